"""What the theory needs of a disk's components, as arrays for one disk or many."""

import math
from typing import NamedTuple

import numpy as np

# The strength g = 2πGΣ is this constant × dispersion / Q, by each kind's definition of Q.
STELLAR_CONSTANT = 2 * math.pi / 3.36
GAS_CONSTANT = 2.0


class Mixture(NamedTuple):
    """What the solvers need of one or many disks. The last axis runs over components."""

    collisionless: np.ndarray  # (component,)
    dispersion: np.ndarray
    strength: np.ndarray  # g = 2πGΣ
    height: np.ndarray  # the scale height H; a component's gravity falls as 1/(1 + Hk)
    alfven_speed: np.ndarray  # of a field along the rotation; zero for stars

    @classmethod
    def from_Q(
        cls,
        collisionless: np.ndarray,
        *,
        Q: np.ndarray,
        dispersion: np.ndarray,
        h: np.ndarray,
        alfven: np.ndarray | float = 0.0,
    ) -> "Mixture":
        """From each component's own Toomre Q, dispersion, h = κH/dispersion and v_A/dispersion."""
        constant = np.where(collisionless, STELLAR_CONSTANT, GAS_CONSTANT)
        with np.errstate(all="ignore"):
            strength = constant * dispersion / Q
            return cls(collisionless, dispersion, strength, h * dispersion, alfven * dispersion)

    def take(self, disks: np.ndarray | slice | int | None) -> "Mixture":
        """Some of many disks. None makes a list of one disk."""
        return Mixture(self.collisionless, *(values[disks] for values in self[1:]))

    def keep(self, components: np.ndarray) -> "Mixture":
        """The same disks, with only some of their components."""
        return Mixture(*(values[..., components] for values in self))

    def as_fluids(self) -> "Mixture":
        """The stars keep their mass and thickness, but move as a gas."""
        return self._replace(collisionless=np.zeros_like(self.collisionless))

    @property
    def has_field(self) -> np.ndarray:
        """For each disk."""
        return np.asarray((self.alfven_speed > 0).any(axis=-1))

    @property
    def fast_speed(self) -> np.ndarray:
        """√(c² + v_A²): that of the fastest waves, and all that an axisymmetric one feels."""
        if not self.alfven_speed.any():
            return self.dispersion
        return np.hypot(self.dispersion, self.alfven_speed)

    def gravity(self, k: np.ndarray) -> np.ndarray:
        """f·g of each component, along a new last axis of wavenumbers."""
        return self.strength[..., None] / (1 + self.height[..., None] * k)


def star_gas_mixture(
    inv_Qs: np.ndarray,
    inv_Qg: np.ndarray,
    r: np.ndarray,
    hs: np.ndarray,
    hg: np.ndarray,
    alfven: np.ndarray | float = 0.0,
) -> Mixture:
    """Many disks of stars and gas, from flat arrays of one length."""
    return Mixture(
        collisionless=np.array([True, False]),
        dispersion=np.stack([np.ones_like(r), r], axis=-1),
        strength=np.stack([STELLAR_CONSTANT * inv_Qs, GAS_CONSTANT * r * inv_Qg], axis=-1),
        height=np.stack([hs, hg * r], axis=-1),
        alfven_speed=np.stack([np.zeros_like(r), alfven * r], axis=-1),
    )
