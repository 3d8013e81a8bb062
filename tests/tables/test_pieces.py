import gzip

import h5py
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from stargas.tables.cells import as_text, plain_numbers
from stargas.tables.pieces import read_pieces
from stargas.tables.reading import read_table
from tests.refusals import refused

ROWS = 400


@pytest.fixture(autouse=True)
def short_pieces(monkeypatch):
    monkeypatch.setattr("stargas.tables.pieces.SHORT_BYTES", 1000)
    monkeypatch.setattr("stargas.tables.pieces.PIECE_BYTES", 3000)


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    gappy = MaskedColumn(rng.random(ROWS), mask=np.arange(ROWS) % 90 == 89, unit="kpc")
    names = [f"N{row:03}" for row in range(ROWS)]
    return Table({"name": names, "Q": rng.random(ROWS), "R": gappy, "n": np.arange(ROWS)})


def assert_reads_in_pieces(source, count=3):
    pieces, whole = list(read_pieces(source)), read_table(source)
    assert len(pieces) >= count
    assert [c.unit for c in pieces[0].itercols()] == [c.unit for c in whole.itercols()]
    for name in whole.colnames:
        read = as_text if name == "name" else plain_numbers
        joined = np.concatenate([read(piece[name]) for piece in pieces])
        np.testing.assert_array_equal(joined, read(whole[name]))


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits", ".parquet", ".hdf5"])
def test_pieces_add_up_to_the_whole(table, tmp_path, suffix):
    path = tmp_path / f"t{suffix}"
    options = {"path": "a/b", "serialize_meta": True} if suffix == ".hdf5" else {}
    table.write(path, **options)
    assert_reads_in_pieces(path)
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_reads_in_pieces(path, 1 if suffix in (".parquet", ".hdf5") else 3)


def test_one_of_several_tables(table, tmp_path):
    hdus = [fits.PrimaryHDU(), *(fits.table_to_hdu(t) for t in (table[:5], table))]
    fits.HDUList(hdus).writeto(tmp_path / "t.fits")
    with h5py.File(tmp_path / "t.h5", "w") as file:
        for group in "ab":
            file.update({f"{group}/Q": table["Q"] * ord(group), f"{group}/n": table["n"]})
        file["b/n"].attrs["_FillValue"] = 300
    assert_reads_in_pieces(f"{tmp_path}/t.fits#2")
    assert_reads_in_pieces(f"{tmp_path}/t.h5#b")
    with refused("table_not_chosen", count="2 tables"):
        next(read_pieces(tmp_path / "t.h5"))


@pytest.mark.parametrize(
    "dialect",
    [
        lambda text: text.replace(",", "\t").replace("\n", "\r\n"),
        lambda text: "\ufeff" + text.replace(",", ";").replace(".", ",").rstrip(),
        lambda text: "# A title\n# " + text.replace(",,", ",nan,").replace(",", "  "),
        lambda text: text.replace("\nN300,", "\n# a remark\n\nN300,") + "# the end\n",
        lambda text: text.replace("\nN300,", "\n,,,\n---,---\nN300,") + ",,,\n",
        lambda text: text.replace("N200,0.", "N200,<0.").replace("N300,0.", "N300,1D-2#"),
    ],
)
def test_text_as_people_write_it(table, tmp_path, dialect):
    path = tmp_path / "t.csv"
    table.write(path)
    path.write_text(dialect(path.read_text()), encoding="utf-8", newline="")
    assert_reads_in_pieces(path)


def test_a_quoted_cell_is_not_cut(table, tmp_path):
    table["name"] = [f"N{row}" + "\nmore," * (row > 100) for row in range(ROWS)]
    table.to_pandas().to_csv(tmp_path / "t.csv", index=False)
    assert_reads_in_pieces(tmp_path / "t.csv")


@pytest.mark.parametrize(("delimiter", "row"), [(" ", "N 0.5 7"), (",", "N,0.5,1,7,9")])
def test_a_late_row_of_the_wrong_length_is_refused(table, tmp_path, delimiter, row):
    path = tmp_path / "t.txt"
    table.filled(1).write(path, format="ascii.basic", delimiter=delimiter)
    path.write_text(f"{path.read_text()}{row}\n")
    with refused("wrong_cell_count") as caught:
        list(read_pieces(path))
    assert "after its row" in str(caught.value)


def test_a_cut_fits_file_is_refused(table, tmp_path):
    table.write(path := tmp_path / "t.fits")
    path.write_bytes(path.read_bytes()[:-5000])
    with refused("cut_short"):
        list(read_pieces(path))


def test_other_formats_come_whole(table, tmp_path):
    table.write(tmp_path / "t.xml", format="votable")
    table.write(tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text((tmp_path / "t.csv").read_text(), encoding="utf-16")
    for source in (tmp_path / "t.xml", tmp_path / "t.csv", table):
        assert [len(piece) for piece in read_pieces(source)] == [ROWS]
