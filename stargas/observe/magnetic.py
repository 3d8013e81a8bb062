"""From a magnetic field or an Alfvén speed to each gas layer's `alfven`."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from stargas.disks.parameters import ALL_GAS, PROFILES, ComponentNames
from stargas.disks.ring import THIN_FIELD, alfven_speed_of
from stargas.observe.definitions import Relation
from stargas.observe.quantities import field_quantities


def field_relations(
    layers: Sequence[ComponentNames], given: Collection[str], closures: Collection[str]
) -> list[Relation]:
    """What is said of one phase outranks what is said of all the gas. With neither, it has none."""
    relations = []
    for gas in layers:
        stated = [
            (n, name)
            for whose in (gas, ALL_GAS)
            for n, name in enumerate(field_quantities(whose))
            if name in given
        ]
        if stated:
            form, name = stated[0]
            ways = (_as_given, _from_speed, partial(_from_field, _profile(gas, given, closures)))
            relations += ways[form](gas, name)
    return relations


def _as_given(gas: ComponentNames, name: str) -> list[Relation]:
    return [Relation(gas.alfven, name, name, np.asarray)]


def _from_speed(gas: ComponentNames, name: str) -> list[Relation]:
    return [Relation(gas.alfven, f"{name} {gas.dispersion}", "v_A/c", np.divide)]


def _from_field(profile: str, gas: ComponentNames, name: str) -> list[Relation]:
    def alfven(
        field: np.ndarray, density: np.ndarray, h: np.ndarray, c: np.ndarray, kappa: np.ndarray
    ) -> np.ndarray:
        return alfven_speed_of(field, density, h * c / kappa, profile) / c

    needs = f"{name} {gas.density} {gas.h} {gas.dispersion} kappa"
    formula = f"B/(c√(4πρ)), with ρ at the midplane of {PROFILES[profile].density}"
    return [Relation(gas.alfven, needs, formula, alfven, failure=THIN_FIELD)]


def _profile(gas: ComponentNames, given: Collection[str], closures: Collection[str]) -> str:
    """That of the layer's height, by which its midplane density follows."""
    stated = [name for name in PROFILES if f"{gas.prefix}_height_{name}" in given]
    is_balanced = "gas-equilibrium" in closures and gas.h not in given
    return stated[0] if stated else "sech2" if is_balanced else "exp"
