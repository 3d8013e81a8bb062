"""The paper's scheme (its appendix B), for a thin disk: one dense linear solve for each wave."""

import numpy as np
import scipy.linalg

from stargas import Disk
from stargas.disks.disk import mixture_of
from stargas.theory.kernels import StellarKernel, spring_constant
from stargas.theory.wave import shearing_wave, wavenumber


def stellar_trace(disk: Disk, wavelength: float, t: np.ndarray) -> np.ndarray:
    """δΣ_s after a unit impulse at t[0], from the trapezoid rule on (Φ_g, dΦ_g/dt, Φ_s)."""
    wave, (g_s, g_g) = (
        shearing_wave(disk.shear, k_y=1 / wavelength),
        mixture_of(disk).strength,
    )
    k = wavenumber(wave, t)
    K = g_s * StellarKernel(wave, 1.0, t).block(slice(None), slice(None)) * k / k[:, None]
    S2 = np.array([spring_constant(wave, disk.r, time) for time in t]) - g_g * k
    source = np.concatenate([np.zeros(t.size - 1), np.full(t.size - 1, g_g), K[1:, 0] / k[0]])

    h, count = t[1] - t[0], t.size - 1
    weights, zero = h * (np.tri(count) - np.eye(count) / 2), np.zeros((count, count))
    stars = weights * K[1:, 1:]
    A = np.block(
        [
            [zero, weights, zero],
            [-weights * S2[1:], zero, weights * g_g * k[1:]],
            [stars, zero, stars],
        ]
    )
    source[:count] += h / 2 * g_g  # dΦ_g/dt has already jumped at the first node
    Psi = scipy.linalg.solve(np.eye(3 * count) - A, -2 * np.pi * source)
    return np.concatenate([[0], -k[1:] * Psi[2 * count :] / (2 * np.pi)])
