"""The `stargas` command. Each subcommand imports the library only when it runs."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Any

import click

from stargas import __version__
from stargas.problems import InputError, in_shell
from stargas.terminal import encodable
from survey.spelling import likeliest

# Each name is a module here that defines `command`.
_NAMES = [
    "run",
    "status",
    "profile",
    "disk",
    "lookup",
    "map",
    "table",
    "plot",
    "explore",
    "figures",
]


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _NAMES

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"stargas.cli.{cmd_name}").command if cmd_name in _NAMES else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name = args[0]
        if name not in _NAMES and not name.startswith("-") and not ctx.resilient_parsing:
            close = likeliest(name, _NAMES)
            hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(_NAMES)}."
            ctx.fail(f"No such command {name!r}. {hint}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(encodable(error.problem.worded(in_shell), sys.stderr)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="stargas")
def main() -> None:
    """Swing amplification in galactic disks of stars and gas.

    Swing amplification is the factor by which self-gravity strengthens a spiral wave as the disk's
    shear swings it from leading to trailing. To see it for one disk, try:

        stargas disk --Qs 2 --Qg 3 --r 0.5

    A survey is a sweep over a grid of disks, and a store is the folder that holds its results.
    """
    # Python would end by searching all that was imported for garbage: a fifth of a short command.
    atexit.register(gc.freeze)
