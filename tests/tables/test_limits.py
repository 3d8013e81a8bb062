"""Small files that unpack to a table past the limits are refused before memory is filled."""

import bz2
import gzip
import lzma
import time
import tracemalloc
import zipfile

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from stargas.tables import limits
from stargas.tables.reading import read_table
from tests.refusals import refused

LIMITS = {"MAX_BYTES": 1_000_000, "MAX_ROWS": 50_000, "MAX_CELLS": 200_000}  # a hundredth
MOST_MEMORY = 20_000_000
MEGABYTE = b"1,2\n" * 250_000


def in_zip(path, **members):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def swollen_workbook(path):
    openpyxl.Workbook().save(path)
    in_zip(path, **{"xl/sharedStrings.xml": 40 * MEGABYTE})


def sparse_workbook(path):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.active.cell(1_000_000, 9000, 3)
    book.save(path)


def unwritten_hdf5(path, **dtypes):
    with h5py.File(path, "w") as file:
        for name, dtype in dtypes.items():
            file.create_dataset(name, shape=(10**9,), dtype=dtype, chunks=True)


def repeated_text_parquet(path):
    column = pa.DictionaryArray.from_arrays(np.zeros(50_000, "i4"), ["x" * 50_000])
    parquet.write_table(pa.table({"a": column}), path, store_schema=False)


def votable(table, field):
    return (
        f'<VOTABLE><RESOURCE><TABLE {table}><FIELD name="a" {field}/></TABLE></RESOURCE></VOTABLE>'
    )


def saving(make):
    return lambda path: path.write_bytes(c.encode() if isinstance(c := make(), str) else c)


BYTES = "too_large", {"most": 1, "what": "MB"}
LINES = "too_large", {"most": 50_000, "what": "lines"}
ROWS = "too_large", {"most": 50_000, "what": "rows"}
CELLS = "too_large", {"most": 200_000, "what": "cells"}
COLUMNS = "too_large", {"most": 10_000, "what": "columns"}
TEXT = "text_too_long", {}

TOO_LARGE = {
    "gzip": (saving(lambda: 40 * gzip.compress(MEGABYTE)), BYTES),
    "bzip2": (saving(lambda: 40 * bz2.compress(bytes(10**6))), BYTES),
    "xz": (saving(lambda: 40 * lzma.compress(MEGABYTE, preset=0)), BYTES),
    "zip": (lambda path: in_zip(path, a=40 * MEGABYTE), BYTES),
    "lines": (saving(lambda: MEGABYTE), LINES),
    "cells": (saving(lambda: ("1," * 99 + "1\n") * 4000), CELLS),
    "words": (saving(lambda: ("1 " * 99 + "1\n") * 4000), CELLS),
    "columns": (saving(lambda: "1," * 20_000), COLUMNS),
    "padding": (saving(lambda: "a," * 200 + "b\n" + "1,2\n" * 1100), CELLS),
    "long text": (saving(lambda: f"a,b\n{'x' * 10**5},1\n" + "x,1\n" * 5000), TEXT),
    "swollen workbook": (swollen_workbook, BYTES),
    "sparse workbook": (sparse_workbook, ROWS),
    "hdf5 records": (lambda path: unwritten_hdf5(path, t=np.dtype("f8,f8")), BYTES),
    "hdf5 columns": (lambda path: unwritten_hdf5(path, a="f8", b="f8"), BYTES),
    "parquet": (lambda path: parquet.write_table(pa.table({"a": np.zeros(10**6)}), path), BYTES),
    "parquet text": (repeated_text_parquet, TEXT),
    "votable rows": (saving(lambda: votable('nrows="999999999"', 'datatype="double"')), ROWS),
    "votable text": (saving(lambda: votable("", 'datatype="char" arraysize="9999999"')), BYTES),
    "html": (saving(lambda: '<table><tr><td colspan="999999999">1</table>'), COLUMNS),
    "latex": (saving(lambda: r"1 & \multicolumn{999999999}{c}{2} \\"), COLUMNS),
}


@pytest.mark.parametrize("form", TOO_LARGE)
def test_refused_in_bounded_memory(tmp_path, monkeypatch, form):
    write, (code, arguments) = TOO_LARGE[form]
    write(tmp_path / "table")
    for name, value in LIMITS.items():
        monkeypatch.setattr(limits, name, value)
    tracemalloc.start()
    try:
        with refused(code, **arguments):
            read_table(tmp_path / "table")
        assert tracemalloc.get_traced_memory()[1] < MOST_MEMORY
    finally:
        if form.startswith("parquet"):
            time.sleep(0.2)  # CPython can crash if tracing stops while Arrow's threads allocate
        tracemalloc.stop()
