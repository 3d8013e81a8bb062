"""Units as observers spell them, alone or in a heading."""

import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import astropy.units as u

from stargas.tables.cells import with_carets
from stargas.tables.names import without_place
from stargas.tables.quiet import quietly

_SPELLINGS = {
    **{name.lower(): name for name in ("pc", "kpc", "Mpc", "cm", "km", "s", "yr", "Myr", "Gyr")},
    **{name: name for name in ("arcmin", "dex", "mag")},
    **dict.fromkeys(("arcsec", "arcs", "arcsecs", "asec", "arcseconds"), "arcsec"),
    **dict.fromkeys(("deg", "degree", "degrees"), "deg"),
    **dict.fromkeys(("msun", "msol", "mo", "m_sun", "m_sol", "solmass"), "solMass"),
    **dict.fromkeys(("m☉", "m⊙", "m_☉", "m_⊙", "m_odot", "modot"), "solMass"),
    **dict.fromkeys(("l", "lsun", "lsol", "l_sun", "sollum"), "solLum"),
    **dict.fromkeys(("l☉", "l⊙", "l_☉", "l_⊙", "l_odot"), "solLum"),
    **dict.fromkeys(("percent", "pct"), "%"),
    **dict.fromkeys(("kms", "kmps"), "km s-1"),
    **dict.fromkeys(("atom", "atoms"), ""),
    **dict.fromkeys(("pix", "pixel", "spaxel"), "pix"),
    **dict.fromkeys(("mug", "microg", "microgauss", "ugauss"), "uG"),
    "gauss": "G",
    "sec": "s",
}
_SYMBOLS = {'"': "arcsec", "''": "arcsec", "″": "arcsec", "'": "arcmin", "′": "arcmin", "°": "deg"}

# How a CSV result, which has nowhere else to keep a unit, ends a column's name.
SUFFIXES = {
    "km/s/kpc": "_kms_kpc",
    "solMass/pc2": "_Msun_pc2",
    "solMass/pc3": "_Msun_pc3",
    "km/s": "_kms",
    "solMass": "_Msun",
    **{name: f"_{name}" for name in ("pc", "kpc", "Mpc", "arcsec", "arcmin", "uG")},
}
# These, and the endings that other people's headings have.
_UNIT_OF_SUFFIX = {suffix.lower(): unit for unit, suffix in SUFFIXES.items()} | {
    **dict.fromkeys(("_km_s", "_kmps", "_km/s"), "km/s"),
    **dict.fromkeys(("_km_s_kpc", "_kmskpc"), "km/s/kpc"),
    **dict.fromkeys(("_msunpc2", "_msun_pc-2", "_msun/pc2", "_msol_pc2"), "solMass/pc2"),
    **dict.fromkeys(("_pct", "_percent"), "%"),
    **{"_lsun_pc2": "solLum/pc2", "_cm-2": "cm-2", "_deg": "deg", "_dex": "dex"},
}

# What is taken for a unit in a heading: `H(2)` and `Sigma (a)` hold none, though astropy has both.
_KINDS = [
    *(u.kpc, u.arcsec, u.km / u.s, 1 / u.s, u.K * u.km / u.s),
    *(u.solMass / u.pc**2, u.solMass / u.pc**3, u.solLum / u.pc**2, u.cm**-2, u.mag / u.arcsec**2),
]

_WORD = re.compile(r"[A-Za-z_☉⊙]+")  # a unit's name, without its power
_IN_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")  # [kpc], (log(kpc))
_LOGARITHM = re.compile(r"(?:log_?(?:10)?|lg|dex)(?![a-z\d])[\s_]*(.*)", re.IGNORECASE)  # log kpc
_RUN_TOGETHER = re.compile(  # the first unit of kms^-1 or Msunpc-2: the power is the second's
    r"(km(?=s(?:ec)?(?:\^|\*\*)?\(?-)|(?:sun|sol|[☉⊙])(?=k?pc)|-1(?=k?pc))", re.IGNORECASE
)
_LEADING_TIMES = re.compile(r"^[x×]\s*(?=1)")  # of ×10^20 cm-2
_PLAIN_SIGNS = str.maketrans("−–·⋅µμ", "--  uu", "{}$")
_UNIT_COMMAND = re.compile(
    r"\\(?=odot|mu|sun|[Mm]sun|kms|k?pc|Mpc|rm|mathrm)(?:(?:math)?rm)?"
)  # of TeX
_FLATTENED_POWER = re.compile(r"(?<![\d.^])10(?:[1-9]\d?)(?![\d.])")  # 1020 for 10²⁰
# To astropy, the h of h⁻¹ kpc is an hour, and a scale factor a is a year.
_COSMOLOGICAL = re.compile(r"(?<![A-Za-z_])[ha](?![A-Za-z])")

