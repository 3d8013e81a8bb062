"""What all solves of one wave share: its nodes, its impulse times, and what each of those needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from stargas.theory.compiler import compilable
from stargas.theory.kernels import fill_free_waves, propagator, spiral, spring_constant
from stargas.theory.magnetic import DENSITY_OF_A, DENSITY_OF_B, PAIRS, advanced, fill_pair, state_in
from stargas.theory.wave import (
    Clock,
    Wave,
    fill_node_times,
    position,
    radial_wavenumber,
    spacing,
    wavenumber,
    winding_rate,
)

# Nodes in a block, whose history sums are taken together. Six sums of two registers each, with
# their operands, fill the sixteen registers of AVX2.
ROWS = 6
MARGIN = 3  # nodes on each side of a peak that locate it
SPARE_NODES = 2 * (ROWS + MARGIN + 2)  # the most that a wave's tables hold beyond its window
_MOST_RUNGS = 8  # on each side of an echo; the scan's step is under 2⁸ of an echo's width
_OF_A_HALF = math.sqrt(PAIRS)  # on a and on b: half of the gas carries a whole pair's response

# Alfvén speeds, or None. Numba compiles only the branch for the type that it is given, so a disk
# with no field does not wait for the code of one.
Field = Any

# Columns of `Tables.nodes`. For each component there follow its correction, and a gas's a and b.
STEP, K, SPIRAL_X, SPIRAL_Y, MEASURE_FACTOR, NODE_COLUMNS = range(6)
CORRECTION, FREE_A, FREE_B, COMPONENT_COLUMNS = range(4)
# Columns of an impulse. For each gas component there follow a(t_i) and b(t_i).
FIRST_NODE, IMPULSE_K, IMPULSE_X, IMPULSE_Y, OWN_WEIGHT, NEXT_WEIGHT, IMPULSE_COLUMNS = range(7)


class Setup(NamedTuple):
    """What is the same for all the disks of a call. Stellar components come first."""

    stellar_count: int
    first_measured: int  # the measure sums the components from this one...
    last_measured: int  # ...to this one
    measures_potential: bool
    wants_gas_to_stars: bool


class Tables(NamedTuple):
    """Room for the longest wave of a call. The float type of `nodes` sets the precision."""

    t: np.ndarray  # (node,)
    nodes: np.ndarray  # (node, column)
    free_waves: np.ndarray  # (gas, node, [a, a', b, b'] or a field's states), in double precision


class Grid(NamedTuple):
    """One wave's nodes. They sit at whole positions of the clock, whatever the window."""

    wave: Wave
    clock: Clock
    origin: int  # the position of node 0
    size: int


@compilable
def grid_for(wave: Wave, clock: Clock, start: float, stop: float) -> Grid:
    """Whole blocks of nodes that hold start ≤ t ≤ stop, with a margin."""
    origin = ROWS * math.floor((position(clock, start) - MARGIN - 1) / ROWS)
    count = ROWS * math.ceil((position(clock, stop) + MARGIN + 3 - origin) / ROWS)
    return Grid(wave, clock, origin, count)


@compilable
def node_after(grid: Grid, t: float) -> tuple[int, float]:
    """The first node later than t, and how far ahead it is, in steps."""
    x = position(grid.clock, t) - grid.origin
    node = math.floor(x) + 1
    return node, node - x


@compilable
def fill_tables(
    tables: Tables, grid: Grid, setup: Setup, dispersion: np.ndarray, field: Field
) -> None:
    """Tabulate a wave for components of these dispersions, and gas of these Alfvén speeds.

    Its window reaches at least as far after t = 0 as before, and one side mirrors the other.
    """
    wave, t, nodes, free_waves = grid.wave, tables.t, tables.nodes, tables.free_waves
    zero = max(-grid.origin, 0)  # the node at t = 0, or else the first
    end = max(grid.size, 2 * zero + 1)
    fill_node_times(grid.clock, float(grid.origin + zero), t[zero:end])
    for gas in range(dispersion.size - setup.stellar_count):
        sound_speed, waves = dispersion[setup.stellar_count + gas], free_waves[gas]
        if field is None:
            fill_free_waves(wave, sound_speed, t[zero:end], waves[zero:end])
        else:
            fill_pair(wave, sound_speed, field[gas], gas % PAIRS, t[zero:end], waves[zero:end])
    for n in range(zero, end):
        h, k = spacing(grid.clock, t[n]), wavenumber(wave, t[n])
        nodes[n, STEP], nodes[n, K] = h, k
        nodes[n, SPIRAL_X], nodes[n, SPIRAL_Y] = spiral(wave, t[n])
        nodes[n, MEASURE_FACTOR] = 1 / k if setup.measures_potential else 1.0
        for c in range(dispersion.size):
            column, gas = NODE_COLUMNS + c * COMPONENT_COLUMNS, c - setup.stellar_count
            # P = kτ·(1 − ω²τ²/6), so the next Euler-Maclaurin term is known if E varies slowly.
            # It does near the stability boundary, which is where errors are amplified most.
            speed = dispersion[c] * (math.sqrt(3) if gas < 0 else 1.0)
            spring = spring_constant(wave, speed, t[n])
            if gas >= 0:
                if field is None:
                    a, b = free_waves[gas, n, 0], free_waves[gas, n, 2]
                else:
                    a, b = (free_waves[gas, n, DENSITY_OF_A], free_waves[gas, n, DENSITY_OF_B])
                    a, b = a * _OF_A_HALF / k, b * _OF_A_HALF / k
                    spring += (field[gas] * radial_wavenumber(wave, t[n])) ** 2
                nodes[n, column + FREE_A], nodes[n, column + FREE_B] = a, b
            nodes[n, column + CORRECTION] = h * h * k * (1 / 12) * (1 + h * h * spring * (1 / 60))
    for n in range(zero):  # t, x, a' and b are odd, and all else is even
        mirror = 2 * zero - n
        for column in range(nodes.shape[1]):
            nodes[n, column] = nodes[mirror, column]
        t[n], nodes[n, SPIRAL_X] = -t[mirror], -nodes[mirror, SPIRAL_X]
        for gas in range(dispersion.size - setup.stellar_count):
            nodes[n, NODE_COLUMNS + (setup.stellar_count + gas) * COMPONENT_COLUMNS + FREE_B] *= -1
            for j in range(free_waves.shape[2]):
                is_odd = 0 < j < 3 if field is None else 1 < j < 6  # a's v and ξ, and b's d and u
                free_waves[gas, n, j] = free_waves[gas, mirror, j] * (-1 if is_odd else 1)


