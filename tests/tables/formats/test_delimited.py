import gzip

import pytest

from stargas.problems import in_shell
from stargas.tables.cells import read_cells
from stargas.tables.reading import read_table
from stargas.tables.units import unit_of
from tests.refusals import refused
from tests.tables.warned import assert_warned

CLEAN = "name,Qs,Qg,r\n007,2.2,2.5,0.5\nNGC 1,1.43,5,1\n"
SPACED = 'name Qs Qg r\n007 2.2 2.5 0.5\n"NGC 1" 1.43 5 1\n'
SAVED_OTHERWISE = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "title": "Table 1: our disks, as of May\n\n" + CLEAN,
    "padded title": "Our disks,,,\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "comments": "# one, two, three, four\n" + CLEAN + "# the end\n",
    "commented headings": "# Distance = 5 Mpc\n# " + CLEAN,
    "repeated headings": CLEAN.replace("NGC", "name,Qs,Qg,r\nNGC"),
    "bang comments": "! one, two, three, four\n! " + CLEAN,
    "percent comments": "% made up\n%% " + SPACED,
    "labelled headings": "# columns: " + SPACED.replace("name Qs Qg", "name, Qs, Qg,"),
    "comment after a row": SPACED.replace("0.5", "0.5 # doubtful"),
    "column numbers": CLEAN.replace("r\n", "r\n(1),(2),(3),(4)\n"),
    "markdown": "|name|Qs|Qg|r|\n|:--|--:|---|---|\n|007|2.2|2.5|0.5|\n|NGC 1|1.43|5|1|\n",
    "spaces": SPACED,
    "spaces and a title": "Table 1\n" + SPACED,
    "spaces and a long title": "Some disks that we have looked at\n" + SPACED,
    "spaces and a long comment": "# Some disks that we have looked at\n# " + SPACED,
    "spaces and a later comment": "# " + SPACED.replace("007", "# all made up here\n007"),
}


@pytest.mark.parametrize("form", SAVED_OTHERWISE)
def test_the_same_table_saved_otherwise(read, form):
    table = read(SAVED_OTHERWISE[form])
    assert table.colnames == ["name", "Qs", "Qg", "r"]
    assert list(table.iterrows()) == [("007", 2.2, 2.5, 0.5), ("NGC 1", 1.43, 5, 1)]


@pytest.mark.parametrize(
    "head",
    [
        "# Distance = 5 Mpc\n# Rad\tV\t\t\n# kpc\tkm/s\n",
        "Rad\tV\n[kpc]\t[km s-1]\n",
        "Rad [kpc]\tV (KM/S)\n",
        "Rad_kpc\tV_kms\n",
    ],
)
@pytest.mark.parametrize("delimiter", ["\t", " ", ","])
def test_units_in_text_headers(read, head, delimiter):
    table = read((head + "1.5\t80\n2.5\t90\n").replace("\t", delimiter))
    assert [unit_of(column) for column in table.itercols()] == ["kpc", "km/s"]
    assert list(table.iterrows()) == [(1.5, 80), (2.5, 90)]


@pytest.mark.parametrize("cells", ["1,250.5;2.5", "1.250,5;2,5", "1 250,5;2,5"])
def test_grouped_digits(read, cells):
    assert list(read(f"a;b;c\n{cells};1\n").iterrows()) == [(1250.5, 2.5, 1)]


def test_one_point_among_decimal_commas_and_one_list_among_points(read):
    assert list(read("a;b;c\n1,5;2,5;3.5\n").iterrows()) == [(1.5, 2.5, 3.5)]
    assert list(read("Qs;Qg;refs\n1.5;2.5;3,5\n").iterrows()) == [(1.5, 2.5, "3,5")]


def test_a_bad_first_row_is_not_taken_for_headings(read):
    table = read("name,Qs,Qg,r\nA,bad,bad,bad\nB,,,\nC,1,2,3\n")
    assert table["name"].tolist() == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("content", "code", "arguments"),
    [
        ("", "no_rows", {}),
        ("Qs,Qg,r\n", "no_rows", {}),
        ("Qs Qg r\n1 2 3\n1 2\n1 2 3\n", "wrong_cell_count", {"line": 3, "cells": 2, "width": 3}),
        (
            "Qs,Qg,r\n1,2,3\n1,2,3,4\n1,2,3\n",
            "wrong_cell_count",
            {"line": 3, "cells": 4, "width": 3},
        ),
        ('a,b\n1,2\n"3,4\n5,6\n', "open_quote", {}),
        ("Qs,Qg,r\n1,2,3\n\nQg,Qs,r\n4,5,6\n", "second_header", {"line": 4}),
        ("# Qs Qg r\n1 2 3\n# Qg Qs r\n4 5 6\n", "second_header", {"line": 3}),
        ("R,V\nkpc,km/s\n1,2\nR,V\narcsec,km/s\n4,5\n", "second_header", {"line": 5}),
    ],
)
def test_refusals_name_the_cause(read, content, code, arguments):
    with refused(code, **arguments):
        read(content)


