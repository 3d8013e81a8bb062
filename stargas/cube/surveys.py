"""A survey as a cube."""

import hashlib
import os

import numpy as np
import xarray as xr

from stargas.cube.axes import AXES
from stargas.cube.bundled import bundled_interpolator
from stargas.cube.interpolator import Interpolator, covers, residuals, table_of
from stargas.disks.parameters import OPTIONAL, RESOLVED
from stargas.disks.solve import CUBE_RESULTS
from stargas.disks.vertical import cannot_resolve
from stargas.problems import refusal

MAX_NODES = 2 * 10**7

_ACCURACY = "its accuracy depends on how closely its nodes are spaced"


def on_cube_axes(survey: xr.Dataset) -> xr.Dataset:
    """A survey's results on increasing AXES, or an InputError if it is not a cube."""
    missing = [name for name in (*AXES, *CUBE_RESULTS, "status") if name not in survey.variables]
    extra = [name for name in survey.dims if name not in AXES]
    if missing or extra:
        fault = f"has no {', '.join(missing)}" if missing else f"has the axis {extra[0]}"
        raise refusal(
            "not_a_cube",
            "this survey is not a lookup cube: it {fault}. Run a spec whose disk plane is "
            "inv_Q_eff and gas_share, with neither wavelength nor t_i",
            fault=fault,
        )
    if any(survey[name].any() for name in OPTIONAL if name in survey.coords):
        raise refusal("not_a_cube", "a lookup cube has no magnetic field, and this survey has")
    if survey.status.size > MAX_NODES:
        raise refusal(
            "too_large",
            "a cube may have {max_nodes:,} nodes, and this has {count:,}: give a slice of it",
            max_nodes=MAX_NODES,
            count=survey.status.size,
        )
    cube = survey[[*CUBE_RESULTS, "status"]].load()
    cube = cube.expand_dims([name for name in AXES if name not in cube.dims])
    return cube.transpose(*AXES).sortby(list(AXES))


def nodes_of(cube: xr.Dataset) -> dict[str, np.ndarray]:
    """The axes, results and status of what `on_cube_axes` gives."""
    return {name: cube[name].values for name in (*AXES, *CUBE_RESULTS, "status")}


def version_of(cube: xr.Dataset, *more: bytes) -> str:
    """The solver's version and a digest of the values, so that it changes whenever they do."""
    digest = hashlib.sha256(b"".join(more))
    for values in nodes_of(cube).values():
        digest.update(values.tobytes())
    return f"{cube.attrs.get('solver_version', 'unknown')}-{digest.hexdigest()[:8]}"


_last: dict[str, Interpolator] = {}  # a slider or a table asks for the same cube again and again


def own_interpolator(survey: xr.Dataset | str | os.PathLike[str], of: str) -> Interpolator:
    """A user's cube, which must hold this measure."""
    from stargas.sweep.opening import open_survey, rule_of  # Zarr is slow to import

    if not isinstance(survey, xr.Dataset):
        survey = open_survey(survey)
    if rule_of(survey) == RESOLVED:
        raise cannot_resolve("A lookup cube", "read this survey's own cells")
    cube = on_cube_axes(survey)
    if (held := survey.attrs.get("of", "stars")) != of:
        raise refusal(
            "other_measure",
            'this cube holds of="{held}": ask for that, or run one with of = "{of}"',
            held=held,
            of=of,
        )
    nodes, bundled = nodes_of(cube), bundled_interpolator(of)
    # The bundled network serves any cube within the range that it was fitted to.
    ends = [nodes[name][[0, -1]] for name in AXES]
    if bundled and covers([bundled.axes[name] for name in AXES], ends).all():
        version, network = version_of(cube, bundled.version.encode()), bundled.network
    else:
        version, network = version_of(cube), None
    if not (found := _last.get(version)):
        table = table_of(residuals(nodes, network), nodes["status"])
        found = Interpolator(
            version, _ACCURACY, {name: nodes[name] for name in AXES}, table, network
        )
        _last.clear()
        _last[version] = found
    return found
