"""Files that a reader which guesses would misread. Each gives the right value, or a problem."""

import shutil
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

from stargas import lookup_table
from stargas.observe.result_table import our_numbers
from stargas.plots.printed import Printed
from stargas.problems import Option
from tests.observe.rings import analysed, look, problems_of, warnings_of
from tests.refusals import Like, containing, refused

GAS = {"assume": "no-stars,razor-thin", "of": "gas", "draws": 0}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "cases", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def ours(result, name, rel=1e-9):
    return pytest.approx(our_numbers(result, name), rel=rel, nan_ok=True)


@pytest.mark.parametrize(
    ("file", "options", "name", "values"),
    [
        ("mathml.html", {}, "Qs", [2, 2.5]),
        ("mathml.html", {}, "Qg", [3, 4]),
        ("hidden_text.html", {"constants": {"r": 0.5}}, "Qs", [2, np.nan]),
        ("superscripts.xlsx", {"constants": {"r": 0.5, "Qg": 3}}, "Qs", [2, np.nan]),
        ("minus.csv", {"columns": {"shear": "-dlnOm"}}, "shear", [0.9]),
        (
            "half_text_row.csv",
            {"columns": {"Qs": 2, "Qg": 3}, "constants": {"r": 0.5}},
            "Qg",
            [3, 3.1, 3.2],
        ),
        ("ragged.ecsv", {"seed": np.int64(3)}, "Qs", [2, 3]),
        ("substack.tex", {}, "Qs", [2, 2.4]),
        ("latin1_comment.csv", {}, "Qs", [2]),
    ],
)
def test_values(file, options, name, values):
    assert ours(analysed(file, draws=0, **options), name) == values


def test_markup_that_is_not_known_is_shown():
    result = analysed("hidden_text.html", constants={"r": 0.5})
    assert problems_of(result, 1) == [Like("not_a_number", text="<del>1</del>2.5")]


def test_powers_of_ten_in_and_above_the_headings():
    densities = ("stellar_density", "gas_density")
    assert ours(look("scale_above.tex", *densities), "stellar_density_Msun_pc2") == [45, 30]
    book = look(
        "superscripts.xlsx", *densities, columns={"gas_density": "NHI"}, constants={"Qs": 2}
    )
    assert ours(book, "gas_density_Msun_pc2", rel=1e-3) == [5.2 / 1.249, 4.1 / 1.249]


def test_a_stated_unit_does_not_drop_a_factor_in_silence():
    units = {"stellar_density": "Msun/pc2"}
    result = look("scale_above.tex", "stellar_density", "gas_density", units=units)
    assert Like("factor_replaced", factor=100) in warnings_of(result)
    Path("t.csv").write_text(",×10^2\nname,gas_density\nA,0.1\n")
    with refused("wrong_unit", Option("units", {"gas_density": "100 solMass/pc2"})):
        look("t.csv", "gas_density")


def test_refusals_name_the_file_and_show_the_cell():
    with refused("no_numbers", first="1.8±0.25×10^2") as error:
        look("error_times_ten.csv", "stellar_density", "gas_density")
    assert "error_times_ten.csv" in str(error.value)
    with refused("wrong_byte_ranges", row=containing("IC 10")):
        analysed("shifted.mrt")
    with refused("no_numbers", first="1,250"):
        analysed(
            "thousands.tsv",
            arms=2,
            constants={"kappa": "40km/s/kpc", "stellar_dispersion": "30km/s"},
        )
    Path("t.csv").write_text("Qs,Qs,Qg,r\n1,2,3,0.5\n")
    with refused("several_columns", listed="Qs@1, Qs@2"):
        analysed("t.csv")
    assert ours(analysed("t.csv", columns={"Qs": "Qs@2"}), "Qs") == [2]
    for unit in ("h-1kpc", "h^-1 kpc", "kpc/h"):
        with refused("wrong_unit"):
            look({"R": [1]}, columns={"radius": "R"}, units={"radius": unit})


