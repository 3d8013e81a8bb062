"""Resolved draws for a fraction of their cost.

Each draw has a stand-in under the paper's rule, matched to its row's own disk. A few draws of each
row, its anchors, are solved both ways, and a smooth fit of the difference corrects the others:
first in Q_eff, which the stand-ins' masses are then scaled to, and then in each result. A row whose
anchors do not bear out the fit of Q_eff or of the amplification has its draws resolved instead.

Where two peaks over wavelength compete, their height is safe, but a stand-in may choose the other
one. Such rows get a caveat.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.row_problems import RowProblems
from stargas.disks.solve import solve, usable_cores
from stargas.problems import Option
from stargas.theory.measures import Measure
from stargas.theory.status import Status
from stargas.theory.vertical.guide import match

ANCHORS = 8  # of a row, for the results
_ANCHORS_OF_Q_EFF = 16  # which are ten times cheaper, and to which the amplification is sensitive
_MOST_SCATTER = 0.05  # of the anchors about the fit, as a median
_OTHER_PEAK = 1.5  # wavelengths that differ by more than this factor are of two peaks
_BULK = (10, 90)  # percentiles: a rarer peak than that moves none of those that are reported
_THIN = 0.1  # a height, a softening or a halo well below this acts as one of zero
_SHARE_WEIGHT = 3  # a layer's share of the mass moves by about a third of its logarithm
_NOISE = 1e-3  # the variance that a fit may leave, beside that of an e-fold in a parameter


class _Scale(NamedTuple):
    """The function of a result in which its correction is fitted, and the inverse."""

    forth: Callable[[np.ndarray], np.ndarray]
    back: Callable[[np.ndarray], np.ndarray]


_AS_FACTOR = _Scale(np.log, np.exp)
# A step in this is a factor on a small amplification, and a power of a large one.
_AS_POWER = _Scale(lambda x: np.log(np.log1p(x)), lambda x: np.expm1(np.exp(x)))


class StandIns:
    """For the draws of some rows, all of a row's and then the next."""

    def __init__(self, drawn: Disks, central: Disks, progress: bool) -> None:
        self._drawn, self._draws = drawn, len(drawn) // len(central)
        self._has_poor_fit, self._has_rough_waves = np.zeros((2, len(central)), bool)
        usable = np.flatnonzero(~np.broadcast_to(drawn.faults.rows(), len(drawn)))
        matched = match(central.mixture, central.vertical.softening, central.Q_eff)
        rows = np.arange(len(drawn)) // self._draws
        guides = matched.take(rows).guides(drawn.mixture, drawn.vertical.softening)
        rough = drawn.with_mixture(guides).Q_eff
        self._features = _features(drawn, rough)

        Q_eff = np.full(len(drawn), np.nan)
        anchors = self._anchors(usable, rough, _ANCHORS_OF_Q_EFF)
        known = drawn.take(usable[anchors]).in_equilibrium(usable_cores(), progress).Q_eff
        Q_eff[usable], is_poor = self._corrected(usable, rough[usable], anchors, known, _AS_FACTOR)
        self._has_poor_fit |= is_poor
        with np.errstate(invalid="ignore"):  # a massless draw keeps its weight
            weight = np.nan_to_num(rough / Q_eff, nan=1)[:, None]
        guides = guides._replace(strength=guides.strength * weight)
        self._guides = replace(drawn.with_mixture(guides), known_Q_eff=Q_eff)
        self.disks = replace(drawn, known_Q_eff=Q_eff, known_w=np.full(guides.height.shape, np.nan))

    def solve(self, places: np.ndarray, of: Measure, wavelength: Any = None, **how: Any) -> Answers:
        """As `solve` for the draws at these places, which rise."""
        answers = solve(self._guides.take(places), of, wavelength=wavelength, **how)
        if not places.size:
            return answers
        anchors = self._anchors(places, self.disks.Q_eff, ANCHORS)
        lengths = None if wavelength is None else wavelength[anchors]
        known = solve(self._drawn.take(places[anchors]), of, wavelength=lengths, **how)
        answers.status[anchors] = known.status
        same_peak = anchors.copy()
        if wavelength is None:
            own, exact = answers.values["best_wavelength"], known.values["best_wavelength"]
            same_peak[anchors] = np.abs(np.log(exact / own[anchors])) < np.log(_OTHER_PEAK)
            self._note_rival_peaks(places, own, anchors & ~same_peak)
        for name, values in answers.values.items():
            is_height = name == "amplification"
            taught, scale = (anchors, _AS_POWER) if is_height else (same_peak, _AS_FACTOR)
            doubts = self._has_poor_fit if is_height else self._has_rough_waves
            for wave in np.ndindex(values.shape[1:]):
                at = (slice(None), *wave)
                exact = known.values[name][at][taught[anchors]]
                values[at], is_poor = self._corrected(places, values[at], taught, exact, scale)
                doubts |= is_poor
            values[anchors] = known.values[name]
        is_blank = np.isnan(answers.values["amplification"])
        answers.status[is_blank & (answers.status != Status.unstable)] = Status.outside

        if (is_poor := self._has_poor_fit[places // self._draws] & ~anchors).any():
            lengths = None if wavelength is None else wavelength[is_poor]
            known = solve(self._drawn.take(places[is_poor]), of, wavelength=lengths, **how)
            answers.status[is_poor] = known.status
            for name, values in answers.values.items():
                values[is_poor] = known.values[name]
        return answers

    @property
    def caveats(self) -> RowProblems:
        """For each row, on all that has been solved."""
        return RowProblems.where(
            self._has_rough_waves & ~self._has_poor_fit,
            "rough_wavelengths",
            "the percentiles of the wavelength, arms and pitch angle are rough, as where two peaks "
            "compete: {exact} resolves the draws",
            exact=Option("exact", True),
        )

    def _note_rival_peaks(self, places: np.ndarray, own: np.ndarray, differs: np.ndarray) -> None:
        """Rows in which an anchor leaves its stand-in's peak, or the stand-ins lie on several."""
        for draws in self._by_row(places):
            shortest, longest = np.percentile(np.nan_to_num(own[draws], nan=1), _BULK)
            has_rivals = differs[draws].any() or longest > _OTHER_PEAK**2 * shortest
            self._has_rough_waves[places[draws[0]] // self._draws] |= has_rivals

    def _by_row(self, places: np.ndarray) -> list[np.ndarray]:
        """Indices into `places`, for each row that has any."""
        starts = np.flatnonzero(np.diff(places // self._draws)) + 1
        return np.split(np.arange(places.size), starts)

    def _anchors(self, places: np.ndarray, Q_eff: np.ndarray, most: int) -> np.ndarray:
        """A mask of `places`: in each row, evenly spread in the rank of Q_eff."""
        is_anchor = np.zeros(places.size, bool)
        for own in self._by_row(places) if places.size else ():
            ranked = own[np.argsort(Q_eff[places[own]], kind="stable")]
            is_anchor[ranked[((np.arange(most) + 0.5) * own.size / most).astype(int)]] = True
        return is_anchor

    def _corrected(
        self,
        places: np.ndarray,
        rough: np.ndarray,
        is_anchor: np.ndarray,
        known: np.ndarray,
        scale: _Scale,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The anchors' `known` values, and the others' `rough` ones moved by the fit.

        Also which rows' anchors scatter too widely about it.
        """
        exact, found = np.full((2, places.size), np.nan)
        exact[is_anchor], (forth, back) = known, scale
        is_poor = np.zeros_like(self._has_poor_fit)
        with np.errstate(all="ignore"):
            gaps = forth(exact) - forth(rough)
            for own in self._by_row(places):
                if is_anchor[own].all():
                    continue
                row = places[own[0]] // self._draws
                if not (is_known := np.isfinite(gaps[own])).any():
                    found[own], is_poor[row] = rough[own], np.isfinite(rough[own]).any()
                    continue
                fit = _fit(self._features[places[own]], is_known, gaps[own][is_known])
                found[own] = back(forth(rough[own]) + fit)
                misses = np.abs(found[own] / exact[own] - 1)
                is_poor[row] = np.median(misses[is_known]) > _MOST_SCATTER
        return np.where(is_anchor, exact, np.where(np.isinf(rough), rough, found)), is_poor


def _features(disks: Disks, Q_eff: np.ndarray) -> np.ndarray:
    """On (draw, feature): what tells a row's draws apart, on scales where 1 is a large change."""
    layers, (_, softening, halo) = disks.mixture, disks.vertical
    with np.errstate(all="ignore"):
        shares = layers.strength / layers.strength.sum(axis=1, keepdims=True)
        small = np.column_stack([layers.height / layers.dispersion, softening, halo])
        logs = np.log(np.column_stack([layers.dispersion, small + _THIN, disks.shear]))
        features = np.column_stack([_SHARE_WEIGHT * shares, logs, _SHARE_WEIGHT / Q_eff])
    return np.nan_to_num(features, posinf=0, neginf=0)


def _fit(features: np.ndarray, is_known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A Gaussian process through the known values. At each of those, it is that of the others."""
    x = features - features[is_known].mean(axis=0)
    products, squares = x @ x[is_known].T, (x**2).sum(axis=1)
    kernel = 1 + products + np.exp(products - (squares[:, None] + squares[is_known]) / 2)
    inverse = np.linalg.inv(kernel[is_known] + _NOISE * np.eye(values.size))
    weights = inverse @ (values - values.mean())
    fit = values.mean() + kernel @ weights
    fit[is_known] = values - weights / inverse.diagonal()
    return fit
