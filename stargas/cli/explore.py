"""`stargas explore`: a disk, a galaxy or a survey in the browser."""

import click

from stargas.problems import InputError, refusal


@click.command("explore")
@click.argument("store", required=False)
@click.option("--table", metavar="FILE", help="Show these rings: a table, or a result of lookup.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: any free port]")
@click.option(
    "--origin",
    "origins",
    multiple=True,
    metavar="URL",
    help="The address of a proxy that the page is reached through. Repeatable.",
)
@click.option("--browser/--no-browser", default=True, help="Open the page.  [default: browser]")
def command(
    store: str | None, table: str | None, port: int, origins: tuple[str, ...], browser: bool
) -> None:
    """Type a disk or load a galaxy in the browser, and watch its wave swing.

    The map is of the survey in STORE, or without one, of the disks around yours. The page is
    served to this machine only, and needs no internet.
    """
    from stargas.explorer.rings import load_table
    from stargas.explorer.server import serve

    try:
        rings = None if table is None else load_table(table)
    except InputError as error:
        raise refusal(
            error.problem.code,
            "{cause}\nA table that needs options goes through `stargas lookup` first: "
            "load its result.",
            cause=error.problem,
        ) from error

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("Open this address in a browser. Ctrl-C stops the server.", err=True)

    serve(
        store,
        rings=rings,
        port=port,
        origins=origins,
        browser=browser,
        announce=announce,
    )
