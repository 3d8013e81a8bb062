"""A lookup cube on the familiar (1/Qs, 1/Qg) plane."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stargas.cube.bundled import bundled_cube
from stargas.cube.lookup import look_up
from stargas.cube.opening import open_cube
from stargas.cube.surveys import on_cube_axes
from stargas.disks.parameters import attributes
from stargas.plots.cuts import Cut
from stargas.plots.slicers import Position, Slicer
from stargas.problems import refusal
from stargas.theory.limits import ALFVEN_RANGE
from stargas.theory.stability import critical_Q_alone
from stargas.theory.status import SOLVED

_PLANE = ("inv_Qs", "inv_Qg")
_MAP_CELLS = 125
_SOLVED_CELLS = 30  # about 300 stable disks, which take a second or two


class LookedUp(Slicer):
    """Interpolates a boundary-fitted survey, so a map shows just what `stargas.lookup` gives."""

    def __init__(self, cube: xr.Dataset | None) -> None:
        """With no `cube`, the bundled one, whose sliders stop at round values."""
        super().__init__(bundled_cube() if cube is None else cube)
        del self.axes["inv_Q_eff"], self.axes["gas_share"]
        if cube is None:
            self.axes = {n: _multiples(10, x.min(), x.max()) for n, x in self.axes.items()}
        elif not on_cube_axes(cube)["status"].isin(SOLVED).all():
            raise refusal("unfinished", "This cube is unfinished. Resume its run.")
        self.cube = None if cube is None else cube.compute()
        self.fixed = Cut(self.survey, ()).fixed
        self.axes |= {n: _multiples(20, 0, x) for n, x in _reach(self.fixed | self.axes).items()}

    def cut(self, axes: Sequence[str], position: Position) -> Cut:
        return self._cut(axes, position, _MAP_CELLS, directly=False)

    def _cut(self, axes: Sequence[str], position: Position, cells: int, directly: bool) -> Cut:
        values: dict[str, Any] = self.fixed | {
            name: np.sort(axis) if name in axes else position[name]
            for name, axis in self.axes.items()
        }
        values |= {n: np.linspace(0, x, cells + 1) for n, x in _reach(values).items() if n in axes}
        coords = xr.Coordinates(
            {
                name: (name if name in axes else (), x, attributes(name))
                for name, x in values.items()
            }
        )
        disks = {name: coords[name].reset_coords(drop=True) for name in values}
        cube = open_cube(self.cube, self.of)
        result, _ = look_up(disks, self.of, cube, directly=directly, progress=False)
        return Cut(result.assign_coords(coords), tuple(axes))


class AnyPlane(LookedUp):
    """A map through any disk, in any measure: from the package's cube, or solved more coarsely."""

    def __init__(self) -> None:
        super().__init__(None)
        self.axes["alfven"] = _multiples(10, *ALFVEN_RANGE)

    def cut(self, axes: Sequence[str], position: Position) -> Cut:
        cut = super().cut(axes, position)
        if cut.where("outside").sum() > cut.where("ok").sum():
            return self._cut(axes, position, _SOLVED_CELLS, directly=True)
        return cut


def _multiples(parts: int, low: float, high: float) -> np.ndarray:
    """The multiples of 1/parts from `low` to `high`."""
    return np.arange(math.ceil(parts * low - 1e-9), math.floor(parts * high + 1e-9) + 1) / parts


def _reach(values: Mapping[str, Any]) -> dict[str, float]:
    """A round 1/Qs and 1/Qg a little past the boundary, for the thickest of these disks."""
    critical = critical_Q_alone(*(np.max(values.get(name, 0)) for name in ("hs", "hg", "alfven")))
    return {n: math.ceil(4 * 1.05 / float(Q)) / 4 for n, Q in zip(_PLANE, critical, strict=True)}
