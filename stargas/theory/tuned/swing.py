"""Amplification at one wavelength, in a window that widens until it holds the peak."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from stargas.theory.tuned.peak import AMPLITUDE, PEAK_TIME
from stargas.theory.tuned.population import Population, massless_stars
from stargas.theory.tuned.solves import IMPULSE_TIME, best_impulses, given_impulses
from stargas.theory.tuned.windows import (
    CELL,
    CURVE,
    SEARCH,
    Effort,
    TooLargeError,
    echo_time,
    leading_time,
    node_count,
    scan_clock,
    step_clock,
    swing_time,
)
from stargas.theory.wave import Wave, shearing_wave

# Rows of a result, after those of `best_impulses`.
WAVELENGTH, AT_EDGE, RESULT_ROWS = range(IMPULSE_TIME + 1, IMPULSE_TIME + 4)

_MAX_SOLVES = 1_000_000  # in one compiled call, which bounds its memory
_STRETCHES = (1.0, 1.6, 2.6, 4.2)  # of the window, while a maximum lies near its ends
_INNER = 0.8  # the share of a window that is not near its ends


def amplify(
    disks: Population, wavelength: float, t_i: np.ndarray | None = None, effort: Effort = CURVE
) -> np.ndarray:
    """Results on (RESULT_ROWS, t_i, disk), or maximised over t_i on (RESULT_ROWS, disk)."""
    wave = shearing_wave(disks.shear, k_y=1 / wavelength)
    if t_i is None:
        result = _widening(disks, lambda some, stretch: _best_t_i(some, wave, effort, stretch))
    else:
        result = _widening(disks, lambda some, stretch: _given_t_i(some, wave, t_i, stretch))
    stars = disks.stellar_dispersions
    shares = disks.species.share[: stars.size]
    result[AMPLITUDE] /= _passive_peak(
        wavelength, tuple(stars.tolist()), tuple(shares.tolist()), disks.shear, disks.tolerance
    )
    result[WAVELENGTH] = wavelength
    return result


def check_size(disks: Population, wavelength: float, t_i: np.ndarray | None) -> None:
    """Raise TooLargeError, without solving anything, if `amplify` would."""
    wave = shearing_wave(disks.shear, k_y=1 / wavelength)
    effort = CURVE if t_i is None else CELL
    stop = effort.stretch * swing_time(disks, wave, effort).max()
    start = -stop
    if t_i is not None:
        start, stop = t_i.min(), max(stop, np.abs(t_i).max() + echo_time(disks, wave))
    node_count(disks, wave, step_clock(disks, wave, effort), start, stop)


def _widening(disks: Population, attempt: Callable[[Population, float], np.ndarray]) -> np.ndarray:
    """Repeat `attempt(disks, stretch)` with a wider window for the disks that it flags."""
    result = attempt(disks, _STRETCHES[0])
    for stretch in _STRETCHES[1:]:
        again = np.flatnonzero(result[AT_EDGE].reshape(-1, len(disks)).any(axis=0))
        if not again.size:
            break
        try:
            result[..., again] = attempt(disks.take(again), stretch)
        except TooLargeError:
            break
    return result


def _in_pieces(count: int, solves_each: float, solve: Callable[[slice], np.ndarray]) -> np.ndarray:
    size = max(1, int(_MAX_SOLVES / solves_each))
    pieces = [solve(slice(start, start + size)) for start in range(0, count, size)]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)


def _given_t_i(disks: Population, wave: Wave, t_i: np.ndarray, stretch: float) -> np.ndarray:
    clock, echo = step_clock(disks, wave, CELL), stretch * echo_time(disks, wave)
    impulse_end, disk_end = np.abs(t_i) + echo, stretch * swing_time(disks, wave, CELL)
    node_count(disks, wave, clock, t_i.min(), max(impulse_end.max(), disk_end.max()))

    def solve(part: slice) -> np.ndarray:
        lanes = disks.strength[part], disks.height[part]
        return given_impulses(wave, clock, disks.species, *lanes, t_i, impulse_end, disk_end[part])

    result = np.empty((RESULT_ROWS, t_i.size, len(disks)), disks.species.share.dtype)
    result[:IMPULSE_TIME] = _in_pieces(len(disks), t_i.size, solve)
    result[IMPULSE_TIME] = t_i[:, None]
    inner_ends = (np.abs(t_i) + _INNER * echo)[:, None], _INNER * disk_end
    late = [result[PEAK_TIME] > end.astype(result.dtype) for end in inner_ends]
    result[AT_EDGE] = late[0] & late[1]
    return result


def _best_t_i(disks: Population, wave: Wave, effort: Effort, stretch: float) -> np.ndarray:
    clock, scan = step_clock(disks, wave, effort), scan_clock(disks, wave)
    end = stretch * effort.stretch * swing_time(disks, wave, effort)
    earliest = -np.minimum(stretch * effort.stretch * leading_time(disks, wave), end)
    latest = -0.6 * earliest
    nodes = node_count(disks, wave, clock, earliest.min(), end.max())

    def solve(part: slice) -> np.ndarray:
        lanes = disks.strength[part], disks.height[part], earliest[part], latest[part], end[part]
        return best_impulses(wave, clock, scan, disks.species, *lanes, disks.threshold)

    result = np.empty((RESULT_ROWS, len(disks)))
    result[:WAVELENGTH] = _in_pieces(len(disks), nodes, solve)
    t_i, t_peak = result[IMPULSE_TIME] / _INNER, result[PEAK_TIME] / _INNER
    result[AT_EDGE] = (t_i < earliest) | (t_i > latest) | (t_peak > end)
    return result


@lru_cache(maxsize=20_000)
def _passive_peak(
    wavelength: float,
    dispersion: tuple[float, ...],
    share: tuple[float, ...],
    shear: float,
    tolerance: float,
) -> float:
    """The amplification's denominator: the highest peak of stars without any gravity."""
    stars = massless_stars(dispersion, share, shear, tolerance)
    wave = shearing_wave(shear, k_y=1 / wavelength)
    return float(_best_t_i(stars, wave, SEARCH, 1.0)[AMPLITUDE, 0])
