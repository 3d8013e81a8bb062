import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stargas import Disk, Gas, MultiDisk, Stars, Status, amplification, max_amplification, response
from stargas.disks.disk import layers_of, mixture_of
from stargas.theory.vertical import peaks
from stargas.theory.vertical.green import impulse_response
from stargas.theory.wave import shearing_wave
from tests.theory.thick_disks import random_thick_disk

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "vertical.csv")
MEASURES = ("stars", "gas", "total")
THICK = Disk(Qs=2, Qg=2, r=0.4, hs=0.35, hg=0.8, vertical="resolved")
WAVE = {"wavelength": 2, "t_i": -3, "t": np.linspace(-3, 10, 131)}


def factor(disk, *wave, **options):
    return amplification(disk, *wave, **options).amplification.values


@pytest.mark.parametrize(
    "row", REFERENCE.to_dict("records"), ids=lambda row: str(row["amplification"])
)
def test_reference_values(row):
    layers = {
        "stars": (Stars, row["Qs"], 1, row["hs"]),
        "gas": (Gas, row["Qg"], row["r"], row["hg"]),
        "second gas": (Gas, row["Qg2"], row["r2"], row["hg2"]),
    }
    parts = {n: kind(Q=Q, dispersion=c, h=h) for n, (kind, Q, c, h) in layers.items() if Q > 0}
    shared = {name: row[name] for name in ("shear", "softening", "halo")}
    best = max_amplification(
        MultiDisk(components=parts, vertical="resolved", **shared), of=row["of"]
    )
    assert best.status == Status.ok
    assert float(best.Q_eff) == pytest.approx(row["Q_eff"], rel=1e-3)
    assert float(best.amplification) == pytest.approx(row["amplification"], rel=5e-3)
    assert float(best.best_wavelength) == pytest.approx(row["best_wavelength"], rel=0.04)


def test_the_isothermal_slab_of_goldreich_and_lynden_bell_is_marginal():
    slab = Disk(Qg=0.676, hg=0.676 * math.log(2), vertical="resolved")
    assert slab.Q_eff == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("Qs", "hs", "wavelength", "peak"), [(1.2, 0.32, 2.4, 8.237), (1.12, 0.87, 1.7, 2.076)]
)
def test_the_peaks_of_the_particle_simulation(Qs, hs, wavelength, peak):
    wave = response(Disk(Qs=Qs, hs=hs, vertical="resolved"), **WAVE | {"wavelength": wavelength})
    assert float(abs(wave.stars).max()) == pytest.approx(peak, rel=5e-3)


def test_vertical_dispersions_in_spitzers_slab_and_in_a_halo():
    slab = max_amplification(Disk(Qg=2, hg=0.5, vertical="resolved"), of="total")
    w = slab.vertical_dispersion.sel(component="gas")
    assert float(w) == pytest.approx(math.sqrt(0.5 / math.log(2) / 2), rel=1e-4)  # w² = πGΣ·z0
    light = Disk(Qs=1e6, hs=0.5, vertical="resolved", halo=4)
    w = response(light, **WAVE).vertical_dispersion.sel(component="stars")
    assert float(w) == pytest.approx(2 * 0.5 * math.sqrt(math.pi / 2), rel=1e-4)  # a Gaussian


@pytest.mark.parametrize("of", MEASURES)
def test_razor_thin_layers_are_those_of_the_paper(of):
    thin = Disk(Qs=2, Qg=3, r=0.5)
    paper, resolved = (
        max_amplification(x, of=of) for x in (thin, replace(thin, vertical="resolved"))
    )
    for name, within in {"Q_eff": 1e-4, "amplification": 1e-3, "gas_to_stars": 0.03}.items():
        assert float(resolved[name]) == pytest.approx(float(paper[name]), rel=within)
    waves = [0.8, 2, 9], [-14.2, -3, -2.9, 0.4, 6]
    np.testing.assert_allclose(
        factor(replace(thin, vertical="resolved"), *waves, of=of), factor(thin, *waves, of=of), 2e-3
    )


@pytest.mark.parametrize("height", ["hs", "hg"])
def test_the_result_is_continuous_as_one_height_goes_to_zero(height):
    found = factor(
        [replace(THICK, **{height: h}) for h in (0, 1e-5, 1e-3, 0.01, 0.02)], 2, of="total"
    )
    np.testing.assert_allclose(found[1], found[0], rtol=2e-4)
    slopes = (found[2:] / found[0] - 1) / [1e-3, 0.01, 0.02]
    assert (slopes < 0).all()
    assert slopes[1] == pytest.approx(slopes[2], rel=0.15)


def test_a_softened_sheet_has_its_gravity_cut_by_an_exponential():
    k = np.geomspace(0.1, 3, 2000)
    F = k * np.exp(-0.4 * k) / (1 + k**2)  # of gas with Qg = 2
    sheet = Disk(Qg=2, vertical="resolved", softening=0.4)
    assert sheet.Q_eff == pytest.approx(1 / F.max(), rel=2e-4)


