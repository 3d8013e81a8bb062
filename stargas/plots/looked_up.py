"""A lookup cube on the familiar (1/Qs, 1/Qg) plane, whatever axes it is stored on."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stargas.observe.cube import lookup, shipped_cube
from stargas.plots.cuts import Cut, disk_parameters
from stargas.plots.slicers import Position, Slicer
from stargas.theory.quantities import attributes
from stargas.theory.stability import critical_Q_alone

_PLANE = ("inv_Qs", "inv_Qg")
_MAP_CELLS = 120


class LookedUp(Slicer):
    """Interpolates a boundary-fitted survey, so a map shows just what `stargas.lookup` gives."""

    def __init__(self, cube: xr.Dataset | None) -> None:
        super().__init__(shipped_cube() if cube is None else cube)
        self.cube = cube
        del self.axes["inv_Q_eff"], self.axes["gas_share"]
        self.fixed = Cut(self.survey, ()).fixed
        reach = _reach(self.fixed | self.axes)
        self.axes |= dict.fromkeys(_PLANE, np.arange(round(20 * reach) + 1) / 20)

    def cut(self, axes: Sequence[str], position: Position) -> Cut:
        values: dict = self.fixed | {name: position[name] for name in self.axes if name not in axes}
        values |= {name: self.axes[name] for name in axes}
        fine = np.linspace(0, _reach(values), _MAP_CELLS + 1)
        values |= {name: fine for name in _PLANE if name in axes}
        coords = xr.Dataset(
            coords={n: (n if n in axes else (), v, attributes(n)) for n, v in values.items()}
        ).coords
        disks = disk_parameters(coords)
        with np.errstate(divide="ignore"):
            Q = {name: 1 / disks.pop(f"inv_{name}") for name in ("Qs", "Qg")}
        result = lookup(**Q, **disks, cube=self.cube, outside="flag")
        return Cut(
            result.reset_coords(drop=True).assign_coords(coords).sortby(list(axes)), tuple(axes)
        )


def _reach(values: dict) -> float:
    """A round 1/Q that is past the boundary, for the thickest of these disks."""
    critical = critical_Q_alone(*(np.max(values.get(name, 0.0)) for name in ("hs", "hg")))
    return float(np.ceil(4.2 / min(map(float, critical))) / 4)
