"""Try a model on a few cells before its first run: how slow is it, and may its axes be cut?"""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf, log, prod

import numpy as np

from survey.errors import Refused
from survey.execution.evaluate import ModelError, call_model, prepare_model
from survey.execution.fingerprint import fingerprint
from survey.execution.isolated import CouldNotCompute, end_within, isolated
from survey.execution.model_check import TIME_LIMIT, Arrays, is_residue
from survey.execution.reuse import Reuse
from survey.grid import Box, box_shape, grow, halves, packing_order, within
from survey.model import OK, POINT, STATUS, Survey, is_cellwise, is_pure, same_results, untimed
from survey.store.manifest import Findings, Manifest, choose_layout
from survey.store.points import first_rows
from survey.streams import SEED

TRIAL_SECONDS = 20.0
_PLACES = (0.5, 0.0, 1.0)  # along the grid's diagonal
_MEASURABLE_SECONDS = 0.01
_SLOW_SECONDS = 1.0  # a cell that takes this long is a chunk by itself
_GROWTH = 4  # from one timed box to the next. Times are rounded as coarsely, so that tiles repeat.
_SIDE = 4  # cells along an axis, in the box that is halved
_MOST_VALUES = 2**18  # in a box
_REPEATS = 4  # of a box that differs from its halves, to tell that from chance
_ROUGHLY = 1e-5  # relative: an adaptive solver shares its steps among cells


def tried(
    survey: Survey,
    manifest: Manifest,
    reuse: Reuse | None,
    notify: Callable[[str], None],
    tile_timeout: float | None,
    fork: bool,
) -> Manifest:
    """The manifest with its findings, and the tiles that they call for."""
    trial, seconds = _Trial(survey, manifest), min(TRIAL_SECONDS, float(tile_timeout or inf))
    seen = _Seen(Findings(fingerprint(survey)))
    if trial.times or trial.compares:
        notify("trying the model on a few cells")
        with suppress(CouldNotCompute):  # it may need the nodes, whose workers report any fault
            seen = isolated(lambda: trial.run(seen, seconds), TIME_LIMIT, fork)[-1]
        if trial.times and not seen.findings.cell_seconds and time.time() >= seen.deadline:
            seen.findings = replace(seen.findings, cell_seconds=seconds)
    if seen.random:
        warnings.warn(
            f"The model's {seen.random} differs from one call to the next, so this run cannot be "
            "repeated. If it draws random numbers, take them from an argument `rng`.",
            RuntimeWarning,
            stacklevel=3,
        )
    sizes = dict(zip(manifest.layout.dims, manifest.layout.shape, strict=True))
    for findings in (seen.findings, replace(seen.findings, cell_seconds=0.0)):
        layout = choose_layout(survey, sizes, manifest.arrays, findings)
        cut = [dim for dim, n in zip(sizes, layout.chunk, strict=True) if n < sizes[dim]]
        if not (broken := [d for d in seen.coupled if d in cut or (reuse and reuse.cuts(d))]):
            return replace(manifest, layout=layout, findings=findings)
    dim = broken[0]
    raise Refused(
        f"The model's {seen.coupled[dim]} depends on which values of {dim} are computed together, "
        f"and the run would cut {dim} between calls. If it is a series along {dim}, take {dim} out "
        f"of the axes, and give it as Variable(own_dims={{{dim!r}: values}}). If it is random, "
        "draw from an argument `rng`. If the difference is only its error, say so with `agree`."
    )


@dataclass
class _Seen:
    findings: Findings
    coupled: dict[str, str] = field(default_factory=dict)  # axes whose cutting changes a variable
    random: str = ""  # a variable
    deadline: float = inf  # set once the model is ready, so that a slow start is no slow cell


