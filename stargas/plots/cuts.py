"""A cut through a survey, in memory: what is in it, and how to describe it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from stargas.disks.disk import Disk
from stargas.disks.disks import with_both_forms_of_Q
from stargas.disks.parameters import DISK, OF_RESOLVED, symbol
from stargas.plots.style import BLANK_COLORS, caption, clauses, in_force, rule_caption
from stargas.sweep.opening import measure_of, rule_of
from stargas.sweep.parameters import WAVE_AXES, under_rule
from stargas.theory.measures import Measure

PLANE_AXES = ("inv_Qs", "Qs", "inv_Q_eff", "inv_Qg", "Qg", "gas_share")
AXES = (*(name for name in DISK if name not in PLANE_AXES), *OF_RESOLVED, *PLANE_AXES, *WAVE_AXES)


_NOTHING_TO_DRAW = {
    "failed": "Cells of this slice failed and none has a value. `stargas status` says why.",
    "pending": "Nothing in this slice has been computed yet. Wait for the run, or resume it.",
    "outside": "This slice lies outside the cube. Choose disks further from the boundary.",
    "nonlinear": "Every stable disk here grows beyond a linear theory. Choose more shear.",
    "unstable": "Every disk in this slice is unstable. Choose a larger Qs or Qg, or thicker disks.",
}


@dataclass(frozen=True)
class Cut:
    """Values along `axes`, x first. Each other parameter is a scalar coordinate, or maximised."""

    data: xr.Dataset
    axes: tuple[str, ...]

    def grid(self, name: str) -> np.ndarray:
        """A variable on all the axes, in the (y, x) order that images take."""
        sizes = {axis: self.data.sizes[axis] for axis in reversed(self.axes)}
        values = self.data[name].variable.set_dims(sizes).values
        if name == "amplification" and len(self.axes) == 2 and "nonlinear" in self.codes:
            # On a map they have colours of their own, and must not stretch the scale.
            return np.where(self.where("nonlinear") | self.where("overflow"), np.nan, values)
        return values

    @property
    def of(self) -> Measure:
        return measure_of(self.data)

    @property
    def vertical(self) -> str:
        return rule_of(self.data)

    @property
    def rule(self) -> str:
        """Words for the rule for thickness, where it matters."""
        heights = (self.data[name] for name in ("hs", "hg") if name in self.data.coords)
        return rule_caption(self.vertical, any((h > 0).any() for h in heights))

    @cached_property
    def codes(self) -> dict[str, int]:
        """The code of each state that `status` can hold."""
        flags = self.data["status"].attrs
        return dict(
            zip(flags["flag_meanings"].split(), map(int, flags["flag_values"]), strict=True)
        )

    def where(self, state: str) -> np.ndarray:
        """Which cells are in this state."""
        return self.grid("status") == self.codes.get(state, np.nan)

    @property
    def blanks(self) -> np.ndarray:
        """For each cell with no value, its state's place in BLANK_COLORS; NaN for the others."""
        places = list(range(len(BLANK_COLORS)))
        return np.select([self.where(state) for state in BLANK_COLORS], places, np.nan)

    @property
    def why_empty(self) -> str:
        """Why there is nothing to draw; empty if there is something."""
        if np.isfinite(self.grid("amplification")).any():
            return ""
        reasons = (text for state, text in _NOTHING_TO_DRAW.items() if self.where(state).any())
        return next(reasons, "This slice holds no values.")

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that have one value."""
        coords, names = self.data.coords, under_rule(AXES, self.vertical)
        return {n: float(coords[n]) for n in names if n in coords and not coords[n].ndim}

    @property
    def maximised(self) -> str:
        """Words such as `maximised over λ and t_i`; empty for single waves."""
        over = [symbol(name) for name in WAVE_AXES if name not in self.data.coords]
        return f"maximised over {' and '.join(over)}" if over else ""

    @property
    def title(self) -> str:
        """Everything about the cut that its axes do not say."""
        return clauses(caption(in_force(self.fixed)), self.maximised, self.rule)

    def nearest(self, point: Sequence[float]) -> "Cut":
        """The one cell that holds this point."""
        place = dict(zip(self.axes, point, strict=False))
        return Cut(self.data.sel(place, method="nearest"), ())

    def disk(self) -> Disk:
        """The disk of a cut that has only one."""
        given = with_both_forms_of_Q(self.fixed)
        names = under_rule([*DISK, *OF_RESOLVED], self.vertical)
        return Disk(**{name: float(given[name]) for name in names}, vertical=self.vertical)
