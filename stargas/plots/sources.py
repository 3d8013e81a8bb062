"""From whatever names a survey to the slicer that suits it."""

import os
from collections.abc import Collection
from contextlib import suppress

import xarray as xr

from stargas.plots.slicers import Slicer
from stargas.problems import InputError, refusal
from stargas.sweep.opening import open_survey
from survey.model import POINT

Source = xr.Dataset | str | os.PathLike[str]

_FITTED = {"inv_Q_eff", "gas_share"}


def opened(source: Source) -> xr.Dataset:
    return open_survey(source) if isinstance(source, str | os.PathLike) else source


def has_points(survey: xr.Dataset) -> bool:
    return isinstance(survey, xr.Dataset) and POINT in survey.dims


def slicer_for(source: Source | None, axes: Collection[str | None] = ()) -> Slicer:
    """A boundary-fitted survey is shown over (1/Qs, 1/Qg), unless `axes` names one of its own.

    One that `stargas.lookup` cannot interpolate, such as an unfinished one, keeps its own axes.
    """
    if source is None:
        return _looked_up(None)
    if has_points(survey := opened(source)):
        raise refusal(
            "survey_of_points",
            "This is a survey of points, which has no axes to slide along. Draw it with `stargas "
            "plot`, `amplification_map` or `against_Q_eff`, or choose one disk with "
            ".isel(point=0).",
        )
    slicer = Slicer(survey)
    if _FITTED.issubset(slicer.axes) and _FITTED.isdisjoint(axes):
        with suppress(InputError):
            return _looked_up(survey)
    return slicer


def _looked_up(cube: xr.Dataset | None) -> Slicer:
    from stargas.plots.looked_up import LookedUp  # most surveys need no interpolator

    return LookedUp(cube)
