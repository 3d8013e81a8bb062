"""Stars, HI and H2 as three components, and the approximate Qs of other papers."""

import numpy as np
import pytest

import stargas
from stargas.problems import Option
from tests.observe.rings import analysed, problems_of, warnings_of
from tests.refusals import Like, containing, refused

G = 4.30092  # in (km/s)² per kpc, for M☉/pc²
RING = {
    "stellar_density": "80 Msun/pc2",
    "stellar_dispersion": "45 km/s",
    "kappa": "60 km/s/kpc",
    "shear": 1,
}
APART = {
    "columns": {"HI_density": "HI", "H2_density": "H2"},
    "constants": RING | {"HI_dispersion": "11 km/s", "H2_dispersion": "6 km/s"},
}
SUMMED = {"columns": {"gas_density": "HI+H2"}, "constants": RING | {"gas_dispersion": "11 km/s"}}


def look(HI, H2, way=APART, more=None, constants=None, **options):
    table = {"HI [Msun/pc2]": np.atleast_1d(HI), "H2 [Msun/pc2]": np.atleast_1d(H2)} | (more or {})
    constants = {k: v for k, v in (way["constants"] | (constants or {})).items() if v}
    options = {"assume": "razor-thin", "of": "total", "exact": True, "draws": 0} | options
    options = {"columns": way["columns"]} | options
    return analysed(table, constants=constants, **options)


def test_three_components_are_those_of_a_multidisk():
    heights = {"stellar_height_exp": "300 pc", "HI_height_gauss": "200 pc"}
    [row] = look(8, 12, constants=heights | {"H2_height_sech2": "50 pc"}, assume=())
    disk = stargas.MultiDisk(
        components={
            "stars": stargas.Stars(Q=60 * 45 / (3.36 * G * 80), h=60 * 0.3 / 45),
            "HI": stargas.Gas(Q=660 / (np.pi * G * 8), dispersion=11 / 45, h=12 * 0.7979 / 11),
            "H2": stargas.Gas(Q=360 / (np.pi * G * 12), dispersion=6 / 45, h=3 * np.log(2) / 6),
        }
    )
    expected = stargas.max_amplification(disk, of="total")
    for name in ("Q_eff", "amplification", "best_wavelength"):
        assert row[name] == pytest.approx(float(expected[name]), rel=3e-3)


@pytest.mark.parametrize(
    ("assume", "constants"),
    [
        ("razor-thin,helium", {"inclination": "50 deg"}),
        ("isothermal-stars,anisotropy,gas-equilibrium", {}),
        ("no-stars,gas-equilibrium", {"stellar_density": None, "stellar_dispersion": None}),
    ],
)
def test_phases_of_one_dispersion_are_one_layer(assume, constants):
    apart = look(8, 12, constants=constants | {"H2_dispersion": "11 km/s"}, assume=assume)
    summed = look(8, 12, SUMMED, constants=constants, assume=assume)
    for name in ("Q_eff", "amplification", "gas_density_Msun_pc2", "lambda_crit_kpc", "Q_WS"):
        assert apart[name][0] == pytest.approx(summed[name][0], rel=2e-3)


def test_gas_alone_does_not_depend_on_the_unit_of_dispersion():
    no_stars = {"stellar_density": None, "stellar_dispersion": None}
    results = [
        look([8, 0], [12, 12], constants=no_stars, assume="no-stars,razor-thin"),
        look([8, 0], [12, 12], constants={"stellar_density": "0 Msun/pc2"}),
        look(
            [8, 0],
            [12, 12],
            constants={"stellar_density": "0 Msun/pc2", "stellar_dispersion": "1 km/s"},
        ),
    ]
    for other in results[1:]:
        for name in ("Q_eff", "amplification", "lambda_crit_kpc"):
            assert list(other[name]) == pytest.approx(list(results[0][name]), rel=3e-3)


