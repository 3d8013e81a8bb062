import numpy as np
import pandas as pd
import pytest
import xarray as xr

import survey
from survey.execution.evaluate import ModelError, call_model
from survey.store.manifest import plan
from tests.survey.formula import formula

SQUARE = {"a": [2.0, 1.0], "b": [10.0, 20.0]}


def stored(output, dtype="float64", axes=None, **options):
    work = formula(lambda axes: output, axes or {"x": [1, 2]}, dtype, **options)
    manifest = plan(work)
    return call_model(work.model, manifest, manifest.inputs(manifest.layout.tile_box(0)))["y"]


@pytest.mark.parametrize(
    ("output", "dtype"),
    [
        ([1, 300], "uint8"),
        ([1, -1], "uint64"),
        ([1, 2.5], "int32"),
        ([1, np.nan], "int32"),
        ([1, 2.0**63], "int64"),
        (np.array([1, 2**63], np.uint64), "int64"),
        ([1e-49, 1e-50], "float32"),
        ([1, 1e44], "float32"),
        ([1, 70_000], "float16"),
        ([1, 1j], "float64"),
        ([1, 2], "bool"),
        ([1, None], "float64"),
        (["1", "a"], "float64"),
        (np.ma.masked_equal([1.0, 2.0], 2), "float64"),
        ([1, 2, 3], "float64"),
    ],
)
def test_an_output_that_does_not_fit_fails_with_its_name(output, dtype):
    with pytest.raises(ModelError, match=r"\by\b"):
        stored(output, dtype)


@pytest.mark.parametrize(
    ("output", "dtype"),
    [
        ([0.0, 255.0], "uint8"),
        ([True, False], "int8"),
        ([-(2**63), 2**63 - 1], "int64"),
        ([0.1, 2**24 + 1], "float32"),
        ([np.nan, -np.inf], "float32"),
        ([0, 1 + 0j], "float32"),
        ([1, 1e-50], "float32"),
        ([0, 1], "bool"),
        (np.array([1.5, 2], object), "float32"),
        (np.ma.masked_equal([1.0, 2.0], 3), "float32"),
    ],
)
def test_an_output_that_fits_is_only_rounded(output, dtype):
    np.testing.assert_array_equal(stored(output, dtype), np.real(output).astype(dtype))


def test_a_cell_that_is_not_ok_needs_no_value():
    options = {"outcomes": {"lost": 2}}
    masked = {"y": np.ma.masked_equal([1.0, 2.0], 2), "status": [1, 2]}
    np.testing.assert_array_equal(stored(masked, **options), [1, np.nan])
    assert stored({"y": [1, np.nan], "status": [1, 2]}, "int8", **options).tolist() == [1, 0]


def test_labelled_outputs_are_placed_by_their_labels():
    product = np.outer(SQUARE["a"], SQUARE["b"]) + np.array([0, 1])
    labelled = xr.DataArray(product, SQUARE)
    frame = pd.DataFrame(product, *(pd.Index(values, name=n) for n, values in SQUARE.items()))
    for output in (labelled.T, labelled.sortby("a"), frame.sort_index().T, xr.DataArray(product)):
        np.testing.assert_array_equal(stored(output, axes=SQUARE), product)


def test_a_model_may_change_its_inputs(pool, out):
    def in_radians(axes):
        axes["angle"] *= np.pi / 180
        axes["unit"] *= 2
        return axes["unit"] * axes["r"][:, None] * np.sin(axes["angle"])

    grid = {"r": np.arange(1.0, 41), "angle": np.linspace(0, 90, 91)}
    survey.run(formula(in_radians, grid, constants={"unit": 0.5}), out, cluster=pool)
    data = survey.open_dataset(out)
    np.testing.assert_allclose(data.y, data.r * np.sin(np.radians(data.angle)))
