"""What all solves of one wave share: the nodes, the kernels and the impulses."""

import math
from typing import NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, inner_loop
from stargas.theory.kernels import STELLAR_RANGE, free_waves, propagator, spiral, spring_constant
from stargas.theory.tuned.simd import Lanes
from stargas.theory.wave import Clock, Wave, node_times, position, spacing, wavenumber

ROWS = 8  # nodes in a block, whose history sums are taken together
MARGIN = 3  # nodes on each side of a peak that locate it

# Columns of `Tables.nodes`.
TIME, STEP, K, SPIRAL_X, SPIRAL_Y, NODE_COLUMNS = range(6)
# Columns of an impulse table; a(t_i) and b(t_i) of each gas component follow.
FIRST_NODE, KICK_K, KICK_X, KICK_Y, OWN_WEIGHT, NEXT_WEIGHT, KICK_COLUMNS = range(7)


class Species(NamedTuple):
    """The components of a batch of disks, stars first. Its float type sets the precision."""

    stellar_count: int
    dispersion: np.ndarray
    share: np.ndarray  # of each component in the reported stellar or gas density


class Tables(NamedTuple):
    """The stellar kernels are sparse: a block of rows keeps only the columns that reach it."""

    wave: Wave
    clock: Clock
    origin: int  # the clock's position at node 0
    t: np.ndarray
    nodes: np.ndarray  # (node, NODE_COLUMNS)
    correction: np.ndarray  # (node, component)
    starts: np.ndarray  # (stellar component, block + 1), into the next two
    columns: np.ndarray  # (entry,); a block's own ROWS nodes come last
    entries: np.ndarray  # (entry, ROWS)
    exact_gas: np.ndarray  # (gas component, node, [a, a', b, b'])
    gas: np.ndarray  # (gas component, node, [a, b])


@inner_loop
def kernel_range(like: np.ndarray) -> float:
    """The distance on the spiral beyond which the stellar kernel is lost in this precision."""
    return 5.3 if like.itemsize == 4 else STELLAR_RANGE


@inner_loop
def gaussian(distance2: Lanes, one: Lanes) -> Lanes:
    """exp(−distance2/2) as the 16th power of a short series, because `exp` will not vectorise."""
    x = min(distance2, one * np.float32(48)) * np.float32(-1 / 32)
    power = one * np.float32(1 / 5040)
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        power = power * x + np.float32(coefficient)
    for _ in range(4):
        power = power * power
    return power


@compilable
def build_tables(wave: Wave, clock: Clock, species: Species, start: float, stop: float) -> Tables:
    """Tables for start ≤ t ≤ stop. Nodes sit at whole x, so they do not depend on the window."""
    origin = ROWS * math.floor((position(clock, start) - MARGIN - 1) / ROWS)
    count = ROWS * math.ceil((position(clock, stop) + MARGIN + 3 - origin) / ROWS)
    t = node_times(clock, float(origin), count)
    nodes = np.empty((count, NODE_COLUMNS), species.share.dtype)
    correction = np.empty((count, species.share.size), species.share.dtype)
    for n in range(count):
        h, k = spacing(clock, t[n]), wavenumber(wave, t[n])
        nodes[n, TIME], nodes[n, STEP], nodes[n, K] = t[n], h, k
        nodes[n, SPIRAL_X], nodes[n, SPIRAL_Y] = spiral(wave, t[n])
        for c in range(species.share.size):
            # P = kτ·(1 − ω²τ²/6), so the next Euler-Maclaurin term is known if E varies slowly.
            # It does near the stability boundary, which is where errors are amplified most.
            speed = species.dispersion[c] * (math.sqrt(3) if c < species.stellar_count else 1.0)
            correction[n, c] = (
                h * h * k / 12 * (1 + h * h * spring_constant(wave, speed, t[n]) / 60)
            )

    sound_speeds = species.dispersion[species.stellar_count :]
    exact_gas = np.empty((sound_speeds.size, count, 4))
    gas = np.empty((sound_speeds.size, count, 2), species.share.dtype)
    for c in range(sound_speeds.size):
        waves = free_waves(wave, np.float64(sound_speeds[c]), t)
        for n in range(count):
            gas[c, n, 0], gas[c, n, 1] = waves[n, 0], waves[n, 2]
            for column in range(4):
                exact_gas[c, n, column] = waves[n, column]

    dispersions = species.dispersion[: species.stellar_count]
    starts, columns = _sparsity(nodes, dispersions)
    entries = _stellar_entries(nodes, dispersions, starts, columns)
    return Tables(
        wave, clock, origin, t, nodes, correction, starts, columns, entries, exact_gas, gas
    )