def test_a_ring_with_no_H2_needs_nothing_of_it():
    HI, H2 = [8, 8, 8, 8, np.nan], [0, np.nan, -0.3, -99, np.nan]
    options = {"more": {"H2_dispersion [km/s]": [np.nan] * 5}, "constants": {"H2_dispersion": None}}
    result = look(HI, H2, assume="razor-thin,blanks-are-zero", **options)
    assert list(result["status"]) == ["ok"] * 3 + ["invalid"] * 2
    expected = look(8, 0, SUMMED)["amplification"][0]
    assert list(result["amplification"][:3]) == pytest.approx([expected] * 3, rel=1e-3)
    assert Like("noise") in problems_of(result, 2)
    unasked = look(HI, H2, **options)
    assert unasked["status"][1] == "invalid"
    assert Like("blanks_unanswered", Option("assume", "blanks-are-zero")) in warnings_of(unasked)


def test_each_phase_has_its_own_errors():
    more = {"e_H2 [Msun/pc2]": [3, np.nan]}
    options = {"draws": 400, "solves": 1, "assume": "razor-thin,blanks-are-zero"}
    result = look([8, 8], [12, np.nan], more=more, **options)
    ends = look([8, 8], [15, 9])["Q_eff"]
    assert [result["Q_eff_p16"][0], result["Q_eff_p84"][0]] == pytest.approx(list(ends), rel=0.05)
    assert result["Q_eff_p16"][1] == result["Q_eff_p84"][1] == pytest.approx(result["Q_eff"][1])


def test_column_densities_count_the_particles_of_their_phase():
    more = {"a [cm-2]": [1e21], "b [cm-2]": [1e21]}
    [row] = look(0, 0, more=more, columns={"HI_density": "a", "H2_density": "b"})
    assert [row["HI_density_Msun_pc2"], row["H2_density_Msun_pc2"]] == pytest.approx(
        [8.01, 16.02], rel=2e-3
    )


def test_a_table_of_all_the_gas_is_not_split_by_its_other_headings():
    table = {f"{n}_density [Msun/pc2]": [x] for n, x in {"gas": 20, "HI": 8, "H2": 12}.items()}
    result = look(0, 0, SUMMED, more=table | {"R_HI [kpc]": [12]}, columns={})
    assert result["Qg"][0] == pytest.approx(660 / (np.pi * G * 20))
    assert "Q_H2" in look(0, 0, more=table, columns={}).colnames


@pytest.mark.parametrize(
    ("constants", "refusal"),
    [
        ({"gas_density": "3 Msun/pc2"}, refused("gas_twice")),
        ({"H2_dispersion": None}, refused("missing", names="H2_dispersion")),
        ({"H2_dispersion": "6 kpc"}, refused("wrong_unit", name="H2_dispersion")),
        (
            {"HI_height_exp": "-1 pc", "stellar_height_exp": "1 pc", "h_H2": "0"},
            refused("impossible", fault="negative"),
        ),
        ({"inclination": "90 deg"}, refused("impossible", fault=containing("edge-on"))),
    ],
)
def test_bad_input_names_its_cause(constants, refusal):
    with refusal:
        look(8, 12, constants=constants, assume=() if "h_H2" in constants else "razor-thin")


@pytest.mark.parametrize("gas", [5, 30])
def test_the_approximate_Qs_are_the_published_ones(gas):
    [row] = look(gas, 0, SUMMED, assume="isothermal-stars,anisotropy,gas-equilibrium")
    Qs, Qg, W = 2700 / (np.pi * G * 80), 660 / (np.pi * G * gas), 2 * 45 * 11 / (45**2 + 11**2)

    def romeo_wiegert(stars, gas):
        return 1 / (W / stars + 1 / gas if stars >= gas else 1 / stars + W / gas)

    assert row["Q_WS"] == pytest.approx(1 / (1 / Qs + 1 / Qg), rel=1e-5)
    assert row["Q_RW_thin"] == pytest.approx(romeo_wiegert(Qs, Qg), rel=1e-5)
    assert row["Q_RW"] == pytest.approx(romeo_wiegert(1.22 * Qs, 1.5 * Qg), rel=1e-5)


def test_thick_stars_of_unknown_anisotropy_have_no_romeo_wiegert_Q():
    result = stargas.lookup_table({"Qs": [2, 2], "Qg": [3, 3], "r": [1, 1], "hs": [0, 0.4]})
    assert result["Q_RW"][0] == pytest.approx(result["Q_WS"][0])  # W = 1 at equal dispersions
    assert result["Q_RW"].mask[1]
