"""Fit each galaxy's rotation curve, and give each row the speed and the shear of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from stargas.disks.row_problems import RowProblems
from stargas.observe.circular_speed import Correction
from stargas.observe.columns.doubts import warn_of_doubtful_columns, warn_of_unused_errors
from stargas.observe.columns.galaxies import rows_of_each
from stargas.observe.columns.measuring import QuantityColumns
from stargas.observe.columns.naming import SideTable
from stargas.observe.definitions import Relation
from stargas.observe.joins.curve_fit import (
    ERROR_FLOOR,
    CurvePoints,
    FewPoints,
    SmoothCurve,
    asymmetry,
    conflict,
    fit_curve,
    folded,
    sides_of,
    with_errors_filled,
)
from stargas.observe.measurement import Measurement, Uncertainty
from stargas.observe.notes import Notes
from stargas.observe.quantities import check_plausible
from stargas.problems import Option, Problem, refusal
from stargas.tables.names import listing

FEWEST_RADII = 3  # for a fit
_WORST_MISFIT = 4  # rms, in errors; the bars and arms of real curves leave up to about 3
_WORST_ASYMMETRY = 0.25  # of the speed: beyond the lopsidedness of settled disks


@dataclass(frozen=True)
class GalaxyCurve:
    galaxy: str
    file: str
    curve: SmoothCurve | FewPoints | None  # None if it has too few radii
    has_errors: bool = False
    fits_badly: bool = False

    def for_exact_radii(self) -> "GalaxyCurve":
        """The radius of a pixel is not rounded, so it is on the curve or off it."""
        if not isinstance(self.curve, SmoothCurve):
            return self
        return replace(self, curve=replace(self.curve, margin=0))


def fit_curves(side: SideTable, named: QuantityColumns, most_shaped: float) -> list[GalaxyCurve]:
    """Each galaxy's curve in one file. One of up to `most_shaped` radii takes a stated shape."""
    radius, speed = named.measure_exactly("curve_radius"), named.measure("curve_speed")
    errors = " and ".join(error.origin for error in speed.all_errors)
    named.notes.record(
        f"Rotation curve: {speed.origin}{f' ± {errors}' if errors else ', with no errors'}, "
        f"against {radius.origin}."
    )
    warn_of_doubtful_columns(named)
    warn_of_unused_errors(named)
    points = CurvePoints(radius.values, speed.values, *speed.error_bars())
    unit = "arcsec" if named.is_angle("curve_radius") else "kpc"
    return [
        _fit(galaxy, side, points.take(rows), unit, most_shaped, named.notes)
        for galaxy, rows in side.rows_of.items()
    ]


def _fit(
    galaxy: str, side: SideTable, given: CurvePoints, unit: str, most_shaped: float, notes: Notes
) -> GalaxyCurve:
    file = side.source.name
    whose = f"The rotation curve{f' of {galaxy}' if galaxy else ''} in {file}"
    sides = sides_of(given)
    count = len({radius for each in sides for radius in each.radius})
    if not count or most_shaped < count < FEWEST_RADII:
        return GalaxyCurve(galaxy, file, None)
    sides = [with_errors_filled(points) for points in sides]
    points = sides[0] if len(sides) == 1 else _folded(sides, whose, notes)
    has_errors = bool((points.below + points.above).any())
    end = f"the rotation curve in {file}, at its greatest"
    check_plausible("speed", points.speed.max(keepdims=True), notes, lambda rows: end)
    if unit == "kpc":
        check_plausible("radius", points.radius.max(keepdims=True), notes, lambda rows: end)
    if count <= most_shaped:
        notes.record(f"{whose} has the stated shape, scaled to its points at {count} radii.")
        return GalaxyCurve(galaxy, file, FewPoints(points), has_errors)

    curve = fit_curve(*points)
    notes.record(
        "A fit is a smoothing spline of ln V against ln R, with errors of at least "
        f"{ERROR_FLOOR:.0%}, and is not extrapolated."
    )
    used = sum(points.radius.size for points in sides)
    notes.record(
        f"Fit{f' of {galaxy}' if galaxy else ''}: {used} of {given.radius.size} points, from "
        f"{points.radius.min():.3g} to {points.radius.max():.3g} {unit}, "
        f"rms residual {curve.residual:.1f} km/s."
    )
    if lost := np.count_nonzero(given.radius) - used:
        notes.notice(
            "curve_points_lost",
            "{whose} has {lost} points with no usable radius or speed, which are left out.",
            whose=whose,
            lost=lost,
        )

    fits_badly = bool(curve.misfit > _WORST_MISFIT)
    symptoms = [
        f"has two speeds at {found[0]:g} {unit}: {found[1]:.4g} and {found[2]:.4g} km/s"
        for found in filter(None, map(conflict, sides))
    ][:1]
    if fits_badly:
        symptoms.append(
            f"fits far worse than its errors allow: the rms residual is {curve.residual:.3g} km/s, "
            f"or {curve.misfit:.1f} times the errors"
        )
    if symptoms:
        notes.warn(
            "curve_doubtful",
            "{whose} {listed}. Check that it is of one galaxy, and that its columns are the right "
            "ones. A column of names is given as {cure}.",
            whose=whose,
            listed=", and ".join(symptoms),
            cure=Option("columns", {"curve_galaxy": _likely_names(side)}),
        )
    return GalaxyCurve(galaxy, file, curve, has_errors, fits_badly)


