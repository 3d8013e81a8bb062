"""One Fourier mode of the shearing sheet, and the time grid that resolves it."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from stargas.theory.compiler import compilable, compiled

Times = TypeVar("Times", float, np.ndarray)
Numbers = Any  # a float, or an array that holds one for each of many waves

# The frequency that a clock resolves in the longest waves, whose shear lifts it above κ.
_EPICYCLIC_FREQUENCY = 1.3
# Newton's method squares the error, so a move this small, in steps, is the last one needed.
_LAST_MOVE = 1e-4
_MOST_MOVES = 100
_LEAST_SLOPE = 1e-6  # of a clock, as a share of its base: `position` divides by it


class Wave(NamedTuple):
    """A wave with k_x(t) = k_x0 + 2A·k_y·t. One of k_x0 and k_y is zero."""

    k_x0: Numbers
    k_y: Numbers
    A: Numbers
    Omega: Numbers


def shearing_wave(shear: Numbers, *, k_y: Numbers = 0.0, k_x0: float = 0.0) -> Wave:
    """A wave that is radial at t = 0 (give k_y), or an axisymmetric one (give k_x0)."""
    Omega = (2 * (2 - shear)) ** -0.5
    return Wave(1.0 * k_x0, 1.0 * k_y, shear * Omega / 2, Omega)


@compilable
def winding_rate(wave: Wave) -> Numbers:
    """dk_x/dt."""
    return 2 * wave.A * wave.k_y


@compilable
def radial_wavenumber(wave: Wave, t: Times) -> Times:
    """k_x(t), the paper's k_0."""
    return wave.k_x0 + winding_rate(wave) * t


@compilable
def wavenumber(wave: Wave, t: Times) -> Times:
    """k(t)."""
    k_x = radial_wavenumber(wave, t)
    return np.sqrt(k_x * k_x + wave.k_y * wave.k_y)


class Clock(NamedTuple):
    """A stretched time x(t), in which nodes are one unit apart.

    dx/dt = √(base² + (slope·t)²) + swing/√(1 + (turn·t)²). The first term follows the epicycles
    and the frequency speed × k(t); the second, the turn from leading to trailing around t = 0.
    """

    base: Numbers
    slope: Numbers
    swing: Numbers
    turn: Numbers


def clock_for(wave: Wave, step: Numbers, speed: Numbers, late_share: float = 1.0) -> Clock:
    """A clock with `step` radians between nodes, for components no faster than `speed`.

    Once the wave is tightly wound, it follows only `late_share` of that speed.
    """
    base = np.hypot(_EPICYCLIC_FREQUENCY, speed * np.hypot(wave.k_x0, wave.k_y)) / step
    return Clock(
        base=base,
        slope=np.maximum(late_share * speed * winding_rate(wave) / step, _LEAST_SLOPE * base),
        swing=2 * wave.A / step * (wave.k_y > 0),
        turn=2 * wave.A,
    )


@compilable
def spacing(clock: Clock, t: Times) -> Times:
    """dt/dx: the local step, which is also the trapezoid weight of a node."""
    s, u = clock.slope * t, clock.turn * t
    return 1 / (np.sqrt(clock.base * clock.base + s * s) + clock.swing / np.sqrt(1 + u * u))


def even_step(clock: Clock, start: Numbers, stop: Numbers) -> Numbers:
    """One step for all times from start to stop: the clock's shortest among them."""
    times = np.array([start, np.clip(0.0, start, stop), stop])
    return spacing(clock, times).min(axis=0)


@compilable
def position(clock: Clock, t: Times) -> Times:
    """x(t), with x(0) = 0."""
    s, u = clock.slope * abs(t) / clock.base, clock.turn * abs(t)
    root = np.sqrt(1 + s * s)
    # The logarithms are arcsinh s and arcsinh u, which the library takes three times as long over.
    steady = clock.base * clock.base / (2 * clock.slope) * (s * root + np.log(s + root))
    return np.copysign(steady + clock.swing / clock.turn * np.log(u + np.sqrt(1 + u * u)), t)


def node_times(clock: Clock, start: float, count: int) -> np.ndarray:
    """t at x = start, start + 1, ..."""
    times = np.empty(count)
    fill_node_times(clock, float(start), times)
    return times


@compiled
def fill_node_times(clock: Clock, start: float, times: np.ndarray) -> None:
    """Fill in `node_times` by Newton's method, from a guess that continues the last five."""
    t = 0.0
    for n in range(times.size):
        mirror = -2 * start - n  # t(−x) = −t(x)
        if 0 <= mirror < n and mirror == int(mirror):
            times[n] = t = -times[int(mirror)]
            continue
        if n >= 5:
            t = 5 * (t - times[n - 4]) - 10 * (times[n - 2] - times[n - 3]) + times[n - 5]
        for _ in range(_MOST_MOVES):
            move = start + n - position(clock, t)
            t += move * spacing(clock, t)
            if abs(move) < _LAST_MOVE:
                break
        times[n] = t
