"""A quantity at each row of a table, with the errors from which it can be drawn."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np

from stargas.disks.row_problems import NO_PROBLEMS, RowProblems

Rows = np.ndarray | slice

_DRAWS_FOR_ERROR_BARS = 201
_ONE_SIGMA_TAIL = 0.158655


@dataclass(frozen=True)
class Deviates:
    """Standard normal numbers. All rows share them, so a row's result depends on no other row."""

    count: int
    seed: int

    def of(self, stream: str) -> np.ndarray:
        generator = np.random.default_rng([self.seed, zlib.crc32(stream.encode())])
        return generator.standard_normal(self.count)


@dataclass(frozen=True)
class Uncertainty:
    """How far each row's 16th and 84th percentiles lie from its value, which is the median."""

    below: np.ndarray
    above: np.ndarray
    origin: str
    kind: Literal["absolute", "fraction", "dex"] = "absolute"
    problems: RowProblems = NO_PROBLEMS  # why a row has no error
    stream: str = ""  # errors of one stream are one error, and are drawn alike wherever they occur

    def scatter(self, values: np.ndarray, rows: Rows, deviates: np.ndarray) -> np.ndarray:
        """Draws from two half-Gaussians of equal weight; for `dex`, in the logarithm."""
        step = deviates * np.where(deviates < 0, self.below[rows, None], self.above[rows, None])
        if self.kind == "dex":
            return values * 10**step
        moved = values + (step * values if self.kind == "fraction" else step)
        return np.where(np.isinf(values), values, moved)


@dataclass(frozen=True)
class Measurement:
    """A value for each row, NaN where `problems` says why not.

    It is either given outright, or is `combine` of its `terms`, whose errors then carry through.
    """

    values: np.ndarray
    origin: str = ""
    problems: RowProblems = NO_PROBLEMS
    caveats: RowProblems = NO_PROBLEMS  # what was done to get a row's value
    errors: Sequence[Uncertainty] = ()
    terms: Sequence["Measurement"] = ()
    combine: Callable[[Sequence[np.ndarray]], np.ndarray] | None = None

    @property
    def all_errors(self) -> list[Uncertainty]:
        return [*self.errors, *(error for term in self.terms for error in term.all_errors)]

    def draw(self, rows: Rows, deviates: Deviates) -> np.ndarray:
        """Values on (row, draw), or on (row, 1) if nothing has an error."""
        values = self.values[rows, None]
        if self.combine and any(term.all_errors for term in self.terms):
            values = self.combine([term.draw(rows, deviates) for term in self.terms])
            values = np.where(np.isnan(self.values[rows, None]), np.nan, values)
        return scattered(values, self.errors, rows, deviates)

    def filled_with(self, values: np.ndarray, is_needed: bool) -> "Measurement":
        """These values where there were none. A gap that is left is a problem only if needed."""
        problems = self.problems.only(np.isnan(values) & is_needed)
        if not self.terms:
            return replace(self, values=values, problems=problems)
        return Measurement(
            values,
            self.origin,
            problems,
            terms=(self, Measurement(values)),
            combine=lambda terms: np.where(np.isnan(terms[0]), terms[1], terms[0]),
        )

    def error_bars(self) -> tuple[np.ndarray, np.ndarray]:
        """The errors below and above each value, in its own unit."""
        if not self.all_errors:
            return np.zeros(self.values.size), np.zeros(self.values.size)
        with np.errstate(all="ignore"):
            drawn = self.draw(slice(None), _EvenDeviates(_DRAWS_FOR_ERROR_BARS, 0))
            low, high = np.quantile(drawn, [_ONE_SIGMA_TAIL, 1 - _ONE_SIGMA_TAIL], axis=1)
            return np.abs(self.values - low), np.abs(high - self.values)


class _EvenDeviates(Deviates):
    """The quantiles of the normal distribution, shuffled: one error comes back as it was given."""

    def of(self, stream: str) -> np.ndarray:
        shares = np.linspace(0, 1, self.count).clip(0.5 / self.count, 1 - 0.5 / self.count)
        quantiles = np.array([NormalDist().inv_cdf(share) for share in shares])
        return quantiles[np.argsort(super().of(stream))]


def scattered(
    values: np.ndarray, errors: Sequence[Uncertainty], rows: Rows, deviates: Deviates
) -> np.ndarray:
    """The values, moved independently by each of these errors."""
    for error in errors:
        assert error.stream, "an error that shared a stream by default would not be independent"
        values = error.scatter(values, rows, deviates.of(error.stream))
    return values


@dataclass(frozen=True)
class RowMatch:
    """Where each row of the main table lies among the rows of a table that is joined to it.

    It is `weight` of the way from row `inner` to row `outer`. The two may be the same.
    """

    inner: np.ndarray
    outer: np.ndarray
    weight: np.ndarray  # NaN where `problems` says why the row has no match
    problems: RowProblems

    def numbers(self, values: np.ndarray, in_logarithm: bool = False) -> np.ndarray:
        inner, outer = values[self.inner], values[self.outer]
        with np.errstate(all="ignore"):
            between = inner + self.weight * (outer - inner)
            if in_logarithm:
                is_positive = (inner > 0) & (outer > 0)
                between = np.where(is_positive, inner * (outer / inner) ** self.weight, between)
        return np.where(np.isnan(self.weight), np.nan, np.where(inner == outer, inner, between))

    def carried(self, theirs: RowProblems) -> RowProblems:
        return (theirs.take(self.inner) | theirs.take(self.outer)).only(~np.isnan(self.weight))

    def uncertainty(self, error: Uncertainty) -> Uncertainty:
        below, above = (np.nan_to_num(self.numbers(side)) for side in (error.below, error.above))
        return replace(error, below=below, above=above, problems=self.carried(error.problems))

    def measurement(self, column: Measurement, in_logarithm: bool) -> Measurement:
        return replace(
            column,
            values=self.numbers(column.values, in_logarithm),
            problems=self.problems | self.carried(column.problems),
            caveats=self.carried(column.caveats),
            errors=[self.uncertainty(error) for error in column.errors],
        )
