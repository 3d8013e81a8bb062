"""Sweep a plain function: describe it as a Survey, and run that."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from threading import Thread
from typing import TYPE_CHECKING, Any

import numpy as np

from survey.clusters import Cluster
from survey.clusters.local.cluster import may_fork
from survey.errors import Refused
from survey.execution.driver import check_tile_timeout
from survey.execution.model_check import TIME_LIMIT
from survey.execution.run import Progress, run
from survey.function.model import FunctionModel, RandomFunctionModel
from survey.function.probe import probe
from survey.function.results import declared_outcomes
from survey.model import STATUS, Points, Survey
from survey.progress import following
from survey.store.files import Location, files_at
from survey.store.points import first_piece
from survey.store.status import Summary
from survey.store.store import find_store

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    function: Callable[..., Any],
    axes: Mapping[str, Any] | None,
    out: Location,
    *,
    points: Points | None = None,
    constants: Mapping[str, Any] | None = None,
    dtypes: Mapping[str, Any] | None = None,
    version: str = "1",
    cluster: Cluster | None = None,
    reuse: Location | None = None,
    progress: bool = True,
    tile_timeout: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """Call a function on every cell of a grid, and keep the results on disk.

    The same call resumes a run that was interrupted. A cell in which the function raises gives a
    warning and the status 4 (failed). Other keywords, such as `seed` and `cost`, go to `Survey`.

    Parameters
    ----------
    function : callable
        It takes one cell's values by name, and a NumPy Generator `rng` if it asks for one. It
        returns a number, an array, a DataArray, a dict of those, or a Dataset.
    axes : dict or None
        The values along each dimension: numbers, text or booleans.
    out : str or path
        The store: a Zarr folder, as a path or an fsspec URL.
    points : table or callable, optional
        A table whose rows make a first dimension, `point`. The function gets each column.
    constants : dict, optional
        Further arguments, each one number or one text.
    dtypes : dict, optional
        The types of axes or of results, by name, where their values would mislead.
    version : str
        Change it when the function's results change.
    cluster, reuse, tile_timeout
        As for `run`.
    progress : bool
        Whether to show progress on stderr.

    Returns
    -------
    xarray.Dataset
        The results and their `status`, read lazily. A result with no name is called `result`.

    Examples
    --------
    >>> import survey
    >>> powers = survey.sweep(lambda a, b: a**b, {"a": [2, 3], "b": [1, 2]}, "powers.zarr")
    >>> powers.result.values.tolist()
    [[2.0, 4.0], [3.0, 9.0]]
    """
    check_tile_timeout(tile_timeout)
    axes, constants, dtypes = dict(axes or {}), dict(constants or {}), dict(dtypes or {})
    columns = {} if points is None else first_piece(points)
    kinds = {name: _kind(name, values) for name, values in (axes | constants).items()}
    flags = [name for name, kind in kinds.items() if kind is bool]
    flags += [name for name, values in columns.items() if np.asarray(values).dtype == bool]
    given = [*kinds, *columns]
    kind = RandomFunctionModel if _takes_rng(function, given) else FunctionModel
    model = kind(function, version, {}, list(axes), flags)
    of_inputs = {name: dtypes.pop(name) for name in given if name in dtypes}
    survey = Survey(
        model=model,  # type: ignore[arg-type]
        axes=axes,
        points=points,
        constants=constants,
        dtypes=kinds | of_inputs,
        **options,
    )
    stores = (find_store(files_at(place)) for place in (out, reuse) if place is not None)
    stored = next((store.manifest for store in stores if store), None)
    with following("tiles") if progress else nullcontext(lambda *_: None) as show:
        show(0, 1, "calling the function to see what it returns")
        variables, coord_attrs = probe(
            survey, model, stored, tile_timeout and tile_timeout + TIME_LIMIT, may_fork(cluster)
        )
        if outcomes := survey.outcomes or declared_outcomes(variables.get(STATUS)):
            variables.pop(STATUS, None)
        for name, dtype in dtypes.items():
            if name not in variables:
                raise Refused(f"dtypes names {name!r}, which is neither an argument nor a result.")
            variables[name] = replace(variables[name], dtype=np.dtype(dtype).name)

        # Importing xarray takes a second, which the driver has to spare once the workers are busy.
        preload = Thread(target=import_module, args=["survey.store.reading"], daemon=True)
        counts: set[int] = set()

        def report(now: Progress) -> None:
            if preload.ident is None:
                counts.add(now.done)
                if len(counts - {0}) > 1:  # a count that rises: no fork is still to come
                    preload.start()
            show(now.done, now.tiles, (f"{now.failed} failed, " if now.failed else "") + now.note)

        survey = replace(
            survey,
            model=replace(model, variables=variables, has_outcomes=bool(outcomes)),
            outcomes=outcomes,
            coord_attrs=coord_attrs | dict(survey.coord_attrs),
        )
        summary = run(
            survey, out, cluster=cluster, reuse=reuse, progress=report, tile_timeout=tile_timeout
        )
    if summary.failures:
        warnings.warn(_describe_failures(summary), RuntimeWarning, stacklevel=2)
    from survey.store.reading import open_dataset  # only now, since Zarr's thread prevents a fork

    return open_dataset(out)


def _kind(name: str, values: Any) -> type:
    """The type in which the function gets these values: the one in which they were given."""
    if hasattr(values, "unit") or hasattr(getattr(values, "units", None), "dimensionality"):
        raise Refused(f"{name} has a unit, which would be lost. Give plain numbers.")
    items = np.asarray(values, object).ravel().tolist()
    for kind, types in ((bool, bool | np.bool_), (int, int | np.integer), (str, str)):
        if all(isinstance(item, types) for item in items):
            return kind
    if not all(isinstance(item, int | float | np.integer | np.floating) for item in items):
        raise Refused(
            f"{name} must be all real numbers, all text or all booleans. Give other objects by "
            "name, and look them up in the function, or bind them with functools.partial."
        )
    return float


def _takes_rng(function: Callable[..., Any], given: Collection[str]) -> bool:
    """Refuses a function that cannot be called with these names."""
    if not callable(function):
        raise Refused(f"sweep needs a function, not {function!r:.60}. A Model goes to `run`.")
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may have none
        return False
    rng = signature.parameters.get("rng")
    takes = rng is not None and "rng" not in given and rng.default in (rng.empty, None)
    try:
        signature.bind(**dict.fromkeys([*given, "rng"] if takes else given))
    except TypeError as error:
        raise Refused(f"The function cannot be called with {', '.join(given)}: {error}.") from None
    return takes


def _describe_failures(summary: Summary) -> str:
    first = next(iter(summary.failures.values()))
    bad = first.bad_cells[0] if first.bad_cells else vars(first)
    where = ", ".join(f"{name} = {value}" for name, value in bad["parameters"].items())
    return (
        f"{summary.cells['failed']:,} of {summary.cells['total']:,} cells failed, and have the "
        f"status 4. At {where}: {bad['error']}. The same call tries them again."
    )
