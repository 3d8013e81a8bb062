"""The peaks of one resolved disk, in the windows of time that its guide suggests."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial.polynomial import polyvander

from stargas.theory.tuned.solves import AMPLITUDE, GAS_RATIO, IMPULSE_TIME, PEAK_COLUMNS, PEAK_TIME
from stargas.theory.tuned.swing import PeakFinder
from stargas.theory.tuned.windows import INNER, SEARCH, TimeLimits, Windows
from stargas.theory.vertical.green import direct_response, impulse_response
from stargas.theory.vertical.layers import Layers
from stargas.theory.wave import Clock, Numbers, Wave, even_step, wavenumber

MOST_NODES = 3000  # a wave then takes some seconds
_VALUES_IN_A_PASS = 2**19  # of (node, shape, impulse): bounds the memory
_FEWEST_IMPULSES = 32  # in a pass

# An impulse time contends if the guide's peak is short of its highest by less than a share: the
# first of these, plus the second times max F, since the guide errs only in the self-gravity.
_LEAST_DOUBT, _DOUBT = 0.05, 0.25
_GUIDE_STEP, _LEEWAY = 0.3, 1.0  # in time

_MARGIN = 3  # nodes on each side of a peak that locate it
_AROUND = np.arange(-_MARGIN, _MARGIN + 1)
_BETWEEN = np.linspace(-1, 1, 49)  # where a peak is looked for, in steps from its node
_CONTENDER, _MOST_CONTENDERS = 0.85, 32  # of the nodes that are higher than their neighbours


def _interpolation(offsets: np.ndarray) -> np.ndarray:
    """Weights on (offset, _AROUND), of the sextic through seven nodes."""
    return polyvander(offsets, 2 * _MARGIN) @ np.linalg.inv(polyvander(_AROUND, 2 * _MARGIN))


_TO_BETWEEN = _interpolation(_BETWEEN)


class ResolvedPeakFinder(PeakFinder):
    """For a population of one guide, whose disk and twin it solves as these layers."""

    def __init__(
        self, layers: Layers, windows: Windows, t_i: np.ndarray | None, late_speed: float
    ) -> None:
        super().__init__(windows, t_i, late_speed)
        is_rough = late_speed == SEARCH or not self.population.of.is_potential
        self.layers = layers.with_fewest_modes() if is_rough else layers
        self.most_nodes = MOST_NODES  # so that a search solves no wave that it may not need

    def plan(
        self,
        disk: np.ndarray,
        wavelength: np.ndarray,
        stretch: float = 1.0,
        at_least: Numbers = 0.0,
    ) -> tuple[Clock, TimeLimits, np.ndarray]:
        clock, limits, _ = super().plan(disk, wavelength, stretch, at_least)
        if self.t_i is None and stretch == 1 and not np.any(at_least):
            limits = self._narrowed(disk, wavelength, limits)
        nodes = (limits.stop - limits.earliest) / even_step(clock, limits.earliest, limits.stop)
        return clock, limits, nodes <= MOST_NODES

    def _narrowed(self, disk: np.ndarray, wavelength: np.ndarray, limits: TimeLimits) -> TimeLimits:
        """Only the times around those at which the guide comes near its own highest peak."""
        earliest, latest, end = (x.copy() for x in limits[:3])
        share = 1 - _LEAST_DOUBT - _DOUBT * self.population.criterion[0].max()
        for case in np.flatnonzero(disk < self.population.size):
            t_i = np.arange(earliest[case], latest[case], _GUIDE_STEP)
            guide = PeakFinder(self.windows, t_i, SEARCH)
            peaks = guide.find(disk[[case]], wavelength[[case]])[0].peaks[:, 0]
            if (contends := peaks[AMPLITUDE] >= share * peaks[AMPLITUDE].max()).any():
                times = [-t_i[contends][0], t_i[contends][-1], peaks[PEAK_TIME, contends].max()]
                before, after, last = np.maximum(np.add(times, _LEEWAY) / INNER, _GUIDE_STEP)
                earliest[case] = max(earliest[case], -before)
                latest[case], end[case] = min(latest[case], after), min(end[case], last)
        return limits._replace(earliest=earliest, latest=latest, end=end, stop=end)

    def solve(
        self, disk: np.ndarray, wavelength: np.ndarray, clock: Clock, limits: TimeLimits
    ) -> np.ndarray:
        steps = even_step(clock, limits.earliest, limits.stop)
        peaks = np.zeros((PEAK_COLUMNS, disk.size, 1 if self.t_i is None else self.t_i.size))
        # Without self-gravity a layer's δΣ is that of the thin theory, which is compiled.
        is_thin = (disk >= self.population.size) & (not self.population.of.is_potential)
        if is_thin.any():
            peaks[:, is_thin] = super().solve(
                disk[is_thin],
                wavelength[is_thin],
                Clock(*np.array(clock)[:, is_thin]),
                TimeLimits(*np.array(limits)[:, is_thin]),
            )
        for case in np.flatnonzero(~is_thin):
            h = steps[case]
            wave = Wave(*map(float, self.population.wave(disk[case], wavelength[case])))
            window = TimeLimits(*(each[case] for each in limits))
            is_twin = disk[case] >= self.population.size
            for t, impulses in self._passes(window, h):
                fields = self._fields(wave, t, impulses, is_twin)
                if self.t_i is not None:
                    _at_given_times(fields, t, self.t_i, window, peaks[:, case])
                elif (peak := _highest(fields, t))[AMPLITUDE] > peaks[AMPLITUDE, case, 0]:
                    peaks[:, case, 0] = peak
        return peaks

    def _passes(self, window: TimeLimits, h: float) -> Iterator[tuple[np.ndarray, int]]:
        """Times, of which so many at the start get an impulse. Their margins overlap."""
        first, last = round(window.earliest / h), round(window.latest / h)
        wanted = (
            np.arange(first, last + 1) if self.t_i is None else np.unique(np.rint(self.t_i / h))
        )
        end = math.ceil(window.stop / h) + _MARGIN
        while wanted.size:
            t = h * np.arange(wanted[0] - _MARGIN, end + 1)
            most = max(_VALUES_IN_A_PASS // (t.size * self.layers.layer.size), _FEWEST_IMPULSES)
            now = wanted < wanted[0] + most
            yield t, int(wanted[now][-1] - wanted[0]) + _AROUND.size
            wanted = wanted[~now]

    def _fields(self, wave: Wave, t: np.ndarray, impulses: int, is_twin: bool) -> np.ndarray:
        """The measure, and δΣ/g of all the stars and of all the gas, on (node, 3, impulse)."""
        layers, population, k = self.layers, self.population, wavenumber(wave, t)
        stellar, share = layers.disk.collisionless, population.share[0]
        weights = np.zeros((t.size, 3, layers.layer.size), population.components.dtype)
        weights[..., layers.first] = population.weight[0], share * stellar, share * ~stellar
        if population.of.is_potential:
            weights[:, 0] = population.weight[0, layers.layer] * layers.at_midplane(k) / k[:, None]
        if is_twin:
            return weights[..., layers.first] @ direct_response(layers, wave, t, slice(impulses))
        return weights @ impulse_response(layers, wave, t, slice(impulses), weights.dtype)


def _highest(fields: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The PEAK_COLUMNS of the highest |measure|, between the nodes and between the impulses."""
    size = np.tril(np.abs(fields[:, 0]), -1)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    node, impulse = np.nonzero(size >= _CONTENDER * size.max())
    padded, beside = np.pad(size, 1), np.arange(3)
    around = padded[node[:, None, None] + beside[:, None], impulse[:, None, None] + beside]
    tops = np.flatnonzero(size[node, impulse] >= around.max(axis=(1, 2)))
    tops = tops[np.argsort(-size[node[tops], impulse[tops]])[:_MOST_CONTENDERS]]
    node, impulse = node[tops] + _MARGIN, impulse[tops] + _MARGIN

    patches = fields[node[:, None, None] + _AROUND[:, None], :, impulse[:, None, None] + _AROUND]
    fine = np.abs(_TO_BETWEEN @ patches[..., 0] @ _TO_BETWEEN.T)
    best, later, i = np.unravel_index(fine.argmax(), fine.shape)
    values = np.einsum("t,tif,i->f", _TO_BETWEEN[later], patches[best], _TO_BETWEEN[i])
    h = t[1] - t[0]
    return _columns(values, t[node[best]] + h * _BETWEEN[later], t[impulse[best]] + h * _BETWEEN[i])