@compilable
def _sparsity(nodes: np.ndarray, dispersions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    blocks = nodes.shape[0] // ROWS
    starts = np.empty((dispersions.size, blocks + 1), np.int64)
    columns = np.empty(1, np.int32)
    for filling in (False, True):  # count, then fill
        entry = 0
        for c in range(dispersions.size):
            for block in range(blocks):
                starts[c, block] = entry
                top, bottom = block * ROWS, block * ROWS + ROWS - 1
                x, y = nodes[top + ROWS // 2, SPIRAL_X], nodes[top + ROWS // 2, SPIRAL_Y]
                radius2 = 0.0
                for n in range(top, bottom + 1):
                    radius2 = max(radius2, _distance2(nodes, n, x, y))
                reach2 = (math.sqrt(radius2) + kernel_range(nodes) / dispersions[c]) ** 2
                for m in range(bottom + 1):
                    if _distance2(nodes, m, x, y) < reach2:
                        if filling:
                            columns[entry] = m
                        entry += 1
            starts[c, blocks] = entry
        if not filling:
            columns = np.empty(entry, np.int32)
    return starts, columns


@inner_loop
def _distance2(nodes: np.ndarray, n: int, x: float, y: float) -> float:
    return (nodes[n, SPIRAL_X] - x) ** 2 + (nodes[n, SPIRAL_Y] - y) ** 2


@compilable
def _stellar_entries(
    nodes: np.ndarray, dispersions: np.ndarray, starts: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    entries = np.empty((columns.size, ROWS), nodes.dtype)
    x, y = np.empty(ROWS, nodes.dtype), np.empty(ROWS, nodes.dtype)
    one = nodes.dtype.type(1)
    for c in range(dispersions.size):
        variance = dispersions[c] * dispersions[c]
        for block in range(starts.shape[1] - 1):
            for i in range(ROWS):
                x[i], y[i] = nodes[block * ROWS + i, SPIRAL_X], nodes[block * ROWS + i, SPIRAL_Y]
            for entry in range(starts[c, block], starts[c, block + 1]):
                m = columns[entry]
                xs, ys, inverse_k = nodes[m, SPIRAL_X], nodes[m, SPIRAL_Y], one / nodes[m, K]
                row = entries[entry]
                for i in range(ROWS):
                    dx, dy = x[i] - xs, y[i] - ys
                    decay = gaussian(variance * (dx * dx + dy * dy), one)
                    row[i] = (xs * dy - ys * dx) * decay * inverse_k
    return entries


@compilable
def node_after(tables: Tables, t: float) -> tuple[int, float]:
    """The first node later than t, and how far ahead it is, in steps."""
    x = position(tables.clock, t) - tables.origin
    node = math.floor(x) + 1
    return node, node - x


@compilable
def build_impulses(tables: Tables, species: Species, times: np.ndarray) -> np.ndarray:
    """A row for each impulse time, which need not be a node.

    The sum over history then starts θ steps after the integral does. Its Euler-Maclaurin error
    is B₂(θ)φ'/2 + B₃(θ)φ''/6, which weights on the impulse and on the next node cancel.
    """
    wave, gas_count = tables.wave, tables.gas.shape[0]
    kicks = np.empty((times.size, KICK_COLUMNS + 2 * gas_count), species.share.dtype)
    for j in range(times.size):
        t = times[j]
        n, theta = node_after(tables, t)
        h, next_h, k = spacing(tables.clock, t), tables.nodes[n, STEP], wavenumber(wave, t)
        shift = (theta - 0.5) * (theta - 1) / 3
        kicks[j, FIRST_NODE], kicks[j, KICK_K] = n, k
        kicks[j, KICK_X], kicks[j, KICK_Y] = spiral(wave, t)
        kicks[j, OWN_WEIGHT] = ((theta * theta - theta + 1 / 6) / 2 - shift) * h * h * k
        kicks[j, NEXT_WEIGHT] = shift * next_h * (h + next_h) / 2 * tables.nodes[n, K]
        for c in range(gas_count):
            sound_speed = np.float64(species.dispersion[species.stellar_count + c])
            p, q, _, _ = propagator(wave, sound_speed, tables.t[n], t - tables.t[n])
            waves = tables.exact_gas
            kicks[j, KICK_COLUMNS + 2 * c] = p * waves[c, n, 0] + q * waves[c, n, 1]
            kicks[j, KICK_COLUMNS + 2 * c + 1] = p * waves[c, n, 2] + q * waves[c, n, 3]
    return kicks
