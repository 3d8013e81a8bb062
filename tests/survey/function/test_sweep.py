"""A plain function of one cell."""

import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
import xarray as xr

import survey

T = np.linspace(0, 1, 5)


@pytest.fixture
def sweep(pool):
    return partial(survey.sweep, cluster=pool, progress=False)


def decay():
    """Made here, so that it travels by value and no worker imports this file."""

    def cell(rate, shape, rng, unit="s"):
        y = getattr(np, shape)(T) * np.exp(-rate * T)
        results = {"y": ("t", y, {"units": "m"}), "draw": rng.normal(), "is_fast": rate > 1}
        return xr.Dataset(results | {"z": rate * 1j}, coords={"t": ("t", T, {"units": unit})})

    return cell


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_series_and_draws_are_the_same_in_a_widened_and_reordered_grid(sweep, out, tmp_path):
    options = {"constants": {"unit": "yr"}}
    data = sweep(decay(), {"rate": [0.3, 2], "shape": ["sin", "cos"]}, out, **options)
    xr.testing.assert_identical(data, xr.open_zarr(out, chunks=None))
    np.testing.assert_allclose(data.y.sel(rate=2, shape="cos"), np.cos(T) * np.exp(-2 * T))
    assert (data.y.units, data.t.units, data.unit.item()) == ("m", "yr", "yr")
    assert (data.is_fast.dtype, data.z[1, 0].item()) == (bool, 2j)
    assert np.unique(data.draw).size == 4

    axes = {"rate": [5, 2, 0.1 + 0.2], "shape": ["cos", "sin"]}
    for name, more in {
        "anew": {"cost": lambda sizes: 1, "agree": None},
        "reused": {"reuse": out},
    }.items():
        wide = sweep(decay(), axes, tmp_path / name, **options, **more)
        np.testing.assert_array_equal(wide.draw[:0:-1, ::-1], data.draw)
        np.testing.assert_allclose(wide.y[:0:-1, ::-1], data.y)
    with pytest.raises(survey.Refused, match="rng_seed is 0, not 1"):
        sweep(decay(), axes, tmp_path / "anew", seed=1, **options)


def test_arguments_arrive_as_they_were_given(sweep, out):
    def cell(name, n, flag, big):
        assert (type(name), type(n), type(flag)) == (str, int, bool)
        return {
            "y": max(0, n - 2.5) + flag + len(name),
            "rest": big % 1000,
            "image": np.eye(2),
            "status": 1 + (n == 0),
        }

    points, constants = {"name": ["a", "bc"]}, {"big": 1234567890123456789}
    data = sweep(
        cell,
        {"n": range(4), "flag": [False, True]},
        out,
        points=points,
        constants=constants,
        outcomes={"empty": 2},
    )
    assert data.y.sel(point=1, flag=1).values.tolist() == [3, 3, 3, 3.5]
    assert (data.rest == 789).all()
    assert (data.status == 1 + (data.n == 0)).all()
    assert data.image.shape == (2, 4, 2, 2, 2)


def test_a_bad_cell_costs_one_cell_until_it_is_mended(sweep, out, tmp_path):
    (mine := tmp_path / "mine").touch()

    def cell(x):
        if x == 7 and mine.exists():
            raise ArithmeticError("no luck")
        return np.ones(3 if x == 11 and mine.exists() else 2) * x

    with pytest.warns(RuntimeWarning, match="2 of 40 cells failed.* x = 7: ArithmeticError"):
        data = sweep(cell, {"x": range(40)}, out)
    for found in (data, xr.open_zarr(out).load()):
        assert found.x[found.status != 1].values.tolist() == [7, 11]
        np.testing.assert_array_equal(found.result[:, 0], found.x.where(found.status == 1))
    for file in (out / "result").glob("c.*"):  # how many there are depends on the cells' timing
        file.unlink()
    assert (survey.open_dataset(out).status == 4).all()
    mine.unlink()
    data = sweep(cell, {"x": range(40)}, out)
    assert (data.result == data.x).all()


@pytest.mark.parametrize(
    ("function", "axes", "why"),
    [
        (lambda a: a, {"b": [1]}, "cannot be called with b"),
        (lambda a: a, {"a": [1, "x"]}, "all real numbers, all text"),
        (lambda a: (a, a), {"a": [1]}, "Return a dict"),
        (lambda a: {"y": a, "status": 1}, {"a": [1]}, "'status' is taken"),
        (lambda a: None, {"a": [1]}, "must hold numbers, not None"),
        (partial(lambda lock, a: a, threading.Lock()), {"a": [1]}, "cannot be pickled"),
        (lambda a, rng: a, {"a": [0.5, 0.5 + 1e-15]}, "the same random numbers"),
    ],
)
def test_what_cannot_be_swept_is_refused_with_the_cause(sweep, out, function, axes, why):
    with pytest.raises(survey.Refused, match=why):
        sweep(function, axes, out)
    assert not out.exists()


def test_a_function_is_tried_in_copies_of_the_driver_that_may_crash(tmp_path):
    """In a script, since no copy is made of a process that has threads."""
    script = """
import os, survey
driver = os.getpid()
def cell(x):
    assert os.getpid() != driver
    print("from a cell")
    if x == 0 and not os.path.exists("crashed"):
        os.mkdir("crashed")
        os.abort()
    return 2 * x
print(survey.sweep(cell, {"x": [0, 1, 2]}, "out", cluster=survey.Local(workers=1, fork=True)).result.values)
"""  # noqa: E501
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.endswith("[0. 2. 4.]\n")
    assert (tmp_path / "crashed").exists()
