"""Gas with a field along the rotation, against independent answers."""

from dataclasses import replace

import numpy as np
import pytest

import stargas
from stargas import Disk, Gas, MultiDisk, Stars, Status
from stargas.theory.kernels import MagnetisedKernel
from stargas.theory.wave import shearing_wave
from tests.oracles import boltzmann_response, plain_amplification, reference
from tests.refusals import refused
from tests.theory.dense_scan import dense_maximum, magnetised_disk, plain_at_best

DISK = Disk(Qs=2, Qg=3, r=0.4, hs=0.3, hg=0.5, shear=0.7, alfven=1.2)
MEASURES = ("stars", "gas", "total")
ROWS = reference("magnetic")


@pytest.mark.parametrize("row", ROWS, ids=range(ROWS.size))
def test_reference_maxima(row):
    disk = Disk(**{name: row[name] for name in ("Qs", "Qg", "r", "hs", "hg", "alfven", "shear")})
    best = stargas.max_amplification(disk, of=str(row["of"]))
    assert best.status in (Status.ok, Status.nonlinear)
    assert best.amplification == pytest.approx(row["amplification"], rel=1e-3)
    assert best.Q_eff == pytest.approx(row["Q_eff"], rel=1e-5)
    assert best.best_wavelength == pytest.approx(row["best_wavelength"], rel=0.03)


def test_without_shear_the_gas_rings_at_the_roots_of_the_dispersion_relation():
    c, v, k = 0.7, 0.9, 1.3
    t = np.linspace(0, 20, 201)
    kernel = MagnetisedKernel(shearing_wave(0.0, k_y=k), c, v, t)
    squares = np.roots([1, -(1 + (c * c + v * v) * k * k), (c * v * k * k) ** 2])
    # χ(ω) = k(v²k² − ω²)/Π(ω_j² − ω²), whose two poles give two sines.
    residues = k * (squares - (v * k) ** 2) / (squares - squares[::-1])
    expected = sum(
        r * np.sin(np.sqrt(w2) * t) / np.sqrt(w2) for r, w2 in zip(residues, squares, strict=True)
    )
    assert kernel.late @ kernel.early[:, 0] == pytest.approx(expected, abs=1e-8)


def test_response_matches_the_fluid_equations():
    two_gases = MultiDisk(components={**DISK.components, "H2": Gas(Q=9, dispersion=0.2, alfven=2)})
    for disk in (DISK, two_gases):
        times = np.linspace(-3, 8, 45)
        found = stargas.response(disk, wavelength=2.0, t_i=-3.0, t=times, tolerance=1e-4)
        expected = boltzmann_response(disk, 2.0, -3.0, times, velocities=40)
        for own, curve in zip(
            (found.stars, found.gas), (expected[0], expected[1:].sum(0)), strict=True
        ):
            assert own.values == pytest.approx(curve, abs=1e-3 * np.abs(curve).max())


@pytest.mark.parametrize("of", MEASURES)
def test_a_vanishing_field_changes_nothing(of):
    weak, none = (replace(DISK, alfven=x) for x in (1e-6, 0))
    for wave in ({}, {"wavelength": [0.7, 2.0], "t_i": [-4.0, 0.5]}):
        found, expected = (stargas.amplification(disk, of=of, **wave) for disk in (weak, none))
        assert found.amplification.values == pytest.approx(expected.amplification.values, rel=5e-4)


def test_rings_feel_only_the_pressure_of_the_field():
    stiffer = np.hypot(1, DISK.alfven)
    hotter = replace(DISK, alfven=0, r=DISK.r * stiffer, Qg=DISK.Qg * stiffer, hg=DISK.hg / stiffer)
    assert DISK.Q_eff == pytest.approx(hotter.Q_eff, rel=1e-9)
    curve = stargas.stability_boundary(r=0.4, alfven=1.2, points=5)
    assert curve.inv_Qg[-1] == pytest.approx(stiffer)
    marginal = Disk(Qs=1 / curve.inv_Qs[2].item(), Qg=1 / curve.inv_Qg[2].item(), r=0.4, alfven=1.2)
    assert marginal.Q_eff == pytest.approx(1)


def test_a_gas_split_in_two_is_the_same():
    half = replace(DISK.components["gas"], Q=2 * DISK.Qg)
    split = MultiDisk(components={"stars": Stars(Q=2, h=0.3), "a": half, "b": half}, shear=0.7)
    found, expected = (stargas.max_amplification(disk, of="total") for disk in (split, DISK))
    assert found.amplification == pytest.approx(float(expected.amplification), rel=5e-4)


@pytest.mark.parametrize("of", MEASURES)
def test_one_wavelength_matches_the_plain_solver(of):
    found = stargas.amplification(DISK, 1.5, of=of).amplification
    assert found == pytest.approx(plain_amplification(DISK, 1.5, 25, of=of), rel=1e-3)


@pytest.mark.parametrize("seed", [2, 7, 8])
def test_search_matches_a_dense_scan_and_the_plain_solver(seed):
    disk, of = magnetised_disk(seed), MEASURES[seed % 3]
    best = stargas.max_amplification(disk, of=of)
    assert best.status in (Status.ok, Status.nonlinear)
    assert best.amplification == pytest.approx(dense_maximum(disk, of, farther=1.5)[0], rel=1e-3)
    assert best.amplification == pytest.approx(plain_at_best(disk, best, of), rel=1e-3)


def test_a_runaway_is_never_ok():
    disks = [Disk(Qg=Q, alfven=2, shear=s) for Q, s in ((2, 1.0), (0.8, 0.4), (0.47, 0.1))]
    found = stargas.max_amplification(disks, of="total")
    assert (found.Q_eff > 1).all()
    assert list(found.status) == [Status.ok, Status.nonlinear, Status.overflow]
    assert 1e4 < found.amplification[1] < 1e30
    assert found.amplification[2] == np.inf and np.isnan(found.best_wavelength[2])


def test_a_wake_feels_the_field():
    box = {"box": 4, "cloud_size": 0.2, "resolution": 128}
    none, weak, strong = (
        stargas.wake(replace(DISK, alfven=x), **box).stars.values for x in (0, 1e-5, 1.2)
    )
    assert weak == pytest.approx(none, abs=1e-4 * np.abs(none).max())
    assert np.abs(strong - none).max() > 0.05 * np.abs(none).max()
    with refused("nonlinear"):
        stargas.wake(Disk(Qg=0.6, alfven=2, shear=0.3), **box)


def test_what_cannot_have_a_field_says_so():
    with refused("cannot_resolve"):
        replace(DISK, vertical="resolved")
    with refused("out_of_range"):
        replace(DISK, alfven=3.1)
