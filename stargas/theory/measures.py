"""The three things whose amplification can be measured."""

from enum import StrEnum
from typing import TYPE_CHECKING

from stargas.problems import refusal

if TYPE_CHECKING:
    import numpy as np


class Measure(StrEnum):
    """What `of=` chooses. Each is a peak over time, divided by the highest without self-gravity."""

    stars = "stars"
    gas = "gas"
    total = "total"

    @property
    def quantity(self) -> str:
        """What is measured, in words."""
        return {
            Measure.stars: "the stars' density",
            Measure.gas: "the gas's potential",
            Measure.total: "the total potential",
        }[self]

    @property
    def is_potential(self) -> bool:
        """Sound waves grow in density for ever, as √k. Their potential has a peak."""
        return self is not Measure.stars

    def components(self, collisionless: "np.ndarray") -> "np.ndarray":
        """Which components are summed."""
        if self is Measure.total:
            return collisionless | True
        return collisionless if self is Measure.stars else ~collisionless

    def needed(self, collisionless: "np.ndarray", strength: "np.ndarray") -> "np.ndarray":
        """On (disk, component): which must be solved.

        A component with no mass is left out of a potential, so that its dispersion changes nothing.
        """
        needed, measured = (strength > 0) | (self is Measure.stars), self.components(collisionless)
        return needed | (measured & ~(needed & measured).any(axis=1, keepdims=True))


def checked_measure(of: object) -> Measure:
    """`of` as a Measure, or an InputError that lists them."""
    if not isinstance(of, str) or of not in list(Measure):
        raise refusal(
            "unknown_measure", 'of must be "stars", "gas" or "total", not {of!r:.60}', of=of
        )
    return Measure(of)
