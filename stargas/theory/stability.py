"""Axisymmetric stability (Rafikov 2001; Kim & Ostriker 2007), for any mixture.

A wave of radial wavenumber u is unstable where F(u) = Σ f·g·χ(u) > 1. F is linear in the
surface densities, so Q_eff = 1/max F is the exact distance to the stability boundary. A field adds
only its pressure, so the gas's χ has the fast speed in place of the sound speed.
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev, chebpts1
from numpy.typing import ArrayLike

from stargas.theory.mixture import Mixture, star_gas_mixture

# The stars' χ is read from a table that is even in ln(σu), which is good to 1e-8.
_TABLE_EDGE, _TABLE_STEP = 9.0, 1 / 256
_LARGEST_I0 = 500.0  # I₀ overflows soon after, where its asymptotic series is exact

_LONGEST_MOVE = 0.4  # in ln u: short enough not to step over one of F's maxima
_LAST_MOVE = 1e-4  # F is then at its maximum to 1e-12
_MOST_MOVES = 60
_DISKS_AT_A_TIME = 8192  # so that the arrays stay in the processor's cache
_SERIES_TERMS = 16


@cache
def _stellar_table() -> np.ndarray:
    """σχ of the stars, and its first two derivatives by ln(σu)."""
    x = np.exp(np.arange(-_TABLE_EDGE, _TABLE_EDGE, _TABLE_STEP))
    z, small = x * x, np.minimum(x * x, _LARGEST_I0)
    asymptotic = (1 + 1 / (8 * z) + 9 / (128 * z * z)) / np.sqrt(2 * np.pi * z)
    shape = (1 - np.where(z < _LARGEST_I0, np.exp(-small) * np.i0(small), asymptotic)) / x
    slope = np.gradient(shape, _TABLE_STEP)
    return np.array([shape, slope, np.gradient(slope, _TABLE_STEP)])


def _shape(collisionless: bool, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """dispersion × χ at x = dispersion × u, and its first two derivatives by ln x."""
    if collisionless:
        place = np.log(x) + _TABLE_EDGE
        row = (place * (1 / _TABLE_STEP) + 0.5).astype(np.intp)
        value, slope, bend = (column.take(row, mode="clip") for column in _stellar_table())
        beyond = place - row * _TABLE_STEP
        return value + beyond * (slope + 0.5 * beyond * bend), slope + beyond * bend, bend
    inverse = 1 / (1 + x * x)
    value = x * inverse
    return value, value * (2 * inverse - 1), value * (1 - 8 * value * value)


def susceptibility(collisionless: np.ndarray, dispersion: np.ndarray, u: np.ndarray) -> np.ndarray:
    """χ(..., component, u): each component's static δΣ for unit g and unit forcing density."""
    speeds = [dispersion[..., c, None] for c in range(collisionless.size)]
    kinds = zip(collisionless, speeds, strict=True)
    return np.stack([_shape(kind, speed * u)[0] / speed for kind, speed in kinds], axis=-2)


