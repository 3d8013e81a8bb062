import pytest
import xarray as xr
from astropy.table import Table
from click.testing import CliRunner

import stargas
from stargas.cli import main


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "map.zarr"
    stargas.run({"axes": {"r": [1.0, 0.7], "Qs": [1.0, 1.43], "Qg": 5.0}}, path, client)
    return path


def table(store, out, *options):
    arguments = ["table", str(store), "--out", str(out), *options]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits"])
def test_a_slice_holds_the_reference_value(store, tmp_path, suffix):
    done = table(store, tmp_path / f"t{suffix}", "--sel", "r~0.75")
    assert done.stdout.endswith("at r = 0.7: 1 ok, 1 unstable.\n")
    rows = Table.read(tmp_path / f"t{suffix}")
    assert list(rows["status"]) == ["unstable", "ok"]
    assert rows["amplification"][1] == pytest.approx(77.877, rel=3e-3)


def test_netcdf_equals_the_store(store, tmp_path):
    assert table(store, tmp_path / "t.nc").exit_code == 0
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "t.nc"), xr.open_zarr(store))


def test_a_value_that_the_survey_lacks_is_refused(store, tmp_path):
    done = table(store, tmp_path / "t.csv", "--sel", "r=0.75")
    assert done.exit_code == 2
    assert "which has 1, 0.7" in done.stderr
    assert not list(tmp_path.iterdir())
