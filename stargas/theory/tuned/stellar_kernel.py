"""The stars' kernel P(t, s) on a wave's nodes.

It is sparse: a block of rows keeps only the columns s whose place on the spiral is near its own.
"""

import math
from typing import NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, inner_loop
from stargas.theory.tuned.simd import (
    VECTOR_BYTES,
    Lanes,
    first_lane,
    load_from,
    shared,
    store_from,
    where_greater,
    zeros,
)
from stargas.theory.tuned.tables import ROWS, SPIRAL_X, SPIRAL_Y, K

X, Y, INVERSE_K, POINT_ROWS = range(4)  # rows of a list of points on the spiral

_VANISHING = 48.0  # a squared distance at which the Gaussian is 4e-11


class SparseKernel(NamedTuple):
    """Room for the kernels of all stellar components."""

    reach: float  # in σ × distance on the spiral; the kernel is dropped beyond it
    dispersion: np.ndarray  # (1, stellar component)
    starts: np.ndarray  # (stellar component, block + 1), into the next two
    columns: np.ndarray  # (entry,); a block's own nodes come last
    entries: np.ndarray  # (ROWS, entry)
    block_reach: np.ndarray  # (stellar component, block): squared, from the block's middle node
    points: np.ndarray  # (POINT_ROWS, node)
    near_points: np.ndarray  # the same, for the columns of one block


@inner_loop
def kernel_from(x: Lanes, y: Lanes, x_now: Lanes, y_now: Lanes, variance: Lanes) -> Lanes:
    """k(s)·P(t, s), for s at (x, y) on the spiral and t at (x_now, y_now)."""
    dx, dy = x_now - x, y_now - y
    # exp(−d²/2) as the 16th power of a short series, because `exp` will not vectorise.
    z = min(variance * (dx * dx + dy * dy), _VANISHING) * (-1 / 32)
    root = 1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040)))
    root = 1.0 + z * (1.0 + z * (1 / 2 + z * (1 / 6 + z * root)))
    for _ in range(4):
        root *= root
    return (x * dy - y * dx) * root


@compilable
def fill_kernel(
    kernel: SparseKernel, nodes: np.ndarray, count: int, dispersions: np.ndarray
) -> bool:
    """Fill in the kernels on the first `count` nodes. False if `entries` has too little room."""
    points, near, lanes = kernel.points, kernel.near_points, VECTOR_BYTES // nodes.itemsize
    for n in range(count):
        points[X, n], points[Y, n] = nodes[n, SPIRAL_X], nodes[n, SPIRAL_Y]
        points[INVERSE_K, n] = 1 / nodes[n, K]
    entry = 0
    for c in range(dispersions.size):
        kernel.dispersion[0, c], kernel.starts[c, 0] = dispersions[c], entry
        variance = zeros(nodes) + dispersions[c] * dispersions[c]
        for block in range(count // ROWS):
            top, end = block * ROWS, block * ROWS + ROWS
            if entry + end + lanes > kernel.columns.size:
                return False
            middle, radius = top + ROWS // 2, 0.0
            for n in range(top, end):
                dx, dy = points[X, n] - points[X, middle], points[Y, n] - points[Y, middle]
                radius = max(radius, dx * dx + dy * dy)
            reach = math.sqrt(radius) + kernel.reach / dispersions[c]
            kernel.block_reach[c, block] = reach * reach

            found = 0
            for first in range(0, end, lanes):
                across = load_from(points, X, first) - shared(points, X, middle)
                along = load_from(points, Y, first) - shared(points, Y, middle)
                is_near = where_greater(reach * reach, across * across + along * along)
                is_near &= (1 << min(end - first, lanes)) - 1
                if is_near == (1 << lanes) - 1:  # as for most of a long wave
                    for row in range(POINT_ROWS):
                        store_from(near, row, found, load_from(points, row, first))
                    for lane in range(lanes):
                        kernel.columns[np.uint64(entry + found + lane)] = first + lane
                    found, is_near = found + lanes, 0
                while is_near:
                    column = np.uint64(first + first_lane(is_near))
                    kernel.columns[np.uint64(entry + found)] = column
                    for row in range(POINT_ROWS):
                        near[row, np.uint64(found)] = points[row, column]
                    found, is_near = found + 1, is_near & (is_near - 1)

            for first in range(0, found, lanes):
                x, y = load_from(near, X, first), load_from(near, Y, first)
                for i in range(ROWS):
                    now = shared(points, X, top + i), shared(points, Y, top + i)
                    P = kernel_from(x, y, *now, variance) * load_from(near, INVERSE_K, first)
                    store_from(kernel.entries, i, entry + first, P)
            entry += found
            kernel.starts[c, block + 1] = entry
    return True
