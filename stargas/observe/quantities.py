"""The quantities that a table can supply, the headings they go by, and the sizes they can have.

The parameters of a disk and of a ring are among them, as `stargas.disks.parameters` declares them.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DISK,
    OF_PHASES,
    OF_RESOLVED,
    OF_RESOLVED_RING,
    PHASES,
    PROFILES,
    RING,
    STARS,
    UNBOUNDED,
    ComponentNames,
    Parameter,
)
from stargas.observe.notes import Notes
from stargas.problems import Option, Phrase, joined
from stargas.tables.names import key


class Input(NamedTuple):
    meaning: str
    unit: str = ""
    kind: str = ""  # of the component that it describes, if it describes one
    aliases: str = ""  # headings that can mean nothing else, as `key` spells them
    otherwise: Sequence[Phrase | Option | str] = ()  # ways to supply it, beside a column or a value
    may_be_zero: bool = False
    # Wide enough for dwarfs, bulges and disks at high redshift.
    plausible: tuple[float, float] | None = None


def heights_of(layer: str) -> list[str]:
    """The quantities that give the thickness of a layer: `stellar`, `gas`, `HI` or `H2`."""
    return [f"{layer}_height_{profile}" for profile in PROFILES]


def field_quantities(gas: ComponentNames) -> tuple[str, str, str]:
    """The three ways to state a layer's field: v_A/c, v_A and B."""
    whose = "" if gas is ALL_GAS else f"{gas.prefix}_"
    return gas.alfven, f"{whose}alfven_speed", f"{whose}magnetic_field"


def _as_clause(sentence: str) -> str:
    return re.sub(r"^[A-Z][a-z]+ ", lambda word: word[0].lower(), sentence).removesuffix(".")


def _declared(parameter: Parameter, **more: Any) -> Input:
    meaning = parameter.meaning if parameter.unit else _as_clause(parameter.help)
    more = {"may_be_zero": parameter.may_be_zero, "plausible": parameter.plausible} | more
    return Input(meaning, parameter.unit, parameter.kind, **more)


def _assuming(*closures: str) -> Phrase:
    return joined(" or ", (Option("assume", closure) for closure in closures))


def _heights(names: ComponentNames, *closures: str) -> dict[str, Input]:
    """Each profile's scale height. What is missing is asked for as the first."""
    what = STARS if names.kind == STARS else names.prefix
    first, *others = heights_of(names.prefix)
    ways = (f"give {', '.join(others)} or {names.h}", _assuming(*closures, "razor-thin"))
    return {
        name: Input(
            f"scale height {profile.scale} of the {what}, as in {profile.density}",
            "kpc",
            names.kind,
            otherwise=ways if name == first else (),
            may_be_zero=True,
            plausible=RING["gas_height"].plausible,
        )
        for name, profile in zip((first, *others), PROFILES.values(), strict=True)
    }


def _ways_to_thickness(layer: str) -> tuple[str, Phrase]:
    return f"give {layer}_height_exp, _sech2 or _gauss", _assuming("razor-thin")


def _whole(names: ComponentNames, mass_headings: str) -> dict[str, Input]:
    """What a catalogue says of all of a galaxy's stars, or of all its gas."""
    kind = names.kind
    # fmt: off
    return {
        f"{names.prefix}_mass": Input(f"mass of the {kind}", "solMass", kind, mass_headings,
                                      may_be_zero=True, plausible=(1e4, 3e12)),
        f"{names.prefix}_half_radius": Input(f"radius that holds half of the {kind}", "kpc", kind,
                                             plausible=(0.02, 100)),
        f"{names.prefix}_sersic_index": Input(f"Sérsic index of the {kind}", kind=kind,
                                              plausible=(0.2, 10)),
    }
    # fmt: on


def _field(gas: ComponentNames) -> dict[str, Input]:
    _, speed, field = field_quantities(gas)
    found = {
        speed: _declared(RING["alfven_speed"]),
        field: _declared(RING["magnetic_field"]),
    }
    return {n: x._replace(meaning=x.meaning.replace("gas", gas.prefix)) for n, x in found.items()}


def _phase(phase: ComponentNames) -> dict[str, Input]:
    name, gas = phase.prefix, _GAS
    ways: dict[str, Any] = {
        phase.Q: [f"give {phase.density}, {phase.dispersion} and kappa"],
        phase.r: ["give both dispersions"],
        phase.h: _ways_to_thickness(name),
    }
    return {
        # Either phase may be a mere trace, so its density has no floor.
        phase.density: gas["gas_density"]._replace(
            meaning=f"surface density of the {name}", otherwise=(), plausible=(0, _DENSEST_GAS)
        ),
        phase.dispersion: gas["gas_dispersion"]._replace(
            meaning=f"velocity dispersion c of the {name}", otherwise=()
        ),
        **_heights(phase, "gas-equilibrium"),
        **_field(phase),
        **{
            each: _declared(OF_PHASES[each], otherwise=ways.get(each, ()))
            for each in phase.fields.values()
        },
    }


