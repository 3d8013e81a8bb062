import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from stargas import Disk, response
from tests.oracles import disk_of, oort, reference
from tests.refusals import refused

DISK = Disk(Qs=2.2, Qg=2.2, r=1)
TIMES = np.linspace(-4, 15, 96)


def assert_close(found, expected, share=1e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max().item())


@pytest.mark.parametrize("rows", reference("traces").reshape(-1, 25))
def test_reference_traces(rows):
    wave = {name: rows[name][0] for name in ("wavelength", "t_i")}
    found = response(disk_of(rows[0]), t=rows["t"], **wave)
    assert_close(found.stars, rows["stars"])
    assert_close(found.gas, rows["gas"])


def papers_oscillator(disk, wavelength, t_i, forcing=None):
    """δΦ_g of gas alone, from the paper's thick-disk master equation."""
    (Omega, A), k_y, g, H = oort(disk.shear), 1 / wavelength, 2 * disk.r / disk.Qg, disk.hg * disk.r

    def rates(t, y):
        k_0 = 2 * A * k_y * t
        k = math.hypot(k_0, k_y)
        S2 = (
            1
            - g * k
            + (disk.r * k) ** 2
            + 12 * A**2 * (k_y / k) ** 4
            - 8 * A * Omega * (k_y / k) ** 2
        )
        S2 += H * (16 * A**2 * k_y**4 / k**3 - 2 * A * k_y**2 * (4 * A * Omega + 1) / (Omega * k))
        S2 += H * (disk.r**2 * k**3 + k)
        driving = -2 * np.pi * g * forcing(t) if forcing else 0
        return y[1], (driving - 4 * A * H * k_y * k_0 / k * y[1] - S2 * y[0]) / (1 + H * k)

    kick = 0 if forcing else -2 * np.pi * g / (1 + H * k_y * math.hypot(1, 2 * A * t_i))
    return solve_ivp(
        rates, (t_i, TIMES[-1]), [0, kick], t_eval=TIMES, rtol=1e-10, atol=1e-12, max_step=0.01
    ).y[0]


@pytest.mark.parametrize(
    ("Qg", "hg", "shear"), [(1.3, 0, 1), (0.8, 0.87, 1), (0.6, 2, 0.5), (0.9, 0, 1.6)]
)
def test_gas_alone_follows_the_papers_oscillator(Qg, hg, shear):
    disk = Disk(Qs=np.inf, Qg=Qg, r=0.7, hg=hg, shear=shear)
    found = response(disk, wavelength=2, t_i=-5, t=TIMES, potentials=True)
    assert_close(found.gas_potential, papers_oscillator(disk, 2, -5))
    assert not found.stars.any()


@pytest.mark.parametrize(
    "forcing",
    [
        lambda t: np.cos(2 * t),
        lambda t: 1.0,
        lambda t: 1.0 if -3.13 < t < 0.77 else 0.0,
        lambda t: math.exp(-(((t + 2.03) / 0.02) ** 2)),
    ],
    ids=["arrays", "constant", "jumps", "short pulse"],
)
def test_forced_gas_follows_the_papers_oscillator(forcing):
    disk = Disk(Qs=np.inf, Qg=1.1, r=0.7, hg=0.5)
    found = response(disk, wavelength=2, t_i=-5, t=TIMES, forcing=forcing, potentials=True)
    assert_close(found.gas_potential, papers_oscillator(disk, 2, -5, forcing))


def test_a_narrow_pulse_is_an_impulse():
    def pulse(t):
        return np.exp(-(((t + 4.7) / 0.005) ** 2)) / (0.005 * np.sqrt(np.pi))

    forced = response(DISK, wavelength=2, t_i=-6, t=TIMES, forcing=pulse)
    assert_close(forced.stars, response(DISK, wavelength=2, t_i=-4.7, t=TIMES).stars, 2e-4)


def test_an_axisymmetric_gas_wave_rings_at_its_dispersion_relation():
    found = response(Disk(Qs=np.inf, Qg=1.5, r=0.5), radial_wavelength=0.4, t_i=-4, t=TIMES)
    g, k = 2 * 0.5 / 1.5, 2.5
    omega = np.sqrt(1 - g * k + (0.5 * k) ** 2)
    assert_close(found.gas, g * k / omega * np.sin(omega * (TIMES + 4)))


@pytest.mark.parametrize("two_fluid", [False, True])
@pytest.mark.parametrize("Q_eff", [0.995, 1.005])
def test_an_axisymmetric_wave_grows_just_when_the_criterion_says(Q_eff, two_fluid):
    shape = {"r": 0.5, "hs": 0.3, "hg": 0.6}
    unit = Disk(Qs=1, Qg=1.2, **shape)
    scale = Q_eff / (unit.Q_eff_two_fluid if two_fluid else unit.Q_eff)
    disk, t = Disk(Qs=scale, Qg=1.2 * scale, **shape), np.linspace(0, 200, 1000)
    wave = {"radial_wavelength": disk.critical_wavelength, "two_fluid": two_fluid}
    stars = abs(response(disk, t_i=0, t=t, **wave).stars)
    growth = stars[500:].max() / stars[:500].max()
    assert growth > 100 if Q_eff < 1 else growth < 1.1


def test_two_fluids_ring_on_where_stars_damp():
    t = np.linspace(0, 40, 800)
    stars, fluid = (
        abs(response(DISK, wavelength=2, t_i=-4.7, t=t, two_fluid=two).stars)
        for two in (False, True)
    )
    assert stars[600:].max() < 0.05 * stars.max()
    assert fluid[600:].max() > 0.8 * fluid.max()


def test_times_come_in_any_order_and_are_zero_until_the_impulse():
    t = [7.0, -9.0, -4.7, 1.0, 7.0, -4.7 + 1e-6]
    stars = response(DISK, wavelength=2, t_i=-4.7, t=t).stars.values
    assert stars[1] == stars[2] == 0
    assert (
        stars[0]
        == stars[4]
        == pytest.approx(float(response(DISK, wavelength=2, t_i=-4.7, t=7).stars))
    )
    k = np.hypot(1, 4.7 / np.sqrt(2)) / 2
    assert stars[5] == pytest.approx(2 * np.pi / (3.36 * 2.2) * k * 1e-6, rel=1e-2)
    assert not response(DISK, wavelength=2, t_i=0, t=[-2, -1]).gas.any()


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        ({"t": [1e5]}, refused("unresolved", stop=1e5)),
        ({"t": [np.nan]}, refused("no_value", name="t")),
        ({"wavelength": None}, refused("no_single_wave")),
        ({"radial_wavelength": 1}, refused("no_single_wave")),
        (
            {"forcing": lambda t: np.where(t > 1, np.nan, 1)},
            refused("bad_forcing", value="nan", t=pytest.approx(1.05, abs=0.05)),
        ),
        ({"forcing": np.ones(3)}, refused("bad_forcing", given="[1. 1. 1.]")),
        ({"forcing": 0}, refused("bad_forcing", given=0)),
    ],
)
def test_refusals(arguments, refusal):
    with refusal:
        response(DISK, **{"wavelength": 2, "t_i": 0, "t": [3]} | arguments)


def test_overflow_is_refused():
    with refused("overflow"):
        response(Disk(Qs=0.2, Qg=0.2, r=1), radial_wavelength=1, t_i=0, t=[400])


def test_a_complex_forcing_is_refused():
    with refused("bad_forcing") as caught:
        response(DISK, wavelength=2, t_i=0, t=[3], forcing=lambda t: 1j * t)
    assert "one real number" in str(caught.value)
