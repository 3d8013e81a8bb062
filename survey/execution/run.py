"""Fill a store: plan, lock, start the workers, and compute what is not done."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace

from survey.clusters import Cluster
from survey.clusters.dask_internals import require_internals
from survey.clusters.local.cluster import Local, may_fork
from survey.errors import Refused, Stopped
from survey.execution.driver import Dispatcher, check_tile_timeout
from survey.execution.fingerprint import own_sources
from survey.execution.isolated import pickled
from survey.execution.model_check import check_model
from survey.execution.resume import (
    holds_work,
    plan_run,
    prepare_store,
    warn_of_old_tiles,
    with_best_tiles,
)
from survey.execution.reuse import Reuse
from survey.execution.signals import orderly_exit
from survey.execution.task import RunConfig, share_model
from survey.execution.trial import tried
from survey.model import Survey
from survey.store.files import Location, files_at
from survey.store.lock import locked
from survey.store.status import Summary, summarize
from survey.store.store import open_store, refuse_os_errors, store_for_run


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Counts of tiles, and a note on the workers."""

    tiles: int
    done: int
    failed: int
    note: str


def run(
    survey: Survey,
    out: Location,
    *,
    cluster: Cluster | None = None,
    reuse: Location | None = None,
    progress: Callable[[Progress], None] | None = lambda progress: None,
    tile_timeout: float | None = None,
) -> Summary:
    """Evaluate a model on its grid, and keep the results on disk.

    The work is done in tiles, which are blocks of the grid. Only those that `out` lacks are
    computed, so the same call resumes a run that was interrupted. A tile whose model raises an
    error does not stop the run: the summary lists it.

    Parameters
    ----------
    survey : Survey
        The model and its grid.
    out : str or path
        The store: a Zarr folder, as a path or an fsspec URL.
    cluster : Local, Slurm, Allocation or Existing, optional
        Where to compute. By default, on this machine's cores.
    reuse : str or path, optional
        An old store, from which to copy the results that it shares with this survey.
    progress : callable, optional
        Called now and then with the counts `.tiles`, `.done` and `.failed`, and a `.note`.
    tile_timeout : float, optional
        Seconds after which a tile is stopped, and in the end recorded as failed.

    Returns
    -------
    Summary
        What `status` returns. `open_dataset` reads the results.

    Raises
    ------
    Refused
        Before any work, if the request cannot be met.
    Stopped
        If the run cannot go on. Finished tiles are kept.

    Examples
    --------
    >>> import survey
    >>> class Squares:
    ...     version = "1"
    ...     variables = {"square": survey.Variable()}
    ...
    ...     def compute(self, axes):
    ...         return {"square": axes["x"] ** 2}
    >>> squares = survey.Survey(model=Squares(), axes={"x": [1, 2, 3]})
    >>> survey.run(squares, "squares.zarr").complete
    True
    """
    check_tile_timeout(tile_timeout)
    require_internals()
    if progress is not None and not callable(progress):
        raise Refused(f"progress must be a function or None, not {progress!r:.60}.")
    show, cluster = progress or (lambda progress: None), cluster or Local()
    files = files_at(out)
    store, wanted = plan_run(survey, files)
    model, sources = pickled(survey.model), own_sources()
    with refuse_os_errors("read", files):
        reused = Reuse(open_store(reuse), store) if reuse is not None else None
        summary, old = summarize(store), reused.old if reused else None

        def notify(note: str) -> None:
            tiles = summary.tiles
            show(Progress(tiles=tiles["total"], done=tiles["done"], failed=0, note=note))

        check_model(survey, store, store, notify)
        if summary.complete:
            return summary
        if old:
            check_model(survey, old, store, notify)
        if not holds_work(store):
            wanted = tried(survey, wanted, reused, notify, tile_timeout, may_fork(cluster))
            store = with_best_tiles(store, wanted)
    warn_of_old_tiles(store, wanted)
    layout, cost = store.manifest.layout, store.manifest.findings.cost(survey)
    cluster.check(cost(dict(zip(layout.dims, layout.chunk, strict=True))))

    with orderly_exit() as raise_if_signalled, ExitStack() as stack:

        def report(done: int, failed: int, note: str) -> None:
            raise_if_signalled()
            show(Progress(tiles=layout.tiles, done=done, failed=failed, note=note))

        with refuse_os_errors("write to", files):
            name = stack.enter_context(locked(files, lambda note: report(0, 0, note)))
            # Another run may have come and gone meanwhile.
            store = with_best_tiles(store_for_run(files, wanted), wanted)
            files.remove_partial_files()
            stack.callback(files.remove_partial_files)
            done = prepare_store(store, survey, lambda note: report(0, 0, note))
            digest = share_model(files, model, sources)
        tiles = [tile for tile in range(store.manifest.layout.tiles) if tile not in done]
        if not tiles:  # only coordinates or metadata were lost
            return replace(summarize(store), running=False)
        report(len(done), 0, "preparing")
        try:
            with cluster.start(files, len(tiles), survey.model) as workers:
                old_url = old.files.url if old else None
                config = RunConfig(files.url, name, digest, old_url, workers.task_seconds)
                Dispatcher(
                    store,
                    config,
                    workers,
                    lambda n, failed, note: report(len(done) + n, failed, note),
                    tile_timeout,
                ).run(tiles)
        except OSError as error:
            raise Stopped(f"The run cannot go on: {error}. Run again to resume.") from error
    return summarize(store)
