import dataclasses
import json
import pickle
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from astropy.constants import G
from astropy.table import MaskedColumn
from click.testing import CliRunner

import stargas
from stargas import Disk, Layer, Ring
from stargas.cli import main
from stargas.sweep.spec import load_spec
from tests.refusals import containing, refused

KMS, DENSITY = u.km / u.s, u.Msun / u.pc**2
STARS = Layer(density="35 Msun/pc2", dispersion="35 km/s", height="300 pc")
GAS = Layer(density=13 * DENSITY, dispersion=8000 * u.m / u.s, height="0.2kpc", profile="sech2")
SUN = Ring(radius="8.2 kpc", speed="230 km/s", shear=1.05, stars=STARS, gas=GAS)
OUTER = Ring(radius="12 kpc", kappa="30 km/s/kpc", stars=STARS, gas={"HI": GAS})

# The same disk by astropy's arithmetic, whose units cancel only once they are scaled.
KAPPA = 230 * KMS / (8.2 * u.kpc) * np.sqrt(2 * 0.95)
LAMBDA_SIGMA = (2 * np.pi * 35 * KMS / KAPPA).to_value(u.kpc)
MYR = (1 / KAPPA).to_value(u.Myr)
DISK = Disk(
    Qs=KAPPA * 35 * KMS / (3.36 * G * 35 * DENSITY),
    Qg=KAPPA * 8 * KMS / (np.pi * G * 13 * DENSITY),
    r=8 / 35,
    hs=KAPPA * 300 * u.pc / (35 * KMS),
    hg=KAPPA * 200 * u.pc * np.log(2) / (8 * KMS),
    shear=105 * u.percent,
)


def test_a_ring_is_its_dimensionless_disk_with_units():
    ring, disk = (stargas.max_amplification(each, of="total") for each in (SUN, DISK))
    for name in ("Q_eff", "Q_eff_two_fluid", "critical_wavelength"):
        assert getattr(SUN, name) == pytest.approx(getattr(DISK, name))
    kpc = float(disk.best_wavelength) * LAMBDA_SIGMA
    arms = 2 * np.pi * 8.2 / kpc
    expected = {
        "amplification": float(disk.amplification),
        "wavelength_kpc": kpc,
        "t_peak_Myr": float(disk.t_peak) * MYR,
        "arms": arms,
        "X": float(KAPPA**2 * 8.2 * u.kpc / (2 * np.pi * G * 48 * DENSITY * arms)),
        "lambda_crit_kpc": (4 * np.pi**2 * G * 48 * DENSITY / KAPPA**2).to_value(u.kpc),
    }
    assert {name: float(ring[name]) for name in expected} == pytest.approx(expected, rel=1e-4)
    assert "wavelength_kpc" not in disk


def test_a_list_may_mix_rings_and_disks():
    gas_alone = Ring(kappa="40 km/s/kpc", gas=GAS)
    found = stargas.max_amplification([SUN, DISK, gas_alone], of="total")
    assert found.amplification[0] == pytest.approx(float(found.amplification[1]), rel=1e-4)
    assert np.isfinite(found.wavelength_kpc).values.tolist() == [True, False, True]
    assert np.isfinite(found.arms).values.tolist() == [True, False, False]
    assert gas_alone.sigma == 8 * KMS


def test_arms_are_the_wavelengths_that_fit_around_each_ring():
    found = stargas.amplification([SUN, OUTER], arms=range(1, 9), of="total")
    assert found.amplification.dims == found.X.dims == ("disk", "arms")
    assert found.arms.values.tolist() == list(range(1, 9))
    kpc = 2 * np.pi * np.array([[8.2], [12]]) / np.arange(1, 9)
    np.testing.assert_allclose(found.wavelength_kpc, kpc)
    disk = stargas.amplification(DISK, kpc[0] / LAMBDA_SIGMA, of="total")
    np.testing.assert_allclose(found.amplification[0], disk.amplification, rtol=1e-4)
    one = stargas.amplification(OUTER, arms=5, of="total")
    assert float(one.amplification) == pytest.approx(float(found.amplification[1, 4]), rel=2e-3)


def test_each_ring_of_a_list_gets_the_same_kpc_and_myr():
    found = stargas.amplification([OUTER, SUN], [4000, 8000] * u.pc, ["-0.1 Gyr", "-50 Myr"])
    disk = stargas.amplification(DISK, np.array([4, 8]) / LAMBDA_SIGMA, np.array([-100, -50]) / MYR)
    assert found.amplification.dims == ("disk", "wavelength_kpc", "t_i_Myr")
    np.testing.assert_allclose(found.amplification[1], disk.amplification, rtol=1e-4)
    np.testing.assert_allclose(found.t_i[1], disk.t_i)


