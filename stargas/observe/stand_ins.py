"""Resolved draws for a fraction of their cost.

Each draw has a stand-in under the paper's rule, matched to its row's own disk. A few draws of each
row, its anchors, are solved both ways, and a smooth fit of the difference corrects the others:
first in Q_eff, which the stand-ins' masses are then scaled to, and then in each result. A row whose
anchors do not bear the fit out has its draws resolved instead.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.solve import solve, usable_cores
from stargas.theory.measures import Measure
from stargas.theory.status import Status
from stargas.theory.vertical.guide import match

ANCHORS = 10  # of a row, for the results
_ANCHORS_OF_Q_EFF = 32  # which are ten times cheaper, and to which the amplification is sensitive
_MOST_SCATTER = 0.05  # of the anchors about the fit, as a median
_THIN = 0.1  # a height, a softening or a halo well below this acts as one of zero
_SHARE_WEIGHT = 3  # a layer's share of the mass moves by about a third of its logarithm
_NOISE = 1e-3  # the variance that a fit may leave, beside that of an e-fold in a parameter


class StandIns:
    """For the draws of some rows, all of a row's and then the next."""

    def __init__(self, drawn: Disks, central: Disks, progress: bool) -> None:
        self._drawn, self._draws = drawn, len(drawn) // len(central)
        self._scatter = np.zeros(len(central))
        usable = np.flatnonzero(~np.broadcast_to(drawn.faults.rows(), len(drawn)))
        matched = match(central.mixture, central.vertical.softening, central.Q_eff)
        rows = np.arange(len(drawn)) // self._draws
        guides = matched.take(rows).guides(drawn.mixture, drawn.vertical.softening)
        rough = drawn.with_mixture(guides).Q_eff
        self._features = _features(drawn, rough)

        Q_eff = np.full(len(drawn), np.nan)
        anchors = self._anchors(usable, rough, _ANCHORS_OF_Q_EFF)
        known = drawn.take(usable[anchors]).in_equilibrium(usable_cores(), progress).Q_eff
        Q_eff[usable] = self._corrected(usable, rough[usable], anchors, known, np.log, np.exp)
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
        for name, values in answers.values.items():
            scale = (_to_exponent, _from_exponent) if name == "amplification" else (np.log, np.exp)
            for wave in np.ndindex(values.shape[1:]):
                at = (slice(None), *wave)
                exact = known.values[name][at]
                values[at] = self._corrected(places, values[at], anchors, exact, *scale)
        is_blank = np.isnan(answers.values["amplification"])
        answers.status[is_blank & (answers.status != Status.unstable)] = Status.outside

        if (is_poor := (self._scatter[places // self._draws] > _MOST_SCATTER) & ~anchors).any():
            lengths = None if wavelength is None else wavelength[is_poor]
            known = solve(self._drawn.take(places[is_poor]), of, wavelength=lengths, **how)
            answers.status[is_poor] = known.status
            for name, values in answers.values.items():
                values[is_poor] = known.values[name]
        return answers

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
        forth: Callable[[np.ndarray], np.ndarray],
        back: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """The anchors' `known` values, and the others' `rough` ones moved by the fit."""
        exact, found = np.full((2, places.size), np.nan)
        exact[is_anchor] = known
        with np.errstate(all="ignore"):
            gaps = forth(exact) - forth(rough)
            for own in self._by_row(places):
                if is_anchor[own].all() or not (is_known := np.isfinite(gaps[own])).any():
                    continue
                fit = _fit(self._features[places[own]], is_known, gaps[own][is_known])
                found[own] = back(forth(rough[own]) + fit)
                row, misses = places[own[0]] // self._draws, np.abs(found[own] / exact[own] - 1)
                self._scatter[row] = np.fmax(self._scatter[row], np.median(misses[is_known]))
        return np.where(is_anchor, exact, np.where(np.isinf(rough), rough, found))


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


def _to_exponent(amplification: np.ndarray) -> np.ndarray:
    """A step in this is a factor on a small amplification, and a power of a large one."""
    return np.log(np.log1p(amplification))


def _from_exponent(exponent: np.ndarray) -> np.ndarray:
    return np.expm1(np.exp(exponent))
