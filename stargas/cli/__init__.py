"""The `stargas` command. Each subcommand imports the library only when it runs."""

from typing import Any

import click

from stargas import __version__
from stargas.errors import InputError


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="stargas")
def main() -> None:
    """Swing amplification in galactic disks of stars and gas."""
