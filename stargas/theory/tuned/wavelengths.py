"""Which wavelengths a search covers.

Self-gravity that peaks at wavenumber u amplifies most near λ = γ/u, where γ grows with the shear.
Far beyond that the curve levels off or, for nearly massless stars, creeps up for ever as an
undamped gas wave drives them in resonance. So the range must have an end. That end is part of the
definition of a result that is `at_edge`, so moving it needs a new solver version.

test_no_wavelength_beats_the_best and benchmarks/search.py hold these constants to dense scans.
"""

import numpy as np

from stargas.theory.limits import WAVELENGTH_RANGE
from stargas.theory.measures import Measure
from stargas.theory.tuned.population import WAVENUMBERS, Population
from stargas.theory.tuned.windows import INNER, LOW_SHEAR
from stargas.theory.wave import Numbers, shearing_wave

FALLEN = 0.5  # a curve under this share of its best, counted from 1, is past that peak

# γ = best wavelength × u, as a straight line in 2A through the disks of one component.
_GAMMA_AT_NO_SHEAR, _GAMMA_PER_2A = 0.9, 2.9

# Samples are this far apart in ln λ, up to a knee. Beyond it they are even in λ, because the
# curve ripples there. The knee is the longer of these, in units of the highest dispersion.
_LOG_STEP = 0.17
_KNEE_PER_2A, _KNEE_PER_GAMMA = 3.5, 0.4

# The ends, in units of γ/k, where k is an end of the band in which F is near its maximum.
_BAND = 0.8
_SHORTEST, _LONGEST = 0.7, 1.05
_LONGEST_FOR_STARS = 2.2  # in γσ: the stars have a peak of their own, however light they are
_NEAR_CRITICAL = 0.75  # max F from which on the peak moves to longer waves, and the end doubles

# A curve that has fallen goes on only if a second peak could beat the first. It lies at no more
# than these multiples of γ × the highest dispersion, or of γ/u.
_LAST_PEAK_PER_DISPERSION, _LAST_PEAK = 1.4, 1.2
# A wave of length λ is amplified by k up to this multiple of γ/λ, and ln(amplification) stays
# under this multiple of F/√(1 − F) there.
_STILL_AHEAD, _CEILING = 1.6, 4.0
_WEAK = 3.0  # an amplification that the ripples at long wavelengths can match
# The denominator of a measure of several components passes from one of them to another at short
# wavelengths, and the curve has a cusp there. It lies beyond this multiple of their lowest
# dispersion, and has a lower ceiling than a swing. Under a low shear it is a narrow spike, so the
# step is halved up to the last of these multiples.
_SHORTEST_CUSP, _CUSP_CEILING, _LONGEST_SPIKE = 0.4, 2.2, 1.5
# A field's slow mode peaks short of λ = (γ + this × √e-folds)/k, for the last k at which it grows.
_SLOW_PEAK, _PAST_THE_SLOW_PEAK, _FEWEST_E_FOLDS = 1.5, 3.0, 0.3

# At one t_i the curve has fringes, from the wave's phase at t = 0. They halve the step when |t_i|
# is the first of these, and are too many to follow beyond the second.
_FRINGE_TIME, _LAST_FRINGE_TIME = 5.0, 60.0
_LATE_IMPULSE = 1.5  # the range then takes in this multiple of the wave that is critical at t_i


