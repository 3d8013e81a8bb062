"""One call of the model, with its output checked."""

from collections.abc import Mapping

import numpy as np

from survey.execution.outputs import as_stored, on_axes
from survey.grid import Where
from survey.model import FAILED, OK, PENDING, STATUS, Model
from survey.store.manifest import Manifest
from survey.store.store import Store
from survey.streams import SEED, Streams, wants_rng


class ModelError(Exception):
    """The model raised, or broke its protocol. The cause is chained."""


def prepare_model(model: Model) -> None:
    if hasattr(model, "prepare"):
        model.prepare()


def evaluate(model: Model, store: Store, where: Where) -> dict[str, np.ndarray]:
    """Every stored array on the cells that `where` selects along each axis."""
    return call_model(model, store.manifest, store.manifest.inputs(where) | store.columns(where))


def call_model(
    model: Model, manifest: Manifest, inputs: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    try:
        # Copies, since a model may well write `angle *= pi / 180`.
        axes = {name: values.copy() for name, values in inputs.items()}
        more = {}
        if SEED in manifest.settings and wants_rng(model):
            more["rng"] = Streams(
                manifest.settings[SEED], inputs, manifest.layout.dims, manifest.axes
            )
        output = dict(model.compute(axes, **more))
        return _checked(output, manifest, {dim: inputs[dim] for dim in manifest.layout.dims})
    except Exception as error:
        raise ModelError(f"{type(error).__name__}: {error}") from error


def _checked(
    output: Mapping[str, object], manifest: Manifest, axes: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    if STATUS in output:
        status = _checked_status(on_axes(STATUS, output[STATUS], axes), manifest)
    else:
        status = np.full([len(values) for values in axes.values()], OK, np.uint8)
    arrays = {}
    for name, array in manifest.arrays.items():
        if name == STATUS:
            continue
        if name not in output:
            raise ValueError(f"the model must return {name}")
        own = {dim: manifest.own_axes.get(dim, np.arange(n)) for dim, n in array.own.items()}
        values = on_axes(name, output[name], {dim: axes[dim] for dim in array.dims} | own)
        needed = any_ok(manifest, name, status)[(..., *[None] * len(own))]
        largest = manifest.findings.largest.get(name, 0.0)
        arrays[name] = as_stored(name, values, array.dtype, needed, largest)
    return arrays | {STATUS: status}


def any_ok(manifest: Manifest, name: str, status: np.ndarray) -> np.ndarray:
    """Along the axes of a variable, whether any cell that shares the value is ok."""
    dims = manifest.arrays[name].dims
    others = tuple(place for place, dim in enumerate(manifest.layout.dims) if dim not in dims)
    return np.asarray((status == OK).any(others))


def _checked_status(status: np.ndarray, manifest: Manifest) -> np.ndarray:
    codes = [code for code in manifest.flags.values() if code not in (PENDING, FAILED)]
    plain = np.ma.filled(status, PENDING)
    if sum(np.count_nonzero(plain == code) for code in codes) != plain.size:
        raise ValueError(f"the model's status must hold only the codes {codes}")
    return np.asarray(plain, np.uint8)
