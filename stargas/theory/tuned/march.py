"""The hot loop. Each lane is one disk with one impulse time; all lanes share the kernels."""

from typing import Any, NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, inner_loop
from stargas.theory.tuned.simd import (
    Lanes,
    if_greater,
    keep_out_of_line,
    load,
    load_from,
    shared,
    store,
    where_greater,
    zeros,
)
from stargas.theory.tuned.stellar_kernel import SparseKernel, X, Y, kernel_from
from stargas.theory.tuned.tables import (
    COMPONENT_COLUMNS,
    CORRECTION,
    FIRST_NODE,
    FREE_A,
    FREE_B,
    IMPULSE_COLUMNS,
    IMPULSE_K,
    IMPULSE_X,
    IMPULSE_Y,
    MARGIN,
    MEASURE_FACTOR,
    NEXT_WEIGHT,
    NODE_COLUMNS,
    OWN_WEIGHT,
    ROWS,
    STEP,
    K,
    Setup,
)

# A disk: the last node of its window, and then for each component its g, its H, and its weight
# in the measure.
LAST_NODE, DISK_ROWS = range(2)
STRENGTH, HEIGHT, WEIGHT, COMPONENT_ROWS = range(4)

_ONE: Any = np.int64(1)  # plain numbers would have Numba compile their callee a second time
_TWO: Any = np.int64(2)


class Workspace(NamedTuple):
    """The lanes' input, state and output. Every array has a column for each lane."""

    impulse: np.ndarray  # (IMPULSE_COLUMNS + 2 × gas component,)
    disk: np.ndarray  # (DISK_ROWS + COMPONENT_ROWS × component,)
    sums: np.ndarray  # (ROWS × component,): stars' over earlier blocks; gas's Σa·hE and Σb·hE
    direct: np.ndarray  # (1,): the stars' response to one impulse, at the nodes of a block
    history: np.ndarray  # (node,): h·E
    measure: np.ndarray  # (node,)
    block_peak: np.ndarray  # (block,): the largest |measure| within the lane's window
    densities: np.ndarray  # (node × (component + 1),): δΣ/g before its correction, and then E


class Span(NamedTuple):
    """The nodes at which the lanes' windows start and end, and what they have in common."""

    first_start: int
    last_start: int
    first_end: int
    last_end: int
    has_one_impulse: bool
    wants_densities: bool


@inner_loop
def size_in_window(measure: np.ndarray, window: tuple[Lanes, Lanes], n: int) -> Lanes:
    """|measure| at node n, or zero in the lanes whose first and last nodes leave that out."""
    outside = max(window[0] - n, n - window[1])
    return if_greater(outside, 0.5, 0.0, abs(load(measure, n)))


@inner_loop
def _gravity(disk: np.ndarray, k: Lanes) -> Lanes:
    """Σ f·g."""
    total = zeros(disk)
    for row in range(DISK_ROWS, disk.shape[0], COMPONENT_ROWS):
        total += load(disk, row + STRENGTH) / (1.0 + load(disk, row + HEIGHT) * k)
    return total


@compilable
def _sum_history(
    columns: np.ndarray,
    P: np.ndarray,
    entries: tuple[int, int],
    history: np.ndarray,
    oldest_node: int,
    sums: np.ndarray,
    row: int,
) -> None:
    """Σ P·history over these entries, back to `oldest_node`, for a block's six rows at once."""
    keep_out_of_line()
    s0 = s1 = s2 = s3 = s4 = s5 = zeros(P)
    oldest, entry = entries[0], entries[1] - 1
    while entry >= oldest and columns[np.uint64(entry)] >= oldest_node:
        past = load(history, columns[np.uint64(entry)])
        s0 += shared(P, 0, entry) * past
        s1 += shared(P, 1, entry) * past
        s2 += shared(P, 2, entry) * past
        s3 += shared(P, 3, entry) * past
        s4 += shared(P, 4, entry) * past
        s5 += shared(P, 5, entry) * past
        entry -= 1
    store(sums, row, s0)
    store(sums, row + 1, s1)
    store(sums, row + 2, s2)
    store(sums, row + 3, s3)
    store(sums, row + 4, s4)
    store(sums, row + 5, s5)


