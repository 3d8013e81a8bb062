"""Batches of solves at one wavelength: at given impulse times, or at each disk's best one."""

import math
from typing import NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, compiled
from stargas.theory.tuned.bisection import LEFT, MAX_ROUNDS, OWNER, RIGHT, first_spans, halve
from stargas.theory.tuned.march import Workspace, march
from stargas.theory.tuned.peak import AMPLITUDE, PEAK_COLUMNS, find_peak
from stargas.theory.tuned.simd import LANES
from stargas.theory.tuned.tables import (
    FIRST_NODE,
    KICK_COLUMNS,
    MARGIN,
    ROWS,
    Species,
    Tables,
    build_impulses,
    build_tables,
    node_after,
)
from stargas.theory.wave import Clock, Wave, node_times, position

IMPULSE_TIME = PEAK_COLUMNS  # the column that `best_impulses` adds


class Solves(NamedTuple):
    """A list of solves, in order of impulse time, so that neighbouring lanes start together."""

    disk: np.ndarray
    impulse: np.ndarray
    last_node: np.ndarray


@compilable
def _rows(count: int, like: np.ndarray) -> np.ndarray:
    """Zeroed rows of lanes that start on a cache line."""
    memory = np.zeros(count * LANES + 16, like.dtype)
    skip = (64 - np.int64(memory.ctypes.data) % 64) % 64 // like.itemsize
    return memory[skip : skip + count * LANES].reshape(count, LANES)


@compilable
def _workspace(tables: Tables, species: Species) -> Workspace:
    like, nodes = species.share, tables.t.size
    return Workspace(
        _rows(KICK_COLUMNS + 2 * tables.gas.shape[0], like),
        _rows(like.size, like),
        _rows(like.size, like),
        _rows(species.stellar_count * ROWS, like),
        _rows(nodes, like),
        _rows(nodes, like),
        _rows(nodes, like),
        _rows(1, like),
        _rows(PEAK_COLUMNS, like),
    )


@compilable
def _run(
    tables: Tables,
    species: Species,
    work: Workspace,
    strength: np.ndarray,
    height: np.ndarray,
    times: np.ndarray,
    solves: Solves,
) -> np.ndarray:
    """The peak of each solve, on (PEAK_COLUMNS, solve)."""
    kicks, count = build_impulses(tables, species, times), solves.disk.size
    peaks = np.empty((PEAK_COLUMNS, count), kicks.dtype)
    for group in range(0, count, LANES):
        first, last = tables.t.size, 0
        for lane in range(LANES):
            j = min(group + lane, count - 1)
            disk, impulse = solves.disk[j], solves.impulse[j]
            for column in range(kicks.shape[1]):
                work.kick[column, lane] = kicks[impulse, column]
            for c in range(species.share.size):
                work.strength[c, lane], work.height[c, lane] = strength[disk, c], height[disk, c]
            work.last_node[0, lane] = solves.last_node[j]
            first, last = (
                min(first, int(kicks[impulse, FIRST_NODE])),
                max(last, solves.last_node[j]),
            )
        march(tables, species, work, first - MARGIN, last + MARGIN)
        find_peak(tables, work, first, last)
        for column in range(PEAK_COLUMNS):
            for lane in range(min(LANES, count - group)):
                peaks[column, group + lane] = work.peak[column, lane]
    return peaks


@compilable
def _empty_solves(count: int) -> Solves:
    return Solves(np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64))


@compiled
def given_impulses(
    wave: Wave,
    clock: Clock,
    species: Species,
    strength: np.ndarray,
    height: np.ndarray,
    times: np.ndarray,
    impulse_end: np.ndarray,
    disk_end: np.ndarray,
) -> np.ndarray:
    """Peaks on (PEAK_COLUMNS, impulse, disk). A solve runs to the later of its two ends."""
    tables = build_tables(wave, clock, species, times.min(), max(impulse_end.max(), disk_end.max()))
    count = disk_end.size
    disk_last = np.empty(count, np.int64)
    for d in range(count):
        disk_last[d] = node_after(tables, disk_end[d])[0]
    solves = _empty_solves(times.size * count)
    for j in range(times.size):
        last = node_after(tables, impulse_end[j])[0]
        for d in range(count):
            at = j * count + d
            solves.disk[at], solves.impulse[at], solves.last_node[at] = (
                d,
                j,
                max(last, disk_last[d]),
            )
    peaks = _run(tables, species, _workspace(tables, species), strength, height, times, solves)
    return peaks.reshape(PEAK_COLUMNS, times.size, count)


@compilable
def _keep_best(best: np.ndarray, peaks: np.ndarray, times: np.ndarray, solves: Solves) -> None:
    for j in range(solves.disk.size):
        disk = solves.disk[j]
        if peaks[AMPLITUDE, j] > best[AMPLITUDE, disk]:
            for column in range(PEAK_COLUMNS):
                best[column, disk] = peaks[column, j]
            best[IMPULSE_TIME, disk] = times[solves.impulse[j]]


@compiled
def best_impulses(
    wave: Wave,
    clock: Clock,
    scan: Clock,
    species: Species,
    strength: np.ndarray,
    height: np.ndarray,
    earliest: np.ndarray,
    latest: np.ndarray,
    end: np.ndarray,
    threshold: float,
) -> np.ndarray:
    """Each disk's highest peak over earliest ≤ t_i ≤ latest, on (PEAK_COLUMNS + 1, disk).

    The impulse times start as the nodes of `scan`, and are bisected to `threshold`.
    """
    count = end.size
    origin = math.ceil(position(scan, earliest.min()))
    times = node_times(scan, float(origin), math.floor(position(scan, latest.max())) - origin + 1)
    tables = build_tables(wave, clock, species, earliest.min(), end.max())
    work, last_node = _workspace(tables, species), np.empty(count, np.int64)
    for d in range(count):
        last_node[d] = node_after(tables, end[d])[0]

    solves, at = _empty_solves(times.size * count), 0
    for j in range(times.size):
        for d in range(count):
            if earliest[d] <= times[j] <= latest[d]:
                solves.disk[at], solves.impulse[at], solves.last_node[at] = d, j, last_node[d]
                at += 1
    solves = Solves(solves.disk[:at], solves.impulse[:at], solves.last_node[:at])
    peaks = _run(tables, species, work, strength, height, times, solves)
    best, curves = np.zeros((PEAK_COLUMNS + 1, count)), np.full((count, times.size), np.nan)
    _keep_best(best, peaks, times, solves)
    for j in range(at):
        curves[solves.disk[j], solves.impulse[j]] = peaks[AMPLITUDE, j]

    spans = first_spans(times, curves, best[AMPLITUDE], threshold)
    for _ in range(MAX_ROUNDS):
        if not spans.size:
            break
        times, solves = np.empty(len(spans)), _empty_solves(len(spans))
        for j in range(times.size):
            times[j] = (spans[j, LEFT] + spans[j, RIGHT]) / 2
        order = np.argsort(times)
        for j in range(times.size):
            d = int(spans[order[j], OWNER])
            solves.disk[j], solves.impulse[j], solves.last_node[j] = d, order[j], last_node[d]
        peaks = _run(tables, species, work, strength, height, times, solves)
        _keep_best(best, peaks, times, solves)
        middle = np.empty(times.size)
        for j in range(times.size):
            middle[order[j]] = peaks[AMPLITUDE, j]
        spans = halve(spans, middle, best[AMPLITUDE], threshold)
    return best