@pytest.mark.parametrize(
    "above",
    ["", "# Distance = 10\n", "# radius and speed\n", "# NGC 628 curve\n", "! made up\n", "Alda\n"],
)
@pytest.mark.parametrize(
    "rows", ["1 2.5 3\n4 5 6\n", "1,2.5,3\n4,5,6\n", "1,0 2,5 3,0\n4,0 5,0 6,0"]
)
def test_without_headings_columns_are_numbered(read, above, rows):
    table = read(above + rows)
    assert table.colnames == ["col1", "col2", "col3"]
    assert list(table.iterrows()) == [(1, 2.5, 3), (4, 5, 6)]
    assert table.meta["comments"] == [above.strip("#! \n")] * bool(above)


def test_short_headings_are_not_taken_for_units(tmp_path):
    (tmp_path / "t.csv").write_text("Qg,hg,pm,L\n1,2,3,4\n")
    assert read_table(tmp_path / "t.csv").colnames == ["Qg", "hg", "pm", "L"]


def test_a_first_row_with_gaps_is_data(read):
    assert len(read("Alda 1 nan\nBrisa 2 3\nCorvo 4 5\n")) == 3


def test_headings_that_do_not_match_the_columns_are_pointed_out(read):
    table = read("# radius Vobs\n1 2 3\n4 5 6\n")
    assert_warned(table, "headings_not_taken", line=1)


def test_a_comment_between_rows_is_a_warning(read):
    table = read("R V\n1 2\n# Brisa\n1 3\n")
    assert list(map(str, table.meta["warnings"])) == ["Skipped as comments: line 3."]


def test_a_remark_under_the_headings_is_no_row_of_units(read):
    assert read("# a b c\n# distances in Mpc\n1 2 3\n")["c"].unit is None


def test_a_logarithm_above_the_headings_is_applied_or_pointed_out(read):
    assert read(",log,\nname,Qs,Qg\nA,0.2,4\n")["Qs"].unit == "dex"
    [warning] = read("All in log\nname,Qs,Qg\nA,0.2,0.4\n").meta["warnings"]
    assert warning.code == "logarithm_not_applied"
    assert "--unit 'gas_density=log(Msun/pc2)'" in warning.worded(in_shell)


@pytest.mark.parametrize("row", ["1,234;2", "1.234;2,5"])
def test_decimals_or_thousands_are_no_number(read, row):
    assert read_cells(read(f"Qs;Qg\n{row}\n")["Qs"]).is_unreadable.all()


def test_bytes_of_another_encoding_are_shown(read):
    table = read("name,Qs\nCafé,1\n".encode("cp1252"))
    assert table["name"][0] == r"Caf\xe9"
    assert_warned(table, "wrong_encoding", line=2, encoding="UTF-8")


def test_tilted_rings(read):
    table = read("#RAD(Kpc) RAD(arcs) VROT(km/s) P.A.(deg) SIG(E20) E_VROT1\n1 20.6 155 9 1 -14\n")
    assert [unit_of(c) for c in table.itercols()] == ["kpc", "arcsec", "km/s", "deg", None, None]


@pytest.mark.parametrize("text", ["a b\n1.8 ± 0.2 3\n", "a;b\n1,8 ± 0,2;3\n", "a,b\n1.8 ± 0.2,3\n"])
def test_errors_in_cells_stay_in_their_column(read, text):
    assert list(read(text).iterrows()) == [("1.8 ± 0.2", 3)]


def test_a_column_of_percentages(read):
    column = read("a,b\n1,20%\n2,\n3,7.5 %\n")["b"]
    assert (column.tolist(), column.unit) == ([20, None, 7.5], "%")


def test_brackets_beside_bare_units_are_not_guessed(read):
    table = read("Rad\tSigma\nkpc\t[Msun/pc2]\n----\t----\n4\t2.18\n")
    assert str(unit_of(table["Sigma"])) == "either Msun/pc2 or its logarithm"


def test_a_row_of_totals_and_a_row_that_reads_as_a_comment(read):
    lost, total = read("name,Qs,Qg\n!A,1,2\nB,1,2\nC,1,2\nTotal,3,6\n").meta["warnings"]
    assert (lost.code, lost.arguments) == ("skipped_as_comments", {"lines": "2"})
    assert (total.code, total.arguments) == ("summary_as_data", {"line": 5, "word": "Total"})


def test_spaces_within_headings_units_and_numbers(read):
    table = read("R log Sigma V\nkpc Msun pc-2 km s^-1\n1 2 ±1 3± 1\n")
    assert table.colnames == ["R", "log Sigma", "V"]
    assert [unit_of(column) for column in table.itercols()] == ["kpc", "solMass/pc2", "km/s"]
    assert list(table.iterrows()) == [(1, "2 ±1", "3± 1")]


def test_neighbouring_units_are_not_run_together(read):
    assert [c.unit for c in read("R N\nkpc cm-2\n1 2\n").itercols()] == ["kpc", "cm-2"]


def test_a_null_that_only_a_comment_declares_is_pointed_out(read):
    text = "# missing values: 99\nQs,Qg\n1,2\n2,99.0\n"
    assert_warned(read(text), "note_not_applied", columns="Qg")
    assert read(text.replace("99.0", "3")).meta["warnings"] == []


def test_the_column_numbers_of_pandas_are_pointed_out(read):
    assert_warned(read("0,1,2\n1.5,2.5,0.3\n"), "column_numbers_as_data")