class WavelengthRange:
    """For each disk, a lattice of wavelengths at whole x, and its stretch of it."""

    def __init__(self, population: Population, t_i: float | None) -> None:
        size = population.size
        two_A, F = 2 * shearing_wave(population.shear[:size]).A, population.criterion[:size]
        hottest = population.disks.fast_speed[:size].max(axis=1)
        stars = population.stellar_dispersions[:size].max(axis=1, initial=0)
        low, high = (k[:size] for k in population.band(_BAND))
        u = WAVENUMBERS[F.argmax(axis=1)]

        self.has_ripples = population.of is not Measure.total
        self.highest_F_below = np.maximum.accumulate(F, axis=1)
        self.highest_F_above = np.maximum.accumulate(F[:, ::-1], axis=1)[:, ::-1]
        measured = population.of.components(population.disks.collisionless)
        has_cusps = measured.sum() > 1
        coolest = population.disks.dispersion[:size, measured].min(axis=1)
        self.shortest_cusp = coolest * (_SHORTEST_CUSP if has_cusps else np.inf)
        self.near_critical = F.max(axis=1) > _NEAR_CRITICAL
        self.gamma = gamma = _GAMMA_AT_NO_SHEAR + _GAMMA_PER_2A * two_A
        self.longest = gamma * np.maximum(_LONGEST_FOR_STARS * stars, _LONGEST / low)
        self.last_peak = gamma * np.maximum(_LAST_PEAK_PER_DISPERSION * hottest, _LAST_PEAK / u)
        shortest = _SHORTEST * gamma / high
        self.e_folds, self.slow_peak_end = population.slow_growth.e_folds[:size], np.zeros(size)
        if population.has_field:
            last_k = np.where(
                self.e_folds > _FEWEST_E_FOLDS, population.slow_growth.last_k[:size], np.nan
            )
            self.slow_peak_end = np.nan_to_num(
                (gamma + _SLOW_PEAK * np.sqrt(self.e_folds)) / last_k
            )
            self.longest = np.maximum(self.longest, _PAST_THE_SLOW_PEAK * self.slow_peak_end)
            shortest = np.fmin(shortest, _SHORTEST * gamma / last_k)
        self.step = _LOG_STEP
        self.knee = hottest * np.maximum(_KNEE_PER_2A * two_A, _KNEE_PER_GAMMA * gamma)
        self.knee = np.maximum(self.knee, self.slow_peak_end)
        shortest_allowed, longest_allowed = WAVELENGTH_RANGE
        if t_i is not None:
            self.longest = np.maximum(self.longest, _LATE_IMPULSE * two_A * abs(t_i) / low)
            self.step /= 1 + min(abs(t_i), _LAST_FRINGE_TIME) / _FRINGE_TIME
            self.knee = np.full(size, longest_allowed)

        self.lowest = np.ceil(self._position(shortest_allowed))
        self.highest = np.floor(self._position(longest_allowed))
        first = np.ceil(self._position(shortest))
        self.first = np.clip(first, self.lowest, self.highest)
        has_spikes = has_cusps & (population.shear[:size] < LOW_SHEAR)
        spikes_end = np.ceil(self._position(_LONGEST_SPIKE * coolest))
        self.spikes_end = np.where(has_spikes, spikes_end, -np.inf)

    def places(self, disk: np.ndarray, x: np.ndarray, steps: Numbers) -> np.ndarray:
        """Where a scan is after so many steps from x, up (+) or down (−) the lattice."""
        spikes_end = np.maximum(self.spikes_end[disk], self.lowest[disk] - 1)
        step = x + np.minimum(x - spikes_end, 0) + steps  # among the spikes, a step is half a place
        return step - np.minimum(step - spikes_end, 0) / 2

    def wavelength(self, disk: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The wavelength at any place on each disk's lattice."""
        return self.knee[disk] * np.logaddexp(0, self.step * x)

    def _position(self, wavelength: np.ndarray | float) -> np.ndarray:
        y = wavelength / self.knee
        return (y + np.log(-np.expm1(-y))) / self.step

    def may_peak_below(self, disk: np.ndarray, x: np.ndarray, best: np.ndarray) -> np.ndarray:
        """Whether each curve could pass its `best` short of this place on its lattice."""
        wavelength = self.wavelength(disk, x)
        first = np.minimum(np.searchsorted(WAVENUMBERS, 1 / wavelength), WAVENUMBERS.size - 1)
        beatable = _is_beatable(best, self.highest_F_above[disk, first], _CUSP_CEILING)
        return beatable & (best < _WEAK) & (wavelength > self.shortest_cusp[disk])

    def may_stride(self, disk: np.ndarray, x: np.ndarray, best: np.ndarray) -> np.ndarray:
        """Whether curves that have fallen, and still fall, can do without the sample at x.

        Ripples cannot match a strong peak, and only they need the short steps beyond the knee.
        """
        is_last = self.wavelength(disk, x) >= np.minimum(self.last_peak, self.longest)[disk]
        return (best >= _WEAK) & (x > 0) & ~is_last & (x < self.highest[disk])

    def may_rise_again(
        self, disk: np.ndarray, wavelength: np.ndarray, excess: np.ndarray, best: np.ndarray
    ) -> np.ndarray:
        """Whether each curve could pass its `best` beyond this wavelength.

        `excess` is its height here as a share of the best, both counted from 1.
        """
        below = np.searchsorted(WAVENUMBERS, _STILL_AHEAD * self.gamma[disk] / wavelength)
        F = np.where(below > 0, self.highest_F_below[disk, below - 1], 0)
        beatable = _is_beatable(best, F, _CEILING)
        second_peak = beatable & (wavelength < self.last_peak[disk])
        second_peak |= wavelength < self.slow_peak_end[disk]
        open_ended = (excess > FALLEN) | second_peak | (self.has_ripples & (best < _WEAK))
        longest = self.longest[disk]
        runs_away = self.near_critical[disk] & (excess > INNER) & (wavelength < 2 * longest)
        return np.where(wavelength < longest, open_ended, runs_away)


def _is_beatable(best: np.ndarray, F: np.ndarray, ceiling: float) -> np.ndarray:
    return np.log(np.maximum(best, 1)) < ceiling * F / np.sqrt(np.maximum(1 - F, 1e-3))
