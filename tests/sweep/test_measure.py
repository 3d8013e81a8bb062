"""`of` in a spec, and in all that is made from its store."""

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
from stargas.plots.sheet.plan import plan_sheet
from stargas.plots.solved import Solved
from stargas.plots.sources import slicer_for
from stargas.sweep.opening import measure_of, open_survey
from stargas.sweep.spec import load_spec
from tests.refusals import refused

DISKS = {"r": 0.3, "Qs": [10.0, 4.0], "Qg": [2.0, 3.0]}
GAS_RICH = stargas.Disk(Qs=10, Qg=2, r=0.3)


@pytest.fixture(scope="module")
def total(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("total") / "total.zarr"
    stargas.run({"of": "total", "axes": DISKS}, path, client, progress=False)
    return path


@pytest.mark.parametrize("of", ["gas", "total"])
@pytest.mark.parametrize("waves", [{}, {"wavelength": [0.6]}, {"wavelength": [0.6], "t_i": [-4]}])
def test_each_depth_holds_the_measure(client, tmp_path, of, waves):
    data = stargas.run({"of": of, "axes": DISKS | waves}, tmp_path / "out.zarr", client)
    expected = stargas.amplification(GAS_RICH, of=of, **waves).amplification.item()
    assert data.amplification.sel(Qs=10, Qg=2).item() == pytest.approx(expected, rel=2e-3)
    assert xr.open_zarr(tmp_path / "out.zarr").attrs["of"] == of
    assert measure_of(data.amplification.to_dataset()) == of
    assert load_spec(tomllib.loads(data.attrs["spec"])).of == of


def test_another_measure_is_neither_resumed_nor_reused(total, tmp_path):
    with refused("other_measure", held="total", wanted="stars"):
        stargas.run({"axes": DISKS}, total)
    with refused("other_measure", location=total, held="total"):
        stargas.run({"of": "gas", "axes": DISKS}, tmp_path / "new.zarr", reuse=total)
    with pytest.raises(stargas.InputError, match='"stars", "gas" or "total"'):
        load_spec({"of": "all", "axes": DISKS})


@pytest.mark.filterwarnings("error:Could not check")
def test_a_released_store_holds_the_stars_and_resumes(client, tmp_path):
    old = shutil.copytree(Path(__file__).parent / "format-1.zarr", tmp_path / "old.zarr")
    before = open_survey(old).load()
    spec = tomllib.loads(before.attrs["spec"])
    assert before.attrs["of"] == "stars"
    with refused("other_measure", held="stars"):
        stargas.run(spec | {"of": "total"}, old)
    after = stargas.run(spec, old, client)
    assert after.status.isin([1, 2]).all()
    xr.testing.assert_equal(after.sel(r=1), before.sel(r=1))


def test_one_component_needs_no_dummies(client, tmp_path):
    gas = stargas.run({"of": "total", "axes": {"Qg": 1.2}}, tmp_path / "gas.zarr", client)
    assert gas.amplification.item() == pytest.approx(21.566, rel=2e-3)
    assert load_spec({"axes": {"Qs": 1.5}}).axes["inv_Qg"] == 0
    with refused("nothing_to_measure", of="stars"):
        load_spec({"axes": {"Qg": 1.2}})


def test_status_and_table_say_it(total, tmp_path):
    def output(*arguments):
        return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False).output

    assert "the total potential" in output("status", total)
    assert json.loads(output("status", total, "--json"))["of"] == "total"
    assert 'of = "total"' in output("table", total, "--out", tmp_path / "slice.ecsv")
    assert "of: total" in Table.read(tmp_path / "slice.ecsv").meta["comments"]


def test_plots_name_it_and_solve_in_it(total):
    slicer = slicer_for(total)
    assert "the total potential" in plan_sheet(slicer).headline
    cell = slicer.cut((), {"Qs": 10, "Qg": 2})
    curve = Solved.at(cell).curve()
    assert curve.of == "total"
    assert curve.grid("amplification").max() == pytest.approx(cell.grid("amplification"), rel=0.01)


def test_a_boundary_fitted_map_is_looked_up_in_it(client, tmp_path):
    plane = {"inv_Q_eff": np.linspace(0, 0.9, 7), "gas_share": np.linspace(0, 1, 7)}
    axes = {"shear": [0.9, 1.0], "r": [0.3, 0.35], "hs": [0, 0.1], "hg": [0, 0.1]} | plane
    spec = {"of": "total", "tolerance": 0.01, "axes": axes}
    slicer = slicer_for(stargas.run(spec, tmp_path / "cube.zarr", client))
    disk = {"shear": 1.0, "r": 0.3, "hs": 0, "hg": 0, "inv_Qs": 0.1, "inv_Qg": 0.5}
    exact = stargas.max_amplification(GAS_RICH, of="total").amplification.item()
    assert slicer.cut((), disk).grid("amplification") == pytest.approx(exact, rel=0.1)
