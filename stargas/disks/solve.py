"""The one way from disks to their answers: check them, find Q_eff, try the cube, solve the rest."""

import os
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from stargas.disks.answers import Answers, too_many_steps
from stargas.disks.checks import is_within
from stargas.disks.disks import Disks
from stargas.disks.parameters import FIELDS, GAS, MIDPLANE, RESOLVED, STARS, result_names
from stargas.disks.vertical import check_resolved_range
from stargas.progress import counting
from stargas.theory.limits import DEFAULT_TOLERANCE, RESOLVED_TOLERANCE_RANGE, WAVELENGTH_RANGE
from stargas.theory.measures import Measure
from stargas.theory.mixture import Mixture
from stargas.theory.status import Status

CUBE_RESULTS = ("amplification", "best_wavelength", "pitch_angle")
FEW_SOLVES = 1000  # a few seconds' work, which is always worth the direct answer

_CUBE_FIELDS = ("Q", "dispersion", "h")  # any other parameter of a cube's disks is at its default
_DISKS_IN_A_BLOCK = 2**16  # bounds the working memory
_SOLVES_IN_A_BLOCK = 1024  # a second or two, between updates of the progress


class Cube(Protocol):
    """Precomputed maxima of disks of stars and one gas, in one measure."""

    @property
    def version(self) -> str: ...

    @property
    def accuracy(self) -> str: ...

    def read(self, disks: Mixture, shear: np.ndarray, Q_eff: np.ndarray) -> dict[str, np.ndarray]:
        """The CUBE_RESULTS, `status`, which is `outside` where it has none, and `is_doubtful`."""


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if NUMBA_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(asked) if asked.isdecimal() else cores or 1), 1)


def solve(
    disks: Disks,
    of: Measure,
    *,
    wavelength: Any = None,
    t_i: Any = None,
    variables: Collection[str] | None = None,
    cube: Cube | None = None,
    directly: bool = True,
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
    progress: bool = False,
    dtype: type[np.floating] = np.float64,
) -> Answers:
    """Answer every disk, or say why not. No value in `disks` makes it raise.

    `wavelength` and `t_i` are each one list for all disks, or have a row for each. One that is None
    is maximised over. A `cube` serves only the CUBE_RESULTS of a maximum over both. What it does
    not hold, or is in doubt of, is solved `directly`, or else left as it is.
    """
    count, threads = len(disks), threads or usable_cores()
    if disks.vertical.is_resolved.any():
        check_resolved_range("tolerance", tolerance, RESOLVED_TOLERANCE_RANGE)
    disks = disks.in_equilibrium(threads, progress)
    lengths, times = (None if x is None else _for_each_disk(x, count) for x in (wavelength, t_i))
    shape = (count, *(x.shape[1] for x in (lengths, times) if x is not None))
    names = result_names(lengths is not None, times is not None) if variables is None else variables
    values = {name: np.full(shape, np.nan, dtype) for name in names}
    status = np.full(shape, Status.invalid, np.uint8)
    from_cube, is_doubtful = np.zeros((2, count), bool)

    is_unstable = (disks.Q_eff <= 1) & disks.is_complete
    is_waiting = (disks.Q_eff > 1) & ~disks.faults.rows() & ~disks.lacks(of)
    status[is_unstable], status[is_waiting] = Status.unstable, Status.outside

    if cube and (rows := np.flatnonzero(is_waiting & _fits_a_cube(disks))).size:
        found = cube.read(disks.mixture.take(rows), disks.shear[rows], disks.Q_eff[rows])
        for name, results in (values | {"status": status, "is_doubtful": is_doubtful}).items():
            results[rows] = found[name]
        from_cube[rows] = found["status"] != Status.outside
        is_waiting &= ~from_cube

    if directly and (rows := np.flatnonzero(is_waiting | is_doubtful)).size:
        with counting(rows.size, "disks solved", progress) as advance:
            options = {"of": of, "variables": names, "tolerance": tolerance, "advance": advance}
            options["threads"] = threads
            _solve_directly(disks, rows, lengths, times, options, values | {"status": status})
        from_cube[rows] = is_doubtful[rows] = is_waiting[rows] = False
    return Answers(disks, of, lengths, times, values, status, from_cube, is_doubtful, is_waiting)


def _for_each_disk(values: Any, count: int) -> np.ndarray:
    rows = np.array(values, float, ndmin=2)
    return np.broadcast_to(rows, (count, rows.shape[1]))


def _fits_a_cube(disks: Disks) -> Any:
    if [each.kind for each in disks.components.values()] != [STARS, GAS]:
        return False
    fits = (disks.mixture.dispersion[:, 0] == 1) & ~disks.vertical.is_resolved
    for each in disks.components.values():
        for name in each.values.keys() - _CUBE_FIELDS:
            fits &= each.values[name] == FIELDS[each.kind][name].default
    return fits


