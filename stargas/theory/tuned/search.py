"""The most amplified wavelength. The range of wavelengths is chosen here.

Self-gravity that peaks at wavenumber u amplifies most near λ = γ/u, where γ grows with the shear.
Far beyond that the curve levels off or, for nearly massless stars, creeps up for ever as an
undamped gas wave drives them in resonance. So the search has an end, and flags a maximum there.
"""

import math
from dataclasses import dataclass

import numpy as np

from stargas.theory.limits import RANGES
from stargas.theory.tuned.bisection import LEFT, MAX_ROUNDS, OWNER, RIGHT, first_spans, halve
from stargas.theory.tuned.peak import AMPLITUDE
from stargas.theory.tuned.population import WAVENUMBERS, Population
from stargas.theory.tuned.swing import AT_EDGE, RESULT_ROWS, amplify
from stargas.theory.tuned.windows import SEARCH, TooLargeError
from stargas.theory.wave import shearing_wave

_OUTER = 0.8  # wavelengths above this share of the longest are the edge of the range
_WEAK = 3.0  # an amplification that the ripples at long wavelengths can match
_NEAR_CRITICAL = 0.75  # of max F: from here on the peak moves to longer wavelengths


@dataclass(frozen=True)
class _Lattice:
    """Wavelengths at whole x: even in ln λ when short, and in λ when long, as the curve ripples."""

    ratio: float
    knee: float

    def wavelength(self, x: float) -> float:
        return self.knee * float(np.logaddexp(0, self.ratio * x))

    def position(self, wavelength: np.ndarray) -> np.ndarray:
        y = wavelength / self.knee
        return (y + np.log(-np.expm1(-y))) / self.ratio


