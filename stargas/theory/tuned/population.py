"""Stable disks that can share kernels."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from stargas.theory.components import Mixture
from stargas.theory.stability import susceptibility
from stargas.theory.tuned.tables import Species

WAVENUMBERS = np.geomspace(0.04, 80, 80)


def precision(tolerance: float) -> type[np.floating]:
    """Single precision is twice as fast, and its rounding stays near 1e-6."""
    return np.float32 if tolerance >= 1e-4 else np.float64


@dataclass(frozen=True)
class Population:
    """Disks with the same shear and the same dispersions, and the accuracy asked of them."""

    shear: float
    tolerance: float
    species: Species
    strength: np.ndarray  # (disk, component)
    height: np.ndarray  # (disk, component)
    criterion: np.ndarray  # F on (disk, WAVENUMBERS)
    gas_rings_on: (
        np.ndarray
    )  # (disk,): the gas outweighs the stars, and is slow enough to drive them

    def __len__(self) -> int:
        return len(self.strength)

    def take(self, disks: np.ndarray) -> "Population":
        """Some of the disks."""
        arrays = (self.strength, self.height, self.criterion, self.gas_rings_on)
        return Population(self.shear, self.tolerance, self.species, *(x[disks] for x in arrays))

    @property
    def stellar_dispersions(self) -> np.ndarray:
        """The dispersions of the collisionless components."""
        return self.species.dispersion[: self.species.stellar_count]

    @property
    def sound_speeds(self) -> np.ndarray:
        """The dispersions of the gas components."""
        return self.species.dispersion[self.species.stellar_count :]

    @property
    def threshold(self) -> float:
        """How closely maxima are found: a flat peak's place is harder to get than its height."""
        return self.tolerance / 20

    def band(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """For each disk, the lowest and highest k at which F reaches `level` of its maximum."""
        highest = self.criterion.max(axis=1)
        inside = self.criterion >= level * highest[:, None]
        ends = WAVENUMBERS[inside.argmax(axis=1)], WAVENUMBERS[::-1][inside[:, ::-1].argmax(axis=1)]
        stellar = 1 / float(self.stellar_dispersions.min())
        return np.where(highest > 0, ends[0], stellar), np.where(highest > 0, ends[1], stellar)


def gather(disks: Mixture, shear: float, tolerance: float) -> Population:
    """Disks on (disk, component) that have the first one's dispersions and mass shares."""
    order = np.argsort(~disks.collisionless, kind="stable")
    stellar, dispersion = disks.collisionless[order], disks.dispersion[0, order]
    strength, height = (np.ascontiguousarray(x[:, order]) for x in (disks.strength, disks.height))
    share = np.zeros(order.size)
    for kind in (stellar, ~stellar):
        mass = strength[0, kind] if strength[0, kind].any() else np.ones(kind.sum())
        share[kind] = mass / mass.sum()
    species = Species(int(stellar.sum()), *np.array([dispersion, share], precision(tolerance)))

    gravity = Mixture(stellar, dispersion, strength, height).gravity(WAVENUMBERS)
    terms = gravity * susceptibility(stellar, dispersion, WAVENUMBERS)
    slow_gas = ~stellar & (dispersion < 1.6 * dispersion[stellar].max())
    stars, gas = (terms[:, kind].sum(axis=1).max(axis=1) for kind in (stellar, slow_gas))
    return Population(
        shear, tolerance, species, strength, height, terms.sum(axis=1), gas > 2 * stars
    )


@lru_cache(maxsize=64)
def massless_stars(
    dispersion: tuple[float, ...], share: tuple[float, ...], shear: float, tolerance: float
) -> Population:
    """One disk of these stellar components, without gas or gravity."""
    zero = np.zeros((1, len(share)))
    stars = Mixture(np.ones(len(share), bool), np.array([dispersion]), zero, zero)
    disk = gather(stars, shear, tolerance)
    return replace(disk, species=disk.species._replace(share=np.array(share, precision(tolerance))))
