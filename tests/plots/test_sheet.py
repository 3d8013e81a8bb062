import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from PIL import Image

from stargas.plots import save_maps, style
from stargas.plots.sheet.plan import plan_sheet
from stargas.plots.slicers import Slicer
from stargas.sweep.opening import open_survey


def test_each_row_is_one_r(stores):
    sheet = plan_sheet(Slicer(open_survey(stores("maps"))))
    assert (sheet.rows, sheet.columns, sheet.notes) == (3, 2, [])
    assert [sheet.heading(panel) for panel in sheet.panels[:3]] == [
        "r = 1, hs = 0",
        "r = 1, hs = 0.4",
        "r = 0.7, hs = 0",
    ]
    assert sheet.title == "hg = 0, shear = 1; maximised over λ and t_i; vertical = midplane"


def test_values_that_do_not_fit_are_named(stores):
    sheet = plan_sheet(Slicer(open_survey(stores("maps"))), "r", "hs")
    assert len(sheet.panels) == 16
    assert sheet.notes[0].startswith("Drew inv_Qs = 0, 0.4545455, 0.9090909, 1.363636 of its 16")


def test_cropping_loses_only_unstable_cells(stores):
    sheet = plan_sheet(Slicer(open_survey(stores("maps")).sel(hs=0)))
    for axis in ("inv_Qs", "inv_Qg"):
        low, high = sheet.limits(axis)
        assert low < 0
        assert 1 < high < 15 / 11


def test_unstable_pending_and_failed_cells_are_painted_apart(stores, tmp_path):
    survey = open_survey(stores("maps")).sel(r=1, hs=0).load()
    for code, rows in ((0, slice(0, 4)), (4, slice(4, 6))):
        survey.status[rows, :4], survey.amplification[rows, :4] = code, np.nan
    notes = save_maps(survey, tmp_path / "map.png")
    assert [note.split(".")[0] for note in notes] == [
        "16 of the cells drawn are pending",
        "8 of the cells drawn are failed",
    ]
    pixels = np.asarray(Image.open(tmp_path / "map.png").convert("RGB"))
    area = {
        state: (pixels == np.round(255 * np.array(to_rgb(color)))).all(axis=-1).sum()
        for state, color in style.BLANK_COLORS.items()
    }
    assert area["pending"] / area["failed"] == pytest.approx(2, rel=0.1)
    assert area["unstable"] > 3 * area["pending"]


@pytest.mark.parametrize("seed", range(4))
def test_any_selection_gives_a_picture(stores, tmp_path, seed):
    rng = np.random.default_rng(seed)
    survey = xr.open_zarr(stores("waves"))
    kept = rng.permutation(list(survey.dims))[: 1 + seed % 3]
    chosen = survey.isel({name: 1 for name in survey.dims if name not in kept})
    for suffix in (".png", ".html"):
        assert save_maps(chosen, tmp_path / f"any{suffix}") == []
        assert (tmp_path / f"any{suffix}").stat().st_size > 10_000
