"""How long a wave must be followed, and how finely.

The constants here only say where to look first: `swing` widens a window whose peak lies near one
of its ends. tests/theory/test_amplification.py holds them to the plain solver, on random disks and
in test_peaks_far_from_the_usual_window.
"""

import math
from typing import NamedTuple

import numpy as np

from stargas.theory.limits import LARGEST_COMPUTED, fineness
from stargas.theory.measures import Measure
from stargas.theory.tuned.population import WAVENUMBERS, Population
from stargas.theory.wave import Clock, Numbers, Wave, clock_for, position, winding_rate

_MAX_NODES = 60_000
_MAX_KERNEL_BYTES = 300e6

INNER = 0.8  # the share of a range that is not its edge
STEP = 0.4  # radians: the error is then a third of the default tolerance at worst
_MARGINAL_STEP = 0.8  # of that, for a disk so near instability that it amplifies errors too
_E_FOLDS_OF_A_STEP = 4.0  # of a field's slow mode: errors add up over more, so the step shortens
# To be the highest over all wavelengths, its late peak needs so many e-folds. It then comes by
# this multiple of the last k at which it grows, or soon enough after it to widen the window.
_WINNING_E_FOLDS, _WINNING_K = 0.8, 1.5
MOST_E_FOLDS = math.log(LARGEST_COMPUTED)
_SCAN_STEP = 0.9  # radians between the first impulse times tried: seven to a period
_SWING = 5.0  # time that any wave gets, however fast it winds: most of an epicycle
_TURNED = 2.0  # k/k_y at which a wave has done its turning

# σk by which the stars' own response is over, and that to the sound waves of a heavier gas.
_STARS_DAMPED, _RESONANCES_OVER = 2.0, 3.3
_HEAVIER = 2.0  # the gas's F over the stars', for that
_SLOW_GAS = 1.6  # c/σ above which sound is too fast to drive the stars
_STARS_PEAK = 0.7  # σk before which the stars' density is still growing
_OWN_DRIVE = 0.5  # the F/(σk√(1 − F)) of a free wave that would match the stars' own peak
_TAKES_UP_IMPULSES = 0.7  # share of max F from which on an impulse feeds the stars' wave
_FADED = 0.3  # the share of its greatest drive down to which a free wave is followed
_PAST_THE_FADE, _PAST_THE_PEAK = 1.15, 1.5  # margins in k
# Impulses after t = 0 are tried for this share of the time before it. Under a low shear the swing
# adds little, and they are tried for most of the window.
_TRAILING, LOW_SHEAR, _TRAILING_AT_LOW_SHEAR = 0.35, 0.6, 0.8
_LIFT_DOUBT, _ECHO_DOUBT = 1.5, 1.05  # leeway in the estimates of `cold_gas_time`
_NEAR_CRITICAL = 0.8  # F at which cold gas can outdo the swing of the stars


# The share of the top speed that the step resolves in a tightly wound wave. Only brief, late peaks
# need all of it. They can win in one cell, seldom at one wavelength, and hardly over all of them.
CELL, CURVE, SEARCH = 1.0, 0.8, 0.55
_FAST_WAVES_IN_A_SEARCH = 0.7  # of their speed: it is the slow ones that a field lets grow


class TimeLimits(NamedTuple):
    """For each case: its range of t_i, the times that its solves must reach, and their nodes."""

    earliest: np.ndarray
    latest: np.ndarray
    end: np.ndarray
    echo: np.ndarray  # a solve at a given t_i also runs until this long after |t_i|
    stop: np.ndarray  # the latest of all those ends
    first_position: np.ndarray  # of `earliest` and `stop`, on the clock
    last_position: np.ndarray


