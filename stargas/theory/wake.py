"""The steady wake of a cloud that orbits with the sheet (Julian & Toomre 1966).

A steady wake's Fourier amplitude at (k_x, k_y) is that of the swinging wave k_y at the time
k_x/(2A·k_y), forced by the cloud since long before. One solve gives a whole column of k_x.
"""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from stargas.problems import refusal
from stargas.theory.green import MAX_NODES, forced_response
from stargas.theory.limits import LARGEST_LINEAR
from stargas.theory.mixture import Mixture
from stargas.theory.stability import susceptibility
from stargas.theory.wave import (
    clock_for,
    node_times,
    position,
    shearing_wave,
    spacing,
    wavenumber,
    winding_rate,
)

_STEP = 0.6
_CLOUD_EDGE = 4.8  # kΔ at which the cloud's spectrum has fallen to 1e-5
_RESOLVED = 4.0  # the least kΔ at the grid's highest wavenumber


def steady_wake(mixture: Mixture, shear: float, box: float, points: int, size: float) -> np.ndarray:
    """δΣ on (component, x, y) in M/(πΔ²), around a cloud of this size in the middle of the box."""
    delta = 2 * np.pi * size
    if points / (2 * box) * delta < _RESOLVED:
        raise refusal(
            "cloud_unresolved",
            "{points} points across a box of {box:g} do not resolve a cloud of size {size:g} λ_σ: "
            "give resolution={needed} or more, a smaller box or a larger cloud",
            points=points,
            box=box,
            size=size,
            needed=2 * math.ceil(_RESOLVED * box / delta),
        )

    k_x = np.fft.fftfreq(points, box / points)
    spectrum = np.zeros((mixture.strength.size, points, points // 2 + 1))
    for n in range(1, min(points // 2, math.ceil(_CLOUD_EDGE / delta * box))):
        with np.errstate(over="ignore", invalid="ignore"):  # which is refused below
            spectrum[..., n] = _swinging_column(mixture, shear, k_x, n / box, delta)
    spectrum[:, 1:, 0] = _static_column(mixture, np.abs(k_x[1:]), delta)

    if mixture.has_field and not np.abs(spectrum).max() < LARGEST_LINEAR:
        raise refusal(
            "nonlinear",
            "the field lets waves grow over {most:,.0f} times, so this disk has no linear wake: "
            "raise its Q values or its shear",
            most=LARGEST_LINEAR,
        )
    density = np.fft.fftshift(np.fft.irfft2(spectrum, norm="forward"), axes=(1, 2))
    return density * (np.pi * (size / box) ** 2)


def _cloud(k: np.ndarray, delta: float) -> np.ndarray:
    return np.exp(-((k * delta) ** 2) / 2)


def _static_column(disk: Mixture, k: np.ndarray, delta: float) -> np.ndarray:
    """k_y = 0 does not swing: its response is g·χ/(1 − F) times the cloud."""
    chi = susceptibility(disk.collisionless, disk.fast_speed, k)
    F = (disk.gravity(k) * chi).sum(axis=0)
    return disk.strength[:, None] * chi / (1 - F) * _cloud(k, delta)


def _swinging_column(
    disk: Mixture, shear: float, k_x: np.ndarray, k_y: float, delta: float
) -> np.ndarray:
    wave = shearing_wave(shear, k_y=k_y)
    # A large cloud passes quickly, so its width in k can set the step too.
    step = _STEP / max(1, delta * winding_rate(wave))
    clock = clock_for(wave, step, float(disk.fast_speed.max()))
    times = k_x / winding_rate(wave)
    start = -_CLOUD_EDGE / delta / winding_rate(wave)
    origin = position(clock, start)
    count = math.ceil(position(clock, times.max()) - origin) + 6
    if count > MAX_NODES:
        raise refusal(
            "unresolved",
            "this wake needs {count:,} time steps for its longest wave, more than {most:,}: "
            "give a smaller box, or a larger cloud with a lower resolution",
            count=count,
            most=MAX_NODES,
        )
    t = node_times(clock, origin, count)
    response = forced_response(disk, wave, t, spacing(clock, t), _cloud(wavenumber(wave, t), delta))
    column = make_interp_spline(t, response, k=5, axis=1, check_finite=False)(
        np.maximum(times, start)
    )
    return disk.strength[:, None] * column * (times > start)
