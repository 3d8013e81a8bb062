"""A spec's `[points]`, from the file to its table and its picture."""

import tomllib

import numpy as np
import pytest
import xarray as xr
from astropy.table import Table
from bokeh.models import GlyphRenderer
from click.testing import CliRunner

import stargas
import survey
from stargas import Status, plots
from stargas.cli import main
from stargas.plots.points.sample import sample_points
from stargas.sweep.opening import open_survey
from stargas.sweep.selection import parse_selection, select
from stargas.sweep.spec import load_spec
from survey.store.store import open_store
from tests.refusals import refused

DISKS = """name,R [kpc],Q_s,Qg,r,hs (-),status
=Sun,8.2,2.2,2.2,1,0,seen
thick,3,1.5,4,0.3,0.4,
no gas,1,1.4,inf,1,0,
unstable,2,0.8,2,0.5,0,
blank,4,,2,0.5,0,
limit,5,2,>3,0.5,0,
too hot,6,2,2,9,0,
"""
STATUSES = [Status.ok] * 3 + [Status.unstable] + [Status.invalid] * 3


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def disk_of(row):
    return stargas.Disk(**{name: row[name].item() for name in ("Qs", "Qg", "r", "hs", "shear")})


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")
    (folder / "disks.csv").write_text(DISKS)
    (folder / "spec.toml").write_text('[points]\nfile = "disks.csv"\nshear = 0.9\n')
    with pytest.warns(RuntimeWarning, match="3 cells are invalid"):
        stargas.run(folder / "spec.toml", folder / "out.zarr", client)
    return folder / "out.zarr"


def test_each_row_is_its_own_disk(store):
    data = xr.open_zarr(store).load()
    assert data.status.values.tolist() == STATUSES
    assert data.amplification[3:].isnull().all()
    assert (data.name[0], data.status_input[0], data.R_kpc[0]) == ("=Sun", "seen", 8.2)
    for row in range(3):
        alone = stargas.max_amplification(disk_of(data.isel(point=row)))
        assert data.amplification[row] == pytest.approx(alone.amplification.item(), rel=2e-3)


@pytest.mark.parametrize("waves", [("wavelength",), ("t_i",), ("wavelength", "t_i")])
def test_points_crossed_with_waves(client, tmp_path, waves):
    waves = {name: {"wavelength": [1, 2, 3], "t_i": [-5, 0]}[name] for name in waves}
    points = {"table": {"Qs": [3.0, 2.0], "inv_Qg": [0.4, 0.3], "r": [0.3, 0.8]}}
    spec = {"of": "total", "points": points, "axes": waves}
    data = stargas.run(spec, tmp_path / "out.zarr", client)
    alone = stargas.amplification(stargas.Disk(Qs=2, Qg=1 / 0.3, r=0.8), of="total", **waves)
    assert data.amplification.dims == ("point", *waves)
    np.testing.assert_allclose(data.amplification[1], alone.amplification, rtol=3e-3)
    drawn = sample_points(data).table["amplification"]
    assert drawn[1] == data.amplification[1].max()


@pytest.mark.filterwarnings("ignore:3 cells are invalid", "error:Could not check")
def test_it_resumes_from_its_own_spec_and_refuses_a_changed_file(store, client, tmp_path):
    before = open_survey(store).load()
    spec = tomllib.loads(before.attrs["spec"])
    open_store(store).mark_pending(0)
    assert not survey.status(store).complete
    xr.testing.assert_equal(stargas.run(spec, store, client), before)
    (tmp_path / "disks.csv").write_text(DISKS.replace("1.5,4", "1.6,4"))
    spec["points"]["file"] = str(tmp_path / "disks.csv")
    with refused("survey_refused") as caught:
        stargas.run(spec, store, client)
    assert caught.match("its points have another Qs")