def test_response_and_wake_take_units():
    t = np.linspace(0, 150, 7)
    ring = stargas.response(
        SUN, wavelength="6 kpc", t_i="-60 Myr", t=t * u.Myr, forcing=lambda t: t / u.Gyr
    )
    disk = stargas.response(
        DISK, wavelength=6 / LAMBDA_SIGMA, t_i=-60 / MYR, t=t / MYR, forcing=lambda t: t * MYR / 1e3
    )
    np.testing.assert_allclose(ring.stars.sel(t_Myr=t), disk.stars, rtol=1e-5)
    ring = stargas.wake(SUN, box="12 kpc", cloud_size=1 * u.kpc, resolution=32)
    disk = stargas.wake(DISK, box=12 / LAMBDA_SIGMA, cloud_size=1 / LAMBDA_SIGMA, resolution=32)
    np.testing.assert_allclose(ring.gas, disk.gas, atol=1e-7)
    assert float(ring.x_kpc[0]) == pytest.approx(-6)


def test_the_unit_of_dispersion_moves_to_hold_every_layer():
    def ring(speed):
        cold = Layer(density="0.01 Msun/pc2", dispersion=speed * KMS)
        return Ring(kappa="40 km/s/kpc", stars=STARS, gas=cold)

    assert ring(0.5).sigma == 25 * KMS
    assert ring(200).sigma == 40 * KMS
    moved, kept = (stargas.amplification(ring(speed), "8 kpc") for speed in (200, 170))
    assert float(moved.amplification) == pytest.approx(float(kept.amplification), rel=2e-3)
    with refused("out_of_range", factor=250):
        ring(0.1)


@pytest.mark.parametrize(
    ("change", "kappa"),
    [
        ({"shear": 0.8}, 230 / 8.2 * np.sqrt(2.4)),
        ({"radius": "10 kpc"}, 230 / 10 * np.sqrt(1.9)),
        ({"speed": "200 km/s"}, 200 / 8.2 * np.sqrt(1.9)),
    ],
)
def test_a_changed_copy_derives_kappa_anew(change, kappa):
    given = {"radius": "8.2 kpc", "speed": "230 km/s", "shear": 1.05, "stars": STARS, "gas": GAS}
    for ring in (SUN, pickle.loads(pickle.dumps(SUN))):
        copy = dataclasses.replace(ring, **change)
        assert copy.kappa.to_value(KMS / u.kpc) == pytest.approx(kappa)
        assert copy == Ring(**given | change)
    with refused("contradiction", given=30, derived=pytest.approx(kappa)):
        dataclasses.replace(SUN, kappa="30 km/s/kpc", **change)


def test_a_changed_copy_keeps_a_kappa_that_was_given():
    copy = dataclasses.replace(OUTER, shear=0.8, radius="5 kpc")
    assert (copy.kappa, copy.shear) == (30 * KMS / u.kpc, 0.8)


@pytest.mark.parametrize(("text", "arms"), [("1:4", [1, 2, 3, 4]), ("2,4:5", [2, 4, 5])])
def test_arms_may_be_text(text, arms):
    found = stargas.amplification(SUN, arms=text)
    assert found.arms.values.tolist() == arms
    xr.testing.assert_identical(found, stargas.amplification(SUN, arms=arms))


def test_rings_are_values():
    assert len({SUN, OUTER, pickle.loads(pickle.dumps(OUTER)), dataclasses.replace(SUN)}) == 2
    with pytest.raises(TypeError):
        OUTER.gas["H2"] = GAS