def test_a_difference_is_no_other_spelling_of_a_heading():
    table = {"a": [3.0], "b": [1.0], "a_b": [5.0], "Q_gas_2": [4.0]}
    result = analysed(table, columns={"Qs": "a-b", "Qg": "Q-gas-2"}, constants={"r": 0.5})
    assert (ours(result, "Qs"), ours(result, "Qg")) == ([2], [4])


def test_a_votable_that_would_fill_the_memory():
    Table({"name": ["a" * 400_000], "Qs": [2.0]}).write("long.xml", format="votable")
    with refused("too_large"):
        analysed("long.xml")


def test_galaxies_that_are_numbers():
    assert analysed("numbered_galaxies.csv").meta["galaxy_column"] == "galaxy"


def test_a_catalogue_is_not_drawn_as_one_profile(monkeypatch):
    drawn = []
    monkeypatch.setattr(
        Printed, "savefig", lambda figure, path: (drawn.append(figure), path.touch())
    )
    analysed("catalogue_id.csv", plot="plot.png", constants={"shear": 1}, **GAS)
    assert [label.get_text() for label in drawn[0].axes[0].get_yticklabels()] == ["A", "B", "C"]


@pytest.mark.parametrize(
    "header", ["", "#  RADIUS  N  SDENS_FO  MASSDENS\n#  arcsec  #  u/arcs2  Msun/pc2\n"]
)
def test_the_files_of_3dbarolo(header):
    if header:
        rows = Path("barolo_dens.txt").read_text().splitlines(keepends=True)[2:]
        Path("barolo_dens.txt").write_text(header + "".join(rows))
    options = {"columns": {"gas_density": "MASSDENS"}, "constants": {"gas_dispersion": "9 km/s"}}
    result = analysed("barolo_dens.txt", rotation="barolo_rings.txt", **options, **GAS)
    assert ours(result, "speed_kms", rel=0.02) == [100, 120, 130, 132]


def test_curves_with_commas_in_the_header_or_a_choice_in_a_pattern():
    table = {"R [arcsec]": [10, 15], "gas_density [Msun/pc2]": [20, 15]}
    options = GAS | {"constants": {"distance": "40 Mpc", "gas_dispersion": "9 km/s"}}
    speeds = ours(analysed(table, rotation="comma_header.txt", **options), "speed_kms", rel=0.05)
    assert speeds == [150, 170]
    curve = {"R [arcsec]": [5, 10, 15, 20], "V [km/s]": [100, 100, 100, 100]}
    Table(curve).write("G1.fits")
    speeds = ours(analysed(table, rotation="G*.fits#1", **options), "speed_kms")
    assert speeds == [100, 100]


def test_what_was_read_is_shown_and_kept(capsys):
    table = {"R [pc]": [1250, 2500], "logHI [Msun/pc2]": [1, 2], "beta": [0.1, 0.1]}
    columns = {"gas_density": "logHI", "shear": "1-beta"}
    constants = {"speed": "200 km/s", "gas_dispersion": "9 km/s"}
    result = lookup_table(table, columns=columns, constants=constants, **GAS)
    lines = [
        "Read radius from R [pc]: 1.25 to 2.5 kpc",
        "Read shear from 1-beta: 0.9",
        "Read gas_density from logHI [Msun/pc2] as log solMass/pc2: 10 to 100 solMass/pc2",
    ]
    assert set(lines) <= set(result.meta["comments"])
    assert lines[0] in capsys.readouterr().err


def test_threads_leave_the_callers_warnings_alone():
    lookup_table("book.xlsx#1", quiet=True, constants={"Qs": 2, "Qg": 3, "r": 1, "hs": 0, "hg": 0})
    before, done, heard = list(warnings.filters), threading.Event(), []

    def analyse(number):
        file = ["mathml.html", "ragged.ecsv", "substack.tex"][number % 3]
        lookup_table(file, draws=0, quiet=True, out=f"{number}.fits")

    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(analyse, number) for number in range(24)]
        while not all(run.done() for run in runs):
            first = next(
                entry for entry in list(warnings.filters) if not entry[1] or entry[1].match("mine")
            )
            heard.append(first)
            done.wait(0.002)
        [run.result() for run in runs]
    assert warnings.filters == before
    assert ("ignore", None, Warning, None, 0) not in heard
