"""Each layer's vertical shapes φ_a(z), and the gravity between them.

A layer's δρ is ρ(z)·Σ_a d_a φ_a(z), with φ_0 = 1 and ⟨φ_a φ_b⟩ = δ_ab. Shape b pulls on shape a
with (g/k)·G_ab, where

    G_ab(k) = ⟨⟨φ_a(z) exp(−k√((z − z')² + ε²)) φ_b(z')⟩⟩

takes the place of the paper's 1/(1 + kH). This is Galerkin's method, so errors go as the square of
what the shapes leave out.
"""

from copy import copy
from itertools import accumulate

import numpy as np
from scipy.interpolate import CubicSpline

from stargas.theory.limits import DEFAULT_TOLERANCE, fineness
from stargas.theory.mixture import Mixture
from stargas.theory.stability import susceptibility
from stargas.theory.vertical.equilibrium import Equilibrium, HeightGrid, equilibrium
from stargas.theory.vertical.vibrations import fewest_modes, orbits_of, sound_modes_of

_K_RANGE, _LOG_K_STEP = (1e-4, 1e4), 0.4  # of the table of gravity
_BREATHING = 0.3  # how much a layer's change of thickness counts as a source, beside its δΣ
_LEFT_OUT = 0.4  # the share of the tolerance that a shape may add to the gravity, and be left out


class Layers:
    """One disk's vertical structure. Arrays along `shape` run through each layer's in turn."""

    def __init__(
        self, disk: Mixture, softening: float, halo: float, tolerance: float = DEFAULT_TOLERANCE
    ) -> None:
        self.disk, self.softening, self.halo, self.tolerance = disk, softening, halo, tolerance
        at_rest = equilibrium(disk, softening, halo, tolerance)
        self.w = at_rest.w
        lowest, highest = np.log(_K_RANGE)
        log_k = np.arange(lowest, highest, _LOG_K_STEP * fineness(tolerance))
        reach = _reach(at_rest.grid, np.exp(log_k))
        shapes = _shapes(disk, at_rest, np.exp(log_k), reach, tolerance)

        self.vibrations = [
            orbits_of(at_rest, c, shapes[c], tolerance)
            if is_stellar
            else sound_modes_of(at_rest, c, shapes[c])
            for c, is_stellar in enumerate(disk.collisionless)
        ]
        counts = [len(each) for each in shapes]
        self.first = np.array([0, *accumulate(counts)][:-1])  # each layer's φ_0
        self.parts = [slice(a, a + count) for a, count in zip(self.first, counts, strict=True)]
        self.layer = np.repeat(np.arange(len(counts)), counts)  # of each shape
        masses = np.concatenate(shapes) * at_rest.mass[self.layer]
        potentials = reach @ masses.T
        self._overlaps = CubicSpline(log_k, masses @ potentials)
        self._at_midplane = CubicSpline(log_k, potentials[:, 0])

    def with_fewest_modes(self) -> "Layers":
        """The same layers, whose gas is quicker to solve."""
        layers, kinds = copy(self), zip(self.vibrations, self.disk.collisionless, strict=True)
        layers.vibrations = [x if is_stellar else fewest_modes(x) for x, is_stellar in kinds]
        return layers

    def overlaps(self, k: np.ndarray) -> np.ndarray:
        """G on (k, shape, shape)."""
        return self._overlaps(np.log(np.clip(k, *_K_RANGE)))

    def gravity(self, k: np.ndarray) -> np.ndarray:
        """G_ab·g_b/k: from amplitudes to the potential that each shape feels."""
        return self.overlaps(k) * self.disk.strength[self.layer] / k[:, None, None]

    def at_midplane(self, k: np.ndarray) -> np.ndarray:
        """On (k, shape): the potential at z = 0, as a share of a razor-thin sheet's."""
        return self._at_midplane(np.log(np.clip(k, *_K_RANGE)))


def _reach(grid: HeightGrid, k: np.ndarray) -> np.ndarray:
    """exp(−k√((z − z')² + ε²)) on (k, z, z'), as weights for the masses at ±z'."""
    near, far = (np.minimum(k[:, None, None] * x, 100) for x in grid.separations())
    reach = (np.exp(-near) + np.exp(-far)) / 2
    # The trapezoid sum of exp(−k|z|) is too high by step·(coth x − 1/x), with x = k·step/2.
    x = k[:, None] * grid.step / 2
    excess = np.where(x < 1e-3, x / 3, 1 / np.tanh(x) - 1 / x) * np.exp(-near[:, :1, 0])
    nodes = np.arange(grid.z.size)
    reach[:, nodes, nodes] -= grid.corner * excess * grid.step / grid.width
    return reach


def _shapes(
    disk: Mixture, at_rest: Equilibrium, k: np.ndarray, reach: np.ndarray, tolerance: float
) -> list[np.ndarray]:
    """For each layer, on (shape, node): the principal components of the potentials it can feel.

    Those are made by each layer as it is, by each as it breathes, and by a sheet in the midplane,
    since that is where potentials are measured. Each counts by what it would add to the stability
    criterion F. So a thin layer, in which all of them are flat, has no shape but φ_0.
    """
    mass, energy = at_rest.mass, at_rest.potential / at_rest.w[:, None] ** 2
    breathing = mass * (energy - (mass * energy).sum(axis=1, keepdims=True))
    sources = np.concatenate([mass, _BREATHING * breathing, np.eye(1, mass.shape[1])])
    potentials = reach @ sources.T  # (k, node, source)

    own_gravity = np.einsum("cz,kzc->ck", mass, potentials[..., : len(mass)])
    terms = disk.strength[:, None] * susceptibility(disk.collisionless, disk.dispersion, k)
    F = (terms * own_gravity).sum(axis=0)
    shares = np.concatenate([terms, terms, [F]]).T / (F.max() or 1)  # (k, source)
    importance = np.sqrt(shares * disk.strength.sum() / k[:, None] * np.log(k[1] / k[0]))
    samples = np.hstack(list(potentials * importance[:, None, :]))

    shapes = []
    for weights, speed in zip(mass, np.minimum(at_rest.w, disk.dispersion), strict=True):
        varying = (samples - weights @ samples) / speed
        _, sizes, mixes = np.linalg.svd(np.sqrt(weights)[:, None] * varying, full_matrices=False)
        kept = sizes**2 > _LEFT_OUT * tolerance
        shapes.append(
            np.vstack([np.ones(weights.size), mixes[kept] @ varying.T / sizes[kept, None]])
        )
    return shapes
