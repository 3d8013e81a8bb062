"""The units of unyt, pint and pynbody are converted or refused, wherever a number goes in."""

import astropy.units as u
import numpy as np
import pint
import pytest
import unyt
import xarray as xr
from pynbody.array import SimArray
from pynbody.units import Unit as NbodyUnit

import stargas
from stargas.sweep.spec import load_spec
from tests.refusals import refused

REGISTRY = pint.UnitRegistry()
SPELLINGS = {"pynbody": {"km/s": "km s**-1", "g/cm**2": "g cm**-2", "km/s/kpc": "km s**-1 kpc**-1"}}
LIBRARIES = {
    "unyt": lambda value, unit: np.asarray(value, float) * unyt.Unit(unit),
    "pint": lambda value, unit: REGISTRY.Quantity(np.asarray(value, float), unit),
    "pynbody": lambda value, unit: SimArray(
        np.asarray(value, float), SPELLINGS["pynbody"].get(unit, unit)
    ),
}
STARS = {"density": "35 Msun/pc2", "dispersion": "35 km/s"}
RING = stargas.Ring(radius="8 kpc", speed="220 km/s", stars=stargas.Layer(**STARS))
DENSITY = (35 * u.Msun / u.pc**2).to_value("g/cm2")


@pytest.fixture(params=LIBRARIES)
def quantity(request):
    return LIBRARIES[request.param]


def test_a_ring_and_its_waves_take_them(quantity):
    stars = stargas.Layer(density=quantity(DENSITY, "g/cm**2"), dispersion=quantity(35, "km/s"))
    ring = stargas.Ring(radius=quantity(8000, "pc"), speed=quantity(220, "km/s"), stars=stars)
    assert ring.Q_eff == pytest.approx(RING.Q_eff, rel=1e-9)
    for wavelength in (quantity(6, "kpc"), quantity([6], "kpc"), [quantity(6000, "pc")]):
        assert stargas.amplification(RING, wavelength).wavelength_kpc == pytest.approx(6)
    times = stargas.response(RING, wavelength=2, t_i=quantity(-0.1, "Gyr"), t=quantity([9], "Myr"))
    assert (float(times.t_i_Myr), float(times.t_Myr[0])) == pytest.approx((-100, 9))


@pytest.mark.parametrize(
    "call",
    [
        lambda length: stargas.Disk(Qs=2, hs=length),
        lambda length: stargas.Gas(Q=2, h=length),
        lambda length: stargas.lookup(Qs=2, hs=length),
        lambda length: stargas.lookup(Qs=2, hs=[length, length]),
        lambda length: stargas.amplification(stargas.Disk(Qs=2), length),
        lambda length: stargas.amplification(RING, t_i=length),
        lambda length: stargas.stability_boundary(r=length),
        lambda length: stargas.wake(stargas.Disk(Qs=2), box=length),
        lambda length: stargas.response(RING, wavelength=2, t_i=0, t=1, forcing=lambda t: length),
        lambda length: load_spec({"axes": {"Qs": 2, "hs": length}}),
        lambda length: stargas.lookup_table({"Qs": [2]}, constants={"shear": length}, quiet=True),
    ],
)
def test_a_length_is_no_pure_number(quantity, call):
    with refused("wrong_unit"):
        call(quantity(0.3, "kpc"))


def test_a_data_array_keeps_its_unit():
    heights = xr.DataArray(REGISTRY.Quantity([0.3], "kpc"), dims="ring")
    with refused("wrong_unit"):
        stargas.lookup(Qs=2, hs=heights)


def test_points_with_a_unit_are_refused(quantity):
    with pytest.raises(stargas.InputError, match="is in kpc"):
        load_spec({"points": {"table": {"Qs": [2.0], "hs": quantity([0.3], "kpc")}}})


def test_units_that_cancel_are_converted():
    assert stargas.Disk(Qs=2, hs=300 * unyt.pc / unyt.kpc).hs == pytest.approx(0.3)
    assert stargas.Disk(Qs=2, hs=30 * REGISTRY.percent).hs == pytest.approx(0.3)
    assert stargas.Disk(Qs=2, hs=SimArray(0.3)).hs == 0.3


@pytest.mark.parametrize("as_rows", [False, True])
def test_a_table_takes_them_in_columns_constants_errors_and_curves(quantity, as_rows):
    columns = {"radius": quantity([8000], "pc"), "stellar_density": quantity([DENSITY], "g/cm**2")}
    row = {"radius": quantity(8000, "pc"), "stellar_density": quantity(DENSITY, "g/cm**2")}
    result = stargas.lookup_table(
        [row] if as_rows else columns,
        constants={"stellar_dispersion": quantity(35, "km/s")},
        errors={"radius": quantity(0.001, "pc")},
        rotation=lambda radius: quantity(np.full(np.shape(radius), 220), "km/s"),
        assume="razor-thin,no-gas",
        draws=5,
        quiet=True,
    )
    assert [result["Q_eff"][0], result["Q_eff_p84"][0]] == pytest.approx([RING.Q_eff] * 2, rel=1e-5)


def test_a_rotation_function_may_return_another_unit():
    table = {"radius": [8] * u.kpc}
    options = {"constants": {"Qs": 2, "stellar_dispersion": "35 km/s"}, "quiet": True}
    result = stargas.lookup_table(table, rotation=lambda R: 220e3 * unyt.m / unyt.s, **options)
    assert result["speed_kms"][0] == pytest.approx(220)


@pytest.mark.parametrize("length", [SimArray(8.0, "kpc a h**-1"), 8 * NbodyUnit("kpc")])
def test_what_astropy_would_misread_is_refused(length):
    """To astropy, a/h is a year over an hour."""
    with pytest.raises(stargas.InputError) as caught:
        stargas.Ring(radius=length, speed="220 km/s", stars=stargas.Layer(**STARS))
    assert caught.value.problem.code in ("wrong_unit", "foreign_unit")
    with pytest.raises(stargas.InputError) as caught:
        constants = {"radius": length, "speed": "220 km/s", "stellar_dispersion": "35 km/s"}
        stargas.lookup_table({"Qs": [2]}, constants=constants, quiet=True)
    assert caught.value.problem.code in ("wrong_unit", "foreign_unit")


def test_a_column_in_comoving_units_is_refused_only_if_it_is_used():
    table = {"Qs": [2.0], "size": SimArray([8.0], "kpc a h**-1")}
    assert stargas.lookup_table(table, quiet=True)["status"][0] == "ok"
    constants = {"speed": "220 km/s", "stellar_dispersion": "35 km/s"}
    with refused("wrong_unit"):
        stargas.lookup_table(table, columns={"radius": "size"}, constants=constants, quiet=True)
