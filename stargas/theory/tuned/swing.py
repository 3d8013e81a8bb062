"""Amplification at one wavelength. The step and the time window are chosen here."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from stargas.errors import InputError
from stargas.theory.components import Mixture
from stargas.theory.tuned.peak import AMPLITUDE, PEAK_TIME
from stargas.theory.tuned.population import Population, gather
from stargas.theory.tuned.solves import IMPULSE_TIME, best_impulses, given_impulses
from stargas.theory.wave import Clock, Wave, clock_for, position, shearing_wave, winding_rate

# Rows of a result, after those of `best_impulses`.
WAVELENGTH, AT_EDGE, RESULT_ROWS = range(IMPULSE_TIME + 1, IMPULSE_TIME + 4)

MAX_NODES = 60_000
_MAX_KERNEL_BYTES = 300e6
_MAX_SOLVES = 1_000_000  # in one compiled call, which bounds its memory
_STRETCHES = (1.0, 1.6, 2.6, 4.2)  # of the window, while a maximum lies near its ends
_INNER = 0.8  # the share of a window that is not near its ends
_SCAN_STEP = 0.9


class TooLargeError(InputError):
    """A wave that needs more nodes than the solver allows."""


def search_threshold(tolerance: float) -> float:
    """How closely maxima are found: peaks are flat, so placing them takes more than their height."""
    return tolerance / 50


def _clock(disks: Population, wave: Wave, every_cell: bool) -> Clock:
    step = 0.4 * (disks.tolerance / 1e-3) ** 0.25
    speed = float(disks.species.dispersion.max())
    # The brief peaks of a tightly wound wave are never the highest over all t_i.
    return clock_for(wave, step, speed, speed if every_cell else 0.55 * speed)


def _node_count(disks: Population, wave: Wave, clock: Clock, start: float, stop: float) -> float:
    nodes = position(clock, stop) - position(clock, start)
    # A row of the stellar kernel meets the spiral once for each epicycle within its range.
    reach = 50 * clock.slope / (winding_rate(wave) * disks.stellar_dispersions) ** 2 + 40
    entries = nodes * np.minimum(nodes / 2, reach).sum()
    if nodes > MAX_NODES or entries * disks.species.share.itemsize > _MAX_KERNEL_BYTES:
        raise TooLargeError(
            f"wavelength {1 / wave.k_y:g} at shear {disks.shear:g} needs {nodes:,.0f} time steps "
            f"from t = {start:.4g} to {stop:.4g}, too many to resolve: ask for a wavelength "
            "nearer 1, a t_i nearer 0 or a looser tolerance"
        )
    return nodes


def _in_pieces(count: int, solves_each: float, solve: Callable[[slice], np.ndarray]) -> np.ndarray:
    size = max(1, int(_MAX_SOLVES / solves_each))
    pieces = [solve(slice(start, start + size)) for start in range(0, count, size)]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)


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


def _swing_time(disks: Population, wave: Wave) -> np.ndarray:
    return disks.active_wavenumber(wave.k_y) / winding_rate(wave) + 5


def _cell_ends(
    disks: Population, wave: Wave, t_i: np.ndarray, stretch: float
) -> tuple[np.ndarray, np.ndarray]:
    """When a solve may end, by its impulse and by its disk. Stars echo a leading impulse at −t_i."""
    echo = 2 / (winding_rate(wave) * float(disks.stellar_dispersions.min())) + 2
    return np.abs(t_i) + stretch * echo, stretch * _swing_time(disks, wave)


def _given_t_i(disks: Population, wave: Wave, t_i: np.ndarray, stretch: float) -> np.ndarray:
    clock = _clock(disks, wave, every_cell=True)
    impulse_end, disk_end = _cell_ends(disks, wave, t_i, stretch)
    _node_count(disks, wave, clock, t_i.min(), max(impulse_end.max(), disk_end.max()))

    def solve(part: slice) -> np.ndarray:
        lanes = disks.strength[part], disks.height[part]
        return given_impulses(wave, clock, disks.species, *lanes, t_i, impulse_end, disk_end[part])

    result = np.empty((RESULT_ROWS, t_i.size, len(disks)), disks.species.share.dtype)
    result[:IMPULSE_TIME] = _in_pieces(len(disks), t_i.size, solve)
    result[IMPULSE_TIME] = t_i[:, None]
    impulse_end, disk_end = _cell_ends(disks, wave, t_i, _INNER * stretch)
    result[AT_EDGE] = (result[PEAK_TIME] > impulse_end[:, None]) & (result[PEAK_TIME] > disk_end)
    return result


def _best_t_i(disks: Population, wave: Wave, stretch: float) -> np.ndarray:
    clock = _clock(disks, wave, every_cell=False)
    # The peak varies with t_i as fast as a free wave rings, and stars ring only while σk is small.
    sound_speed = disks.species.dispersion[disks.species.stellar_count :].max(initial=1e-3)
    scan = clock_for(wave, _SCAN_STEP, float(sound_speed))
    end = stretch * _swing_time(disks, wave)
    leading = np.maximum(disks.band(0.7)[1], 1.5 * wave.k_y) / winding_rate(wave) + 5
    earliest, latest = -np.minimum(stretch * leading, end), 4 * stretch + end / 20
    nodes = _node_count(disks, wave, clock, earliest.min(), end.max())

    def solve(part: slice) -> np.ndarray:
        lanes = (x[part] for x in (disks.strength, disks.height, earliest, latest, end))
        return best_impulses(
            wave, clock, scan, disks.species, *lanes, search_threshold(disks.tolerance)
        )

    result = np.empty((RESULT_ROWS, len(disks)))
    result[:WAVELENGTH] = _in_pieces(len(disks), nodes, solve)
    t_i, t_peak = result[IMPULSE_TIME] / _INNER, result[PEAK_TIME] / _INNER
    result[AT_EDGE] = (t_i < earliest) | (t_i > latest) | (t_peak > end)
    return result


def _massless(
    dispersion: tuple[float, ...], share: tuple[float, ...], shear: float, tolerance: float
) -> Population:
    zero = np.zeros((1, len(share)))
    stars = Mixture(np.ones(len(share), bool), np.array([dispersion]), zero, zero)
    disk = gather(stars, shear, tolerance)
    return replace(
        disk, species=disk.species._replace(share=np.array(share, disk.species.share.dtype))
    )


@lru_cache(maxsize=20_000)
def _passive_peak(
    wavelength: float,
    dispersion: tuple[float, ...],
    share: tuple[float, ...],
    shear: float,
    tolerance: float,
) -> float:
    """The amplification's denominator: the highest peak of stars without any gravity."""
    disk, wave = (
        _massless(dispersion, share, shear, tolerance),
        shearing_wave(shear, k_y=1 / wavelength),
    )
    return float(_best_t_i(disk, wave, 1.0)[AMPLITUDE, 0])


def amplify(disks: Population, wavelength: float, t_i: np.ndarray | None = None) -> np.ndarray:
    """Results on (RESULT_ROWS, t_i, disk), or maximised over t_i on (RESULT_ROWS, disk)."""
    wave = shearing_wave(disks.shear, k_y=1 / wavelength)
    if t_i is None:
        result = _widening(disks, lambda some, stretch: _best_t_i(some, wave, stretch))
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
    start = -_swing_time(disks, wave).max() if t_i is None else t_i.min()
    stop = -start if t_i is None else max(end.max() for end in _cell_ends(disks, wave, t_i, 1.0))
    _node_count(disks, wave, _clock(disks, wave, every_cell=t_i is not None), start, stop)
