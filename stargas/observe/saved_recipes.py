"""Recipes as TOML. Every result carries its own, and a call's options are laid over it.

Beside the options, a result's recipe says where it was made, and what its inputs held.
"""

from __future__ import annotations

import functools
import glob
import inspect
import json
import os
import re
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from stargas import __version__
from stargas.observe.recipe import (
    BY_QUANTITY,
    TABLES,
    TEXT,
    Recipe,
    help_of,
    texts,
)
from stargas.problems import SINGULAR, Option, as_input_error, in_python, in_shell, refusal
from survey.toml_files import parse_toml, read_toml

if TYPE_CHECKING:
    from stargas.observe.notes import Notes

_MADE_IN = "made_in"  # the folder that its paths start from, as seen from the result's
_CONTENTS = "contents"  # for each option that names inputs, a digest of each
_SOURCES = ("columns", "constants", "maps")  # a quantity has only one of these
_QUANTITIES_TOO = {"distance", "inclination", "redshift"}  # options of a map
_IN_PYTHON = "<given in Python>"
_DOCSTRING_WIDTH = 88

Contents = Mapping[str, list[tuple[str, str]]]  # the name and the digest of each, by option
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)


def takes_options(
    options: Callable[Arguments, AnyRecipe],
) -> Callable[[Callable[[AnyRecipe], Result]], Callable[Arguments, Result]]:
    """Turn a function of a kind of Recipe into one of its options. Their help replaces OPTIONS."""
    kind: Any = options
    first, *rest = (inspect.signature(kind).parameters[name] for name in kind.options())
    signature = inspect.Signature([first.replace(kind=first.POSITIONAL_OR_KEYWORD), *rest])

    def decorate(function: Callable[[AnyRecipe], Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            return function(recipe_of(kind, signature.bind(*args, **kwargs).arguments))

        returns = function.__annotations__["return"]
        call.__signature__ = signature.replace(return_annotation=returns)  # type: ignore[attr-defined]
        call.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(
            "OPTIONS", _parameters(kind)
        )
        return call

    return decorate


def _parameters(kind: type[Recipe]) -> str:
    lines = []
    for name, about in kind.options().items():
        text = (
            f"{help_of(name, about, lambda option: f'`{in_python(option)}`')} {about.python_only}"
        )
        lines.append(f"{name} : {about.takes.in_python}")
        lines += textwrap.wrap(
            text, _DOCSTRING_WIDTH, initial_indent="    ", subsequent_indent="    "
        )
    return "\n".join(lines)


def recipe_of(kind: type[AnyRecipe], given: Mapping[str, Any]) -> AnyRecipe:
    """These options, over those of the `recipe` among them.

    What is given replaces the recipe's, but quantities one by one, and closures are added.
    """
    if given.get("recipe") is None:
        return kind(**given)
    saved = _located_options(given["recipe"], kind)
    options = saved | {name: value for name, value in given.items() if value is not None}
    replaced = {name for section in _SOURCES for name in given.get(section) or ()}
    for name, about in kind.options().items():
        kept = saved.get(name) if about.is_section or given.get(name) is None else None
        if about.is_section:
            dropped = replaced if name in _SOURCES else given.get(name) or ()
            kept = {key: value for key, value in (kept or {}).items() if key not in dropped}
            options[name] = kept | dict(given.get(name) or {})
        if _IN_PYTHON in _listed(kept):
            raise refusal(
                "given_in_python",
                "The recipe's {name} was given in Python. Give it again.",
                name=name,
            )
    options["assume"] = [*texts(saved.get("assume")), *texts(given.get("assume"))]
    return kind(**options)


def as_toml(recipe: Recipe, contents: Contents, result: Any) -> str:
    """For a result that is to be written at this path, if at any."""
    command = f"stargas {recipe.command} {in_shell(Option('recipe', 'FILE'))}"
    lines = [f"# Stargas {__version__}. Run it with: {command}"]
    with suppress(ValueError):  # no path leads to another drive
        if result:
            here = os.path.relpath(Path.cwd(), Path(result).resolve().parent)
            lines.append(f"{_MADE_IN} = {_toml(here)}")
    sections = {}
    for name, about in recipe.options().items():
        value = getattr(recipe, name)
        if (about.is_file or name == "cosmology") and value is not None:
            value = (
                _each(_path, value) if about.is_section or about.takes is TABLES else _path(value)
            )
        if about.is_section:
            sections[name] = value
        elif about.is_saved and value is not None and not (isinstance(value, list) and not value):
            lines.append(f"{name} = {_toml(value)}")
    sections[_CONTENTS] = {name: [d for _, d in each] for name, each in contents.items() if each}
    for section, entries in sections.items():
        if entries:
            lines += ["", f"[{section}]", *(f"{_key(n)} = {_toml(x)}" for n, x in entries.items())]
    return "\n".join(lines) + "\n"


def warn_of_changed_inputs(recipe: Recipe, contents: Contents, notes: Notes) -> None:
    """Of the inputs that a saved recipe names, those that no longer hold what they did."""
    from stargas.tables.names import listing

    if recipe.recipe is None:
        return
    saved = _located_options(recipe.recipe, type(recipe))
    for name, digests in _parsed(recipe.recipe, type(recipe)).get(_CONTENTS, {}).items():
        named = set(map(_resolved, _listed(saved.get(name))))
        changed = [
            file
            for (file, digest), source in zip(
                contents.get(name, ()), _sources(recipe, name), strict=False
            )
            if digest not in digests and _resolved(_path(source)) in named
        ]
        if changed:
            notes.warn(
                "input_changed",
                "The content of {files} is not what this recipe was made with, so the result may "
                "differ from the recipe's own.",
                files=listing(changed, 6),
            )


def _sources(recipe: Recipe, name: str) -> list[Any]:
    given = getattr(recipe, name, None)
    return [given] if name == "table" else _listed(given)


def _listed(value: Any) -> list[Any]:
    """An option's one value, its list of them, or those of all its quantities."""
    if isinstance(value, dict):
        return [each for entry in value.values() for each in _listed(entry)]
    return value if isinstance(value, list) else [] if value is None else [value]


def _each(change: Callable[[Any], str], value: Any) -> Any:
    """The option, with each of the values that `_listed` gives changed."""
    if isinstance(value, dict):
        return {name: _each(change, entry) for name, entry in value.items()}
    return list(map(change, value)) if isinstance(value, list) else change(value)


def read_options(source: Any, kind: type[Recipe]) -> dict[str, Any]:
    """The options in a TOML file, in a result's file, or in the text of `meta["recipe"]`."""
    return {name: x for name, x in _parsed(source, kind).items() if name in kind.options()}


def _parsed(source: Any, kind: type[Recipe]) -> dict[str, Any]:
    from stargas.tables.embedded import recipe_from
    from stargas.tables.images import recipe_in_images
    from stargas.tables.reading import read_table

    with as_input_error():
        if isinstance(source, list):  # as astropy reads it from an ECSV result
            source = recipe_from(source) + "\n"
        if _is_text(source):
            return _checked_toml(parse_toml(source, "The recipe"), "The recipe", kind)
        path = Path(source).expanduser()
        if path.suffix.lower() == ".toml":
            return _checked_toml(read_toml(path), str(path), kind)
        of_images = recipe_in_images(path) if kind.command == "map" else None
        if text := of_images or read_table(path).meta.get("recipe"):
            return _checked_toml(parse_toml(text, what := f"The recipe in {path}"), what, kind)
    raise refusal(
        "no_recipe", "{path} holds no recipe. Give a .toml file, or a result of Stargas.", path=path
    )


def _is_text(source: Any) -> bool:
    return isinstance(source, list) or (isinstance(source, str) and "\n" in source)


def _checked_toml(options: dict[str, Any], what: str, kind: type[Recipe]) -> dict[str, Any]:
    from stargas.tables.names import check_known

    for section, singular in SINGULAR.items():  # [column] is as good as [columns], like the flag
        if singular in options and section not in options:
            options[section] = options.pop(singular)
    kinds = {name: about.takes for name, about in kind.options().items() if name != "recipe"}
    kinds |= {_MADE_IN: TEXT, _CONTENTS: BY_QUANTITY}
    check_known("option of a recipe", options, kinds)
    for name, value in options.items():
        if type(value) not in kinds[name].types:
            raise refusal(
                "bad_recipe",
                "{what} has {name} = {value!r:.60}. It must be {wanted}.",
                what=what,
                name=name,
                value=value,
                wanted=kinds[name].in_toml,
            )
        entries = value if isinstance(value, dict) else {}
        is_digest = {key: name == _CONTENTS and _is_digests(x) for key, x in entries.items()}
        strays = [
            key for key in entries if key in kinds.keys() - _QUANTITIES_TOO or name == _CONTENTS
        ]
        if strays := [key for key in strays if not is_digest[key]]:
            raise refusal(
                "misplaced_option",
                "{what} has {stray} under [{section}]. Move it above the sections.",
                what=what,
                stray=strays[0],
                section=name,
            )
    return options


def _is_digests(value: Any) -> bool:
    return isinstance(value, list) and all(re.fullmatch("[0-9a-f]{16}", str(x)) for x in value)


def _located_options(source: Any, kind: type[Recipe]) -> dict[str, Any]:
    """Relative paths start where the recipe was made, else from its own folder, else from here."""
    parsed = _parsed(source, kind)
    options = {name: value for name, value in parsed.items() if name in kind.options()}
    if _is_text(source):
        return options
    path = Path(source).expanduser()
    folders = [path.parent, Path()]
    if _MADE_IN in parsed:
        origin = (path.resolve().parent / parsed[_MADE_IN]).resolve()
        folders.insert(0, Path(os.path.relpath(origin)))
    for name, about in kind.options().items():
        if about.is_file and name in options:
            where = folders if about.is_saved else folders[:1]  # an output need not exist
            options[name] = _each(functools.partial(_located, where), options[name])
    return options


def _located(folders: list[Path], given: Any) -> str:
    """A recipe's relative path: in the first of these folders that has such a file."""
    from stargas.tables.reading import file_of

    path = str(given)
    if path == _IN_PYTHON or "://" in path or Path(path).expanduser().is_absolute():
        return path
    for folder in folders:
        file = file_of(folder / path)
        pattern = re.sub(r"#.*|\[\w+\]$", "", str(file))  # without a choice of table or image
        if file and (file.exists() or glob.glob(pattern)):  # noqa: PTH207
            return str(folder / path)
    return str(folders[0] / path)


def _path(source: Any) -> str:
    return str(source) if isinstance(source, str | Path) else _IN_PYTHON


def _resolved(path: str) -> Path:
    return Path(path).expanduser().resolve()


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if type(value).__name__ == "bool":
        return str(value).lower()  # Python's or NumPy's
    if isinstance(value, Real):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's escapes are TOML's, but for the delete character.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
