"""`stargas table`: a slice of a survey as a file."""

import click

from stargas.cli.options import selection_option


@click.command("table")
@click.argument("store")
@click.option("--out", required=True, metavar="FILE", help="A .csv, .ecsv, .fits, .tex or .nc.")
@selection_option
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def command(store: str, out: str, sel: tuple[str, ...], overwrite: bool) -> None:
    """Write a survey, or a slice of it, as a table.

    STORE is the folder that `stargas run` wrote.
    """
    import numpy as np

    from stargas.sweep.export import status_words, write_slice
    from stargas.sweep.opening import measure_of, open_survey
    from stargas.sweep.selection import parse_selection, select

    selection = parse_selection(sel)
    chosen = select(open_survey(store), selection)
    write_slice(chosen, out, overwrite=overwrite)

    words, counts = np.unique(status_words(chosen["status"]), return_counts=True)
    tally = ", ".join(f"{count:,} {word}" for word, count in zip(words, counts, strict=True))
    fixed = [f"{name} = {chosen[name].item():.7g}" for name in selection if not chosen[name].ndim]
    click.echo(f"Wrote {out}{' at ' if fixed else ''}{', '.join(fixed)}: {tally}.")
    of = measure_of(chosen)
    click.echo(f'It holds of = "{of}": the amplification of {of.quantity}.', err=True)
    if "pending" in words:
        click.echo("The survey is unfinished: pending cells have no values yet.", err=True)
