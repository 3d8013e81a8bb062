"""A recipe: all the options of an analysis, declared once.

The arguments of `lookup_table`, their help, the commands' flags and the keys of the TOML all follow
from `Recipe`. `stargas --help` needs it, so what is heavy is imported only when it is used.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from stargas.disks.parameters import MIDPLANE, RESOLVED, VERTICAL_RULES
from stargas.foreign_units import as_astropy
from stargas.problems import Option, Voice, refusal
from stargas.theory.measures import Measure, checked_measure

MAX_DRAWS = 100_000
MOST_ARM_NUMBERS = 64  # each adds up to nine columns, and a FITS table holds 999
LARGEST_ARM_NUMBER = 1000


class Takes(NamedTuple):
    """What an option takes."""

    types: tuple[type, ...]  # in TOML
    in_toml: str
    in_python: str


TEXT = Takes((str,), "text in quotes", "str")
TEXTS = Takes((str, list), "text in quotes, or a list of such", "str or list")
FILE = TEXT._replace(in_python="str or path")
TABLE = TEXT._replace(in_python="str, path, astropy Table, DataFrame or dict of columns")
TABLES = TEXTS._replace(in_python="table or list")
ARMS = Takes((str, int, list), 'a range such as "1:8", or whole numbers', "int, list or str")
COUNT = Takes((int,), "a whole number", "int")
SWITCH = Takes((bool,), "true or false", "bool")
BY_QUANTITY = Takes((dict,), "a section with a line for each quantity", "dict")
FILES_BY_QUANTITY = BY_QUANTITY._replace(in_python="dict of paths or HDUs")
RADII = TEXT._replace(in_python="str or Quantity")


class About(NamedTuple):
    takes: Takes
    help: str
    metavar: str = ""
    example: Any = None
    python_only: str = ""  # what more a Python caller can give
    bounds: tuple[int, int] | None = None
    may_be_none: bool = False  # for a count whose default depends on the rest
    choices: tuple[str, ...] = ()
    is_saved: bool = True  # in a result's recipe: it bears on the numbers

    @property
    def is_file(self) -> bool:
        return self.takes in (FILE, TABLE, TABLES, FILES_BY_QUANTITY)

    @property
    def is_section(self) -> bool:
        return dict in self.takes.types


def option(default: Any, *about: Any, **more: Any) -> Any:
    return field(default=default, metadata={"about": About(*about, **more)})


@dataclass(frozen=True)
class Recipe:
    """Once made, each option has one form: a dict for None, a list for one text, and so on."""

    # fmt: off
    table: Any = option(None, TABLE, "One row for each disk. It is not changed.")
    _: KW_ONLY
    columns: Mapping[str, str | int | Sequence[str]] = option(
        None, BY_QUANTITY, "A quantity's column, by name or number, or arithmetic on columns",
        "QUANTITY=NAME", {"shear": "1-beta"})
    constants: Mapping[str, Any] = option(
        None, BY_QUANTITY, "One value of a quantity, for everywhere",
        "QUANTITY=VALUE", {"gas_dispersion": "11km/s"}, "It may be a Quantity.")
    units: Mapping[str, Any] = option(
        None, BY_QUANTITY, "A quantity's unit, in place of the file's",
        "QUANTITY=UNIT", {"gas_density": "Msun/pc2"})
    errors: Mapping[str, Any] = option(
        None, BY_QUANTITY, "One standard deviation, as a column, 2km/s, 0.1dex, BELOW,ABOVE or a "
        "share", "QUANTITY=ERROR", {"kappa": "10%"})
    galaxy: str | Sequence[str] = option((), TEXTS, "Keep only this galaxy's rows.", "NAME")
    rotation: Any = option(
        None, TABLES, "Rotation curves to fit, on any radii", "FILE...", "curves/*.dat",
        "Or a function from radius to speed, in Quantities or in plain kpc and km/s.")
    join: Any = option(
        None, TABLES, "Further tables, matched by galaxy and interpolated in radius.", "FILE...")
    radii: Any = option(
        None, RADII, "Turn each row of a catalogue into rings on these radii, in kpc, arcsec or "
        "half-mass radii", "RADII", "0.5,1,2Re")
    cosmology: Any = option(
        "Planck18", TEXT, "For redshifts: one of astropy's by name, or a flat one", "NAME",
        "H0=70,Om0=0.3", "It may be an astropy Cosmology.")
    assume: str | Sequence[str] = option(
        (), TEXTS, "Closures, which are assumptions that supply what the data lack",
        "CLOSURE,...", "anisotropy,flattening=5")
    of: str = option(
        "stars", TEXT, 'What is amplified: the density of the "stars", the potential of the "gas", '
        'or the "total" potential.')
    vertical: str = option(
        MIDPLANE, TEXT, "The rule for thickness. "
        + " ".join(f'"{name}": {meaning}.' for name, meaning in VERTICAL_RULES.items()))
    arms: int | str | Iterable[int] | None = option(
        None, ARMS, "Also solve at these whole numbers of arms", "M", "1:8")
    draws: int = option(
        1000, COUNT, "Random draws a row, for its errors; 0 for none.", bounds=(0, MAX_DRAWS))
    seed: int = option(0, COUNT, "The seed of the draws.", bounds=(0, 2**63))
    solves: int = option(
        32, COUNT, "Of a row's draws beyond the cube, solve at most this many, and estimate the "
        "rest.", bounds=(1, MAX_DRAWS))
    exact: bool = option(
        False, SWITCH, "Solve directly, and take no value from the cube, a precomputed grid of "
        "disks, nor from the stand-ins of resolved draws.")
    cube: Any = option(
        None, FILE, "Interpolate in a cube of your own, made by `stargas run`.", "STORE",
        python_only="It may be a Dataset.")
    recipe: str | Path | None = option(
        None, FILE, "Take the other options from a .toml or an earlier result, unless given here.",
        "FILE", python_only='It may be the text of a result\'s `meta["recipe"]`.', is_saved=False)
    out: str | Path | None = option(
        None, FILE, "Write the result: .csv, .ecsv, .fits or .tex.", "FILE", is_saved=False)
    plot: str | Path | None = option(
        None, FILE, "Draw radial profiles, a catalogue's galaxies or, with arms, a map over radius "
        "and arms: .png, .pdf or .svg.", "FILE", is_saved=False)
    overwrite: bool = option(False, SWITCH, "Replace files that exist.", is_saved=False)
    quiet: bool = option(
        False, SWITCH, "Print nothing. Otherwise warnings go to stderr.", is_saved=False)
    verbose: bool = option(
        False, SWITCH, "Also print every source and assumption.", is_saved=False)
    # fmt: on

    command: ClassVar[str] = "lookup"
    left_out: ClassVar[tuple[str, ...]] = ()  # the options that a kind of recipe does without

    @classmethod
    def options(cls) -> dict[str, About]:
        return {f.name: f.metadata["about"] for f in fields(cls) if f.name not in cls.left_out}

    @property
    def sections(self) -> dict[str, Mapping[str, Any]]:
        """The options that say something of each quantity."""
        return {name: getattr(self, name) for name in ("columns", "constants", "units", "errors")}

    def __post_init__(self) -> None:
        for name, about in self.options().items():
            object.__setattr__(self, name, _checked(name, about, getattr(self, name)))
        self.refuse_constants_among(self.columns, "columns")

    def refuse_constants_among(self, quantities: Iterable[str], option: str) -> None:
        """Refuse a quantity that has a constant, and is also given by this other option."""
        if both := [name for name in quantities if name in self.constants]:
            raise refusal(
                "given_twice",
                "{name} has both a {other} and a {constant}. Drop one.",
                name=both[0],
                other=Option(option),
                constant=Option("constants"),
            )

    @property
    def measure(self) -> Measure:
        return Measure(self.of)

    @property
    def is_resolved(self) -> bool:
        return self.vertical == RESOLVED

    @property
    def arm_numbers(self) -> list[int]:
        """In rising order."""
        return self.arms or []  # type: ignore[return-value]

    @property
    def quantities(self) -> list[str]:
        """Those that the user says anything of."""
        return list(dict.fromkeys(name for section in self.sections.values() for name in section))


def _checked(name: str, about: About, value: Any) -> Any:
    if about.takes is RADII and not isinstance(value, str | None):
        radii = as_astropy(value)
        numbers = radii.value.ravel() if hasattr(radii, "unit") else radii
        return f"{','.join(texts(numbers))} {getattr(radii, 'unit', '')}"
    if about.choices and value not in (*about.choices, None):
        from stargas.tables.names import check_known

        check_known(f"choice of {name}", [str(value)], about.choices)
    if about.is_section:
        return {quantity: as_astropy(each) for quantity, each in dict(value or {}).items()}
    if about.takes is TEXTS:
        return texts(value)
    if about.takes is ARMS and value is not None:
        return _arm_numbers(value)
    if about.bounds and not (value is None and about.may_be_none):
        low, high = about.bounds
        if not isinstance(value, Integral) or not low <= int(value) <= high:
            raise refusal(
                "out_of_range",
                "{name} is {value}. Give a whole number from {low} to {high:,}.",
                name=name,
                value=value,
                low=low,
                high=high,
            )
        return int(value)
    if name == "vertical":
        from stargas.disks.vertical import checked_rule

        return checked_rule(value)
    return checked_measure(value).value if name == "of" else value


def _arm_numbers(given: Any) -> list[int]:
    from stargas.disks.checks import checked_arms

    numbers = sorted(set(checked_arms(given, LARGEST_ARM_NUMBER).ravel().tolist()))
    if len(numbers) > MOST_ARM_NUMBERS:
        raise refusal(
            "bad_arms",
            "arms has {count} numbers. Give 1 to {most}.",
            count=len(numbers),
            most=MOST_ARM_NUMBERS,
        )
    return numbers


def texts(one_or_many: Any) -> list[str]:
    if one_or_many is None:
        return []
    is_many = isinstance(one_or_many, Iterable) and not isinstance(one_or_many, str)
    return [str(item) for item in (one_or_many if is_many else [one_or_many])]


def help_of(name: str, about: About, voice: Voice) -> str:
    return f"{about.help}: {voice(Option(name, about.example))}." if about.example else about.help