def _folded(sides: Sequence[CurvePoints], whose: str, notes: Notes) -> CurvePoints:
    share = asymmetry(*sides)
    text = f"{whose} has two sides, which differ by {share:.0%} and are folded together."
    if share > _WORST_ASYMMETRY:
        notes.warn(
            "curve_lopsided",
            "{text} Check its center, and that the systemic velocity is subtracted.",
            text=text,
        )
    else:
        notes.notice("curve_folded", "{text}", text=text)
    return folded(*sides)


def _likely_names(side: SideTable) -> str:
    return next((column.heading for column in side.source.columns if column.is_text), "COLUMN")


def curves_on_rows(
    curves: Sequence[GalaxyCurve],
    rows_of: Mapping[str, np.ndarray],
    stretch: np.ndarray,
    axis: str,
    correction: Correction,
    notes: Notes,
) -> tuple[dict[str, Measurement], list[Relation]]:
    """What the curves add to a derivation. A row is at `axis` × `stretch` on its galaxy's curve."""
    number, spread = np.full(stretch.size, np.nan), np.zeros(stretch.size)
    has_curve, fits_badly = np.zeros((2, stretch.size), bool)
    seen: dict[str, str] = {}
    for index, each in enumerate(curves):
        if each.galaxy in seen:
            galaxy, first = each.galaxy or "The galaxy", seen[each.galaxy]
            raise refusal(
                "curve_twice",
                "{galaxy} has a rotation curve in both {first} and {file}. Give {rotation} only "
                "the one that you mean.",
                galaxy=galaxy,
                first=first,
                file=each.file,
                rotation=Option("rotation"),
            )
        seen[each.galaxy], rows = each.file, rows_of[each.galaxy]
        number[rows], spread[rows] = index if each.curve else np.nan, each.has_errors
        has_curve[rows], fits_badly[rows] = True, each.fits_badly
    if lacking := [galaxy for galaxy in rows_of if galaxy not in seen]:
        notes.warn(
            "no_curve",
            "No rotation curve, and so no answer, for {listed}.",
            listed=listing(lacking, 12),
        )
    caveats = RowProblems.where(fits_badly, "curve_fits_badly", "the rotation curve fits badly")
    problems = RowProblems.where(
        has_curve & np.isnan(number),
        "curve_too_short",
        "the rotation curve has fewer than three usable radii: state its shape, as with {cure}",
        cure=Option("assume", "flat-curve"),
    )
    problems |= RowProblems.where(~has_curve, "no_curve", "this galaxy has no rotation curve")
    no_distance = np.isnan(stretch) & ~problems.rows()
    problems |= RowProblems.where(no_distance, "no_distance", "this galaxy has no distance")

    def deviate(stream: str) -> Measurement:
        errors = [Uncertainty(spread, spread, "the fit", stream=stream)] if spread.any() else []
        return Measurement(np.zeros(spread.size), errors=errors)

    given = {
        "curve": Measurement(number, problems=problems, caveats=caveats),
        "stretch": Measurement(stretch),
        **{name: deviate(name) for name in ("deviate_1", "deviate_2")},
    }
    formulas = {"speed": "V of the fitted curve", "shear": "1 − dlnV/dlnR of the fitted curve"}
    needs = " ".join([axis, *given])
    beyond = Problem("outside_curve", "the radius is outside the rotation curve")
    if any(isinstance(each.curve, FewPoints) for each in curves):
        needs, formula = " ".join([needs, *correction.needs]), correction.formula("of the curve")
        read = partial(_read_off, curves, partial(_shaped_speed, correction))
        return given, [Relation("speed", needs, formula, read, correction.closure, beyond)]
    return given, [
        Relation(
            name,
            needs,
            formula,
            partial(_read_off, curves, getattr(SmoothCurve, name)),
            failure=beyond,
        )
        for name, formula in formulas.items()
    ]


def _read_off(
    curves: Sequence[GalaxyCurve], read: Callable[..., np.ndarray], *where: np.ndarray
) -> np.ndarray:
    radius, number, stretch, *more = np.broadcast_arrays(*where)
    values = np.full(radius.shape, np.nan)
    has_curve = np.flatnonzero(np.isfinite(number[:, 0]))
    for index, among in rows_of_each(number[has_curve, 0].astype(int)).items():
        rows, curve = has_curve[among], curves[index].curve
        values[rows] = read(curve, radius[rows] * stretch[rows], *(each[rows] for each in more))
    return values


def _shaped_speed(
    correction: Correction, curve: SmoothCurve | FewPoints, on_curve: np.ndarray, *more: np.ndarray
) -> np.ndarray:
    first, second, radius, *needed = more

    def carry(speed: np.ndarray, radius_ratio: Any) -> np.ndarray:
        return correction(speed, radius_ratio * radius, radius, *needed)

    if isinstance(curve, FewPoints):
        return curve.speed(carry, on_curve, first)
    return carry(curve.speed(on_curve, first, second), 1)