# The _err, _errlo or _err_minus after a unit in a heading.
_ERROR_ENDING = r"""
    (?: [\s_] (?: e | err | error | unc | sig | sigma | std | sd | rms | p\d\d
                | (?:e|err|error|unc)? _? (?:lo|hi|low|high|lower|upper|up|down|minus|plus|m|p)
                | err[12] )
    ){1,2}
"""
_SUFFIXED = re.compile(  # R_kpc, or cgas_kms_err
    rf"(?P<name>.+?) (?P<suffix>{'|'.join(map(re.escape, _UNIT_OF_SUFFIX))})"
    rf"(?P<ending>{_ERROR_ENDING})?",
    re.IGNORECASE | re.VERBOSE,
)
_BRACKETED = re.compile(  # R [kpc], R(kpc), or V [km/s] err
    rf"(?P<name>.+?) [\s/]* (?P<unit>{_IN_BRACKETS.pattern}) (?P<ending>{_ERROR_ENDING})?",
    re.VERBOSE,
)
_DIVIDED = re.compile(r"(?P<name>[^/]+?)\s*/\s*(?P<unit>.*(?:pc|km|cm|arc).*)")  # R/kpc
_LONGEST_HEADING = 200  # characters; a longer one is a sentence, and is not searched for a unit
# A number, such as 1.5, 2e3 or inf, and then whatever follows it: its unit.
_AMOUNT = re.compile(r"\s*([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf))\s*(.*)", re.IGNORECASE)


def split_amount(text: Any) -> tuple[float, str] | None:
    """The number that a text such as `11km/s` starts with, and the rest."""
    parts = _AMOUNT.fullmatch(str(text))
    return (float(parts[1]), parts[2]) if parts and not parts[2].startswith(",") else None


def is_amount(text: Any) -> bool:
    return bool(_AMOUNT.match(str(text)))


def parse_unit(text: Any) -> u.UnitBase:
    """The unit, or an `UnrecognizedUnit` that keeps the text.

    `log(kpc)`, `log kpc` and `dex(kpc)` are logarithms. `[kpc]` is not: see `parse_cds_unit`.
    """
    if not isinstance(text, str | u.UnrecognizedUnit):
        unit = u.Unit(text)
        if u.hour in getattr(unit, "bases", ()) and u.km not in unit.bases:  # h⁻¹ kpc, in a file
            return u.UnrecognizedUnit(str(unit))
        return u.dex if isinstance(unit, u.DexUnit) and unit.physical_unit == u.one else unit
    return _parse_text(str(text))


@lru_cache(maxsize=1024)
def _parse_text(text: str) -> u.UnitBase:
    bare = _unbracketed(text.strip()).strip("- ")
    if logarithm := _LOGARITHM.fullmatch(bare):
        return _logarithm_of(_parse_text(logarithm[1]), bare)
    spelled = with_carets(_UNIT_COMMAND.sub("", _SYMBOLS.get(bare, bare))).translate(_PLAIN_SIGNS)
    spelled = _RUN_TOGETHER.sub(r"\1 ", _LEADING_TIMES.sub("", spelled))
    spelled = _WORD.sub(lambda word: _SPELLINGS.get(word[0].lower(), word[0]), spelled)
    if not (_is_treacherous(spelled) or len(spelled) > _LONGEST_HEADING):
        with quietly(), suppress(ValueError, TypeError, ArithmeticError):  # of km/s/kpc, say
            unit = u.Unit(spelled.strip())
            if not isinstance(unit, u.StructuredUnit) and 0 < getattr(unit, "scale", 1) < math.inf:
                return unit
    return u.UnrecognizedUnit(bare)


