"""The circular speed, where the measured one is slowed by pressure or holds at another radius.

Pressure carries part of the gas's weight: Vc² = V² − a c² dlnΣg/dlnR, with a = 2 for a
self-gravitating isothermal layer and 1 for a fixed height. A stated shape of curve is that of Vc.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stargas.observe import sersic
from stargas.observe.columns.galaxies import rows_of_each
from stargas.observe.definitions import Relation
from stargas.observe.quantities import HALF_RADII
from stargas.problems import Problem

PRESSURE, ARCTAN = "pressure-support", "arctan-curve"

_NO_GAS_PROFILE = Problem(
    "no_gas_profile",
    "pressure-support needs gas_half_radius, or a gas_density that falls smoothly over two or more "
    "radii",
)


@dataclass(frozen=True)
class Correction:
    """From a speed that was measured at one radius to the circular speed at another."""

    support: float  # a
    shape: str  # the quantity that gives the curve's shape: shear, turnover, or none if it is flat

    @classmethod
    def chosen(cls, closures: Mapping[str, float], has_shear: bool) -> "Correction":
        shape = "shear" if has_shear else "turnover" if ARCTAN in closures else ""
        return cls(closures.get(PRESSURE, 0), shape)

    @property
    def needs(self) -> list[str]:
        of_gas = ["gas_dispersion", "gas_half_radius", "gas_sersic_index"] if self.support else []
        return ["radius", *self.shape.split(), *of_gas]

    @property
    def closure(self) -> str:
        return PRESSURE if self.support else ""

    def formula(self, measured: str) -> str:
        if self.support:
            measured = f"√(V² − {self.support:g} c² dlnΣg/dlnR), with V {measured}"
        return f"{measured}, carried along the stated shape of curve" if self.shape else measured

    def __call__(self, speed: Any, measured_at: Any, *needed: np.ndarray) -> np.ndarray:
        given = dict(zip(self.needs, needed, strict=True))
        if self.support:
            slope = sersic.slope(measured_at, given["gas_half_radius"], given["gas_sersic_index"])
            speed = np.sqrt(speed**2 - self.support * given["gas_dispersion"] ** 2 * slope)
        if self.shape == "shear":
            return speed * (given["radius"] / measured_at) ** (1 - given["shear"])
        if self.shape == "turnover":
            here, there = (np.arctan(R / given["turnover"]) for R in (given["radius"], measured_at))
            return speed * here / there
        return speed


def arctan_relations(share: float) -> list[Relation]:
    """V ∝ arctan(R/Rt), with the turnover radius Rt a share of the half-mass radius."""

    def shear(radius: np.ndarray, turnover: np.ndarray) -> np.ndarray:
        x = radius / turnover
        return 1 - x / (1 + x**2) / np.arctan(x)

    return [
        Relation("shear", "radius turnover", "that of V ∝ arctan(R/Rt)", shear, ARCTAN),
        *(Relation("turnover", Re, "", lambda Re: share * Re, ARCTAN) for Re in HALF_RADII),
    ]


def speed_relations(
    correction: Correction, of_curve: Sequence[Relation], is_elsewhere: bool
) -> list[Relation]:
    """From `measured_speed`, which holds at `speed_radius` if it `is_elsewhere`.

    The speed and the shear of a rotation curve count as measured ones.
    """
    if not is_elsewhere:
        correction = replace(correction, shape="")
    where = "speed_radius" if is_elsewhere else "radius"
    needs = " ".join(["measured_speed", where, *correction.needs])
    formula = correction.formula("the measured speed")
    # fmt: off
    return [
        Relation("speed", needs, formula, correction, correction.closure),
        *(Relation("speed_radius", Re, Re, np.copy) for Re in HALF_RADII),
        *(replace(way, gives=f"measured_{way.gives}") for way in of_curve),
        *(Relation("shear", "measured_shear measured_speed speed radius gas_sersic_index "
                   "dispersion_gradient", "1 − dlnVc/dlnR", _circular_shear, PRESSURE)
          for way in of_curve if way.gives == "shear"),
        Relation("dispersion_gradient", "radius gas_dispersion group", "", _gradients, PRESSURE,
                 spans_rows=True),
    ]
    # fmt: on


def gas_profile_relations(given: Collection[str], index: float) -> list[Relation]:
    """The pressure follows the gas's Sérsic profile, which is fitted unless it is given."""
    default = Relation("gas_sersic_index", "", f"{index:g}", lambda: index, PRESSURE)
    if "gas_half_radius" in given:
        return [default]
    fit = "a Sérsic fit of ln Σg against R"
    # fmt: off
    return [
        Relation("gas_sersic_index", "radius gas_density group", fit, sersic.fitted_index, PRESSURE,
                 spans_rows=True),
        Relation("gas_half_radius", "radius gas_density gas_sersic_index group", fit,
                 sersic.fitted_half_radius, PRESSURE, _NO_GAS_PROFILE, spans_rows=True),
    ]
    # fmt: on


def _circular_shear(shear: Any, V: Any, Vc: Any, radius: Any, index: Any, gradient: Any) -> Any:
    """The term Vc² − V² grows as c² R^(1/n)."""
    of_pressure = (Vc**2 - V**2) * (1 / (2 * index) + radius * gradient)
    return 1 - (V**2 * (1 - shear) + of_pressure) / Vc**2


def _gradients(radius: np.ndarray, dispersion: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Each galaxy's dln c/dR."""
    gradients = np.zeros(radius.shape)
    for rows in rows_of_each(group[:, 0]).values():
        R, ln_dispersion = sersic.profile(radius[rows], dispersion[rows])
        if np.unique(R).size > 1:
            gradients[rows] = np.polyfit(R, ln_dispersion, 1)[0]
    return gradients
