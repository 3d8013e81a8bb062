"""`vertical` in a spec, and in all that is made from its store."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from astropy.table import Table
from click.testing import CliRunner

import stargas
from stargas.cli import main
from stargas.explorer.page import Explorer
from stargas.plots.geometry import boundary
from stargas.plots.points.sample import sample_points
from stargas.plots.sheet.plan import plan_sheet
from stargas.plots.solved import Solved
from stargas.plots.sources import slicer_for
from stargas.plots.style import disk_caption
from stargas.plots.swing.history import swing_of
from stargas.sweep.audit import audit
from stargas.sweep.export import write_slice
from stargas.sweep.opening import open_survey, rule_of
from stargas.sweep.spec import load_spec
from survey.store.store import open_store
from tests.refusals import refused

RESOLVED = {"vertical": "resolved"}
THICK = {"r": 0.5, "hs": 0.4, "hg": 0.8}
PLANE = THICK | {"inv_Qs": [0.5, 1.0], "inv_Qg": [0.25, 1.5], "wavelength": [2.0]}
GRID = RESOLVED | {"axes": PLANE | {"softening": 0.1}}
DISK = stargas.Disk(Qs=2, Qg=4, **THICK, softening=0.1, **RESOLVED)
CELL = {"inv_Qs": 0.5, "inv_Qg": 0.25}
ROWS = {"Qs": [2.0, 2.0], "Qg": [4.0, 4.0], "softening": [0.1, 99.0], "halo": [0.0, 0.0]}


@pytest.fixture(scope="module")
def grid(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("resolved") / "grid.zarr"
    stargas.run(GRID, path, client, progress=False)
    return path


@pytest.mark.parametrize(
    ("of", "waves"),
    [("stars", {}), ("gas", {"t_i": [-4]}), ("total", {"wavelength": [2], "t_i": [-4]})],
)
def test_each_depth_is_resolved(client, tmp_path, of, waves):
    axes = THICK | {"Qs": 2, "Qg": 4, "halo": 0.3} | waves
    data = stargas.run(RESOLVED | {"of": of, "axes": axes}, tmp_path / "out.zarr", client)
    disk = stargas.Disk(Qs=2, Qg=4, **THICK, halo=0.3, **RESOLVED)
    expected = stargas.amplification(disk, of=of, **waves)
    assert data.amplification.item() == pytest.approx(expected.amplification.item(), rel=2e-3)
    assert data.Q_eff.item() == pytest.approx(disk.Q_eff)
    found = [data.w_stars.item(), data.w_gas.item()]
    np.testing.assert_allclose(found, expected.vertical_dispersion, rtol=1e-6)


def test_a_store_says_its_rule(grid):
    data = xr.open_zarr(grid)
    assert (data.attrs["vertical"], data.attrs["format_version"]) == ("resolved", 1)
    assert load_spec(tomllib.loads(data.attrs["spec"])).vertical == "resolved"
    assert rule_of(data.drop_attrs(deep=False)) == "resolved"
    assert open_store(grid).manifest.settings["vertical"] == "resolved"  # old releases check these
    status = CliRunner().invoke(main, ["status", str(grid), "--json"])
    assert json.loads(status.stdout)["vertical"] == "resolved"
    assert open_survey(Path(__file__).parent / "format-1.zarr").attrs["vertical"] == "midplane"


def test_the_rules_never_share_a_store(client, grid, tmp_path):
    old = shutil.copytree(Path(__file__).parent / "format-1.zarr", tmp_path / "old.zarr")
    for spec, store, held in (({"axes": PLANE}, grid, "resolved"), (GRID, old, "midplane")):
        with refused("other_rule", held=held):
            stargas.run(spec, store, client)
        with refused("other_rule", held=held):
            stargas.run(spec, tmp_path / "new.zarr", client, reuse=store)


def test_it_resumes_widens_and_is_audited(client, grid, tmp_path):
    before = open_survey(grid).load()
    open_store(copy := shutil.copytree(grid, tmp_path / "copy.zarr")).mark_pending(0)
    xr.testing.assert_allclose(stargas.run(GRID, copy, client), before)
    wider = RESOLVED | {"axes": GRID["axes"] | {"halo": [0, 1]}}
    after = stargas.run(wider, tmp_path / "wider.zarr", client, reuse=grid)
    xr.testing.assert_equal(after.sel(halo=0), before)
    assert (after.w_stars.sel(halo=1) > before.w_stars).all()
    assert audit(grid, 1).differences["amplification"].worst < 5e-3


@pytest.mark.parametrize(
    ("spec", "code"),
    [
        ({"axes": PLANE | {"halo": 0.3}}, "needs_resolved"),
        ({"axes": PLANE, "variables": ["amplification", "w_gas"]}, "needs_resolved"),
        ({"points": {"table": ROWS, "r": 1, "softening": "softening"}}, "needs_resolved"),
        (RESOLVED | {"axes": {"r": 1, "inv_Q_eff": 0.5, "gas_share": 0.5}}, "cannot_resolve"),
        (GRID | {"tolerance": 1e-6}, "out_of_range"),
        (RESOLVED | {"axes": PLANE | {"shear": [0.1, 1]}}, "out_of_range"),
        ({"axes": PLANE | RESOLVED}, "misplaced_key"),
        ({"axes": PLANE, "vertical": "3d"}, "unknown_name"),
    ],
)
def test_bad_specs(spec, code):
    with refused(code):
        load_spec(spec)


def test_resolved_points_take_their_columns(client, tmp_path):
    spec = RESOLVED | {"points": {"table": ROWS} | THICK, "axes": {"wavelength": 2}}
    with pytest.warns(RuntimeWarning, match="invalid"):
        data = stargas.run(spec, tmp_path / "out.zarr", client)
    expected = stargas.amplification(DISK, wavelength=2).amplification.item()
    np.testing.assert_allclose(data.amplification.squeeze(), [expected, np.nan], rtol=2e-3)
    assert sample_points(data).headline.endswith("vertical = resolved")


def test_the_papers_rule_only_carries_such_columns(client, tmp_path):
    table = ROWS | {"halo": ["NFW", "cored"], "vertical": ["resolved"] * 2, "w_gas": [1, 2]}
    data = stargas.run({"points": {"table": table} | THICK}, path := tmp_path / "out.zarr", client)
    assert data.halo.values.tolist() == table["halo"]
    assert (data.status == stargas.Status.ok).all()
    assert xr.open_zarr(path).attrs["vertical"] == "midplane"
    assert audit(path, 2).differences["amplification"].worst < 5e-3
    row = data.isel(point=1).drop_attrs(deep=False)
    assert slicer_for(row).cut((), {}).disk() == stargas.Disk(Qs=2, Qg=4, **THICK)


def test_a_lookup_refuses(grid):
    with refused("cannot_resolve"):
        stargas.lookup(Qs=2, cube=grid)
    with refused("cannot_resolve"):
        stargas.lookup(Qs=2, **RESOLVED)


def test_a_map_has_the_stored_boundary_and_names_its_rule(grid):
    sheet = plan_sheet(slicer_for(grid), "inv_Qs", "inv_Qg")
    assert sheet.title.endswith("vertical = resolved")
    ((x, y), *_), *_ = boundary(sheet.panels[0])
    marginal = stargas.Disk(Qs=1 / x, Qg=1 / y, **THICK, softening=0.1, **RESOLVED)
    assert marginal.Q_eff == pytest.approx(1, abs=0.02)
    assert disk_caption(stargas.Disk(Qs=2, hs=0.4)).endswith("vertical = midplane")
    assert "vertical" not in disk_caption(stargas.Disk(Qs=2))
    with refused("lost_coordinates"):
        slicer_for(open_survey(grid).sel(softening=0.1, drop=True))


def test_a_cell_swings_by_its_rule(grid):
    solved = Solved.at(slicer_for(open_survey(grid).sel(CELL)).cut((), {}))
    assert solved.disk == DISK
    swing = swing_of(solved)
    stars = stargas.response(DISK, **solved.wave, t=swing.t).stars.values
    np.testing.assert_allclose(abs(swing.densities["stars"]), abs(stars) / abs(stars).max())


def test_the_explorer_keeps_a_cells_rule(grid):
    page = Explorer(grid)
    assert page.solved.disk == DISK
    assert not page.map.marked.notes
    page.form.vertical.value = "midplane"
    assert page.solved.disk == stargas.Disk(Qs=2, Qg=4, **THICK)
    assert "the rule for thickness" in page.map.marked.notes[0]


def test_a_slice_keeps_its_rule_without_its_comments(grid, tmp_path):
    write_slice(open_survey(grid).sel(CELL), tmp_path / "cell.csv")
    (row,) = Table.read(tmp_path / "cell.csv", comment="#")
    assert (row["vertical"], row["softening"]) == ("resolved", 0.1)
    assert row.colnames.index("vertical") > row.colnames.index("Q_eff")
