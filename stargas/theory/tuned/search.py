"""The most amplified wavelength: a scan of each disk's curve, then bisection."""

from contextlib import suppress

import numpy as np

from stargas.theory.tuned.bisection import LEFT, MAX_ROUNDS, OWNER, RIGHT, first_spans, halve
from stargas.theory.tuned.peak import AMPLITUDE
from stargas.theory.tuned.population import Population
from stargas.theory.tuned.swing import AT_EDGE, RESULT_ROWS, WAVELENGTH, amplify
from stargas.theory.tuned.wavelengths import FALLEN, OUTER, WavelengthRange
from stargas.theory.tuned.windows import SEARCH, TooLargeError


def best_wavelength(disks: Population, t_i: float | None = None) -> np.ndarray:
    """Results on (RESULT_ROWS, disk), maximised over wavelength, and over t_i if not given."""
    search = _Search(disks, t_i)
    search.scan_up()
    with suppress(TooLargeError):
        search.scan_down()
    search.refine()
    search.flag_edges()
    return search.best


class _Search:
    """The sampled curves of a population, and the best point of each so far."""

    def __init__(self, disks: Population, t_i: float | None) -> None:
        self.disks, self.t_i = disks, None if t_i is None else np.array([t_i])
        self.range = WavelengthRange(disks, t_i)
        self.curves = np.full((len(disks), self.range.x.size), np.nan)
        self.cut_short = np.zeros(len(disks), bool)  # by a wave too long to resolve
        self.best = np.zeros((RESULT_ROWS, len(disks)))

    def sample(self, x: float, owners: np.ndarray) -> np.ndarray:
        """The amplification of some disks at one place on the lattice. Keeps the best of each."""
        result = amplify(self.disks.take(owners), self.range.wavelength(x), self.t_i, SEARCH)
        result = result.reshape(RESULT_ROWS, -1)
        better = result[AMPLITUDE] > self.best[AMPLITUDE, owners]
        self.best[:, owners[better]] = result[:, better]
        return result[AMPLITUDE]

    def excess(self, amplification: np.ndarray) -> np.ndarray:
        """As a share of the best so far, counted from no amplification."""
        floor = 1.0 if self.t_i is None else 0.0
        return (amplification - floor) / np.maximum(self.best[AMPLITUDE] - floor, 1e-9)

    def scan_up(self) -> None:
        """Sample each curve from its first wavelength until it cannot rise again."""
        first, going = self.range.first, np.zeros(len(self.disks), bool)
        for j in range(first.min(), self.range.x.size):
            going |= first == j
            if not going.any():
                if j > first.max():
                    return
                continue
            try:
                self.curves[going, j] = self.sample(self.range.x[j], np.flatnonzero(going))
            except TooLargeError:
                if self.best[AMPLITUDE].all():
                    self.cut_short = going
                    return
                raise
            wavelength = self.range.wavelengths[j]
            if self.t_i is None:
                excess = self.excess(self.curves[:, j])
                going &= self.range.may_rise_again(wavelength, excess, self.best[AMPLITUDE])
            else:
                going &= wavelength < self.range.longest

    def scan_down(self) -> None:
        """Go on to shorter wavelengths for as long as a curve's first sample is its best."""
        for j in range(self.range.first.max() - 1, -1, -1):
            rising = np.isnan(self.curves[:, j]) & (self.curves[:, j + 1] >= self.best[AMPLITUDE])
            if rising.any():
                self.curves[rising, j] = self.sample(self.range.x[j], np.flatnonzero(rising))
            elif j < self.range.first.min():
                return

    def refine(self) -> None:
        """Bisect between the samples, wherever a higher point could hide."""
        threshold = self.disks.threshold
        spans = first_spans(self.range.x, self.curves, self.best[AMPLITUDE], threshold)
        for _ in range(MAX_ROUNDS):
            if not spans.size:
                break
            x, middle = (spans[:, LEFT] + spans[:, RIGHT]) / 2, np.empty(len(spans))
            for place in np.unique(x):
                here = np.flatnonzero(x == place)
                middle[here] = self.sample(place, spans[here, OWNER].astype(int))
            spans = halve(spans, middle, self.best[AMPLITUDE], threshold)

    def flag_edges(self) -> None:
        """Flag the maxima at an end of their range, unless the curve has clearly come down."""
        sampled, wavelengths = ~np.isnan(self.curves), self.range.wavelengths
        first, last = sampled.argmax(axis=1), (sampled * wavelengths).argmax(axis=1)
        best, still_high = (
            self.best[WAVELENGTH],
            self.excess(self.curves[np.arange(last.size), last]) > FALLEN,
        )
        at_long_end = (best >= OUTER * wavelengths[last]) & still_high
        self.best[AT_EDGE, (best <= wavelengths[first]) | at_long_end | self.cut_short] = 1
