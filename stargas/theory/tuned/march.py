"""The hot loop. Each lane is one disk with one impulse time; all lanes share the kernels."""

from typing import NamedTuple

import numpy as np

from stargas.theory.compiler import inner_loop
from stargas.theory.tuned.simd import Lanes, any_greater, if_greater, load, shared, store, zeros
from stargas.theory.tuned.tables import (
    FIRST_NODE,
    KICK_COLUMNS,
    KICK_K,
    KICK_X,
    KICK_Y,
    NEXT_WEIGHT,
    NODE_COLUMNS,
    OWN_WEIGHT,
    ROWS,
    SPIRAL_X,
    SPIRAL_Y,
    STEP,
    K,
    Species,
    Tables,
    gaussian,
    kernel_range,
)


class Workspace(NamedTuple):
    """The lanes' input, state and output. Every array ends in an axis of lanes."""

    kick: np.ndarray  # an impulse table, transposed; its a and b become the gas's running sums
    strength: np.ndarray  # (component,)
    height: np.ndarray  # (component,)
    sums: np.ndarray  # (stellar component × ROWS,)
    history: np.ndarray  # (node,): h·E
    stars: np.ndarray  # (node,): δΣ/g
    gas: np.ndarray  # (node,): δΣ/g
    last_node: np.ndarray  # (1,)
    peak: np.ndarray  # the amplitude, its time, and gas over stars then


@inner_loop
def _gravity(work: Workspace, c: int, k: Lanes) -> Lanes:
    return load(work.strength, c) / (1.0 + load(work.height, c) * k)


@inner_loop
def _free_waves(tables: Tables, gas: int, n: int) -> tuple[Lanes, Lanes, int]:
    """a and b of a gas component at node n, and the row of `kick` where their sums start."""
    at = 2 * (gas * tables.gas.shape[1] + n)
    return shared(tables.gas, at), shared(tables.gas, at + 1), KICK_COLUMNS + 2 * gas


@inner_loop
def _sum_earlier_blocks(tables: Tables, work: Workspace, c: int, block: int, first: int) -> None:
    """Σ P·history over the nodes from `first` to this block, for its ROWS = 8 rows at once."""
    columns, P = tables.columns, tables.entries
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = zeros(P)
    entry, oldest = tables.starts[c, block + 1] - ROWS - 1, tables.starts[c, block]
    while entry >= oldest and columns[np.uint64(entry)] >= first:
        past, at = load(work.history, columns[np.uint64(entry)]), entry * ROWS
        s0 += shared(P, at) * past
        s1 += shared(P, at + 1) * past
        s2 += shared(P, at + 2) * past
        s3 += shared(P, at + 3) * past
        s4 += shared(P, at + 4) * past
        s5 += shared(P, at + 5) * past
        s6 += shared(P, at + 6) * past
        s7 += shared(P, at + 7) * past
        entry -= 1
    for i, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7)):
        store(work.sums, c * ROWS + i, total)


@inner_loop
def march(tables: Tables, species: Species, work: Workspace, first: int, last: int) -> None:
    """Fill `work.stars` and `work.gas` for the blocks that hold the nodes first to last.

    Before a lane's impulse they hold its passive response, continued smoothly backwards, so
    that a peak just after the impulse can be interpolated.
    """
    nodes, kick, stellar_count = tables.nodes, work.kick, species.stellar_count
    count, zero = species.share.size, zeros(nodes)
    first -= first % ROWS

    coupling = zero
    for c in range(count):
        coupling += _gravity(work, c, load(kick, KICK_K))
    impulse = 1.0 + load(kick, OWN_WEIGHT) * coupling
    for row in range(KICK_COLUMNS, kick.shape[0]):
        store(kick, row, load(kick, row) * impulse)
    scale = impulse / load(kick, KICK_K)

    for block in range(first // ROWS, last // ROWS + 1):
        for c in range(stellar_count):
            _sum_earlier_blocks(tables, work, c, block, first)
        for i in range(ROWS):
            n = block * ROWS + i
            at = n * NODE_COLUMNS
            k = shared(nodes, at + K)
            x, y = load(kick, KICK_X), load(kick, KICK_Y)
            dx, dy = shared(nodes, at + SPIRAL_X) - x, shared(nodes, at + SPIRAL_Y) - y
            spread = dx * dx + dy * dy
            stars = gas = coupling = E = e = stars_from_E = gas_from_E = zero

            for c in range(stellar_count):
                dispersion = shared(species.dispersion, c)
                distance2, density = dispersion * dispersion * spread, load(work.sums, c * ROWS + i)
                if any_greater(kernel_range(nodes) ** 2, distance2):
                    density += (x * dy - y * dx) * scale * gaussian(distance2, zero + 1.0)
                own = (tables.starts[c, block + 1] - ROWS) * ROWS + i
                for m in range(i):
                    past = load(work.history, block * ROWS + m)
                    density += shared(tables.entries, own + m * ROWS) * past
                gravity, correction = _gravity(work, c, k), shared(tables.correction, n * count + c)
                coupling, E, e = coupling + gravity, E + gravity * density, e + gravity * correction
                stars += shared(species.share, c) * density
                stars_from_E += shared(species.share, c) * correction

            for c in range(stellar_count, count):
                a, b, row = _free_waves(tables, c - stellar_count, n)
                density = k * (b * load(kick, row) - a * load(kick, row + 1))
                gravity, correction = _gravity(work, c, k), shared(tables.correction, n * count + c)
                coupling, E, e = coupling + gravity, E + gravity * density, e + gravity * correction
                gas += shared(species.share, c) * density
                gas_from_E += shared(species.share, c) * correction

            # E is zero until a lane's impulse, and 1/(1 − e) is a series to spare a division.
            ahead = load(kick, FIRST_NODE) - n
            E *= if_greater(ahead, 0.5, 0.0, 1.0 + e * (1.0 + e))
            start = if_greater(abs(ahead), 0.5, 0.0, load(kick, NEXT_WEIGHT) * coupling)
            weighted = shared(nodes, at + STEP) * E + start
            store(work.history, n, weighted)
            store(work.stars, n, stars + stars_from_E * E)
            store(work.gas, n, gas + gas_from_E * E)
            for c in range(count - stellar_count):
                a, b, row = _free_waves(tables, c, n)
                store(kick, row, load(kick, row) + a * weighted)
                store(kick, row + 1, load(kick, row + 1) + b * weighted)
