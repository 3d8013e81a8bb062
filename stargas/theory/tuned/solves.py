"""The peaks of many disks, each at one wavelength: the compiled entry point, and its arrays."""

import math
from concurrent.futures import CancelledError
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, compiled
from stargas.theory.kernels import STELLAR_RANGE
from stargas.theory.magnetic import STATE_COLUMNS
from stargas.theory.tuned.march import COMPONENT_ROWS, DISK_ROWS, LAST_NODE, Span, Workspace, march
from stargas.theory.tuned.maxima import (
    POLISH,
    Curves,
    Samples,
    add_samples,
    empty_curves,
    empty_samples,
    next_samples,
)
from stargas.theory.tuned.peak import OFFSET, PEAK_ROWS, SIZE, find_peak, gas_over_stars, peak_time
from stargas.theory.tuned.simd import VECTOR_BYTES
from stargas.theory.tuned.stellar_kernel import POINT_ROWS, SparseKernel, fill_kernel
from stargas.theory.tuned.tables import (
    COMPONENT_COLUMNS,
    FIRST_NODE,
    IMPULSE_COLUMNS,
    NODE_COLUMNS,
    ROWS,
    Field,
    Setup,
    Tables,
    fill_first_times,
    fill_impulse,
    fill_tables,
    grid_for,
    most_first_times,
    node_after,
)
from stargas.theory.wave import Clock, Wave

AMPLITUDE, PEAK_TIME, GAS_RATIO, IMPULSE_TIME, PEAK_COLUMNS = range(5)  # rows of a result
OVERFLOWED = 1e35  # stands for the peak of a wave that has left single precision

# After the scan over t_i, each round cuts the promising spans into so many pieces, or polishes.
T_I_ROUNDS = (4, POLISH, POLISH, POLISH)

# Compiled code cannot be interrupted, so it returns after so much work: a few tenths of a second.
# The unit is one entry of the stellar kernel in one solve, and the rest of a node costs about 16.
_WORK_IN_A_CALL, _WORK_IN_A_NODE = 10**9, 16
_TABLES_IN_SOLVES = 64  # what it costs to tabulate a wave

_CACHE_LINE = 64
_SINGLE_PRECISION_RANGE = 4.8  # where the stellar kernel is down to 1e-5, far under the tolerance
_FIRST_COLUMNS = 250  # for each block of the stellar kernel; there is more room if a wave needs it
_CASES_IN_A_BATCH = 128  # enough to fill the lanes with solves of one impulse time
_SOLVES_IN_A_BATCH = 2**18  # bounds the memory
_HEADROOM = 2  # times the room that is needed now, since a scan goes on to longer waves

_NONE_YET: Any = np.int64(0)  # a plain 0 would have Numba compile its callees a second time


class Waves(NamedTuple):
    """The waves of a call. Each has its own kernels, and one or more cases."""

    first_case: np.ndarray  # (wave + 1,)
    wave: np.ndarray  # ([k_y, A, Omega], wave)
    clock: np.ndarray  # (the fields of a Clock, wave)
    scan: np.ndarray  # the same, for the impulse times that a search starts from
    span: np.ndarray  # ([first time, last time, how long stars ring after ±t_i], wave)
    dispersion: np.ndarray  # (wave, component)


class Cases(NamedTuple):
    """Disks with their windows, in the order of their waves."""

    components: np.ndarray  # (case, component × COMPONENT_ROWS)
    share: np.ndarray  # (case, component): of the mass of its own kind
    window: np.ndarray  # ([earliest t_i, latest t_i, last t], case)
    is_twin: np.ndarray  # (case,): a wave's twins come after its disks


class ImpulseSearch(NamedTuple):
    """Room for one batch of cases: their curves over t_i, and a list of solves to make."""

    curves: Curves
    gain: np.ndarray  # (case,): the least that is worth another solve
    last_node: np.ndarray  # (case,)
    solves: Samples  # each with its case in the batch, its t_i, and its peak
    impulse: np.ndarray  # (solve,): its row of `impulses`
    times: np.ndarray  # of the first rows of `impulses`, which all the batches share
    impulses: np.ndarray  # (impulse, column); the last column is the least last node
    peak: np.ndarray  # (PEAK_ROWS, lane)


