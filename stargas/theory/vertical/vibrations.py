"""How a layer moves in z when left alone: the orbits of stars, and the sound modes of gas."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh_tridiagonal

from stargas.theory.limits import fineness
from stargas.theory.vertical.equilibrium import Equilibrium

_ORBITS, _HARMONICS = 32, 6  # at the default tolerance
_FASTEST_STAR = 4.8  # its vertical speed at the midplane, in w
_POINTS_PER_HARMONIC = 4
_TOP_OF_THE_GAS = 14.0  # Φ0/w²


class Vibrations(NamedTuple):
    """A layer's shapes as sums of its free vibrations, which are the rows.

    For stars, a row is one even harmonic of one orbit, along which φ_a = Σ_n U_an cos nθ. For gas,
    it is a sound mode. The first row is the layer as a whole.
    """

    frequency: np.ndarray  # nΩ_z, or w·k_z
    spread: np.ndarray  # of that, among the stars that an orbit stands for
    amplitude: np.ndarray  # (row, shape): U_a, with the root of an orbit's share of the mass

    def summed(self, weights: np.ndarray) -> np.ndarray:
        """Σ weight·U_a·U_b over the rows, on (..., a, b), for weights on (..., row)."""
        rows, shapes = self.amplitude.shape
        products = self.amplitude[:, :, None] * self.amplitude[:, None, :]
        return (weights @ products.reshape(rows, -1)).reshape(*weights.shape[:-1], shapes, shapes)

    def remainder(self) -> np.ndarray:
        """What any higher vibrations hold, which are fast enough to answer a force at once."""
        return np.eye(self.amplitude.shape[1]) - self.amplitude.T @ self.amplitude

    def slower_than(self, frequency: float) -> "Vibrations":
        return Vibrations(*(each[self.frequency < frequency] for each in self))


def orbits_of(at_rest: Equilibrium, c: int, shapes: np.ndarray, tolerance: float) -> Vibrations:
    """A star that crosses the midplane at the speed v has √(2Φ0(z)) = v·sin η.

    Then dt = dz/(v cos η), which in η is not singular where the star turns.
    """
    if len(shapes) == 1:
        return _with_the_whole(np.empty(0), np.empty(0), np.empty((0, 0)))
    count, harmonics = (round(n / fineness(tolerance)) for n in (_ORBITS, _HARMONICS))
    points = _POINTS_PER_HARMONIC * harmonics
    v = (np.arange(count) + 0.5) * _FASTEST_STAR / count
    eta = (np.arange(points) + 0.5) * np.pi / (2 * points)  # over a quarter of the orbit
    lost, along = np.sqrt(2 * at_rest.potential) / at_rest.w[c], v[:, None] * np.sin(eta)

    dt = CubicSpline(lost, at_rest.grid.z)(along, 1) / at_rest.w[c] * np.pi / (2 * points)
    Omega_z = np.pi / (2 * dt.sum(axis=1))
    theta = Omega_z[:, None] * (dt.cumsum(axis=1) - dt / 2)
    share = v * np.exp(-(v**2) / 2) / Omega_z  # of the mass, since dJ = v dv/Ω_z

    n = 2 * np.arange(harmonics + 1)
    waves = np.cos(n[:, None] * theta[:, None]) * (dt / dt.sum(axis=1, keepdims=True))[:, None]
    amplitude = waves @ CubicSpline(lost, shapes[1:].T)(along)  # (orbit, n, shape)
    amplitude *= np.sqrt(share[:, None] / share.sum() * np.where(n > 0, 2, 1))[..., None]
    frequency, spread = (np.outer(x, n).ravel() for x in (Omega_z, np.abs(np.gradient(Omega_z))))
    return _with_the_whole(frequency, spread, amplitude.reshape(frequency.size, -1))


def sound_modes_of(at_rest: Equilibrium, c: int, shapes: np.ndarray) -> Vibrations:
    """The solutions of (ρψ')' = −k_z²ρψ, by finite differences."""
    if len(shapes) == 1:
        return _with_the_whole(np.empty(0), np.empty(0), np.empty((0, 0)))
    energy = at_rest.potential / at_rest.w[c] ** 2
    inside = slice(np.searchsorted(energy, _TOP_OF_THE_GAS))
    width, fall = at_rest.grid.width[inside] / 2, np.exp(-np.diff(energy[inside]) / 2)
    link = 1 / np.diff(at_rest.grid.z[inside])
    diagonal = (np.append(link * fall, 0) + np.append(0, link / fall)) / width
    k_z2, modes = eigh_tridiagonal(diagonal, -link / np.sqrt(width[1:] * width[:-1]))
    amplitude = modes.T[1:] @ (shapes[1:] * np.sqrt(at_rest.mass[c])).T[inside]
    frequency = at_rest.w[c] * np.sqrt(np.abs(k_z2[1:]))
    return _with_the_whole(frequency, np.zeros_like(frequency), amplitude)


def fewest_modes(modes: Vibrations) -> Vibrations:
    """One sound mode for each shape, with the same first moments: the method of Ritz.

    Sound leaks out of a real layer, where so few modes ring on. That moves its potential by up to
    half a percent, but hardly the place of a maximum, nor any δΣ.
    """
    squares, mixes = np.linalg.eigh(modes.summed(modes.frequency**2)[1:, 1:])
    return _with_the_whole(np.sqrt(squares), np.zeros_like(squares), mixes.T)


def _with_the_whole(frequency: np.ndarray, spread: np.ndarray, amplitude: np.ndarray) -> Vibrations:
    """The vibrations of the shapes after φ_0, and before them φ_0's own, which has no frequency."""
    amplitude = np.pad(amplitude, (1, 0))
    amplitude[0, 0] = 1
    return Vibrations(np.append(0, frequency), np.append(0, spread), amplitude)
