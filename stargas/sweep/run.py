"""Run a survey of the theory."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from distributed import Client

from stargas.problems import as_input_error
from stargas.sweep.cost import sampled_cost
from stargas.sweep.opening import check_stores, open_survey
from stargas.sweep.plan import as_survey, choose_cluster
from stargas.sweep.report import (
    describe_estimate,
    describe_failures,
    describe_points,
    describe_unsolved,
)
from stargas.sweep.spec import Source, load_spec
from survey.clusters import Cluster
from survey.clusters.slurm.allocation import Allocation
from survey.clusters.slurm.cluster import Slurm
from survey.execution import run as runner
from survey.execution.estimate import estimate
from survey.progress import following
from survey.store.files import Location
from survey.store.status import Summary

if TYPE_CHECKING:
    import xarray as xr


def run(
    spec: Source,
    out: Location,
    client: Client | str | None = None,
    *,
    workers: int | None = None,
    cluster: Location | Mapping[str, Any] | Allocation | None = None,
    reuse: Location | None = None,
    progress: bool = True,
    tile_timeout: float | None = None,
) -> xr.Dataset:
    """Run a survey, which is a sweep over a grid of disks, and keep its results on disk.

    Only what `out` lacks is computed, so the same call resumes a run that was interrupted. The
    work is done in tiles, which are blocks of the grid. A tile that fails gives a warning and the
    status `Status.failed`.

    Parameters
    ----------
    spec : str, path or dict
        What to compute: a TOML file, a dict with the same keys, or the name of a bundled spec,
        such as "demo" or "paper". Its `axes` give the values of Qs and Qg (the Toomre parameters of
        stars and gas), r (the gas's sound speed over the stars' dispersion), and others of `Disk`.
        Beside them, `vertical` names the rule for thickness.
    out : str or path
        The store: a Zarr folder, as a path or an fsspec URL.
    client : distributed.Client or str, optional
        A Dask cluster to run on, or its scheduler's address.
    workers : int, optional
        The number of processes on this machine. By default, one for each core.
    cluster : str, path, dict or survey.Allocation, optional
        A SLURM profile, as a file or a dict; or `survey.Allocation()`, inside a SLURM job.
    reuse : str or path, optional
        An old store, from which to copy the results that it shares with this survey.
    progress : bool
        Whether to show progress on stderr.
    tile_timeout : float, optional
        Seconds after which a tile is stopped, and in the end recorded as failed.

    Returns
    -------
    xarray.Dataset
        The store, read lazily: the variables of `amplification` along the spec's axes.

    Raises
    ------
    InputError
        If the spec or the store cannot be used. Nothing is computed.
    survey.Stopped
        If the run cannot go on, for a full disk say. Finished tiles are kept.

    Examples
    --------
    >>> import stargas
    >>> spec = {"axes": {"Qs": [1.2, 2, 3], "Qg": [2, 3], "r": 0.5}}
    >>> grid = stargas.run(spec, "grid.zarr", workers=1, progress=False)
    >>> round(grid.amplification.sel(Qs=2, Qg=3).item(), 1)
    20.5
    >>> int((grid.status == stargas.Status.unstable).sum())
    2
    """
    with as_input_error():
        where = choose_cluster(client, workers, cluster)
        summary = run_spec(spec, out, where, reuse, progress, tile_timeout)
    if not summary.complete:
        warnings.warn(describe_failures(summary), RuntimeWarning, stacklevel=2)
    if unsolved := describe_unsolved(summary):
        warnings.warn(unsolved, RuntimeWarning, stacklevel=2)
    from stargas.disks.status_arrays import with_status_words  # xarray is slow to import

    return with_status_words(open_survey(out))


def run_spec(
    spec: Source,
    out: Location,
    cluster: Cluster,
    reuse: Location | None,
    progress: bool,
    tile_timeout: float | None = None,
) -> Summary:
    loaded = load_spec(spec)
    check_stores(loaded.of, loaded.vertical, out, reuse)
    survey = as_survey(loaded)
    if not progress:
        return runner.run(survey, out, cluster=cluster, reuse=reuse, tile_timeout=tile_timeout)
    if loaded.points:
        print(describe_points(loaded.points), file=sys.stderr)
    with following("tiles") as show:

        def report(now: runner.Progress) -> None:
            failed = f"{now.failed} failed, " if now.failed else ""
            show(now.done, now.tiles, failed + now.note)

        return runner.run(
            survey, out, cluster=cluster, reuse=reuse, progress=report, tile_timeout=tile_timeout
        )


def dry_run(source: Source, out: Location, cluster: Cluster, reuse: Location | None) -> str:
    """What a run would take, and the script of its jobs if it has any."""
    spec = load_spec(source)
    check_stores(spec.of, spec.vertical, out, reuse)
    survey, (cost, share) = as_survey(spec), sampled_cost(spec)
    text = describe_estimate(estimate(survey, out, reuse=reuse, cost=cost), share)
    if spec.points:
        text += f"\n\n{describe_points(spec.points)}"
    if isinstance(cluster, Slurm):
        text += f"\n\n{cluster.job_script(out).rstrip()}"
    return text
