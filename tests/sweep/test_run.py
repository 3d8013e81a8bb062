"""Surveys of the theory, against the reference tables and the one-disk functions."""

import csv
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import stargas
from stargas.sweep.opening import open_survey
from stargas.sweep.plan import as_survey
from stargas.sweep.spec import load_spec
from survey.execution.estimate import estimate
from survey.store.manifest import plan
from tests.refusals import refused

PLANE = {"r": [1.0, 0.4], "inv_Qs": [0.0, 0.3, 0.45, 1.2], "Qg": [np.inf, 2.2, 3.0]}
WAVES = {"wavelength": [1.0, 2.0, 2.5], "t_i": [-6.0, -4.7, 0.0]}
DISK = ("Qs", "Qg", "r", "hs", "hg", "shear")


@pytest.fixture
def run(client, tmp_path):
    def run(axes, name="out.zarr", reuse=None, **keys):
        return stargas.run({"axes": axes} | keys, tmp_path / name, client, reuse=reuse).load()

    return run


def reference(name):
    with (Path(__file__).parents[1] / "reference" / name).open() as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        return [{key: float(value) for key, value in row.items()} for row in rows]


@pytest.mark.parametrize(
    ("table", "waves", "within"),
    [("peaks.csv", (), 1e-3), ("curves.csv", ("wavelength",), 1e-3), ("cells.csv", WAVES, 1e-2)],
)
def test_each_depth_matches_the_reference(run, table, waves, within):
    rows, names = reference(table)[:4], (*DISK, *waves)
    data = run({name: sorted({row[name] for row in rows}) for name in names if name in rows[0]})
    for row in rows:
        cell = data.sel({name: row[name] for name in data.dims})
        assert cell.amplification == pytest.approx(row["amplification"], rel=within)


@pytest.mark.parametrize("waves", [(), ("wavelength",), ("t_i",), ("wavelength", "t_i")])
def test_every_cell_is_that_of_its_own_disk(run, tmp_path, waves):
    waves = {name: WAVES[name] for name in waves}
    data = run(PLANE | waves)
    assert data.status.dims == (*PLANE, *waves)
    assert data.Q_eff.dims == tuple(PLANE)
    for r, inv_Qs, Qg in [(1.0, 0.45, 2.2), (0.4, 0.3, np.inf), (0.4, 0.0, 3.0)]:
        disk = stargas.Disk(r=r, Qs=1 / inv_Qs if inv_Qs else np.inf, Qg=Qg)
        alone, cell = stargas.amplification(disk, **waves), data.sel(r=r, inv_Qs=inv_Qs, Qg=Qg)
        np.testing.assert_allclose(cell.amplification, alone.amplification, rtol=1e-3)
        assert cell.Q_eff == pytest.approx(disk.Q_eff)
    assert ((data.status == 2) == (data.Q_eff <= 1)).all()
    assert ((data.status == 2) == data.amplification.isnull()).all()

    with warnings.catch_warnings(action="error", category=UserWarning):
        plain = xr.open_zarr(tmp_path / "out.zarr")
    xr.testing.assert_identical(plain.load(), data)
    assert all({"long_name", "units"} <= set(v.attrs) for v in plain.variables.values())
    assert plain.status.flag_meanings == "pending ok unstable at_edge failed"
    assert (plain.hs, plain.hg, plain.shear) == (0, 0, 1)
    assert plain.attrs["package_version"] == stargas.__version__


def test_the_boundary_fitted_plane(run):
    data = run({"r": 1, "inv_Q_eff": [0, 0.5, 1], "gas_share": [0, 1], "wavelength": 2})
    np.testing.assert_array_equal(data.Q_eff[0, :, 0], [np.inf, 2, 1])
    assert (data.status.sel(inv_Q_eff=1) == 2).all()
    gas_alone = stargas.amplification(stargas.Disk(Qs=np.inf, Qg=2, r=1), wavelength=[2])
    cell = data.amplification.sel(inv_Q_eff=0.5, gas_share=1)
    assert cell.item() == pytest.approx(gas_alone.amplification.item(), rel=1e-3)


