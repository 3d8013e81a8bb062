"""The formats of table files: one module each, and here the list of them.

To add one, write a module with `recognizes(file)` and `read(file)`, and put it in READERS. If a
file may hold several tables, `read` asks `file.choose(names)`. A heavy library is imported inside
`read`, and the size is checked with `limits` before the table is unpacked.
"""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from astropy.table import Table

from stargas.problems import refusal
from stargas.tables.formats import (
    cds,
    delimited,
    ecsv,
    excel,
    fits,
    hdf5,
    html,
    ipac,
    latex,
    parquet,
    rdb,
    vizier,
    votable,
)
from stargas.tables.table_file import TableFile

# The first to recognize a file reads it. Plain text declares nothing, so it comes last.
READERS: dict[str, ModuleType] = {
    "FITS": fits,
    "HDF5": hdf5,
    "Parquet": parquet,
    "Excel": excel,
    "ECSV": ecsv,
    "VOTable": votable,
    "HTML": html,
    "LaTeX": latex,
    "VizieR TSV": vizier,
    "CDS or AAS machine-readable": cds,
    "IPAC": ipac,
    "RDB": rdb,
    "CSV or other delimited text": delimited,
}

WRITERS: dict[str, Callable[[Table, Path], None]] = {
    ".csv": delimited.write,
    ".ecsv": ecsv.write,
    ".fits": fits.write,
    ".tex": latex.write,
}

# Files that are taken for tables and are not read, by bytes near their start.
_UNSUPPORTED = {
    b"%PDF-": "a PDF document",
    b"application/vnd.oasis.opendocument": "an OpenDocument file",
    b"ustar\x00": "a tar archive",
    b"ustar  \x00": "a tar archive",
    b"\x93NUMPY": "a NumPy array",
    b"SQLite format 3\x00": "an SQLite database",
    b"version https://git-lfs": "a Git LFS pointer, which stands in for the file itself",
}


def format_of(file: TableFile) -> ModuleType:
    kind = next((kind for mark, kind in _UNSUPPORTED.items() if mark in file.content[:300]), None)
    for reader in [] if kind else READERS.values():
        if reader.recognizes(file):
            return reader
    fault = f"it is {kind}" if kind else "its format is unknown"
    raise refusal(
        "unknown_format",
        "{fault}. These are read: {formats}",
        kind=kind,
        fault=fault,
        formats=", ".join(READERS),
    )
