"""The largest |δΣ_s| of each lane, found between the nodes."""

import numpy as np

from stargas.theory.compiler import inner_loop
from stargas.theory.tuned.march import Workspace
from stargas.theory.tuned.simd import Lanes, any_greater, if_greater, load, shared, store, zeros
from stargas.theory.tuned.tables import FIRST_NODE, NODE_COLUMNS, TIME, Tables

AMPLITUDE, PEAK_TIME, GAS_RATIO, PEAK_COLUMNS = range(4)

_CONTENDER = 0.85  # a node lower than this share of the highest cannot be next to the peak

Seven = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inner_loop
def _polynomial(y: Seven) -> Seven:
    """Coefficients, lowest first, of the sextic through y at −3, ..., 3."""
    even1, even2, even3 = y[4] + y[2] - 2 * y[3], y[5] + y[1] - 2 * y[3], y[6] + y[0] - 2 * y[3]
    odd1, odd2, odd3 = y[4] - y[2], y[5] - y[1], y[6] - y[0]
    return (
        y[3],
        (45 * odd1 - 9 * odd2 + odd3) * (1 / 60),
        (270 * even1 - 27 * even2 + 2 * even3) * (1 / 360),
        (8 * odd2 - 13 * odd1 - odd3) * (1 / 48),
        (12 * even2 - 39 * even1 - even3) * (1 / 144),
        (5 * odd1 - 4 * odd2 + odd3) * (1 / 240),
        (15 * even1 - 6 * even2 + even3) * (1 / 720),
    )


@inner_loop
def _value(c: Seven, x: Lanes) -> Lanes:
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * c[6])))))


@inner_loop
def _extremum(c: Seven) -> Lanes:
    """Where the sextic turns, within one node of its middle."""
    x = min(max(c[1] / (-2 * c[2]), -1.0), 1.0)
    for _ in range(2):
        slope = c[1] + x * (
            2 * c[2] + x * (3 * c[3] + x * (4 * c[4] + x * (5 * c[5] + x * 6 * c[6])))
        )
        bend = 2 * c[2] + x * (6 * c[3] + x * (12 * c[4] + x * 20 * c[5]))
        x = min(max(x - slope / bend, -1.0), 1.0)
    return x


@inner_loop
def _around(trace: np.ndarray, n: int) -> Seven:
    before = load(trace, n - 3), load(trace, n - 2), load(trace, n - 1)
    return (*before, load(trace, n), load(trace, n + 1), load(trace, n + 2), load(trace, n + 3))


@inner_loop
def _time_at(tables: Tables, n: int, x: Lanes) -> Lanes:
    nodes, at = tables.nodes, n * NODE_COLUMNS + TIME
    early, t, late = (
        shared(nodes, at - NODE_COLUMNS),
        shared(nodes, at),
        shared(nodes, at + NODE_COLUMNS),
    )
    return t + 0.5 * x * (late - early + x * (late + early - 2 * t))


@inner_loop
def _height(work: Workspace, n: int) -> Lanes:
    """|δΣ_s| at node n, or zero in the lanes whose window does not hold that node."""
    outside = max(load(work.kick, FIRST_NODE) - n, n - load(work.last_node, 0))
    return if_greater(outside, 0.5, 0.0, abs(load(work.stars, n)))


@inner_loop
def find_peak(tables: Tables, work: Workspace, first: int, last: int) -> None:
    """Fill `work.peak` from the traces, which must reach MARGIN nodes beyond first and last."""
    highest = best = time = ratio = zeros(work.stars)
    for n in range(first, last + 1):
        highest = max(highest, _height(work, n))
    for n in range(first, last + 1):
        here = _height(work, n)
        if not any_greater(here, _CONTENDER * highest):
            continue
        neighbours = max(_height(work, n - 1), _height(work, n + 1))
        contends = if_greater(neighbours, here, 0.0, here - _CONTENDER * highest)
        if not any_greater(contends, 0.0):
            continue
        curve = _polynomial(_around(work.stars, n))
        x = _extremum(curve)
        # A trace that still rises at the end of its window has no turning point there.
        x = if_greater(abs(_value(curve, x)), here, x, 0.0)
        stars = _value(curve, x)
        amplitude = if_greater(contends, 0.0, abs(stars), 0.0)
        gas = _value(_polynomial(_around(work.gas, n)), x)
        time = if_greater(amplitude, best, _time_at(tables, n, x), time)
        ratio = if_greater(amplitude, best, gas / stars, ratio)
        best = max(amplitude, best)
    store(work.peak, AMPLITUDE, best)
    store(work.peak, PEAK_TIME, time)
    store(work.peak, GAS_RATIO, ratio)
