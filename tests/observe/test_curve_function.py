"""`rotation=` as a function of radius."""

import contextlib
import math
import shutil
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from scipy.interpolate import interp1d

from tests.observe.rings import look, problems_of, warnings_of
from tests.refusals import Like, containing, refused

RADII = np.array([2.0, 5.0, 9.0])
KMS = u.km / u.s


def rings(rotation, table=None, **options):
    table = table or {"radius [kpc]": RADII}
    return look(table, "kappa", "shear", rotation=rotation, **options)


@pytest.fixture(scope="module")
def potentials(tmp_path_factory):
    folder = tmp_path_factory.mktemp("galpy")
    shutil.copy(Path(__file__).parents[1] / "galpyrc.ini", folder / ".galpyrc")
    with contextlib.chdir(folder):
        import galpy.potential
    return galpy.potential


@pytest.mark.parametrize(
    "function",
    [
        lambda R: 220 * R / np.sqrt(R**2 + 4),
        lambda R: 220 * R / math.hypot(R, 2),
        lambda R: 220e3 * u.m / u.s * R / np.hypot(R, 2000 * u.pc),
        lambda R: 220 * KMS * R / np.hypot(R, 2),
        lambda R: 220 * R.to_value("pc") / np.hypot(R.to_value("pc"), 2000),
    ],
)
def test_a_function_may_take_and_give_units_or_not(function):
    result = rings(function)
    assert list(result["speed_kms"]) == pytest.approx(220 * RADII / np.hypot(RADII, 2))
    assert list(result["shear"]) == pytest.approx(RADII**2 / (RADII**2 + 4), abs=1e-6)
    assert not warnings_of(result)


def test_a_constant_is_a_flat_curve_at_radii_on_the_sky():
    result = rings(lambda R: 200, {"radius [arcsec]": [100]}, constants={"distance": "10 Mpc"})
    assert result["kappa_kms_kpc"][0] == pytest.approx(math.sqrt(2) * 200 / 4.848137)


def test_a_function_is_used_up_to_the_end_of_its_range_and_no_further():
    knots = np.geomspace(1, 5, 4000)
    result = rings(interp1d(knots, 150 * knots**0.2))
    assert list(result["shear"][:2]) == pytest.approx([0.8, 0.8], abs=1e-3)
    assert result["status"][2] == "invalid"
    assert problems_of(result, 2) == [Like("outside_curve")]


def test_kappa_is_that_of_a_galpy_potential(potentials):
    disk = potentials.MiyamotoNagaiPotential(a=0.5, b=0.04, normalize=1, ro=8, vo=220)
    kappa = [disk.epifreq(R / 8, use_physical=False) * 220 / 8 for R in RADII]
    for rotation in (disk, disk.vcirc, lambda R: potentials.vcirc(disk, R, quantity=True)):
        assert list(rings(rotation)["kappa_kms_kpc"]) == pytest.approx(kappa, rel=1e-5)


def test_natural_units_are_refused(potentials):
    with refused("function_too_slow"):
        rings(potentials.LogarithmicHaloPotential(normalize=1))


@pytest.mark.parametrize(
    ("rotation", "refusal"),
    [
        (lambda R: 3 * u.kg, refused("function_fails", without=containing("not convertible"))),
        (lambda R: -200, refused("function_fails", without=containing("no positive speed"))),
        (lambda R, z: 200, refused("function_fails", without=containing("missing 1 required"))),
        ([lambda R: 200, lambda R: 100], refused("several_functions")),
    ],
)
def test_a_function_that_gives_no_speed_is_refused(rotation, refusal):
    with refusal:
        rings(rotation)
