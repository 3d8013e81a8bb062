"""Axisymmetric stability in three dimensions.

A ring of wavenumber k is marginal where F(k), the largest eigenvalue of gravity times the static
response, is 1. Q_eff is the factor by which every layer's density can grow before that, at fixed
heights and dispersions in the plane. Were a halo to grow too, the profiles would stay as they are,
and w² and Ω_z² would grow in step. So the denser disk is this one with a lighter halo, scaled up.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import dawsn, ive

from stargas.theory.stability import least_stable_mode
from stargas.theory.vertical.layers import Layers
from stargas.theory.vertical.vibrations import Vibrations

_LONGEST_RING, _SHORTEST_RING = 0.2, 2.0  # k, times the disk's largest length and its smallest
_LOG_K_STEP, _FINER = 0.25, 50
_EPICYCLES = (
    5.0  # harmonics l for each unit of σk: exp(−σ²k²)·I_l(σ²k²) is a Gaussian of that width
)
_FEWEST_EPICYCLES = 6
_LEAST_SPREAD = 0.01  # in κ, of a resonance
_SETTLED, _MOST_ROUNDS = 1e-5, 40


def least_stable_ring(layers: Layers) -> tuple[float, float]:
    """Q_eff, and the wavelength 1/k of the ring that is then marginal."""
    disk = layers.disk
    if not (massive := disk.strength > 0).any():
        return math.inf, math.nan
    largest = (disk.dispersion + disk.height)[massive].max() + layers.softening
    ends = np.log([_LONGEST_RING / largest, _SHORTEST_RING / disk.dispersion[massive].min()])
    log_k = np.arange(ends[0], ends[1] + _LOG_K_STEP, _LOG_K_STEP)
    fine = np.linspace(log_k[0], log_k[-1], _FINER * log_k.size)
    k = np.exp(log_k)
    epicycles = {
        c: _epicycles(disk.dispersion[c] * k) for c in np.flatnonzero(disk.collisionless).tolist()
    }

    def criterion(factor: float) -> np.ndarray:
        halo = layers.halo / factor
        denser = Layers(disk, layers.softening, halo, layers.tolerance) if halo else layers
        response = static_response(denser, k, factor, epicycles)
        return factor * np.linalg.eigvals(denser.gravity(k) @ response).real.max(axis=1)

    # F is nearly linear in the factor, so the secant method needs few rounds.
    last_factor, last_F = 0.0, 0.0
    factor = float(least_stable_mode(disk)[0])
    stable, unstable = 0.0, math.inf
    for _ in range(_MOST_ROUNDS):
        curve = CubicSpline(log_k, criterion(factor))(fine)
        F = curve.max()
        if abs(F - 1) < _SETTLED:
            break
        stable, unstable = (factor, unstable) if F < 1 else (stable, factor)
        guess = factor + (1 - F) * (factor - last_factor) / (F - last_F)
        if not stable < guess < unstable:
            guess = min(2 * stable, (stable + unstable) / 2)
        last_factor, last_F, factor = factor, F, guess
    return float(factor / F), math.exp(-fine[curve.argmax()])


def _epicycles(sigma_k: np.ndarray) -> np.ndarray:
    """exp(−σ²k²)·I_l(σ²k²) on (k, l ≥ 0)."""
    harmonics = np.arange(_FEWEST_EPICYCLES + math.ceil(_EPICYCLES * sigma_k.max()))
    return ive(harmonics, sigma_k[:, None] ** 2)


def static_response(
    layers: Layers, k: np.ndarray, factor: float, epicycles: dict[int, np.ndarray]
) -> np.ndarray:
    """On (k, shape, shape): the amplitudes under a steady potential, with densities × `factor`."""
    response = np.zeros((k.size, layers.layer.size, layers.layer.size))
    for c, part in enumerate(layers.parts):
        speed, w2 = layers.disk.dispersion[c], factor * layers.w[c] ** 2
        if c in epicycles:
            response[:, part, part] = _of_stars(
                layers.vibrations[c], speed, w2, factor, epicycles[c]
            )
        else:
            response[:, part, part] = np.eye(part.stop - part.start) / w2
            response[:, part.start, part.start] = k**2 / (1 + (speed * k) ** 2)
    return response


def _of_stars(
    orbits: Vibrations, sigma: float, w2: float, factor: float, epicycles: np.ndarray
) -> np.ndarray:
    """Σ over (l, n) ≠ (0, 0) of exp(−σ²k²)·I_l·(l/σ² + nΩ_z/w²)/(l + nΩ_z): its principal value."""
    omega = math.sqrt(factor) * orbits.frequency
    width = math.sqrt(2) * np.maximum(math.sqrt(factor) * orbits.spread, _LEAST_SPREAD)
    l = np.arange(1, epicycles.shape[1])[:, None]  # noqa: E741
    # Dawson's function is the principal value of 1/x over a Gaussian spread of x.
    resonances = 2 * omega / width * (dawsn((omega + l) / width) + dawsn((omega - l) / width))
    vertical = epicycles[:, :1] + epicycles[:, 1:] @ resonances
    each = 1 / sigma**2 + (1 / w2 - 1 / sigma**2) * vertical
    each[:, omega == 0] = (1 - epicycles[:, :1]) / sigma**2
    return orbits.summed(each) + orbits.remainder() / w2
