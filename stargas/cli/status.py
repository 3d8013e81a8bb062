"""`stargas status`."""

import json
from dataclasses import asdict

import click


@click.command("status", short_help="Show how far a survey has come.")
@click.argument("store", metavar="X.zarr")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--verify", is_flag=True, help="Read every file, and mark damaged tiles as pending.")
@click.option(
    "--audit",
    type=click.IntRange(min=1),
    metavar="N",
    help="Solve N random cells again at a tighter tolerance, and print how far they differ.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    help="The seed that picks the cells of --audit.",
)
def command(store: str, as_json: bool, verify: bool, audit: int | None, seed: int) -> None:
    """Show what is done, pending and failed in a store, during a run or after it.

    A cell is one point of the survey's grid, and a tile is a block of cells computed together.
    With --verify, exit 1 if tiles were damaged or missing; the next run computes them again.
    """
    import survey
    from stargas.problems import as_input_error
    from stargas.sweep.opening import stored_measure, stored_rule
    from stargas.sweep.report import describe_audit, describe_status

    with as_input_error():
        damage = survey.verify(store) if verify else None
        summary = survey.status(store)
        of, vertical, audited = stored_measure(store), stored_rule(store), None
        if audit:
            from stargas.sweep.audit import audit as solve_again  # it loads the solver

            audited = solve_again(store, audit, seed)
    if as_json:
        extra: dict[str, object] = {"damage": asdict(damage)} if damage else {}
        extra |= {"of": of, "vertical": vertical} if of else {}
        extra |= {"audit": asdict(audited)} if audited else {}
        click.echo(json.dumps({"complete": summary.complete} | asdict(summary) | extra, indent=2))
    else:
        click.echo(describe_status(summary, of, vertical))
        if audited:
            click.echo(f"\n{describe_audit(audited)}")
    if damage:
        for key in damage.restored:
            click.echo(f"Restored {key}.", err=True)
        for tile, fault in damage.tiles.items():
            click.echo(f"Tile {tile}: {fault}.", err=True)
        if damage.tiles:
            raise click.ClickException("Those tiles are now pending. Run the survey again.")
        click.echo("Every tile that is done matches its checksums.", err=True)
