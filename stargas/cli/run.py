"""`stargas run`."""

from pathlib import Path

import click


@click.command("run", short_help="Run or resume a survey: a sweep over a grid of disks.")
@click.argument("spec")
@click.option(
    "--out",
    metavar="X.zarr",
    help="The store, as a path or a URL.  [default: SPEC's name, with .zarr]",
)
@click.option("--workers", type=int, metavar="N", help="Local processes.  [default: one a core]")
@click.option("--cluster", metavar="PROFILE.toml", help="Run on SLURM; see `stargas profile`.")
@click.option("--allocation", is_flag=True, help="Run on all nodes of the SLURM job this is in.")
@click.option("--interface", metavar="NAME", help="With --allocation: the network, such as ib0.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on an existing Dask cluster.")
@click.option("--reuse", metavar="OLD.zarr", help="Copy the cells shared with an old store.")
@click.option(
    "--tile-timeout",
    type=float,
    metavar="SECONDS",
    help="Stop a tile that takes longer.  [default: none]",
)
@click.option("--dashboard", is_flag=True, help="Serve Dask's dashboard, to this machine only.")
@click.option(
    "--dry-run", is_flag=True, help="Print the size and the computing time, and write nothing."
)
def command(
    spec: str,
    out: str | None,
    workers: int | None,
    cluster: str | None,
    allocation: bool,
    interface: str | None,
    scheduler: str | None,
    reuse: str | None,
    tile_timeout: float | None,
    dashboard: bool,
    dry_run: bool,
) -> None:
    """Run the survey SPEC: a TOML file, or a bundled spec such as `demo` or `paper`.

    A survey is a sweep over a grid of disks, and SPEC lists the grid's values. Its cells are
    computed in blocks, called tiles, and kept in a store, which is a Zarr folder.

    The same command resumes a run that was interrupted, and computes only what is missing.
    """
    from stargas.problems import as_input_error
    from stargas.sweep import run
    from stargas.sweep.plan import choose_cluster
    from stargas.sweep.report import describe_failures, describe_unsolved
    from survey.clusters.slurm.allocation import Allocation
    from survey.errors import Stopped
    from survey.execution.driver import check_tile_timeout

    if allocation and cluster is not None:
        raise click.UsageError("Give only one of --allocation and --cluster.")
    if interface is not None and not allocation:
        raise click.UsageError("--interface is for --allocation. A profile has a key for it.")
    slurm = Allocation(interface=interface or "") if allocation else cluster
    out = f"{Path(spec).stem}.zarr" if out is None else out
    try:
        with as_input_error():
            check_tile_timeout(tile_timeout)
            where = choose_cluster(scheduler, workers, slurm, dashboard=dashboard, fork=True)
            if dry_run:
                click.echo(run.dry_run(spec, out, where, reuse))
                return
            summary = run.run_spec(
                spec, out, where, reuse, progress=True, tile_timeout=tile_timeout
            )
    except Stopped as error:
        raise click.ClickException(str(error)) from error
    except KeyboardInterrupt:
        click.echo("Interrupted. The same command resumes the run.", err=True)
        raise SystemExit(130) from None
    if not summary.complete:
        raise click.ClickException(describe_failures(summary))
    cells = summary.cells
    click.echo(f"{out} is complete: {cells['total']:,} cells, {cells['unstable']:,} unstable.")
    if unsolved := describe_unsolved(summary):
        click.echo(unsolved, err=True)
