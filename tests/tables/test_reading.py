import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import pandas as pd
import pytest
from astropy.table import Table

from stargas.problems import InputError
from stargas.tables.reading import file_of, read_table
from tests.refusals import refused

CSV = b"Qs,Qg\n1.5,3\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["ascii.ecsv", "fits", "votable"])
def test_the_content_decides_the_format(tmp_path, kind):
    table = Table({"name": ["007"], "radius": [4.5]}, units={"radius": "arcsec"})
    table.write(tmp_path / "table.csv", format=kind)
    table = read_table(tmp_path / "table.csv")
    assert (table["name"][0], table["radius"][0], table["radius"].unit) == ("007", 4.5, "arcsec")


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped({"a": b, "__MACOSX/._a": b"x"})],
)
def test_compressed(read, pack):
    assert list(read(pack(CSV)).iterrows()) == [(1.5, 3)]


def test_choosing_in_an_archive(read):
    archive = zipped({"a.csv": CSV, "b.csv": CSV.replace(b"3", b"4")})
    with pytest.raises(
        InputError, match=r"2 tables: 1 a.csv, 2 b.csv.*t.zip#b.csv' or '.*t.zip#2'"
    ):
        read(archive, "t.zip")
    assert [read(name=f"t.zip#{way}")["Qg"][0] for way in ("1", "b.csv", "B.CSV#1")] == [3, 4, 4]


@pytest.mark.parametrize("choice", ["#2", "#0", "#rings"])
def test_a_choice_is_never_ignored(read, choice):
    with refused("table_not_chosen", choice=choice[1:]):
        read(CSV, choice=choice)


def test_a_path_that_exists_as_written_wins(read, tmp_path):
    read(CSV, "a")
    assert read(CSV.replace(b"3", b"4"), "a#1")["Qg"][0] == 4
    sources = [tmp_path / "a#1", tmp_path / "a#2", tmp_path / "a#1#x/y", {"Qs": [1]}]
    assert list(map(file_of, sources)) == [tmp_path / "a#1", tmp_path / "a", tmp_path / "a#1", None]


@pytest.mark.parametrize(
    ("content", "code", "said"),
    [
        (
            b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
            "unknown_format",
            "format is unknown. These are read: FITS, HDF5",
        ),
        (b'[{"Qs": 1.5, "Qg": 3},\n {"Qs": 2, "Qg": 3}]', "unknown_format", "format is unknown"),
        (b'<?xml version="1.0"?>\n<a> 1 2 </a>', "unknown_format", "format is unknown"),
        (
            zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
            "unknown_format",
            "format is unknown",
        ),
        (
            zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
            "unknown_format",
            "OpenDocument",
        ),
        (tarfile.TarInfo("a").tobuf(), "unknown_format", "tar archive"),
        (b"%PDF-1.5\n1 0 obj\n", "unknown_format", "PDF"),
        (b"<html><body>404 Not Found</body></html>", "no_table", "web page without a table"),
        (b"PK\x03\x04...", "unreadable", "zip"),
        (gzip.compress(CSV)[:-9], "unreadable", "ended before"),
        (b"SIMPLE  = cut short", "cannot_read", "Cannot read"),
        (b"PAR1\0\0cut short", "cannot_read", "Cannot read"),
        (b"\x89HDF\r\n\x1a\n\0cut short", "cannot_read", "Cannot read"),
        (b"\xd0\xcf\x11\xe0\0cut short", "cannot_read", "Cannot read"),
        (b"# %ECSV 1.0\n# ---\n# datatype: [\n", "cannot_read", "Cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_called_that(read, content, code, said):
    with refused(code) as caught:
        read(content)
    assert said in str(caught.value)


def test_tables_given_in_python_get_the_same_meta():
    stale = Table({"Qs": [1.5]}, meta={"warnings": ["old"]})
    for source in (stale, {"Qs": [1.5]}, pd.DataFrame({"Qs": [1.5]})):
        assert dict(read_table(source).meta) == {"warnings": [], "reading": "", "comments": []}
    assert stale.meta == {"warnings": ["old"]}


def test_a_csv_loads_no_heavy_reader(tmp_path):
    (tmp_path / "t.csv").write_bytes(CSV)
    script = "import sys, stargas.tables.reading as r; r.read_table('t.csv'); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, text=True
    ).split()
    assert "astropy.table" in loaded
    assert not {"pandas", "pyarrow", "openpyxl", "xlrd", "h5py"} & set(loaded)
