"""Isothermal layers at rest: ρ_c ∝ exp(−Φ0/w_c²), with w_c such that the mean |z| is H_c.

    Φ0(z) = Σ_c g_c ⟨√((z − z')² + ε²)⟩_c + ν²z²/2

⟨·⟩_c is a mean over the mass of a layer. Everything is even in z, so only z ≥ 0 is kept.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import k1

from stargas.theory.limits import fineness
from stargas.theory.mixture import Mixture

_GRID_STEP = 0.15  # in arcsinh z, at the default tolerance
_TOP = 14.0  # of the grid, in heights: the density there is under exp(−14) of the midplane's
_RAZOR_THIN = 1e-5  # the height that stands for none, over the lowest dispersion
_NEXT_TO_NO_GRAVITY = 1e-20  # which still gives the layers of a massless disk a profile
_SETTLED, _MOST_ROUNDS = 1e-7, 200
_HARMONICS_OF_THE_GRID = np.arange(1, 41)


class HeightGrid(NamedTuple):
    """Heights that are evenly spaced near the midplane, and in their logarithm far from it."""

    z: np.ndarray
    step: np.ndarray  # dz from node to node
    width: np.ndarray  # the same with both sides counted, which is the trapezoid weight
    corner: np.ndarray  # the share of the trapezoid's error at |z − z'| that softening leaves
    softening: float

    def separations(self) -> tuple[np.ndarray, np.ndarray]:
        """Softened distances between the nodes: on the same side, and on opposite sides."""
        z, softening = self.z, self.softening
        return np.hypot(z[:, None] - z, softening), np.hypot(z[:, None] + z, softening)


class Equilibrium(NamedTuple):
    grid: HeightGrid
    potential: np.ndarray  # Φ0 − Φ0(0)
    w: np.ndarray  # (layer,): the vertical dispersion
    mass: np.ndarray  # (layer, node): shares that sum to 1


def grid_for(heights: np.ndarray, softening: float, tolerance: float) -> HeightGrid:
    """The trapezoid sum of ρ(z')|z − z'| is short by ρ·step²/6. Softening rounds that corner."""
    dx, inner = _GRID_STEP * fineness(tolerance), heights.min()
    x = dx * np.arange(math.ceil(math.asinh(_TOP * heights.max() / inner) / dx) + 1)
    step = dx * inner * np.cosh(x)
    # By Poisson's summation formula, from the Fourier transform of √(z² + ε²).
    m = _HARMONICS_OF_THE_GRID
    q = np.maximum(2 * np.pi * m * softening / step[:, None], 1e-100)
    corner = (q * k1(q) / m**2).sum(axis=1) / (1 / m**2).sum()
    return HeightGrid(inner * np.sinh(x), step, np.where(x > 0, 2 * step, step), corner, softening)


def equilibrium(disk: Mixture, softening: float, halo: float, tolerance: float) -> Equilibrium:
    """Alternate the potential of the layers, and a step of Newton's method for each w."""
    heights = np.maximum(disk.height, _RAZOR_THIN * disk.dispersion.min())
    strength = disk.strength + _NEXT_TO_NO_GRAVITY * (not disk.strength.any())
    grid = grid_for(heights, softening, tolerance)
    pull, z = _potential_of_each_node(grid), grid.z
    distance = np.where(z > 0, z, grid.step / 6)  # |z|, with the error at its corner made good

    def masses(exponent: np.ndarray) -> np.ndarray:
        mass = grid.width * np.exp(-np.minimum(exponent, 200))
        return mass / mass.sum(axis=1, keepdims=True)

    def potential_of(mass: np.ndarray) -> np.ndarray:
        return pull @ (strength @ mass) + halo * z**2 / 2

    potential = potential_of(masses(z / heights[:, None]))
    w2 = np.interp(heights, z, potential)
    for _ in range(_MOST_ROUNDS):
        energy = potential / w2[:, None]
        mass = masses(energy)
        mean = mass @ distance
        slope = (mass * energy) @ distance / mean - (mass * energy).sum(axis=1)  # dln⟨|z|⟩/dlnw²
        misfit = np.log(heights / mean)
        if np.abs(misfit).max() < _SETTLED:
            return Equilibrium(grid, potential, np.sqrt(w2), mass)
        w2 = w2 * np.exp(misfit / slope)
        potential = potential_of(masses(potential / w2[:, None]))
    raise ArithmeticError(f"layers of the heights {heights} found no vertical equilibrium")


def _potential_of_each_node(grid: HeightGrid) -> np.ndarray:
    """On (z, z'): Φ0(z) − Φ0(0) for a unit g at ±z'."""
    near, far = grid.separations()
    z, from_midplane = grid.z, near[0]
    # (near + far)/2 − from_midplane, rearranged so that no digits are lost in a very thin layer
    a, b = near[1:] + from_midplane, far[1:] + from_midplane
    pull = np.zeros_like(near)
    pull[1:] = z[1:, None] ** 2 * (a + b - 8 * z**2 / (near + far)[1:]) / (2 * a * b)
    shortfall = grid.corner * grid.step**2 / (6 * grid.width)
    pull += np.diag(shortfall)
    pull[:, 0] -= shortfall[0]
    return pull
