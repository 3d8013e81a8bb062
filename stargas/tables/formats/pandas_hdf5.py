"""A DataFrame in an HDF5 file, as `to_hdf` saves it.

Pandas would read it through PyTables, which unpickles what it finds and so may run code.
"""

import io
import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import Table

from stargas.problems import refusal
from stargas.tables import limits

_PARTS_OF_AN_ARRAY = {
    ("numpy", "ndarray"),
    ("numpy", "dtype"),
    ("numpy.core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "_reconstruct"),
}
_CURE = "Save the DataFrame with to_parquet or to_csv"

Columns = Iterator[tuple[Any, np.ndarray]]


class _DataUnpickler(pickle.Unpickler):
    """Makes lists, text, numbers and arrays of them, and nothing else."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _PARTS_OF_AN_ARRAY:
            raise refusal(
                "pickled_object",
                "it holds a pickled {module}.{name}, which is not loaded. {cure}",
                module=module,
                name=name,
                cure=_CURE,
            )
        return super().find_class(module.replace("numpy.core", "numpy._core"), name)


def is_frame(node: Any) -> bool:
    return "pandas_type" in node.attrs


def read_frame(group: Any) -> Table:
    limits.check_bytes(sum(getattr(node, "nbytes", 0) for node in group.values()))
    kind = group.attrs["pandas_type"]
    if kind == b"frame" and {"axis0", "axis1"} <= set(group):
        columns, order = dict(_fixed_columns(group)), group["axis0"][()].tolist()
    elif kind == b"frame_table":
        columns, order = dict(_table_columns(group)), _loaded(group.attrs["non_index_axes"])[0][1]
    else:
        raise refusal(
            "unsupported_frame",
            "it holds a Series, or a DataFrame with a MultiIndex. {cure}",
            cure=_CURE,
        )
    names = [*(name for name in columns if name not in order), *order]
    return Table([_plain(columns[name]) for name in names], names=list(map(_text, names)))


def _fixed_columns(group: Any) -> Columns:
    index = group["axis1"]
    if (name := index.attrs["name"]) != b"N.":  # a pickled None
        yield name, index[()]
    for number in range(group.attrs["nblocks"]):
        block = group[f"block{number}_values"]
        names = group[f"block{number}_items"][()].tolist()
        values = np.asarray(_loaded(block[0].tobytes())) if block.dtype.kind == "O" else block[()]
        yield from zip(names, values.reshape(len(index), -1).T, strict=True)


def _table_columns(group: Any) -> Columns:
    if "meta" in group:  # the rows hold only the codes of its categories
        raise refusal(
            "unsupported_frame", "it holds a DataFrame with categories. {cure}", cure=_CURE
        )
    table = group["table"]
    records = table[()]
    index = _loaded(group.attrs["info"]).get("index", {}).get("index_name")
    if index is not None:
        yield index, records["index"]
    for block in _loaded(group.attrs["values_cols"]):
        names = _loaded(table.attrs[f"{block}_kind"])
        yield from zip(names, records[block].reshape(len(records), -1).T, strict=True)


def _loaded(pickled: bytes) -> Any:
    return _DataUnpickler(io.BytesIO(pickled)).load()


def _plain(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "O":
        return values
    cells = ["" if cell is None or cell != cell else _text(cell) for cell in values]
    limits.check_text_width(len(cells), max(map(len, cells), default=0))
    return np.array(cells)


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)