def _is_treacherous(text: str) -> bool:
    """Whether astropy would read this unit as another than was meant."""
    return bool(_COSMOLOGICAL.search(text) or _FLATTENED_POWER.search(text))


def _unbracketed(text: str) -> str:
    return text[1:-1] if _IN_BRACKETS.fullmatch(text) else text


def _logarithm_of(unit: u.UnitBase, text: str) -> u.UnitBase:
    if isinstance(unit, u.UnrecognizedUnit | u.FunctionUnitBase) or u.dex in unit.bases:
        return u.UnrecognizedUnit(text)
    return u.dex if unit == u.one else u.dex(unit)


def parse_cds_unit(text: str) -> u.UnitBase | None:
    """A unit of CDS, VizieR or the AAS, where `[kpc]` is the logarithm of a length in kpc."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        return _logarithm_of(parse_cds_unit(text[1:-1]) or u.one, f"log({text[1:-1]})")
    if not text.strip("-"):
        return None
    unit = u.Unit(text, format="cds", parse_strict="silent")
    if isinstance(unit, u.UnrecognizedUnit) or _is_treacherous(text):
        return parse_unit(text)
    return parse_unit(unit.to_string())  # CDS has units of its own, such as its %


def parse_declared_unit(text: str) -> u.UnitBase:
    """A unit from a file that may have come from VizieR, so that `[kpc]` has two readings."""
    unit, text = parse_unit(text), text.strip()
    is_logarithm = isinstance(unit, u.DexUnit) or unit == u.dex
    if text.startswith("[") and not is_logarithm and unit not in (u.one, u.percent):
        return u.UnrecognizedUnit(f"either {text[1:-1]} or its logarithm")
    return unit


def is_galactic(unit: u.UnitBase) -> bool:
    """Whether this measures something that tables of galaxies hold, or is the unit of an error."""
    if isinstance(unit, u.DexUnit) or unit in (u.dex, u.percent):
        return True
    if isinstance(unit, u.UnitBase) and unit.bases in ([u.solMass], [u.solLum], [u.uG], [u.mG]):
        return True  # but no other mass or field: to astropy, Qg and hg are grams, and G a gauss
    return any(unit.is_equivalent(kind) for kind in _KINDS)


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> tuple[str, u.UnitBase | None]:
    """`R [kpc]`, `R (kpc)`, `R/kpc` and `R_kpc` are all R, in kpc; `R_kpc_err` is R_err."""
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    heading = without_place(heading)
    if (parts := _BRACKETED.fullmatch(heading)) and is_galactic(unit := parse_unit(parts["unit"])):
        return _without_inner_unit(parts["name"] + (parts["ending"] or "")), unit
    if parts := _SUFFIXED.fullmatch(heading):
        unit = parse_unit(_UNIT_OF_SUFFIX[parts["suffix"].lower()])
        return _without_inner_unit(parts["name"] + (parts["ending"] or "")), unit
    logarithm = _LOGARITHM.fullmatch(heading)
    parts = _DIVIDED.fullmatch(_unbracketed(logarithm[1]) if logarithm else heading)
    if parts and is_galactic(unit := parse_unit(parts["unit"])):
        return parts["name"], _logarithm_of(unit, heading) if logarithm else unit
    return heading, None


def _without_inner_unit(name: str) -> str:
    """The unit of `R_kpc_err_dex` is dex, and its kpc is that of the column it belongs to."""
    parts = _SUFFIXED.fullmatch(name)
    return parts["name"] + parts["ending"] if parts and parts["ending"] else name


def unit_of(column: Any) -> u.UnitBase | None:
    """The unit that a column declares, or that its heading shows."""
    if column.unit is not None and (unit := parse_unit(column.unit)) != u.one:
        return unit
    return split_heading(column.info.name)[1]


def label(unit: u.UnitBase) -> str:
    return str(unit).replace(" / ", "/")
