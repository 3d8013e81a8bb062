import matplotlib.pyplot as plt
import numpy as np
import pytest

import stargas
from stargas.plots.solved import Solved
from stargas.plots.swing.history import swing_of

SUN = stargas.Ring(
    radius="8.2 kpc",
    speed="230 km/s",
    stars=stargas.Layer(density="35 Msun/pc2", dispersion="35 km/s", height="300 pc"),
    gas=stargas.Layer(density="13 Msun/pc2", dispersion="8 km/s"),
)
DISKS = [
    stargas.Disk(Qs=2.2, Qg=2.2, r=1),
    stargas.Disk(Qs=10, Qg=1.5, r=0.1, hg=0.5),
    stargas.Disk(Qs=1.5, shear=0.5),
    stargas.Disk(Qg=1.2),
    SUN,
]


@pytest.mark.filterwarnings("ignore:.*massless tracer")
@pytest.mark.parametrize("of", ["stars", "gas", "total"])
@pytest.mark.parametrize("disk", DISKS)
def test_the_curves_highest_point_is_the_amplification(disk, of):
    swing = swing_of(Solved.checked(disk, of))
    best = float(stargas.max_amplification(disk, of=of).amplification)
    assert np.abs(swing.curves[of]).max() == pytest.approx(best, rel=3e-3)


def test_the_curves_unit_is_the_peak_without_self_gravity():
    swing = swing_of(Solved(DISKS[0], 2.0, -4.0))
    light, t = stargas.Disk(Qs=2.2e6, Qg=2.2e6, r=1), np.linspace(-8, 12, 400)
    free = [
        stargas.response(light, wavelength=2, t_i=t_i, t=t).stars for t_i in np.arange(-6, 2, 0.1)
    ]
    density = stargas.response(DISKS[0], wavelength=2, t_i=-4, t=swing.t).stars
    expected = density / (1e6 * np.abs(free).max())
    np.testing.assert_allclose(swing.curves["stars"], expected, rtol=5e-3, atol=1e-3)


def test_crests_lie_on_the_sheets_ridges_and_trail_at_the_pitch_angle():
    swing, best = swing_of(Solved(SUN)), stargas.max_amplification(SUN)
    assert swing.t[swing.peak] == pytest.approx(float(best.t_peak_Myr))
    along, outward = np.diff(swing.crests("stars", swing.peak)[0], axis=0)[0]
    assert np.degrees(np.arctan2(outward, -along)) == pytest.approx(float(best.pitch_angle), 1e-3)
    for step in (swing.peak, swing.densities["stars"].argmin()):
        sheet = swing.sheet("stars", step, 401)
        middles = np.mean(swing.crests("stars", step), axis=1)[:, 0] / swing.half_side
        columns = np.round(200 + 200 * middles[np.abs(middles) < 1]).astype(int)
        np.testing.assert_allclose(sheet[200, columns], sheet.max(), rtol=1e-2)


def test_the_figure_takes_units_and_refuses_an_unstable_disk():
    figure = stargas.plots.swing_figure(SUN, wavelength="8 kpc", t_i="-80 Myr")
    assert "λ = 8 kpc, impulse at t = −80 Myr" in figure.get_suptitle()
    stages = [ax.get_title() for ax in figure.axes[:3]]
    assert stages == ["(a) leading", "(b) radial", "(c) trailing"]
    with pytest.raises(stargas.InputError, match="unstable"):
        stargas.plots.swing_figure(stargas.Disk(Qs=0.9))


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_figure_shows_itself():
    figure = stargas.plots.swing_figure(stargas.Disk(Qs=2))
    figure.show()
    assert plt.gcf() is figure
    plt.close(figure)
