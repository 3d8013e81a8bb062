"""The most amplified wavelength of each disk: a scan of its curve, refined by `maxima`."""

from collections.abc import Callable

import numpy as np

from stargas.theory.limits import DEFAULT_TOLERANCE, LARGEST_COMPUTED
from stargas.theory.tuned.maxima import (
    POLISH,
    Curves,
    Samples,
    add_samples,
    empty_curves,
    empty_samples,
    next_samples,
)
from stargas.theory.tuned.solves import AMPLITUDE, PEAK_COLUMNS, PEAK_TIME
from stargas.theory.tuned.swing import SEARCH_PRECISION, Amplifier, FinderMaker, Found
from stargas.theory.tuned.wavelengths import FALLEN, WavelengthRange
from stargas.theory.tuned.windows import INNER, Windows
from stargas.theory.wave import radial_wavenumber

# After the scan, each round cuts the promising spans into so many pieces, or polishes. A few disks
# get to the same samples in fewer rounds, and likewise halve a cusp's span twice at a time.
_ROUNDS, _ROUNDS_FOR_FEW = (2, 2, *[POLISH] * 10), (4, *[POLISH] * 6)
# Python's part of a round costs as much as waves with so many nodes in all. So a round of few
# disks takes several wavelengths of each, though some will turn out not to be needed.
_NODES_IN_A_ROUND, _NODES_IN_A_SHORT_WAVE = 1800, 140
# The flank of a spike is up to this much steeper than the steepest span between its samples.
_SPIKE_FLANK, _SPIKE_HALVINGS = 1.5, 2
_BRIEF = 2.0  # dispersion × k_x from which on the search's step is too long to measure a peak
_LEAST_EXCESS = 0.1  # an amplification nearer 1 than this is sought no more closely


