"""Catalogues of made-up galaxies, whose rings are known by hand."""

import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM, Planck18
from scipy.integrate import quad

import stargas
from stargas.observe import sersic
from stargas.plots.printed import Printed
from stargas.problems import Option
from tests.observe.rings import analysed, notices_of, problems_of, warnings_of
from tests.refusals import Like, refused

B = 1.678347  # of an exponential disk
GAS = {"gas_mass [Msun]": [2e10], "gas_half_radius [kpc]": [2.0], "gas_dispersion [km/s]": [50.0]}
GALAXY = GAS | {"Vrot [km/s]": [150.0]}
RING = {"R [arcsec]": [0.5], "Vrot [km/s]": [200], "gas_density [Msun/pc2]": [30]}
RING |= {"gas_dispersion [km/s]": [30]}


def look(table, *closures, **options):
    options = {"of": "gas", "draws": 0} | options
    return analysed(table, assume=["no-stars,razor-thin", *closures], **options)


def codes(result):
    return [problem.code for problem in warnings_of(result)]


def kpc(arcsec, z, cosmology=Planck18):
    return (arcsec * u.arcsec / cosmology.arcsec_per_kpc_proper(z)).to_value("kpc")


@pytest.mark.parametrize(
    ("given", "cosmology"),
    [
        ("Planck18", Planck18),
        ("H0=70,Om0=0.3", FlatLambdaCDM(70, 0.3)),
        (FlatLambdaCDM(60, 0.4), FlatLambdaCDM(60, 0.4)),
    ],
)
def test_a_redshift_turns_angles_into_lengths(given, cosmology):
    result = look(RING | {"z": [4.5]}, "flat-curve", cosmology=given)
    assert result["radius_kpc"][0] == pytest.approx(kpc(0.5, 4.5, cosmology))
    assert Like("cosmology", H0=cosmology.H0.value) in notices_of(result)
    assert not codes(result)


def test_many_redshifts_and_a_bad_one():
    z = np.append(np.linspace(0.2, 7, 300), -1)
    table = {name: values * z.size for name, values in RING.items()} | {"z": z}
    result = look(table, "flat-curve")
    np.testing.assert_allclose(result["radius_kpc"][:-1], kpc(0.5, z[:-1]), rtol=1e-4)
    assert Like("impossible", fault="negative") in problems_of(result, 300)
    for more, options in (({"z": [-1]}, {}), ({}, {"constants": {"redshift": -1}})):
        with refused("impossible"):
            look(RING | more, "flat-curve", **options)
    with refused("unknown_cosmology"):
        look(RING | {"z": [1]}, "flat-curve", cosmology="Planck99")


@pytest.mark.parametrize(
    ("more", "is_warned"),
    [
        ({"distance [Mpc]": [6700]}, True),
        ({"distance [Mpc]": [1600], "z": [0.3]}, True),
        ({"distance [Mpc]": [950], "z": [0.3]}, False),
        ({"distance [Mpc]": [950], "z": ["unknown"]}, False),
    ],
)
def test_a_luminosity_distance_is_warned_of(more, is_warned):
    assert ("luminosity_distance" in codes(look(RING | more, "flat-curve"))) == is_warned


@pytest.mark.parametrize("index", [0.5, 1, 4])
def test_a_sersic_profile_has_its_mass_and_half_of_it_within_Re(index):
    def mass(within):
        return quad(lambda R: 2e6 * np.pi * R * sersic.density(R, 7.0, 2.0, index), 0, within)[0]

    assert [mass(2), mass(np.inf)] == pytest.approx([3.5, 7], rel=1e-5)


