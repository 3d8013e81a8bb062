import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import QTable, Table

import stargas
from stargas.analysis.lookup_table import lookup_table
from stargas.problems import Option
from tests.observe.rings import analysed, notices_of, problems_of
from tests.refusals import Like, refused

# By hand, with G = 4.30092 (km/s)²/kpc per solMass/pc²:
#   kappa = (220/8) √(2 × 0.94) = 37.706 km/s/kpc
#   Qs = 37.706 × 35/(3.36 G × 34.59) = 2.640      Qg = 37.706 × 7.35/(πG × 14.05) = 1.460
#   hs = 37.706 × 0.3713/35 = 0.400                hg = 37.706 × 0.2812 ln 2/7.35 = 1.000
# That is the last disk of reference/peaks.csv: amplification 3.0834 at 1.981 λ_σ, so
#   wavelength = 1.981 × 2π × 35/37.706 = 11.55 kpc, and arms = 2π × 8/11.55 = 4.35.
SOLAR = {
    "radius": 8 * u.kpc,
    "speed": 220 * u.km / u.s,
    "shear": 1.06,
    "stellar_density": 34.59 * u.solMass / u.pc**2,
    "gas_density": 14.05e6 * u.solMass / u.kpc**2,
    "stellar_dispersion": 35 * u.km / u.s,
    "gas_dispersion": 7350 * u.m / u.s,
    "stellar_height_exp": 371.3 * u.pc,
    "gas_height_sech2": 281.2 * u.pc,
}
PLAIN = {"Qs": [2.2], "Qg": [2.2], "r": [1.0]}


def solar(*without, **changes):
    return QTable([{k: v for k, v in (SOLAR | changes).items() if k not in without}])


def readings(column, *quantities):
    """The advice on an ambiguous column: to say which of these it is."""
    return [Option("columns", {quantity: column}) for quantity in quantities]


def notes(result):
    return "\n".join(result.meta["comments"])


@pytest.mark.parametrize("exact", [True, False])
def test_a_physical_row_against_a_hand_calculation(exact):
    [row] = analysed(solar(), exact=exact)
    derived = [row[name] for name in ("kappa_kms_kpc", "Qs", "Qg", "r", "hs", "hg", "Q_eff")]
    assert derived == pytest.approx([37.706, 2.64, 1.46, 0.21, 0.4, 1, 1.9624], rel=3e-4)
    assert row["amplification"] == pytest.approx(3.0834, rel=0.005)
    assert [row["wavelength_kpc"], row["arms"]] == pytest.approx([11.55, 4.35], rel=0.01)
    assert (row["status"], row["too_long"]) == ("ok", False)


def test_a_wave_longer_than_half_the_ring_is_flagged():
    [row] = analysed(solar("speed", radius=3 * u.kpc, kappa=38.562 / u.Gyr))
    assert row["kappa_kms_kpc"] == pytest.approx(37.706, rel=1e-4)
    assert row["arms"] == pytest.approx(4.35 * 3 / 8, rel=0.05)
    assert row["too_long"]


