"""A recipe: all the options of an analysis, declared once. Every result carries its own, as TOML.

The arguments of `lookup_table`, their help, the commands' flags and the keys of the TOML all follow
from `Recipe`. `stargas --help` needs it, so what is heavy is imported only when it is used.
"""

from __future__ import annotations

import functools
import glob
import inspect
import json
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

from stargas import __version__
from stargas.disks.parameters import MIDPLANE, RESOLVED, VERTICAL_RULES
from stargas.foreign_units import as_astropy
from stargas.problems import Option, Voice, as_input_error, in_python, refusal
from stargas.theory.measures import Measure, checked_measure
from survey.toml_files import parse_toml, read_toml

MAX_DRAWS = 100_000
MOST_ARM_NUMBERS = 64  # each adds up to nine columns, and a FITS table holds 999
LARGEST_ARM_NUMBER = 1000

_IN_PYTHON = "<given in Python>"
_DOCSTRING_WIDTH = 88

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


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


class About(NamedTuple):
    takes: Takes
    help: str
    metavar: str = ""
    example: Any = None
    python_only: str = ""  # what more a Python caller can give
    bounds: tuple[int, int] | None = None
    is_saved: bool = True  # in a result's recipe: it bears on the numbers

    @property
    def is_file(self) -> bool:
        return self.takes in (FILE, TABLE, TABLES)


def _option(default: Any, *about: Any, **more: Any) -> Any:
    return field(default=default, metadata={"about": About(*about, **more)})


@dataclass(frozen=True)
class Recipe:
    """Once made, each option has one form: a dict for None, a list for one text, and so on."""

    # fmt: off
    table: Any = _option(None, TABLE, "One row for each disk. It is not changed.")
    _: KW_ONLY
    columns: Mapping[str, str | int | Sequence[str]] = _option(
        None, BY_QUANTITY, "A quantity's column, by name or number, or arithmetic on columns",
        "QUANTITY=NAME", {"shear": "1-beta"})
    constants: Mapping[str, Any] = _option(
        None, BY_QUANTITY, "One value of a quantity, for everywhere",
        "QUANTITY=VALUE", {"gas_dispersion": "11km/s"}, "It may be a Quantity.")
    units: Mapping[str, Any] = _option(
        None, BY_QUANTITY, "A quantity's unit, in place of the file's",
        "QUANTITY=UNIT", {"gas_density": "Msun/pc2"})
    errors: Mapping[str, Any] = _option(
        None, BY_QUANTITY, "One standard deviation, as a column, 2km/s, 0.1dex, BELOW,ABOVE or a "
        "share", "QUANTITY=ERROR", {"kappa": "10%"})
    galaxy: str | Sequence[str] = _option((), TEXTS, "Keep only this galaxy's rows.", "NAME")
    rotation: Any = _option(
        None, TABLES, "Rotation curves to fit, on any radii", "FILE...", "curves/*.dat",
        "Or a function from radius to speed, in Quantities or in plain kpc and km/s.")
    join: Any = _option(
        None, TABLES, "Further tables, matched by galaxy and interpolated in radius.", "FILE...")
    assume: str | Sequence[str] = _option(
        (), TEXTS, "Closures, which are assumptions that supply what the data lack",
        "CLOSURE,...", "anisotropy,flattening=5")
    of: str = _option(
        "stars", TEXT, 'What is amplified: the density of the "stars", the potential of the "gas", '
        'or the "total" potential.')
    vertical: str = _option(
        MIDPLANE, TEXT, "The rule for thickness. "
        + " ".join(f'"{name}": {meaning}.' for name, meaning in VERTICAL_RULES.items()))
    arms: int | str | Iterable[int] | None = _option(
        None, ARMS, "Also solve at these whole numbers of arms", "M", "1:8")
    draws: int = _option(
        1000, COUNT, "Random draws a row, for its errors; 0 for none.", bounds=(0, MAX_DRAWS))
    seed: int = _option(0, COUNT, "The seed of the draws.", bounds=(0, 2**63))
    solves: int = _option(
        32, COUNT, "Of a row's draws beyond the cube, solve at most this many, and estimate the "
        "rest.", bounds=(1, MAX_DRAWS))
    exact: bool = _option(
        False, SWITCH, "Solve directly, and take no value from the cube, a precomputed grid of "
        "disks, nor from the stand-ins of resolved draws.")
    cube: Any = _option(
        None, FILE, "Interpolate in a cube of your own, made by `stargas run`.", "STORE",
        python_only="It may be a Dataset.")
    recipe: str | Path | None = _option(
        None, FILE, "Take the other options from a .toml or an earlier result, unless given here.",
        "FILE", python_only='It may be the text of a result\'s `meta["recipe"]`.', is_saved=False)
    out: str | Path | None = _option(
        None, FILE, "Write the result: .csv, .ecsv, .fits or .tex.", "FILE", is_saved=False)
    plot: str | Path | None = _option(
        None, FILE, "Draw radial profiles or, with arms, a map over radius and arms: .png, .pdf "
        "or .svg.", "FILE", is_saved=False)
    overwrite: bool = _option(False, SWITCH, "Replace files that exist.", is_saved=False)
    quiet: bool = _option(
        False, SWITCH, "Print nothing. Otherwise warnings go to stderr.", is_saved=False)
    verbose: bool = _option(
        False, SWITCH, "Also print every source and assumption.", is_saved=False)
    # fmt: on

    def __post_init__(self) -> None:
        for name, about in OPTIONS.items():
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
        return list({**self.columns, **self.constants, **self.units, **self.errors})

    def as_toml(self) -> str:
        lines = [f"# Stargas {__version__}. Run it with: stargas lookup --recipe FILE"]
        for name, about in OPTIONS.items():
            value = getattr(self, name)
            if about.is_file and value is not None:
                value = list(map(_path, value)) if about.takes is TABLES else _path(value)
            if about.is_saved and about.takes is not BY_QUANTITY and value not in (None, []):
                lines.append(f"{name} = {_toml(value)}")
        for section in (section for section in SECTIONS if getattr(self, section)):
            entries = getattr(self, section).items()
            lines += ["", f"[{section}]", *(f"{name} = {_toml(x)}" for name, x in entries)]
        return "\n".join(lines) + "\n"