class Windows:
    """The times to cover, for any disk of a population at any wavelength."""

    def __init__(self, population: Population, searching: bool = False) -> None:
        self.population = population
        step = STEP * fineness(population.tolerance)
        self.step = step * np.where(population.is_marginal, _MARGINAL_STEP, 1.0)
        if population.has_field:
            self.step = self.step * _shorter_steps(population)
        self.top_speed = population.disks.fast_speed.max(axis=1)
        hottest = population.disks.dispersion.max(axis=1)
        self.search_speed = np.maximum(hottest, _FAST_WAVES_IN_A_SEARCH * self.top_speed)
        self.top_sound_speed = population.sound_speeds.max(axis=1, initial=1e-3)
        F, of = population.criterion, population.of
        self.coolest_stars = population.stellar_dispersions.min(axis=1, initial=np.inf)
        # The square of a free wave's potential goes as F/kω, and ω² falls as 1 − F.
        self.drive = (F / (WAVENUMBERS * np.sqrt(np.maximum(1 - F, 1e-3)))).astype(np.float32)
        self.drive_to_come = np.maximum.accumulate(self.drive[:, ::-1], axis=1)[:, ::-1]
        slow = population.slow_growth
        slow_k = slow.peaked_k
        if searching:
            slow_k = np.minimum(slow_k, _WINNING_K * slow.last_k) * (
                slow.e_folds > _WINNING_E_FOLDS
            )
        self.least_k = slow_k = slow_k / INNER
        if of is not Measure.total:
            self.least_k = np.maximum(self.least_k, self._stars_settled())
        if of is Measure.gas:
            self.least_k = np.maximum(self.least_k, _PAST_THE_PEAK * self._slowest_sound())
        if of is Measure.stars:
            self.leading_k = np.maximum(population.band(_TAKES_UP_IMPULSES)[1], slow_k)
        peaks = population.terms[:, population.setup.stellar_count :].argmax(axis=2)
        self.gas_peak_k, self.gas_peak_F = WAVENUMBERS[peaks], np.take_along_axis(F, peaks, axis=1)

    def _stars_settled(self) -> np.ndarray:
        disks, terms = self.population.disks, self.population.terms
        hottest_stars = self.population.stellar_dispersions.max(axis=1, initial=0)
        slow_gas = ~disks.collisionless & (disks.dispersion < _SLOW_GAS * hottest_stars[:, None])
        stars = terms[:, disks.collisionless].sum(axis=1).max(axis=1)
        gas = np.einsum("dck,dc->dk", terms, slow_gas.astype(float)).max(axis=1)
        settled = np.where(gas > _HEAVIER * stars, _RESONANCES_OVER, _STARS_DAMPED)
        return settled / self.coolest_stars

    def _slowest_sound(self) -> np.ndarray:
        """The k at which a sound wave is slowest, and so has its greatest potential."""
        population = self.population
        own = population.terms[:, population.setup.stellar_count :]
        rest = np.maximum(1 - population.criterion[:, None], 1e-3)
        pressure = 1 + (population.sound_speeds[..., None] * WAVENUMBERS) ** 2
        return WAVENUMBERS[(pressure * rest / (rest + own)).argmin(axis=2)].max(axis=1)

    def limits(
        self,
        disk: np.ndarray,
        wave: Wave,
        clock: Clock,
        t_i: np.ndarray | None,
        stretch: float = 1.0,
        at_least: Numbers = 0.0,
    ) -> TimeLimits:
        """The usual windows, or `at_least` that long on each side of t = 0, times a `stretch`."""
        swing = self.swing_time(disk, wave)
        end = stretch * np.maximum(swing, at_least)
        if t_i is None:
            leading = self.leading_time(disk, wave, swing)
            earliest = -stretch * np.maximum(leading, at_least)
            latest = stretch * self.trailing_time(disk, swing, leading)
            echo, stop = np.zeros(disk.size), end
        else:
            earliest, latest = np.full(disk.size, t_i.min()), np.full(disk.size, t_i.max())
            echo = stretch * self.echo_time(disk, wave)
            stop = np.maximum(end, np.abs(t_i).max() + echo)
        return TimeLimits(
            earliest, latest, end, echo, stop, *position(clock, np.array([earliest, stop]))
        )

    def swing_time(self, disk: np.ndarray, wave: Wave) -> np.ndarray:
        """The time by which a wave that has swung is past its peak.

        That is when a free wave's drive has faded.
        """
        first_k, own = wave.k_y, 0.0
        if self.population.of is Measure.stars:
            first_k = np.maximum(first_k, _STARS_PEAK / self.coolest_stars[disk])
            own = _OWN_DRIVE * self.coolest_stars[disk]
        first = np.minimum(np.searchsorted(WAVENUMBERS, first_k), WAVENUMBERS.size - 1)
        level = np.maximum(self.drive_to_come[disk, first], own).astype(np.float32)
        level *= _FADED
        faded = _PAST_THE_FADE * _last_wavenumber(self.drive[disk] > level[:, None])
        k = np.maximum(np.maximum(faded, self.least_k[disk]), _TURNED * wave.k_y)
        return k / winding_rate(wave) + _SWING

    def leading_time(self, disk: np.ndarray, wave: Wave, swing_time: np.ndarray) -> np.ndarray:
        """How long before t = 0 self-gravity still takes up an impulse."""
        if self.population.of.is_potential:  # which is all but symmetric in t and −t_i
            return swing_time
        k = np.maximum(self.leading_k[disk], _TURNED * wave.k_y)
        return np.minimum(k / winding_rate(wave) + _SWING, swing_time)

    def trailing_time(self, disk: np.ndarray, swing: np.ndarray, leading: np.ndarray) -> np.ndarray:
        """How long after t = 0 an impulse may still be the best."""
        barely_swings = self.population.shear[disk] < LOW_SHEAR
        return np.where(barely_swings, _TRAILING_AT_LOW_SHEAR * swing, _TRAILING * leading)

    def cold_gas_time(
        self, disk: np.ndarray, wave: Wave, found: np.ndarray, to_beat: Numbers, with_echo: bool
    ) -> np.ndarray:
        """When the wave is past every peak of the gas's gravity that could give a higher result.

        Cold gas comes into its own only in a tightly wound wave, which is costly to reach. If it
        is nearly unstable there, it lifts the amplification `found` so far by about 1/√(1 − F). It
        also lifts the stars' echo, which without gravity is 1/2Ω of the denominator, by 1/(1 − F).
        """
        F, lifts_echo = self.gas_peak_F[disk], with_echo and self.population.of is Measure.stars
        if not (lifts_echo or (F > _NEAR_CRITICAL).any()):
            return np.zeros(disk.size)
        rest, best = np.maximum(1 - F, 1e-3), np.fmax(found, to_beat)[:, None]
        matters = (F > _NEAR_CRITICAL) & (_LIFT_DOUBT * found[:, None] > best * np.sqrt(rest))
        if lifts_echo:
            matters |= best * rest * 2 * wave.Omega[:, None] < _ECHO_DOUBT
        k = (self.gas_peak_k[disk] * matters).max(axis=1, initial=0)
        return _PAST_THE_PEAK * k / winding_rate(wave)

    def echo_time(self, disk: np.ndarray, wave: Wave) -> np.ndarray:
        """How long the disk rings after an impulse at t_i, or after the stars' echo at −t_i."""
        quarter_epicycle = 2.0  # rounded up
        return _STARS_DAMPED / (winding_rate(wave) * self.coolest_stars[disk]) + quarter_epicycle

    def step_clock(self, disk: np.ndarray, wave: Wave, late_speed: float) -> Clock:
        """The nodes of the solve. Its error falls as the fourth power of the step."""
        speed = self.search_speed if late_speed == SEARCH else self.top_speed
        return clock_for(wave, self.step[disk], speed[disk], late_speed)

    def scan_clock(self, disk: np.ndarray, wave: Wave) -> Clock:
        """The first impulse times tried. The peak varies with t_i as fast as a free wave rings."""
        return clock_for(wave, _SCAN_STEP, self.top_sound_speed[disk])

    def fits(self, disk: np.ndarray, wave: Wave, clock: Clock, limits: TimeLimits) -> np.ndarray:
        """Whether the solver can hold the nodes and the stellar kernel of each window."""
        population, nodes = self.population, limits.last_position - limits.first_position
        # A row of the kernel meets the spiral just before its own time, in about 40 columns, and
        # again for each epicycle within its range.
        winding = winding_rate(wave)[:, None] * population.stellar_dispersions[disk]
        columns = np.minimum(nodes[:, None] / 2, 40 + 50 * clock.slope[:, None] / winding**2)
        kernel_bytes = nodes * columns.sum(axis=1) * population.components.itemsize
        return (nodes <= _MAX_NODES) & (kernel_bytes <= _MAX_KERNEL_BYTES)


def _shorter_steps(population: Population) -> np.ndarray:
    """As a share of the usual step. Disks that share their kernels share it too."""
    e_folds = np.zeros(population.kernels.max() + 1)
    np.maximum.at(e_folds, population.kernels, population.slow_growth.e_folds)
    counted = np.clip(e_folds[population.kernels], _E_FOLDS_OF_A_STEP, MOST_E_FOLDS)
    return (_E_FOLDS_OF_A_STEP / counted) ** 0.25  # the scheme is of fourth order


def _last_wavenumber(holds: np.ndarray) -> np.ndarray:
    """For each row, the highest of WAVENUMBERS at which something holds, or else 0."""
    return np.where(holds.any(axis=1), WAVENUMBERS[::-1][holds[:, ::-1].argmax(axis=1)], 0.0)
