import csv

import dask.array
import numpy as np
import pytest
import xarray as xr
from astropy.table import Table

from stargas.disks.parameters import attributes
from stargas.problems import Option
from stargas.sweep.export import write_slice
from stargas.sweep.selection import parse_selection, select
from tests.refusals import refused

FLAGS = {"flag_values": [0, 1, 2, 3], "flag_meanings": "pending ok unstable at_edge"}


@pytest.fixture
def survey():
    axes = {"r": [1.0, 0.7, 0.4], "wavelength": np.linspace(0.5, 5, 100)}
    survey = xr.Dataset(coords={k: (k, v, attributes(k)) for k, v in axes.items()})
    survey["amplification"] = (survey.r * 100 + survey.wavelength).where(survey.r < 1)
    survey["amplification"].attrs = attributes("amplification")
    survey["Q_eff"] = ("r", np.float32([0.9, 1.1, 1.3]), attributes("Q_eff"))
    survey["status"] = (("r", "wavelength"), np.uint8([[2], [1], [3]]).repeat(100, 1), FLAGS)
    return survey.assign_attrs(spec={"axes": {"r": [1, 0.7, 0.4]}}, title="λ\n100%")


def sliced(survey, *items):
    return select(survey, parse_selection(items))


@pytest.mark.parametrize(
    ("item", "kept"),
    [
        ("r=0.7", 0.7),
        (" r = 0.4, 1 ", [0.4, 1]),
        ("r=0.4:0.7", [0.7, 0.4]),
        ("r=0.5:", [1, 0.7]),
        ("r~0.6", 0.7),
        ("r~inf", 1),
    ],
)
def test_selections(survey, item, kept):
    assert sliced(survey, item).r.values.tolist() == kept


def test_a_value_between_nodes_is_refused_with_one_that_works(survey):
    with refused("not_on_axis", name="wavelength", nearest=pytest.approx(2.318182)) as caught:
        sliced(survey, "wavelength=2.3")
    assert "Select wavelength=2.318182," in str(caught.value)
    assert sliced(survey, "wavelength=2.318182").wavelength == survey.wavelength[40]


@pytest.mark.parametrize(
    ("items", "code", "arguments"),
    [
        (["r"], "bad_selection", {}),
        (["r=nan"], "bad_selection", {}),
        (["r=1:2:3"], "bad_selection", {}),
        (["R=1"], "no_such_axis", {"name": "R"}),
        (["r=1", "r=0.7"], "selected_twice", {"name": "r"}),
        (["r=1:0.4"], "empty_selection", {"low": 1, "high": 0.4}),
    ],
)
def test_bad_selections(survey, items, code, arguments):
    with refused(code, **arguments):
        sliced(survey, *items)


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits"])
def test_each_row_holds_its_own_cell(survey, tmp_path, suffix):
    write_slice(survey, tmp_path / f"t{suffix}")
    table = Table.read(tmp_path / f"t{suffix}")
    assert list(table["status"][::100]) == ["unstable", "ok", "at_edge"]
    np.testing.assert_allclose(table["Q_eff"][::100], [0.9, 1.1, 1.3], rtol=1e-6)
    stable = table[100:]
    np.testing.assert_allclose(stable["amplification"], 100 * stable["r"] + stable["wavelength"])


def test_one_cell_keeps_its_coordinates(survey, tmp_path):
    write_slice(sliced(survey, "r=0.7", "wavelength=5"), tmp_path / "t.csv")
    [row] = csv.DictReader((tmp_path / "t.csv").read_text("utf-8").splitlines())
    assert [row[name] for name in ("r", "wavelength", "Q_eff")] == ["0.7", "5.0", "1.1"]


def test_netcdf_keeps_the_axes(survey, tmp_path):
    write_slice(survey, tmp_path / "t.nc")
    written = xr.load_dataset(tmp_path / "t.nc")
    xr.testing.assert_equal(written, survey)
    assert written.status.flag_meanings == FLAGS["flag_meanings"]


def test_latex(survey, tmp_path):
    write_slice(sliced(survey, "wavelength=5"), tmp_path / "t.tex")
    lines = (tmp_path / "t.tex").read_text("utf-8").splitlines()
    assert r"$5$ & $1$ & $0.9$ & -- & unstable \\" in lines
    assert r"$5$ & $0.4$ & $1.3$ & $45$ & at\_edge \\" in lines
    assert "% 100%" in lines


def test_a_huge_slice_is_refused_unread(tmp_path):
    huge = xr.Dataset({"amplification": (("a", "b"), dask.array.zeros((10**6,) * 2, chunks=-1))})
    axes = "a (1000000), b (1000000)"
    with refused("slice_too_large", cells=10**12, sel=Option("sel"), axes=axes):
        write_slice(huge, tmp_path / "t.csv")
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten_unasked(survey, tmp_path):
    (path := tmp_path / "t.csv").write_text("mine")
    with refused("file_exists", path=path, cure=Option("overwrite", True)):
        write_slice(survey, path)
    assert path.read_text() == "mine"
    write_slice(survey, path, overwrite=True)
    assert len(Table.read(path)) == 300
