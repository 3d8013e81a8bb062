"""Circular speed and shear from a smooth fit to the points of a measured rotation curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stargas.observe.columns.column import PLACEHOLDERS

_ONE_SIDE_SHARE = 1 / 3  # with this share of speeds below zero, they are a side and not bad points

ERROR_FLOOR = 0.02  # of the speed: formal errors leave out streaming motions
_SLOPE_DRIFT = 0.3  # how far dlnV/dlnR is expected to wander over one e-fold in radius
_INTERVALS = 40  # of the spline: so many that its stiffness, and not its knots, sets the shape
_STEPS_PER_INTERVAL = 10  # of the grid on which the fit is kept
ROUNDING = 0.005  # of a radius with three digits: so far beyond a profile's end is still at it
_REFITS = 3


class CurvePoints(NamedTuple):
    radius: np.ndarray
    speed: np.ndarray
    below: np.ndarray
    above: np.ndarray

    def take(self, which: np.ndarray) -> "CurvePoints":
        return CurvePoints(*(values[which] for values in self))


def sides_of(points: CurvePoints) -> list[CurvePoints]:
    """The curve, or its two sides, with radii and speeds positive and unusable points left out.

    The far side has negative radii, negative speeds, or both.
    """
    points = points.take(np.isfinite(points.radius + points.speed) & (points.radius != 0))
    is_negative = points.speed < 0
    # One and the same -99 in several rows is no speed, nor is a lone one among positive speeds.
    if np.unique(points.speed[is_negative]).size == 1:
        points = points.take(~np.isin(points.speed, PLACEHOLDERS))
    points = points.take(points.speed != 0)
    is_far = points.radius < 0
    if not is_far.any() and (points.speed < 0).sum() >= _ONE_SIDE_SHARE * points.speed.size:
        is_far = points.speed < 0
    sides = [points.take(rows) for rows in (~is_far, is_far) if rows.any()]
    return [_turned_positive(side) for side in sides]


def _turned_positive(side: CurvePoints) -> CurvePoints:
    if np.median(side.speed) < 0:
        side = CurvePoints(side.radius, -side.speed, side.above, side.below)
    return side._replace(radius=np.abs(side.radius)).take(side.speed > 0)


def folded(near: CurvePoints, far: CurvePoints) -> CurvePoints:
    """Both sides as one curve. At a radius that both have, their mean."""
    both = CurvePoints(*map(np.concatenate, zip(near, far, strict=True)))
    radius, group, counts = np.unique(both.radius, return_inverse=True, return_counts=True)
    return CurvePoints(radius, *(np.bincount(group, values) / counts for values in both[1:]))


def asymmetry(near: CurvePoints, far: CurvePoints) -> float:
    """The median difference of the sides where both are measured, as a share of their mean."""
    order = np.argsort(far.radius)
    opposite = np.interp(near.radius, far.radius[order], far.speed[order], np.nan, np.nan)
    shares = 2 * np.abs(near.speed - opposite) / (near.speed + opposite)
    return float(np.median(shares[np.isfinite(shares)])) if np.isfinite(shares).any() else 0.0


def conflict(points: CurvePoints) -> tuple[float, float, float] | None:
    """The radius at which two speeds differ most, and those speeds; None if none has two."""
    radius, speed, _, _ = points.take(np.lexsort((points.speed, points.radius)))
    gaps = np.where(np.diff(radius) == 0, np.diff(speed), 0)
    if not gaps.any():
        return None
    worst = np.argmax(gaps)
    return radius[worst], speed[worst], speed[worst + 1]


def with_errors_filled(points: CurvePoints) -> CurvePoints:
    """A blank error earns no extra weight: it is the largest of the others."""
    is_blank = ~(points.below + points.above > 0)
    below, above = (
        np.where(is_blank, np.nan_to_num(side).max(), side) for side in (points.below, points.above)
    )
    return points._replace(below=below, above=above)


@dataclass(frozen=True)
class SmoothCurve:
    """ln V and its slope on a fine grid in ln R, with the Cholesky factor of their covariance."""

    ln_radius: np.ndarray
    mean: np.ndarray  # (grid, 2)
    scatter: np.ndarray  # (grid, 2, 2)
    lopsidedness: np.ndarray  # (above − below)/(above + below) of the points' errors
    residual: float  # rms, in km/s
    misfit: float  # rms, in units of the errors
    margin: float = ROUNDING  # in ln R

    def speed(self, radius: np.ndarray, *deviates: np.ndarray) -> np.ndarray:
        """V, moved by two standard normals. NaN beyond the data."""
        mean, move = self._at(0, radius, deviates)
        lopsidedness = np.interp(np.log(radius), self.ln_radius, self.lopsidedness)
        return np.exp(mean + move * (1 + lopsidedness * np.sign(move)))

    def shear(self, radius: np.ndarray, *deviates: np.ndarray) -> np.ndarray:
        """1 − dlnV/dlnR, moved by the same two."""
        mean, move = self._at(1, radius, deviates)
        return 1 - (mean + move)

    def _at(self, order: int, radius: np.ndarray, deviates: tuple) -> tuple[np.ndarray, np.ndarray]:
        x, (first, last) = np.log(radius), self.ln_radius[[0, -1]]
        is_inside = (x >= first - self.margin) & (x <= last + self.margin)
        along = partial(np.interp, np.where(is_inside, x, np.nan), self.ln_radius)
        moves = (along(self.scatter[:, order, i]) * deviate for i, deviate in enumerate(deviates))
        return np.asarray(along(self.mean[:, order])), np.asarray(sum(moves))


@dataclass(frozen=True)
class FewPoints:
    """Points that set only the height of a curve, whose shape is stated."""

    points: CurvePoints

    def speed(
        self, carry: Callable[[Any, Any], np.ndarray], radius: np.ndarray, deviate: np.ndarray
    ) -> np.ndarray:
        """The weighted mean of what `carry` makes of each point's speed and relative radius."""
        at, speeds, below, above = self.points
        weights = 1 / np.maximum((below + above) / 2 / speeds, ERROR_FLOOR) ** 2
        shares = weights / weights.sum()
        # All points move together, by as much as their mean would if each moved alone.
        step = deviate * np.sqrt(shares @ shares)
        total: Any = 0
        for R, V, low, high, share in zip(at, speeds, below, above, shares, strict=True):
            moved = np.maximum(V + step * np.where(step < 0, low, high), 0)
            total = total + share * carry(moved, R / radius)
        return total