class Workshop:
    """Runs the compiled solver for disks of one kind, and keeps its arrays from call to call."""

    def __init__(
        self,
        setup: Setup,
        count: int,
        real: np.dtype,
        t_i: np.ndarray | None,
        abandoned: Event,
        has_field: bool,
    ) -> None:
        self.state_columns = STATE_COLUMNS if has_field else 4
        self.setup, self.count, self.real, self.abandoned = setup, count, real, abandoned
        self.t_i = np.empty(0) if t_i is None else np.array(t_i, float)
        self.impulse_columns = IMPULSE_COLUMNS + 2 * (count - setup.stellar_count)
        self.nodes = self.times = self.cases = 0  # that there is room for

    def solve(
        self, waves: Waves, field: Field, cases: Cases, nodes: int, precision: float
    ) -> np.ndarray:
        """Peaks on (PEAK_COLUMNS, case, t_i), or each case's highest on (PEAK_COLUMNS, case, 1).

        No wave has more than so many `nodes`. `field` is on (wave, gas component).
        """
        if nodes > self.nodes:
            self._make_room_for_nodes(_HEADROOM * nodes)
        times = self.t_i.size or most_first_times(Clock(*waves.scan), waves.span[0], waves.span[1])
        most_cases = min(
            int((waves.first_case[1:] - waves.first_case[:-1]).max()), _CASES_IN_A_BATCH
        )
        if times > self.times or most_cases > self.cases:
            self._make_room_for_solves(self.t_i.size or _HEADROOM * times, most_cases)

        peaks = np.zeros((PEAK_COLUMNS, len(cases.share), max(self.t_i.size, 1)), self.real)
        done = 0
        while done < len(cases.share):
            if self.abandoned.is_set():
                raise CancelledError
            wave = int(waves.first_case.searchsorted(done, "right")) - 1
            arrays = self.tables, self.kernel, self.work, self.search, peaks
            before, done = (
                done,
                solve_waves(
                    wave, done, waves, field, cases, self.setup, self.t_i, precision, *arrays
                ),
            )
            if done == before:
                self._make_room_for_entries(2 * self.kernel.columns.size)
        return peaks

    def _make_room_for_nodes(self, nodes: int) -> None:
        setup, count, real, self.nodes = self.setup, self.count, self.real, nodes
        self.tables = Tables(
            t=np.empty(nodes),
            nodes=np.empty((nodes, NODE_COLUMNS + count * COMPONENT_COLUMNS), real),
            free_waves=np.empty((count - setup.stellar_count, nodes, self.state_columns)),
        )
        self.work = Workspace(
            impulse=_lanes(self.impulse_columns, real),
            disk=_lanes(DISK_ROWS + count * COMPONENT_ROWS, real),
            sums=_lanes(count * ROWS, real),
            direct=_lanes(1, real),
            history=_lanes(nodes, real),
            measure=_lanes(nodes, real),
            block_peak=_lanes(nodes // ROWS, real),
            densities=_lanes(nodes * (count + 1) if setup.wants_gas_to_stars else 0, real),
        )
        self._make_room_for_entries(setup.stellar_count * (nodes // ROWS * _FIRST_COLUMNS + nodes))

    def _make_room_for_entries(self, entries: int) -> None:
        stellar_count, blocks, real = self.setup.stellar_count, self.nodes // ROWS, self.real
        points = np.zeros((2, POINT_ROWS, self.nodes + VECTOR_BYTES), real)
        self.kernel = SparseKernel(
            reach=_SINGLE_PRECISION_RANGE if real == np.float32 else STELLAR_RANGE,
            dispersion=np.empty((1, stellar_count), real),
            starts=np.empty((stellar_count, blocks + 1), np.int64),
            columns=np.empty(entries, np.int32),
            entries=np.empty((ROWS, entries), real),
            block_reach=np.empty((stellar_count, blocks), real),
            points=points[0],
            near_points=points[1],
        )

    def _make_room_for_solves(self, times: int, cases: int) -> None:
        self.times, self.cases = times, cases
        samples = 0 if self.t_i.size else times * math.prod(T_I_ROUNDS) + len(T_I_ROUNDS)
        solves = samples or times
        batch = max(min(cases, _SOLVES_IN_A_BATCH // solves), 1)
        self.search = ImpulseSearch(
            curves=empty_curves(batch, samples),
            gain=np.empty(batch),
            last_node=np.empty(batch, np.int64),
            solves=empty_samples(batch * solves),
            impulse=np.empty(batch * solves, np.int64),
            times=np.empty(times),
            impulses=np.empty((times + batch * samples, self.impulse_columns + 1), self.real),
            peak=_lanes(PEAK_ROWS, self.real),
        )


def _lanes(rows: int, real: np.dtype) -> np.ndarray:
    """Rows of one vector each, which start on a cache line."""
    memory = np.empty(rows * VECTOR_BYTES + _CACHE_LINE, np.uint8)
    skip = -memory.__array_interface__["data"][0] % _CACHE_LINE
    vectors = memory[skip : skip + rows * VECTOR_BYTES].view(real)
    return vectors.reshape(rows, VECTOR_BYTES // real.itemsize)


@compiled
def solve_waves(
    first_wave: int,
    done: int,
    waves: Waves,
    field: Field,
    cases: Cases,
    setup: Setup,
    t_i: np.ndarray,
    precision: float,
    tables: Tables,
    kernel: SparseKernel,
    work: Workspace,
    search: ImpulseSearch,
    peaks: np.ndarray,
) -> int:
    """Fill `peaks`, on (PEAK_COLUMNS, case, t_i). With no t_i, keep each case's highest.

    That is found to the relative `precision`. Goes on after the cases that are `done`, and returns
    their new number. It stops early after its share of work, or if a wave needs a larger `kernel`.
    """
    solves, impulses, work_left = search.solves, search.impulses, _WORK_IN_A_CALL
    for w in range(first_wave, waves.span.shape[1]):
        wave = Wave(0.0, waves.wave[0, w], waves.wave[1, w], waves.wave[2, w])
        grid = grid_for(wave, _clock(waves.clock, w), waves.span[0, w], waves.span[1, w])
        dispersion = waves.dispersion[w]
        stellar, sound_speeds = dispersion[: setup.stellar_count], dispersion[setup.stellar_count :]
        alfven_speeds = None if field is None else field[w]
        fill_tables(tables, grid, setup, dispersion, alfven_speeds)
        if not fill_kernel(kernel, tables.nodes, grid.size, stellar):
            return done

        first_case, end_case = waves.first_case[w], waves.first_case[w + 1]
        times = t_i
        if not t_i.size:
            latest = hottest_stars = 0.0
            for case in range(first_case, end_case):
                latest = max(latest, cases.window[1, case])
            for c in range(setup.stellar_count):
                hottest_stars = max(hottest_stars, dispersion[c])
            scan, earliest = _clock(waves.scan, w), waves.span[0, w]
            count = fill_first_times(search.times, wave, scan, earliest, latest, hottest_stars)
            times = search.times[:count]
        for j in range(times.size):
            fill_impulse(impulses[j], tables, grid, sound_speeds, alfven_speeds, times[j])
            if t_i.size:
                impulses[j, -1] = node_after(grid, abs(times[j]) + waves.span[2, w])[0]

        entries = kernel.starts[-1, grid.size // ROWS] if setup.stellar_count else 0
        solve_work = entries + _WORK_IN_A_NODE * grid.size
        work_left -= _TABLES_IN_SOLVES * solve_work
        batch_size = min(search.gain.size, _WORK_IN_A_CALL // (solve_work * (times.size + 1)) + 1)
        for first in range(done, end_case, batch_size):
            size, count, first_twin = min(batch_size, end_case - first), _NONE_YET, _NONE_YET
            for b in range(search.gain.size):
                search.curves.size[b] = 0
                if b < size:
                    search.last_node[b] = node_after(grid, cases.window[2, first + b])[0]
            # In order of t_i, so that neighbouring lanes start together. The twins follow in
            # vectors of their own, which are quick.
            for twins in (False, True):
                first_twin = count
                for j in range(times.size):
                    for b in range(size):
                        earliest, latest = cases.window[0, first + b], cases.window[1, first + b]
                        if cases.is_twin[first + b] == twins and earliest <= times[j] <= latest:
                            solves.curve[count], solves.x[count] = b, times[j]
                            search.impulse[count], count = j, count + 1
            for cut in range(len(T_I_ROUNDS) + 1):
                _solve(tables, kernel, setup, work, cases, first, search, first_twin, count, peaks)
                first_twin = _NONE_YET  # the few solves of a later round share vectors
                if t_i.size or cut == len(T_I_ROUNDS):
                    break
                add_samples(search.curves, solves, count)
                for b in range(size):
                    search.gain[b] = precision * peaks[AMPLITUDE, first + b, 0]
                count = next_samples(search.curves, T_I_ROUNDS[cut], search.gain, solves)
                for j in range(count):
                    search.impulse[j] = row = times.size + j
                    fill_impulse(
                        impulses[row], tables, grid, sound_speeds, alfven_speeds, solves.x[j]
                    )
            done, work_left = first + size, work_left - size * times.size * solve_work
            if work_left < 0:
                return done
    return done


@compilable
def _clock(clocks: np.ndarray, w: int) -> Clock:
    return Clock(clocks[0, w], clocks[1, w], clocks[2, w], clocks[3, w])


@compilable
def _solve(
    tables: Tables,
    kernel: SparseKernel,
    setup: Setup,
    work: Workspace,
    cases: Cases,
    first_case: int,
    search: ImpulseSearch,
    first_twin: int,
    count: int,
    peaks: np.ndarray,
) -> None:
    """Make the first `count` solves of the list, a vector at a time. `first_twin` starts one."""
    solves, peak, lanes = search.solves, search.peak, search.peak.shape[1]
    nodes = tables.nodes
    keeps_all = search.curves.x.shape[1] == 0
    next_group = 0
    while next_group < count:
        group = next_group
        next_group = min(group + lanes, first_twin if group < first_twin else count)
        first_start = first_end = nodes.shape[0]
        last_start = last_end = 0
        has_one_impulse, all_twins = True, True
        for lane in range(lanes):
            solve = np.uint64(min(group + lane, next_group - 1))
            b, impulse = np.uint64(solves.curve[solve]), np.uint64(search.impulse[solve])
            for row in range(work.impulse.shape[0]):
                work.impulse[row, lane] = search.impulses[impulse, row]
            for row in range(cases.components.shape[1]):
                work.disk[DISK_ROWS + row, lane] = cases.components[np.uint64(first_case) + b, row]
            start, end = int(search.impulses[impulse, FIRST_NODE]), search.last_node[b]
            if keeps_all:
                end = max(end, int(search.impulses[impulse, -1]))
            work.disk[LAST_NODE, lane] = end
            has_one_impulse &= search.impulse[solve] == search.impulse[group]
            all_twins &= cases.is_twin[np.uint64(first_case) + b]
            first_start, last_start = min(first_start, start), max(last_start, start)
            first_end, last_end = min(first_end, end), max(last_end, end)
        wants_densities = setup.wants_gas_to_stars and not all_twins
        span = Span(first_start, last_start, first_end, last_end, has_one_impulse, wants_densities)
        march(nodes, kernel, setup, work, span)
        find_peak(nodes, work, span, peak)
        for lane in range(next_group - group):
            j = group + lane
            case, place = first_case + solves.curve[j], search.impulse[j] if keeps_all else 0
            if not abs(work.measure[last_end, lane]) < OVERFLOWED:  # an overflow leaves NaN
                peak[SIZE, lane], peak[OFFSET, lane] = OVERFLOWED, 0.0
            solves.y[j] = peak[SIZE, lane]
            if keeps_all or peak[SIZE, lane] > peaks[AMPLITUDE, case, place]:
                peaks[AMPLITUDE, case, place] = peak[SIZE, lane]
                peaks[PEAK_TIME, case, place] = peak_time(tables.t, peak, lane)
                peaks[IMPULSE_TIME, case, place] = solves.x[j]
                if setup.wants_gas_to_stars and not cases.is_twin[case]:
                    peaks[GAS_RATIO, case, place] = gas_over_stars(
                        nodes, work.densities, peak, lane, cases.share[case], setup.stellar_count
                    )
