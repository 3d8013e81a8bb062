"""`stargas explore`: a survey in the browser."""

import click


@click.command("explore")
@click.argument("store", required=False)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: any free port]")
@click.option("--browser/--no-browser", default=True, help="Open the page.  [default: browser]")
def command(store: str | None, port: int, browser: bool) -> None:
    """Slice a survey in the browser; without STORE, the shipped cube.

    The page is served to this machine only, and needs no internet.
    """
    from stargas.plots.interactive.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("Open this address in a browser. Ctrl-C stops the server.", err=True)

    serve(store, port=port, browser=browser, announce=announce)
