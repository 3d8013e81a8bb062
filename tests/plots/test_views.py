import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import ColorBar, GlyphRenderer, LogColorMapper, Plot, VStrip

import stargas
from stargas import plots
from stargas.sweep.opening import open_survey
from tests.refusals import refused

VIEWS = {
    plots.amplification_map: {"r", "hs", "wavelength", "t_i"},
    plots.wavelength_map: {"r", "hs", "t_i"},
    plots.against_Q_eff: {"r", "hs", "wavelength", "t_i"},
    plots.wavelength_curve: {"r", "hs", "Qs", "Qg", "inv_Qs", "inv_Qg", "t_i"},
    plots.wave_plane: {"r", "hs", "Qs", "Qg", "inv_Qs", "inv_Qg"},
    plots.swinging_wave: {"r", "hs", "Qs", "Qg", "inv_Qs", "inv_Qg", "wavelength", "t_i"},
}


class Shown:
    """A view as Bokeh has it."""

    def __init__(self, view):
        self.view, self.root = view, view.get_root(Document())
        self.sliders = view.select(pn.widgets.DiscreteSlider)

    @property
    def figure(self):
        return next(plot for plot in self.root.select({"type": Plot}) if plot.xaxis[0].visible)

    def column(self, name):
        sources = (layer.data_source.data for layer in self.figure.select(GlyphRenderer))
        return max((np.ravel(data[name]) for data in sources if name in data), key=len)

    @property
    def text(self):
        return " ".join(pane.object or "" for pane in self.view.select(pn.pane.HTML))


@pytest.mark.parametrize("depth", ["maps", "curves", "waves"])
@pytest.mark.parametrize("view", VIEWS)
def test_each_view_follows_its_sliders_at_each_depth(stores, view, depth):
    survey = open_survey(stores(depth))
    shown = Shown(view(survey))
    assert len(shown.sliders) == len(VIEWS[view] & set(survey.squeeze().dims))
    name = "stars" if view is plots.swinging_wave else "amplification"
    before = shown.column(name)
    assert np.nanmax(np.abs(before)) > 2
    for slider in shown.sliders[:1]:
        slider.value = next(value for value in slider.values if value not in (slider.value, None))
        assert not np.array_equal(shown.column(name), before, equal_nan=True)


def test_scales_follow_the_sliders(stores):
    wave, plane = (
        Shown(plots.swinging_wave(stores("maps"))),
        Shown(plots.wave_plane(stores("maps"))),
    )
    for shown in (wave, plane):
        shown.sliders[1].value = 0.4
    assert wave.figure.y_range.end == pytest.approx(wave.column("stars").max(), rel=0.5)
    assert plane.figure.select_one({"type": ColorBar}).color_mapper.high == 30


def test_the_map_has_log_colours_and_labels_with_units(stores):
    figure = Shown(plots.amplification_map(stores("waves"), x="wavelength", y="t_i")).figure
    assert isinstance(figure.select_one({"type": ColorBar}).color_mapper, LogColorMapper)
    assert figure.xaxis[0].axis_label == "azimuthal wavelength λ [λ_σ]"
    assert figure.yaxis[0].axis_label == "impulse time t_i [1/κ]"


@pytest.mark.parametrize("depth", ["maps", "waves"])
def test_each_value_is_drawn_at_its_own_disk(stores, depth):
    survey = open_survey(stores(depth)).sel(r=0.4).isel(hs=1, missing_dims="ignore")
    survey = survey.isel(wavelength=2, t_i=4, missing_dims="ignore")
    shown = Shown(plots.amplification_map(survey))
    x, y = np.meshgrid(survey.inv_Qs, survey.inv_Qg, indexing="xy" if depth == "maps" else "ij")
    np.testing.assert_allclose(shown.column("inv_Qs_"), x.ravel(), rtol=1e-6)
    np.testing.assert_allclose(shown.column("inv_Qg_"), y.ravel(), rtol=1e-6)
    values = survey.amplification.values
    np.testing.assert_array_equal(
        shown.column("amplification"), (values.T if depth == "maps" else values).ravel()
    )


def test_a_curve_is_solved_afresh_where_the_store_has_none(stores):
    shown = Shown(plots.wavelength_curve(stores("maps")))
    curve, wavelength = shown.column("amplification"), shown.column("wavelength")
    assert curve.max() == pytest.approx(119.51, rel=5e-3)
    assert wavelength[curve.argmax()] == pytest.approx(2.847, rel=0.04)


def test_the_gas_share_is_that_of_a_fitted_store(stores):
    survey = open_survey(stores("fitted")).sel(r=0.7, hs=0.4, hg=0.87, shear=1, gas_share=0.25)
    np.testing.assert_allclose(Shown(plots.against_Q_eff(survey)).column("gas_share"), 0.25)


@pytest.mark.parametrize("view", VIEWS)
def test_an_unstable_slice_says_so(stores, view):
    corner = open_survey(stores("maps")).sel(inv_Qs=slice(1.1, 2), inv_Qg=slice(1.1, 2))
    assert " is unstable" in Shown(view(corner)).text


def test_axes_that_cannot_be_drawn_are_refused(stores):
    with refused("no_such_axis", name="hg", axes="r, hs, inv_Qs, inv_Qg"):
        plots.amplification_map(stores("maps"), x="hg")
    with refused("same_axis_twice"):
        plots.amplification_map(stores("maps"), x="r", y="r")
    with refused("no_best_wavelength"):
        plots.wavelength_map(stores("curves"), x="wavelength")


def test_unstable_disks_are_bands_with_no_height(stores):
    survey = open_survey(stores("maps")).sel(r=1, hs=0).isel(inv_Qg=5)
    layers = Shown(plots.amplification_map(survey)).figure.select(GlyphRenderer)
    unstable = survey.inv_Qs.values[survey.status == stargas.Status.unstable]
    middles = []
    for layer in layers:
        data = layer.data_source.data
        if isinstance(layer.glyph, VStrip):
            middles += list((data["x0"] + data["x1"]) / 2)
        else:
            drawn = data["inv_Qs"][np.isfinite(data["amplification"])]
            assert not np.isin(drawn, unstable).any()
    np.testing.assert_allclose(middles, unstable)


@pytest.mark.parametrize("view", [plots.wavelength_curve, plots.wave_plane, plots.swinging_wave])
def test_the_one_disk_views_take_a_disk_or_a_ring(stores, view):
    name = "total" if view is plots.swinging_wave else "amplification"
    stars = stargas.Layer(density="60 Msun/pc2", dispersion="35 km/s")
    for disk in (stargas.Disk(Qs=2, Qg=3, r=0.3), stargas.Ring(kappa="37 km/s/kpc", stars=stars)):
        best = float(stargas.max_amplification(disk, of="total").amplification)
        assert Shown(view(disk, of="total")).column(name).max() == pytest.approx(best, rel=0.02)
    with refused("other_measure", held="stars"):
        view(stores("maps"), of="gas")