OPTIONS: dict[str, About] = {each.name: each.metadata["about"] for each in fields(Recipe)}
SECTIONS = [name for name, about in OPTIONS.items() if about.takes is BY_QUANTITY]


def _checked(name: str, about: About, value: Any) -> Any:
    if about.takes is BY_QUANTITY:
        return {quantity: as_astropy(each) for quantity, each in dict(value or {}).items()}
    if about.takes is TEXTS:
        return texts(value)
    if about.takes is ARMS and value is not None:
        return _arm_numbers(value)
    if about.bounds:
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


def help_of(name: str, voice: Voice) -> str:
    about = OPTIONS[name]
    return f"{about.help}: {voice(Option(name, about.example))}." if about.example else about.help


def takes_options(
    options: Callable[Arguments, Recipe],
) -> Callable[[Callable[[Recipe], Result]], Callable[Arguments, Result]]:
    """Turn a function of a Recipe into one of its options. Their help replaces OPTIONS."""
    signature = inspect.signature(options)

    def decorate(function: Callable[[Recipe], Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            return function(recipe_of(signature.bind(*args, **kwargs).arguments))

        returns = function.__annotations__["return"]
        call.__signature__ = signature.replace(return_annotation=returns)  # type: ignore[attr-defined]
        call.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("OPTIONS", _parameters())
        return call

    return decorate


def _parameters() -> str:
    lines = []
    for name, about in OPTIONS.items():
        text = f"{help_of(name, lambda option: f'`{in_python(option)}`')} {about.python_only}"
        lines.append(f"{name} : {about.takes.in_python}")
        lines += textwrap.wrap(
            text, _DOCSTRING_WIDTH, initial_indent="    ", subsequent_indent="    "
        )
    return "\n".join(lines)


def recipe_of(given: Mapping[str, Any]) -> Recipe:
    """These options, over those of the `recipe` among them.

    What is given replaces the recipe's, but quantities one by one, and closures are added.
    """
    if given.get("recipe") is None:
        return Recipe(**given)
    saved = _located_options(given["recipe"])
    options = saved | {name: value for name, value in given.items() if value is not None}
    replaced = {*(given.get("columns") or ()), *(given.get("constants") or ())}
    for section in SECTIONS:
        kept = saved.get(section, {})
        if section in ("columns", "constants"):
            kept = {name: value for name, value in kept.items() if name not in replaced}
        options[section] = kept | dict(given.get(section) or {})
    options["assume"] = [*texts(saved.get("assume")), *texts(given.get("assume"))]
    for name in (name for name in saved if OPTIONS[name].is_file and options[name] is saved[name]):
        if _IN_PYTHON in texts(saved[name]):
            raise refusal(
                "given_in_python",
                "The recipe's {name} was given in Python. Give it again.",
                name=name,
            )
    return Recipe(**options)


def read_options(source: Any) -> dict[str, Any]:
    """The options in a TOML file, in a result's file, or in the text of `meta["recipe"]`."""
    from stargas.tables.embedded import recipe_from
    from stargas.tables.reading import read_table

    with as_input_error():
        if isinstance(source, list):  # as astropy reads it from an ECSV result
            source = recipe_from(source) + "\n"
        if _is_text(source):
            return _checked_toml(parse_toml(source, "The recipe"), "The recipe")
        path = Path(source).expanduser()
        if path.suffix.lower() == ".toml":
            return _checked_toml(read_toml(path), str(path))
        if text := read_table(path).meta.get("recipe"):
            return _checked_toml(parse_toml(text, what := f"The recipe in {path}"), what)
    raise refusal(
        "no_recipe", "{path} holds no recipe. Give a .toml file, or a result of Stargas.", path=path
    )


def _is_text(source: Any) -> bool:
    return isinstance(source, list) or (isinstance(source, str) and "\n" in source)


def _checked_toml(options: dict[str, Any], what: str) -> dict[str, Any]:
    from stargas.tables.names import check_known

    for section in SECTIONS:  # [column] is as good as [columns], since the flag is singular
        if section[:-1] in options and section not in options:
            options[section] = options.pop(section[:-1])
    check_known("option of a recipe", options, [name for name in OPTIONS if name != "recipe"])
    for name, value in options.items():
        if type(value) not in (takes := OPTIONS[name].takes).types:
            raise refusal(
                "bad_recipe",
                "{what} has {name} = {value!r:.60}. It must be {wanted}.",
                what=what,
                name=name,
                value=value,
                wanted=takes.in_toml,
            )
        if name in SECTIONS and (strays := [key for key in value if key in OPTIONS]):
            raise refusal(
                "misplaced_option",
                "{what} has {stray} under [{section}]. Move it above the sections.",
                what=what,
                stray=strays[0],
                section=name,
            )
    return options


def _located_options(source: Any) -> dict[str, Any]:
    """A TOML file's relative paths start from its own folder, and a result's from here."""
    options = read_options(source)
    if _is_text(source):
        return options
    path = Path(source).expanduser()
    folders = [path.parent, Path()] if path.suffix.lower() == ".toml" else [Path(), path.parent]
    for name in (name for name in options if OPTIONS[name].is_file):
        paths = [_located(each, folders, name in ("out", "plot")) for each in texts(options[name])]
        options[name] = paths if isinstance(options[name], list) else paths[0]
    return options


def _located(path: str, folders: list[Path], is_output: bool) -> str:
    """A recipe's relative path: in the first of these folders that has such a file."""
    from stargas.tables.reading import file_of

    if path == _IN_PYTHON or "://" in path or Path(path).expanduser().is_absolute():
        return path
    for folder in () if is_output else folders:
        file = file_of(folder / path)
        if file and (file.exists() or glob.glob(str(file))):  # noqa: PTH207
            return str(folder / path)
    return str(folders[0] / path)


def _path(source: Any) -> str:
    return str(source) if isinstance(source, str | Path) else _IN_PYTHON


def _toml(value: Any) -> str:
    if type(value).__name__ == "bool":
        return str(value).lower()  # Python's or NumPy's
    if isinstance(value, Real):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's escapes are TOML's, but for the delete character.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
