"""How long a wave must be followed, and how finely."""

from typing import NamedTuple

import numpy as np

from stargas.errors import InputError
from stargas.theory.tuned.population import WAVENUMBERS, Population
from stargas.theory.wave import Clock, Wave, clock_for, position, winding_rate

MAX_NODES = 60_000
_MAX_KERNEL_BYTES = 300e6
_SWING = 5.0  # time that any wave gets, however fast it winds
_SCAN_STEP = 0.9


class TooLargeError(InputError):
    """A wave that needs more nodes than the solver allows."""


class Effort(NamedTuple):
    """How far a solve looks for peaks that are seldom the highest."""

    late_speed: float  # the share of the top speed that the step resolves in a tightly wound wave
    stretch: float  # of the first window tried
    critical: float  # the window takes in every k at which F is above this


# Brief or late peaks can win in one cell, or at one wavelength, but hardly over all wavelengths.
CELL = Effort(late_speed=1.0, stretch=1.0, critical=0.6)
CURVE = Effort(late_speed=0.8, stretch=1.5, critical=0.6)
SEARCH = Effort(late_speed=0.55, stretch=1.0, critical=1.0)


def step_clock(disks: Population, wave: Wave, effort: Effort) -> Clock:
    """The nodes of the solve. Its error falls as the fourth power of the step."""
    step = 0.4 * (disks.tolerance / 1e-3) ** 0.25
    speed = float(disks.species.dispersion.max())
    return clock_for(wave, step, speed, effort.late_speed * speed)


def scan_clock(disks: Population, wave: Wave) -> Clock:
    """The first impulse times tried. The peak varies with t_i as fast as a free wave rings."""
    return clock_for(wave, _SCAN_STEP, float(disks.sound_speeds.max(initial=1e-3)))


def swing_time(disks: Population, wave: Wave, effort: Effort) -> np.ndarray:
    """For each disk, the time by which a wave that has swung is past its peak.

    A free wave of frequency ω drives the stars in proportion to √(F/kω), and ω² falls as 1 − F.
    The stars' own response is over by σk = 2, but a heavy gas drives their resonances for longer.
    """
    coolest = float(disks.stellar_dispersions.min())
    floor = np.maximum(np.where(disks.gas_rings_on, 3.3, 2.0) / coolest, 2 * wave.k_y)
    first = min(np.searchsorted(WAVENUMBERS, max(wave.k_y, 0.7 / coolest)), WAVENUMBERS.size - 1)
    k, F = WAVENUMBERS[first:], disks.criterion[:, first:]
    weight = F / (k * np.sqrt(np.maximum(1 - F, 1e-3)))
    strong = weight > np.maximum(0.5 * weight.max(axis=1, keepdims=True), 0.25)
    last = ((strong | (effort.critical < F)) * k).max(axis=1)
    return np.maximum(1.15 * last, floor) / winding_rate(wave) + _SWING


def leading_time(disks: Population, wave: Wave) -> np.ndarray:
    """For each disk, how long before t = 0 self-gravity still takes up an impulse."""
    return np.maximum(disks.band(0.7)[1], 2 * wave.k_y) / winding_rate(wave) + _SWING


def echo_time(disks: Population, wave: Wave) -> float:
    """How long stars ring after an impulse at t_i, or after their echo of it at −t_i."""
    return 2 / (winding_rate(wave) * float(disks.stellar_dispersions.min())) + 2


def node_count(disks: Population, wave: Wave, clock: Clock, start: float, stop: float) -> float:
    """The nodes from start to stop, or a TooLargeError."""
    nodes = position(clock, stop) - position(clock, start)
    # A row of the stellar kernel meets the spiral once for each epicycle within its range.
    reach = 50 * clock.slope / (winding_rate(wave) * disks.stellar_dispersions) ** 2 + 40
    entries = nodes * np.minimum(nodes / 2, reach).sum()
    if nodes > MAX_NODES or entries * disks.species.share.itemsize > _MAX_KERNEL_BYTES:
        raise TooLargeError(
            f"wavelength {1 / wave.k_y:g} at shear {disks.shear:g} needs {nodes:,.0f} time steps "
            f"from t = {start:.4g} to {stop:.4g}, too many to resolve: ask for a wavelength "
            "nearer 1, a t_i nearer 0 or a looser tolerance"
        )
    return nodes