def test_the_tiling_does_not_matter(run, monkeypatch):
    whole = run(PLANE | WAVES)
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 5)
    xr.testing.assert_allclose(
        run(PLANE | WAVES, "cut.zarr").amplification, whole.amplification, 1e-3
    )


def test_the_order_of_values_does_not_matter(run):
    forward = run(PLANE | WAVES).amplification
    backward = run({name: v[::-1] for name, v in (PLANE | WAVES).items()}, "back.zarr")
    xr.testing.assert_allclose(backward.amplification.reindex_like(forward), forward, rtol=1e-3)


def test_chosen_variables_and_another_tolerance(run):
    assert set(run(PLANE | WAVES, variables=["pitch_angle"])) == {"pitch_angle", "Q_eff", "status"}
    with refused("survey_refused") as caught:
        run(PLANE | WAVES, variables=["pitch_angle"], tolerance=1e-4)
    assert caught.match(r"tolerance is 0\.001, not 0\.0001")


def test_reuse_along_an_axis_that_was_left_out(run, tmp_path):
    old, wider = run(PLANE | WAVES, "old.zarr"), PLANE | WAVES | {"hs": [0.4, 0.0]}
    new = run(wider, "new.zarr", reuse=tmp_path / "old.zarr")
    xr.testing.assert_equal(new.sel(hs=0), old)
    xr.testing.assert_allclose(new.amplification, run(wider).amplification, rtol=1e-3)


def test_workers_import_no_heavy_library(run, client):
    run(PLANE | WAVES)
    loaded = client.run(lambda: {"xarray", "pandas", "zarr", "bokeh"} & set(sys.modules))
    assert list(loaded.values()) == [set()]


def test_a_script_with_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import stargas\n"
        "spec = {'axes': {'r': 1, 'Qs': 2.2, 'Qg': 2.2, 'wavelength': 2}}\n"
        "print(stargas.run(spec, 'out.zarr', workers=1).status.item())\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "1\n"), done.stderr
    assert all(" tiles, " in line for line in done.stderr.splitlines())


def test_a_chunk_holds_many_disks_of_one_r():
    layout = plan(as_survey(load_spec("paper"))).layout
    chunk = dict(zip(layout.dims, layout.chunk, strict=True))
    assert chunk["r"] == 1
    assert chunk["inv_Qs"] * chunk["inv_Qg"] >= 2000


@pytest.mark.parametrize("names", [("wavelength", "t_i"), ("hs", "wavelength"), ("hs", "hg")])
def test_a_trillion_cells_stay_under_the_file_limit(tmp_path, names):
    span = {"start": 0.5, "stop": 2, "num": 1000}
    axes = dict.fromkeys(("inv_Qs", "inv_Qg", *names), span) | {"r": 1}
    size = estimate(as_survey(load_spec({"axes": axes})), tmp_path / "out.zarr")
    assert size.cells == 10**12
    assert size.files < 200_000


def test_open_survey_refuses_what_is_not_one(tmp_path):
    xr.Dataset({"a": ("x", [1.0])}).to_zarr(tmp_path / "other.zarr", consolidated=False)
    (tmp_path / "file").touch()
    for name in ("missing.zarr", "other.zarr", "file", "."):
        with refused("survey_refused") as caught:
            open_survey(tmp_path / name)
        assert caught.match("no survey store")


def test_from_a_notebook(tmp_path):
    spec = {"axes": {"r": 1, "Qs": 2.2, "Qg": 2.2, "wavelength": 2}}
    cell = new_code_cell(f"import stargas\nstargas.run({spec}, 'out.zarr').status.item()")
    NotebookClient(new_notebook(cells=[cell])).execute(cwd=tmp_path)
    assert cell.outputs[-1].data["text/plain"] == "1"