@pytest.mark.parametrize(
    "radii", ["1,4kpc", "0.5:2:2 Re", [1000, 4000] * u.pc, f"{1 / kpc(1, 3)},{4 / kpc(1, 3)}arcsec"]
)
def test_rings_of_a_catalogue(radii):
    stars = {"logMstar [Msun]": [10.0], "Re [arcsec]": [2 / kpc(1, 3)], "z": [3.0]}
    table = {name: values * 2 for name, values in (GALAXY | stars).items()}
    columns = {"stellar_half_radius": "Re", "stellar_dispersion": "gas_dispersion"}
    columns["gas_dispersion"] = "gas_dispersion"
    assume = "sersic,flat-curve,pressure-support,razor-thin"
    result = analysed(table, radii=radii, columns=columns, assume=assume, of="total")
    R, speed = np.array([1, 4, 1, 4]), np.sqrt(150**2 + 2 * B * 50**2)
    density = 1e10 * B**2 / (2 * np.pi * 2000**2) * np.exp(-B * R / 2)
    np.testing.assert_allclose(result["stellar_density_Msun_pc2"], density, rtol=1e-5)
    np.testing.assert_allclose(result["gas_density_Msun_pc2"], 2 * density, rtol=1e-5)
    np.testing.assert_allclose(result["kappa_kms_kpc"], np.sqrt(2) * speed / R, rtol=1e-5)
    assert result["galaxy"].tolist() == [1, 1, 2, 2]
    stars, gas = (
        stargas.Layer(density=f"{n * density[1]} Msun/pc2", dispersion="50 km/s") for n in (1, 2)
    )
    ring = stargas.Ring(radius="4 kpc", speed=f"{speed} km/s", stars=stars, gas=gas)
    expected = stargas.max_amplification(ring, of="total").amplification.item()
    assert result["amplification"][1] == pytest.approx(expected, rel=1e-3)


def test_a_speed_is_carried_from_its_own_radius_along_the_stated_shape():
    table, R = GALAXY | {"R [kpc]": [3.0]}, np.array([1.0, 3.0, 6.0])
    rising = look(table, "sersic", radii="1,3,6kpc", constants={"shear": 0.5})
    np.testing.assert_allclose(rising["speed_kms"], 150 * np.sqrt(R / 3))
    turning = look(table, "sersic", "arctan-curve=0.5", radii="1,3,6kpc")
    np.testing.assert_allclose(turning["speed_kms"], 150 * np.arctan(R) / np.arctan(3))
    slope = np.log(np.arctan(1.0001 * R) / np.arctan(R)) / np.log(1.0001)
    np.testing.assert_allclose(turning["shear"], 1 - slope, rtol=1e-4)
    at_Re = look(GALAXY, "sersic", "arctan-curve=0.5", radii="1Re")
    assert at_Re["speed_kms"][0] == pytest.approx(150)
    assert Like("speed_radius_assumed") in notices_of(at_Re)


@pytest.mark.parametrize("at", [[3.0], [1.0, 3.0], [1.0, 2.0, 3.0, 5.0]])
def test_a_curve_of_few_points_is_enough_with_a_shape(at):
    at = np.array(at)
    slowed = np.sqrt((200 * np.arctan(at / 0.5)) ** 2 - B * 50**2 * at)
    curve = {"R [kpc]": at, "V [km/s]": slowed}
    closures = ("sersic", "arctan-curve", "pressure-support")
    result = look(GAS, *closures, radii="0.5,8kpc", rotation=curve)
    np.testing.assert_allclose(result["speed_kms"], 200 * np.arctan([1, 16]), rtol=1e-6)


def test_two_points_without_a_shape_ask_for_one():
    rings = {"R [kpc]": [2, 9], "gas_density [Msun/pc2]": [20, 15], "gas_dispersion [km/s]": [9, 9]}
    curve = {"R [kpc]": [1, 3], "V [km/s]": [190, 210], "e_V [km/s]": [10, 10]}
    asked = Like("curve_too_short", Option("assume", "flat-curve"))
    assert asked in problems_of(look(rings, rotation=curve), 0)
    flat = look(rings, "flat-curve", rotation=curve, draws=2000, solves=1)
    np.testing.assert_allclose(flat["speed_kms"], 200, rtol=0.01)
    spread = (flat["Q_eff_p84"] - flat["Q_eff_p16"]) / flat["Q_eff"] / 2
    np.testing.assert_allclose(spread, 10 / np.sqrt(2) / 200, rtol=0.1)


@pytest.mark.parametrize(("index", "support"), [(1, 2), (0.5, 1), (2, 2)])
def test_pressure_in_a_profile_gives_kappa_and_shear_of_the_circular_speed(index, support):
    def ln_density(R):
        return 6 - (R / 1.5) ** (1 / index)

    def dispersion(R):
        return 60 * np.exp(-R / 9)

    def measured(R):
        return 110 * R**0.3

    def circular(R):
        slope = (ln_density(R * 1.0001) - ln_density(R / 1.0001)) / np.log(1.0001**2)
        return np.sqrt(measured(R) ** 2 - support * dispersion(R) ** 2 * slope)

    R = np.linspace(1, 4, 7)
    table = {"R [kpc]": R, "gas_density [Msun/pc2]": np.exp(ln_density(R))}
    table["gas_dispersion [km/s]"] = dispersion(R)
    curve = {"R [kpc]": R, "V [km/s]": measured(R)}
    result = look(table, f"pressure-support={support}", rotation=curve)
    np.testing.assert_allclose(result["speed_kms"], circular(R), rtol=1e-5)
    slope = np.log(circular(1.001 * R) / circular(R / 1.001)) / np.log(1.001**2)
    np.testing.assert_allclose(result["shear"], 1 - slope, rtol=1e-4)


