"""Stable disks that can share kernels, and the scales on which each of them responds."""

from dataclasses import dataclass, replace

import numpy as np

from stargas.theory.components import Mixture
from stargas.theory.stability import susceptibility
from stargas.theory.tuned.tables import Species

WAVENUMBERS = np.geomspace(0.04, 80, 80)


@dataclass(frozen=True)
class Population:
    """Disks with the same shear and the same dispersions, and the accuracy asked of them."""

    shear: float
    tolerance: float
    species: Species
    strength: np.ndarray  # (disk, component)
    height: np.ndarray  # (disk, component)
    criterion: np.ndarray  # F on (disk, WAVENUMBERS)

    def __len__(self) -> int:
        return len(self.strength)

    def take(self, disks: np.ndarray | slice) -> "Population":
        """Some of the disks."""
        return replace(
            self,
            strength=self.strength[disks],
            height=self.height[disks],
            criterion=self.criterion[disks],
        )

    @property
    def stellar_dispersions(self) -> np.ndarray:
        """The dispersions of the collisionless components."""
        return self.species.dispersion[: self.species.stellar_count]

    def band(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """For each disk, the lowest and highest k at which F reaches `level` of its maximum."""
        F = self.criterion
        massive = F.max(axis=1) > 0
        inside = F >= level * F.max(axis=1, keepdims=True)
        low, high = (
            WAVENUMBERS[inside.argmax(axis=1)],
            WAVENUMBERS[::-1][inside[:, ::-1].argmax(axis=1)],
        )
        stellar = 1 / float(self.stellar_dispersions.min())
        return np.where(massive, low, stellar), np.where(massive, high, stellar)

    def active_wavenumber(self, k_y: float) -> np.ndarray:
        """For each disk, the |k_x| beyond which a wave neither starts nor peaks strongly.

        A free wave of frequency ω takes up an impulse, and drives the stars, each in proportion
        to √(F/kω), and ω² falls as 1 − F. The stars' own response is over by σk = 2.
        """
        floor = max(2 / float(self.stellar_dispersions.min()), 1.5 * k_y)
        first = min(np.searchsorted(WAVENUMBERS, max(k_y, floor / 3)), WAVENUMBERS.size - 1)
        k, F = WAVENUMBERS[first:], self.criterion[:, first:]
        weight = F / (k * np.sqrt(np.maximum(1 - F, 1e-3)))
        active = weight > np.maximum(0.5 * weight.max(axis=1, keepdims=True), 0.25)
        return np.maximum(1.15 * (active * k).max(axis=1), floor)


def gather(disks: Mixture, shear: float, tolerance: float) -> Population:
    """Disks on (disk, component) that have the first one's dispersions and mass shares."""
    order = np.argsort(~disks.collisionless, kind="stable")
    collisionless, dispersion = disks.collisionless[order], disks.dispersion[0, order]
    strength, height = (np.ascontiguousarray(x[:, order]) for x in (disks.strength, disks.height))
    share = np.zeros(order.size)
    for kind in (collisionless, ~collisionless):
        mass = strength[0, kind] if strength[0, kind].any() else np.ones(kind.sum())
        share[kind] = mass / mass.sum()
    # Single precision is twice as fast, and its rounding stays near 1e-6.
    precision = np.float32 if tolerance >= 1e-4 else np.float64
    species = Species(
        int(collisionless.sum()), dispersion.astype(precision), share.astype(precision)
    )
    chi = susceptibility(collisionless, dispersion, WAVENUMBERS)
    criterion = (
        Mixture(collisionless, dispersion, strength, height).gravity(WAVENUMBERS) * chi
    ).sum(1)
    return Population(shear, tolerance, species, strength, height, criterion)
