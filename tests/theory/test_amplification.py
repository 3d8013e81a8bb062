import numpy as np
import pytest
import xarray as xr

from stargas import Disk, amplification, max_amplification, response
from stargas.theory.status import Status
from tests.oracles import (
    disk_of,
    oort,
    plain_amplification,
    plain_peak,
    random_case,
    reference,
    solve_disks,
)
from tests.refusals import refused

DISK = Disk(Qs=2.2, Qg=2.2, r=1)


@pytest.mark.parametrize(
    "row", reference("peaks"), ids=lambda row: "-".join(map(str, row.item()[:6]))
)
def test_reference_peaks(row):
    found = max_amplification(disk_of(row))
    assert found.status == Status.ok
    assert float(found.amplification) == pytest.approx(row["amplification"], rel=1e-3)
    assert float(found.best_wavelength) == pytest.approx(row["wavelength"], rel=0.02)
    assert float(found.best_t_i) == pytest.approx(row["t_i"], abs=0.1)
    assert float(found.t_peak) == pytest.approx(row["t_peak"], abs=0.1)


def test_reference_curves():
    rows = reference("curves")
    found = [float(amplification(disk_of(row), row["wavelength"]).amplification) for row in rows]
    assert found == pytest.approx(rows["amplification"], rel=1e-3)


def test_reference_cells():
    for rows in reference("cells").reshape(2, 4, 6):
        found = amplification(disk_of(rows[0, 0]), rows["wavelength"][:, 0], rows["t_i"][0])
        np.testing.assert_allclose(found.amplification, rows["amplification"], rtol=2e-3)


@pytest.mark.parametrize("seed", range(16))
def test_random_disks_match_the_plain_solver(seed):
    disk, wavelength, window = random_case(np.random.default_rng(seed), most_nodes=900)
    found = float(amplification(disk, wavelength).amplification)
    assert found == pytest.approx(plain_amplification(disk, wavelength, window), rel=1e-3)


@pytest.mark.parametrize(
    ("disk", "wavelength", "window"),
    [
        (Disk(Qs=2.8, Qg=5, r=0.5, shear=0.2), 1.9, 50),  # the best impulse is trailing
        (Disk(Qs=np.inf, Qg=0.62, r=0.9, hs=0.5, hg=0.87, shear=0.4), 2.6, 55),  # a late resonance
        (Disk(Qs=1.15, Qg=6, r=0.2, shear=0.52), 0.16, 8),  # the echo at −t_i is highest
        (
            Disk(Qs=30.92, Qg=0.47166, r=0.26082, hs=2.3, hg=1.7126, shear=1.21566),
            0.90253,
            12,
        ),  # twin peaks
        # An echo far narrower in t_i than the scan's step.
        (Disk(Qs=18.1, Qg=0.4403, r=0.0235, hs=0.91, hg=3.15, shear=1.149), 0.226, 5.5),
        # Cold gas, nearly unstable, peaks long after the stars' swing.
        (Disk(Qs=0.4494, Qg=0.817, r=0.09864, hs=2.172, hg=0.3261, shear=1.091), 1.5, 20),
        # Under a low shear, a late trailing impulse is the best.
        (Disk(Qs=0.913, Qg=7.79, r=0.2755, hs=4.715, hg=0.354, shear=0.3418), 6.94, 75),
    ],
)
def test_peaks_far_from_the_usual_window(disk, wavelength, window):
    found = float(amplification(disk, wavelength).amplification)
    assert found == pytest.approx(plain_amplification(disk, wavelength, window), rel=1e-3)


@pytest.mark.parametrize(
    "disk", [Disk(Qs=1.35, Qg=1.25, r=0.1), Disk(Qs=5, Qg=9, r=0.5, shear=1.4)]
)
def test_no_wavelength_beats_the_best(disk):
    best = max_amplification(disk)
    curve = amplification(disk, np.geomspace(0.15, 7, 50)).amplification
    assert 0.97 * best.amplification < curve.max() < (1 + 2e-4) * best.amplification


@pytest.mark.parametrize(
    ("disk", "of", "near"),
    [
        (Disk(Qs=1.928, Qg=10.15, r=0.2922, hs=2.667, hg=0.7364, shear=1.148), "stars", 3.82),
        (Disk(Qs=1.821, Qg=0.981, r=0.0653, hs=0.678, hg=3.94, shear=1.43), "total", 0.272),
    ],
)
def test_a_maximum_at_a_cusp(disk, of, near):
    """The denominator changes branch there."""
    dense = amplification(disk, near * np.linspace(0.97, 1.03, 121), of=of).amplification
    assert 0 < dense.argmax("wavelength") < 120
    best = max_amplification(disk, of=of).amplification
    assert float(best) == pytest.approx(float(dense.max()), rel=4e-4)


