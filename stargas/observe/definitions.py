"""How one quantity follows from others: the definitions, which assume nothing.

Units throughout: kpc, km/s, km/s/kpc, solMass/pc², Mpc for a distance and arcsec for an angle.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any

import astropy.units as u
from numpy import pi

from stargas.disks.disk import Gas, Stars
from stargas.disks.parameters import ALL_GAS, PROFILES, ComponentNames
from stargas.disks.ring import G, epicyclic_frequency, halo_pull
from stargas.observe.quantities import SIZES
from stargas.problems import Problem

KPC_PER_ARCSEC_MPC = 1000 * u.arcsec.to(u.rad)
ANGLES = {"radius": "angle"} | {name: f"{name}_angle" for name in SIZES}  # of lengths on the sky


@dataclass(frozen=True)
class Relation:
    gives: str
    needs: str  # the names of `compute`'s arguments, with spaces between
    formula: str
    compute: Callable[..., Any]
    closure: str = ""
    failure: Problem | None = None  # why a row with good inputs may get no value
    spans_rows: bool = False


def height_conversions(layer: str, tail: float = 1.0) -> list[Relation]:
    """`..._height_exp` from the other profiles: the exponential layer of the same mean |z|.

    Where a closure takes it as the scale of a layer's tail instead, `tail` is that over H.
    """
    return [
        Relation(
            f"{layer}_height_exp",
            f"{layer}_height_{name}",
            profile.formula if tail == 1 else f"{profile.mean_height * tail:.3g} {profile.scale}",
            partial(mul, profile.mean_height * tail),
        )
        for name, profile in PROFILES.items()
        if name != "exp"
    ]


def phase_definitions(layers: Sequence[ComponentNames]) -> list[Relation]:
    """What HI and H2 add to `DEFINITIONS`: their parameters, and the density of all the gas."""
    if ALL_GAS in layers:
        return []
    densities = [phase.density for phase in layers]
    total = Relation("gas_density", " ".join(densities), " + ".join(densities), lambda *x: sum(x))
    return [total, *(relation for phase in layers for relation in gas_definitions(phase))]


# fmt: off
def gas_definitions(gas: ComponentNames) -> list[Relation]:
    """The parameters of a layer of gas, from its density, dispersion and height."""
    layer, Q, r, h = gas.prefix, gas.Q, gas.r, gas.h
    return [
        Relation(Q, f"kappa {layer}_dispersion {layer}_density", "κc/(πGΣg)",
                 lambda kappa, c, density: Gas.toomre_Q(kappa * c / (G * density))),
        Relation(r, f"{layer}_dispersion stellar_dispersion", "c/σ", lambda c, sigma: c / sigma),
        Relation(h, f"{layer}_height_exp kappa {layer}_dispersion", "κHg/c",
                 lambda height, kappa, c: kappa * height / c),
        *height_conversions(layer),
    ]


DEFINITIONS = [
    Relation("Qs", "kappa stellar_dispersion stellar_density", "κσ/(3.36 GΣs)",
             lambda kappa, sigma, density: Stars.toomre_Q(kappa * sigma / (G * density))),
    Relation("Qs", "Qs_pi", "Qs_pi π/3.36", lambda Q: Q * pi / 3.36),
    Relation("hs", "stellar_height_exp kappa stellar_dispersion", "κHs/σ",
             lambda height, kappa, sigma: kappa * height / sigma),
    *height_conversions("stellar"),
    *gas_definitions(ALL_GAS),
    Relation("r", "Qs Qg stellar_density gas_density", "(π/3.36)(Qg/Qs)(Σg/Σs)",
             lambda Qs, Qg, stars, gas: pi / 3.36 * Qg / Qs * gas / stars),
    Relation("kappa", "speed radius shear", "(V/R) √(2(2 − shear))", epicyclic_frequency,
             failure=Problem("no_kappa", "shear is 2 or more, where orbits have no epicycles")),
    Relation("halo", "halo_density kappa", "4πGρ/κ²", halo_pull),
    *(Relation(length, f"{angle} distance", "angle × distance",
               lambda angle, distance: angle * distance * KPC_PER_ARCSEC_MPC)
      for length, angle in ANGLES.items()),
]
# fmt: on
