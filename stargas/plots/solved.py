"""One disk, solved directly: what a survey has maximised away, or never stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from stargas.disks.amplification import amplification, answer
from stargas.disks.answers import Answers, warn_of_tracers
from stargas.disks.disk import AnyDisk, checked_disk, scales_of
from stargas.plots.cuts import Cut
from stargas.problems import Problem, refusal
from stargas.sweep.parameters import WAVE_AXES
from stargas.theory.limits import IMPULSE_TIME_RANGE, WAVELENGTH_RANGE
from stargas.theory.measures import Measure, checked_measure


@dataclass(frozen=True)
class Solved:
    """A disk and one of its waves. `wavelength` and `t_i` are the best ones unless given."""

    disk: AnyDisk
    wavelength: float | None = None
    t_i: float | None = None
    of: Measure = Measure.stars

    @classmethod
    def at(cls, cell: Cut) -> "Solved":
        """The disk and the wave of one cell of a survey."""
        return cls(cell.disk(), cell.fixed.get("wavelength"), cell.fixed.get("t_i"), cell.of)

    @classmethod
    def checked(cls, disk: Any, of: str, wavelength: Any = None, t_i: Any = None) -> "Solved":
        """From a user's arguments, which for a Ring may have units."""
        scales = scales_of(checked_disk(disk))
        return cls(
            disk,
            None if wavelength is None else scales.checked_number("wavelength", wavelength),
            None if t_i is None else scales.checked_number("t_i", t_i),
            checked_measure(of),
        )

    @cached_property
    def _answer(self) -> tuple[xr.Dataset, Answers]:
        if not self.disk.is_stable:
            raise refusal(
                "unstable",
                "This disk is unstable (Q_eff = {Q_eff:.3g}), so it has no amplification. Choose "
                "one on the stable side of the boundary.",
                Q_eff=self.disk.Q_eff,
            )
        result, answers = answer(self.disk, self.wavelength, self.t_i, of=self.of)
        warn_of_tracers(self.of, int(answers.is_tracer.sum()))
        return result, answers

    @property
    def result(self) -> xr.Dataset:
        """What `stargas.amplification` gives for this wave."""
        return self._answer[0]

    @property
    def problems(self) -> list[Problem]:
        """What to bear in mind of the result."""
        return self._answer[1].problems.of_row(0)

    @property
    def wave(self) -> dict[str, float]:
        """`wavelength` and `t_i`."""
        result = self.result
        return {n: float(result[n if n in result.coords else f"best_{n}"]) for n in WAVE_AXES}

    def curve(self) -> Cut:
        """Amplification against wavelength, through this wave."""
        wavelengths = np.union1d(self._wavelengths(64), [self.wave["wavelength"]])
        return Cut(amplification(self.disk, wavelengths, self.t_i, of=self.of), ("wavelength",))

    def plane(self) -> Cut:
        """Amplification against wavelength and impulse time, around this wave."""
        reach = max(6.0, abs(self.wave["t_i"]))
        t_i = np.linspace(max(-2 * reach, IMPULSE_TIME_RANGE[0]), reach, 55)
        result = amplification(self.disk, wavelength=self._wavelengths(40), t_i=t_i, of=self.of)
        return Cut(result, WAVE_AXES)

    def _wavelengths(self, count: int) -> np.ndarray:
        centre = self.wave["wavelength"]
        low, high = WAVELENGTH_RANGE
        return np.geomspace(max(low, min(centre / 3, 0.5)), min(high, max(4 * centre, 8)), count)