_FROM_CURVE = Phrase("fit a rotation curve with {rotation}", rotation=Option("rotation", "FILE"))
_BY_SERSIC = Phrase("{assume}, from a mass and a half-mass radius", assume=_assuming("sersic"))
_SPEED = "vobs vrot vc vcirc"
_GALAXY = "name object galaxyname"
_RADIUS = "radius rad rgal r"
_, _DENSEST_GAS = RING["gas_density"].plausible or UNBOUNDED

# fmt: off
_DIMENSIONLESS = {name: _declared(parameter) for name, parameter in DISK.items()} | {
    "Qs": _declared(DISK["Qs"], aliases="qstar qstars q*", plausible=(0.1, 30), otherwise=[
        "give stellar_density, stellar_dispersion and kappa", "Qs_pi", _assuming("no-stars")]),
    "Qg": _declared(DISK["Qg"], aliases="qgas", plausible=(0.05, 500), otherwise=[
        "give gas_density, gas_dispersion and kappa", _assuming("no-gas")]),
    "r": _declared(DISK["r"], otherwise=[
        "give both dispersions, or both densities beside Qs and Qg"]),
    "hs": _declared(DISK["hs"], otherwise=_ways_to_thickness("stellar")),
    "hg": _declared(DISK["hg"], otherwise=_ways_to_thickness("gas")),
    "shear": _declared(DISK["shear"], otherwise=[_FROM_CURVE, _assuming("flat-curve")]),
    "Qs_pi": Input("Toomre's Q of the stars written with π, κσ/(πGΣ)", kind=STARS),
}
_STARS = {
    "stellar_density": _declared(RING["stellar_density"],
                                 otherwise=[_BY_SERSIC, _assuming("no-stars")]),
    "stellar_dispersion": _declared(
        RING["stellar_dispersion"], aliases="sigmar",
        otherwise=[Phrase("{assume}, which takes it from vertical_dispersion",
                          assume=_assuming("anisotropy"))]),
    "vertical_dispersion": Input(
        "vertical velocity dispersion of the stars", "km/s", STARS, "sigmaz", plausible=(0.5, 400),
        otherwise=[Phrase("{assume}, which take it from the stars' height",
                          assume=_assuming("isothermal-stars", "exponential-stars"))]),
}
_GAS = {
    "gas_density": _declared(RING["gas_density"],
                             otherwise=[_BY_SERSIC, _assuming("no-gas")]),
    "gas_dispersion": _declared(RING["gas_dispersion"],
                                otherwise=["for HI, take about 11 km/s"]),
}
_OF_THE_DISK = {
    "scale_length": Input(
        "exponential scale length of the stars", "kpc", aliases="rdisk rd", plausible=(0.05, 50),
        otherwise=[Phrase("{assume}, which fits it to stellar_density",
                          assume=_assuming("exponential-disk"))]),
    "kappa": _declared(RING["kappa"], aliases="κ",
                       otherwise=["give radius, speed and shear", _FROM_CURVE]),
    "radius": _declared(RING["radius"], aliases="rad rgal",
                        otherwise=[Phrase("for a catalogue, {on}", on=Option("radii", "1Re"))]),
    "speed": _declared(RING["speed"], aliases=_SPEED,
                       otherwise=[_FROM_CURVE, "give kappa"]),
    "distance": Input("distance to which all radii are brought", "Mpc", aliases="dist",
                      otherwise=["give redshift"], plausible=(0.04, 2e4)),
    "redshift": Input("redshift, which gives the distance", aliases="z zspec zsys",
                      plausible=(0, 20)),
    "inclination": Input("inclination, by which densities are deprojected", "deg",
                         may_be_zero=True),
    "galaxy": Input("galaxy's name", aliases=_GALAXY),
}
_OF_CATALOGUES = _whole(ALL_STARS, "mstar mstars m*") | _whole(ALL_GAS, "mgas") | {
    "relative_radius": Input("radius, in half-mass radii"),
    "speed_radius": Input("radius at which the speed was measured", "kpc"),
}
RESOLVED_QUANTITIES = {name: _declared(parameter) for name, parameter in OF_RESOLVED.items()} | {
    "softening_length": _declared(OF_RESOLVED_RING["softening"], aliases="softening"),
    "halo_density": _declared(OF_RESOLVED_RING["halo_density"]),
}
CURVE_QUANTITIES = {
    "curve_radius": Input("radius in the rotation curve's file", "kpc", aliases=_RADIUS),
    "curve_speed": Input("speed in the rotation curve's file", "km/s",
                         aliases=f"speed v velocity {_SPEED}"),
    "curve_galaxy": Input("galaxy's name in the rotation curve's file",
                          aliases=f"galaxy {_GALAXY}"),
    "curve_distance": Input("distance that the rotation curve adopts", "Mpc",
                            aliases="distance dist"),
}
JOIN_QUANTITIES = {
    "join_radius": Input("radius in a joined table", "kpc", aliases=_RADIUS, may_be_zero=True),
    "join_galaxy": Input("galaxy's name in a joined table", aliases=f"galaxy {_GALAXY}"),
    "join_distance": Input("distance that a joined table adopts", "Mpc", aliases="distance dist"),
}
# fmt: on