def test_a_cell_is_the_peak_of_its_trace():
    disk = Disk(Qs=1.5, Qg=1.7, r=0.6, hs=0.3, hg=0.5, shear=1.2)
    cell = amplification(disk, wavelength=2.5, t_i=-4.3)
    trace = response(disk, wavelength=2.5, t_i=-4.3, t=np.linspace(0, 12, 6001))
    peak = trace.isel(t=abs(trace.stars).argmax("t"))
    passive = 2 * np.pi / (3.36 * disk.Qs) * plain_peak(disk, 2.5, 12, passive=True)
    assert float(cell.amplification) == pytest.approx(float(abs(peak.stars)) / passive, rel=1e-3)
    assert float(cell.t_peak) == pytest.approx(float(peak.t), abs=0.005)
    assert float(cell.gas_to_stars) == pytest.approx(float(peak.gas / peak.stars), rel=2e-3)
    k_x_over_k_y = 2 * oort(disk.shear)[1] * float(peak.t)
    assert np.tan(np.radians(float(cell.pitch_angle))) == pytest.approx(1 / k_x_over_k_y, rel=1e-3)


def test_each_axis_left_out_is_maximised_over():
    best = max_amplification(DISK)
    over_t_i = amplification(DISK, wavelength=best.best_wavelength)
    over_wavelength = amplification(DISK, t_i=best.best_t_i)
    cell = amplification(DISK, best.best_wavelength, best.best_t_i)
    for other in (over_t_i, over_wavelength, cell):
        assert float(other.amplification) == pytest.approx(float(best.amplification), rel=3e-4)
    for t_i in (-15, 3):
        curve = amplification(DISK, np.geomspace(0.3, 14, 400), t_i).amplification
        assert float(amplification(DISK, t_i=t_i).amplification) == pytest.approx(
            float(curve.max()), rel=2e-3
        )


def test_a_tighter_tolerance_is_met():
    exact = plain_amplification(DISK, 2.5, 12, step=0.04)
    assert float(amplification(DISK, 2.5, tolerance=1e-5).amplification) == pytest.approx(
        exact, rel=1e-5
    )


def test_without_gravity_nothing_is_amplified():
    massless = Disk(Qs=np.inf, Qg=np.inf, r=0.7)
    np.testing.assert_allclose(amplification(massless, [0.3, 1, 3, 9]).amplification, 1, rtol=1e-3)
    assert float(max_amplification(massless).amplification) == pytest.approx(1, rel=1e-3)


def test_massless_stars_are_the_limit_of_light_ones():
    tracer, light = (max_amplification(Disk(Qs=Qs, Qg=1.2, r=1)) for Qs in (np.inf, 1e6))
    assert float(tracer.amplification) == pytest.approx(float(light.amplification), rel=1e-4)
    assert tracer.gas_to_stars == np.inf


def test_a_curve_that_still_rises_is_flagged():
    disk = Disk(Qs=np.inf, Qg=4, r=1, shear=0.7)
    best = max_amplification(disk)
    assert best.status == Status.at_edge
    assert amplification(disk, 3 * best.best_wavelength).amplification > best.amplification


@pytest.mark.parametrize("shear", [0.1, 0.3])
def test_a_sharp_peak_just_before_the_scan_stops_is_not_an_edge(shear):
    disk = Disk(Qs=2.002, Qg=2.002, r=1, shear=shear)
    best = max_amplification(disk)
    assert best.status == Status.ok
    assert amplification(disk, 1.3 * best.best_wavelength).amplification < best.amplification / 2


def test_an_unstable_disk_is_an_answer():
    found = amplification(Disk(Qs=1, Qg=1, r=1), [1, 2])
    assert (found.status == Status.unstable).all()
    assert found.amplification.isnull().all()
    assert found.Q_eff < 1


@pytest.mark.parametrize("waves", [{}, {"wavelength": [1, 4]}, {"wavelength": [2], "t_i": [3, -6]}])
def test_a_disk_does_not_depend_on_its_neighbours(waves):
    rng = np.random.default_rng(1)
    disks = {name: rng.uniform(0, 0.6, 70) for name in ("inv_Qs", "inv_Qg", "hs", "hg")}
    disks |= {"r": rng.choice([0.5, 1.0], 70), "shear": rng.choice([0.9, 1.3], 70)}
    together = solve_disks(**disks, **waves)["amplification"]
    for n in range(0, 70, 9):
        alone = solve_disks(**{name: x[n] for name, x in disks.items()}, **waves)
        np.testing.assert_allclose(alone["amplification"][0], together[n], rtol=1e-4)


def test_results_are_labelled_and_concatenate():
    results = [amplification(Disk(Qs=Qs, Qg=3, r=1), [3, 1], [0, -5, 2]) for Qs in (2, 3)]
    joined = xr.concat(results, "Qs", data_vars="all", coords="minimal", compat="override")
    assert joined.amplification.sizes == {"Qs": 2, "wavelength": 2, "t_i": 3}
    assert all({"long_name", "units"} <= set(x.attrs) for x in joined.variables.values())


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        ({"wavelength": [1, 0]}, refused("out_of_range", name="wavelength", value=0)),
        ({"wavelength": []}, refused("wrong_shape", name="wavelength")),
        ({"t_i": np.nan}, refused("no_value", name="t_i")),
        ({"tolerance": 0}, refused("out_of_range", name="tolerance")),
        ({"wavelength": 0.01, "t_i": -900}, refused("unresolved", wave="wavelength 0.01")),
        ({"wavelength": 1000}, refused("unresolved", wave="wavelength 1000")),
        ({"wavelength": np.ones(10**4), "t_i": np.ones(10**4)}, refused("too_large", cells=10**8)),
    ],
)
def test_refusals(arguments, refusal):
    with refusal:
        amplification(DISK, **arguments)