@pytest.mark.parametrize(
    ("call", "refusal"),
    [
        (
            lambda: Layer(density="35 km/s", dispersion="9 km/s"),
            refused("wrong_unit", name="density", given="km/s"),
        ),
        (
            lambda: Layer(density="35 furlongs", dispersion="9 km/s"),
            refused("wrong_unit", name="density", given="furlongs"),
        ),
        (
            lambda: Layer(density="-3 Msun/pc2", dispersion="9 km/s"),
            refused("impossible", name="density", what="negative"),
        ),
        (lambda: Layer(density=35, dispersion="9 km/s"), refused("no_unit", name="density")),
        (
            lambda: Layer(density=[1, 2] * DENSITY, dispersion="9 km/s"),
            refused("wrong_shape", name="density"),
        ),
        (
            lambda: Layer(density=np.nan * DENSITY, dispersion="9 km/s"),
            refused("no_value", name="density"),
        ),
        (
            lambda: dataclasses.replace(GAS, dispersion="0 km/s"),
            refused("impossible", name="dispersion", what="zero"),
        ),
        (lambda: dataclasses.replace(GAS, profile="flat"), refused("unknown_name", given="flat")),
        (lambda: Ring(speed="200 km/s", gas=GAS), refused("missing")),
        (lambda: Ring(kappa="30 km/s/kpc"), refused("no_components")),
        (lambda: Ring(kappa="30 km/s/kpc", gas=[GAS]), refused("bad_components", argument="gas")),
        (lambda: Ring(kappa="30 km/s/pc", gas=GAS), refused("out_of_range", layer="gas")),
        (lambda: dataclasses.replace(SUN, kappa="30 km/s/kpc"), refused("contradiction", given=30)),
        (lambda: dataclasses.replace(SUN, stars={"gas": STARS}), refused("name_twice", name="gas")),
        (
            lambda: stargas.amplification(SUN, arms=range(4)),
            refused("bad_arms", wrong=0, why=containing("axisymmetric")),
        ),
        (lambda: stargas.amplification(SUN, arms=[2.5]), refused("bad_arms", wrong=2.5)),
        (lambda: stargas.amplification(SUN, arms=[]), refused("wrong_shape", name="arms")),
        (
            lambda: stargas.amplification(SUN, arms=5000),
            refused("out_of_range", arms=5000, radius=8.2),
        ),
        (lambda: stargas.amplification(SUN, 2, arms=2), refused("contradiction")),
        (
            lambda: stargas.amplification([SUN, DISK], arms=2),
            refused("no_radius", disk="a dimensionless disk"),
        ),
        (
            lambda: stargas.amplification(Ring(kappa="30/Gyr", stars=STARS), arms=2),
            refused("no_radius", disk="this Ring"),
        ),
        (
            lambda: stargas.amplification([SUN, DISK], 2 * u.kpc),
            refused("wrong_unit", name="wavelength", unit=u.kpc),
        ),
        (
            lambda: stargas.amplification(SUN, 2 * u.Myr),
            refused("wrong_unit", unit="kpc", given=2 * u.Myr),
        ),
        (
            lambda: stargas.amplification(SUN, "1 pc"),
            refused("out_of_range", name="wavelength_kpc", value=0.001),
        ),
        (
            lambda: stargas.lookup(Qs=[[1, 2] * KMS], of="total"),
            refused("wrong_unit", name="Qs", unit=KMS),
        ),
    ],
)
def test_bad_input_names_its_cause(call, refusal):
    with refusal:
        call()


def test_a_quantity_whose_units_cancel_is_its_number():
    h = 40 * KMS / u.kpc * (300 * u.pc) / (30 * KMS)
    assert stargas.Stars(Q=200 * u.percent, h=h).h == pytest.approx(0.4)
    assert Disk(Qs=np.inf * u.one, Qg=2).r == 1
    plain = stargas.lookup(Qs=[2, 3], Qg=3, r=0.5, hs=0.4).amplification.values
    percent = [200, 300] * u.percent
    for Qs in (percent, list(percent), xr.DataArray(percent), np.log10([2, 3]) * u.dex(u.one)):
        found = stargas.lookup(Qs=Qs, Qg=3, r=50 * u.percent, hs=h)
        np.testing.assert_allclose(found.amplification, plain, rtol=1e-6)
    masked = MaskedColumn([200, 300], mask=[False, True], unit="%")
    assert stargas.lookup(Qs=masked, Qg=3, r=0.5).status[1] == stargas.Status.invalid
    xr.testing.assert_allclose(*(stargas.stability_boundary(r=1, hs=x) for x in (h, 0.4)))
    axes = {"Qs": percent, "Qg": 3, "r": {"start": h, "stop": 100 * u.percent, "num": 2}}
    spec = load_spec({"tolerance": 0.1 * u.percent, "axes": axes})
    assert [*spec.axes["Qs"], *spec.axes["r"], spec.tolerance] == pytest.approx(
        [2, 3, 0.4, 1, 1e-3]
    )


def test_a_dimensionless_disk_needs_no_astropy():
    code = "import stargas, sys; stargas.Disk(Qs=2).Q_eff; sys.exit('astropy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code]) == 0


def test_the_command_takes_physical_values():
    line = """disk --radius 8.2kpc --speed 230km/s --shear 1.05 --stellar-density 35Msun/pc2
        --stellar-dispersion 35km/s --stellar-height 300pc --gas-density 13Msun/pc2
        --gas-dispersion 8km/s --gas-height 200pc --gas-profile sech2"""
    arguments = line.split()
    found = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    assert (found["Qs"], found["hg"], found["r"]) == pytest.approx((DISK.Qs, DISK.hg, DISK.r))
    assert found["arms"] == pytest.approx(float(stargas.max_amplification(SUN).arms))
    assert "t_peak_Myr" in CliRunner().invoke(main, arguments).stdout
    for more, message in (
        ("--hs=0.3", "--hs is dimensionless"),
        ("--gas-density=-1Msun/pc2", "--gas-density is negative"),
    ):
        result = CliRunner().invoke(main, [*arguments, more])
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr
