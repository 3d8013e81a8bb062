import csv

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

from stargas.tables.names import ExpectedHeadings
from stargas.tables.reading import read_table
from stargas.tables.units import unit_of
from stargas.tables.writing import Target, checked_target, replacing
from tests.refusals import refused
from tests.tables.test_round_trip import by_us as write_table

NAMES = ["=1+1", "007", "+x", "@SUM(A1)", "-2+3", "1e5", 'a "b", c', "M31 α", "#1 & 5%_"]


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits"])
@pytest.mark.parametrize("names", [NAMES, ["007", "008"], ["#1", "#"]])
def test_names_come_back_as_they_went(tmp_path, suffix, names):
    write_table(Table({"name": names, "x": -np.arange(len(names)) / 2}), tmp_path / f"t{suffix}")
    table = read_table(tmp_path / f"t{suffix}")
    assert table["name"].tolist() == names
    assert table["x"][1] == -0.5


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits", ".tex"])
def test_positions_and_arrays_pass_through(tmp_path, suffix):
    table = Table({"at": SkyCoord([12.25], [4], unit="deg"), "flux": np.ones((1, 3))})
    write_table(read_table(table), tmp_path / f"t{suffix}")
    assert b"at.ra" in (tmp_path / f"t{suffix}").read_bytes()


def test_a_spreadsheet_finds_no_formula(tmp_path):
    table = Table({"=A1": NAMES}, meta={"comments": ["=2,=3"]})
    write_table(table, tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert rows[:2] == [["'=A1", "notes"], ["'=1+1", "'=2,=3"]]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_latex_escapes_text(tmp_path):
    write_table(Table({"a_b": ["007", r"[1] \input{x} & 5% $^~#"]}), tmp_path / "t.tex")
    assert (tmp_path / "t.tex").read_text().splitlines()[2:6] == [
        r"a\_b \\",
        r"\hline",
        r"007 \\",
        r"{[}1] \textbackslash{}input\{x\} \& 5\% \$\textasciicircum{}\textasciitilde{}\# \\",
    ]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.text('ab=+-@#,;" 07\n', min_size=1).map(str.strip).filter(bool),
            st.floats(allow_nan=False),
            st.floats(0, 1),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_csv_round_trip(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("round") / "t.csv"
    write_table(Table(rows=rows, names=["name", "x", "y"]), path)
    assert list(read_table(path, ExpectedHeadings(text={"name"})).iterrows()) == rows


SUFFIXES = [".csv", ".ecsv", ".fits", ".tex"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.text("a =\"'\\%20A&|#,\n\r\t\0σ\u2028/", min_size=1), st.integers(1, 9))
def test_the_recipe_comes_back_exactly(tmp_path_factory, suffix, text, repeats):
    path = tmp_path_factory.mktemp("recipe") / f"t{suffix}"
    meta = {"comments": ["One.", "Two."], "recipe": text * repeats}
    write_table(Table({"Qs": [1.5, 2.5], "Qg": [3.5, 4.5]}, meta=meta), path)
    table = read_table(path)
    assert (table.colnames, len(table)) == (["Qs", "Qg"], 2)
    assert {name: table.meta[name] for name in meta} == meta


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_units_come_back_and_a_logarithm_stays_one(tmp_path, suffix):
    units = [u.dex(u.solMass / u.pc**2), u.dex, u.percent, u.Unit("1e20 cm-2"), u.km / u.s]
    table = Table([[1.5]] * 5 + [["1.8 ± 0.2"]], names=list("abcdef"), units=[*units, u.kpc])
    write_table(table, tmp_path / f"t{suffix}")
    back = read_table(tmp_path / f"t{suffix}")
    assert [str(unit_of(column)) for column in back.itercols()] == [*map(str, units), "kpc"]


def test_long_notes_do_not_swell_a_csv_that_is_read_back(tmp_path):
    comments = ["A sentence of some length."] * 8000
    table = Table({"a": np.arange(2000), "b": np.ones(2000)}, meta={"comments": comments})
    write_table(table, tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv").meta["comments"] == comments


def test_the_users_own_notes_stay_a_column(read):
    assert read("a,b,notes\n1,2,faint | warped\n3,4,\n")["notes"][0] == "faint | warped"


def test_of_two_runs_with_one_output_neither_is_lost(tmp_path):
    first, second = (checked_target(tmp_path / "t.csv", [".csv"], overwrite=False) for _ in "12")
    with refused("file_exists", other=tmp_path / "t-2.csv"), replacing(second) as late:
        late.write_text("second")
        with replacing(first) as early:
            early.write_text("first")
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {"t.csv": "first", "t-2.csv": "second"}


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_a_link_and_a_mode_survive_overwriting(tmp_path, link):
    (real := tmp_path / "real.csv").touch(mode=0o600)
    getattr(tmp_path / "link.csv", link)(real)
    with replacing(Target(tmp_path / "link.csv", overwrite=True)) as draft:
        draft.write_text("new")
    assert (tmp_path / "link.csv").samefile(real)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
