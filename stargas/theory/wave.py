"""One Fourier mode of the shearing sheet, and the time grid that resolves it."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from stargas.theory.compiler import compilable, compiled

Times = TypeVar("Times", float, np.ndarray)


class Wave(NamedTuple):
    """A wave with k_x(t) = k_x0 + 2A·k_y·t. One of k_x0 and k_y is zero."""

    k_x0: float
    k_y: float
    A: float
    Omega: float


def shearing_wave(shear: float, *, k_y: float = 0.0, k_x0: float = 0.0) -> Wave:
    """A wave that is radial at t = 0 (give k_y), or an axisymmetric one (give k_x0)."""
    Omega = 1 / math.sqrt(2 * (2 - shear))
    return Wave(float(k_x0), float(k_y), shear * Omega / 2, Omega)


@compilable
def winding_rate(wave: Wave) -> float:
    """dk_x/dt."""
    return 2 * wave.A * wave.k_y


@compilable
def radial_wavenumber(wave: Wave, t: Times) -> Times:
    """k_x(t), the paper's k_0."""
    return wave.k_x0 + winding_rate(wave) * t


@compilable
def wavenumber(wave: Wave, t: Times) -> Times:
    """k(t)."""
    return np.sqrt(radial_wavenumber(wave, t) ** 2 + wave.k_y**2)


class Clock(NamedTuple):
    """A stretched time x(t), in which nodes are one unit apart.

    dx/dt = √(base² + (slope·t)²) + swing/√(1 + (turn·t)²). The first term follows the epicycles
    and the frequency speed × k(t); the second, the turn from leading to trailing around t = 0.
    """

    base: float
    slope: float
    swing: float
    turn: float


def clock_for(wave: Wave, step: float, speed: float, late_speed: float | None = None) -> Clock:
    """A clock with `step` radians between nodes, for components no faster than `speed`.

    `late_speed` takes its place once the wave is tightly wound.
    """
    slope = (late_speed or speed) * winding_rate(wave)
    return Clock(
        base=math.hypot(1.3, speed * math.hypot(wave.k_x0, wave.k_y)) / step,
        slope=max(slope / step, 1e-12),
        swing=2 * wave.A / step if wave.k_y else 0.0,
        turn=2 * wave.A,
    )


@compilable
def spacing(clock: Clock, t: Times) -> Times:
    """dt/dx: the local step, which is also the trapezoid weight of a node."""
    steady = np.sqrt(clock.base**2 + (clock.slope * t) ** 2)
    return 1 / (steady + clock.swing / np.sqrt(1 + (clock.turn * t) ** 2))


@compilable
def position(clock: Clock, t: Times) -> Times:
    """x(t), with x(0) = 0."""
    s = clock.slope * t / clock.base
    steady = clock.base**2 / (2 * clock.slope) * (s * np.sqrt(1 + s * s) + np.arcsinh(s))
    return steady + clock.swing / clock.turn * np.arcsinh(clock.turn * t)


@compiled
def node_times(clock: Clock, start: float, count: int) -> np.ndarray:
    """t at x = start, start + 1, ..., by Newton's method."""
    times = np.empty(count)
    t = 0.0
    for n in range(count):
        for _ in range(100):
            error = start + n - position(clock, t)
            t += error * spacing(clock, t)
            if abs(error) < 1e-6:
                break
        times[n] = t
        t += spacing(clock, t)
    return times
