import re
import shutil
import tomllib
from pathlib import Path

import astropy.units as u
import pytest
from click.testing import CliRunner

from stargas.analysis.lookup_table import lookup_table
from stargas.cli import main
from stargas.tables.reading import read_table
from tests.refusals import refused

RECIPE = """
table = "rings.csv"
rotation = "*a_curve.dat"
assume = ["razor-thin"]
draws = 30
solves = 1
seed = 5

[constants]
gas_dispersion = "12 km/s"

[errors]
stellar_density = "0.05 dex"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "cases", tmp_path / "paper")
    monkeypatch.chdir(tmp_path)
    Path("paper/analysis.toml").write_text(RECIPE)


def lookup(arguments):
    done = CliRunner().invoke(main, ["lookup", *arguments.split()], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def test_a_recipe_is_the_same_as_its_flags_from_any_folder():
    flags = """paper/rings.csv --rotation paper/Alda_curve.dat --assume razor-thin --draws 30
        --solves 1 --seed 5 --constant gas_dispersion=12km/s --error stellar_density=0.05dex"""
    assert lookup("--recipe paper/analysis.toml") == lookup(flags)


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits", ".tex"])
def test_a_result_carries_the_recipe_that_reproduces_it(suffix):
    first = lookup(f"--recipe paper/analysis.toml --assume helium --out paper/result{suffix}")
    assert first.startswith(lookup(f"--recipe paper/result{suffix}"))


@pytest.mark.parametrize("out", ["result.ecsv", "../results/result.csv"])
def test_a_result_finds_its_own_inputs_from_any_folder(monkeypatch, out):
    Path("results").mkdir()
    shutil.copytree("paper", "other")
    Path("other/rings.csv").write_text("Qs,Qg,r\n2,3,0.5\n")
    monkeypatch.chdir("paper")
    first = lookup_table(recipe="analysis.toml", out=out, quiet=True)
    monkeypatch.chdir("../other")
    again = lookup_table(recipe=f"../paper/{out}", quiet=True)
    assert again["amplification"].tolist() == first["amplification"].tolist()
    assert again.meta["warnings"] == first.meta["warnings"]


@pytest.mark.parametrize("file", ["rings.csv", "Alda_curve.dat"])
def test_a_changed_input_is_noticed_and_other_line_ends_are_not(file):
    def changed(**options):
        warnings = lookup_table(recipe="result.fits", quiet=True, **options).meta["warnings"]
        return [warning for warning in warnings if "content" in warning]

    lookup("--recipe paper/analysis.toml --out result.fits")
    path = Path("paper", file)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert not changed()
    path.write_text(path.read_text().rstrip() + "1\n")
    [warning] = changed()
    assert file in warning
    option = "table" if file == "rings.csv" else "rotation"
    assert not changed(**{option: shutil.copy(path, file)})  # another file, by the user's choice


def test_what_is_typed_outranks_the_recipe_even_if_it_is_the_default():
    lookup("--recipe paper/analysis.toml --seed 0 --column gas_dispersion=sigma_gas --out r.ecsv")
    result = read_table("r.ecsv")
    recipe = tomllib.loads(result.meta["recipe"])
    assert (recipe["seed"], recipe["draws"], result["gas_dispersion_kms"][0]) == (0, 30, 10)


def test_a_recipe_from_python():
    table = {'Q "s"\\': [2.0], "Qg": [3.0], "σ [km/s]": [20.0]}
    options = {"columns": {"Qs": 'Q "s"\\', "stellar_dispersion": 3}, "quiet": True}
    first = lookup_table(table, constants={"gas_dispersion": 8 * u.km / u.s}, **options)
    again = lookup_table(table, recipe=first.meta["recipe"], quiet=True)
    assert again["amplification"][0] == first["amplification"][0]
    with refused("given_in_python", name="table"):
        lookup_table(recipe=first.meta["recipe"])


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("rotaton = 'a'", refused("unknown_name", close=["rotation"])),
        ("draws = 'many'", refused("bad_recipe", name="draws", wanted="a whole number")),
        ("exact = 'false'", refused("bad_recipe", name="exact", wanted="true or false")),
        (
            "table = rings.csv",
            refused("survey_refused", reason=re.compile("not valid TOML.*line 1")),
        ),
        (
            "[constants]\nhs = 0\ndraws = 5",
            refused("misplaced_option", stray="draws", section="constants"),
        ),
        ("draws = 5", refused("no_table")),
    ],
)
def test_a_recipe_that_is_refused(text, refusal):
    Path("bad.toml").write_text(text)
    with refusal:
        lookup_table(recipe="bad.toml")