def test_pressure_is_warned_of_when_ignored_or_counted_twice():
    ring = {"R [kpc]": [2.7], "gas_dispersion [km/s]": [65], "gas_density [Msun/pc2]": [300]}
    slow, circular = ring | {"Vrot [km/s]": [130]}, ring | {"Vc [km/s]": [130]}
    ignored = look(slow, "flat-curve")
    assert warnings_of(ignored) == [Like("pressure_ignored", Option("assume", "pressure-support"))]
    assert not codes(look(slow, "flat-curve,pressure-support=0")) + codes(
        look(circular, "flat-curve")
    )
    assert problems_of(look(slow, "flat-curve,pressure-support"), 0) == [Like("no_gas_profile")]
    Re = {"constants": {"gas_half_radius": "2.7 kpc"}}
    corrected = look(slow, "flat-curve,pressure-support", **Re)
    assert corrected["speed_kms"][0] == pytest.approx(np.sqrt(130**2 + 2 * B * 65**2))
    assert ignored["amplification"][0] > 10 * corrected["amplification"][0]
    assert codes(look(circular, "flat-curve,pressure-support", **Re)) == ["pressure_twice"]


def test_the_rings_of_a_galaxy_move_together():
    """Q of a gas disk goes as Re/M at a given number of half-mass radii."""
    errors = {"gas_mass": "0.1dex", "gas_half_radius": "0.1dex"}
    options = {"errors": errors, "radii": "0.5,1,2Re", "draws": 4000, "solves": 1}
    result = look(GALAXY | {"gas_mass [Msun]": [2e9]}, "sersic,flat-curve", **options)
    spread = np.log10(result["Q_eff_p84"] / result["Q_eff"])
    np.testing.assert_allclose(spread, spread[0], rtol=1e-5)
    assert spread[0] == pytest.approx(0.1 * np.sqrt(2), rel=0.06)


def test_a_recipe_of_a_catalogue_runs_again():
    first = look(
        GALAXY | {"z": [3]}, "sersic,flat-curve", radii=[0.1, 0.3] * u.arcsec, cosmology="WMAP9"
    )
    again = stargas.lookup_table(GALAXY | {"z": [3]}, recipe=first.meta["recipe"], quiet=True)
    assert again["Q_eff"].tolist() == first["Q_eff"].tolist()


def test_refusals():
    for radii in ("1,2", "-1kpc", "1kpc,2Re", "1:2:5000kpc", "1km/s", ""):
        with refused("bad_radii"):
            look(GALAXY, "sersic,flat-curve", radii=radii)
    twice = {name: values * 2 for name, values in (GALAXY | {"name": ["A"]}).items()}
    with refused("not_a_catalogue", galaxy="A"):
        look(twice, "sersic,flat-curve", radii="1Re")
    with refused("missing", Option("assume", "sersic")):
        look(GALAXY, "flat-curve", radii="1Re")
    with refused("missing", names="speed"):
        look(GAS, "sersic,flat-curve,pressure-support", radii="1Re")
    with refused("missing", names="distance"):
        look(GALAXY, "sersic,flat-curve", radii="1arcsec")


def test_the_picture_of_a_sample(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(Printed, "savefig", lambda self, path: (drawn.append(self), path.touch()))
    table = {name: values * 2 for name, values in GALAXY.items()} | {"ID": ["02", "$b"]}
    table["gas_mass [Msun]"] = [5e9, 5e10]
    options = {"radii": "1,2Re", "errors": {"gas_mass": "20%"}, "draws": 50, "solves": 2}
    result = look(table, "sersic,flat-curve", plot=tmp_path / "sample.png", **options)
    stability = drawn[0].axes[0]
    assert [label.get_text() for label in stability.get_yticklabels()] == ["02", r"\$b"]
    bars, _, dots = stability.collections
    np.testing.assert_allclose(dots.get_offsets()[:, 0], result["Q_eff"])
    np.testing.assert_allclose([bar[1, 0] for bar in bars.get_segments()], result["Q_eff_p84"])
