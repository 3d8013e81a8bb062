import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from astropy.table import Table
from click.testing import CliRunner
from matplotlib.image import imread

import stargas
from stargas.cli import main
from stargas.observe.closures import CLOSURES
from stargas.observe.quantities import INPUTS
from stargas.problems import Option
from stargas.tables.reading import read_table
from tests.refusals import refused

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = """rings.csv --rotation rotation.txt --draws 50 --solves 2
    --column gas_density=HI+H2 --column stellar_density=stars --constant gas_dispersion=11km/s
    --assume exponential-disk,flattening,isothermal-stars,anisotropy
    --assume gas-equilibrium,blanks-are-zero"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("disks.csv").write_text("name,Qs,Qg,r\n=1+1,1.43,5,1\n007,1,1,1\n")


def lookup(arguments):
    return CliRunner().invoke(main, ["lookup", *arguments.split()], catch_exceptions=False)


def test_from_two_files_to_a_table_and_a_picture():
    done = lookup(f"{EXAMPLE} --out result.ecsv --plot profile.png")
    assert done.exit_code == 0
    assert "Row 12: HI [Msun/pc2] is an upper limit." in done.stdout
    result = Table.read("result.ecsv")
    assert result["R [kpc]"].tolist() == list(range(2, 14))
    assert (result["amplification"] > 1).tolist() == [True] * 11 + [None]
    assert result["scale_length_kpc"][0] == pytest.approx(3, rel=0.03)
    assert "Assumed (flattening)" in " ".join(result.meta["comments"])
    red, _, blue, _ = imread("profile.png").T
    assert (blue - red > 0.4).sum() > 1000  # the curves, in matplotlib's first color


@pytest.mark.parametrize(
    ("suffix", "texts"),
    [
        (".csv", [b'\n"\'=1+1",1.43,', b'\n"007",1.0,']),
        (".ecsv", [b"{name: name, datatype: string}", b"\n007 "]),
        (".fits", [b"=1+1", b"007"]),
        (".tex", [b"\n=1+1 & $1.43$", b"\n007 & "]),
    ],
)
def test_every_format_keeps_names_and_assumptions(suffix, texts):
    assert lookup(f"disks.csv --out result{suffix}").exit_code == 0
    written = Path(f"result{suffix}").read_bytes()
    for text in texts:
        assert text in written
    comments = read_table(f"result{suffix}").meta["comments"]
    assert "hs = 0, assumed because it is not given" in comments


def test_galaxy_selects_by_text():
    done = lookup("disks.csv --galaxy 007")
    assert done.stdout.endswith("\n1 unstable.\n")
    assert lookup("disks.csv --galaxy 7").exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.csv", "No such file"),
        ("disks.csv --out rings.csv", "--overwrite"),
        ("disks.csv --out disks.csv --overwrite", "is an input"),
        ("disks.csv --out result.xlsx", ".csv, .ecsv, .fits"),
        ("disks.csv --out absent/result.csv", "no folder"),
        ("disks.csv --column Qs", "QUANTITY=NAME"),
        ("rings.csv --out result.csv", "Cannot go on without"),
    ],
)
def test_a_refusal_changes_no_file(arguments, cause):
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    done = lookup(arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_help_and_manual_list_every_quantity_and_closure():
    for text in (lookup("--help").stdout, (DOCS / "tables.md").read_text("utf-8")):
        assert [name for name in (*INPUTS, *CLOSURES) if name not in text] == []


def test_a_cube_of_ones_own_answers_and_is_named(client):
    plane = {"inv_Q_eff": [0.85, 0.88, 0.91, 0.94], "gas_share": [0.1, 0.2, 0.3]}
    stargas.run({"axes": {"r": 1.0, **plane}}, "mine.zarr", client)
    Path("long.csv").write_text("Qs,Qg,r\n1.43,5,1\n" + "1,1,1\n" * 1000)
    done = lookup("long.csv -v --cube mine.zarr --out mine.ecsv")
    assert "Direct solves" not in done.stderr
    row = Table.read("mine.ecsv")[0]
    assert (row["amplification"], row["from_cube"]) == (pytest.approx(92.07, rel=0.05), True)
    runs = (done, lookup("long.csv -v"))
    mine, bundled = (re.search(r"The cube has the version (\S+)", run.stderr)[1] for run in runs)
    assert mine != bundled
    assert "Your cube gave no answer" in lookup("disks.csv --cube mine.zarr").stderr


def test_a_refusal_is_worded_for_whoever_asked():
    Path("R.csv").write_text("Qs,Qg,R\n2,2,1\n")
    with refused("missing", Option("columns", {"r": "R"})) as caught:
        stargas.lookup_table("R.csv")
    in_python, in_shell = str(caught.value), " ".join(lookup("R.csv").stderr.split())
    assert 'columns={"r": "R"} or columns={"radius": "R"}' in in_python
    assert "--column r=R or --column radius=R" in in_shell
    assert "--" not in in_python
    assert "columns=" not in in_shell


def test_the_table_may_follow_a_curve():
    assert (
        lookup(
            "--rotation rotation.txt " + EXAMPLE.replace("--rotation rotation.txt", "")
        ).exit_code
        == 0
    )


@pytest.mark.parametrize(("columns", "charset"), [(60, "ascii"), (80, "cp1252"), (140, "utf-8")])
def test_the_terminal_shows_warnings_and_then_answers_within_its_width(columns, charset):
    runner = CliRunner(charset=charset, env={"COLUMNS": str(columns)})
    done = runner.invoke(main, ["lookup", *EXAMPLE.split(), "-v"], catch_exceptions=False)
    lines = done.output.splitlines()
    assert max(map(len, lines)) <= columns
    assert lines[0].startswith("Warning: Rows in which HI")
    assert lines[-1] == "11 ok, 1 invalid."
    assert ("Qs = κσ/(3.36 GΣs)" in lines) == (charset == "utf-8")
    assert "amplification" in next(line for line in lines if line.startswith("row"))


def test_the_account_is_printed_only_on_request():
    assert "Assumed (flattening)" not in lookup(EXAMPLE).output
    assert "Assumed (flattening)" in lookup(f"{EXAMPLE} --verbose").stderr


def test_each_galaxy_of_several_gets_a_line():
    Path("two.csv").write_text("name,Qs,Qg,r\na,2,4,1\na,1,1,1\nb,2,4,1\nb,1.43,5,1\nb,,1,1\n")
    lines = [line.split() for line in lookup("two.csv").stdout.splitlines()]
    assert [line[:4] for line in lines if line[:1] in (["a"], ["b"])] == [
        ["a", "2", "1", "1"],
        ["b", "3", "2", "0"],
    ]


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        ("disks.csv", {"stargas.cube.bundled", "dask", "xarray"}),
        (f"{EXAMPLE} --draws 0 --exact", {"stargas.cube.bundled", "dask"}),
    ],
)
def test_only_what_is_needed_is_imported(arguments, unneeded):
    command = [sys.executable, "-X", "importtime", "-m", "stargas", "lookup", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    unneeded = {*unneeded, "scipy.interpolate", "matplotlib", "pydantic", "zarr"}
    assert "astropy.table" in loaded
    assert not [
        name for name in loaded for package in unneeded if f"{name}.".startswith(f"{package}.")
    ]