@pytest.mark.parametrize(("layer", "sigma_z"), [("isothermal", 19.337), ("exponential", 16.746)])
def test_closures_against_a_hand_calculation(layer, sigma_z):
    # H = 2.92/7.3 = 0.4 kpc, and σz = √(2πG × 34.59 × 0.4), or with 1.5 for the 2.
    given = solar("stellar_dispersion", "stellar_height_exp", "gas_height_sech2", "shear")
    assume = ["flattening,anisotropy=0.5", f"{layer}-stars", "gas-equilibrium,helium,flat-curve"]
    result = analysed(given, constants={"scale_length": "2920 pc"}, assume=assume)
    gas_height = np.log(2) * 7.35**2 / (13.5117 * (19.108 + 34.59 * 7.35 / sigma_z))
    expected = {
        "stellar_height_exp_kpc": 0.4,
        "stellar_dispersion_kms": 2 * sigma_z,
        "gas_density_Msun_pc2": 19.108,
        "gas_height_exp_kpc": gas_height,
        "kappa_kms_kpc": 38.891,
    }
    assert {name: result[name][0] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert notes(result).count("Assumed (") == 6


def test_a_height_from_a_dispersion():
    result = analysed(solar("stellar_height_exp"), assume="anisotropy, isothermal-stars")
    assert result["stellar_height_exp_kpc"][0] == pytest.approx(21**2 / 934.74, rel=1e-4)


def test_each_galaxy_gets_its_own_scale_length():
    radius, lengths = np.tile([2.0, 4, 6], 2), np.repeat([2.0, 5.0], 3)
    table = {"name": list("aaabbb"), "R_kpc": radius, "S": 200 * np.exp(-radius / lengths)}
    varying = ("radius", "stellar_density", "stellar_height_exp")
    result = analysed(
        table,
        columns={"stellar_density": "S"},
        units={"stellar_density": "Msun/pc2"},
        constants={k: v for k, v in SOLAR.items() if k not in varying},
        assume="exponential-disk,flattening",
    )
    np.testing.assert_allclose(result["scale_length_kpc"], lengths)


def test_r_from_the_densities_and_Qs_written_with_pi():
    table = solar("stellar_dispersion", "stellar_height_exp", "gas_height_sech2")
    [row] = analysed(table, constants={"Qs_pi": 2.8235, "Qg": 1.46})
    assert [row["Qs"], row["r"]] == pytest.approx([2.64, 0.21], rel=1e-3)


def test_dimensionless_rows_keep_their_columns_and_order():
    frame = pd.DataFrame(
        {"status": ["z", "a"], "QS": [1.43, 1.0], " q_g ": [5, 1], "r": [0.7, 1], "R": [8, 9]}
    )
    result = analysed(frame, exact=True)
    assert result.colnames[:5] == list(frame)
    assert list(result["status"]) == ["z", "a"]
    assert list(result["status_stargas"]) == ["ok", "unstable"]
    assert result["amplification"].tolist() == [pytest.approx(77.877, rel=3e-3), None]
    assert "shear = 1, assumed" in notes(result)
    assert Like("defaults", values="hs = 0, hg = 0, shear = 1") in notices_of(result)


def test_a_bad_row_gets_a_reason_and_the_rest_go_on():
    cells = {
        ("2.2", ""): [Like("blank", column="shear")],
        ("", "1"): [Like("blank", column="Qs")],
        ("-99", "1"): [Like("impossible", what="Qs", fault="negative")],
        ("0", "1"): [Like("impossible", what="Qs", fault="zero")],
        ("<2", "1"): [Like("limit", column="Qs", limit="an upper limit")],
        ("abc", "1"): [Like("not_a_number", column="Qs", text="abc")],
        ("2.2", "2.5"): [Like("out_of_range", name="shear", value=2.5, low=0.1, high=1.9)],
        ("2.2", "1"): [],
        ("1e1", "1"): [],
    }
    result = analysed(Table(rows=list(cells), names=["Qs", "shear"]), constants={"Qg": 2.2, "r": 1})
    problems = [problems_of(result, row) for row in range(len(cells))]
    assert problems == list(cells.values())
    assert result["reason"].tolist() == ["".join(map(str, each)) for each in problems]
    assert result["status"].tolist() == ["invalid"] * 7 + ["ok"] * 2
    assert result["amplification"].mask.tolist() == [True] * 7 + [False] * 2


@pytest.mark.parametrize(
    ("assume", "sums"), [("", [9, None, None, None]), ("blanks-are-zero", [9, 6, None, None])]
)
def test_sums_blanks_and_limit_flags(assume, sums):
    table = {"HI": [6, 6, np.nan, 6], "H2": [3, np.nan, np.nan, 3], "l_H2": ["", "", "", "<"]}
    result = analysed(
        table,
        columns={"gas_density": "HI+H2"},
        units={"gas_density": "Msun/pc2"},
        constants={k: v for k, v in SOLAR.items() if k != "gas_density"},
        assume=assume,
    )
    assert result["gas_density_Msun_pc2"].tolist() == sums
    assert problems_of(result, 3) == [Like("limit", column="H2", limit="an upper limit")]


def test_a_galaxy_spelled_two_ways_is_one_galaxy():
    table = {"name": ["NGC 628", "NGC 6280", "ngc0628"], "Qs": [2, 3, 4]}
    result = analysed(table, galaxy="NGC628", constants={"Qg": 3, "r": 1})
    assert result["name"].tolist() == ["NGC 628", "ngc0628"]


def test_units_settle_what_letter_case_cannot():
    table = solar()
    table.rename_columns(["radius", "gas_density", "gas_dispersion"], ["r", "sigma_g", "Sigma_g"])
    [row] = analysed(table)
    assert [row["r_stargas"], row["Qg"]] == pytest.approx([0.21, 1.46], rel=3e-4)


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        ({"Qs": [2], "Qg": [2], "R": [1]}, {}, refused("missing", *readings("R", "r", "radius"))),
        ({"Qs": [2], "Qg": [2], "r [kpc]": [1]}, {}, refused("missing", names="r")),
        (PLAIN | {"Hs": [0.3]}, {}, refused("ambiguous_column", *readings("Hs", "hs"))),
        (
            PLAIN | {"hs [kpc]": [0.3]},
            {},
            refused(
                "ambiguous_column",
                *readings("hs [kpc]", "stellar_height_exp", "stellar_height_sech2"),
            ),
        ),
        (
            PLAIN | {"stellar_height_exp_pc": [300]},
            {},
            refused("missing", names="kappa, stellar_dispersion"),
        ),
        ({"Q": [1], "T": [5]}, {}, refused("missing", *readings("Q", "Qs", "Qg"))),
        (solar("radius", r=8), {}, refused("missing", *readings("r", "radius"))),
        (
            solar("gas_density", sigma_gas=9),
            {},
            refused("missing", *readings("sigma_gas", "gas_density", "gas_dispersion")),
        ),
        (
            solar("stellar_dispersion", sigma_star=9 * u.km / u.s),
            {},
            refused(
                "missing", *readings("sigma_star", "stellar_dispersion", "vertical_dispersion")
            ),
        ),
        (
            solar("stellar_height_exp", hz=1 * u.kpc),
            {},
            refused("missing", *readings("hz", "stellar_height_exp")),
        ),
        (
            solar("gas_height_sech2"),
            {},
            refused(
                "missing",
                Option("assume", "gas-equilibrium"),
                Option("assume", "razor-thin"),
                names="gas_height_exp",
            ),
        ),
        (
            solar("shear"),
            {},
            refused("missing", Option("rotation", "FILE"), Option("assume", "flat-curve")),
        ),
        (
            solar("stellar_height_exp"),
            {"assume": "flattening"},
            refused("missing", names="scale_length"),
        ),
        (solar(radius=9 * u.arcsec), {}, refused("missing", names="distance")),
        (solar(speed=220), {}, refused("no_unit", Option("units", {"speed": "km/s"}))),
        (solar(speed=220 * u.kpc), {}, refused("wrong_unit", name="speed", unit="kpc")),
        (
            solar(speed=2.3 * u.mag(u.km / u.s)),
            {},
            refused("wrong_unit", name="speed", unit="mag(km/s)"),
        ),
        (solar(), {"constants": {"speed": 220}}, refused("no_unit", name="speed")),
        (solar(), {"constants": {"speed": "1,5 km/s"}}, refused("bad_amount", name="speed")),
        (
            solar(),
            {"units": {"speed": "furlong/x"}},
            refused("wrong_unit", name="speed", unit="furlong/x"),
        ),
        (PLAIN, {"constants": {"hs": -1}}, refused("impossible", fault="negative")),
        (PLAIN, {"constants": {"sheer": 1}}, refused("unknown_name", close=["shear", "speed"])),
        (
            PLAIN,
            {"columns": {"hs": "x"}},
            refused("unknown_column", fault="No column is", name="x"),
        ),
        (PLAIN, {"columns": {"Qs": "Qs", "Qg": "Qs"}}, refused("column_twice", twice="Qs")),
        (PLAIN, {"assume": "flatening"}, refused("unknown_name", close=["flattening"])),
        (
            PLAIN,
            {"assume": "helium=-1"},
            refused("bad_closure_value", Option("assume", "helium=1.36")),
        ),
        (
            PLAIN,
            {"galaxy": "M31"},
            refused("no_galaxy_column", Option("columns", {"galaxy": "COLUMN"})),
        ),
        (PLAIN | {"name": ["M33"]}, {"galaxy": "M31"}, refused("unknown_galaxy", known="M33")),
        (PLAIN, {"draws": 10**9}, refused("out_of_range", name="draws", high=100_000)),
        (PLAIN, {"plot": "never.png"}, refused("missing", names="radius")),
    ],
)
def test_nothing_is_guessed(table, options, refusal):
    with refusal:
        analysed(table, **options)


