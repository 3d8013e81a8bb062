"""The resolved solver's entry: many disks, one at a time, shared among processes."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from stargas.theory.compiler import require_compiler
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.measures import Measure
from stargas.theory.mixture import Mixture
from stargas.theory.tuned.batch import empty_results, solve_population
from stargas.theory.tuned.population import gather
from stargas.theory.tuned.swing import Amplifier
from stargas.theory.tuned.windows import Windows
from stargas.theory.vertical.guide import match
from stargas.theory.vertical.layers import Layers
from stargas.theory.vertical.peaks import ResolvedPeakFinder
from stargas.theory.vertical.search import GuidedSearch
from stargas.theory.vertical.stability import least_stable_ring

Result = TypeVar("Result")

# Starting the processes takes about as long as so many searches, or so many values of Q_eff.
_SEARCHES_IN_A_START, _STABILITIES_IN_A_START = 20, 200
_WAVES_IN_A_SEARCH = 8
_TASKS_IN_A_START = 10  # which makes a task long beside its messages, and short for the progress
_IDLE_SECONDS = 30  # after which a process ends

_LIBRARIES = ThreadpoolController()


class ThickDisk(NamedTuple):
    """One disk, in the units of the theory."""

    components: Mixture
    softening: float
    halo: float
    shear: float

    def layers(self, tolerance: float = DEFAULT_TOLERANCE) -> Layers:
        return Layers(self.components, self.softening, self.halo, tolerance)


class Stability(NamedTuple):
    Q_eff: float
    critical_wavelength: float
    vertical_dispersion: np.ndarray  # (component,)


def stability_of(disk: ThickDisk) -> Stability:
    layers, parts = disk.layers(), disk.components
    is_held = (parts.height > 0) & (parts.strength.any() or disk.halo > 0)
    return Stability(*least_stable_ring(layers), layers.w * is_held)


def stabilities(
    disks: Sequence[ThickDisk], processes: int, advance: Callable[[int], None]
) -> list[Stability]:
    """`advance` is called with each further number of disks done."""
    calls = [partial(stability_of, disk) for disk in disks]
    return list(_in_processes(calls, _STABILITIES_IN_A_START, processes, advance))


def amplify(
    disks: Sequence[ThickDisk],
    Q_eff: np.ndarray,
    *,
    wavelength: np.ndarray | None,
    t_i: np.ndarray | None,
    of: Measure,
    variables: Collection[str],
    tolerance: float,
    threads: int = 1,
    advance: Callable[[int], None] = lambda count: None,
) -> dict[str, np.ndarray]:
    """As the tuned solver's `amplify`. NumPy holds the GIL here, so the threads are processes."""
    require_compiler()
    solve = partial(_amplify, t_i=t_i, of=of, variables=variables, tolerance=tolerance)
    calls = [
        partial(solve, disk, Q_eff[[n]], None if wavelength is None else wavelength[[n]])
        for n, disk in enumerate(disks)
    ]
    searches = 1.0 if t_i is None else t_i.size
    if wavelength is not None:
        searches = wavelength.shape[1] / _WAVES_IN_A_SEARCH
    solved = list(_in_processes(calls, _SEARCHES_IN_A_START / searches, threads, advance))
    return {name: np.concatenate([each[name] for each in solved]) for name in solved[0]}


def can_resolve(
    disk: ThickDisk, wavelength: float, t_i: np.ndarray | None, of: Measure, tolerance: float
) -> bool:
    """Whether this wave would have an answer. Solves nothing."""
    layers = disk.layers()
    windows = _windows_of(disk, np.array(least_stable_ring(layers)[:1]), of, tolerance, False)
    finder = Amplifier(windows, t_i, False, partial(ResolvedPeakFinder, layers)).finder
    return bool(finder.plan(np.zeros(1, np.int64), np.array([wavelength]))[2][0])


def _windows_of(
    disk: ThickDisk, Q_eff: np.ndarray, of: Measure, tolerance: float, gas_to_stars: bool
) -> Windows:
    alone, softening = disk.components.take(np.newaxis), np.array([disk.softening])
    guide = match(alone, softening, Q_eff).guides(alone, softening)
    return Windows(gather(guide, np.array([disk.shear]), Q_eff, of, tolerance, gas_to_stars))


def _amplify(
    disk: ThickDisk,
    Q_eff: np.ndarray,
    wavelength: np.ndarray | None,
    *,
    t_i: np.ndarray | None,
    of: Measure,
    variables: Collection[str],
    tolerance: float,
) -> dict[str, np.ndarray]:
    parts = disk.components
    kept = np.flatnonzero(of.needed(parts.collisionless, parts.strength[None])[0])
    stars_first = kept[np.argsort(~parts.collisionless[kept], kind="stable")]  # as a population
    disk = disk._replace(components=parts.keep(stars_first))
    results = empty_results(1, wavelength, t_i, variables, tolerance)
    windows = _windows_of(disk, Q_eff, of, tolerance, "gas_to_stars" in variables)
    finder = partial(ResolvedPeakFinder, disk.layers(tolerance))
    solve_population(windows, wavelength, t_i, np.zeros(1, int), results, finder, GuidedSearch)
    return results


def _in_processes(
    calls: Sequence[Callable[[], Result]],
    calls_in_a_start: float,
    processes: int,
    advance: Callable[[int], None],
) -> Iterator[Result]:
    """The result of each call, in order."""
    processes = min(processes, int(len(calls) / max(calls_in_a_start, 1)))
    size = max(round(calls_in_a_start / _TASKS_IN_A_START), 1)
    tasks = [calls[start : start + size] for start in range(0, len(calls), size)]
    if processes <= 1:
        for task in tasks:
            yield from _call_each(task)
            advance(len(task))
        return
    from loky import get_reusable_executor  # which, unlike Python's pools, reruns no user's script

    pool = get_reusable_executor(processes, timeout=_IDLE_SECONDS)
    futures: list[Future[Any]] = [pool.submit(_call_each, task) for task in tasks]
    try:
        for task, future in zip(tasks, futures, strict=True):
            yield from future.result()
            advance(len(task))
    except BaseException:  # Ctrl-C too
        pool.shutdown(kill_workers=True)
        raise


def _call_each(calls: Sequence[Callable[[], Result]]) -> list[Result]:
    with _LIBRARIES.limit(limits=1):  # the matrices are too small for threads to pay
        return [call() for call in calls]
