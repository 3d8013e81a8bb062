"""Closures: the assumptions that a user can opt into. Add one to `CLOSURES` and `relations`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import pi, sqrt

from stargas.disks.parameters import ALL_GAS, PROFILES, ComponentNames
from stargas.disks.ring import G
from stargas.observe import sersic
from stargas.observe.circular_speed import ARCTAN, PRESSURE, arctan_relations
from stargas.observe.columns.galaxies import rows_of_each
from stargas.observe.definitions import DEFINITIONS, Relation, height_conversions, phase_definitions
from stargas.problems import Option, Problem, refusal
from stargas.tables.names import check_known

_CONTRADICTIONS = [
    ("isothermal-stars", "exponential-stars"),
    ("limits-are-zero", "limits-are-values"),
    ("no-stars", "no-gas"),
    ("flat-curve", ARCTAN),
]
_NO_FIT = Problem("no_scale_length", "stellar_density does not fall over three or more radii")
_SECH2 = PROFILES["sech2"].mean_height  # H/z0
_SECH2_TAIL = 0.5  # far from the plane, sech²(z/z0) falls as exp(−|z|/h) with this h/z0


class Closure(NamedTuple):
    statement: str
    default: float | None = None


CLOSURES = {
    "flat-curve": Closure("the rotation curve is flat"),
    ARCTAN: Closure("the circular speed goes as arctan(R/Rt), with Rt {:g} half-mass radii", 0.25),
    PRESSURE: Closure("pressure slows the gas: Vc² = V² − {:g} c² dlnΣg/dlnR", 2),
    "sersic": Closure("masses lie in Sérsic profiles, of index {:g} where none is given", 1),
    "razor-thin": Closure("stars and gas have no thickness"),
    "exponential-disk": Closure("each galaxy's stars lie in an exponential disk"),
    "flattening": Closure("the stars' scale length is {:g} times their scale height", 7.3),
    "isothermal-stars": Closure("the stars are a self-gravitating sech² layer"),
    "exponential-stars": Closure("the stars are a self-gravitating exponential layer"),
    "anisotropy": Closure("the stars' vertical dispersion is {:g} of their radial one", 0.6),
    "gas-equilibrium": Closure("the gas is in vertical balance with its own and the stars' pull"),
    "helium": Closure("the gas's density lacks helium, and is multiplied by {:g}", 1.36),
    "blanks-are-zero": Closure("a blank term of a sum, or one blank phase of the gas, is zero"),
    "limits-are-zero": Closure("an upper limit counts as zero"),
    "limits-are-values": Closure("an upper limit counts as {:g} of itself, a lower as itself", 1),
    "no-stars": Closure("the disk is of gas alone"),
    "no-gas": Closure("the disk is of stars alone"),
}


def parse_closures(items: Sequence[str]) -> dict[str, float]:
    """`["flattening=5", "anisotropy"]` as names and values, with defaults filled in."""
    chosen = {}
    for item in ",".join(items).split(","):
        name, _, text = (part.strip() for part in item.partition("="))
        if name:
            check_known("closure", [name], CLOSURES)
            chosen[name] = _closure_value(name, text)
    for first, second in _CONTRADICTIONS:
        if first in chosen and second in chosen:
            raise refusal(
                "contradiction",
                "{first} and {second} contradict. Assume one of them.",
                first=first,
                second=second,
            )
    return chosen


def _closure_value(name: str, text: str) -> float:
    default = CLOSURES[name].default
    if not text:
        return default or np.nan
    if default is None:
        raise refusal(
            "bad_closure_value",
            "The closure {name} takes no value. Write {cure}.",
            name=name,
            cure=Option("assume", name),
        )
    try:
        if 0 < float(text) < np.inf or (name == PRESSURE and float(text) == 0):
            return float(text)
    except ValueError:
        pass
    raise refusal(
        "bad_closure_value",
        "{name} takes a positive number, as in {cure}.",
        name=name,
        cure=Option("assume", f"{name}={default}"),
    )


def relations(
    chosen: Mapping[str, float], layers: Sequence[ComponentNames] = (ALL_GAS,)
) -> list[Relation]:
    """The definitions and these closures' relations. Of two that apply, the earlier is used."""
    ratio, axes = chosen.get("flattening", np.nan), chosen.get("anisotropy", np.nan)
    # fmt: off
    fixed = [
        *_without("Qs", "hs", layers[0].r, "no-stars"),
        *(Relation(gas.r, f"{gas.dispersion} {layers[0].dispersion}",
                   f"{gas.dispersion}/{layers[0].dispersion}", np.divide, "no-stars")
          for gas in layers[1:]),
        *_without("Qg", "hg", "r", "no-gas"),
        Relation("shear", "", "1", lambda: 1.0, "flat-curve"),
        *arctan_relations(chosen.get(ARCTAN, np.nan)),
        Relation("hs", "", "0", lambda: 0.0, "razor-thin"),
        *(Relation(gas.h, "", "0", lambda: 0.0, "razor-thin") for gas in layers),
        # The stars are a sech² layer, so an exponential height is that of its tail.
        Relation("hs", "stellar_height_exp kappa stellar_dispersion",
                 "κHs/σ, with Hs = z0 ln 2 and z0 = 2 stellar_height_exp",
                 lambda tail, kappa, sigma: kappa * tail / _SECH2_TAIL * _SECH2 / sigma,
                 "isothermal-stars"),
    ]
    is_sech2 = "isothermal-stars" in chosen
    tails = height_conversions("stellar", _SECH2_TAIL / _SECH2) if is_sech2 else []
    modelled = [
        *(way for layer in ("stellar", "gas") for way in _sersic(layer, chosen.get("sersic", 1))),
        Relation("scale_length", "stellar_half_radius", "that of an exponential disk of this Re",
                 lambda half_radius: half_radius / sersic.b_of(sersic.EXPONENTIAL), "sersic"),
        Relation("scale_length", "radius stellar_density group", "a fit of ln Σs against R",
                 _scale_lengths, "exponential-disk",
                 _NO_FIT, spans_rows=True),
        Relation("stellar_height_exp", "scale_length", f"scale_length/{ratio:g}",
                 lambda length: length / ratio, "flattening"),
        Relation("stellar_dispersion", "vertical_dispersion", f"σz/{axes:g}",
                 lambda sigma_z: sigma_z / axes, "anisotropy"),
        Relation("vertical_dispersion", "stellar_dispersion", f"{axes:g} σ",
                 lambda sigma: axes * sigma, "anisotropy"),
        *_stellar_layer("isothermal-stars", 2),
        *_stellar_layer("exponential-stars", 1.5),
        *(_gas_equilibrium(gas.prefix, has_stars="no-stars" not in chosen) for gas in layers),
    ]
    # fmt: on
    ways = (*fixed, *tails, *DEFINITIONS, *phase_definitions(layers), *modelled)
    return [way for way in ways if not way.closure or way.closure in chosen]