def _solve_directly(
    disks: Disks,
    rows: np.ndarray,
    wavelength: np.ndarray | None,
    t_i: np.ndarray | None,
    options: dict[str, Any],
    results: dict[str, np.ndarray],
) -> None:
    """Fill these rows of the results. A wavelength beyond the solver's range is `outside`."""
    # One call of a solver takes one list of components, and one list of t_i.
    kinds = np.column_stack([disks.is_present, disks.vertical.is_resolved])
    for part in _alike(rows, kinds if t_i is None else np.hstack([kinds, t_i])):
        lengths = is_beyond = None
        if wavelength is not None:
            is_beyond = ~is_within(wavelength[part], WAVELENGTH_RANGE)
            lengths = np.where(is_beyond, 1.0, wavelength[part])  # all must ask for as many waves
        solved = _solver_for(disks, part)(
            disks.Q_eff[part],
            wavelength=lengths,
            t_i=None if t_i is None else t_i[part[0]],
            **options,
        )
        for name, found in solved.items():
            if is_beyond is not None:
                found[is_beyond] = Status.outside if name == "status" else np.nan
            results[name][part] = found.reshape(-1, *results[name].shape[1:])


def _solver_for(disks: Disks, rows: np.ndarray) -> Callable[..., dict[str, np.ndarray]]:
    """The `amplify` of these disks, which are alike. Numba is slow to import."""
    if disks.vertical.is_resolved[rows[0]]:
        from stargas.theory.vertical import batch

        return partial(batch.amplify, [disks.thick_disk(row) for row in rows])
    from stargas.theory.tuned.batch import amplify

    mixture = disks.mixture.take(rows).keep(disks.is_present[rows[0]])
    return partial(amplify, mixture, disks.shear[rows])


def _alike(rows: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
    """The rows, in groups that have the same keys."""
    if (keys[rows] == keys[rows[0]]).all():
        return [rows]
    _, group, sizes = np.unique(keys[rows], axis=0, return_inverse=True, return_counts=True)
    return np.split(rows[np.argsort(group.ravel(), kind="stable")], np.cumsum(sizes)[:-1])


def solve_in_blocks(
    disks_at: Callable[[np.ndarray], Disks],
    count: int,
    of: Measure,
    cube: Cube | None,
    progress: bool,
    most_solves: float,
    most_doubtful: float = FEW_SOLVES,
) -> Iterator[tuple[np.ndarray, Answers]]:
    """`solve` for more disks than fit in memory. Yields places, and the maxima of the disks there.

    Every place comes once with what needs no direct solve. Those that the cube lacks then come
    again, solved, if they are at most `most_solves`: all or none, since a part would be an
    arbitrary one. So do those that the cube is in doubt of, if they are at most `most_doubtful`.
    """
    waiting, doubtful = [], []
    with counting(count, "disks looked up", progress) as advance:
        for start in range(0, count, _DISKS_IN_A_BLOCK):
            places = np.arange(start, min(start + _DISKS_IN_A_BLOCK, count))
            answers = solve(disks_at(places), of, variables=CUBE_RESULTS, cube=cube, directly=False)
            waiting.append(places[answers.is_waiting])
            doubtful.append(places[answers.is_doubtful])
            yield places, answers
            advance(places.size)

    again = np.empty(0, np.intp)
    for blocks, most in ((waiting, most_solves), (doubtful, min(most_doubtful, most_solves))):
        if sum(map(len, blocks)) <= most:
            again = np.concatenate([again, *blocks])
    with counting(again.size, "disks solved", progress) as advance:
        for start in range(0, again.size, _SOLVES_IN_A_BLOCK):
            places = again[start : start + _SOLVES_IN_A_BLOCK]
            yield places, solve(disks_at(places), of, variables=CUBE_RESULTS)
            advance(places.size)


def check_resolvable(
    disks: Disks, of: Measure, wavelength: float, t_i: np.ndarray | None, tolerance: float
) -> None:
    """Raise an InputError if this wave needs too many time steps for a disk. Solves nothing."""
    from stargas.theory.tuned.batch import can_resolve

    lengths = np.full(len(disks), wavelength)
    fits = can_resolve(disks.mixture, disks.shear, lengths, t_i, of, tolerance)
    for row in np.flatnonzero(disks.vertical.is_resolved):
        from stargas.theory.vertical import batch

        fits[row] = batch.can_resolve(disks.thick_disk(row), wavelength, t_i, of, tolerance)
    if not fits.all():
        raise too_many_steps(disks.take(~fits), wavelength, t_i)


def warm_up(tolerance: float = DEFAULT_TOLERANCE, vertical: str = MIDPLANE) -> None:
    """Compile the solver, or load it from the cache."""
    thick = {"hs": 0.4, "hg": 0.4, "vertical": RESOLVED} if vertical == RESOLVED else {}
    disks = Disks.from_parameters({"Qs": 2.0, "Qg": 10.0, "r": 1.0, **thick})
    solve(disks, Measure.stars, tolerance=tolerance, threads=1)
