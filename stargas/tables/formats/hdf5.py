"""HDF5: a dataset of records as astropy writes, a group of columns, or a pandas DataFrame."""

import io
from collections import Counter
from typing import Any

import numpy as np
from astropy.table import Column, Table

from stargas.problems import Problem, refusal
from stargas.tables import limits
from stargas.tables.cells import mask_null
from stargas.tables.formats.pandas_hdf5 import is_frame, read_frame
from stargas.tables.names import listing
from stargas.tables.table_file import TableFile

ASTROPY_METADATA = ".__table_column_meta__"


def recognizes(file: TableFile) -> bool:
    return file.content.startswith(b"\x89HDF\r\n\x1a\n")


def read(file: TableFile) -> Table:
    import h5py
    from astropy.io.misc.hdf5 import read_table_hdf5

    with h5py.File(io.BytesIO(file.content)) as root:
        node = chosen_table(root, file)
        if is_frame(node):
            table = read_frame(node)
        elif _is_records(node):
            limits.check_bytes(node.nbytes)
            table = read_table_hdf5(root, path=node.name)
        else:
            table = _from_columns(node, file)
    for name in table.colnames:
        if table[name].dtype.kind == "O" and all(isinstance(c, bytes) for c in table[name]):
            limits.check_text_width(len(table), max(map(len, table[name]), default=0))
            table[name] = table[name].astype(bytes)
    table.meta = {name: _plain(value) for name, value in table.meta.items()}
    return table


def chosen_table(root: Any, file: TableFile) -> Any:
    nodes = [root]
    root.visititems(lambda _, node: nodes.append(node))
    frames = tuple(f"{node.name}/" for node in nodes if is_frame(node))
    tables = [node for node in nodes if _is_table(node) and not node.name.startswith(frames)]
    return tables[file.choose([node.name.lstrip("/") for node in tables])]


def _is_table(node: Any) -> bool:
    return is_frame(node) or _is_records(node) or len(columns_of(node)) > 1


def _is_records(node: Any) -> bool:
    return getattr(node, "ndim", 0) == 1 and node.dtype.names is not None


def columns_of(group: Any) -> dict[str, Any]:
    members = group.items() if hasattr(group, "items") else []
    return {
        name: node
        for name, node in members
        if getattr(node, "ndim", 0) == 1
        and not _is_records(node)
        and not name.endswith(ASTROPY_METADATA)
    }


def _from_columns(group: Any, file: TableFile) -> Table:
    datasets = columns_of(group)
    limits.check_bytes(sum(dataset.nbytes for dataset in datasets.values()))
    (length, most), *rarer = Counter(map(len, datasets.values())).most_common()
    if rarer and rarer[0][1] == most:
        lengths = listing(f"{name} ({len(dataset)})" for name, dataset in datasets.items())
        raise refusal(
            "unequal_lengths",
            "its arrays differ in length, so they are no table: {lengths}. Save the columns in a "
            "group of their own",
            lengths=lengths,
        )
    datasets = {name: dataset for name, dataset in datasets.items() if len(dataset) == length}
    if others := [n for n, node in group.items() if getattr(node, "ndim", 0) and n not in datasets]:
        file.warnings.append(
            Problem(
                "columns_left_out",
                "Left out, as they are not columns: {columns}.",
                columns=listing(others),
            )
        )
    table = Table(meta=dict(group.attrs))
    for name, dataset in datasets.items():
        attributes = {key.lower(): _plain(value) for key, value in dataset.attrs.items()}
        table[name] = Column(dataset[()], unit=attributes.get("unit") or attributes.get("units"))
        for null in attributes.keys() & {"_fillvalue", "missing_value"}:
            table[name] = mask_null(table[name], np.ravel(attributes[null])[0])
        if attributes.keys() & {"scale_factor", "add_offset"}:  # packed, by the CF conventions
            table[name] = table[name] * attributes.get("scale_factor", 1.0)
            table[name] += attributes.get("add_offset", 0)
    return table


def _plain(value: Any) -> Any:
    """An attribute as a value that any format can write again."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value
