"""The nodes of a cube, and multilinear interpolation between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stargas.cube.axes import AXES, CubePoints, at_nodes, of_disks
from stargas.cube.network import Network
from stargas.disks.solve import CUBE_RESULTS
from stargas.theory.mixture import Mixture
from stargas.theory.status import Status

_NO_ANSWER = dict.fromkeys(CUBE_RESULTS, np.nan) | {
    "status": np.uint8(Status.outside),
    "is_doubtful": False,
}

_PEAK_GAP = 0.7  # in ln λ: nodes further apart than this are on different peaks of the curve
# Of random disks whose at_edge nodes weigh less than this, under 1 in 1,000 is at_edge itself.
_NEGLIGIBLE_EDGE = 0.1
_ROUNDING = 1e-7  # a point this close to the end of an axis is on it, in single precision too

_DISKS_AT_A_TIME = 2**16  # bounds the working memory
_CELLS_AT_A_TIME = 1024  # so that their corners stay in the processor's cache


@dataclass(frozen=True)
class Interpolator:
    """Interpolates the `residuals`, and adds the network's fit back."""

    version: str
    accuracy: str  # a clause for users
    axes: Mapping[str, np.ndarray]  # increasing
    table: np.ndarray  # on (*AXES, [*CUBE_RESULTS, is at_edge])
    network: Network | None

    def read(self, disks: Mixture, shear: np.ndarray, Q_eff: np.ndarray) -> dict[str, np.ndarray]:
        """The results, `status` and `is_doubtful` of stable disks on (disk, [stars, gas]), σ = 1.

        A disk beyond the axes, or next to an unsolved node, is `outside`, and its results are NaN.
        A disk is doubtful if only a direct solve can tell `ok` from `at_edge`. It is given as
        `at_edge`, since a lower bound is true either way, with the wave of the nodes that are.
        """
        results = {name: np.full(shear.size, blank) for name, blank in _NO_ANSWER.items()}
        for start in range(0, shear.size, _DISKS_AT_A_TIME):
            part = slice(start, start + _DISKS_AT_A_TIME)
            points = of_disks(disks.take(part), shear[part], Q_eff[part])
            inside = covers(self._even_axes, _on_even_scales(*points[: len(AXES)]))
            found = self._interpolate(points if inside.all() else points.take(inside))
            for name, values in found.items():
                results[name][part][inside] = values
        unsolved = np.isnan(results["amplification"])
        for name, blank in _NO_ANSWER.items():
            results[name][unsolved] = blank
        return results

    def _interpolate(self, points: CubePoints) -> dict[str, np.ndarray]:
        cells = locate(self._even_axes, _on_even_scales(*points[: len(AXES)]))
        order = cells.in_order()
        back = np.empty_like(order)
        back[order] = np.arange(order.size)
        means = self._means(cells.take(order))
        logs, at_edge, is_unanimous = (values.take(back, axis=-1) for values in means)
        logs = logs.astype(float)
        if self.network:
            logs[0] += self.network(points)
        # A massless node has a flat curve, so its status says nothing of the disks beside it.
        masses = self.axes["inv_Q_eff"]
        is_unanimous &= points.inv_Q_eff >= masses[masses > 0].min(initial=1) - _ROUNDING
        return dict(zip(CUBE_RESULTS, np.exp(logs), strict=True)) | {
            "status": np.where(at_edge, Status.at_edge, Status.ok),
            "is_doubtful": at_edge & ~is_unanimous,
        }

    def _means(self, cells: "GridCells") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`_blend` of the corners of each cell."""
        rows, size = self.table.reshape(-1, self.table.shape[-1]), cells.first_node.size
        logs = np.empty((len(CUBE_RESULTS), size), np.float32)
        at_edge, is_unanimous = np.empty((2, size), bool)
        for start in range(0, size, _CELLS_AT_A_TIME):
            part = slice(start, start + _CELLS_AT_A_TIME)
            corners, weights = cells.take(part).corners()
            values = rows.take(corners, axis=0).transpose(2, 0, 1).copy()
            logs[:, part], at_edge[part], is_unanimous[part] = _blend(values, weights)
        return logs, at_edge, is_unanimous

    @cached_property
    def _even_axes(self) -> list[np.ndarray]:
        return _on_even_scales(*(self.axes[name] for name in AXES))


def residuals(nodes: Mapping[str, np.ndarray], network: Network | None) -> dict[str, np.ndarray]:
    """The logarithm of each result at the nodes; for the amplification, less the network's fit."""
    logs = {name: np.log(nodes[name]) for name in CUBE_RESULTS}
    if network:
        fit = network(at_nodes(nodes))
        logs["amplification"] = logs["amplification"] - fit.reshape(nodes["status"].shape)
    return logs


