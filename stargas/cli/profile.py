"""`stargas profile`."""

from importlib.resources import files

import click


@click.command("profile", short_help="Print a starter profile for SLURM.")
def command() -> None:
    """Print a starter profile for SLURM: save it, edit it, and give it to `run --cluster`."""
    click.echo((files("stargas.sweep") / "profile.toml").read_text(encoding="utf-8"), nl=False)
