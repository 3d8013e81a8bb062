"""The density that a disk takes on: in one wave against time, and in the wake of a cloud."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stargas.disks.checks import checked_number, without_units
from stargas.disks.datasets import along_given_units, by_component, field_dataset
from stargas.disks.disk import AnyDisk, checked_disk, layers_of, mixture_of, scales_of
from stargas.disks.parameters import RESOLVED
from stargas.disks.scales import Scales
from stargas.disks.vertical import cannot_resolve
from stargas.problems import refusal
from stargas.theory.trace import Forcing, Trace, converged_trace
from stargas.theory.vertical.trace import ResolvedTrace
from stargas.theory.wake import steady_wake
from stargas.theory.wave import shearing_wave, wavenumber


def response(
    disk: AnyDisk,
    *,
    t: ArrayLike,
    t_i: Any,
    wavelength: Any = None,
    radial_wavelength: Any = None,
    forcing: Forcing | None = None,
    two_fluid: bool = False,
    potentials: bool = False,
    tolerance: float = 1e-4,
) -> xr.Dataset:
    """The density of one wave against time, after an impulse or under a forcing of your own.

    Times are in units of 1/κ and lengths in λ_σ = 2πσ/κ, where κ is the epicyclic frequency and σ
    the stars' radial velocity dispersion. For a Ring they may have units instead. A swinging wave
    leads at t < 0 and trails at t > 0.

    Parameters
    ----------
    disk : Disk, MultiDisk or Ring
        The patch of a galaxy. It is at rest until `t_i`.
    t : float or list
        The times at which to give the density.
    t_i : float
        The time at which a thin sheet of external density gives the disk a unit impulse.
    wavelength : float, optional
        The azimuthal wavelength of a swinging wave.
    radial_wavelength : float, optional
        In place of `wavelength`, that of an axisymmetric wave, which does not swing.
    forcing : callable, optional
        The external density as a function of time, which acts from `t_i` on in place of the
        impulse. It is called with a Quantity if `t` has a unit.
    two_fluid : bool
        Treat the stars as a fluid whose sound speed is their dispersion.
    potentials : bool
        Add the midplane `stars_potential` and `gas_potential`. By the paper's rule, these are
        δΦ = −2πG·δΣ/(k(1 + Hk)), for the wavenumber k and each layer's mean height H.
    tolerance : float
        The error allowed, as a fraction of each curve's peak.

    Returns
    -------
    xarray.Dataset
        The signed surface density δΣ of `stars` and `gas` along `t`, or along `t_Myr` if `t` has a
        unit. A MultiDisk or a Ring also gets that of each of its `components`.

    Examples
    --------
    >>> import numpy as np
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.5)
    >>> wave = stargas.response(disk, wavelength=2, t_i=-3, t=np.linspace(-3, 12, 151))
    >>> print(f"The stars peak at t = {abs(wave.stars).idxmax():.1f}/κ")
    The stars peak at t = 4.9/κ
    """
    mixture, scales = mixture_of(checked_disk(disk)), scales_of(disk)
    if two_fluid:
        mixture = mixture.as_fluids()
    times = scales.checked_axis("t", t)
    t_i, tolerance = scales.checked_number("t_i", t_i), checked_number("tolerance", tolerance)
    if forcing is not None:
        forcing = _in_pure_numbers(forcing, scales, scales.physical("t", t) is not None)
    lengths = {"wavelength": wavelength, "radial_wavelength": radial_wavelength}
    given = {name: scales.checked_number(name, x) for name, x in lengths.items() if x is not None}
    if len(given) != 1:
        raise refusal(
            "no_single_wave",
            "give either wavelength, for a swinging wave, "
            "or radial_wavelength, for an axisymmetric one",
        )
    k_y, k_x0 = (1 / given.get(name, math.inf) for name in lengths)
    wave = shearing_wave(disk.shear, k_y=k_y, k_x0=k_x0)

    flat = times.ravel()
    curves, after = np.zeros((2 * mixture.strength.size, flat.size)), flat > t_i
    if after.any():
        trace = Trace(mixture, wave)
        if disk.vertical == RESOLVED:
            trace = ResolvedTrace(layers_of(disk, mixture, tolerance), wave)
        curves[:, after] = converged_trace(trace, t_i, flat.max(), forcing, tolerance)(flat[after])
    density, as_thin_sheet = mixture.strength[:, None] * curves.reshape(2, -1, flat.size)

    dims, shape = ("t",) * times.ndim, (-1, *times.shape)
    units = "Σ_ext" if forcing is not None else "Σ_imp"
    variables = by_component(disk, density.reshape(shape), dims, "density δΣ", units)
    if potentials:
        potential = -2 * np.pi * as_thin_sheet / wavenumber(wave, flat)
        variables |= by_component(
            disk, potential.reshape(shape), dims, "potential δΦ", f"G {units} σ/κ", "_potential"
        )
    result = field_dataset(disk, variables, t=times, t_i=t_i, **given)
    return along_given_units(result, scales, "t", t)


def _in_pure_numbers(forcing: Any, scales: Scales, takes_Myr: bool) -> Forcing:
    if not callable(forcing):
        raise refusal(
            "bad_forcing", "forcing must be a function of time, not {given!r:.60}", given=forcing
        )
    if not takes_Myr:
        return lambda t: without_units("forcing", forcing(t))
    import astropy.units as u  # loaded by now, since there is a Ring

    unit = scales.unit_of("t") * u.Myr
    return lambda t: without_units("forcing", forcing(t * unit))


def wake(
    disk: AnyDisk, *, box: Any = 8.0, resolution: int = 320, cloud_size: Any = 0.05
) -> xr.Dataset:
    """The steady wake that a cloud on a circular orbit raises in the disk around it.

    Lengths are in λ_σ = 2πσ/κ, where σ is the stars' radial velocity dispersion and κ the epicyclic
    frequency. For a Ring they may have units instead.

    Parameters
    ----------
    disk : Disk, MultiDisk or Ring
        The patch of a galaxy. It must be stable.
    box : float
        The width of the square, periodic box.
    resolution : int
        The number of points along a side, which must be even.
    cloud_size : float
        The standard deviation Δ of the cloud, a thin Gaussian of mass M.

    Returns
    -------
    xarray.Dataset
        The surface density δΣ of `stars` and `gas`, in units of M/(πΔ²), on the radial offset `x`
        and the azimuthal offset `y`. A MultiDisk or a Ring also gets that of its `components`, and
        a Ring gets `x_kpc` and `y_kpc`. Sound waves do not damp, so the gas's fine ripples depend
        on the highest radial wavenumber kept, which is the attribute `k_x_max` (in κ/σ).

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.5)
    >>> wake = stargas.wake(disk, resolution=64, cloud_size=0.2)
    >>> wake.stars.shape, round(float(wake.stars.max()), 1)
    ((64, 64), 5.2)
    """
    scales = scales_of(checked_disk(disk))
    if disk.vertical == RESOLVED:
        raise cannot_resolve("wake", "use response for single waves, or leave the disk unresolved")
    box, size = scales.checked_number("box", box), scales.checked_number("cloud_size", cloud_size)
    if (points := checked_number("resolution", resolution)) % 2:
        raise refusal(
            "odd_resolution",
            "resolution must be an even whole number, not {given}",
            given=resolution,
        )
    if not disk.is_stable:
        raise refusal(
            "unstable",
            "an unstable disk has no steady wake, and this one has Q_eff = {Q_eff:.4g}: "
            "raise its Q values",
            Q_eff=disk.Q_eff,
        )
    density = steady_wake(mixture_of(disk), disk.shear, box, int(points), size)
    offsets = (np.arange(points) - points // 2) * box / points
    variables = by_component(disk, density, ("x", "y"), "density δΣ", "M/(πΔ²)")
    result = field_dataset(disk, variables, x=offsets, y=offsets)
    return result.assign_attrs(box=box, cloud_size=size, k_x_max=points / (2 * box))