@compilable
def march(
    nodes: np.ndarray, kernel: SparseKernel, setup: Setup, work: Workspace, span: Span
) -> None:
    """Fill `work.measure` for the blocks that hold the span and a margin.

    Before a lane's impulse it holds the passive response, continued smoothly backwards, so that
    a peak just after the impulse can be interpolated.
    """
    keep_out_of_line()
    stellar_count, count = setup.stellar_count, work.sums.shape[0] // ROWS
    coupling = _gravity(work.disk, load(work.impulse, IMPULSE_K))
    if not (span.wants_densities or where_greater(coupling, 0.0)):
        _coast(nodes, kernel, setup, work, span)
    elif stellar_count == 1 and count == 2:
        # The commonest disk gets its own copy of the loop, unrolled over its components.
        _swing(nodes, kernel, setup, work, span, coupling, _ONE, _TWO)
    else:
        _swing(nodes, kernel, setup, work, span, coupling, stellar_count, count)


@inner_loop
def _add_stars_impulse(
    kernel: SparseKernel, work: Workspace, span: Span, size: Lanes, c: int, block: int
) -> None:
    """Add the stars' direct response to the impulse, if a block is within its reach."""
    top, points, sums = block * ROWS, kernel.points, work.sums
    x, y = load(work.impulse, IMPULSE_X), load(work.impulse, IMPULSE_Y)
    dx, dy = shared(points, X, top + ROWS // 2) - x, shared(points, Y, top + ROWS // 2) - y
    if not where_greater(shared(kernel.block_reach, c, block), dx * dx + dy * dy):
        return
    variance = shared(kernel.dispersion, 0, c) * shared(kernel.dispersion, 0, c)
    if span.has_one_impulse:  # so the lanes are free to take a node each
        now = load_from(points, X, top), load_from(points, Y, top)
        store(work.direct, 0, kernel_from(x, y, *now, variance))
    for i in range(ROWS):
        if span.has_one_impulse:
            direct = shared(work.direct, 0, i)
        else:
            direct = kernel_from(
                x, y, shared(points, X, top + i), shared(points, Y, top + i), variance
            )
        store(sums, c * ROWS + i, load(sums, c * ROWS + i) + direct * size)


@inner_loop
def _swing(
    nodes: np.ndarray,
    kernel: SparseKernel,
    setup: Setup,
    work: Workspace,
    span: Span,
    coupling: Lanes,
    stellar_count: int,
    count: int,
) -> None:
    """The march with self-gravity. `coupling` is its Σ f·g at the impulse."""
    impulse, disk, sums, zero = work.impulse, work.disk, work.sums, zeros(nodes)
    first_block = (span.first_start - MARGIN) // ROWS

    impulse_size = 1.0 + load(impulse, OWN_WEIGHT) * coupling
    stellar_impulse = impulse_size / load(impulse, IMPULSE_K)
    for c in range(stellar_count, count):
        row = IMPULSE_COLUMNS + 2 * (c - stellar_count)
        store(sums, c * ROWS, load(impulse, row) * impulse_size)
        store(sums, c * ROWS + 1, load(impulse, row + 1) * impulse_size)

    for block in range(first_block, (span.last_end + MARGIN) // ROWS + 1):
        top = block * ROWS
        for c in range(stellar_count):
            earlier = kernel.starts[c, block], kernel.starts[c, block + 1] - ROWS
            _sum_history(
                kernel.columns,
                kernel.entries,
                earlier,
                work.history,
                span.first_start,
                sums,
                c * ROWS,
            )
            _add_stars_impulse(kernel, work, span, stellar_impulse, c, block)

        block_peak = zero
        for i in range(ROWS):
            n = top + i
            k = shared(nodes, n, K)
            # Each δΣ has a last term, its correction × E, which is known only once E is.
            E = E_per_E = measure = measure_per_E = coupling = zero
            for c in range(count):
                column, row = NODE_COLUMNS + c * COMPONENT_COLUMNS, DISK_ROWS + c * COMPONENT_ROWS
                if c < stellar_count:
                    density, own = load(sums, c * ROWS + i), kernel.starts[c, block + 1] - ROWS
                    for m in range(i):
                        density += shared(kernel.entries, i, own + m) * load(work.history, top + m)
                else:
                    a, b = shared(nodes, n, column + FREE_A), shared(nodes, n, column + FREE_B)
                    density = k * (b * load(sums, c * ROWS) - a * load(sums, c * ROWS + 1))
                f = 1.0 / (1.0 + load(disk, row + HEIGHT) * k)
                gravity, correction = (
                    f * load(disk, row + STRENGTH),
                    shared(nodes, n, column + CORRECTION),
                )
                coupling += gravity
                E += gravity * density
                E_per_E += gravity * correction
                if setup.first_measured <= c <= setup.last_measured:
                    weight = load(disk, row + WEIGHT)
                    if setup.measures_potential:
                        weight *= f * shared(nodes, n, MEASURE_FACTOR)
                    measure += weight * density
                    measure_per_E += weight * correction
                if span.wants_densities:
                    store(work.densities, n * (count + 1) + c, density)

            E *= 1.0 + E_per_E * (1.0 + E_per_E)  # 1/(1 − x) as a series, to spare a division
            weighted_E = shared(nodes, n, STEP) * E
            if n <= span.last_start:
                ahead = load(impulse, FIRST_NODE) - n
                E = if_greater(ahead, 0.5, 0.0, E)
                start = if_greater(abs(ahead), 0.5, 0.0, load(impulse, NEXT_WEIGHT) * coupling)
                weighted_E = shared(nodes, n, STEP) * E + start
            store(work.history, n, weighted_E)
            for c in range(stellar_count, count):
                column, row = NODE_COLUMNS + c * COMPONENT_COLUMNS, c * ROWS
                a, b = shared(nodes, n, column + FREE_A), shared(nodes, n, column + FREE_B)
                store(sums, row, load(sums, row) + a * weighted_E)
                store(sums, row + 1, load(sums, row + 1) + b * weighted_E)

            measure += measure_per_E * E
            store(work.measure, n, measure)
            if span.wants_densities:
                store(work.densities, n * (count + 1) + count, E)
            if span.last_start <= n <= span.first_end:
                block_peak = max(block_peak, abs(measure))
            else:
                window = load(impulse, FIRST_NODE), load(disk, LAST_NODE)
                block_peak = max(block_peak, size_in_window(work.measure, window, n))
        store(work.block_peak, block, block_peak)


@inner_loop
def _coast(
    nodes: np.ndarray, kernel: SparseKernel, setup: Setup, work: Workspace, span: Span
) -> None:
    """The march without self-gravity: there is no history, and δΣ/g is the kernel itself."""
    impulse, disk, sums = work.impulse, work.disk, work.sums
    stellar_impulse = 1.0 / load(impulse, IMPULSE_K)
    window = load(impulse, FIRST_NODE), load(disk, LAST_NODE)
    for block in range((span.first_start - MARGIN) // ROWS, (span.last_end + MARGIN) // ROWS + 1):
        top, block_peak = block * ROWS, zeros(nodes)
        for i in range(ROWS):
            store(work.measure, top + i, 0.0)
        for c in range(setup.first_measured, setup.last_measured + 1):
            column, row = NODE_COLUMNS + c * COMPONENT_COLUMNS, DISK_ROWS + c * COMPONENT_ROWS
            if c < setup.stellar_count:
                for i in range(ROWS):
                    store(sums, c * ROWS + i, 0.0)
                _add_stars_impulse(kernel, work, span, stellar_impulse, c, block)
            for i in range(ROWS):
                n = top + i
                k, weight = shared(nodes, n, K), load(disk, row + WEIGHT)
                if c < setup.stellar_count:
                    density = load(sums, c * ROWS + i)
                else:
                    a, b = shared(nodes, n, column + FREE_A), shared(nodes, n, column + FREE_B)
                    gas = IMPULSE_COLUMNS + 2 * (c - setup.stellar_count)
                    density = k * (b * load(impulse, gas) - a * load(impulse, gas + 1))
                if setup.measures_potential:
                    weight /= k * (1.0 + load(disk, row + HEIGHT) * k)
                store(work.measure, n, load(work.measure, n) + weight * density)
        for i in range(ROWS):
            block_peak = max(block_peak, size_in_window(work.measure, window, top + i))
        store(work.block_peak, block, block_peak)
