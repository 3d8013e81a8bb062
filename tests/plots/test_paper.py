"""What the figures draw, against the reference tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stargas
from stargas.plots import paper_figure
from tests.refusals import refused

REFERENCE = Path(__file__).parents[1] / "reference"
DISK = ["Qs", "Qg", "r", "hs", "hg", "shear"]


@pytest.fixture(scope="module")
def disks():
    """The paper's twelve, in the order of its panels."""
    return pd.read_csv(REFERENCE / "peaks.csv").head(12)


def labelled(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def test_stability_curves_are_marginal():
    lines = paper_figure("stability").axes[0].lines
    planes = [(r, *h) for r in (1, 0.7, 0.4) for h in ((0, 0), (0.4, 0.87))]
    for line, (r, hs, hg) in zip(lines[:6], planes, strict=True):
        Qs, Qg = 1 / line.get_xydata()[80]
        assert stargas.Disk(Qs=Qs, Qg=Qg, r=r, hs=hs, hg=hg).Q_eff == pytest.approx(1, abs=1e-5)


def test_the_wake_slice_is_the_reference():
    y, stars = labelled(paper_figure("wake").axes[2])[r"$x$ = 0 $\lambda_\sigma$"]
    rows = pd.read_csv(REFERENCE / "wake.csv").query("x == 0")
    np.testing.assert_allclose(np.interp(rows.y, y, stars), rows.stars, atol=0.02)


def test_each_wave_is_the_reference(disks):
    traces = pd.read_csv(REFERENCE / "traces.csv").query("wavelength == 2 and -4.72 < t_i < -4.71")
    for ax, (_, disk) in zip(paper_figure("waves").axes, disks.iterrows(), strict=True):
        rows, lines = traces[(traces[DISK] == disk[DISK]).all(axis=1)], labelled(ax)
        assert len(rows) > 10
        for name in ("stars", "gas"):
            drawn = np.interp(rows.t / np.pi, *lines[name])
            np.testing.assert_allclose(drawn, rows[name], atol=3e-3 * rows[name].abs().max())
        assert np.ptp(lines["stars, two-fluid model"][1][-100:]) > np.ptp(lines["stars"][1][-100:])


def test_each_curve_peaks_at_the_reference(disks):
    peaks = [line.get_ydata().max() for ax in paper_figure("curves").axes for line in ax.lines]
    np.testing.assert_allclose(peaks, disks.amplification, rtol=3e-3)


def test_map_contours_have_the_value_they_claim():
    planes = [(1, 0, 0), (0.7, 0, 0), (0.4, 0, 0), (1, 0.4, 0.87)]
    for ax, (r, hs, hg) in zip(paper_figure("maps").axes[:4], planes, strict=True):
        lines = ax.collections[1]
        for level, path in zip(lines.levels, lines.get_paths(), strict=True):
            Qs, Qg = 1 / path.vertices[len(path.vertices) // 4]
            solved = stargas.max_amplification(stargas.Disk(Qs=Qs, Qg=Qg, r=r, hs=hs, hg=hg))
            assert float(solved.amplification) == pytest.approx(level, rel=0.02)


def test_an_unknown_figure_is_refused():
    with refused("unknown_name", choices="stability, wake, waves, curves, maps"):
        paper_figure("6")