@pytest.mark.parametrize(
    ("text", "keys", "code", "arguments"),
    [
        ("Qs,Qg,R\n2,2,8", {}, "missing_parameter", {"name": "r", "part": "column"}),
        ("Qs,Qg,R\n2,2,8", {}, "points_not_disks", {"columns": "Qs, Qg, R"}),
        ("Qs,Q_gas,ratio\n2,2,1", {}, "missing_parameter", {"name": "r"}),
        ("Qs,Qg,r [kpc]\n2,2,1", {}, "not_dimensionless", {"fault": "is in kpc"}),
        ("Qs,Qg,r,hs_pc\n2,2,1,3", {}, "not_dimensionless", {"fault": "is in pc"}),
        ("Qs,Qg,r,Hs\n2,2,1,0.3", {}, "ambiguous_column", {"heading": "Hs", "name": "hs"}),
        ("Qs,inv_Qs,Qg,r\n2,0.5,2,1", {}, "parameter_twice", {"name": "Qs"}),
        ("Qs,Qg,r,wavelength\n2,2,1,3", {}, "wave_in_points", {"name": "wavelength"}),
        ("Qs,Qg,r\n2,2,1", {"hs": "height"}, "unknown_name", {"what": "column", "name": "height"}),
        ("Qs,Qg,r\n2,2,1", {"keep": "r"}, "keep_not_a_list", {}),
        ("Qs,Qg,r\n2,2,1", {"fille": "a"}, "unknown_name", {"close": ["file"]}),
    ],
)
def test_bad_points(tmp_path, text, keys, code, arguments):
    (tmp_path / "t.csv").write_text(text)
    with refused(code, **arguments):
        load_spec({"points": {"file": tmp_path / "t.csv"} | keys})


@pytest.mark.parametrize("name", ["nowhere.csv", "empty.csv"])
def test_points_that_cannot_be_read(tmp_path, name):
    (tmp_path / "empty.csv").write_text("Qs,Qg,r\n")
    with refused("cannot_read", name=str(tmp_path / name)):
        load_spec({"points": {"file": tmp_path / name}})


def test_a_value_for_all_points_must_be_supported():
    with pytest.raises(stargas.InputError, match="hs = 99"):
        load_spec({"points": {"table": {"Qs": [2], "Qg": [2], "r": [1]}, "hs": 99}})


def test_columns_may_be_named_and_one_component_may_stand_alone():
    table = {"toomre": [1.5], "Hs": [300.0], "name": ["a"]}
    points = load_spec({"points": {"table": table, "Qs": "toomre", "hs": 0, "keep": []}}).points
    assert list(next(points())) == ["Qs"]
    assert points.constants == {"r": 1, "inv_Qg": 0, "hs": 0, "hg": 0, "shear": 1}
    with refused("axis_with_points", name="r"):
        load_spec({"points": {"table": table}, "axes": {"r": 1}})


@pytest.mark.parametrize("suffix", [".csv", ".fits", ".nc"])
def test_its_table_has_the_rows_and_their_columns(store, tmp_path, suffix):
    out = tmp_path / f"rows{suffix}"
    assert command("table", store, "--out", out, "--sel", "point=1:4").exit_code == 0
    table = xr.load_dataset(out) if suffix == ".nc" else Table.read(out)
    assert np.asarray(table["point"]).tolist() == [1, 2, 3, 4]
    assert table["name"][0] == "thick"
    assert table["amplification"][0] == pytest.approx(open_survey(store).amplification[1].item())


@pytest.mark.parametrize(
    ("items", "rows"),
    [(["point=6,0"], [6, 0]), (["r=0.3:0.5"], [1, 3, 4, 5]), (["r=1", "point=1:"], [2])],
)
def test_rows_are_selected_by_number_or_by_a_column(store, items, rows):
    assert select(open_survey(store), parse_selection(items)).point.values.tolist() == rows


@pytest.mark.parametrize("item", ["point=7", "point=0.5", "point=9:", "r=0.7", "name=1"])
def test_a_selection_of_no_row_is_refused(store, tmp_path, item):
    assert command("table", store, "--out", tmp_path / "t.csv", "--sel", item).exit_code == 2


@pytest.mark.parametrize("options", [["a.png"], ["a.html"], ["a.pdf", "--x", "R_kpc"]])
def test_it_is_drawn(store, tmp_path, options):
    done = command("plot", store, "--out", tmp_path / options[0], *options[1:])
    assert "3 of the points are invalid" in done.stderr
    assert (tmp_path / options[0]).stat().st_size > 10_000


def test_views_show_the_points_or_one_of_them(store, monkeypatch):
    data = open_survey(store)
    sample = sample_points(data)
    drawn = sample.rows(sample.plane(), "ok").set_index("name")
    assert drawn.loc["thick", ["inv_Qs", "inv_Qg"]].tolist() == [1 / 1.5, 1 / 4]
    for view in (plots.amplification_map(store), plots.wavelength_curve(data.isel(point=0))):
        assert list(view.get_root().select({"type": GlyphRenderer}))
    with refused("survey_of_points"):
        plots.explorer(store)
    monkeypatch.setattr("stargas.plots.points.sample._MOST_POINTS", 4)
    monkeypatch.setattr("stargas.plots.points.sample._RUNS", 2)
    assert sample_points(data).table["point"].tolist() == [0, 1, 5, 6]
