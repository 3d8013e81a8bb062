"""Amplification at whole numbers of arms, and the pictures of a table."""

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import stargas
from stargas.cli import main
from tests.observe.rings import look, problems_of
from tests.refusals import Like, refused

LAMBDA_SIGMA = 2 * np.pi  # kpc, of the plain ring
G = 4.30092
MIXED = {"radius [kpc]": [2, 3, 4, 5, 30], "Sigma_gas [Msun/pc2]": [10, 500, np.nan, 10, np.nan]}


@pytest.fixture
def figures(monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda f, path, **_: (saved.append(f), path.touch()))
    return saved


@pytest.mark.parametrize("of", ["stars", "total"])
def test_m_arms_are_a_wave_of_two_pi_R_over_m(of):
    arms = np.array([1, 2, 3, 6])
    [row] = look({"radius [kpc]": [5]}, arms=arms, of=of, exact=True)
    disk = stargas.Disk(Qs=row["Qs"], Qg=row["Qg"], r=row["r"])
    expected = stargas.amplification(disk, wavelength=2 * np.pi * 5 / arms / LAMBDA_SIGMA, of=of)
    for name in ("amplification", "pitch_angle"):
        found = [row[f"{name}_m{m}"] for m in arms]
        assert found == pytest.approx(expected[name].values, rel=2e-3)
    assert row["best_m"] == arms[expected.amplification.values.argmax()]
    assert row[f"amplification_m{row['best_m']:.0f}"] <= 1.002 * row["amplification"]
    assert row["X_m2"] == pytest.approx(60**2 * 5 / (2 * np.pi * G * 110 * 2), rel=1e-5)
    assert row["lambda_crit_kpc"] == pytest.approx(4 * np.pi**2 * G * 110 / 60**2, rel=1e-5)
    assert row["X"] == pytest.approx(row["wavelength_kpc"] / row["lambda_crit_kpc"])


def test_a_peak_beyond_the_arms_asked_for_is_pointed_out():
    result = look({"radius [kpc]": [3, 30]}, arms="2:4")
    remark = Like("peaks_beyond_arms", most=4)
    assert [remark in problems_of(result, row) for row in (0, 1)] == [False, True]


def test_percentiles_are_the_values_at_the_ends_of_a_lone_error():
    table = {"radius [kpc]": [5] * 3, "Sigma_star [Msun/pc2]": [120, 150, 180]}
    options = {"errors": {"stellar_density": "30 Msun/pc2"}, "draws": 2000, "solves": 8}
    result = look(table, "stellar_density", arms=3, **options)
    found = [result[f"amplification_m3_p{level}"][1] for level in (16, 50, 84)]
    assert found == pytest.approx(list(result["amplification_m3"]), rel=0.05)
    assert result["pitch_angle_m3_p50"].unit == "deg"


def test_unstable_draws_are_infinite_and_rows_without_an_answer_blank():
    table = {"radius [kpc]": [5, np.nan, 0.02], "Sigma_gas [Msun/pc2]": [40, 10, 10]}
    result = look(table, "gas_density", arms="1,4", errors={"gas_density": "40%"}, draws=100)
    assert result["p_unstable"][0] > 0.16
    assert result["amplification_m4_p84"][0] == np.inf
    assert list(result["amplification_m4"].mask) == [False, True, True]
    assert list(result["best_m"].filled(0)[1:]) == [0, 1]
    assert Like("blank", column="radius [kpc]") in problems_of(result, 1)
    assert Like("arms_outside", arms="4", whose="") in problems_of(result, 2)


@pytest.mark.parametrize("arms", ["2:4", "4,2:3", range(2, 5), [4.0, 3, 2, 2], np.arange(2, 5)])
def test_arms_may_be_written_in_many_ways_and_go_in_the_recipe(arms):
    table = {"radius [kpc]": [5]}
    again = stargas.lookup_table(table, recipe=look(table, arms=arms).meta["recipe"], quiet=True)
    assert [name for name in again.colnames if name.startswith("X_")] == ["X_m2", "X_m3", "X_m4"]


@pytest.mark.parametrize(
    ("arms", "cause"),
    [
        ("0:8", "arms = 0 is an axisymmetric wave"),
        ("-2", "arms = -2"),
        ("2.5", "whole numbers"),
        ("8:1", "rising range"),
        ("1:500", "Give 1 to 64"),
        ("1:999999999", "from 1 to 1,000"),
        ("2", "without radius, kappa"),
    ],
)
def test_bad_arms_get_one_message_and_write_nothing(arms, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("Qs,Qg,r\n2,4,0.5\n")
    done = CliRunner().invoke(main, f"lookup t.csv --arms={arms} --out o.csv --plot p.png")
    assert done.exit_code != 0
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


@pytest.mark.parametrize(
    ("arms", "refusal"),
    [
        (True, refused("not_a_number", name="arms")),
        (0, refused("bad_arms", wrong=0)),
        ([], refused("wrong_shape", name="arms")),
        ([np.nan], refused("bad_arms", wrong="nan")),
        (range(10**12), refused("bad_arms")),
        ([[1, 2]], refused("wrong_shape", name="arms")),
    ],
)
def test_bad_arms_in_python(arms, refusal):
    with refusal:
        look({"radius [kpc]": [5]}, arms=arms)


def test_the_map_colours_only_values(figures, tmp_path):
    result = look(MIXED, "gas_density", arms="2:3", plot=tmp_path / "p.png")
    panel = figures[0].axes[0]
    drawn = panel.collections[0].get_array()
    assert drawn.mask.tolist() == [[False, True, True, False]] * 2
    assert drawn[1, 3] == result["amplification_m3"][3]
    assert panel.get_xlim() == (1.5, 5.5)
    assert {(patch.get_x(), patch.get_hatch()) for patch in panel.patches} == {
        (2.5, "///"),
        (3.5, ".."),
    }


def test_profiles_show_the_stars_and_the_total(figures, tmp_path):
    look(MIXED, "gas_density", plot=tmp_path / "p.png")
    [panel] = [axes for axes in figures[0].axes if "total potential" in axes.get_ylabel()]
    assert any("stars' density" in axes.get_ylabel() for axes in figures[0].axes)
    expected = look(MIXED, "gas_density", of="total")["amplification"].filled(np.nan)[:4]
    assert panel.lines[0].get_ydata() == pytest.approx(list(expected), nan_ok=True)