def fit_curve(
    radius: np.ndarray, speed: np.ndarray, below: np.ndarray, above: np.ndarray
) -> SmoothCurve:
    """A cubic smoothing spline of ln V against ln R, so a power law is fitted without bias.

    It minimizes χ² + ∫ (d²lnV/dlnR²)² dlnR / drift². Where the points scatter about it by
    more than their errors, the errors are scaled up to match and the fit is made again.
    """
    x, y = np.log(radius), np.log(speed)
    grid = np.linspace(x.min(), x.max(), _STEPS_PER_INTERVAL * _INTERVALS + 1)
    basis = partial(_cubic_b_splines, start=grid[0], width=(grid[-1] - grid[0]) / _INTERVALS)
    design, curvature = basis(x), basis(grid, derivative=2)
    penalty = curvature.T @ curvature * (grid[1] - grid[0]) / _SLOPE_DRIFT**2
    errors = np.maximum((below + above) / 2 / speed, ERROR_FLOOR)
    weights = 1 / errors**2
    for _ in range(_REFITS):
        covariance = np.linalg.inv(design.T * weights @ design + penalty)
        coefficients = covariance @ (design.T * weights @ y)
        misfit = design @ coefficients - y
        weights = weights / max(1, np.mean(weights * misfit**2))
    outputs = np.stack([basis(grid), basis(grid, derivative=1)], axis=1)
    order = np.argsort(x)
    return SmoothCurve(
        grid,
        outputs @ coefficients,
        np.linalg.cholesky(outputs @ covariance @ outputs.mT),
        np.interp(grid, x[order], ((above - below) / (2 * errors * speed))[order]),
        residual=np.sqrt(np.mean((speed * np.expm1(misfit)) ** 2)),
        misfit=np.sqrt(np.mean((misfit / errors) ** 2)),
    )


def _cubic_b_splines(x: np.ndarray, start: float, width: float, derivative: int = 0) -> np.ndarray:
    """The basis on even knots, on (x, spline). SciPy's takes longer to import than a whole fit."""
    offset = (x[:, None] - start) / width - np.arange(-1, _INTERVALS + 2)
    wide, narrow = (np.maximum(reach - np.abs(offset), 0) for reach in (2, 1))
    if derivative == 0:
        return (wide**3 - 4 * narrow**3) / 6
    if derivative == 1:
        return -np.sign(offset) * (wide**2 - 4 * narrow**2) / (2 * width)
    return (wide - 4 * narrow) / width**2