# As `stargas lookup --help` lists them.
GROUPS = {
    "dimensionless": _DIMENSIONLESS,
    "stars": _STARS | _heights(ALL_STARS, "flattening", "isothermal-stars", "exponential-stars"),
    "gas": _GAS | _heights(ALL_GAS, "gas-equilibrium") | _field(ALL_GAS),
    "or HI and H2": {name: each for phase in PHASES for name, each in _phase(phase).items()},
    "the disk": _OF_THE_DISK,
    "catalogues": _OF_CATALOGUES,
    "if resolved": RESOLVED_QUANTITIES,
    "rotation curves": CURVE_QUANTITIES,
    "joined tables": JOIN_QUANTITIES,
}
INPUTS = {name: each for group in GROUPS.values() for name, each in group.items()}

ROW_QUANTITIES = [name for name in INPUTS if name not in (*CURVE_QUANTITIES, *JOIN_QUANTITIES)]
# A velocity field is not the circular speed, and the others are one number for a galaxy.
_NOT_MAPPED = ("radius", "speed", "distance", "redshift", "inclination", "galaxy")
MAPPED_QUANTITIES = [name for name in ROW_QUANTITIES if name not in (*_NOT_MAPPED, *_OF_CATALOGUES)]
MASSES = ("stellar_mass", "gas_mass")
HALF_RADII = ("stellar_half_radius", "gas_half_radius")  # "the" half-mass radius is the first known
SIZES = (*HALF_RADII, "speed_radius")
RADII = ("radius", "curve_radius", "join_radius", *SIZES)  # lengths, or angles on the sky
GAS_DENSITIES = tuple(gas.density for gas in (ALL_GAS, *PHASES))
DENSITIES = (ALL_STARS.density, *GAS_DENSITIES)

# Headings with several readings. A unit may settle one; otherwise the user is asked.
AMBIGUOUS: dict[str, Sequence[str]] = {
    "r": ("r", "radius"),
    "q": ("Qs", "Qg"),
    "hs": ("hs", *heights_of("stellar")),
    "hg": ("hg", *heights_of("gas")),
    **dict.fromkeys(("sigmas", "sigmastar", "sigmastars", "sigma*"), tuple(_STARS)),
    **dict.fromkeys(("sigmag", "sigmagas"), tuple(_GAS)),
    **dict.fromkeys(("stellarheight", "hstar", "hstars", "h*", "hz", "z0"), heights_of("stellar")),
    **dict.fromkeys(("gasheight", "hgas"), heights_of("gas")),
}


def headings_of(name: str) -> list[str]:
    return [key(name), *INPUTS[name].aliases.split()]


# They tell a line of headings from one of data, in which "halo" may well be a name.
FAMILIAR_HEADINGS = {
    *AMBIGUOUS,
    *(heading for name in INPUTS.keys() - RESOLVED_QUANTITIES for heading in headings_of(name)),
} - {"z"}


def check_plausible(
    name: str, values: np.ndarray, notes: Notes, where: Callable[[np.ndarray], str]
) -> None:
    """Warn of values far outside anything observed, whatever misreading made them.

    Zero and infinity pass: they are how one says that a layer is thin or has no mass. `where` puts
    a mask of the values into words.
    """
    if name not in INPUTS or not (plausible := INPUTS[name].plausible):
        return
    (low, high), unit = plausible, INPUTS[name].unit
    if not (rows := ((values < low) | (values > high)) & np.isfinite(values) & (values > 0)).any():
        return
    check = "its unit, and whether it is a logarithm"
    if not unit:
        density = (ALL_STARS if INPUTS[name].kind == STARS else ALL_GAS).density
        check = f"{density}, the dispersion and kappa: their units, and whether one is a logarithm"
    ends = dict.fromkeys(f"{end:.3g}" for end in (values[rows].min(), values[rows].max()))
    notes.warn(
        "implausible",
        "{name} is {found}{unit} in {where}, where galaxies have {low:g} to {high:g}{unit}. "
        "Check {check}.",
        name=name,
        found=" to ".join(ends),
        unit=f" {unit}".rstrip(),
        where=where(rows),
        low=low,
        high=high,
        check=check,
    )
