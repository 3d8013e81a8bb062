"""Cut a survey of any depth along one or two axes, reading only what the cut needs."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import xarray as xr

from stargas.disks.parameters import OF_RESOLVED, OPTIONAL, RESOLVED, attributes
from stargas.plots.cuts import AXES, PLANE_AXES, Cut
from stargas.plots.maxima import maximised
from stargas.problems import refusal
from stargas.sweep.opening import measure_of, rule_of
from stargas.sweep.parameters import WAVE_AXES, defaults_under, under_rule

# Where each axis stands: a value, or None for a wave axis that is maximised over.
Position = Mapping[str, float | None]

# The paper's central disk, and a wave that it amplifies well.
_TYPICAL = defaults_under(RESOLVED) | OPTIONAL | {"r": 1, "wavelength": 2.5, "t_i": -5.5}
_TYPICAL |= {"Qs": 2.2, "Qg": 2.2, "inv_Qs": 0.45, "inv_Qg": 0.45}
_TYPICAL |= {"inv_Q_eff": 0.9, "gas_share": 0.5}

_QUICK_CELLS = 2_000_000  # few enough to maximise over between two moves of a slider


class Slicer:
    """The cells of a survey, on its own axes."""

    def __init__(self, survey: xr.Dataset) -> None:
        _check(survey)
        self.of, self.vertical = measure_of(survey), rule_of(survey)
        self.survey = _without_infinity(survey.squeeze())
        self.axes = {name: self.survey[name].values for name in AXES if name in self.survey.dims}

    def cut(self, axes: Sequence[str], position: Position) -> Cut:
        """The values along `axes`, with every other axis where `position` puts it."""
        others = {name: position[name] for name in self.axes if name not in axes}
        data = self.survey.sel({n: value for n, value in others.items() if value is not None})
        data = maximised(data, [name for name, value in others.items() if value is None]).compute()
        data = data.assign_attrs(of=self.of.value, vertical=self.vertical)
        return Cut(data.sortby(list(axes)) if axes else data, tuple(axes))

    def choose_axes(self, x: str | None = None, y: str | None = None) -> tuple[str, ...]:
        """Up to two axes to draw along: those asked for, then the disk plane, then the longest."""
        for name in filter(None, (x, y)):
            if name not in self.axes:
                raise refusal(
                    "no_such_axis",
                    "Cannot draw along {name!r}. The axes with more than one value are {axes}.",
                    name=name,
                    axes=", ".join(self.axes) or "none",
                )
        if x and x == y:
            raise refusal(
                "same_axis_twice", "x and y are both {x}. Choose two different axes.", x=x
            )
        spare = (name for name in self._best_axes() if name not in (x, y))
        return tuple(filter(None, (x or next(spare, None), y or next(spare, None))))

    def has_best_wavelength(self, axes: Collection[str]) -> bool:
        """Whether a cut along these axes can say which wavelength is amplified most."""
        stored = "wavelength" in self.axes or "best_wavelength" in self.survey
        return stored and "wavelength" not in axes

    def typical(self, name: str) -> float:
        """The value of an axis to show when nobody has chosen one."""
        values = self.axes[name]
        return float(values[np.argmin(np.abs(values - _TYPICAL[name]))])

    def start(self, axes: Collection[str]) -> dict[str, float | None]:
        """Where sliders begin: a typical disk, and its best wave if that is quick to find."""
        read = [values.size for name, values in self.axes.items() if name in (*axes, *WAVE_AXES)]
        quick = math.prod(read) <= _QUICK_CELLS
        return {n: None if quick and n in WAVE_AXES else self.typical(n) for n in self.axes}

    def _best_axes(self) -> list[str]:
        for group in (PLANE_AXES, WAVE_AXES):
            if len(pair := [name for name in group if name in self.axes]) == 2:
                return pair
        return sorted(self.axes, key=lambda name: -self.axes[name].size)


def _check(survey: xr.Dataset) -> None:
    if not isinstance(survey, xr.Dataset):
        raise refusal(
            "not_a_survey",
            "Expected a survey's Dataset or path, not {survey!r:.60}.",
            survey=survey,
        )
    for name in ("amplification", "status"):
        if name not in survey:
            raise refusal(
                "missing_variable",
                "This dataset has no {name!r}. Give the result of `stargas run`.",
                name=name,
            )
    axes = under_rule(AXES, rule_of(survey))
    if unknown := [name for name in survey["amplification"].dims if name not in axes]:
        raise refusal(
            "foreign_axis",
            "{name!r} is not an axis of a survey. Those are {axes}.",
            name=unknown[0],
            axes=", ".join(axes),
        )
    needed = under_rule(["r", *OF_RESOLVED], rule_of(survey))
    if set(needed) - set(survey.coords) or sum(name in survey.coords for name in PLANE_AXES) < 2:
        raise refusal(
            "lost_coordinates",
            "This dataset has lost {needed}, Qs or Qg. Select from it without drop=True.",
            needed=", ".join(needed),
        )
    if empty := [name for name, size in survey.sizes.items() if not size]:
        raise refusal(
            "empty_selection",
            "This selection has no value of {name}. Select a wider range.",
            name=empty[0],
        )


def _without_infinity(survey: xr.Dataset) -> xr.Dataset:
    """An axis of Q that reaches infinity can only be drawn as 1/Q."""
    for name in ("Qs", "Qg"):
        if name in survey.dims and np.isinf(survey[name]).any():
            inverse = f"inv_{name}"
            values = (inverse, 1 / survey[name].values, attributes(inverse))
            survey = survey.rename({name: inverse}).assign_coords({inverse: values})
    return survey
