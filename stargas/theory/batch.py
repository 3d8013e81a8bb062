"""Amplification of many disks at once, as plain arrays."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from stargas.theory.components import Mixture, star_gas_mixture
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.quantities import Status
from stargas.theory.stability import least_stable_mode
from stargas.theory.tuned.peak import AMPLITUDE, GAS_RATIO, PEAK_TIME
from stargas.theory.tuned.population import Population, gather, precision
from stargas.theory.tuned.search import best_wavelength
from stargas.theory.tuned.solves import IMPULSE_TIME
from stargas.theory.tuned.swing import AT_EDGE, WAVELENGTH, amplify, check_size
from stargas.theory.wave import shearing_wave

SOLVER_VERSION = "1"  # raise it with any change that moves results beyond their tolerance

_POPULATION = 8192  # disks solved together, which bounds the memory of a search
_ROWS = {
    "amplification": AMPLITUDE,
    "best_wavelength": WAVELENGTH,
    "best_t_i": IMPULSE_TIME,
    "t_peak": PEAK_TIME,
}


def result_names(has_wavelength: bool, has_t_i: bool) -> list[str]:
    """The variables of a result, beside `Q_eff` and `status`."""
    maximised = ["best_wavelength"] * (not has_wavelength) + ["best_t_i"] * (not has_t_i)
    return ["amplification", *maximised, "t_peak", "pitch_angle", "gas_to_stars"]


def solve_disks(
    *,
    inv_Qs: ArrayLike,
    inv_Qg: ArrayLike,
    r: ArrayLike,
    hs: ArrayLike = 0.0,
    hg: ArrayLike = 0.0,
    shear: ArrayLike = 1.0,
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    variables: Sequence[str] | None = None,
) -> dict[str, np.ndarray]:
    """`solve_mixtures` for star-gas disks, whose parameters broadcast and are already checked."""
    given = (np.asarray(x, dtype=float) for x in (inv_Qs, inv_Qg, r, hs, hg, shear))
    *parameters, shears = np.broadcast_arrays(*given)
    disks = star_gas_mixture(*(x.ravel() for x in parameters))
    results = solve_mixtures(disks, shears.ravel(), wavelength, t_i, tolerance, variables)
    return {name: x.reshape(shears.shape + x.shape[1:]) for name, x in results.items()}


def solve_mixtures(
    disks: Mixture,
    shear: np.ndarray,
    wavelength: ArrayLike | None,
    t_i: ArrayLike | None,
    tolerance: float,
    variables: Sequence[str] | None = None,
) -> dict[str, np.ndarray]:
    """Results on (disk, [wavelength], [t_i]). An axis that is None is maximised over.

    `status` is always there, and so is `Q_eff` on (disk,). Unstable disks are not solved.
    """
    wavelengths, times = (
        None if x is None else np.array(x, float, ndmin=1) for x in (wavelength, t_i)
    )
    names = result_names(wavelengths is not None, times is not None)
    shape = (len(shear), *(x.size for x in (wavelengths, times) if x is not None))
    results = {
        n: np.full(shape, np.nan, precision(tolerance))
        for n in names
        if variables is None or n in variables
    }
    status = np.full(shape, Status.unstable, np.uint8)
    Q_eff, _ = least_stable_mode(disks)

    for members in _sharing_kernels(disks, shear, Q_eff > 1):
        population = gather(disks.take(members), float(shear[members[0]]), tolerance)
        for index, rows in _solve(population, wavelengths, times):
            cells: tuple = (members, *index)
            status[cells] = np.where(rows[AT_EDGE].T, np.uint8(Status.at_edge), np.uint8(Status.ok))
            for name, values in results.items():
                values[cells] = _variable(name, rows, population).T
    return results | {"Q_eff": Q_eff, "status": status}


def _sharing_kernels(disks: Mixture, shear: np.ndarray, stable: np.ndarray) -> Iterator[np.ndarray]:
    """Indices of the stable disks, in groups of one shear and one set of dispersions."""
    keys = np.column_stack([shear, disks.dispersion])[stable]
    order = np.lexsort(keys.T)
    changes = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    for group in np.split(np.flatnonzero(stable)[order], changes):
        for start in range(0, group.size, _POPULATION):
            yield group[start : start + _POPULATION]


def _solve(
    disks: Population, wavelengths: np.ndarray | None, times: np.ndarray | None
) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    """The solver's rows for each place along the first axis after the disks, if there is one."""
    if wavelengths is not None:
        for j, wavelength in enumerate(wavelengths.tolist()):
            yield (j,), amplify(disks, wavelength, times)
    elif times is not None:
        for j, t_i in enumerate(times.tolist()):
            yield (j,), best_wavelength(disks, t_i)
    else:
        yield (), best_wavelength(disks)


def _variable(name: str, rows: np.ndarray, disks: Population) -> np.ndarray:
    if name == "pitch_angle":
        return np.degrees(np.arctan2(1, 2 * shearing_wave(disks.shear).A * rows[PEAK_TIME]))
    if name == "gas_to_stars":
        stellar = disks.species.stellar_count
        stars, gas = (
            disks.strength[:, :stellar].sum(axis=1),
            disks.strength[:, stellar:].sum(axis=1),
        )
        with np.errstate(divide="ignore", over="ignore"):  # infinite for massless stars
            return rows[GAS_RATIO] * np.divide(gas, stars, out=np.zeros_like(gas), where=gas > 0)
    return rows[_ROWS[name]]


def check_resolvable(
    *,
    r: ArrayLike,
    shear: ArrayLike = 1.0,
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> None:
    """Raise an InputError if a corner of this grid needs too many time steps for any disk."""
    zero = np.zeros(1)
    lightest = star_gas_mixture(zero, zero, np.array([np.max(r)], float), zero, zero)
    times = None if t_i is None else np.array(t_i, float, ndmin=1)
    for q in (np.min(shear), np.max(shear)):
        disks = gather(lightest, float(q), tolerance)
        # A search starts at a wavelength of about 1.
        for extreme in (1,) if wavelength is None else (np.min(wavelength), np.max(wavelength)):
            check_size(disks, float(extreme), times)


def warm_up(tolerance: float = DEFAULT_TOLERANCE) -> None:
    """Compile the solver, or load it from the cache."""
    solve_disks(inv_Qs=0.5, inv_Qg=0.1, r=1, wavelength=2, t_i=0, tolerance=tolerance)
    solve_disks(inv_Qs=0.5, inv_Qg=0.1, r=1, tolerance=tolerance)
