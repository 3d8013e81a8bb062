"""Axisymmetric stability (Rafikov 2001; Kim & Ostriker 2007), for any mixture.

A wave of radial wavenumber u is unstable where F(u) = Σ f·g·χ(u) > 1. F is linear in the
surface densities, so Q_eff = 1/max F is the exact distance to the stability boundary.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e

from stargas.theory.compiler import compiled, inner_loop
from stargas.theory.components import Mixture, star_gas_mixture

# Compiled code cannot call i0e, so it reads the stars' χ from a table, even in ln(σu).
_TABLE_EDGE, _TABLE_STEP = 8.0, 1 / 256
_SCAN_STEP = 0.15  # in ln u: fine enough to tell F's two maxima apart


def _stellar_susceptibility(x: np.ndarray) -> np.ndarray:
    return (1 - i0e(x**2)) / x


def susceptibility(collisionless: np.ndarray, dispersion: np.ndarray, u: np.ndarray) -> np.ndarray:
    """χ(component, u): the static δΣ of each component for unit g and unit forcing density."""
    x = dispersion[:, None] * u
    shape = np.where(collisionless[:, None], _stellar_susceptibility(x), x / (1 + x**2))
    return shape / dispersion[:, None]


def least_stable_mode(disks: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """Q_eff of each disk, and the wavelength 1/u at which F peaks."""
    shape, count = disks.strength.shape[:-1], disks.collisionless.size
    rows = (np.ascontiguousarray(values).reshape(-1, count) for values in disks[1:])
    largest, u = _maximise(Mixture(disks.collisionless, *rows), _table())
    with np.errstate(divide="ignore", over="ignore"):
        return (1 / largest).reshape(shape), (1 / u).reshape(shape)


def effective_Q(
    *, inv_Qs: ArrayLike, inv_Qg: ArrayLike, r: ArrayLike, hs: ArrayLike, hg: ArrayLike
) -> np.ndarray:
    """Q_eff of star-gas disks. The arguments broadcast, and must be in the supported range."""
    arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (inv_Qs, inv_Qg, r, hs, hg)))
    Q_eff, _ = least_stable_mode(star_gas_mixture(*(values.ravel() for values in arrays)))
    return Q_eff.reshape(arrays[0].shape)


def critical_Q_alone(hs: ArrayLike, hg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The Qs below which the stars alone are unstable, and the Qg for the gas alone."""
    stars = effective_Q(inv_Qs=1, inv_Qg=0, r=1, hs=hs, hg=0)
    gas = effective_Q(inv_Qs=0, inv_Qg=1, r=1, hs=0, hg=hg)
    return 1 / stars, 1 / gas


def gas_share_of(
    *, inv_Qs: ArrayLike, inv_Qg: ArrayLike, hs: ArrayLike, hg: ArrayLike
) -> np.ndarray:
    """The `gas_share` of `from_boundary_axes`. A massless disk has none: NaN."""
    critical_Qs, critical_Qg = critical_Q_alone(hs, hg)
    stars, gas = critical_Qs * np.asarray(inv_Qs), critical_Qg * np.asarray(inv_Qg)
    with np.errstate(invalid="ignore"):
        return gas / (stars + gas)


def from_boundary_axes(
    *, inv_Q_eff: ArrayLike, gas_share: ArrayLike, r: ArrayLike, hs: ArrayLike, hg: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """(1/Qs, 1/Qg) from 1/Q_eff and the gas share G/(S + G).

    S and G are the 1/Q_eff that the stars and the gas would each have alone.
    """
    critical_Qs, critical_Qg = critical_Q_alone(hs, hg)
    inv_Qs, inv_Qg = (1 - np.asarray(gas_share)) / critical_Qs, np.asarray(gas_share) / critical_Qg
    scale = np.asarray(inv_Q_eff) * effective_Q(inv_Qs=inv_Qs, inv_Qg=inv_Qg, r=r, hs=hs, hg=hg)
    return scale * inv_Qs, scale * inv_Qg


@cache
def _table() -> np.ndarray:
    return _stellar_susceptibility(np.exp(np.arange(-_TABLE_EDGE, _TABLE_EDGE, _TABLE_STEP)))


@inner_loop
def _criterion(disks: Mixture, d: int, u: float, table: np.ndarray) -> float:
    """F(u) of disk d."""
    total = 0.0
    for c in range(disks.collisionless.size):
        dispersion = disks.dispersion[d, c]
        x = dispersion * u
        if disks.collisionless[c]:
            place = (math.log(x) + _TABLE_EDGE) / _TABLE_STEP
            n = int(place + 0.5)
            low, mid, high, p = table[n - 1], table[n], table[n + 1], place - n
            shape = mid + 0.5 * p * (high - low + p * (high - 2 * mid + low))
        else:
            shape = x / (1 + x * x)
        total += shape * disks.strength[d, c] / (dispersion * (1 + disks.height[d, c] * u))
    return total


@inner_loop
def _climb(
    disks: Mixture, d: int, u: float, value: float, table: np.ndarray
) -> tuple[float, float]:
    """Newton's method in ln u, from a scan point next to a maximum of F."""
    probe = 0.004
    ratio = math.exp(probe)
    for _ in range(8):
        low, high = _criterion(disks, d, u / ratio, table), _criterion(disks, d, u * ratio, table)
        move = 0.5 * probe * (high - low) / max(2 * value - low - high, 1e-12 * value)
        u *= math.exp(min(max(move, -_SCAN_STEP / 2), _SCAN_STEP / 2))
        value = _criterion(disks, d, u, table)
        if abs(move) < probe:
            break
    return value, u


@compiled
def _maximise(disks: Mixture, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = disks.strength.shape[0]
    largest, where = np.zeros(count), np.full(count, np.nan)
    ratio = math.exp(_SCAN_STEP)
    for d in range(count):
        # Each term of F peaks at 0.35 < dispersion·u ≤ 1, and so every maximum lies in this range.
        u, stop = np.inf, 0.0
        for c in range(disks.collisionless.size):
            if disks.strength[d, c] > 0:
                u = min(u, 0.35 / disks.dispersion[d, c])
                stop = max(stop, ratio**2 / disks.dispersion[d, c])
        before, here = 0.0, 0.0
        while u < stop * ratio:
            after = _criterion(disks, d, u, table)
            if before < here >= after:
                value, peak = _climb(disks, d, u / ratio, here, table)
                if value > largest[d]:
                    largest[d], where[d] = value, peak
            before, here, u = here, after, u * ratio
    return largest, where
