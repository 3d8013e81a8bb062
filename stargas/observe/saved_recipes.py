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
    OPTIONS,
    SECTIONS,
    TABLES,
    TEXT,
    Recipe,
    help_of,
    texts,
)
from stargas.problems import as_input_error, in_python, refusal
from survey.toml_files import parse_toml, read_toml

if TYPE_CHECKING:
    from stargas.observe.notes import Notes

_MADE_IN = "made_in"  # the folder that its paths start from, as seen from the result's
_CONTENTS = "contents"  # for each option that names inputs, a digest of each
_IN_PYTHON = "<given in Python>"
_DOCSTRING_WIDTH = 88

Contents = Mapping[str, list[tuple[str, str]]]  # the name and the digest of each, by option
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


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


def as_toml(recipe: Recipe, contents: Contents) -> str:
    lines = [f"# Stargas {__version__}. Run it with: stargas lookup --recipe FILE"]
    with suppress(ValueError):  # no path leads to another drive
        if recipe.out:
            here = os.path.relpath(Path.cwd(), Path(recipe.out).resolve().parent)
            lines.append(f"{_MADE_IN} = {_toml(here)}")
    for name, about in OPTIONS.items():
        value = getattr(recipe, name)
        if about.is_file and value is not None:
            value = list(map(_path, value)) if about.takes is TABLES else _path(value)
        if about.is_saved and about.takes is not BY_QUANTITY and value not in (None, []):
            lines.append(f"{name} = {_toml(value)}")
    sections = {section: getattr(recipe, section) for section in SECTIONS}
    sections[_CONTENTS] = {name: [d for _, d in each] for name, each in contents.items() if each}
    for section, entries in sections.items():
        if entries:
            lines += ["", f"[{section}]", *(f"{n} = {_toml(x)}" for n, x in entries.items())]
    return "\n".join(lines) + "\n"


def warn_of_changed_inputs(recipe: Recipe, contents: Contents, notes: Notes) -> None:
    """Of the inputs that a saved recipe names, those that no longer hold what they did."""
    from stargas.tables.names import listing

    if recipe.recipe is None:
        return
    saved = _located_options(recipe.recipe)
    for name, digests in _parsed(recipe.recipe).get(_CONTENTS, {}).items():
        given = getattr(recipe, name, None)
        sources = list(map(_path, given if isinstance(given, list) else [given]))
        is_as_saved = list(map(_resolved, sources)) == list(map(_resolved, texts(saved.get(name))))
        changed = [file for file, digest in contents.get(name, ()) if digest not in digests]
        if is_as_saved and changed:
            notes.warn(
                "input_changed",
                "The content of {files} is not what this recipe was made with, so the result may "
                "differ from the recipe's own.",
                files=listing(changed, 6),
            )


def read_options(source: Any) -> dict[str, Any]:
    """The options in a TOML file, in a result's file, or in the text of `meta["recipe"]`."""
    return {name: value for name, value in _parsed(source).items() if name in OPTIONS}


def _parsed(source: Any) -> dict[str, Any]:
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
    kinds = {name: about.takes for name, about in OPTIONS.items() if name != "recipe"}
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
        strays = [key for key in entries if key in OPTIONS or name == _CONTENTS]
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


def _located_options(source: Any) -> dict[str, Any]:
    """Relative paths start where the recipe was made, else from its own folder, else from here."""
    parsed = _parsed(source)
    options = {name: value for name, value in parsed.items() if name in OPTIONS}
    if _is_text(source):
        return options
    path = Path(source).expanduser()
    folders = [path.parent, Path()]
    if _MADE_IN in parsed:
        origin = (path.resolve().parent / parsed[_MADE_IN]).resolve()
        folders.insert(0, Path(os.path.relpath(origin)))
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
        pattern = str(file).partition("#")[0]
        if file and (file.exists() or glob.glob(pattern)):  # noqa: PTH207
            return str(folder / path)
    return str(folders[0] / path)


def _path(source: Any) -> str:
    return str(source) if isinstance(source, str | Path) else _IN_PYTHON


def _resolved(path: str) -> Path:
    return Path(path).expanduser().resolve()


def _toml(value: Any) -> str:
    if type(value).__name__ == "bool":
        return str(value).lower()  # Python's or NumPy's
    if isinstance(value, Real):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's escapes are TOML's, but for the delete character.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
