"""Amplification of many disks at once, as plain arrays."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stargas.errors import InputError
from stargas.progress import counting
from stargas.theory.components import Mixture, star_gas_mixture
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.measures import Measure, check_present, checked_measure
from stargas.theory.quantities import Status, result_names
from stargas.theory.stability import least_stable_mode
from stargas.theory.tuned.batch import amplify, can_resolve
from stargas.theory.tuned.population import precision


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if NUMBA_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(asked) if asked.isdecimal() else cores or 1), 1)


def solve_disks(
    *,
    inv_Qs: ArrayLike,
    inv_Qg: ArrayLike,
    r: ArrayLike,
    hs: ArrayLike = 0.0,
    hg: ArrayLike = 0.0,
    shear: ArrayLike = 1.0,
    **options: Any,
) -> dict[str, np.ndarray]:
    """`solve_mixtures` for star-gas disks, whose parameters broadcast and are already checked."""
    given = (np.asarray(x, dtype=float) for x in (inv_Qs, inv_Qg, r, hs, hg, shear))
    *parameters, shears = np.broadcast_arrays(*given)
    disks = star_gas_mixture(*(x.ravel() for x in parameters))
    results = solve_mixtures(disks, shears.ravel(), **options)
    return {name: x.reshape(shears.shape + x.shape[1:]) for name, x in results.items()}


def solve_mixtures(
    disks: Mixture,
    shear: np.ndarray,
    *,
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    of: str = Measure.stars,
    tolerance: float = DEFAULT_TOLERANCE,
    variables: Sequence[str] | None = None,
    threads: int = 1,
    progress: bool = False,
    flag_unresolved: bool = False,
) -> dict[str, np.ndarray]:
    """Results on (disk, [wavelength], [t_i]). An axis that is None is maximised over.

    `wavelength` is one list for all disks, or has a row for each. `status` is always there, and
    so is `Q_eff` on (disk,). Unstable disks are not solved. A wave that is too large to resolve
    raises an InputError or, with `flag_unresolved`, gets the status `outside`.
    """
    measure = checked_measure(of)
    check_present(measure, disks)
    times = None if t_i is None else np.array(t_i, float, ndmin=1)
    lengths = None if wavelength is None else np.array(wavelength, float, ndmin=2)
    if lengths is not None:
        lengths = np.broadcast_to(lengths, (shear.size, lengths.shape[1]))
    sizes = [None if x is None else x.shape[-1] for x in (lengths, times)]
    shape = (shear.size, *(size or 1 for size in sizes))
    names = result_names(lengths is not None, times is not None)
    results = {
        name: np.full(shape, np.nan, precision(tolerance))
        for name in names
        if variables is None or name in variables
    }
    results["status"] = np.full(shape, Status.unstable, np.uint8)
    Q_eff, _ = least_stable_mode(disks)

    stable = np.flatnonzero(Q_eff > 1)
    with counting(stable.size, "disks solved", progress) as advance:
        solved = amplify(
            disks.take(stable),
            shear[stable],
            Q_eff[stable],
            of=measure,
            wavelength=None if lengths is None else lengths[stable],
            t_i=times,
            variables=[name for name in results if name != "status"],
            tolerance=tolerance,
            threads=threads,
            advance=advance,
        )
    for name, values in solved.items():
        results[name][stable] = values
    unresolved = np.argwhere(results["status"][:, :, 0] == Status.outside)
    if unresolved.size and not flag_unresolved:
        disk, column = unresolved[0]
        length = None if lengths is None else lengths[disk, column]
        raise _too_large(disks.dispersion[disk], shear[disk], length, times)
    kept_shape = (shear.size, *filter(None, sizes))
    return {name: x.reshape(kept_shape) for name, x in results.items()} | {"Q_eff": Q_eff}


def _too_large(
    dispersion: np.ndarray, shear: float, wavelength: float | None, t_i: np.ndarray | None
) -> InputError:
    wave = "the search over wavelength" if wavelength is None else f"wavelength {wavelength:g}"
    impulse = "" if t_i is None else f" with |t_i| up to {np.abs(t_i).max():g}"
    speeds = " and ".join(f"{speed:g}" for speed in dispersion)
    return InputError(
        f"{wave}{impulse}, at shear {shear:g} and dispersions {speeds}, needs too many time steps: "
        "ask for a wavelength nearer 1, a t_i nearer 0 or a looser tolerance"
    )


def check_resolvable(
    *,
    r: ArrayLike,
    shear: ArrayLike = 1.0,
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    of: str = Measure.stars,
    tolerance: float = DEFAULT_TOLERANCE,
) -> None:
    """Raise an InputError if a corner of this grid needs too many time steps for any disk."""
    # A search starts at a wavelength of about 1.
    lengths = [1.0] if wavelength is None else [np.min(wavelength), np.max(wavelength)]
    shears, zero = np.array([np.min(shear), np.max(shear)], float), np.zeros(2)
    massless = star_gas_mixture(zero, zero, zero + np.max(r), zero, zero)
    times = None if t_i is None else np.array(t_i, float, ndmin=1)
    for length in lengths:
        fits = can_resolve(massless, shears, zero + length, times, checked_measure(of), tolerance)
        for disk in np.flatnonzero(~fits):
            raise _too_large(massless.dispersion[disk], shears[disk], length, times)


def warm_up(tolerance: float = DEFAULT_TOLERANCE) -> None:
    """Compile the solver, or load it from the cache."""
    solve_disks(inv_Qs=0.5, inv_Qg=0.1, r=1, tolerance=tolerance)