def least_stable_mode(disks: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """Q_eff of each disk, and the wavelength 1/u at which F peaks."""
    shape, count = disks.strength.shape[:-1], disks.collisionless.size
    flat = [
        values.reshape(-1, count) for values in (disks.fast_speed, disks.strength, disks.height)
    ]
    F, u = np.empty((2, len(flat[0])))
    for start in range(0, F.size, _DISKS_AT_A_TIME):
        part = slice(start, start + _DISKS_AT_A_TIME)
        parts = np.array([values[part].T for values in flat], float)
        F[part], u[part] = _highest_maximum(disks.collisionless, parts)
    with np.errstate(divide="ignore", over="ignore"):
        return (1 / F).reshape(shape), (1 / u).reshape(shape)


def _highest_maximum(collisionless: np.ndarray, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """max F and its place, from the dispersion, strength and height on (component, disk)."""
    dispersion, strength, height = parts
    # F can have a maximum for each massive component, so climb from near each one's own.
    starts = np.flatnonzero(strength > 0)
    disk = starts % strength.shape[1]
    u = _near_own_maximum(height / dispersion) / dispersion
    F, place = np.zeros(u.size), np.full(u.size, np.nan)
    F[starts], place[starts] = _climb(collisionless, parts.take(disk, axis=-1), u.take(starts))
    F, place = F.reshape(u.shape), place.reshape(u.shape)
    highest, where = F[0], place[0]
    for other, elsewhere in zip(F[1:], place[1:], strict=True):
        highest, where = np.maximum(highest, other), np.where(other > highest, elsewhere, where)
    return highest, where


def _near_own_maximum(h: np.ndarray) -> np.ndarray:
    """Roughly the dispersion × u at which F peaks, for a lone component of thickness h."""
    return np.cbrt(1 / (1 + 2 * h))


def _climb(
    collisionless: np.ndarray, parts: np.ndarray, u: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The maximum of F that lies uphill from u, and its place, by Newton's method in ln u."""
    dispersion, strength, _ = parts
    strength /= dispersion
    scale = strength.max(axis=0)
    strength /= scale  # or the derivatives of a nearly massless disk would underflow
    highest, where, climbing = np.empty(u.size), np.empty(u.size), np.arange(u.size)
    for _ in range(_MOST_MOVES):
        F, slope, bend = _criterion(collisionless, parts, u)
        move = slope / np.maximum(-bend, np.abs(slope) / _LONGEST_MOVE + 1e-300)
        u = u * np.exp(move)
        highest[climbing], where[climbing] = F + 0.5 * slope * move, u
        going = np.flatnonzero(np.abs(move) > _LAST_MOVE)
        if not going.size:
            break
        if going.size < u.size:
            climbing, u, parts = climbing[going], u[going], parts.take(going, axis=-1)
    return highest * scale, where


def _criterion(collisionless: np.ndarray, parts: np.ndarray, u: np.ndarray) -> np.ndarray:
    """F(u) and its first two derivatives by ln u."""
    total = np.zeros((3, u.size))
    for kind, dispersion, strength, height in zip(collisionless, *parts, strict=True):
        value, slope, bend = _shape(kind, dispersion * u)
        f = 1 / (1 + height * u)
        gravity, fall = strength * f, 1 - f  # −dlnf/dlnu
        total[0] += gravity * value
        total[1] += gravity * (slope - fall * value)
        total[2] += gravity * (bend - fall * (2 * slope + (f - fall) * value))
    return total


def effective_Q(
    *,
    inv_Qs: ArrayLike,
    inv_Qg: ArrayLike,
    r: ArrayLike,
    hs: ArrayLike,
    hg: ArrayLike,
    alfven: ArrayLike = 0.0,
) -> np.ndarray:
    """Q_eff of star-gas disks. The arguments broadcast, and must be in the supported range."""
    arrays = np.broadcast_arrays(
        *(np.asarray(x, dtype=float) for x in (inv_Qs, inv_Qg, r, hs, hg, alfven))
    )
    Q_eff, _ = least_stable_mode(star_gas_mixture(*(values.ravel() for values in arrays)))
    return Q_eff.reshape(arrays[0].shape)


def critical_Q_alone(
    hs: ArrayLike, hg: ArrayLike, alfven: ArrayLike = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The Qs below which the stars alone are unstable, and the Qg for the gas alone."""
    stars = effective_Q(inv_Qs=1, inv_Qg=0, r=1, hs=hs, hg=0)
    gas = effective_Q(inv_Qs=0, inv_Qg=1, r=1, hs=0, hg=hg, alfven=alfven)
    return 1 / stars, 1 / gas


@cache
def _critical_Q_series() -> tuple[Chebyshev, Chebyshev]:
    """`critical_Q_alone` without its climbs: series in `_near_own_maximum`, good to 1e-8."""
    x = (1 + chebpts1(_SERIES_TERMS)) / 2
    h = (x**-3 - 1) / 2
    stars, gas = (Chebyshev.fit(x, Q, _SERIES_TERMS - 1) for Q in critical_Q_alone(h, h))
    return stars, gas


def gas_share_of(
    *, inv_Qs: ArrayLike, inv_Qg: ArrayLike, hs: ArrayLike, hg: ArrayLike, alfven: ArrayLike = 0.0
) -> np.ndarray:
    """The `gas_share` of `from_boundary_axes`. A massless disk has none: NaN."""
    critical_Qs, critical_Qg = _critical_Q_series()
    stars = critical_Qs(_near_own_maximum(np.asarray(hs, float))) * np.asarray(inv_Qs)
    stiffening = np.hypot(1, alfven)  # the fast speed over the sound speed
    gas = critical_Qg(_near_own_maximum(hg / stiffening)) * np.asarray(inv_Qg) / stiffening
    with np.errstate(invalid="ignore"):
        return gas / (stars + gas)


def from_boundary_axes(
    *,
    inv_Q_eff: ArrayLike,
    gas_share: ArrayLike,
    r: ArrayLike,
    hs: ArrayLike,
    hg: ArrayLike,
    alfven: ArrayLike = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """(1/Qs, 1/Qg) from 1/Q_eff and the gas share G/(S + G).

    S and G are the 1/Q_eff that the stars and the gas would each have alone.
    """
    critical_Qs, critical_Qg = critical_Q_alone(hs, hg, alfven)
    inv_Qs, inv_Qg = (1 - np.asarray(gas_share)) / critical_Qs, np.asarray(gas_share) / critical_Qg
    scale = np.asarray(inv_Q_eff) * effective_Q(
        inv_Qs=inv_Qs, inv_Qg=inv_Qg, r=r, hs=hs, hg=hg, alfven=alfven
    )
    return scale * inv_Qs, scale * inv_Qg
