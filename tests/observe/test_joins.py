from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table, vstack
from scipy.interpolate import BSpline

from stargas.observe.columns.galaxies import KnownGalaxies
from stargas.observe.joins.curve_fit import _cubic_b_splines
from stargas.problems import Option
from tests.observe.rings import look, notices_of, problems_of, warnings_of
from tests.refusals import Like, containing, refused

R = np.arange(1.0, 11)
RINGS = {"name": ["NGC 1", "NGC 1", "NGC 2"], "R [kpc]": [3, 4.5, 3]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curve(scale=100, **more):
    """V = scale × √R, so the shear is 0.5."""
    return Table({"R [kpc]": R, "V [km/s]": scale * np.sqrt(R)} | more)


def stars(scale=1000, **more):
    return Table({"R [kpc]": R, "Sigma_star [Msun/pc2]": scale * np.exp(-R / 2)} | more)


def written(table, name, comment=None):
    table.write(name, format="ascii.csv")
    if comment:
        Path(name).write_text(f"# {comment}\n" + Path(name).read_text())
    return name


def speeds(table, rotation, **options):
    result = look(table, "kappa", "shear", rotation=rotation, **options)
    return result["speed_kms"].filled(np.nan) ** 2 / result["radius_kpc"] / 100**2, result


@pytest.mark.parametrize(
    ("file", "galaxy"),
    [
        ("NGC0628_rotmod.dat", "NGC 628"),
        ("rc-ngc_628.csv", "NGC 628"),
        ("NGC628rotmod.dat", "NGC 628"),
        ("NGC6280.dat", None),
        ("NGC628A.dat", None),
        ("ESO079-G014_rotmod.dat", "ESO 79-G014"),
        ("Ho_II.txt", "HoII"),
    ],
)
def test_a_galaxy_in_the_name_of_a_file(file, galaxy):
    assert KnownGalaxies(["NGC 628", "ESO 79-G014", "HoI", "HoII", ""]).in_file_name(file) == galaxy


@pytest.mark.parametrize("rotation", ["NGC*.csv", ["NGC2.csv", "NGC0001_rot.csv"]])
def test_curves_are_matched_by_the_names_of_their_files(rotation):
    written(curve(100), "NGC0001_rot.csv"), written(curve(200), "NGC2.csv")
    assert speeds(RINGS, rotation)[0].tolist() == pytest.approx([1, 1, 4])


def test_names_are_found_under_any_heading():
    curves = vstack([curve(100, src=["ngc1"] * 10), curve(200, src=["ngc2"] * 10)])
    table = {"target": RINGS["name"], "R [kpc]": RINGS["R [kpc]"]}
    assert speeds(table, curves)[0].tolist() == pytest.approx([1, 1, 4])


def test_rows_without_a_name_are_warned_of():
    _, result = speeds(RINGS | {"name": ["NGC 1", "", "NGC 2"]}, curve(name=["NGC 1"] * 9 + [""]))
    assert Like("blank_names", file="table", rows="row 2") in warnings_of(result)
    assert Like("blank_names", file="rotation curve", rows="row 10") in warnings_of(result)


def test_a_file_of_a_galaxy_that_was_left_out_is_not_used():
    with refused("other_galaxies", listed="NGC 2", ours="NGC 1"):
        speeds(RINGS, written(curve(), "NGC2.csv"), galaxy="NGC 1")


@pytest.mark.parametrize(
    ("files", "refusal"),
    [
        (["NGC1_a.csv", "NGC1_b.csv"], refused("curve_twice", galaxy="NGC 1")),
        (["a.csv", "b.csv"], refused("whose_file", listed="a.csv, b.csv")),
    ],
)
def test_two_curves_for_one_galaxy_are_refused(files, refusal):
    with refusal:
        speeds(RINGS, [written(curve(), file) for file in files], galaxy="NGC 1")


@pytest.mark.parametrize("shift", [0, 0.3])
def test_several_curves_taken_for_one_are_warned_of(shift):
    other = curve(200, which=["b"] * 10)
    other["R [kpc]"] += shift
    _, result = speeds({"R [kpc]": [3]}, vstack([curve(which=["a"] * 10), other]))
    advice = Option("columns", {"curve_galaxy": "which"})
    misfit = Like("curve_doubtful", advice, listed=containing("far worse than its errors"))
    conflict = Like("curve_doubtful", listed=containing("two speeds at 10 kpc"))
    assert misfit in warnings_of(result)
    assert (conflict in warnings_of(result)) == (shift == 0)
    assert Like("curve_fits_badly") in problems_of(result, 0)


def test_several_galaxies_taken_for_one_are_warned_of():
    _, result = speeds({"tag": list("xxyy"), "R [kpc]": [2, 4, 2, 4]}, curve())
    assert Like("radii_start_anew", Option("columns", {"galaxy": "tag"})) in warnings_of(result)


@pytest.mark.parametrize(("radius", "speed"), [(-1, -1), (-1, 1), (1, -1)])
def test_the_two_sides_of_a_curve_are_folded(radius, speed):
    far = curve(95 * speed)
    far["R [kpc]"] *= radius
    found, result = speeds({"R [kpc]": [3]}, vstack([far, curve(105)]))
    assert found[0] == pytest.approx(1)
    assert Like("curve_folded", text=containing("differ by 10%")) in notices_of(result)


def test_a_placeholder_among_the_speeds_is_left_out():
    gappy = curve()
    gappy["V [km/s]"][2:6] = -99
    found, result = speeds({"R [kpc]": [3]}, gappy)
    assert found[0] == pytest.approx(1)
    assert Like("curve_points_lost", lost=4) in notices_of(result)


@pytest.mark.parametrize(
    ("errors", "skew"),
    [
        ({"V_errlo": 10 * np.sqrt(R), "V_errhi": 10 * np.sqrt(R)}, 1),
        ({"e_V [%]": [10] * 10}, 1),
        ({"e_V [dex]": [0.0434] * 10}, 1.1),
        ({"V_errlo": 5 * np.sqrt(R), "V_errhi": 15 * np.sqrt(R)}, 3),
    ],
)
def test_the_errors_of_a_curve_in_any_form(errors, skew):
    def spread(rotation):
        options = {"rotation": rotation, "draws": 2000, "constants": {"shear": 0.5}}
        [row] = look({"R [kpc]": [4]}, "kappa", **options)  # Q_eff then goes as V
        return np.abs(np.log([row["Q_eff_p16"], row["Q_eff_p84"]] / row["Q_eff"]))

    (below, above), plain = spread(curve(**errors)), spread(curve(e_V=10 * np.sqrt(R)))
    assert below + above == pytest.approx(plain.sum(), rel=0.05)
    assert above / below == pytest.approx(skew * plain[1] / plain[0], rel=0.05)


@pytest.mark.parametrize(
    ("comment", "column", "options"),
    [
        ("Distance = 10 Mpc", {}, {}),
        ("adopted D: 10.0 +/- 1.2 Mpc", {}, {}),
        (None, {"dist [Mpc]": [10] * 10}, {}),
        (None, {"R [arcsec]": R * 20.6265}, {}),
        ("Distance = 99 Mpc", {}, {"constants": {"curve_distance": "10 Mpc"}}),
        (None, {}, {"join": {"d0 [Mpc]": [10]}, "columns": {"curve_distance": "d0"}}),
    ],
)
def test_a_curve_is_brought_to_the_distance_of_the_table(comment, column, options):
    rotation = written(curve(**column), "curve.csv", comment)
    found, result = speeds({"R [kpc]": [7], "D [Mpc]": [14]}, rotation, **options)
    assert found[0] == pytest.approx(1 / 1.4, rel=1e-4)
    figures = containing("adopts 10 Mpc, so its radii are multiplied by 1.4 for 14 Mpc")
    assert Like("radii_rescaled", listed=figures) in notices_of(result)


def test_the_table_too_is_brought_to_a_distance_that_is_given():
    table = written(Table({"R [kpc]": [5], "x": [1]}), "rings.csv", "Distance = 10 Mpc")
    rotation = written(curve(), "curve.csv", "Distance = 10 Mpc")
    _, result = speeds(table, rotation, constants={"distance": "14 Mpc"})
    assert [result["radius_kpc"][0], result["speed_kms"][0]] == pytest.approx([7, 100 * 5**0.5])


@pytest.mark.parametrize("radius", [{"R [kpc]": [5]}, {"R [arcsec]": [103.1324]}])
def test_the_error_of_a_distance_scales_the_rings_and_their_curve_alike(radius):
    table = radius | {"distance [Mpc]": [10], "e_distance": [1]}
    _, [row] = speeds(table, written(curve(), "c.csv", "Distance = 10 Mpc"), draws=4000)
    found = row["Q_eff"] / np.array([row["Q_eff_p84"], row["Q_eff_p16"]])  # κ goes as 1/distance
    assert found == pytest.approx([0.9, 1.1], rel=0.01)


def test_rings_in_arcsec_take_the_distance_of_their_curve():
    _, result = speeds({"R [arcsec]": [103.1324]}, written(curve(), "c.csv", "Distance = 10 Mpc"))
    assert [result["radius_kpc"][0], result["speed_kms"][0]] == pytest.approx([5, 100 * 5**0.5])


def test_a_catalogue_and_profiles_are_joined():
    catalogue = {"Galaxy": ["ngc2", "ngc9", "ngc1"], "sigma_gas [km/s]": [9, 1, 11]}
    written(stars(1000), "NGC1_stars.csv"), written(stars(500), "NGC2_stars.csv")
    table = {"name": [*RINGS["name"], "NGC 2", "NGC 3"], "R [kpc]": [3, 4.5, 10, 11, 3]}
    result = look(table, "stellar_density", "gas_dispersion", join=[catalogue, "*_stars.csv"])
    assert result["gas_dispersion_kms"].tolist() == [11, 11, 9, 9, None]
    expected = [1000 * np.exp(-1.5), 1000 * np.exp(-2.25), 500 * np.exp(-5)]
    assert result["stellar_density_Msun_pc2"][:3].tolist() == pytest.approx(expected)
    assert Like("outside_profile") in problems_of(result, 3)
    assert Like("galaxy_not_joined") in problems_of(result, 4)


def test_tables_of_the_same_pixels_are_joined_row_for_row():
    pixels = {"R [kpc]": [2, 1, 2]}
    result = look(pixels, "gas_density", join=pixels | {"Sigma_gas [Msun/pc2]": [5, 6, 7]})
    assert result["gas_density_Msun_pc2"].tolist() == [5, 6, 7]


def test_a_sum_over_two_joined_tables_keeps_their_errors():
    for name, values in (("HI", 8), ("H2", 4)):
        table = {"R [arcsec]": [10, 100], "S [Msun/pc2]": [values] * 2, "e_S": [1, 1]}
        written(Table(table), f"{name}.csv")
    options = {"join": ["HI.csv", "H2.csv"], "constants": {"distance": "10 Mpc"}, "draws": 50}
    [row] = look({"R [kpc]": [3]}, columns={"gas_density": "HI.S+H2.S"}, **options)
    assert row["gas_density_Msun_pc2"] == 12
    assert row["Q_eff_p16"] < row["Q_eff"] < row["Q_eff_p84"]
    with refused(
        "unknown_column", fault="Several columns are", name="S", listed=containing("HI.S")
    ):
        look({"R [kpc]": [3]}, columns={"gas_density": "S"}, **options)


@pytest.mark.parametrize(
    ("table", "joined", "refusal"),
    [
        (RINGS, stars(), refused("whose_file", files="joined table")),
        ({"x": [1]}, stars(), refused("missing", names="radius")),
        ({"R [kpc]": [3]}, vstack([stars(), stars()]), refused("radius_twice", twice=1)),
        (
            {"R [kpc]": [3]},
            {"a": [1, 2]},
            refused("join_radius_missing", Option("columns", {"join_radius": "COLUMN"})),
        ),
        (
            {"R [kpc]": [3]},
            {"R": [1, 2]},
            refused("no_unit", Option("units", {"join_radius": "kpc"})),
        ),
        ({"R [kpc]": [3]}, {"R [arcsec]": [1, 2]}, refused("no_distance")),
        (
            {"R [kpc]": [3], "Sigma_star [Msun/pc2]": [9]},
            stars(),
            refused("several_columns", name="stellar_density"),
        ),
        ({"R [kpc]": [3]}, "absent*.csv", refused("no_such_file", source="absent*.csv")),
    ],
)
def test_a_table_that_cannot_be_joined(table, joined, refusal):
    with refusal:
        look(table, "stellar_density", join=joined)


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_splines_are_those_of_scipy(derivative):
    x = np.random.default_rng(0).uniform(1, 5, 200)
    theirs = BSpline(1 + 0.1 * np.arange(-3, 44), np.eye(43), 3)(x, nu=derivative)
    np.testing.assert_allclose(_cubic_b_splines(x, 1, 0.1, derivative), theirs, atol=1e-9)
