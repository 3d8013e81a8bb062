"""The explorer without a browser: tables of each kind, odd disks, and what it prints."""

import io
from pathlib import Path

import numpy as np
import pytest

import stargas
from stargas.explorer import export
from stargas.explorer.page import Explorer
from stargas.explorer.profile import profile_figure
from stargas.explorer.rings import load_table, load_uploads
from stargas.theory.measures import Measure
from tests.refusals import refused

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
PHASES = {
    "columns": {"HI_density": "HI", "H2_density": "H2", "stellar_density": "stars"},
    "constants": {"HI_dispersion": "11 km/s", "H2_dispersion": "6 km/s"},
    "rotation": EXAMPLES / "rotation.txt",
    "assume": [
        "exponential-disk",
        "flattening",
        "isothermal-stars",
        "anisotropy",
        "gas-equilibrium",
        "blanks-are-zero",
    ],
}
DISKS = {"Qs": [2, 0.8, 3, -1], "Qg": [3, 2, 1.5, 2], "r": [0.3, 0.5, 0.2, 1]}


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits"])
def test_a_saved_result_gives_each_ring_the_answer_that_it_holds(tmp_path, suffix):
    out = tmp_path / f"result.{suffix}"
    result = stargas.lookup_table(
        EXAMPLES / "rings.csv", **PHASES, of="total", draws=0, quiet=True, out=out
    )
    rings = load_table(out)
    track = rings.track(Measure.total)
    assert list(track.index) == list(np.flatnonzero(result["status"] != "invalid"))
    held = result[list(track.index)]
    np.testing.assert_allclose(track["amplification"], held["amplification"], rtol=0.01)
    assert track["answer"].iloc[5].endswith(f"{held['arms'][5]:.1f} arms")
    assert rings.names[0] == "Example 2 kpc"


def test_an_uploaded_recipe_reads_and_writes_no_other_file(tmp_path):
    table, out = b"Qs,Qg,r\n2,3,0.3\n", tmp_path / "out.csv"
    (tmp_path / "private.csv").write_bytes(table)
    recipe = f'table = "{tmp_path}/private.csv"\nout = "{out}"'.encode()
    with refused("file_missing"):
        load_uploads({"a.toml": recipe})
    rings = load_uploads({"a.toml": recipe, "../private.csv": table})
    assert len(rings.disks) == 1
    assert not out.exists()


def test_a_long_table_is_refused():
    with refused("too_large", rows=1001):
        load_table({"Qs": np.full(1001, 2.0)})


def test_a_browser_is_told_of_a_button_and_a_recipe_and_never_of_a_flag():
    with refused("missing") as caught:
        load_uploads({"rings.csv": (EXAMPLES / "rings.csv").read_bytes()})
    assert "Choose Files button" in str(caught.value)
    assert '[columns] Qs = "COLUMN"' in str(caught.value)
    assert "--" not in str(caught.value)


@pytest.fixture(scope="module")
def page():
    return Explorer(None, load_table(DISKS))


def test_an_exported_map_has_its_key(page):
    figure = export.map_figure(page.map)
    key = " ".join(text.get_text() for text in figure.legends[0].get_texts())
    chosen = stargas.max_amplification(stargas.Disk(Qs=2, Qg=3, r=0.3)).amplification
    assert all(words in key for words in ("unstable", "= 1", "rings", f"×{chosen:.3g}"))
    assert list(page.form.ring.options)[1::2] == ["2. row 2: unstable", "4. row 4: invalid"]


@pytest.mark.filterwarnings("ignore:.*massless tracer")
@pytest.mark.parametrize(
    ("typed", "view", "tab", "words"),
    [
        ({"Qs": "", "Qg": "1.3", "r": ""}, "best_wavelength", "curve", "a tracer's answer"),
        ({"Qs": "inf", "Qg": "inf", "r": "1"}, "Q_eff", "plane", "Q_eff = ∞"),
        ({"Qs": "2", "Qg": "", "R": "0.3", "t_i": "2"}, "amplification", "wave", "Fewer than 2"),
    ],
)
def test_odd_disks_are_answered_and_exported(page, typed, view, tab, words):
    page.form.restore(typed | {"disk": "dimensionless"})
    page.map.view.value, page.inspector.tab.value = view, tab
    text = " ".join(pane.object for pane in page.headline.panel).replace("&#x27;", "'")
    assert words in text
    assert "nan" not in text.lower()
    for figure in (export.map_figure(page.map), export.wave_figure(page.inspector, page.solved)):
        figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize("vertical", ["midplane", "resolved"])
def test_a_change_of_units_keeps_the_disk(page, vertical):
    more = {"alfven": "0.8"} if vertical == "midplane" else {"softening": "0.1", "halo": "0.3"}
    typed = {"Qs": "1.9", "Qg": "3", "r": "0.3", "hs": "0.4", "hg": "0.7", "shear": "0.8", "R": "2"}
    page.form.go_back_to(
        {"disk": "dimensionless", "vertical": vertical, "of": "stars"} | typed | more
    )
    before, radius = page.form.solved()
    page.form.mode.value = "physical"
    page.form.inputs["arms"].value = " "  # so that the way back is worked out too
    for mode in ("physical", "dimensionless"):
        page.form.mode.value = mode
        after, same_radius = page.form.solved()
        assert same_radius == pytest.approx(radius, rel=1e-4)
        assert after.disk.Q_eff == pytest.approx(before.disk.Q_eff, rel=1e-4)
        assert after.result.amplification / before.result.amplification == pytest.approx(
            1, abs=1e-3
        )


def test_a_results_errors_are_shown_only_in_its_own_measure(tmp_path):
    out = tmp_path / "result.csv"
    result = stargas.lookup_table(recipe=EXAMPLES / "analysis.toml", draws=100, out=out, quiet=True)
    rings = load_table(out)
    own, other = (rings.profile(0, of) for of in (Measure.stars, Measure.total))
    np.testing.assert_allclose(own["amplification_p84"], result["amplification_p84"][:11], 1e-4)
    assert other["amplification_p84"].isna().all() and other["Q_eff_p84"].notna().all()


def test_a_lower_bound_is_hollow_against_radius():
    table = {"Qs": [2.0, 20.0], "Qg": [3.0, 1.5], "r": [0.4, 3.0], "radius [kpc]": [4.0, 8.0]}
    table |= {"kappa [km/s/kpc]": [40.0, 20.0], "stellar_dispersion [km/s]": [30.0, 10.0]}
    table |= {"hs": [0.3, 0.3], "hg": [0.7, 0.7], "shear": [0.9, 0.9]}
    rings = load_table(table).profile(0, Measure.stars)
    of_Q_eff, of_amplification, _ = profile_figure(rings, Measure.stars).axes
    for ax, hollow in ((of_Q_eff, [False, False]), (of_amplification, [False, True])):
        assert (ax.collections[-1].get_facecolor() == 1).all(axis=1).tolist() == hollow
