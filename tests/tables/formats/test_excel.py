import sys

import openpyxl
import pytest

from stargas.tables.cells import read_cells
from tests.refusals import refused
from tests.tables.warned import assert_warned


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.title = "rings"
    for row in (["name", "Qs", "e_Qs"], ["Alda", 1.5, 0.07], [None, 2.5, 0.2]):
        book.active.append(row)
    return book


def test_merged_names_and_percentages(read, tmp_path, book):
    book.active.merge_cells("A2:A3")
    book.active["C2"].number_format = book.active["C3"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    table = read(name="t.xlsx")
    assert list(table.iterrows()) == [("Alda", 1.5, 7), ("Alda", 2.5, 20)]
    assert table["e_Qs"].unit == "%"


def test_sheets(read, tmp_path, book):
    book.create_sheet("about", 0).append(["All made up", "by us"])
    book.create_sheet("empty")
    book.save(tmp_path / "t.xlsx")
    assert read(name="t.xlsx").meta["reading"].endswith("no rows of numbers: sheet about.")
    book.copy_worksheet(book["rings"])["B2"] = 9
    book.save(tmp_path / "t.xlsx")
    with refused("table_not_chosen", tables="1 rings, 2 rings Copy"):
        read(name="t.xlsx")
    assert read(name="t.xlsx#rings Copy")["Qs"][0] == 9


def test_a_formula_that_was_never_computed(read, tmp_path, book):
    book.active["B3"] = "=2*B2"
    book.save(tmp_path / "t.xlsx")
    assert_warned(read(name="t.xlsx"), "formulas_without_result")


def test_the_message_says_what_to_install(read, tmp_path, book, monkeypatch):
    book.save(tmp_path / "t.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with refused("missing_extra", extra="excel", package="openpyxl"):
        read(name="t.xlsx")


def test_a_remark_beside_the_table(read, tmp_path, book):
    book.active["F3"] = "check"
    book.save(tmp_path / "t.xlsx")
    assert read(name="t.xlsx").colnames == ["name", "Qs", "e_Qs", "col6"]


@pytest.mark.parametrize("form", ['"<"0.0', "0.0,", '0.0" kpc"'])
def test_a_format_that_changes_what_a_number_says(read, tmp_path, book, form):
    book.active["B2"].number_format = form
    book.active["B3"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "t.xlsx")
    assert read_cells(read(name="t.xlsx")["Qs"]).is_unreadable.all()