def _at_given_times(
    fields: np.ndarray, t: np.ndarray, t_i: np.ndarray, window: TimeLimits, peaks: np.ndarray
) -> None:
    """Fill the peaks, on (PEAK_COLUMNS, t_i), of those t_i that lie among these impulses."""
    h = t[1] - t[0]
    place = (t_i - t[0]) / h
    nearest = np.rint(place).astype(int)
    is_here = np.abs(place - (fields.shape[2] - 1) / 2) <= fields.shape[2] / 2 - _MARGIN + 1e-6
    for j in np.flatnonzero(is_here):
        impulse = np.clip(nearest[j], _MARGIN, fields.shape[2] - 1 - _MARGIN)
        curves = fields[..., impulse + _AROUND] @ _interpolation(place[j] - impulse)[0]
        is_inside = (t > t_i[j]) & (t <= max(window.end, abs(t_i[j]) + window.echo))
        size = np.abs(curves[:, 0]) * is_inside
        size[-_MARGIN:] = 0
        is_top = (size >= np.maximum(np.roll(size, 1), np.roll(size, -1))) & is_inside
        nodes = np.flatnonzero(is_top & (size >= _CONTENDER * size.max()))
        fine = _TO_BETWEEN @ curves[nodes[:, None] + _AROUND]
        best, later = np.unravel_index(np.abs(fine[..., 0]).argmax(), fine.shape[:2])
        peaks[:, j] = _columns(fine[best, later], t[nodes[best]] + h * _BETWEEN[later], t_i[j])


def _columns(values: np.ndarray, t_peak: float, t_i: float) -> np.ndarray:
    measure, stars, gas = values
    peak = np.empty(PEAK_COLUMNS)
    peak[[AMPLITUDE, PEAK_TIME, IMPULSE_TIME]] = abs(measure), t_peak, t_i
    peak[GAS_RATIO] = gas / stars if stars else np.inf
    return peak
