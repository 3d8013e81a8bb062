import numpy as np
import pytest

from stargas.disks.disk import mixture_of
from stargas.theory.green import impulse_response
from stargas.theory.kernels import StellarKernel
from stargas.theory.wave import clock_for, node_times, position, shearing_wave, spacing
from tests.oracles import disk_of, oort, reference, solve_disks


def fitted_order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


@pytest.mark.parametrize("shear", [0.3, 1, 1.7])
def test_the_stellar_kernel_is_the_papers(shear):
    (Omega, A), k_y, t = oort(shear), 0.4, np.linspace(-9, 11, 41)
    B, k0t, k0s, lag = A - Omega, 2 * A * k_y * t[:, None], 2 * A * k_y * t, t - t[:, None]
    Y1, Y2 = k0t - k0s, k0s * k0t + 4 * k_y**2 * Omega**2
    r1 = Y1 * np.cos(lag) / (8 * B) + Y2 * np.sin(lag) / (16 * B * k_y * Omega)
    r2 = Y2 * (1 - np.cos(lag)) + 2 * k_y * Omega * Y1 * np.sin(lag) + Y1**2 / 2
    kernel = StellarKernel(shearing_wave(shear, k_y=k_y), 0.8, t).block(slice(None), slice(None))
    expected = 4 * k_y * r1 * np.exp(-(0.8**2) * r2) / np.hypot(k0s, k_y)
    np.testing.assert_allclose(kernel, expected, atol=1e-12)


@pytest.mark.parametrize("trace", [6, 11, 13])
def test_the_plain_solver_is_fourth_order(trace):
    rows = reference("traces").reshape(-1, 25)[trace]
    disk, errors = disk_of(rows[0]), []
    mixture, wave = (
        mixture_of(disk),
        shearing_wave(disk.shear, k_y=1 / rows["wavelength"][0]),
    )
    splits = np.array([8, 16, 32])  # of the table's spacing, π/4
    for split in splits:
        t = rows["t_i"][0] + np.arange(26 * split + 1) * np.pi / 4 / split
        green = impulse_response(mixture, wave, t, np.full(t.size, t[1] - t[0]), np.array([0]))
        stars = mixture.strength[0] * green[0, 2 * split :: split, 0]
        errors.append(np.abs(stars - rows["stars"]).max())
    assert fitted_order(1 / splits, errors) == pytest.approx(4, abs=0.15)


def test_the_tuned_solver_is_fourth_order_between_nodes():
    disk = {"inv_Qs": 1 / 1.4, "inv_Qg": 1 / 1.5, "r": 0.6, "hs": 0.4, "hg": 0.87}
    t_i = np.linspace(-8, -2, 23)

    def peaks(step):
        """The step goes as the fourth root of the tolerance."""
        tolerance = 1e-3 * (step / 0.4) ** 4
        return solve_disks(**disk, wavelength=2.5, t_i=t_i, tolerance=tolerance)["amplification"][0]

    steps = [0.4, 0.2, 0.1]
    errors = [np.abs(peaks(step) - peaks(0.02)).mean() for step in steps]
    assert fitted_order(steps, errors) == pytest.approx(4, abs=0.2)


def test_nodes_are_one_step_of_the_clock_apart():
    clock = clock_for(shearing_wave(1.9, k_y=3), 0.4, 2)
    t = node_times(clock, -500.25, 1000)
    np.testing.assert_allclose(position(clock, t), np.arange(1000) - 500.25, atol=1e-8)
    np.testing.assert_allclose(spacing(clock, t)[1:-1], (t[2:] - t[:-2]) / 2, rtol=0.01)
