"""Learn a function's variables, by calling it on a few cells in a process of its own."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from survey.errors import Refused
from survey.execution.isolated import CouldNotCompute, end_within, isolated
from survey.execution.model_check import TIME_LIMIT
from survey.execution.trial import TRIAL_SECONDS
from survey.function.model import FunctionModel
from survey.function.results import Output, as_output, named, variables_for
from survey.model import FAILED, OK, PENDING, POINT, STATUS, Survey, Variable
from survey.store.manifest import Manifest, plan
from survey.store.points import first_rows
from survey.streams import SEED, Streams

_CELLS = 32  # to try, in case many raise
_ENOUGH = 4
_ENOUGH_SECONDS = 1.0


def probe(
    survey: Survey, model: FunctionModel, stored: Manifest | None, seconds: float | None, fork: bool
) -> tuple[dict[str, Variable], dict[str, Mapping[str, Any]]]:
    """The variables, and the attributes of their own dimensions."""
    calls, had = _sample_calls(survey, model), _variables_of(stored) if stored else {}
    cells: list[dict[str, Output]] = []
    faults, limit = [], TIME_LIMIT if stored else seconds
    # One crash ends the process, so the second try begins at another cell.
    for ordered in [calls] if stored else [calls, calls[::-1]]:
        try:
            cells = isolated(partial(_outputs, model, ordered), limit, fork)
            break
        except CouldNotCompute as fault:
            faults.append(fault)
    if not cells:
        if had:  # the check for a changed model has its say next
            return had, {}
        raise Refused(f"The function gave no result on any cell that was tried: {faults[0]}.")
    variables = variables_for(cells)
    for name, variable in variables.items():
        # Other cells than the first run's may be tried, and may need less.
        if name in had and _would_hold(had[name].dtype, [c[name] for c in cells if name in c]):
            variables[name] = replace(variable, dtype=had[name].dtype)
    return variables, {d: a for output in cells[0].values() for d, a in output.coord_attrs.items()}


def _would_hold(dtype: str, outputs: Sequence[Output]) -> bool:
    return all(np.can_cast(output.values.dtype, dtype) for output in outputs)


def _variables_of(manifest: Manifest) -> dict[str, Variable]:
    return {
        name: Variable(
            dtype=array.dtype,
            attrs=array.attrs,
            own_dims={dim: manifest.own_axes.get(dim, size) for dim, size in array.own.items()},
        )
        for name, array in manifest.arrays.items()
        if name != STATUS or set(manifest.flags.values()) - {PENDING, OK, FAILED}
    }


def _sample_calls(survey: Survey, model: FunctionModel) -> list[dict[str, Any]]:
    """The arguments at the grid's first and last cells, and at some in between."""
    manifest = plan(survey)
    dims, shape, columns = manifest.layout.dims, np.array(manifest.layout.shape), {}
    if manifest.points:
        columns = first_rows(survey.points, manifest.points.dtypes)
        shape[dims.index(POINT)] = len(next(iter(columns.values())))
    between = np.random.default_rng(0).integers(shape, size=(_CELLS, len(shape)))
    calls: list[dict[str, Any]] = []
    for cell in dict.fromkeys(map(tuple, [0 * shape, shape - 1, *between])):
        box = [slice(i, i + 1) for i in cell]
        inputs = manifest.inputs(box) | {name: values[box[0]] for name, values in columns.items()}
        seed = manifest.settings.get(SEED)
        calls += model.calls(
            inputs, None if seed is None else Streams(seed, inputs, dims, manifest.axes)
        )
    return calls


def _outputs(model: FunctionModel, calls: Sequence[dict[str, Any]]) -> Iterator[dict[str, Output]]:
    start, found, errors = time.monotonic(), 0, []
    for arguments in calls:
        try:
            results = named(model.function(**arguments))
            yield {name: as_output(name, value) for name, value in results.items()}
            if not found:
                end_within(TRIAL_SECONDS)  # other cells may be far slower, or hang
            found += 1
        except Exception as error:
            errors.append(error)
        if found >= _ENOUGH or (found and time.monotonic() - start > _ENOUGH_SECONDS):
            return
    if errors:
        raise errors[0]
