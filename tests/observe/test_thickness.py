"""One layer has one thickness, however it is described."""

import numpy as np
import pytest
from scipy.integrate import quad

from stargas.disks.parameters import PROFILES
from tests.observe.rings import look

G = 4.30092  # (km/s)²/kpc per solMass/pc²
SHAPES = {
    "exp": lambda z: np.exp(-z),
    "sech2": lambda z: np.cosh(z) ** -2,
    "gauss": lambda z: np.exp(-(z**2) / 2),
}


def mean_height(profile):
    return quad(lambda z: z * SHAPES[profile](z), 0, 50)[0] / quad(SHAPES[profile], 0, 50)[0]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("layer", "h", "dispersion"), [("stellar", "hs", 60), ("gas", "hg", 12)])
def test_the_thickness_is_the_mean_height(layer, h, dispersion, profile):
    [row] = look({f"{layer}_height_{profile} [pc]": [200]}, h)
    assert row[h] == pytest.approx(60 * 0.2 * mean_height(profile) / dispersion)


def test_gas_in_equilibrium_is_the_sech2_layer_that_it_says():
    z0 = 12**2 / (np.pi * G * (10 + 100 * 12 / 36))
    [modelled] = look({"sigma_z [km/s]": [36]}, "hg", assume="gas-equilibrium")
    [given] = look({"gas_height_sech2 [kpc]": [z0]}, "hg")
    assert modelled["hg"] == pytest.approx(given["hg"], rel=1e-5)
    [measured] = look({"gas_height_gauss [pc]": [200]}, "hg", assume="gas-equilibrium,anisotropy")
    assert measured["hg"] == pytest.approx(mean_height("gauss"))


@pytest.mark.parametrize(
    "table",
    [
        {"stellar_height_sech2 [kpc]": [0.8]},
        {"stellar_height_exp [kpc]": [0.4]},
        {"stellar_height_gauss [kpc]": [0.8 * mean_height("sech2") / mean_height("gauss")]},
        {"scale_length [kpc]": [0.4 * 7.3]},
        {"sigma_z [km/s]": [np.sqrt(np.pi * G * 100 * 0.8)]},
    ],
)
def test_isothermal_stars_are_one_layer_whatever_is_given(table):
    assume = "isothermal-stars,anisotropy" + ",flattening" * ("scale_length [kpc]" in table)
    [row] = look(table, "hs", "stellar_dispersion", assume=assume)
    sigma = np.sqrt(np.pi * G * 100 * 0.8) / 0.6
    assert row["stellar_dispersion_kms"] == pytest.approx(sigma, rel=1e-5)
    assert row["hs"] == pytest.approx(60 * 0.8 * np.log(2) / sigma, rel=1e-5)
