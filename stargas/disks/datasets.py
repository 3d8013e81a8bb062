"""Answers and fields as labelled xarray Datasets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stargas.disks.answers import lambda_crit_kpc, wave_sizes
from stargas.disks.disk import KINDS, AnyDisk, Disk, Stars, disks_of, parameters_of, vertical_of
from stargas.disks.disks import Disks
from stargas.disks.parameters import IN_PHYSICAL_UNITS, OF_RESOLVED, RESOLVED, attributes
from stargas.disks.scales import Scales

# Of many variables, xarray prints only the first six and the last.
_SHOWN_FIRST = ("amplification", "Q_eff", "status", "wavelength_kpc", "arms", "pitch_angle")


def coordinate(name: str, values: ArrayLike) -> xr.Variable:
    """A dimension if `values` is a list, and a scalar coordinate if it is one value."""
    return xr.Variable((name,) * np.ndim(values), values, attributes(name))


def disk_coordinates(disk: AnyDisk) -> dict[str, xr.Variable]:
    """The disk's parameters, so that results for several disks can be concatenated."""
    parameters = parameters_of(disk) if isinstance(disk, Disk) else {"shear": disk.shear}
    if disk.vertical == RESOLVED:
        parameters |= {n: x[0] for n, x in vertical_of([disk]).items() if n in OF_RESOLVED}
    return {name: coordinate(name, value) for name, value in parameters.items()}


def with_vertical(result: xr.Dataset, listed: Sequence[AnyDisk], disks: Disks) -> xr.Dataset:
    """The result with its rule for thickness, and the vertical dispersions of resolved layers."""
    result.attrs["vertical"] = disks.vertical.rule
    if not disks.vertical.is_resolved.any():
        return result
    names = list(dict.fromkeys(name for disk in listed for name in disk.components))
    w = np.full((len(listed), len(names)), np.nan)
    for row, disk in enumerate(listed):
        for kind, layer in KINDS.items():
            own = [names.index(n) for n, x in disk.components.items() if isinstance(x, layer)]
            columns = [each.kind == kind for each in disks.components.values()]
            w[row, own] = disks.vertical_dispersion[row, columns][: len(own)]
    values = {"vertical_dispersion": w}
    if np.isfinite(disks.scales.sigma_kms).any():
        values["vertical_dispersion_kms"] = w * np.reshape(disks.scales.sigma_kms, (-1, 1))
    dims = ("disk", "component") if "disk" in result.dims else ("component",)
    return result.assign(
        {
            n: xr.Variable(dims, x if "disk" in dims else x[0], attributes(n))
            for n, x in values.items()
        }
    ).assign_coords(component=coordinate("component", np.array(names, dtype=object)))


def by_component(
    disk: AnyDisk,
    fields: np.ndarray,
    dims: tuple[str, ...],
    quantity: str,
    units: str,
    suffix: str = "",
) -> dict[str, xr.Variable]:
    """`stars` and `gas` from fields on (component, *dims), and `components` unless it is a Disk."""
    stellar = np.array([isinstance(c, Stars) for c in disk.components.values()])
    variables: Mapping[str, tuple[Any, ...]] = {
        "stars": (dims, fields[stellar].sum(axis=0), f"stellar {quantity}"),
        "gas": (dims, fields[~stellar].sum(axis=0), f"gas {quantity}"),
    }
    if not isinstance(disk, Disk):
        variables = {**variables, "components": (("component", *dims), fields, quantity)}
    return {
        name + suffix: xr.Variable(on, values, {"long_name": long_name, "units": units})
        for name, (on, values, long_name) in variables.items()
    }


def field_dataset(
    disk: AnyDisk, variables: Mapping[str, xr.Variable], **coordinates: Any
) -> xr.Dataset:
    """The variables of `by_component`, with the disk and these coordinates."""
    if not isinstance(disk, Disk):
        coordinates["component"] = np.array(list(disk.components), dtype=object)
    labelled = {name: coordinate(name, values) for name, values in coordinates.items()}
    result, disks = (
        xr.Dataset(variables, coords=labelled | disk_coordinates(disk)),
        disks_of([disk]),
    )
    sizes = {}
    if "wavelength" in coordinates:
        found = wave_sizes(disks, np.array([coordinates["wavelength"]]))
        sizes = {name: xr.Variable((), values[0]) for name, values in found.items()}
    return with_vertical(with_physical_units(result, disks, sizes), [disk], disks)


def with_physical_units(
    result: xr.Dataset, disks: Disks, sizes: Mapping[str, xr.Variable]
) -> xr.Dataset:
    """The result of Rings with what it lacks of their scales, of kpc and Myr, and of `wave_sizes`.

    They are NaN for a dimensionless disk in a list.
    """
    if np.isnan(disks.scales.unit_of("wavelength")).all():
        return result

    def of_each(values: np.ndarray) -> xr.Variable:
        return xr.Variable("disk", values) if "disk" in result.dims else xr.Variable((), values[0])

    variables = {"lambda_crit_kpc": of_each(lambda_crit_kpc(disks))}
    coordinates = {name: of_each(values) for name, values in vars(disks.scales).items()}
    for name, physical in IN_PHYSICAL_UNITS.items():
        if name in result.variables and name != "best_wavelength":  # which is `wavelength_kpc`
            place = coordinates if name in result.coords else variables
            place[physical.name] = of_each(disks.scales.unit_of(name)) * result.variables[name]
    if sizes:
        if "wavelength_kpc" not in coordinates:
            variables["wavelength_kpc"] = sizes["wavelength_kpc"]
        variables["X"] = sizes["X"].where(variables["lambda_crit_kpc"].notnull())
        if coordinates["radius_kpc"].notnull().any():
            variables["arms"] = sizes["arms"]

    def new(found: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
        lacking = {name: x for name, x in found.items() if name not in result.variables}
        return {n: xr.Variable(x.dims, x.values, attributes(n)) for n, x in lacking.items()}

    result = result.assign(new(variables)).assign_coords(new(coordinates))
    first = [name for name in _SHOWN_FIRST if name in result.data_vars]
    return result.drop_vars(result.data_vars).assign({n: result[n] for n in (*first, *result)})


def along_given_units(result: xr.Dataset, scales: Scales, name: str, given: Any) -> xr.Dataset:
    """An axis that was given with a unit becomes the dimension: `t_Myr` in place of `t`."""
    physical, renamed = scales.physical(name, given), IN_PHYSICAL_UNITS[name].name
    if physical is None or not physical.ndim:
        return result
    labels = xr.Variable(name, physical, attributes(renamed))
    return result.assign_coords({renamed: labels}).swap_dims({name: renamed})