@pytest.mark.filterwarnings("ignore:.*massless tracer")
def test_without_self_gravity_each_layer_is_that_of_the_thin_theory():
    light = replace(THICK, Qs=1e7, Qg=1e7, halo=1)
    found, thin = (response(x, **WAVE) for x in (light, Disk(Qs=1e7, Qg=1e7, r=0.4)))
    for name in ("stars", "gas"):
        np.testing.assert_allclose(
            found[name], thin[name], atol=2e-4 * float(abs(thin[name]).max())
        )
    massless = replace(THICK, Qs=math.inf, Qg=math.inf)
    assert massless.Q_eff == math.inf
    for of in MEASURES:
        np.testing.assert_allclose(factor(massless, [0.5, 3], of=of), 1, rtol=1e-3)
        assert float(max_amplification(massless, of=of).amplification) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("of", MEASURES)
def test_a_layer_split_in_two_is_the_same_layer(of):
    parts = {
        "cold": Gas(Q=2 / 0.3, dispersion=0.4, h=0.8),
        "young": Stars(Q=2 / 0.6, h=0.35),
        "as cold": Gas(Q=2 / 0.7, dispersion=0.4, h=0.8),
        "as young": Stars(Q=2 / 0.4, h=0.35),
    }
    split, whole = (
        amplification(x, 2, of=of)
        for x in (MultiDisk(components=parts, vertical="resolved"), THICK)
    )
    for name, within in {"Q_eff": 1e-4, "amplification": 1e-3, "gas_to_stars": 0.01}.items():
        assert float(split[name]) == pytest.approx(float(whole[name]), rel=within)
    np.testing.assert_allclose(
        split.vertical_dispersion, whole.vertical_dispersion[[1, 0, 1, 0]], 1e-5
    )


def test_the_error_falls_as_the_fourth_power_of_the_step():
    layers, wave = layers_of(THICK, mixture_of(THICK)), shearing_wave(1, k_y=0.5)
    ends = [
        impulse_response(layers, wave, np.linspace(-3, 3, steps + 1), slice(1))[-1, layers.first, 0]
        for steps in (60, 120, 960)
    ]
    coarse, fine = (abs(each - ends[-1]).max() for each in ends[:2])
    assert math.log2(coarse / fine) == pytest.approx(4, abs=0.6)


def test_a_tighter_tolerance_adds_shapes_and_converges():
    tolerances = (1e-2, 1e-3, 1e-4, 1e-5)
    shapes = [layers_of(THICK, mixture_of(THICK), x).layer.size for x in tolerances]
    assert shapes == sorted(set(shapes))
    *found, exact = (factor(THICK, 2, -3, of="total", tolerance=x) for x in tolerances)
    assert (abs(found / exact - 1) < 5 * np.array(tolerances[:-1])).all()


def test_an_axisymmetric_wave_grows_just_where_Q_eff_says():
    """The dynamics and the static response share no algebra."""

    def growth(Q_eff):
        disk = replace(THICK, Qs=2 * Q_eff / THICK.Q_eff, Qg=2 * Q_eff / THICK.Q_eff)
        wave = {"radial_wavelength": disk.critical_wavelength, "t_i": 0, "tolerance": 1e-3}
        early, late = response(disk, t=[30, 60], **wave).stars.values
        return late / early

    assert growth(1.004) < 1 < growth(0.996)


def test_a_short_pulse_acts_as_an_impulse():
    def pulse(t):
        return np.exp(-(((t + 3) / 0.02) ** 2) / 2) / (0.02 * math.sqrt(2 * math.pi))

    later = WAVE | {"t": np.linspace(-2, 8, 21), "potentials": True}
    forced, kicked = (
        response(THICK, **later | {"t_i": -3.5}, forcing=pulse),
        response(THICK, **later),
    )
    for name in ("stars", "gas_potential"):
        np.testing.assert_allclose(
            forced[name], kicked[name], atol=2e-3 * abs(kicked[name].values).max()
        )


def test_given_impulse_times_match_traces_and_the_best_one():
    times = [-6.1, -3, 0.7]
    traces = [response(THICK, wavelength=2, t_i=t, t=np.linspace(t, 15, 900)).stars for t in times]
    per_unit = factor(THICK, 2, times) / [float(abs(trace).max()) for trace in traces]
    np.testing.assert_allclose(per_unit, per_unit[0], rtol=2e-3)
    best = max_amplification(THICK)
    at_best_time = amplification(THICK, t_i=float(best.best_t_i))
    assert float(at_best_time.amplification) == pytest.approx(float(best.amplification), rel=2e-3)


def test_impulses_in_several_passes_give_what_one_pass_gives(monkeypatch):
    times = np.linspace(-9, 5, 57)
    whole = factor(THICK, 2), factor(THICK, 2, times)
    monkeypatch.setattr(peaks, "_VALUES_IN_A_PASS", 1)
    monkeypatch.setattr(peaks, "_FEWEST_IMPULSES", 9)
    np.testing.assert_allclose(factor(THICK, 2), whole[0], rtol=1e-4)
    np.testing.assert_allclose(factor(THICK, 2, times), whole[1], rtol=1e-4)


@pytest.mark.parametrize("seed", [2, 3, 7, 8])
def test_no_scan_beats_the_search_of_a_random_disk(seed):
    disk = random_thick_disk(seed)
    best = max_amplification(disk, of="total")
    scan = float(best.best_wavelength) * np.geomspace(0.4, 2, 17)
    assert factor(disk, scan, of="total").max() < 1.003 * best.amplification
    finer = factor(disk, float(best.best_wavelength), of="total", tolerance=1e-4)
    assert float(best.amplification) == pytest.approx(finer, rel=5e-3)