def most_first_times(scan: Clock, start: np.ndarray, stop: np.ndarray) -> int:
    """A bound on what `fill_first_times` lists, for any of many waves."""
    echoes = np.floor(-start / np.pi) * (2 * _MOST_RUNGS + 1)
    first, last = position(scan, np.array([start, stop]))
    return math.ceil((last - first + echoes).max()) + 1


@compilable
def fill_first_times(
    times: np.ndarray, wave: Wave, scan: Clock, earliest: float, latest: float, hottest_stars: float
) -> int:
    """List the nodes of `scan`, and then the times that have a narrow echo. Returns the count.

    Stars echo an impulse at −t_i if their spiral z(t) crosses itself there, which is where
    tan t_i = (A/Ω)·t_i. In a short wave the echo is too narrow in t_i for the scan to see, so it
    gets a ladder of times whose rungs double, from its own width up to the scan's step.
    """
    origin = math.ceil(position(scan, earliest))
    count = math.floor(position(scan, latest)) - origin + 1
    fill_node_times(scan, float(origin), times[:count])
    width = 1 / (2 * hottest_stars * winding_rate(wave))
    for turn in range(1, math.floor(-earliest / math.pi) + 1):
        echo = (turn + 0.5) * math.pi
        step = spacing(scan, echo)
        if width < step:
            for _ in range(3):
                echo = turn * math.pi + math.atan(wave.A / wave.Omega * echo)
            times[count], count, rung = -echo, count + 1, width
            for _ in range(_MOST_RUNGS):
                if rung < step:
                    times[count], times[count + 1], count = -echo - rung, -echo + rung, count + 2
                rung *= 2
    return count


@compilable
def fill_impulse(
    row: np.ndarray, tables: Tables, grid: Grid, sound_speeds: np.ndarray, field: Field, t: float
) -> None:
    """Describe an impulse at a time that need not be a node.

    The sum over history then starts θ steps after the integral does. Its Euler-Maclaurin error
    is B₂(θ)φ'/2 + B₃(θ)φ''/6, which weights on the impulse and on the next node cancel.
    """
    n, theta = node_after(grid, t)
    h, next_h, k = spacing(grid.clock, t), tables.nodes[n, STEP], wavenumber(grid.wave, t)
    shift = (theta - 0.5) * (theta - 1) / 3
    row[FIRST_NODE], row[IMPULSE_K] = n, k
    row[IMPULSE_X], row[IMPULSE_Y] = spiral(grid.wave, t)
    row[OWN_WEIGHT] = ((theta * theta - theta + 1 / 6) / 2 - shift) * h * h * k
    row[NEXT_WEIGHT] = shift * next_h * (h + next_h) / 2 * tables.nodes[n, K]
    for gas in range(sound_speeds.size):
        speed, waves, since = sound_speeds[gas], tables.free_waves, t - tables.t[n]
        if field is None:
            p, q, _, _ = propagator(grid.wave, speed, tables.t[n], since)
            row[IMPULSE_COLUMNS + 2 * gas] = p * waves[gas, n, 0] + q * waves[gas, n, 1]
            row[IMPULSE_COLUMNS + 2 * gas + 1] = p * waves[gas, n, 2] + q * waves[gas, n, 3]
        else:
            for j, column in enumerate((DENSITY_OF_A, DENSITY_OF_B)):
                state = state_in(waves[gas, n], column)
                density = advanced(grid.wave, speed, field[gas], tables.t[n], since, state)[0]
                row[IMPULSE_COLUMNS + 2 * gas + j] = density * _OF_A_HALF / k
