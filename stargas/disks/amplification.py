"""How strongly disks amplify a swinging wave."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stargas.disks.answers import Answers, nothing_to_measure, warn_of_tracers
from stargas.disks.checks import checked_arms, checked_axis, checked_number
from stargas.disks.datasets import (
    coordinate,
    disk_coordinates,
    with_physical_units,
    with_vertical,
)
from stargas.disks.disk import AnyDisk, Disk, checked_disk, disks_of, parameters_of, vertical_of
from stargas.disks.parameters import DISK, IN_PHYSICAL_UNITS, RESOLVED, UNBOUNDED, attributes
from stargas.disks.scales import Scales
from stargas.disks.solve import solve
from stargas.disks.status_arrays import status_variable
from stargas.problems import refusal
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.measures import Measure, checked_measure
from stargas.theory.status import SOLVED

MAX_CELLS = 10**7


def amplification(
    disk: AnyDisk | Iterable[AnyDisk],
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    *,
    arms: ArrayLike | str | None = None,
    of: str = "stars",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = True,
) -> xr.Dataset:
    """The swing amplification of a disk, at the wavelengths and impulse times that you choose.

    An impulse at the time t_i starts a wave, which the shear swings from leading (t < 0) to
    trailing (t > 0). The amplification is the wave's peak, over the highest peak that an impulse
    at any time gives with no self-gravity (⁰)::

        amplification(λ, t_i) = max_t |δ(t; t_i)| / max_t,t_i |δ⁰(t; t_i)|

    Parameters
    ----------
    disk : Disk, MultiDisk or Ring, or a list or dict of them
        The patch of a galaxy. Several give results along the dimension `disk`.
    wavelength : float or list, optional
        The azimuthal wavelength λ, in units of λ_σ = 2πσ/κ, where σ is the stars' radial velocity
        dispersion and κ the epicyclic frequency. Left out, the most amplified one is found.
        For a Ring it may have a unit, and the dimension is then `wavelength_kpc`.
    t_i : float or list, optional
        The time of the impulse, in units of 1/κ. Left out, the most amplified one is found.
        For a Ring it may have a unit, and the dimension is then `t_i_Myr`.
    arms : int, list or str, optional
        For a Ring of radius R, numbers of arms m, in place of the wavelengths 2πR/m: `4`,
        `range(1, 9)` or `"1:8"`.
    of : {"stars", "gas", "total"}
        What is amplified: the stars' density, which is the measure of Hegade K. R. & Hamilton;
        the gas's potential; or the total potential.
    tolerance : float
        The relative error allowed in the amplification, from 1e-6 to 1e-2.
    progress : bool
        Whether a long calculation shows its progress. It uses all cores.

    Returns
    -------
    xarray.Dataset
        The variables of `max_amplification`, along each axis that you gave as a list.
        `best_wavelength` and `best_t_i` are there only for what you left out.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.5)
    >>> curve = stargas.amplification(disk, wavelength=[1, 2, 4])
    >>> curve.amplification.values.round(1)
    array([ 9.6, 20.5,  3.1])
    >>> bool((curve.status == stargas.Status.ok).all())
    True
    """
    result, answers = answer(disk, wavelength, t_i, arms, of, tolerance, progress)
    warn_of_tracers(answers.of, int(answers.is_tracer.sum()))
    return result


def max_amplification(
    disk: AnyDisk | Iterable[AnyDisk],
    *,
    of: str = "stars",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = True,
) -> xr.Dataset:
    """The largest swing amplification of a disk, over all wavelengths and impulse times.

    The amplification is the factor by which self-gravity raises the peak of a wave that swings
    from leading to trailing. `amplification` gives the formula.

    Parameters
    ----------
    disk : Disk, MultiDisk or Ring, or a list or dict of them
        The patch of a galaxy. Several give results along the dimension `disk`.
    of : {"stars", "gas", "total"}
        What is amplified: the stars' density, which is the measure of Hegade K. R. & Hamilton;
        the gas's potential; or the total potential.
    tolerance : float
        The relative error allowed in the amplification, from 1e-6 to 1e-2.
    progress : bool
        Whether a long calculation shows its progress. It uses all cores.

    Returns
    -------
    xarray.Dataset
        Lengths are in λ_σ = 2πσ/κ and times in 1/κ, where σ is the stars' radial velocity
        dispersion and κ the epicyclic frequency. The wave's crests are radial at t = 0.

        - `amplification`: the factor.
        - `best_wavelength`, `best_t_i`: the azimuthal wavelength and impulse time that give it.
        - `t_peak`: when the wave peaks.
        - `pitch_angle`, `gas_to_stars`: its pitch in degrees, and δΣ_gas/δΣ_stars, at the peak.
        - `Q_eff`: the combined stability parameter. The disk is stable above 1.
        - `status`: `Status.ok`; `Status.unstable`, with NaN for the amplification; or
          `Status.at_edge`, where the maximum is at an end of the range searched, and so is a
          lower bound.

        A Ring adds `wavelength_kpc`, `t_peak_Myr`, `arms`, and Toomre's `lambda_crit_kpc` and `X`.
        A resolved disk adds the `vertical_dispersion` of each `component`. The attribute
        `vertical` names the rule for thickness.

    Examples
    --------
    >>> import stargas
    >>> result = stargas.max_amplification(stargas.Disk(Qs=2, Qg=3, r=0.5))
    >>> print(f"{result.amplification:.1f} times, at {result.best_wavelength:.1f} λ_σ")
    20.5 times, at 2.0 λ_σ
    >>> bool(result.status == stargas.Status.ok)
    True
    """
    return amplification(disk, of=of, tolerance=tolerance, progress=progress)


def answer(
    disk: Any,
    wavelength: Any = None,
    t_i: Any = None,
    arms: Any = None,
    of: str = Measure.stars,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = False,
) -> tuple[xr.Dataset, Answers]:
    """The result of `amplification`, and its Answers, for a caller that words their problems."""
    listed, coordinates = _listed(disk)
    disks, measure = disks_of(listed), checked_measure(of)
    axes = _wave_axes(disks.scales, wavelength, t_i, arms)
    sizes = {"disk": len(disks)} if "disk" in coordinates else {}
    sizes |= {axis.name: axis.labels.size for axis in axes.values() if axis.labels.ndim}
    if (cells := math.prod(sizes.values())) > MAX_CELLS:
        raise refusal(
            "too_large",
            "{cells:,} combinations of disk, wavelength and t_i are more than {most:,}: "
            "ask for fewer, or use stargas.run, which keeps its results on disk",
            cells=cells,
            most=MAX_CELLS,
        )
    waves: dict[str, Any] = {n: axis.in_theory_units(n, disks.scales) for n, axis in axes.items()}
    tolerance = checked_number("tolerance", tolerance)
    if disks.lacks(measure).any():
        raise nothing_to_measure(measure)

    answers = solve(disks, measure, **waves, tolerance=tolerance, progress=progress)
    answers.refuse_unresolved()
    result = _labelled(answers, axes, sizes, coordinates)
    return with_vertical(result, listed, answers.disks), answers


def _listed(given: Any) -> tuple[list[AnyDisk], dict[str, xr.Variable]]:
    """The disks, and their coordinates. A list gives the dimension `disk`, which a dict labels."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [checked_disk(given)], disk_coordinates(given)  # type: ignore[arg-type]
    is_labelled = isinstance(given, Mapping)
    listed = [checked_disk(disk) for disk in (given.values() if is_labelled else given)]  # type: ignore[attr-defined]
    if not listed:
        raise refusal("no_disks", "the list of disks is empty: give at least one")
    said = {name for disk in listed if isinstance(disk, Disk) for name in parameters_of(disk)}
    names = [name for name in DISK if name in said or name == "shear"]
    values: dict[str, Any] = {"disk": list(given) if is_labelled else np.arange(len(listed))}
    values |= {name: [getattr(disk, name, np.nan) for disk in listed] for name in names}
    if any(disk.vertical == RESOLVED for disk in listed):
        values |= vertical_of(listed)
    return listed, {name: xr.Variable("disk", x, attributes(name)) for name, x in values.items()}


