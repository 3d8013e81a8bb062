"""Amplification of disks at given wavelengths, in windows that widen until they hold the peak."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stargas.theory.tuned.population import label_rows
from stargas.theory.tuned.solves import (
    AMPLITUDE,
    IMPULSE_TIME,
    OVERFLOWED,
    PEAK_COLUMNS,
    PEAK_TIME,
    Cases,
    Waves,
    Workshop,
)
from stargas.theory.tuned.tables import SPARE_NODES
from stargas.theory.tuned.windows import CELL, CURVE, INNER, SEARCH, TimeLimits, Windows
from stargas.theory.wave import Clock, Numbers

# A maximum is sought to this share of the tolerance: a flat peak's place is harder to get than
# its height.
SEARCH_PRECISION = 1 / 20

_STRETCHES = (1.0, 1.6, 2.6, 4.2)  # of the window, while a maximum lies at its edge


class Found(NamedTuple):
    """Results for a list of (disk, wavelength). The last axis is t_i, or 1 for the best t_i."""

    peaks: np.ndarray  # (PEAK_COLUMNS, case, t_i); NaN where a wave is too large to resolve
    at_edge: np.ndarray  # (case, t_i)


class Amplifier:
    """Amplifies the disks of a population: at the impulse times t_i, or each at its best one."""

    def __init__(
        self, windows: Windows, t_i: np.ndarray | None, searching: bool, finder: "FinderMaker"
    ) -> None:
        self.population, self.windows, self.t_i = windows.population, windows, t_i
        self.searching = searching
        if t_i is None:
            self.finder = self.twin_finder = finder(windows, None, SEARCH if searching else CURVE)
        else:
            self.finder = finder(windows, t_i, CELL)
            self.twin_finder = finder(windows, None, SEARCH)

    def amplify(self, disk: np.ndarray, wavelength: np.ndarray, to_beat: Numbers = 0.0) -> Found:
        """The peaks of each disk at its own wavelength, over the highest of its twin.

        A search does not look for far peaks that cannot pass `to_beat`, or the disk's best here.
        """
        twin = self.population.twin[disk]
        twin_of_case, one_of_each = label_rows(twin, wavelength)
        twins = twin[one_of_each], wavelength[one_of_each]
        if self.t_i is None:  # together, they share their tables
            cases = np.concatenate([disk, twins[0]]), np.concatenate([wavelength, twins[1]])
            (peaks, at_edge), reach = self.finder.find(*cases)
            found = Found(peaks[:, : disk.size], at_edge[: disk.size])
            passive = peaks[AMPLITUDE, disk.size :]
        else:
            found, reach = self.finder.find(disk, wavelength)
            passive = self.twin_finder.find(*twins)[0].peaks[AMPLITUDE]
        passive = passive[twin_of_case]
        highest = found.peaks[AMPLITUDE].max(axis=1) / passive[:, 0]
        if self.searching:
            best = np.zeros(self.population.size, highest.dtype)
            np.fmax.at(best, disk, highest)
            to_beat = np.fmax(to_beat, best[disk])
        # A search meets the same echo at short wavelengths, and at a given t_i it is in the window.
        with_echo = self.t_i is None and not self.searching
        wave = self.population.wave(disk, wavelength)
        needed = self.windows.cold_gas_time(disk, wave, highest, to_beat, with_echo)
        # Solve again where the window fell short of that time. If it is too far, it is an edge.
        if (far := np.flatnonzero(needed > reach[: disk.size])).size:
            (peaks, at_edge), _ = self.finder.find(disk[far], wavelength[far], needed[far])
            reached = ~np.isnan(peaks[AMPLITUDE, :, 0])
            found.peaks[:, far[reached]] = peaks[:, reached]
            found.at_edge[far] = at_edge | ~reached[:, None]
        found.peaks[AMPLITUDE] /= passive
        return found


class PeakFinder:
    """Finds the peaks of disks and twins, with a step that follows this share of the top speed."""

    def __init__(self, windows: Windows, t_i: np.ndarray | None, late_speed: float) -> None:
        self.population = population = windows.population
        self.windows, self.t_i, self.late_speed = windows, t_i, late_speed
        count, real = population.share.shape[1], population.components.dtype
        self.workshop = Workshop(
            population.setup, count, real, t_i, population.abandoned, population.has_field
        )
        self.most_nodes = 0  # of any wave so far

    def plan(
        self,
        disk: np.ndarray,
        wavelength: np.ndarray,
        stretch: float = 1.0,
        at_least: Numbers = 0.0,
    ) -> tuple[Clock, TimeLimits, np.ndarray]:
        """Each case's clock and window, and whether the solver can hold it."""
        windows, wave = self.windows, self.population.wave(disk, wavelength)
        clock = windows.step_clock(disk, wave, self.late_speed)
        limits = windows.limits(disk, wave, clock, self.t_i, stretch, at_least)
        return clock, limits, windows.fits(disk, wave, clock, limits)

    def find(
        self, disk: np.ndarray, wavelength: np.ndarray, at_least: np.ndarray | None = None
    ) -> tuple[Found, np.ndarray]:
        """Each case's peaks, and the time from t = 0 that its first window was sure to hold."""
        t_i, real = self.t_i, self.population.components.dtype
        shape = (disk.size, 1 if t_i is None else t_i.size)
        found = Found(np.empty((PEAK_COLUMNS, *shape), real), np.zeros(shape, bool))
        again, reach = np.arange(disk.size), np.empty(disk.size)
        for stretch in _STRETCHES:
            least = 0.0 if at_least is None else at_least[again]
            clock, limits, fits = self.plan(disk[again], wavelength[again], stretch, least)
            if stretch == _STRETCHES[0]:
                reach[again] = -limits.earliest if t_i is None else limits.end
                found.peaks[:, again[~fits]] = np.nan
            # Within a wave, like windows go side by side: a vector runs until its last lane ends.
            is_twin, kernels = (
                disk[again] >= self.population.size,
                self.population.kernels[disk[again]],
            )
            order = np.lexsort((limits.end, is_twin, wavelength[again], kernels))
            order = order[fits[order]]
            again, clock = again[order], Clock(*np.array(clock)[:, order])
            limits = TimeLimits(*np.array(limits)[:, order])
            if not again.size:
                break
            peaks = self.solve(disk[again], wavelength[again], clock, limits)
            at_edge = _at_edge(peaks, t_i, limits) & (peaks[AMPLITUDE] < OVERFLOWED)
            found.peaks[:, again], found.at_edge[again] = peaks, at_edge
            if not (again := again[at_edge.any(axis=1)]).size:
                break
        return found, reach

    def solve(
        self, disk: np.ndarray, wavelength: np.ndarray, clock: Clock, limits: TimeLimits
    ) -> np.ndarray:
        """The peaks of cases that are in order of kernels and wavelengths, with twins last."""
        population, kernels = self.population, self.population.kernels[disk]
        is_new = np.ones(disk.size + 1, bool)
        is_new[1:-1] = (kernels[1:] != kernels[:-1]) | (wavelength[1:] != wavelength[:-1])
        first_case = is_new.nonzero()[0]
        first, lowest, highest = first_case[:-1], np.minimum.reduceat, np.maximum.reduceat
        model = disk[first]
        wave = population.wave(model, wavelength[first])
        waves = Waves(
            first_case=first_case,
            wave=np.array(wave[1:]),
            clock=np.array(clock).take(first, axis=1),
            scan=np.array(self.windows.scan_clock(model, wave)),
            span=np.array(
                [lowest(limits.earliest, first), highest(limits.stop, first), limits.echo[first]]
            ),
            dispersion=population.disks.dispersion.take(model, axis=0),
        )
        cases = Cases(
            components=population.components.take(disk, axis=0),
            share=population.share.take(disk, axis=0),
            window=np.array([limits.earliest, limits.latest, limits.end]),
            is_twin=disk >= population.size,
        )
        spans = highest(limits.last_position, first) - lowest(limits.first_position, first)
        nodes = math.ceil(spans.max()) + SPARE_NODES
        self.most_nodes = max(self.most_nodes, nodes)
        speeds = population.disks.alfven_speed[model, population.setup.stellar_count :]
        field = np.ascontiguousarray(speeds) if population.has_field else None
        return self.workshop.solve(
            waves, field, cases, nodes, SEARCH_PRECISION * population.tolerance
        )


FinderMaker = Callable[[Windows, np.ndarray | None, float], PeakFinder]


def _at_edge(peaks: np.ndarray, t_i: np.ndarray | None, limits: TimeLimits) -> np.ndarray:
    earliest, latest, end, echo = INNER * np.array(limits[:4], peaks.dtype)[..., None]
    t_peak, best_t_i = peaks[PEAK_TIME], peaks[IMPULSE_TIME]
    if t_i is None:
        return (best_t_i < earliest) | (best_t_i > latest) | (t_peak > end)
    return (t_peak > end) & (t_peak > np.abs(t_i).astype(peaks.dtype) + echo)
