"""Where things lie on a map: cell edges, contours and the stability boundary."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from contourpy import contour_generator

from stargas.disks.disks import Disks
from stargas.disks.parameters import RESOLVED
from stargas.plots.cuts import Cut
from stargas.plots.style import BLANK_COLORS, BOUNDARY
from stargas.sweep.parameters import WAVE_AXES

_BOUNDARY_POINTS = 80


def is_even(values: np.ndarray) -> bool:
    """Whether the steps are all the same."""
    steps = np.diff(values)
    return bool(np.allclose(steps, steps[0], rtol=1e-4, atol=0))


def is_logarithmic(values: np.ndarray) -> bool:
    """Whether an ascending axis spans a wide range, more evenly in the logarithm."""
    if values.size < 3 or values[0] <= 0 or values[-1] < 5 * values[0]:
        return False
    linear, log = np.diff(values), np.diff(np.log(values))
    return bool(log.max() / log.min() < linear.max() / linear.min())


def cell_edges(values: np.ndarray) -> np.ndarray:
    """Edges halfway between the values, on the scale that the axis is drawn with."""
    log = is_logarithmic(values)
    padded = np.pad(np.log(values) if log else values, 1, mode="reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if log else edges


def stable_limits(cuts: Sequence[Cut], axis: str) -> tuple[float, float]:
    """The stretch of an axis to show: all but what is unstable in every cut, and a margin."""
    ends = []
    for cut in cuts:
        edges = cell_edges(cut.data[axis].values)
        across = tuple(n for n, name in enumerate(reversed(cut.axes)) if name != axis)
        if (cells := np.flatnonzero(~cut.where("unstable").all(axis=across))).size:
            margin = 2 + edges.size // 40
            ends += [edges[max(cells[0] - margin, 0)], edges[: cells[-1] + margin + 2][-1]]
    return (min(ends), max(ends)) if ends else (edges[0], edges[-1])


def contours(cut: Cut, name: str, levels: Iterable[float]) -> dict[float, list[np.ndarray]]:
    """For each level that the map crosses, its lines as rows of (x, y)."""
    x, y = (cut.data[axis].values for axis in cut.axes)
    tracer = contour_generator(x, y, np.ma.log(np.ma.masked_invalid(cut.grid(name))))
    lines = {level: list(map(np.asarray, tracer.lines(np.log(level)))) for level in levels}
    return {level: found for level, found in lines.items() if found}


def contour_labels(found: dict[float, list[np.ndarray]]) -> list[tuple[float, float, str]]:
    """A label for each level. Neighbours are labelled at different places along their lines."""
    labels = []
    for turn, (level, lines) in enumerate(found.items()):
        longest = max(lines, key=len)
        x, y = longest[int(len(longest) * (0.5, 0.25, 0.75)[turn % 3])]
        labels.append((x, y, f"{level:g}"))
    return labels


def marks(cut: Cut) -> list[str]:
    """What the key to a cut has to explain."""
    states = [state for state in (*BLANK_COLORS, "at_edge") if cut.where(state).any()]
    return states + ([BOUNDARY] if len(cut.axes) == 2 and boundary(cut) else [])


def boundary(cut: Cut) -> list[np.ndarray]:
    """The lines Q_eff = 1 on a map over any two axes, as rows of (x, y).

    They come from the criterion, not from the cells, so they are exact on a coarse or empty map.
    A resolved Q_eff is too slow for that, so the stored one is interpolated.
    """
    if "inv_Q_eff" in cut.data.coords or set(cut.axes) <= {"shear", *WAVE_AXES}:
        return []
    if cut.vertical == RESOLVED:
        if "Q_eff" not in cut.data:
            return []
        x, y = (cut.data[axis].values for axis in cut.axes)
        return _marginal(x, y, cut.grid("Q_eff"))
    fixed = tuple((name, x) for name, x in cut.fixed.items() if name not in WAVE_AXES)
    return _by_criterion(fixed, *((n, tuple(_refined(cut.data[n].values))) for n in cut.axes))


@lru_cache(maxsize=16)  # a map and its key both ask, and a wave's slider does not move it
def _by_criterion(
    fixed: tuple[tuple[str, float], ...], *axes: tuple[str, tuple[float, ...]]
) -> list[np.ndarray]:
    x, y = (np.array(values) for _, values in axes)
    grids = zip(dict(axes), np.meshgrid(x, y), strict=True)
    places = dict(fixed) | {name: grid.ravel() for name, grid in grids}
    return _marginal(x, y, Disks.from_parameters(places).Q_eff.reshape(y.size, x.size))


def _marginal(x: np.ndarray, y: np.ndarray, Q_eff: np.ndarray) -> list[np.ndarray]:
    return list(map(np.asarray, contour_generator(x, y, 1 / Q_eff).lines(1.0)))


def _refined(values: np.ndarray) -> np.ndarray:
    spacing = np.geomspace if is_logarithmic(values) else np.linspace
    return spacing(values[0], values[-1], _BOUNDARY_POINTS)