class Search:
    """The sampled curves of a population, and the best point of each so far."""

    def __init__(self, windows: Windows, t_i: float | None, finder: FinderMaker) -> None:
        self.population = population = windows.population
        size, self.windows, self.t_i, self.finder = population.size, windows, t_i, finder
        # A loose tolerance would leave the wavelength of a flat peak several percent out.
        self.tolerance = min(population.tolerance, DEFAULT_TOLERANCE)
        self.amplifier = Amplifier(
            windows, None if t_i is None else np.array([t_i]), searching=True, finder=finder
        )
        self.range = WavelengthRange(population, t_i)
        self.no_amplification = 1.0 if t_i is None else 0.0
        self.samples: list[Samples] = []
        self.best = Found(np.full((PEAK_COLUMNS, size, 1), np.nan), np.zeros((size, 1), bool))
        self.highest = self.best.peaks[AMPLITUDE, :, 0]
        self.best_wavelength = np.full(size, np.nan)
        self.first, self.last = self.range.first.copy(), self.range.first.copy()
        self.first_value, self.last_value = np.zeros(size), np.zeros(size)
        self.cut_short = np.zeros(size, bool)  # by a wave too large to resolve

    def best_waves(self) -> tuple[Found, np.ndarray]:
        """Each disk's highest peak over wavelength, and any t_i not given; and that wavelength."""
        self.scan()
        self.probe_spikes()
        self.refine()
        self.solve_finely()
        self.flag_edges()
        return self.best, self.best_wavelength

    def scan(self) -> None:
        self.scan_up()
        self.scan_down()

    def solve(self, disk: np.ndarray, x: np.ndarray) -> Found:
        """Some disks at places on their lattices."""
        return self.amplifier.amplify(disk, self.range.wavelength(disk, x), self.highest[disk])

    def keep(self, disk: np.ndarray, x: np.ndarray, found: Found) -> None:
        """Add samples to their curves, and note the best of each."""
        peaks, at_edge = found
        values = peaks[AMPLITUDE, :, 0].astype(float)
        solved = ~np.isnan(values)
        self.cut_short[disk[~solved]] = True
        self.samples.append(Samples(disk[solved], x[solved], values[solved]))
        np.fmax.at(self.highest, disk, values)
        won = np.flatnonzero(values == self.highest[disk])
        self.best.peaks[:, disk[won]], self.best.at_edge[disk[won]] = peaks[:, won], at_edge[won]
        self.best_wavelength[disk[won]] = self.range.wavelength(disk[won], x[won])

    def curves(self, cusp_pieces: int = POLISH) -> Curves:
        """The samples so far, in order."""
        known = Samples(*map(np.concatenate, zip(*self.samples, strict=True)))
        longest = np.bincount(known.curve, minlength=1).max()
        curves = empty_curves(self.population.size, longest, cusp_pieces)
        add_samples(curves, known, known.x.size)
        return curves

    def excess(self, values: np.ndarray, best: np.ndarray) -> np.ndarray:
        """As a share of the best, both counted from no amplification."""
        return (values - self.no_amplification) / np.maximum(best - self.no_amplification, 1e-9)

    def waves_each(self, disks: int) -> int:
        """How many wavelengths of each disk are worth solving in one round."""
        nodes = max(self.amplifier.finder.most_nodes, _NODES_IN_A_SHORT_WAVE)
        return max(_NODES_IN_A_ROUND // (nodes * disks), 1)

    def walk(
        self,
        disk: np.ndarray,
        x: np.ndarray,
        is_inside: np.ndarray,
        goes_on: Callable[..., np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Sample curves along x, which is on (disk, step), each until it need not go on.

        No step is solved after one that is not inside the range. Samples from beyond a curve's
        stop are dropped, so the number of steps changes no result. Returns the values, each
        curve's last step, and whether it goes on from there.
        """
        tried, values = _up_to_first_false(is_inside), np.full(x.shape, np.nan)
        owner = disk[tried.nonzero()[0]]
        peaks, at_edge = self.solve(owner, x[tried])
        values[tried] = peaks[AMPLITUDE, :, 0]
        best = np.fmax.accumulate(np.fmax(values, self.highest[disk, None]), axis=1)
        going = goes_on(disk[:, None], x, values, best) & ~np.isnan(values)
        reached = tried & _up_to_first_false(going)
        kept, last = reached[tried], reached.sum(axis=1) - 1
        self.keep(owner[kept], x[reached], Found(peaks[:, kept], at_edge[kept]))
        return values, last, going[np.arange(disk.size), last]

    def scan_up(self) -> None:
        """Sample each curve from its first wavelength until it cannot rise again."""
        lattice, disks, start = self.range, np.arange(self.first.size), self.first.copy()
        while disks.size:
            # Disks that share kernels wait for the hindmost, so as to solve each wave together.
            kernels = self.population.kernels[disks]
            hindmost = np.full(kernels.max() + 1, np.inf)
            np.minimum.at(hindmost, kernels, start[disks])
            is_due = start[disks] == hindmost[kernels]
            disk = disks[is_due]
            column = disk[:, None]
            x = lattice.places(column, start[column], np.arange(self.waves_each(disks.size)))
            is_inside = lattice.wavelength(column, x) < lattice.longest[column]
            values, last, going = self.walk(
                disk, x, is_inside & (x < lattice.highest[column]), self.goes_up
            )

            is_first, stops = start[disk] == self.first[disk], (np.arange(disk.size), last)
            self.first_value[disk[is_first]] = values[is_first, 0]
            falls = values[stops] < self.last_value[disk]
            self.last[disk], self.last_value[disk] = x[stops], values[stops]
            start[disk] = lattice.places(disk, x[stops], 1)
            if self.t_i is None and falls.any():
                best = self.highest[disk]
                falls &= self.excess(values[stops], best) < FALLEN
                start[disk] += falls & lattice.may_stride(disk, start[disk], best)
            disks = np.concatenate([disks[~is_due], disk[going]])

    def goes_up(
        self, disk: np.ndarray, x: np.ndarray, value: np.ndarray, best: np.ndarray
    ) -> np.ndarray:
        """Whether a higher peak could lie beyond x."""
        wavelength = self.range.wavelength(disk, x)
        if self.t_i is None:
            going = self.range.may_rise_again(disk, wavelength, self.excess(value, best), best)
        else:
            going = wavelength < self.range.longest[disk]
        return going & (x < self.range.highest[disk]) & (best < LARGEST_COMPUTED)

    def scan_down(self) -> None:
        """Go on to shorter wavelengths for as long as a curve could have a higher peak there."""
        lattice, disk = self.range, np.flatnonzero(~np.isnan(self.first_value))
        going = self.goes_down(disk, self.first[disk], self.first_value[disk], self.highest[disk])
        while (disk := disk[going]).size:
            column = disk[:, None]
            x = lattice.places(
                column, self.first[column], -1 - np.arange(self.waves_each(disk.size))
            )
            is_inside = lattice.wavelength(column, x) > lattice.shortest_cusp[column]
            _, last, going = self.walk(
                disk, x, is_inside & (x > lattice.lowest[column]), self.goes_down
            )
            self.first[disk] = x[np.arange(disk.size), last]

    def goes_down(
        self, disk: np.ndarray, x: np.ndarray, value: np.ndarray, best: np.ndarray
    ) -> np.ndarray:
        """Whether a higher peak could lie short of x."""
        rises = (value >= best) & (best > self.no_amplification)  # not a massless disk's flat curve
        rises &= best < LARGEST_COMPUTED
        return (rises | self.range.may_peak_below(disk, x, best)) & (x > self.range.lowest[disk])

    def probe_spikes(self) -> None:
        """Halve the spans in which a spike could pass the best, unseen by the samples beside it."""
        if self.t_i is not None or not (self.first < self.range.spikes_end).any():
            return
        for _ in range(_SPIKE_HALVINGS):
            x, y, size, _ = self.curves()
            is_sample = np.arange(x.shape[1]) < size[:, None]
            x, y = np.where(is_sample, x, np.nan), np.where(is_sample, y, np.nan)
            width, is_spiky = np.diff(x), x[:, 1:] <= self.range.spikes_end[:, None]
            steepest = np.abs(np.diff(y) / width).max(
                axis=1, where=is_spiky, initial=0, keepdims=True
            )
            ceiling = (y[:, 1:] + y[:, :-1] + _SPIKE_FLANK * steepest * width) / 2
            disk, span = np.nonzero(is_spiky & (ceiling > self.highest[:, None]))
            if not disk.size:
                return
            middle = x[disk, span] + width[disk, span] / 2
            self.keep(disk, middle, self.solve(disk, middle))

    def rounds(self) -> tuple[int, ...]:
        are_few = self.waves_each(self.population.size) >= _ROUNDS_FOR_FEW[0]
        return _ROUNDS_FOR_FEW if are_few else _ROUNDS

    def refine(self) -> None:
        """Sample between the first samples, wherever a higher point could hide."""
        rounds = self.rounds()
        cusp_pieces = max(rounds[0], 2)
        for pieces in rounds:
            curves = self.curves(cusp_pieces)
            new = empty_samples(curves.x.size * cusp_pieces)
            excess = np.fmax(self.highest - self.no_amplification, _LEAST_EXCESS)
            excess[self.highest > LARGEST_COMPUTED] = np.inf  # there is no more to learn
            count = next_samples(curves, pieces, SEARCH_PRECISION * self.tolerance * excess, new)
            if count:
                disk, x = new.curve[:count], new.x[:count]
                self.keep(disk, x, self.solve(disk, x))
            elif pieces == POLISH:
                return

    def is_rough(self) -> np.ndarray:
        """Which best waves peak when tightly wound, so briefly that the step is too long."""
        population = self.population
        wave = population.wave(np.arange(population.size), self.best_wavelength)
        speed = population.disks.fast_speed[: population.size].max(axis=1)
        k_x = radial_wavenumber(wave, self.best.peaks[PEAK_TIME, :, 0])
        return speed * np.abs(k_x) > _BRIEF

    def solve_finely(self) -> None:
        """Solve each rough best wave again, as if its wavelength had been asked for."""
        disk = np.flatnonzero(self.is_rough())
        if disk.size and self.t_i is None:
            finer = Amplifier(self.windows, None, searching=False, finder=self.finder)
            peaks, at_edge = finer.amplify(disk, self.best_wavelength[disk])
            done = ~np.isnan(peaks[AMPLITUDE, :, 0])
            self.best.peaks[:, disk[done]] = peaks[:, done]
            self.best.at_edge[disk[done]] = at_edge[done]

    def flag_edges(self) -> None:
        """Flag the maxima at an end of their range, unless the curve has clearly come down."""
        disk, best = np.arange(self.first.size), self.best_wavelength
        is_amplified = self.highest > self.no_amplification
        at_short_end = is_amplified & (best <= self.range.wavelength(disk, self.first))
        at_long_end = best >= INNER * self.range.wavelength(disk, self.last)
        still_high = self.excess(self.last_value, self.highest) > FALLEN
        self.best.at_edge[at_short_end | (at_long_end & still_high) | self.cut_short] = True


def _up_to_first_false(holds: np.ndarray) -> np.ndarray:
    """In each row, the columns up to and including the first in which something fails."""
    reached = np.ones(holds.shape, bool)
    reached[:, 1:] = np.logical_and.accumulate(holds[:, :-1], axis=1)
    return reached
