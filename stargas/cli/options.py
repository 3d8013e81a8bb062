"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from stargas.disks.parameters import VERTICAL_RULES
from stargas.observe.recipe import COUNT, SWITCH, TABLES, TEXTS, About, Recipe, help_of
from stargas.observe.saved_recipes import AnyRecipe, recipe_of
from stargas.problems import Option, in_shell
from stargas.theory.measures import Measure

MEASURES = click.Choice([measure.value for measure in Measure])
_CHOICES = {"of": MEASURES, "vertical": click.Choice(list(VERTICAL_RULES))}
_ALSO = {"verbose": ["-v"], "center": ["--centre"], "position_angle": ["--pa"]}

selection_option = click.option(
    "--sel",
    multiple=True,
    metavar="AXIS=VALUES",
    help="Keep r=0.7, r=0.4,0.7, the range r=0.4:1, or the nearest value r~0.7. Repeatable.",
)


def name_and_value(item: str, option: click.Parameter) -> tuple[str, str]:
    name, _, value = (part.strip() for part in item.partition("="))
    if not value:
        raise click.BadParameter(f"write {option.metavar}, not {item!r}.")
    return name, value


def _pairs(ctx: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for name, value in (name_and_value(item, option) for item in items):
        if name in pairs:
            raise click.BadParameter(f"{name} is given twice. Give it once.")
        pairs[name] = value
    return pairs


def _lists(ctx: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, list]:
    files: dict[str, list[str]] = {}
    for name, file in (name_and_value(item, option) for item in items):
        if file in files.setdefault(name, []):
            raise click.BadParameter(f"{name}={file} is given twice. Give it once.")
        files[name].append(file)
    return files


def recipe_options(kind: type[Recipe]) -> Callable[..., Any]:
    """A flag for each option of this kind of recipe."""

    def decorate(command: Any) -> Any:
        for name, about in reversed(kind.options().items()):
            if name not in ("table", "quiet"):
                flags, text = (
                    [Option(name).flag, *_ALSO.get(name, ())],
                    help_of(name, about, in_shell),
                )
                behaviour = _behaviour(name, about, getattr(kind, name))
                command = click.option(*flags, name, help=text, **behaviour)(command)
        return command

    return decorate


def typed_recipe(kind: type[AnyRecipe], ctx: click.Context, options: dict[str, Any]) -> AnyRecipe:
    """Only what was typed may outrank a saved recipe."""
    default = click.core.ParameterSource.DEFAULT
    return recipe_of(
        kind, {n: x for n, x in options.items() if ctx.get_parameter_source(n) != default}
    )


def _behaviour(name: str, about: About, default: Any) -> dict[str, Any]:
    if about.takes is SWITCH:
        return {"is_flag": True}
    if about.is_section:
        callback = _lists if about.is_file else _pairs
        return {"multiple": True, "callback": callback, "metavar": about.metavar}
    if about.takes in (TEXTS, TABLES):
        return {"multiple": True, "metavar": about.metavar}
    kind = click.Choice(about.choices) if about.choices else _CHOICES.get(name)
    behaviour = {"type": int if about.takes is COUNT else kind, "metavar": about.metavar or None}
    return behaviour if default is None else behaviour | {"default": default, "show_default": True}