def face_on(density: str, is_inclined: bool, helium: float | None) -> Relation:
    """From `observed_{density}`: deprojected by `inclination`, and with helium added."""

    def corrected(observed: np.ndarray, inclination: np.ndarray | float = 0.0) -> np.ndarray:
        return observed * np.cos(np.radians(inclination)) * (helium or 1)

    factors = ["cos(inclination)"] if is_inclined else []
    if helium:
        factors.append(f"{helium:g}")
    needs = f"observed_{density} inclination" if is_inclined else f"observed_{density}"
    return Relation(density, needs, " × ".join(factors), corrected, "helium" if helium else "")


def _sersic(layer: str, index: float) -> list[Relation]:
    needs = f"radius {layer}_mass {layer}_half_radius {layer}_sersic_index"
    return [
        Relation(f"{layer}_density", needs, "a Sérsic profile", sersic.density, "sersic"),
        Relation(f"{layer}_sersic_index", "", f"{index:g}", lambda: index, "sersic"),
    ]


def _without(Q: str, thickness: str, r: str, closure: str) -> list[Relation]:
    """A component with no mass. With r = 1, the unit σ is the dispersion of the other one."""
    values = {Q: np.inf, thickness: 0.0, r: 1.0}
    return [Relation(n, "", f"{x:g}", np.float64(x).item, closure) for n, x in values.items()]


def _gas_equilibrium(layer: str, has_stars: bool) -> Relation:
    """The balance gives the z0 of a sech² layer. Each phase feels the pull of all the gas."""

    def height(c: np.ndarray, gas: np.ndarray, stars: Any = 0.0, sigma_z: Any = 1.0) -> np.ndarray:
        return _SECH2 * c**2 / (pi * G * (gas + np.where(stars == 0, 0, stars * c / sigma_z)))

    needs = f"{layer}_dispersion gas_density"
    if has_stars:
        needs += " stellar_density vertical_dispersion"
    formula = f"z0 ln 2, with z0 = c²/(πG{'(Σg + Σs c/σz)' if has_stars else 'Σg'})"
    return Relation(f"{layer}_height_exp", needs, formula, height, "gas-equilibrium")


def _stellar_layer(closure: str, k: float) -> list[Relation]:
    """σz² = kπGΣh, with h the exponential height, read in either direction."""
    # fmt: off
    return [
        Relation("vertical_dispersion", "stellar_height_exp stellar_density", f"√({k}πGΣs h)",
                 lambda height, density: sqrt(k * pi * G * density * height), closure),
        Relation("stellar_height_exp", "vertical_dispersion stellar_density", f"σz²/({k}πGΣs)",
                 lambda sigma_z, density: sigma_z**2 / (k * pi * G * density), closure),
    ]
    # fmt: on


def _scale_lengths(radius: np.ndarray, density: np.ndarray, group: np.ndarray) -> np.ndarray:
    lengths = np.full(radius.shape, np.nan)
    for rows in rows_of_each(group[:, 0]).values():
        R, ln_density = sersic.profile(radius[rows], density[rows])
        if np.unique(R).size >= 3:
            slope = np.polyfit(R, ln_density, 1)[0]
            lengths[rows] = -1 / slope if slope < -1e-9 else np.nan
    return lengths