def table_of(residuals: Mapping[str, np.ndarray], status: np.ndarray) -> np.ndarray:
    """An Interpolator's `table` of these nodes."""
    table = np.empty((*status.shape, len(CUBE_RESULTS) + 1), np.float32)
    for column, name in enumerate(CUBE_RESULTS):
        table[..., column] = residuals[name]
    table[..., -1] = status == Status.at_edge
    table[(status != Status.ok) & (status != Status.at_edge), 0] = np.nan
    return table


def _on_even_scales(*coordinates: np.ndarray) -> list[np.ndarray]:
    """The AXES on the scales of the interpolation, chosen so that ln λ is nearly linear in each."""
    shear, r, hs, hg, inv_Q_eff, gas_share = coordinates
    winding = np.log(0.3 + shear / np.sqrt(2 * (2 - shear)))  # the fraction is twice Oort's A
    return [winding, np.log(r), np.log1p(2 * hs), np.log1p(2 * hg), inv_Q_eff, gas_share]


def covers(axes: Sequence[np.ndarray], points: Sequence[np.ndarray]) -> np.ndarray:
    """Whether each point lies within all the axes, which increase."""
    inside = [
        (x >= axis[0] - _ROUNDING) & (x <= axis[-1] + _ROUNDING)
        for axis, x in zip(axes, points, strict=True)
    ]
    return np.logical_and.reduce(inside)


class GridCells(NamedTuple):
    """The cell of a grid that holds each of many points."""

    shape: tuple[int, ...]  # of the grid
    first_node: np.ndarray  # counted in C order
    beyond: list[np.ndarray]  # on each axis, the share of the way from that node to the next

    def take(self, which: np.ndarray | slice) -> "GridCells":
        """The cells of some of the points."""
        return GridCells(self.shape, self.first_node[which], [x[which] for x in self.beyond])

    def in_order(self) -> np.ndarray:
        """The points, nearly in the order of their nodes in memory, which are then read faster."""
        stretch = self.first_node * 2**16 // math.prod(self.shape)
        return stretch.astype(np.uint16).argsort(kind="stable")  # 16 bits sort in linear time

    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The nodes around each point, and their weights, on (corner, point)."""
        nodes = np.empty((2 ** len(self.shape), self.first_node.size), np.intp)
        weights = np.empty(nodes.shape, np.float32)
        nodes[0], weights[0] = self.first_node, 1
        for axis, share in enumerate(self.beyond):
            known, new = slice(2**axis), slice(2**axis, 2 ** (axis + 1))
            # A node of no weight may be NaN, or past the end: its neighbour stands in for it.
            np.add(nodes[known], (share > 0) * math.prod(self.shape[axis + 1 :]), out=nodes[new])
            np.multiply(weights[known], share, out=weights[new])
            weights[known] *= 1 - share
        return nodes, weights


def locate(axes: Sequence[np.ndarray], points: Sequence[np.ndarray]) -> GridCells:
    """The cells of points, in single precision: one within rounding of a node is on it."""
    first_node, beyond = np.zeros(points[0].size, np.intp), []
    for axis, x in zip(axes, points, strict=True):
        below, share = _place_on(axis.astype(np.float32), x.astype(np.float32))
        first_node = first_node * axis.size + below
        beyond.append(share)
    return GridCells(tuple(axis.size for axis in axes), first_node, beyond)


def _place_on(axis: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The node at or below each x, and the share of the way from it to the next."""
    x, passed = x.clip(axis[0], axis[-1]), np.zeros(x.size, np.min_scalar_type(axis.size))
    for node in axis[1:]:  # an axis has few nodes, so to count them is quicker than to search
        passed += x >= node
    below, spans = passed.astype(np.intp), np.diff(axis, append=np.float32(np.inf))
    return below, (x - axis[below]) / spans[below]


def _blend(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the table on (column, corner, point): its means, at_edge, and if all corners agree.

    The height of a maximum is continuous, but its place can jump from one peak to another, and a
    mean of the two is on neither. So the wavelength and pitch angle come from one peak: that of
    the nearest node with the point's own status.
    """
    amplification, wavelength, pitch, edge = values
    at_edge = _sum(weights, edge) > _NEGLIGIBLE_EDGE
    agrees = (edge > 0) == at_edge
    on_peak = weights * agrees
    nearest = wavelength[_heaviest(on_peak), np.arange(at_edge.size)]
    on_peak *= np.abs(wavelength - nearest) <= _PEAK_GAP
    with np.errstate(invalid="ignore"):  # next to an unsolved node
        wave = np.array([_sum(on_peak, wavelength), _sum(on_peak, pitch)]) / on_peak.sum(axis=0)
    return np.array([_sum(weights, amplification), *wave]), at_edge, agrees.all(axis=0)


def _heaviest(weights: np.ndarray) -> np.ndarray:
    """The corner of most weight: NumPy's argmax is many times slower along a first axis."""
    corner = np.arange(len(weights), dtype=np.uint8)[:, None]
    return (corner * (weights == weights.max(axis=0))).max(axis=0)


def _sum(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.einsum("cp,cp->p", weights, values)
