"""Which rule for thickness each of many disks follows, and the numbers that go with it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stargas.disks.parameters import MIDPLANE, OF_RESOLVED, RESOLVED, VERTICAL_RULES, Bounds
from stargas.problems import InputError, Option, Problem, refusal

USE_RESOLVED = Option("vertical", RESOLVED)
RESOLVED_FIELD = Problem(
    "cannot_resolve",
    "a magnetic field is treated only in the plane, and not with {resolved}: leave out one of them",
    name="alfven",
    resolved=USE_RESOLVED,
)


class Vertical(NamedTuple):
    """Flat arrays, of one length."""

    is_resolved: np.ndarray
    softening: np.ndarray
    halo: np.ndarray

    @classmethod
    def from_parameters(cls, given: Mapping[str, Any], shape: tuple[int, ...]) -> "Vertical":
        """From `vertical`, which is a rule's name or one for each disk, `softening` and `halo`."""
        is_resolved = np.asarray(given.get("vertical", MIDPLANE)) == RESOLVED
        numbers = (np.asarray(given.get(n, p.default), float) for n, p in OF_RESOLVED.items())
        return cls(*(np.broadcast_to(x, shape) for x in (is_resolved, *numbers)))

    def take(self, disks: Any) -> "Vertical":
        if self.is_resolved.size and not any(x.strides[0] for x in self):  # all disks are alike
            shape = self.is_resolved[disks].shape
            return Vertical(*(np.broadcast_to(x[0], shape) for x in self))
        return Vertical(*(x[disks] for x in self))

    @property
    def rule(self) -> str:
        """The name of the rule, or of both if the disks differ."""
        used = {MIDPLANE: not self.is_resolved.all(), RESOLVED: self.is_resolved.any()}
        return " and ".join(name for name, is_used in used.items() if is_used) or MIDPLANE


def checked_rule(vertical: object) -> str:
    """`vertical`, or an InputError that lists the rules."""
    if not isinstance(vertical, str) or vertical not in VERTICAL_RULES:
        raise refusal(
            "unknown_name",
            "{option} takes {choices}, not {given!r:.60}",
            option=Option("vertical"),
            choices=" or ".join(VERTICAL_RULES),
            given=vertical,
        )
    return vertical


def check_resolved_range(name: str, value: float, bounds: Bounds) -> None:
    """Refuse a value that only the paper's rule supports."""
    if not bounds[0] <= value <= bounds[1]:
        raise refusal(
            "out_of_range",
            "{name} = {value:g} is not supported with {resolved}: give a value from {low:g} to "
            "{high:g}",
            name=name,
            value=value,
            resolved=USE_RESOLVED,
            low=bounds[0],
            high=bounds[1],
        )


def needs_resolved(name: str) -> InputError:
    """The refusal of a parameter that the paper's rule does not have."""
    return refusal(
        "needs_resolved",
        "{name} needs the vertical structure: add {resolved}",
        name=name,
        resolved=USE_RESOLVED,
    )


def cannot_resolve(what: str, cure: str) -> InputError:
    """The refusal of something that knows only the paper's rule."""
    return refusal(
        "cannot_resolve",
        "{what} knows only the paper's rule for thickness, and not {resolved}: {cure}",
        what=what,
        resolved=USE_RESOLVED,
        cure=cure,
    )
