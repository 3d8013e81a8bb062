import numpy as np
import pytest
import xarray as xr
from zarr.storage import LocalStore

import stargas
from stargas.plots import geometry
from stargas.plots.slicers import Slicer
from stargas.plots.sources import slicer_for
from stargas.sweep.opening import open_survey
from tests.plots.stores import unfinished
from tests.refusals import refused

PLANE = ("inv_Qs", "inv_Qg")
BEST = {"wavelength": None, "t_i": None}
READ = set()


class Watched(LocalStore):
    async def get(self, key, *args, **kwargs):
        READ.add(key)
        return await super().get(key, *args, **kwargs)


def test_a_map_holds_the_reference_value_where_it_says(stores):
    cut = slicer_for(stores("maps")).cut(PLANE, {"r": 0.7, "hs": 0.0})
    cell = cut.nearest((0.45, 0.46))
    assert cell.grid("amplification") == pytest.approx(85.556, rel=3e-3)
    assert cell.disk().Q_eff == pytest.approx(1.1233, rel=1e-4)
    assert cut.title == "r = 0.7, hs = 0, hg = 0, shear = 1; maximised over λ and t_i"


def test_stored_waves_are_maximised_over(stores):
    cut = slicer_for(stores("waves")).cut(PLANE, {"r": 1.0} | BEST)
    waves = xr.open_zarr(stores("waves")).sel(r=1.0).load()
    np.testing.assert_array_equal(cut.data.amplification, waves.amplification.max(list(BEST)))
    stable = cut.data.stack(disk=PLANE).dropna("disk", subset=["amplification"])
    assert 0 < stable.sizes["disk"] < cut.data.status.size
    best = waves.stack(disk=PLANE).sel(disk=stable.disk)
    best = best.sel(wavelength=stable.best_wavelength, t_i=stable.best_t_i)
    np.testing.assert_array_equal(best.amplification, stable.amplification)
    np.testing.assert_array_equal(best.t_peak, stable.t_peak)
    np.testing.assert_array_equal(cut.where("unstable"), cut.grid("Q_eff") <= 1)


def test_a_maximum_at_the_end_of_a_stored_axis_is_flagged(stores):
    survey = open_survey(stores("curves")).sel(Qs=2.2, Qg=2.2)
    assert not Slicer(survey).cut((), BEST).where("at_edge")
    assert Slicer(survey.sel(wavelength=[0.5, 1, 2])).cut((), BEST).where("at_edge")


@pytest.mark.parametrize(("state", "code"), [("pending", 0), ("failed", 4)])
def test_one_missing_wave_leaves_the_maximum_unknown(stores, state, code):
    survey = open_survey(stores("curves")).sel(Qs=2.2, Qg=2.2).load()
    survey.amplification[..., 1], survey.status[..., 1] = np.nan, code
    cell = Slicer(survey).cut((), BEST)
    assert cell.where(state)
    assert np.isnan(cell.grid("amplification"))
    assert np.isnan(cell.grid("best_wavelength"))


def test_a_cut_reads_only_its_own_chunks(stores, tmp_path):
    source = xr.open_zarr(stores("waves")).drop_encoding().chunk({"r": 1, "wavelength": 1})
    source.to_zarr(tmp_path / "copy.zarr", consolidated=False)
    slicer = Slicer(xr.open_zarr(Watched(tmp_path / "copy.zarr"), chunks=None, consolidated=False))
    for wavelength, chunks in ((2.0, 1), (None, 6)):
        READ.clear()
        slicer.cut(PLANE, {"r": 1.0, "wavelength": wavelength, "t_i": -5.0})
        assert sum(key.startswith("amplification/c") for key in READ) == chunks


def test_infinite_Q_is_drawn_as_zero(stores):
    slicer = slicer_for(stores("curves"))
    cut = slicer.cut(slicer.choose_axes(), BEST)
    assert cut.axes == ("inv_Qs", "Qg")
    assert cut.nearest((0, 1.4)).disk() == stargas.Disk(Qs=np.inf, Qg=1.43, r=1)


@pytest.mark.parametrize(
    ("name", "axes"),
    [("maps", PLANE), ("maps", ("r", "inv_Qg")), ("maps", ("inv_Qs", "hs")), ("waves", PLANE)],
)
def test_the_boundary_has_Q_eff_one_on_any_axes(stores, name, axes):
    slicer = slicer_for(stores(name))
    cut = slicer.cut(axes, slicer.start(axes))
    (line,) = geometry.boundary(cut)
    for point in line[::5]:
        disk = cut.fixed | dict(zip(axes, point, strict=True))
        with np.errstate(divide="ignore"):
            Qs, Qg = 1 / np.array([disk.pop("inv_Qs"), disk.pop("inv_Qg")])
        assert stargas.Disk(Qs=Qs, Qg=Qg, **disk).Q_eff == pytest.approx(1, abs=2e-3)


def test_cell_edges_enclose_their_values():
    rng = np.random.default_rng(1)
    for _ in range(200):
        values = np.sort(rng.lognormal(sigma=rng.uniform(0.1, 3), size=rng.integers(2, 9)))
        edges = geometry.cell_edges(values)
        assert (edges[:-1] < values).all()
        assert (values < edges[1:]).all()
        assert edges[0] > 0 or not geometry.is_logarithmic(values)


def test_a_fitted_store_is_shown_over_the_familiar_plane(stores):
    slicer = slicer_for(stores("fitted"))
    assert slicer.choose_axes() == PLANE
    cut = slicer.cut(PLANE, {"shear": 1.0, "r": 0.7, "hs": 0.4, "hg": 0.0})
    for point in ((0.7, 0.2), (0.2, 0.5)):
        cell = cut.nearest(point)
        solved = stargas.max_amplification(cell.disk())
        assert cell.grid("amplification") == pytest.approx(float(solved.amplification), rel=0.05)
    assert cut.nearest((1.2, 1.2)).where("unstable")
    assert cut.where("outside").any()


def test_a_fitted_store_keeps_its_axes_when_asked_or_unfinished(stores, tmp_path):
    own = ("inv_Q_eff", "gas_share")
    assert slicer_for(stores("fitted"), own).choose_axes() == own
    slicer = slicer_for(unfinished(stores("fitted"), tmp_path / "s.zarr", slice(1)))
    assert slicer.choose_axes() == own
    cell = slicer.cut((), slicer.start(()))
    assert 1 / cell.disk().Q_eff == pytest.approx(cell.fixed["inv_Q_eff"], rel=1e-5)


@pytest.mark.parametrize(
    ("change", "code", "arguments"),
    [
        (lambda survey: survey.amplification, "not_a_survey", {}),
        (lambda survey: survey.drop_vars("status"), "missing_variable", {"name": "status"}),
        (lambda survey: survey.rename(hs="mass"), "foreign_axis", {"name": "mass"}),
        (lambda survey: survey.sel(r=1, drop=True), "lost_coordinates", {}),
        (lambda survey: survey.sel(inv_Qs=slice(5, 6)), "empty_selection", {"name": "inv_Qs"}),
    ],
)
def test_what_is_not_a_survey_is_refused(stores, change, code, arguments):
    with refused(code, **arguments):
        Slicer(change(open_survey(stores("maps"))))
