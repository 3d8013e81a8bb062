"""A column that is not used cannot crash a run, refuse it, or sway how another is read."""

import numpy as np
import pytest
from astropy.table import Column, Table

from stargas.observe.derivation import derive
from stargas.observe.inputs import read_inputs, with_files_found
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.tables.formats import WRITERS
from tests.tables.test_round_trip import FORMS, by_us

RINGS = Table(
    {
        "name": ["Alda", "Alda", "Brisa"],
        "radius": Column([1.25, 2.5, 3.125], unit="kpc"),
        "speed": Column([120.125, 150.25, 90.375], unit="km/s"),
        "gas_density": Column([12.5, 8.25, 3.125], unit="solMass/pc2"),
    }
)
HEADINGS = ["refs", "note", "x", "logT", "2020", "kpc", "Type", "N_obs", "z0_1", "total"]
CELLS = [
    *("1,2", "3,5", "1,250", "1.250,5", "12%", "007", "1e999", "-", "nan", "<0.5", "1.8±0.2"),
    *("kpc", "km/s", "radius", "log", "×10^2", "Sc", "a b", "é", "=1+1", "9" * 30, "(1)", "1-2"),
]
NUMBERS = [0, -99, 1e300, -1e-300, np.inf, np.nan, 1250]
UNITS = [None, None, "h-1 kpc", "mag", "1e10 solMass", "furlong"]
IN_ASCII = ("ascii.ipac", "ascii.mrt", "fits", "hdf5", "votable", "binary votable")


def stray_column(random, form):
    cells = [cell for cell in CELLS if cell.isascii() or form not in IN_ASCII]
    if "latex" in form or "aastex" in form:  # astropy would write a % that begins a comment
        cells.remove("12%")
    if form in ("basic", "commented_header"):  # between spaces, 8.25 (1) may be one cell
        cells.remove("(1)")
    numbers = NUMBERS[:2] if form == "ascii.mrt" else NUMBERS  # astropy writes no others
    is_text = random.random() < 0.7 and form != "hdf5 columns"
    values = random.choice(cells if is_text else numbers, len(RINGS))
    units = UNITS[:-1] if form in ("ascii.mrt", "vizier") else UNITS
    return Column(values, unit=units[random.integers(len(units))])


def disks_of(path):
    constants = {"gas_dispersion": "10 km/s"}
    recipe = with_files_found(
        Recipe(path, constants=constants, assume="no-stars,razor-thin,flat-curve")
    )
    named, derivation = derive(read_inputs(recipe, Notes()), recipe, Notes())
    return named.main.table, derivation.disks.parameters()["Qg"].tolist()


@pytest.mark.filterwarnings("ignore")  # the writers dislike these columns too
@pytest.mark.parametrize("form", FORMS)
def test_in_every_format(tmp_path, form):
    expected = disks_of(RINGS)[1]
    for seed in range(8):
        random, table = np.random.default_rng([seed, len(form)]), RINGS.copy()
        for heading in random.choice(HEADINGS, random.integers(1, 5), replace=False):
            place = random.integers(form == "hdf5 columns", len(table.colnames) + 1)
            table.add_column(stray_column(random, form), place, str(heading))
        FORMS[form](
            Table(table, masked=form == "hdf5 columns"), path := tmp_path / f"{seed} {form}"
        )
        read, found = disks_of(path)
        assert found == pytest.approx(expected, rel=1e-3 if form == "ours.tex" else 1e-12), table
        by_us(read, tmp_path / f"result{seed}{list(WRITERS)[seed % len(WRITERS)]}")


@pytest.mark.parametrize("suffix", WRITERS)
def test_lists_and_arrays_in_cells(tmp_path, suffix):
    table = RINGS.copy()
    table["ragged"] = np.array([np.arange(2), np.arange(3), None], dtype=object)
    table["spectrum"], table["flag"], table["phase"] = np.ones((3, 4)), True, 1j
    read, found = disks_of(table)
    assert found == disks_of(RINGS)[1]
    by_us(read, tmp_path / f"result{suffix}")
    assert disks_of(tmp_path / f"result{suffix}")[1] == pytest.approx(found, rel=1e-3)
