"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from stargas.disks.parameters import VERTICAL_RULES
from stargas.observe.recipe import BY_QUANTITY, OPTIONS, SWITCH, TABLES, TEXTS, Recipe, help_of
from stargas.problems import Option, in_shell
from stargas.theory.measures import Measure

MEASURES = click.Choice([measure.value for measure in Measure])
_CHOICES = {"of": MEASURES, "vertical": click.Choice(list(VERTICAL_RULES))}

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


def recipe_options(*names: str, **own_help: str) -> Callable[..., Any]:
    """A flag for each of these options of a Recipe, with its own help or the one given here."""

    def decorate(command: Any) -> Any:
        for name in reversed(names):
            text = own_help.get(name) or help_of(name, in_shell)
            flags = [Option(name).flag, "-v"] if name == "verbose" else [Option(name).flag]
            command = click.option(*flags, name, help=text, **_behaviour(name))(command)
        return command

    return decorate


def _behaviour(name: str) -> dict[str, Any]:
    about, default = OPTIONS[name], getattr(Recipe, name)
    if about.takes is SWITCH:
        return {"is_flag": True}
    if about.takes is BY_QUANTITY:
        return {"multiple": True, "callback": _pairs, "metavar": about.metavar}
    if about.takes in (TEXTS, TABLES):
        return {"multiple": True, "metavar": about.metavar}
    if default is None:
        return {"metavar": about.metavar}
    return {"default": default, "show_default": True, "type": _CHOICES.get(name)}
