"""Which wavelengths a search covers.

Self-gravity that peaks at wavenumber u amplifies most near λ = γ/u, where γ grows with the shear.
Far beyond that the curve levels off or, for nearly massless stars, creeps up for ever as an
undamped gas wave drives them in resonance. So the range must have an end.
"""

import math

import numpy as np

from stargas.theory.limits import RANGES
from stargas.theory.tuned.population import WAVENUMBERS, Population
from stargas.theory.wave import shearing_wave

OUTER = 0.8  # wavelengths above this share of the longest are the edge of the range
FALLEN = 0.5  # a curve under this share of its best is past that peak

_RATIO = 0.17  # between short wavelengths, in ln λ
_WEAK = 3.0  # an amplification that the ripples at long wavelengths can match
_NEAR_CRITICAL = 0.75  # of max F: from here on the peak moves to longer wavelengths


class WavelengthRange:
    """A lattice that a population shares, and each disk's stretch of it.

    Whole x are even in ln λ at short wavelengths, and in λ at long ones, where the curve ripples.
    """

    def __init__(self, disks: Population, t_i: float | None) -> None:
        turn, F = 2 * shearing_wave(disks.shear).A, disks.criterion
        hottest_stars = float(disks.stellar_dispersions.max())
        hottest = float(disks.species.dispersion.max())
        low, high = disks.band(0.8)
        self.criterion, self.gamma = F, 0.9 + 2.9 * turn
        self.longest = self.gamma * np.maximum(2.2 * hottest_stars, 1.05 / low)
        self.last_peak = self.gamma * np.maximum(1.4 * hottest, 1.2 / WAVENUMBERS[F.argmax(axis=1)])
        self.near_critical = F.max(axis=1) > _NEAR_CRITICAL
        self.ratio, self.knee = _RATIO, max(3.5 * turn, 0.4 * self.gamma) * hottest
        if t_i is not None:
            # The impulse may come at the critical wavenumber, and its phase at t = 0 adds fringes.
            self.longest = np.maximum(self.longest, 1.5 * turn * abs(t_i) / low)
            self.ratio, self.knee = _RATIO / (1 + min(abs(t_i), 60) / 5), RANGES["wavelength"][1]

        shortest, longest = RANGES["wavelength"]
        ends = self._position(shortest), self._position(min(longest, 2.5 * self.longest.max()))
        self.x = np.arange(math.ceil(ends[0]), math.floor(ends[1]) + 1).astype(float)
        self.wavelengths = np.array([self.wavelength(x) for x in self.x])
        first = np.searchsorted(self.wavelengths, 0.7 * self.gamma / high)
        self.first = np.minimum(first, self.x.size - 1)

    def wavelength(self, x: float) -> float:
        """The wavelength at any place on the lattice."""
        return self.knee * math.log1p(
            math.exp(-abs(self.ratio * x))
        ) + self.knee * self.ratio * max(x, 0)

    def _position(self, wavelength: float) -> float:
        y = wavelength / self.knee
        return (y + math.log(-math.expm1(-y))) / self.ratio

    def may_rise_again(self, wavelength: float, excess: np.ndarray, best: np.ndarray) -> np.ndarray:
        """Whether a curve over t_i could pass its `best` beyond this wavelength.

        `excess` is its height here as a share of the best, both counted from 1.
        """
        # A generous ceiling on ln(amplification), from the self-gravity still to come.
        ahead = self.criterion[:, 1.6 * self.gamma / wavelength > WAVENUMBERS].max(
            axis=1, initial=0
        )
        beatable = np.log(np.maximum(best, 1)) < 4 * ahead / np.sqrt(np.maximum(1 - ahead, 1e-3))
        open_ended = (best < _WEAK) | (excess > FALLEN) | (beatable & (wavelength < self.last_peak))
        runs_away = self.near_critical & (excess > OUTER) & (wavelength < 2 * self.longest)
        return np.where(wavelength < self.longest, open_ended, runs_away)
