"""The stability boundary in the (1/Qs, 1/Qg) plane."""

import numpy as np
import xarray as xr

from stargas.disks.checks import checked_number
from stargas.disks.datasets import coordinate
from stargas.disks.parameters import attributes
from stargas.theory.mixture import star_gas_mixture
from stargas.theory.stability import critical_Q_alone, least_stable_mode


def stability_boundary(
    *,
    r: float,
    hs: float = 0.0,
    hg: float = 0.0,
    alfven: float = 0.0,
    two_fluid: bool = False,
    points: int = 201,
) -> xr.Dataset:
    """The curve in the plane of 1/Qs and 1/Qg that parts stable disks from unstable ones.

    Qs = κσ/(3.36 GΣs) and Qg = κc/(πGΣg) are the Toomre parameters of the stars and of the gas.
    On the curve Q_eff = 1, and disks nearer the origin are stable to axisymmetric waves.

    Parameters
    ----------
    r : float
        The gas's sound speed c over the stars' radial velocity dispersion σ, from 0.02 to 5.
    hs, hg : float
        The thicknesses κHs/σ of the stars and κHg/c of the gas, from 0 (razor-thin) to 5. H is a
        layer's mean distance from the midplane.
    alfven : float
        The Alfvén speed of a magnetic field along the rotation, over c: from 0 to 3.
    two_fluid : bool
        Treat the stars as a fluid of sound speed σ.
    points : int
        The number of points on the curve.

    Returns
    -------
    xarray.Dataset
        `inv_Qs` = 1/Qs, `inv_Qg` = 1/Qg, and the `critical_wavelength` that goes unstable first, in
        units of 2πσ/κ. They lie along `gas_share`, from 0 for stars alone to 1 for gas alone.

    Examples
    --------
    >>> import stargas
    >>> curve = stargas.stability_boundary(r=0.5, points=3)
    >>> curve.inv_Qs.values.round(2), curve.inv_Qg.values.round(2)
    (array([1.  , 0.54, 0.  ]), array([0.  , 0.54, 1.  ]))
    """
    disk = {
        name: checked_number(name, x)
        for name, x in {"r": r, "hs": hs, "hg": hg, "alfven": alfven}.items()
    }
    share = np.linspace(0, 1, round(checked_number("points", points)))
    critical_Qs, critical_Qg = critical_Q_alone(disk["hs"], disk["hg"], disk["alfven"])
    inv_Qs, inv_Qg = (1 - share) / critical_Qs, share / critical_Qg
    rays = star_gas_mixture(inv_Qs, inv_Qg, *(np.full_like(share, x) for x in disk.values()))
    if two_fluid:
        rays = rays.as_fluids()
    Q_eff, wavelength = least_stable_mode(rays)
    curve = {"inv_Qs": inv_Qs * Q_eff, "inv_Qg": inv_Qg * Q_eff, "critical_wavelength": wavelength}
    return xr.Dataset(
        {name: ("gas_share", values, attributes(name)) for name, values in curve.items()},
        coords={name: coordinate(name, x) for name, x in ({"gas_share": share} | disk).items()},
    )
