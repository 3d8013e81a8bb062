"""Parquet, as astropy, pandas and others write it."""

import io
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table

from stargas.problems import Problem
from stargas.tables import limits
from stargas.tables.names import distinct, listing
from stargas.tables.table_file import TableFile, import_extra

_BYTES_OF_TYPE = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4}  # every other takes at least 8
_UNNAMED_PANDAS_INDEX = "__index_level_0__"


def recognizes(file: TableFile) -> bool:
    return file.content.startswith(b"PAR1") and not file.is_text


def read(file: TableFile) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet")
    import pyarrow

    metadata = parquet.read_metadata(io.BytesIO(file.content))
    _check_declared_size(metadata)
    # As a dictionary, text that is repeated in every row is held once until its size is known.
    text = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
    arrow = parquet.ParquetFile(io.BytesIO(file.content), read_dictionary=text).read()
    for column in arrow.columns:
        if pyarrow.types.is_dictionary(column.type):
            words = (word for chunk in column.chunks for word in chunk.dictionary.to_pylist())
            limits.check_text_width(len(column), max(map(len, map(str, words)), default=0))
    if b"table_meta_yaml" in (arrow.schema.metadata or {}):  # astropy's units and masks
        return Table.read(io.BytesIO(file.content), format="parquet")

    arrow = arrow.rename_columns(distinct(arrow.column_names))
    nested = [field.name for field in arrow.schema if pyarrow.types.is_nested(field.type)]
    if nested:
        file.warnings.append(
            Problem(
                "columns_left_out",
                "Left out, as their cells are lists or records: {columns}.",
                columns=listing(nested),
            )
        )
    columns = [
        _column(field, column)
        for field, column in zip(arrow.schema, arrow.columns, strict=True)
        if field.name not in nested
        and not (field.name == _UNNAMED_PANDAS_INDEX and pyarrow.types.is_integer(field.type))
    ]
    return Table(columns, copy=False)


def _check_declared_size(metadata: Any) -> None:
    limits.check_count(metadata.num_columns, limits.MAX_COLUMNS, "columns")
    stored = decoded = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for index, column in enumerate(metadata.schema):
            chunk = group.column(index)
            stored += chunk.total_uncompressed_size
            width = max(column.length or 0, _BYTES_OF_TYPE.get(column.physical_type, 8))
            decoded += chunk.num_values * width
        limits.check_bytes(max(stored, decoded))


def _column(field: Any, column: Any) -> MaskedColumn:
    from pyarrow import types

    if types.is_integer(field.type) or types.is_floating(field.type):
        values = column.fill_null(0).to_numpy()
    elif types.is_boolean(field.type):
        values = column.fill_null(False).to_numpy()
    elif types.is_decimal(field.type):
        values = np.array([float(cell or 0) for cell in column.to_pylist()])
    else:
        cells = ["" if cell is None else cell for cell in column.to_pylist()]
        values = np.array([cell if isinstance(cell, bytes) else str(cell) for cell in cells])
    declared = field.metadata or {}
    unit = (declared.get(b"unit") or declared.get(b"units") or b"").decode()
    return MaskedColumn(values, field.name, mask=column.is_null().to_numpy(), unit=unit or None)
