"""How a store differs from what a run asks for, in words."""

import json
from collections.abc import Iterator

import numpy as np

from survey.axes import positions_in, same_values, show, stored_dtype
from survey.store.manifest import Manifest
from survey.store.points import PointTable


def method_differences(stored: Manifest, wanted: Manifest) -> Iterator[str]:
    """Whatever would give one cell two different values."""
    if stored.version != wanted.version:
        yield f"its solver version is {stored.version}, not {wanted.version}"
    for name in sorted({*stored.settings, *wanted.settings}):
        old, new = stored.settings.get(name), wanted.settings.get(name)
        if not _is_same(old, new):
            yield f"its {name} is {old}, not {new}"


def _is_same(old: object, new: object) -> bool:
    """Of JSON values, among which NaN equals NaN."""
    return old == new or json.dumps(old, sort_keys=True) == json.dumps(new, sort_keys=True)


def differences(stored: Manifest, wanted: Manifest) -> Iterator[str]:
    yield from method_differences(stored, wanted)
    had, asked = stored.layout.dims, wanted.layout.dims
    if had != asked or list(stored.axes) != list(wanted.axes):
        yield f"its axes are ({', '.join(had)}), not ({', '.join(asked)})"
        return
    for name, old in stored.axes.items():
        new = wanted.axes[name]
        if old.dtype.kind != new.dtype.kind:
            kinds = (stored_dtype(name, values.dtype) for values in (old, new))
            yield f"its {name} is {', not '.join(kinds)}"
        elif len(old) != len(new):
            yield f"its {name} has {_span(old)}, not {_span(new)}"
        elif not (same := positions_in(old, new) == np.arange(len(old))).all():
            at = same.argmin()
            yield f"value {at + 1} of its {name} is {old[at]}, not {new[at]}"
    if stored.points and wanted.points:
        yield from _point_differences(stored.points, wanted.points)
    if not _is_same(stored.constants, wanted.constants):
        yield f"its constants are {stored.constants}, not {wanted.constants}"
    if set(stored.arrays) != set(wanted.arrays):
        yield f"it holds ({', '.join(stored.arrays)}), not ({', '.join(wanted.arrays)})"
    else:
        yield from array_differences(stored, wanted)


def array_differences(stored: Manifest, wanted: Manifest) -> Iterator[str]:
    """Why the stored arrays could not supply the wanted ones."""
    shared = set(stored.layout.dims) & set(wanted.layout.dims)
    for name, new in wanted.arrays.items():
        if (old := stored.arrays.get(name)) is None:
            yield f"it does not hold {name}"
        elif old.dtype != new.dtype or shared & set(old.dims) != shared & set(new.dims):
            yield f"its {name} is {old.dtype} on {old.dims}, not {new.dtype} on {new.dims}"
        elif list(old.own.items()) != list(new.own.items()):
            yield f"each cell of its {name} has the dimensions {old.own}, not {new.own}"
    for name, values in wanted.own_axes.items():
        had = stored.own_axes.get(name, values)
        if had.shape == values.shape and not same_values(had, values):
            yield f"its {name} has other values: {_span(had)}, not {_span(values)}"
    if stored.flags != wanted.flags:
        yield f"its status codes are {stored.flags}, not {wanted.flags}"


def _point_differences(old: PointTable, new: PointTable) -> Iterator[str]:
    if old.dtypes != new.dtypes:
        yield f"its points have the columns {old.dtypes}, not {new.dtypes}"
    elif old.rows != new.rows:
        yield f"it has {old.rows:,} points, not {new.rows:,}"
    else:
        for name, digests in old.digests.items():
            if changed := [
                i for i, d in enumerate(digests) if d not in new.digests[name][i : i + 1]
            ]:
                first = changed[0] * old.block_rows
                last = min(first + old.block_rows, old.rows) - 1
                yield f"its points have another {name}, somewhere in rows {first:,} to {last:,}"


def _span(values: np.ndarray) -> str:
    if len(values) == 1:
        return f"the one value {show(values[0])}"
    return f"{len(values)} values from {show(values[0])} to {show(values[-1])}"
