"""`stargas plot`: a picture of a survey."""

import click

from stargas.cli.options import selection_option


@click.command("plot")
@click.argument("store")
@click.option("--out", required=True, metavar="FILE", help="A .png, .pdf or .html.")
@selection_option
@click.option("--x", metavar="AXIS", help="The horizontal axis.  [default: the stars' Q axis]")
@click.option("--y", metavar="AXIS", help="The vertical axis.  [default: the gas's Q axis]")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def command(
    store: str, out: str, sel: tuple[str, ...], x: str | None, y: str | None, overwrite: bool
) -> None:
    """Draw a survey's amplification maps.

    Each value of the other disk axes gets a panel. Stored wavelengths and impulse times are
    maximised over, unless --sel fixes them. A survey of points gives scatter plots.
    """
    from stargas.plots import save_maps
    from stargas.sweep.opening import open_survey
    from stargas.sweep.selection import parse_selection, select

    selection = parse_selection(sel)
    for note in save_maps(
        select(open_survey(store), selection), out, x=x, y=y, overwrite=overwrite
    ):
        click.echo(note, err=True)
    click.echo(f"Wrote {out}.")
