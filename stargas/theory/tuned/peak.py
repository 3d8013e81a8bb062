"""The largest |measure| of each lane, found between the nodes."""

import numpy as np

from stargas.theory.compiler import compilable, inner_loop
from stargas.theory.tuned.march import LAST_NODE, Span, Workspace, size_in_window
from stargas.theory.tuned.simd import (
    Lanes,
    if_greater,
    keep_out_of_line,
    load,
    store,
    where_greater,
    zeros,
)
from stargas.theory.tuned.tables import (
    COMPONENT_COLUMNS,
    CORRECTION,
    FIRST_NODE,
    MARGIN,
    NODE_COLUMNS,
    ROWS,
)

# Rows of the lanes' peaks. The offset is from the nearest node, in steps.
SIZE, NEAREST_NODE, OFFSET, _SEVEN = range(4)
PEAK_ROWS = _SEVEN + 2 * MARGIN + 1

# A node lower than this share of the highest cannot be next to the peak: half of the longest
# step takes 13% off the stars' sharpest response.
_CONTENDER = 0.85


@compilable
def find_peak(nodes: np.ndarray, work: Workspace, span: Span, peak: np.ndarray) -> None:
    """Fill `peak` from the sextics through the seven nodes around each high local maximum."""
    first_block, last_block = span.first_start // ROWS, span.last_end // ROWS
    measure, window = work.measure, (load(work.impulse, FIRST_NODE), load(work.disk, LAST_NODE))
    bar = waiting = zeros(nodes)
    for block in range(first_block, last_block + 1):
        bar = max(bar, _CONTENDER * load(work.block_peak, block))
    for row in range(PEAK_ROWS):
        store(peak, row, 0.0)
    store(peak, NEAREST_NODE, span.first_start)
    # Lanes peak at different nodes. So each one's seven nodes wait in `peak`, to be interpolated
    # together, until some lane has a second maximum.
    for block in range(first_block, last_block + 1):
        if not where_greater(load(work.block_peak, block), bar):
            continue
        first = max(block * ROWS, span.first_start)
        here, after = (
            size_in_window(measure, window, first - 1),
            size_in_window(measure, window, first),
        )
        for n in range(first, min(block * ROWS + ROWS, span.last_end + 1)):
            before, here, after = here, after, size_in_window(measure, window, n + 1)
            contends = if_greater(max(before, after), here, 0.0, here - bar)
            if not where_greater(contends, 0.0):
                continue
            if where_greater(min(contends, waiting), 0.0):
                _keep_higher(peak, waiting)
                waiting = zeros(nodes)
            for j in range(2 * MARGIN + 1):
                value = load(measure, n - MARGIN + j)
                store(peak, _SEVEN + j, if_greater(contends, 0.0, value, load(peak, _SEVEN + j)))
            waiting = if_greater(contends, 0.0, n, waiting)
    _keep_higher(peak, waiting)


@compilable
def _keep_higher(peak: np.ndarray, node: Lanes) -> None:
    """Interpolate the maxima that wait at `node`, which is 0 in a lane that has none."""
    keep_out_of_line()
    x, size = _top_of_sextic(peak, _SEVEN + MARGIN)
    # A trace that still rises at the end of its window has no turning point there.
    at_node, best = abs(load(peak, _SEVEN + MARGIN)), load(peak, SIZE)
    x, size = if_greater(size, at_node, x, 0.0), if_greater(node, 0.0, max(size, at_node), 0.0)
    store(peak, NEAREST_NODE, if_greater(size, best, node, load(peak, NEAREST_NODE)))
    store(peak, OFFSET, if_greater(size, best, x, load(peak, OFFSET)))
    store(peak, SIZE, max(size, best))


@compilable
def peak_time(t: np.ndarray, peak: np.ndarray, lane: int) -> float:
    """When one lane peaks."""
    n, x = int(peak[NEAREST_NODE, lane]), peak[OFFSET, lane]
    early, late = t[n - 1] - t[n], t[n + 1] - t[n]
    return t[n] + 0.5 * x * (late - early + x * (late + early))


@inner_loop
def _top_of_sextic(trace: np.ndarray, n: int) -> tuple[Lanes, Lanes]:
    """Where the sextic through the nodes n − 3 to n + 3 turns, within one of n, and its size."""
    c0 = load(trace, n)
    odd1, even1 = load(trace, n + 1) - load(trace, n - 1), load(trace, n + 1) + load(trace, n - 1)
    odd2, even2 = load(trace, n + 2) - load(trace, n - 2), load(trace, n + 2) + load(trace, n - 2)
    odd3, even3 = load(trace, n + 3) - load(trace, n - 3), load(trace, n + 3) + load(trace, n - 3)
    even1, even2, even3 = even1 - 2.0 * c0, even2 - 2.0 * c0, even3 - 2.0 * c0
    c1 = 3 / 4 * odd1 - 3 / 20 * odd2 + 1 / 60 * odd3
    c2 = 3 / 4 * even1 - 3 / 40 * even2 + 1 / 180 * even3
    c3 = 1 / 6 * odd2 - 13 / 48 * odd1 - 1 / 48 * odd3
    c4 = 1 / 12 * even2 - 13 / 48 * even1 - 1 / 144 * even3
    c5 = 1 / 48 * odd1 - 1 / 60 * odd2 + 1 / 240 * odd3
    c6 = 1 / 48 * even1 - 1 / 120 * even2 + 1 / 720 * even3
    x = min(max(c1 / (-2.0 * c2), -1.0), 1.0)
    for _ in range(2):
        slope = c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * (5 * c5 + x * 6 * c6))))
        bend = 2 * c2 + x * (6 * c3 + x * (12 * c4 + x * 20 * c5))
        x = min(max(x - slope / bend, -1.0), 1.0)
    return x, abs(c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * c6))))))


@compilable
def gas_over_stars(
    nodes: np.ndarray,
    densities: np.ndarray,
    peak: np.ndarray,
    lane: int,
    share: np.ndarray,
    stellar_count: int,
) -> float:
    """The gas's δΣ/g over the stars', at one lane's peak. `share` sums to 1 over each kind."""
    nearest, x, count = int(peak[NEAREST_NODE, lane]), peak[OFFSET, lane], share.size
    stars = gas = 0.0
    # The barycentric form of the sextic, whose common factor cancels in the ratio.
    binomial = 1.0
    for j in range(2 * MARGIN + 1):
        n = nearest + j - MARGIN
        weight, E = binomial / (x - j + MARGIN or 1e-30), densities[n * (count + 1) + count, lane]
        binomial *= (j - 2 * MARGIN) / (j + 1)
        for c in range(count):
            correction = nodes[n, NODE_COLUMNS + c * COMPONENT_COLUMNS + CORRECTION]
            term = weight * share[c] * (densities[n * (count + 1) + c, lane] + correction * E)
            if c < stellar_count:
                stars += term
            else:
                gas += term
    return gas / stars
