"""A table written in any supported form, by other programs where there are any, reads the same."""

import astropy.units as u
import h5py
import numpy as np
import openpyxl
import pytest
import xlwt
from astropy.table import MaskedColumn, Table

from stargas.tables.cells import as_text, read_cells
from stargas.tables.names import ExpectedHeadings
from stargas.tables.reading import read_table
from stargas.tables.units import split_heading, unit_of
from stargas.tables.writing import Target, write_table

UNITS = [u.kpc, u.km / u.s, u.solMass / u.pc**2, u.arcsec]


def random_table(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(2, 7)
    table = Table({"name": random.choice(["NGC 628", "007", "M31", "1e5", "UGC-1+2"], rows)})
    for name, unit in zip(["Rad", "Vrot", "Sigma", "size"], UNITS, strict=True):
        digits = random.integers(-9999, 9999, rows)
        powers = random.integers(-5, 2, rows)
        values = [float(f"{d}e{power}") for d, power in zip(digits, powers, strict=True)]
        blank = (random.random(rows) < 0.2) & (np.arange(rows) > 0)
        table[name] = MaskedColumn(values, mask=blank, unit=unit)
    return table


def units_in_headings(table):
    names = [f"{c.name} [{c.unit}]" if c.unit else c.name for c in table.itercols()]
    return Table([c.data for c in table.itercols()], names=names)


def grid(table):
    units = [str(column.unit or "") for column in table.itercols()]
    rows = zip(*(column.tolist() for column in table.itercols()), strict=True)
    return [["Made-up rings"], [], table.colnames, units, *map(list, rows)]


def to_xlsx(table, path):
    book = openpyxl.Workbook()
    for row in grid(table):
        book.active.append(row)
    book.save(path)


def to_xls(table, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("rings")
    for number, row in enumerate(grid(table)):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(path)


def to_hdf5_columns(table, path):
    with h5py.File(path, "w", track_order=True) as file:
        file["name"] = table["name"].tolist()
        for name in table.colnames[1:]:
            file[name] = table[name].filled(-99999).data
            file[name].attrs.update(units=str(table[name].unit), _FillValue=-99999)


def to_vizier(table, path):
    units = [column.unit.to_string("cds") if column.unit else " " for column in table.itercols()]
    rows = [["" if cell is None else str(cell) for cell in row] for row in grid(table)[4:]]
    lines = map("\t".join, [table.colnames, units, ["---"] * len(units), *rows])
    path.write_text("#\n#   VizieR Astronomical Server\n" + "\n".join(lines) + "\n\n")


def by_us(table, path):
    write_table(table, Target(path))


def by_astropy(kind, prepare=lambda table: table, **options):
    return lambda table, path: prepare(table).write(path, format=kind, **options)


def by_pandas(method, **options):
    return lambda table, path: getattr(units_in_headings(table).to_pandas(), method)(
        path, **options
    )


FORMS = {
    **dict.fromkeys(["ours.csv", "ours.ecsv", "ours.fits", "ours.tex"], by_us),
    **{kind: by_astropy(kind) for kind in ("ascii.ecsv", "ascii.ipac", "ascii.mrt", "fits")},
    **{kind: by_astropy(kind) for kind in ("ascii.latex", "ascii.aastex", "votable", "parquet")},
    "binary votable": by_astropy("votable", tabledata_format="binary2"),
    "hdf5": by_astropy("hdf5", path="rings", serialize_meta=True),
    **{
        kind: by_astropy(f"ascii.{kind}", units_in_headings)
        for kind in ("csv", "tab", "basic", "commented_header", "rdb", "html", "fixed_width")
    },
    "pandas parquet": by_pandas("to_parquet"),
    "pandas html": by_pandas("to_html", index=False, float_format=str),
    "pandas.xlsx": by_pandas("to_excel", index=False),
    "pandas.csv.xz": by_pandas("to_csv", index=False, sep=";", encoding="utf-16"),
    "pandas.zip": by_pandas("to_csv", index=False),
    "xlsx": to_xlsx,
    "xls": to_xls,
    "hdf5 columns": to_hdf5_columns,
    "vizier": to_vizier,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_back_the_same(tmp_path, form):
    for seed in range(4):
        table, path = random_table(seed), tmp_path / f"{seed} {form}"
        FORMS[form](table.copy(), path)
        back = read_table(path, ExpectedHeadings(text={"name"}))
        assert [split_heading(name)[0] for name in back.colnames] == table.colnames
        assert as_text(back["name"]).tolist() == table["name"].tolist()
        for ours, theirs in zip(back.columns[1:].values(), table.columns[1:].values(), strict=True):
            np.testing.assert_array_equal(read_cells(ours).values, theirs.filled(np.nan).data)
            assert unit_of(ours) == theirs.unit
        assert back.meta["warnings"] == []
