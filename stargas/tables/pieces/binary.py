"""Cut a long binary table into short files of the same format. Nothing, if it cannot be cut."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from astropy.io import fits

from stargas.problems import refusal
from stargas.tables.formats import hdf5
from stargas.tables.formats.pandas_hdf5 import is_frame
from stargas.tables.table_file import TableFile, import_extra

_FITS_BLOCK = 2880
_PARQUET_CELL_BYTES = 16  # a guess: the file's own sizes are those of compressed cells


def cut_fits(stream: IO[bytes], file: TableFile, size: int) -> Iterator[bytes]:
    with fits.open(file.path, memmap=False) as hdus:
        tables = [hdu for hdu in hdus if type(hdu) in (fits.BinTableHDU, fits.TableHDU)]
        if not tables:
            return
        hdu = tables[file.choose([hdu.name for hdu in tables])]
        header, start = hdu.header.copy(), hdu.fileinfo()["datLoc"]
    if header.get("PCOUNT"):  # arrays of varying length lie after the last row
        return
    width, rows = header["NAXIS1"], header["NAXIS2"]
    step = max(size // width, 1)
    stream.seek(start)
    for first in range(0, rows, step):
        header["NAXIS2"] = count = min(step, rows - first)
        if len(data := stream.read(count * width)) < count * width:
            raise refusal("cut_short", "it ends before its table does. Download it again")
        headers = fits.PrimaryHDU().header.tostring() + header.tostring()
        yield headers.encode("ascii") + data + bytes(-len(data) % _FITS_BLOCK)


def cut_hdf5(stream: IO[bytes], file: TableFile, size: int) -> Iterator[bytes]:
    import h5py

    with h5py.File(stream) as root:
        node = hdf5.chosen_table(root, replace(file))
        if is_frame(node):
            return
        columns = list(hdf5.columns_of(node).values()) or [node]
        if len(lengths := {len(column) for column in columns}) > 1:
            return  # the reader refuses it, and says why
        step = max(size // sum(column.dtype.itemsize for column in columns), 1)
        for first in range(0, lengths.pop(), step):
            content = io.BytesIO()
            with h5py.File(content, "w") as piece:
                for column in columns:
                    _copy_rows(column, piece, slice(first, first + step))
            yield content.getvalue()


def _copy_rows(dataset: Any, piece: Any, rows: slice) -> None:
    copy = piece.create_dataset(dataset.name, data=dataset[rows], dtype=dataset.dtype)
    plain = (name for name in dataset.attrs if name not in ("DIMENSION_LIST", "REFERENCE_LIST"))
    copy.attrs.update({name: dataset.attrs[name] for name in plain})
    if (metadata := dataset.name + hdf5.ASTROPY_METADATA) in dataset.file:
        piece[metadata] = dataset.file[metadata][()]


def cut_parquet(stream: IO[bytes], size: int) -> Iterator[bytes]:
    parquet = import_extra("pyarrow.parquet", "parquet")
    import pyarrow

    # With a buffer, a row group is not read whole.
    file = parquet.ParquetFile(stream, buffer_size=2**16, pre_buffer=False)
    step = max(size // (_PARQUET_CELL_BYTES * file.metadata.num_columns), 1)
    for batch in file.iter_batches(step, use_threads=False):
        content, table = io.BytesIO(), pyarrow.Table.from_batches([batch])
        parquet.write_table(table, content, compression="none", use_dictionary=False)
        yield content.getvalue()
