"""A disk under the paper's rule that behaves much like a resolved one, and is quick to solve.

It tells the resolved solver where to look, and stands in for the random draws around a measurement.
"""

from typing import NamedTuple

import numpy as np

from stargas.theory.limits import THICKNESS_RANGE
from stargas.theory.mixture import Mixture
from stargas.theory.stability import least_stable_mode

_THICKENINGS = np.geomspace(0.5, 4, 16)  # ordinary disks need about 1.3


class Match(NamedTuple):
    """Factors on (disk,), for every layer's height and for its mass."""

    thickening: np.ndarray
    weight: np.ndarray

    def take(self, disks: np.ndarray) -> "Match":
        return Match(self.thickening[disks], self.weight[disks])

    def guides(self, disks: Mixture, softening: np.ndarray) -> Mixture:
        guides = softened(disks, softening, self.thickening[:, None])
        return guides._replace(strength=disks.strength * self.weight[:, None])


def softened(
    disks: Mixture, softening: np.ndarray, thickening: np.ndarray | float = 1.0
) -> Mixture:
    """Softening weakens a wave's gravity much as thickness does."""
    height = (disks.height + softening[:, None]) * np.asarray(thickening)
    return disks._replace(height=np.minimum(height, THICKNESS_RANGE[1] * disks.dispersion))


def match(disks: Mixture, softening: np.ndarray, Q_eff: np.ndarray) -> Match:
    """What gives the guides this Q_eff: thicker layers, as far as that serves, and then mass."""

    def shortfall(thickening: np.ndarray, rows: np.ndarray) -> np.ndarray:
        guides = Match(thickening, np.ones(rows.size)).guides(disks.take(rows), softening[rows])
        with np.errstate(invalid="ignore"):  # a massless disk needs no match
            return np.nan_to_num(np.log(least_stable_mode(guides)[0] / Q_eff[rows]))

    rows = np.arange(Q_eff.size)
    tried = shortfall(np.tile(_THICKENINGS, rows.size), rows.repeat(_THICKENINGS.size))
    thickening = np.array([np.interp(0, x, _THICKENINGS) for x in tried.reshape(rows.size, -1)])
    return Match(thickening, np.exp(shortfall(thickening, rows)))