class _Trial:
    def __init__(self, survey: Survey, manifest: Manifest) -> None:
        self.model, self.agree, self.manifest = survey.model, survey.agree, manifest
        self.times = survey.cost is untimed
        self.compares = self.agree is not None and not is_pure(self.model)
        self.sizes = dict(zip(manifest.layout.dims, manifest.layout.shape, strict=True))
        self.order = packing_order(self.sizes, survey.packing)
        self.most_cells = _MOST_VALUES // max(prod(a.cell_shape) for a in manifest.arrays.values())
        self.largest: dict[str, float] = {}
        self.columns: Arrays = {}
        if manifest.points and (self.times or self.compares):
            self.columns = first_rows(survey.points, manifest.points.dtypes)
            self.sizes[POINT] = len(next(iter(self.columns.values())))
            if SEED in manifest.settings:
                _warn_of_equal_rows(self.columns)

    def run(self, seen: _Seen, seconds: float) -> Iterator[_Seen]:
        """Yields all that is known so far, since time may run out."""
        prepare_model(self.model)
        seen.deadline = time.time() + seconds
        end_within(seconds)
        yield seen
        if self.times:
            for call, cell in self._timings():
                call = _rounded(call) if call > _MEASURABLE_SECONDS else 0.0
                seen.findings = replace(
                    seen.findings, call_seconds=call, cell_seconds=_rounded(cell)
                )
                yield seen
            if seen.findings.cell_seconds > _SLOW_SECONDS and is_cellwise(self.model):
                return
        for dim in self.order if self.compares else ():
            for place in _PLACES:
                with suppress(ModelError):  # a bad cell, or a box too small for the model
                    if self._compare(dim, place, seen):
                        break
            seen.findings = replace(seen.findings, largest=self.largest)
            yield seen
            if is_cellwise(self.model):
                break

    def _box(self, shape: dict[str, int], place: float) -> Box:
        lengths = {dim: min(shape.get(dim, 1), size) for dim, size in self.sizes.items()}
        starts = {dim: round(place * (self.sizes[dim] - n)) for dim, n in lengths.items()}
        return tuple(slice(starts[dim], starts[dim] + n) for dim, n in lengths.items())

    def _call(self, box: Box) -> Arrays:
        columns = {name: values[box[0]] for name, values in self.columns.items()}
        results = call_model(self.model, self.manifest, self.manifest.inputs(box) | columns)
        for name, values in results.items():
            if values.dtype.kind in "fc":
                most = np.abs(values).max(where=np.isfinite(values), initial=0)
                self.largest[name] = max(self.largest.get(name, 0.0), float(most))
        return results

    def _seconds(self, cells: int, place: float) -> tuple[int, float]:
        box = self._box(grow(self.sizes, self.order, lambda b: prod(b.values()) <= cells), place)
        start = time.perf_counter()
        self._call(box)
        return prod(box_shape(box)), time.perf_counter() - start

    def _timings(self) -> Iterator[tuple[float, float]]:
        """Ever better guesses at the seconds of a call, and of each cell in it."""
        best, is_warm = (0.0, 0.0), False
        for place in _PLACES:
            with suppress(ModelError):
                if not is_warm:  # a first call may import or compile
                    yield 0.0, self._seconds(1, place)[1]
                    is_warm = True
                cells, seconds = _, one = self._seconds(1, place)
                if not best[1]:
                    yield 0.0, one
                call = 0.0 if is_cellwise(self.model) else one
                asked, most = 1, min(self.most_cells, prod(self.sizes.values()))
                while asked < most and seconds < min(
                    max(_MEASURABLE_SECONDS, 2 * call), _SLOW_SECONDS
                ):
                    # Where only the price of the call has shown so far, hurry.
                    asked = min(
                        asked * _GROWTH ** (1 + (asked > 1 and one > _MEASURABLE_SECONDS)), most
                    )
                    cells, seconds = self._seconds(asked, place)
                cell = (
                    max(seconds - call, seconds / _GROWTH) / (cells - bool(call))
                    if cells > 1
                    else one
                )
                best = max(best, (max(call - cell, 0.0), cell), key=lambda guess: guess[1])
                yield best
                if seconds > _SLOW_SECONDS / _GROWTH:  # too dear to time elsewhere
                    return

    def _compare(self, dim: str, place: float, seen: _Seen) -> bool:
        """Compare a box with its halves along one axis. False if it had nothing to show."""
        box = self._box({dim: 1 if is_cellwise(self.model) else _SIDE}, place)
        whole, axis = self._call(box), self.manifest.layout.dims.index(dim)
        parts = halves(box, axis) if box_shape(box)[axis] > 1 else [box]
        for part in parts:
            if name := self._differing(whole, within(part, box), self._call(part), dim):
                all_of_it = within(box, box)
                repeats = (self._call(box) for _ in range(_REPEATS))
                if parts == [box] or any(
                    self._differing(whole, all_of_it, r, dim) for r in repeats
                ):
                    seen.random = name
                elif not self._is_chance(whole, box, name):
                    seen.coupled[dim] = name
                return True
        if place == _PLACES[-1]:
            seen.findings = replace(seen.findings, separable=[*seen.findings.separable, dim])
        return False

    def _is_chance(self, whole: Arrays, box: Box, name: str) -> bool:
        """A rare yes among noes takes many calls to come again."""
        deadline = time.monotonic() + _SLOW_SECONDS
        while whole[name].dtype.kind not in "fc" and time.monotonic() < deadline:
            if not np.array_equal(self._call(box)[name], whole[name]):
                return True
        return False

    def _differing(self, whole: Arrays, at: Box, part: Arrays, dim: str) -> str:
        arrays, pick = self.manifest.arrays, self.manifest.layout.pick
        expected = {name: values[pick(at, arrays[name].dims)] for name, values in whole.items()}
        for name, values in part.items():
            if dim not in arrays[name].dims and not (part[STATUS] == OK).all():
                continue
            if self.agree and self.agree(name, expected[name], values):
                continue
            if self.agree is not same_results or values.dtype.kind not in "fc":
                return name
            is_near = np.allclose(expected[name], values, rtol=_ROUGHLY, atol=0, equal_nan=True)
            if not is_near and not is_residue(name, expected, part):
                return name
        return ""


def _rounded(seconds: float) -> float:
    return float(_GROWTH) ** round(log(seconds, _GROWTH))


def _warn_of_equal_rows(columns: Arrays) -> None:
    rows = list(zip(*(values.tolist() for values in columns.values()), strict=True))
    if len(set(rows)) < len(rows):
        warnings.warn(
            "Some points are equal, and so get the same random numbers. For replicates, add a "
            "column or an axis that numbers them.",
            RuntimeWarning,
            stacklevel=5,
        )