class _Search:
    """The curves of a population on one lattice, and the best point of each so far."""

    def __init__(self, disks: Population, t_i: float | None) -> None:
        self.disks, self.t_i = disks, t_i
        turn = 2 * shearing_wave(disks.shear).A
        self.gamma = 0.9 + 2.9 * turn
        self.floor = 1.0 if t_i is None else 0.0
        # A fixed impulse time adds fringes, as the phase at t = 0 changes with wavelength.
        fringes = 1 if t_i is None else 1 + min(abs(t_i), 60) / 5
        hottest = max(1.0, float(disks.species.dispersion.max()))
        knee = max(3.5 * turn, 0.4 * self.gamma) * hottest
        self.lattice = _Lattice(0.17 / fringes, knee if t_i is None else 1e4)

        low, high = disks.band(0.8)
        hottest_stars = float(disks.stellar_dispersions.max())
        self.shortest = 0.7 * self.gamma / high
        self.longest = self.gamma * np.maximum(2.2 * hottest_stars, 1.05 / low)
        critical = WAVENUMBERS[disks.criterion.argmax(axis=1)]
        self.last_peak = self.gamma * np.maximum(1.4 * hottest, 1.2 / critical)
        self.near_critical = disks.criterion.max(axis=1) > _NEAR_CRITICAL
        if t_i is not None:
            self.longest = np.maximum(self.longest, 1.5 * turn * abs(t_i) / low)
        ends = self.lattice.position(np.array(RANGES["wavelength"]))
        reach = self.lattice.position(4 * self.longest.max())
        self.x = np.arange(math.ceil(ends[0]), min(ends[1], reach), dtype=float)
        self.wavelengths = np.array([self.lattice.wavelength(x) for x in self.x])
        self.curves = np.full((len(disks), self.x.size), np.nan)
        self.best = np.zeros((RESULT_ROWS, len(disks)))

    def sample(self, x: float, owners: np.ndarray) -> np.ndarray:
        """The amplification of some disks at one wavelength. Keeps the best of each."""
        t_i = None if self.t_i is None else np.array([self.t_i])
        result = amplify(self.disks.take(owners), self.lattice.wavelength(x), t_i, SEARCH)
        result = result.reshape(RESULT_ROWS, -1)
        better = result[AMPLITUDE] > self.best[AMPLITUDE, owners]
        self.best[:, owners[better]] = result[:, better]
        return result[AMPLITUDE]

    def excess(self, amplification: np.ndarray) -> np.ndarray:
        """As a share of the best so far, counted from no amplification."""
        return (amplification - self.floor) / np.maximum(self.best[AMPLITUDE] - self.floor, 1e-9)

    def may_rise_again(self, j: int) -> np.ndarray:
        """Whether a wavelength longer than sample j could still be the best."""
        wavelength, F = self.wavelengths[j], self.disks.criterion
        if self.t_i is not None:
            return wavelength < self.longest
        excess = self.excess(self.curves[:, j])
        runs_away = (self.near_critical & (excess > _OUTER)) & (wavelength < 2 * self.longest)
        # A generous ceiling on ln(amplification) from the self-gravity still to come.
        ahead = F[:, 1.6 * self.gamma / wavelength > WAVENUMBERS].max(axis=1, initial=0)
        ceiling = 4 * ahead / np.sqrt(np.maximum(1 - ahead, 1e-3))
        beatable = np.log(np.maximum(self.best[AMPLITUDE], 1)) < ceiling
        weak = self.best[AMPLITUDE] < _WEAK
        open_ended = weak | (excess > 0.5) | (beatable & (wavelength < self.last_peak))
        return np.where(wavelength < self.longest, open_ended, runs_away)

    def scan(self) -> None:
        """Sample each curve from its shortest wavelength until it cannot rise again."""
        first = np.minimum(np.searchsorted(self.wavelengths, self.shortest), self.x.size - 1)
        going = np.zeros(len(self.disks), bool)
        for j in range(first.min(), self.x.size):
            owners = np.flatnonzero(going | (first == j))
            if owners.size:
                try:
                    self.curves[owners, j] = self.sample(self.x[j], owners)
                except TooLargeError:
                    if not self.best[AMPLITUDE].all():
                        raise
                    break
                going[owners] = self.may_rise_again(j)[owners]
            elif j > first.max():
                break
        for j in range(first.max() - 1, -1, -1):
            owners = np.flatnonzero((first == j + 1) & (self.excess(self.curves[:, j + 1]) >= 1))
            if owners.size:
                try:
                    self.curves[owners, j], first[owners] = self.sample(self.x[j], owners), j
                except TooLargeError:
                    break
            elif j < first.min():
                break

    def refine(self) -> None:
        """Bisect between the samples, wherever a higher point could hide."""
        threshold = self.disks.threshold
        spans = first_spans(self.x, self.curves, self.best[AMPLITUDE], threshold)
        for _ in range(MAX_ROUNDS):
            if not spans.size:
                break
            x, middle = (spans[:, LEFT] + spans[:, RIGHT]) / 2, np.empty(len(spans))
            for place in np.unique(x):
                here = np.flatnonzero(x == place)
                middle[here] = self.sample(place, spans[here, OWNER].astype(int))
            spans = halve(spans, middle, self.best[AMPLITUDE], threshold)

    def flag_edges(self) -> None:
        """Flag the curves that have not come down at an end of their range."""
        sampled = ~np.isnan(self.curves)
        longest = (sampled * self.wavelengths).max(axis=1, keepdims=True)
        edge = sampled & (self.wavelengths >= _OUTER * longest)
        at_long_end = self.excess(np.where(edge, self.curves, 0).max(axis=1)) > 0.97
        at_short_end = self.excess(self.curves[np.arange(len(edge)), sampled.argmax(axis=1)]) >= 1
        self.best[AT_EDGE, at_long_end | at_short_end] = 1


def best_wavelength(disks: Population, t_i: float | None = None) -> np.ndarray:
    """Results on (RESULT_ROWS, disk), maximised over wavelength, and over t_i if not given."""
    search = _Search(disks, t_i)
    search.scan()
    search.refine()
    search.flag_edges()
    return search.best