class _WaveAxis(NamedTuple):
    name: str  # of its coordinate, which says how it was given: wavelength, wavelength_kpc or arms
    labels: np.ndarray  # one value or a list, in the unit of that name

    def in_theory_units(self, quantity: str, scales: Scales) -> np.ndarray:
        """A row for each disk, or one list for all if the axis was given in these units."""
        if self.name == quantity:
            return self.labels
        if self.name == "arms":
            return scales.checked_wavelengths_of(self.labels)
        return scales.from_physical(quantity, self.labels.ravel())


def _wave_axes(scales: Scales, wavelength: Any, t_i: Any, arms: Any) -> dict[str, _WaveAxis]:
    """Those of `wavelength` and `t_i` that are given, in this order."""
    axes = {}
    if arms is not None:
        if wavelength is not None:
            raise refusal(
                "contradiction", "arms sets the wavelength, 2πR/m: give either arms or wavelength"
            )
        axes["wavelength"] = _WaveAxis("arms", checked_arms(arms))
    for name, given in (("wavelength", wavelength), ("t_i", t_i)):
        if given is None:
            continue
        if (physical := scales.physical(name, given)) is None:
            axes[name] = _WaveAxis(name, checked_axis(name, given))
        else:
            renamed = IN_PHYSICAL_UNITS[name].name
            axes[name] = _WaveAxis(renamed, checked_axis(renamed, physical, UNBOUNDED))
    return axes


def _labelled(
    answers: Answers,
    axes: Mapping[str, _WaveAxis],
    sizes: Mapping[str, int],
    coordinates: Mapping[str, xr.Variable],
) -> xr.Dataset:
    def on(name: str, values: np.ndarray, *dims: str) -> xr.Variable:
        kept = {dim: size for dim, size in sizes.items() if dim in dims}
        data = np.array(values).reshape(tuple(kept.values()))
        return xr.Variable(tuple(kept), data, attributes(name, answers.of))

    waves = {axis.name: coordinate(axis.name, axis.labels) for axis in axes.values()}
    for name, axis in axes.items():
        if axis.name != name:
            waves[name] = on(name, getattr(answers, name), "disk", axis.name)
    status = answers.status.reshape(tuple(sizes.values()))
    result = xr.Dataset(
        {name: on(name, values, *sizes) for name, values in answers.values.items()}
        | {"Q_eff": on("Q_eff", answers.Q_eff, "disk")}
        | {"status": status_variable(tuple(sizes), status, SOLVED)},
        coords=waves | dict(coordinates),
        attrs={"of": answers.of.value},
    )
    dims = ("disk", axes["wavelength"].name) if "wavelength" in axes else tuple(sizes)
    wave_sizes = {name: on(name, values, *dims) for name, values in answers.sizes.items()}
    return with_physical_units(result, answers.disks, wave_sizes)
