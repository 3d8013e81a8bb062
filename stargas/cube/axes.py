"""A cube's axes, and the points at which disks lie on them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stargas.theory.mixture import GAS_CONSTANT, STELLAR_CONSTANT, Mixture
from stargas.theory.stability import from_boundary_axes, gas_share_of

AXES = ("shear", "r", "hs", "hg", "inv_Q_eff", "gas_share")


class CubePoints(NamedTuple):
    """Stable disks, as flat arrays of one length: a cube's AXES, and the paper's 1/Q."""

    shear: np.ndarray
    r: np.ndarray
    hs: np.ndarray
    hg: np.ndarray
    inv_Q_eff: np.ndarray
    gas_share: np.ndarray
    inv_Qs: np.ndarray
    inv_Qg: np.ndarray

    def take(self, which: np.ndarray | slice) -> "CubePoints":
        """Some of the points."""
        return CubePoints(*(values[which] for values in self))


def of_disks(disks: Mixture, shear: np.ndarray, Q_eff: np.ndarray) -> CubePoints:
    """The points of disks on (disk, [stars, gas]) whose stellar dispersion is 1."""
    r = disks.dispersion[:, 1]
    hs, hg = disks.height[:, 0], disks.height[:, 1] / r
    inv_Qs = disks.strength[:, 0] / STELLAR_CONSTANT
    inv_Qg = disks.strength[:, 1] / (GAS_CONSTANT * r)
    share = gas_share_of(inv_Qs=inv_Qs, inv_Qg=inv_Qg, hs=hs, hg=hg)
    share[np.isnan(share)] = 0  # any share will do for a massless disk
    return CubePoints(shear, r, hs, hg, 1 / Q_eff, share, inv_Qs, inv_Qg)


def at_nodes(axes: Mapping[str, np.ndarray]) -> CubePoints:
    """Every node of a cube, in C order."""
    grids = np.meshgrid(*(axes[name] for name in AXES), indexing="ij", sparse=True)
    _, r, hs, hg, inv_Q_eff, share = grids
    inverses = from_boundary_axes(inv_Q_eff=inv_Q_eff, gas_share=share, r=r, hs=hs, hg=hg)
    return CubePoints(*(values.ravel() for values in np.broadcast_arrays(*grids, *inverses)))
