"""`lookup`: the maximum amplification of many disks at once."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stargas.cube.opening import open_cube
from stargas.disks.answers import warn_of_tracers
from stargas.disks.checks import as_numbers
from stargas.disks.disk import LEFT_OUT, with_stand_ins
from stargas.disks.disks import Disks
from stargas.disks.parameters import MIDPLANE, RESOLVED, attributes
from stargas.disks.solve import CUBE_RESULTS, Cube, solve_in_blocks
from stargas.disks.status_arrays import status_variable
from stargas.disks.vertical import cannot_resolve, checked_rule
from stargas.problems import InputError, Problem, refusal
from stargas.theory.limits import SOLVER_VERSION
from stargas.theory.measures import Measure, checked_measure
from stargas.theory.status import OUTCOMES, Status

MAX_POINTS = 10**8
MAX_SOLVES = 10**5


def lookup(
    *,
    Qs: ArrayLike = LEFT_OUT,
    Qg: ArrayLike = LEFT_OUT,
    r: ArrayLike = LEFT_OUT,
    hs: ArrayLike = 0.0,
    hg: ArrayLike = 0.0,
    shear: ArrayLike = 1.0,
    vertical: str = MIDPLANE,
    of: str = "stars",
    cube: xr.Dataset | str | os.PathLike[str] | None = None,
    outside: Literal["solve", "flag"] = "solve",
    exact: bool = False,
    progress: bool = True,
    alfven: ArrayLike = 0.0,
) -> xr.Dataset:
    """The greatest amplification of many disks at once, read from a precomputed cube.

    Numbers, arrays and DataArrays broadcast against each other. Q_eff is always computed exactly.

    Parameters
    ----------
    Qs, Qg
        Toomre's Q of the stars, κσ/(3.36 GΣs), and of the gas, κc/(πGΣg). For stars alone or gas
        alone, leave out the other one, and `r`.
    r
        The gas's sound speed c over the stars' radial dispersion σ.
    hs, hg
        The thicknesses κHs/σ and κHg/c, where H is a layer's mean height.
    shear
        −dlnΩ/dlnR: 1 for a flat rotation curve.
    vertical
        Only "midplane", the paper's rule for thickness. For "resolved", give a list of disks to
        `max_amplification`.
    of
        What is amplified: "stars", "gas" or "total". The cube that comes with Stargas holds the
        first and the last.
    cube
        A survey of your own on the axes `inv_Q_eff` and `gas_share`, to use in its place.
    outside
        What becomes of a stable disk that the cube does not cover: "solve" it directly, or "flag"
        it with `Status.outside`.
    exact
        Solve every disk directly.
    progress
        Show the progress of many direct solves.
    alfven
        The Alfvén speed of a magnetic field over c. A disk that has one is solved directly.

    Returns
    -------
    xarray.Dataset
        `amplification`, `best_wavelength`, `pitch_angle`, `Q_eff` and `status`, in the shape of
        the arguments. NaN, or a stable disk beyond the supported range, gives `Status.invalid`.
        The attribute `method` says how many disks are from the cube, and how good it is, and
        `reasons` says why any disks have no answer.

    Examples
    --------
    >>> import stargas
    >>> found = stargas.lookup(Qs=[0.8, 2.0, 3.0], Qg=3.0, r=0.4)
    >>> (found.status == stargas.Status.ok).values
    array([False,  True,  True])
    >>> round(float(stargas.lookup(Qg=1.5, of="total").amplification))
    5
    """
    if outside not in ("solve", "flag"):
        raise refusal(
            "unknown_name", 'outside must be "solve" or "flag", not {outside!r}', outside=outside
        )
    if checked_rule(vertical) == RESOLVED:
        raise cannot_resolve("stargas.lookup", "give a list of disks to max_amplification")
    given = with_stand_ins({"Qs": Qs, "Qg": Qg, "r": r, "hs": hs, "hg": hg, "shear": shear})
    given |= {} if isinstance(alfven, float) and not alfven else {"alfven": alfven}
    measure = checked_measure(of)
    result, tracers = look_up(
        given,
        measure,
        None if exact else open_cube(cube, measure),
        directly=exact or outside == "solve",
        progress=progress,
    )
    warn_of_tracers(measure, tracers)
    return result


def look_up(
    given: dict[str, Any], of: Measure, cube: Cube | None, *, directly: bool, progress: bool
) -> tuple[xr.Dataset, int]:
    """The result of `lookup` for any parameters that make Disks, and its count of tracers."""
    arrays = _broadcast(given)
    like = arrays["r"]
    flat = {name: _flat(x.values) for name, x in arrays.items()}
    results = {name: np.empty(like.size) for name in (*CUBE_RESULTS, "Q_eff")}
    status, is_tracer = np.empty(like.size, np.uint8), np.empty(like.size, bool)
    from_cube, is_doubtful, is_waiting = np.empty((3, like.size), bool)
    reasons: dict[Hashable, Problem] = {}

    def disks_at(places: np.ndarray) -> Disks:
        return Disks.from_parameters({name: x[places] for name, x in flat.items()})

    most = MAX_SOLVES if directly else 0
    for places, answers in solve_in_blocks(disks_at, like.size, of, cube, progress, most):
        for name, values in (answers.values | {"Q_eff": answers.Q_eff}).items():
            results[name][places] = values
        status[places], is_tracer[places] = answers.status, answers.is_tracer
        from_cube[places], is_doubtful[places] = answers.from_cube, answers.is_doubtful
        is_waiting[places] = answers.is_waiting
        if (
            is_unanswered := answers.has(Status.invalid, Status.outside) & ~answers.is_waiting
        ).any():
            for kind in answers.problems.only(is_unanswered).kinds():
                reasons.setdefault(kind.key, kind.first)
    if directly and (count := int(is_waiting.sum())):
        raise refusal(
            "too_many_solves",
            '{count:,} disks need a direct solve, more than {most:,}: pass outside="flag", or '
            "build a cube that covers them with stargas.run",
            count=count,
            most=most,
        )

    attrs = {
        "of": of.value,
        "vertical": MIDPLANE,
        "cube_version": cube.version if cube else "none",
        "solver_version": SOLVER_VERSION,
        "method": _method(cube, int(from_cube.sum()), int(is_doubtful.sum())),
    }
    if reasons:
        attrs["reasons"] = "; ".join(map(str, reasons.values()))
    variables = {
        n: (like.dims, x.reshape(like.shape), attributes(n, of)) for n, x in results.items()
    }
    outcome = {"status": status_variable(like.dims, status.reshape(like.shape), OUTCOMES)}
    return xr.Dataset(variables | outcome, like.coords, attrs), int(is_tracer.sum())


def _flat(values: np.ndarray) -> Any:
    """Indexed as the flattened array is, with no copy of one that is only broadcast."""
    return values.ravel() if values.flags.c_contiguous else values.flat


def _method(cube: Cube | None, interpolated: int, doubtful: int) -> str:
    if not (cube and interpolated):
        return "Solved directly."
    text = f"Interpolated in the cube, for {interpolated:,} of the disks: {cube.accuracy}."
    if doubtful:
        text += f" For {doubtful:,} it cannot tell ok from at_edge: exact=True solves them."
    return text


def _broadcast(given: dict[str, Any]) -> dict[str, xr.DataArray]:
    """Views of one shape, with all the coordinates. Plain arrays match the last dimensions."""
    labelled = {n: x for n, x in given.items() if isinstance(x, xr.DataArray)}
    try:
        aligned = xr.broadcast(*xr.align(*labelled.values(), join="exact", copy=False))
        given = given | {n: x.data for n, x in zip(labelled, aligned, strict=True)}
        numbers = {name: as_numbers(name, values) for name, values in given.items()}
        shape = (
            aligned[0].shape if aligned else np.broadcast_shapes(*map(np.shape, numbers.values()))
        )
        views = {name: np.broadcast_to(values, shape) for name, values in numbers.items()}
        coords = xr.merge(
            [x.coords.to_dataset() for x in aligned], compat="minimal", join="exact"
        ).coords
    except InputError:
        raise
    except ValueError as error:
        shapes = ", ".join(f"{name} {np.shape(x)}" for name, x in given.items() if np.ndim(x))
        raise refusal(
            "wrong_shape",
            "the parameters ({shapes}) do not fit together: {error}",
            shapes=shapes,
            error=error,
        ) from None
    if (count := views["r"].size) > MAX_POINTS:
        raise refusal(
            "too_large",
            "{count:,} points are more than {max_points:,}: look them up in parts",
            count=count,
            max_points=MAX_POINTS,
        )
    dims = aligned[0].dims if aligned else None
    coords = (
        coords.to_dataset().drop_vars([*CUBE_RESULTS, "Q_eff", "status"], errors="ignore").coords
    )
    return {name: xr.DataArray(x, dims=dims, coords=coords or None) for name, x in views.items()}
