import pickle
import re

import numpy as np
import pytest
import xarray as xr

import stargas
from stargas import Disk, Layer, Ring, Status, max_amplification
from tests.refusals import refused


@pytest.fixture(scope="module")
def results():
    return max_amplification(Disk(Qs=2)), max_amplification(Disk(Qs=0.5))


def shown(result):
    return re.search(r"^ +status .*?\dB (.*)", repr(result), re.M)[1]


def test_a_single_result_shows_its_status_in_words(results):
    for result, words in zip(results, ["1 (ok)", "2 (unstable)"], strict=True):
        assert shown(result) == words
        assert words in result._repr_html_()
        assert words in str(result.status)


def test_the_status_is_still_a_code(results):
    status = results[0].status
    assert (status.dtype, type(status.values)) == (np.uint8, np.ndarray)
    assert (int(status), f"{status:d}", status.item()) == (1, "1", 1)
    assert status == Status.ok and status != Status.unstable
    assert status.isin([Status.ok, Status.at_edge])
    assert results[0].where(status == Status.ok).amplification.notnull()
    assert results[0].to_dict()["data_vars"]["status"]["data"] == 1


def test_the_words_are_true_or_absent_after_any_operation(results):
    ok, unstable = results
    both = xr.concat(results, "Qs")
    assert shown(both) == "1 2"
    assert shown(both.sel(Qs=0.5)) in ("2", "2 (unstable)")
    assert shown(ok.expand_dims("Qs").isel(Qs=0)) in ("1", "1 (ok)")
    assert shown(ok + ok) == shown(unstable - ok + 1) == "2"
    assert float(shown(ok.astype(float))) == 1
    changed = ok.copy(deep=True)
    changed.status.values[...] = Status.at_edge
    assert (shown(changed), shown(ok)) == ("3 (at_edge)", "1 (ok)")


def test_a_result_is_saved_as_plain_data(results, tmp_path):
    result = results[0]
    result.to_netcdf(tmp_path / "one.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "one.nc"), result)
    result.to_zarr(tmp_path / "one.zarr", consolidated=False)
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "one.zarr", consolidated=False).load(), result)
    assert b"stargas" not in pickle.dumps(result)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(result)), result)


def test_a_status_compares_with_words_wherever_it_comes_from(results, client, tmp_path):
    Qs = [2.0, 0.5]
    stored = stargas.run({"axes": {"Qs": Qs}}, tmp_path / "a.zarr", client).squeeze()
    listed = max_amplification([Disk(Qs=Q) for Q in Qs])
    found = [stored, stored.compute(), listed, stargas.lookup(Qs=Qs), xr.concat(results, "Qs")]
    for result in (*found, listed.where(listed.Q_eff > 0), listed.isel(disk=[0, 1]).copy()):
        (dim,), status = result.status.dims, result.status
        assert (status == "ok").values.tolist() == [True, False]
        assert (status != "ok").values.tolist() == [False, True]
        assert (status == np.array(["ok", "unstable"], object)).all()  # as pandas holds words
        assert status.isin(["unstable", "failed"]).values.tolist() == [False, True]
        assert status.isel({dim: 0}) == "ok" and status[1] == "unstable"
        with refused("unknown_name"):
            assert status == "okay"
    assert results[0].status == "ok" == Status.ok != "unstable"


def test_a_rings_result_shows_what_matters_first():
    ring = Ring(
        radius="8 kpc", speed="220 km/s", stars=Layer(density="40 Msun/pc2", dispersion="35 km/s")
    )
    result = max_amplification(ring)
    assert shown(result) == "1 (ok)" and "Q_eff" in repr(result)
    assert (ring.Qs, ring.Qg) == (pytest.approx(ring.Q_eff, rel=1e-3), np.inf)


def test_first_slips_are_met_with_help():
    with pytest.raises(stargas.InputError, match=r"stargas\.lookup"):
        Disk(Qs=[1, 2])
    with pytest.warns(UserWarning, match="density of 'stars' is 3.5e-05"):
        Ring(kappa="40 km/s/kpc", stars=Layer(density="35 Msun/kpc2", dispersion="35 km/s"))
