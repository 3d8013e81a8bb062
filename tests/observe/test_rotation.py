import numpy as np
import pytest
from astropy.table import Table, vstack

from stargas.observe.joins.curve_fit import fit_curve
from stargas.problems import Option
from tests.observe.rings import analysed, problems_of
from tests.refusals import Like, refused

DISK = {"Qs": 3, "Qg": 3, "r": 0.5, "stellar_dispersion": "30 km/s"}


def power_law(name, slope):
    """V = 150 km/s at 20 arcsec, which is 1.9393 kpc at 20 Mpc."""
    angle = np.linspace(5, 60, 9)
    columns = {"Name": [name] * 9, "radius": angle, "Vrot": 150 * (angle / 20) ** slope}
    return Table(columns, units={"radius": "arcsec", "Vrot": "km/s"})


CURVES = vstack([power_law("NGC0001", 0.3), power_law("NGC0002", -0.2)])


def look(table, constants=(), **options):
    options = {"rotation": CURVES, "constants": DISK | dict(constants)} | options
    return analysed(table, **options)


@pytest.mark.parametrize("seed", range(5))
def test_the_shear_of_a_noisy_curve(seed):
    radius = np.linspace(0.5, 20, 40)
    speed = 200 * (1 - np.exp(-radius / 3)) + np.random.default_rng(seed).normal(0, 4, 40)
    curve, at = fit_curve(radius, speed, *np.full((2, 40), 4.0)), np.array([3.0, 6, 9, 12])
    slope = (at / 3) / np.expm1(at / 3)
    np.testing.assert_allclose(1 - curve.shear(at), slope, atol=0.1)
    np.testing.assert_allclose(curve.speed(at), 200 * -np.expm1(-at / 3), rtol=0.03)


def test_curves_in_arcsec_join_by_galaxy():
    names = ["NGC 2", "ngc1", "NGC 3", "NGC 2"]
    table = {"galaxy": names, "R_kpc": [1.9393, 3.8785, 2, 50], "dist_Mpc": [20, 40, 20, 20]}
    result = look(table)
    assert result["shear"][:2].tolist() == pytest.approx([1.2, 0.7], rel=1e-4)
    kappa = [150 / 1.9393 * 1.6**0.5, 150 / 3.8785 * 2.6**0.5]
    assert result["kappa_kms_kpc"][:2].tolist() == pytest.approx(kappa, rel=1e-4)
    assert problems_of(result, 2) == [Like("no_curve")]
    assert problems_of(result, 3) == [Like("outside_curve")]


def test_galaxy_picks_one_curve_of_many():
    [row] = look({"R [arcsec]": [20]}, {"distance": "20 Mpc"}, galaxy="NGC0002")
    assert [row["radius_kpc"], row["shear"]] == pytest.approx([1.9393, 1.2], rel=1e-4)


def test_the_errors_of_a_curve_reach_the_result():
    widths = []
    for error in ("3%", "12%"):
        options = {"galaxy": "NGC 1", "errors": {"curve_speed": error}, "draws": 200, "solves": 4}
        [row] = look({"R [arcsec]": [30]}, {"distance": "20 Mpc"}, **options)
        widths.append(row["wavelength_kpc_p84"] - row["wavelength_kpc_p16"])
    assert 0 < 1.3 * widths[0] < widths[1]


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        ({"name": ["NGC1"], "R_kpc": [2]}, {}, refused("no_distance")),
        (
            {"R_kpc": [2]},
            {},
            refused("other_galaxies", listed="NGC0001, NGC0002", ours="no galaxy"),
        ),
        (
            {"name": ["a", "b"]},
            {"rotation": CURVES["radius", "Vrot"]},
            refused("whose_file", Option("galaxy", "NAME")),
        ),
        (
            {"R_kpc": [2]},
            {"rotation": CURVES["Name", "radius"]},
            refused("curve_column_missing", Option("columns", {"curve_speed": "COLUMN"})),
        ),
    ],
)
def test_a_join_that_cannot_be_made(table, options, refusal):
    with refusal:
        look(table, **options)
