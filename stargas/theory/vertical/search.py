"""The most amplified wavelength of a resolved disk, sought where its guide's curve is high."""

import math
from copy import copy

import numpy as np

from stargas.theory.tuned.maxima import POLISH
from stargas.theory.tuned.search import Search
from stargas.theory.tuned.solves import AMPLITUDE
from stargas.theory.tuned.swing import FinderMaker, PeakFinder
from stargas.theory.tuned.windows import Windows

# A wavelength contends if the guide's excess over no amplification, there, is this share of its
# best. Two peaks trade places by less than that, between the guide and the disk.
_CONTENDER = 0.72
_CLOSE = 0.93  # the same for a resolved sample, whose neighbours are then solved too
_STRIDE = 3  # samples of the guide for each one solved, away from its maxima
_LOOSER = 12  # times the usual gain is worth another round, since each solve is dear
_LONGER_STEP = 1.3  # for the search, which only has to rank its waves
_FIRST_MISS = 0.06  # by how much the scan may miss a cusp. Each round halves that.

_THE_DISK = np.zeros(1, np.int64)


class GuidedSearch(Search):
    """For a population of one guide."""

    def __init__(self, windows: Windows, t_i: float | None, finder: FinderMaker) -> None:
        super().__init__(windows if t_i is not None else _coarser(windows), t_i, finder)
        self.windows = windows
        self.guide = Search(windows, t_i, PeakFinder)
        self.tolerance *= _LOOSER

    def scan(self) -> None:
        """Sample the guide's scan where it contends, and on for as long as the curve rises."""
        guide = self.guide
        guide.scan()
        curves = guide.curves()
        x, y = curves.x[0, : curves.size[0]], curves.y[0, : curves.size[0]]
        self.first, self.last, self.cut_short = guide.first, guide.last, guide.cut_short
        if not x.size:
            return
        distance = np.abs(np.arange(x.size) - y.argmax())
        contends = (self.excess(y, guide.highest) >= _CONTENDER) | (distance == 0)
        is_wanted = _around_maxima(contends, y) | (contends & (distance % _STRIDE == 0))
        values = np.full(x.size, -np.inf)
        while (new := np.flatnonzero(is_wanted & (values == -np.inf))).size:
            disk = _THE_DISK.repeat(new.size)
            found = self.solve(disk, x[new])
            self.keep(disk, x[new], found)
            values[new] = np.nan_to_num(found.peaks[AMPLITUDE, :, 0])
            is_wanted = _around_maxima(self._are_close(values), values)
        self.last_value[0] = max(values[-1], 0)

    def rounds(self) -> tuple[int, ...]:
        halvings = math.log2(_FIRST_MISS / self.population.tolerance)
        return (POLISH,) * math.ceil(halvings)

    def is_rough(self) -> np.ndarray:
        """The search has a longer step, and the fewest sound modes."""
        return np.isfinite(self.best_wavelength)

    def _are_close(self, values: np.ndarray) -> np.ndarray:
        """Whether a sample could have the highest point beside it."""
        return (self.excess(values, self.highest) >= _CLOSE) | (values == values.max())


def _coarser(windows: Windows) -> Windows:
    coarser = copy(windows)
    coarser.step = windows.step * _LONGER_STEP
    return coarser


def _around_maxima(is_chosen: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each chosen sample that is a maximum, and those on its two sides."""
    beside = np.pad(y, 1, constant_values=-np.inf)
    is_top = np.pad(is_chosen & (y >= beside[:-2]) & (y >= beside[2:]), 1)
    return is_top[:-2] | is_top[1:-1] | is_top[2:]
