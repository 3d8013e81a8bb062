"""A field in µG or as an Alfvén speed, in rings, tables and surveys."""

import astropy.units as u
import numpy as np
import pytest

import stargas
from stargas import Layer, Ring, Status
from tests.refusals import refused

GAS = {"density": "10 Msun/pc2", "dispersion": "8 km/s"}
STARS = Layer(density="35 Msun/pc2", dispersion="35 km/s", height="300 pc")
ROW = {
    "kappa [km/s/kpc]": [40.0],
    "shear": [1.0],
    "stellar_density [Msun/pc2]": [35.0],
    "stellar_dispersion [km/s]": [35.0],
    "stellar_height_exp [pc]": [300.0],
}
ONE_GAS = {"gas_density [Msun/pc2]": [10.0], "gas_dispersion [km/s]": [8.0]}
DEPTHS = {"exp": 2, "sech2": 2, "gauss": np.sqrt(2 * np.pi)}


def ring(**gas):
    return Ring(kappa="40 km/s/kpc", stars=STARS, gas=Layer(**GAS, **gas))


def by_hand(microgauss, density, depth_pc):
    """v_A in km/s, in Gaussian units."""
    rho = (density * u.solMass / u.pc**3 / depth_pc).to_value("g/cm3")
    return microgauss * 1e-6 / np.sqrt(4 * np.pi * rho) / 1e5


@pytest.mark.parametrize("profile", DEPTHS)
def test_a_field_meets_the_density_at_the_midplane(profile):
    expected = by_hand(5, 10, 100 * DEPTHS[profile]) / 8
    made = ring(height="100 pc", profile=profile, magnetic_field="5 µG")
    assert made.components["gas"].alfven == pytest.approx(expected, rel=1e-6)
    row = ROW | ONE_GAS | {f"gas_height_{profile} [pc]": [100.0], "magnetic_field [uG]": [5.0]}
    result = stargas.lookup_table(row, quiet=True)
    assert result["alfven"][0] == pytest.approx(expected, rel=1e-6)
    amplification = float(stargas.max_amplification(made).amplification)
    assert result["amplification"][0] == pytest.approx(amplification, rel=1e-3)


@pytest.mark.parametrize("text", ["5 uG", "5μG", "5 muG", "5 microgauss", "5e-6 G", "0.5 nT"])
def test_spellings_of_a_field(text):
    assert Layer(**GAS, magnetic_field=text).magnetic_field.value == pytest.approx(5)


def test_one_field_threads_both_phases():
    phases = {"HI_density [Msun/pc2]": [8.0], "H2_density [Msun/pc2]": [4.0]}
    given = {"HI_dispersion": "10 km/s", "H2_dispersion": "5 km/s", "magnetic_field": "4 uG"}
    given |= {"HI_height_exp": "150 pc", "H2_height_exp": "50 pc"}
    result = stargas.lookup_table(ROW | phases, constants=given, quiet=True)
    assert result["alfven_HI"][0] == pytest.approx(by_hand(4, 8, 300) / 10)
    assert result["alfven_H2"][0] == pytest.approx(by_hand(4, 4, 100) / 5)
    own = stargas.lookup_table(ROW | phases | {"alfven_H2": [0.3]}, constants=given, quiet=True)
    assert (own["alfven_HI"][0], own["alfven_H2"][0]) == (result["alfven_HI"][0], 0.3)


def test_a_field_in_thin_gas_is_not_taken_for_none():
    with refused("thin_field"):
        ring(magnetic_field="5 uG")
    row = ROW | ONE_GAS | {"gas_height_exp [pc]": [0.0], "magnetic_field [uG]": [5.0]}
    result = stargas.lookup_table({n: [*x, x[0] or 100] for n, x in row.items()}, quiet=True)
    assert list(result["status"]) == ["invalid", "ok"]
    assert "midplane" in result["reason"][0]


def test_fields_that_a_ring_refuses():
    with refused("contradiction"):
        ring(alfven_speed="5 km/s", magnetic_field="5 uG")
    with refused("out_of_range"):
        ring(alfven_speed="25 km/s")
    with refused("field_in_stars"):
        Ring(kappa="40 km/s/kpc", stars=Layer(**GAS, alfven_speed="5 km/s"))


def test_an_error_of_the_field_spreads_the_answer():
    row = {"Qs": [2.0], "Qg": [3.0], "r": [0.4], "shear": [0.4], "alfven": [1.0]}
    result = stargas.lookup_table(row | {"alfven_err": [0.2]}, draws=400, quiet=True)
    ends = stargas.lookup(Qs=2, Qg=3, r=0.4, shear=0.4, alfven=[0.8, 1.2]).amplification.values
    found = [result["amplification_p16"][0], result["amplification_p84"][0]]
    assert found == pytest.approx(ends, rel=0.1)


def test_a_resolved_row_with_a_field_has_no_answer():
    row = {"Qs": [2.0, 2.0], "Qg": [3.0, 3.0], "r": [0.4, 0.4], "alfven": [1.0, 0.0]}
    result = stargas.lookup_table(row, vertical="resolved", quiet=True)
    assert list(result["status"]) == ["invalid", "ok"]
    assert "magnetic field" in result["reason"][0]


def test_a_survey_over_the_field(client, tmp_path):
    axes = {"Qg": 0.8, "alfven": [0.0, 1.0, 2.0], "shear": [0.4, 1.2]}
    survey = stargas.run({"of": "total", "axes": axes}, tmp_path / "a.zarr", client).load()
    expected = stargas.lookup(Qg=0.8, alfven=survey.alfven, shear=survey.shear, of="total")
    found = survey.squeeze().transpose(*expected.status.dims)
    assert set(found.status.values.ravel()) == {Status.unstable, Status.ok, Status.nonlinear}
    assert (found.status.values == expected.status.values).all()
    assert found.amplification.values == pytest.approx(
        expected.amplification.values, rel=1e-3, nan_ok=True
    )
    with refused("cannot_resolve"):
        stargas.run({"vertical": "resolved", "of": "total", "axes": axes}, tmp_path / "b.zarr")
