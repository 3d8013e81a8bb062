import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from benchmarks.cube import random_disks, read
from stargas import Status
from stargas.cube.axes import AXES
from stargas.cube.bundled import bundled_cube, bundled_interpolator
from stargas.cube.interpolator import Interpolator, covers, locate, residuals, table_of
from stargas.cube.opening import open_cube
from stargas.disks.solve import CUBE_RESULTS
from stargas.theory.stability import critical_Q_alone, gas_share_of

OK, EDGE, OUTSIDE = Status.ok, Status.at_edge, Status.outside


def read_row(inv_Q_eff, *, amplification, wavelength, status, first_node=0.1):
    """Read a cube of thin stars alone whose nodes are 0.1 apart in 1/Q_eff."""
    axes = dict.fromkeys(AXES, np.zeros(1)) | {"shear": np.ones(1), "r": np.ones(1)}
    axes["inv_Q_eff"] = first_node + 0.1 * np.arange(len(status))
    columns = (amplification, wavelength, 10 * np.array(wavelength), status)
    nodes = {
        name: np.reshape(values, (1, 1, 1, 1, -1, 1))
        for name, values in zip((*CUBE_RESULTS, "status"), columns, strict=True)
    }
    cube = Interpolator("", "", axes, table_of(residuals(nodes, None), nodes["status"]), None)
    Qs = critical_Q_alone(0, 0)[0] / np.array(inv_Q_eff)
    rest = {"Qg": np.inf, "r": 1.0, "hs": 0.0, "hg": 0.0, "shear": 1.0}
    return read(cube, {"Qs": Qs} | {name: np.full(Qs.size, x) for name, x in rest.items()})


@pytest.mark.parametrize("shape", [(5,), (3, 2, 4), (2, 3, 2, 3, 4, 2)])
def test_it_agrees_with_scipy_on_uneven_axes(shape):
    rng = np.random.default_rng(len(shape))
    axes, table = [np.sort(rng.random(n, np.float32)) for n in shape], rng.random(shape)
    points = [np.append(rng.uniform(x[0], x[-1], 50), x[[0, -1]]).astype(x.dtype) for x in axes]
    expected = RegularGridInterpolator([*map(np.float64, axes)], table)(np.float64(points).T)
    nodes, weights = locate(axes, points).corners()
    np.testing.assert_allclose((table.take(nodes) * weights).sum(axis=0), expected, atol=1e-7)


def test_a_missing_node_spoils_only_the_spans_beside_it():
    values, status = [1, 4, np.nan, 6], [EDGE, OK, Status.pending, OK]
    points = [0.15, 0.2 - 1e-12, 0.25, 0.4 + 1e-12, 0.5]
    found = read_row(points, amplification=values, wavelength=values, status=status)
    np.testing.assert_allclose(found["amplification"], [2, 4, np.nan, 6, np.nan], rtol=1e-6)
    assert found["status"].tolist() == [EDGE, OK, OUTSIDE, OK, OUTSIDE]
    assert found["is_doubtful"].tolist() == [True, *[False] * 4]
    assert np.isnan([found[name][[2, 4]] for name in CUBE_RESULTS]).all()


def test_peaks_are_not_averaged():
    nodes = {"amplification": [1, 4, 4], "wavelength": [1, 1.21, 9], "status": [OK] * 3}
    found = read_row([0.15, 0.24, 0.26], **nodes)
    np.testing.assert_allclose(found["amplification"], [2, 4, 4], rtol=1e-6)
    np.testing.assert_allclose(found["best_wavelength"], [1.1, 1.21, 9], rtol=1e-6)
    np.testing.assert_allclose(found["pitch_angle"], [11, 12.1, 90], rtol=1e-6)


def test_between_nodes_that_disagree_a_disk_is_doubtful_and_has_the_wave_at_the_edge():
    nodes = {"amplification": [2] * 3, "wavelength": [2, 3, 3], "status": [OK, EDGE, EDGE]}
    found = read_row([0.105, 0.12, 0.199, 0.25], **nodes)
    assert found["status"].tolist() == [OK, EDGE, EDGE, EDGE]
    assert found["is_doubtful"].tolist() == [False, True, True, False]
    np.testing.assert_allclose(found["best_wavelength"], [2, 3, 3, 3], rtol=1e-6)
    np.testing.assert_allclose(found["pitch_angle"], [20, 30, 30, 30], rtol=1e-6)


def test_a_massless_node_does_not_vouch_for_an_edge():
    nodes = {"amplification": [1] * 3, "wavelength": [3] * 3, "status": [EDGE] * 3}
    assert read_row([0.05, 0.15], **nodes, first_node=0)["is_doubtful"].tolist() == [True, False]


@pytest.mark.parametrize("part", [slice(0), slice(1), slice(65_000, None)])
def test_an_answer_does_not_depend_on_the_other_disks(part):
    cube, disks = bundled_interpolator("stars"), random_disks(66_000, seed=5)
    disks["shear"][::7] = 1.7
    among_all, alone = read(cube, disks), read(cube, {name: x[part] for name, x in disks.items()})
    assert [x.dtype for x in alone.values()] == [float, float, float, np.uint8, bool]
    np.testing.assert_array_equal(among_all["status"] == OUTSIDE, disks["shear"] == 1.7)
    for name, values in alone.items():
        np.testing.assert_allclose(values, among_all[name][part], rtol=1e-4)


def test_the_gas_share_is_that_of_the_critical_Qs():
    hs, hg = np.meshgrid(*[np.append(0, np.geomspace(0.01, 5, 40))] * 2)
    stars, gas = critical_Q_alone(hs, hg)
    share = gas_share_of(inv_Qs=1 / stars, inv_Qg=1 / gas, hs=hs, hg=hg)
    np.testing.assert_allclose(share, 0.5, atol=2e-8, rtol=0)


def test_each_cube_states_its_own_accuracy():
    assert "typically good to 0.5%, 19 in 20 to 2" in open_cube(None, "stars").accuracy
    assert "typically good to 0.2%" in open_cube(None, "total").accuracy
    assert "spaced" in open_cube(bundled_cube().isel(r=[0, 8], hs=[0]), "stars").accuracy


def test_covers():
    points = [np.array([0.1 + 0.2, 0.31, 0.3, np.nan]), np.array([2, 1, 2.1, 1])]
    assert covers([np.array([0.3]), np.array([1, 2])], points).tolist() == [True, *[False] * 3]