def mostly_unstable(rows):
    """Two stable disks. The cube cannot tell the status of the first, so it is always solved."""
    disk = {"r": 0.1125, "hs": 0.6194, "hg": 0.7007, "shear": 0.3744}
    Qs, Qg = np.full((2, rows), 0.1)
    Qs[:2], Qg[:2] = (1 / 0.78, 3), (1 / 0.22, 9)
    solved = stargas.max_amplification([stargas.Disk(Qs=Qs[n], Qg=Qg[n], **disk) for n in (0, 1)])
    return analysed({"Qs": Qs, "Qg": Qg}, constants=disk), solved


def test_a_thousand_rows_are_solved_directly():
    result, solved = mostly_unstable(1000)
    assert result["status"].tolist() == ["ok"] * 2 + ["unstable"] * 998
    for name in ("amplification", "best_wavelength"):
        assert result[name][:2].tolist() == pytest.approx(solved[name].values, rel=1e-5)
    assert "from_cube" not in result.colnames
    assert Like("from_cube") not in notices_of(result)


def test_a_longer_table_says_which_rows_are_from_the_cube():
    result, solved = mostly_unstable(1001)
    assert result["status"].tolist() == ["ok"] * 2 + ["unstable"] * 999
    assert result["amplification"][:2].tolist() == pytest.approx(
        solved.amplification.values, rel=0.03
    )
    assert np.flatnonzero(result["from_cube"]).tolist() == [1]
    assert Like("from_cube", Option("exact", True), count=1) in notices_of(result)


def test_the_public_function_words_its_advice_for_python():
    result = lookup_table({"Qs": [10], "Qg": [1.5], "r": [0.1]}, quiet=True)
    [warning] = result.meta["warnings"]
    assert 'of="total"' in warning
    assert 'of="total"' in result["reason"][0]
