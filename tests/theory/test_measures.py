import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stargas import (
    Disk,
    Gas,
    MultiDisk,
    Stars,
    Status,
    amplification,
    max_amplification,
    response,
)
from tests.oracles import oort, plain_amplification, plain_peak, random_case
from tests.refusals import refused

MEASURES = ("stars", "gas", "total")
with (Path(__file__).parents[1] / "reference" / "measures.csv").open() as file:
    ROWS = list(csv.DictReader(file))


def disk_in(row):
    n = {name: float(text) for name, text in row.items() if name != "of" and text}
    parts = {"s": Stars(Q=n["Qs"], h=n["hs"]), "g": Gas(Q=n["Qg"], dispersion=n["r"], h=n["hg"])}
    if "Qg2" in n:
        parts["g2"] = Gas(Q=n["Qg2"], dispersion=n["r2"], h=n["hg2"])
    return MultiDisk(components=parts, shear=n["shear"]), n


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_reference_measures(row):
    disk, expected = disk_in(row)
    found = max_amplification(disk, of=row["of"])
    assert (found.status, found.attrs["of"]) == (Status.ok, row["of"])
    assert float(found.Q_eff) == pytest.approx(expected["Q_eff"], rel=1e-5)
    assert float(found.amplification) == pytest.approx(expected["amplification"], rel=1e-3)
    leeway = 0.02 if expected["amplification"] > 3 else 0.1
    assert float(found.best_wavelength) == pytest.approx(expected["best_wavelength"], rel=leeway)


@pytest.mark.parametrize("of", ["gas", "total"])
@pytest.mark.parametrize("seed", range(100, 110))
def test_random_disks_match_the_plain_solver(seed, of):
    disk, wavelength, window = random_case(np.random.default_rng(seed), most_nodes=900)
    found = float(amplification(disk, wavelength, of=of).amplification)
    assert found == pytest.approx(plain_amplification(disk, wavelength, window, of=of), rel=1e-3)


def test_pure_gas_does_not_depend_on_r():
    alone = max_amplification(Disk(Qg=1.2), of="total")
    assert float(alone.amplification) == pytest.approx(21.566, rel=1e-3)
    for r, Qs, of in [(0.02, np.inf, "total"), (0.3, np.inf, "gas"), (5, np.inf, "total")]:
        found = max_amplification(Disk(Qs=Qs, Qg=1.2, r=r), of=of)
        assert float(found.amplification) == pytest.approx(float(alone.amplification), rel=1e-5)
        assert float(found.best_wavelength / r) == pytest.approx(float(alone.best_wavelength))
    for disk in (MultiDisk(components={"HI": Gas(Q=1.2)}), Disk(Qs=1e6, Qg=1.2, r=0.1)):
        found = max_amplification(disk, of="total")
        assert float(found.amplification) == pytest.approx(21.566, rel=1e-3)


def test_stars_alone_need_no_gas():
    assert Disk(Qs=1.2) == Disk(Qs=1.2, Qg=np.inf, r=1)
    assert float(max_amplification(Disk(Qs=1.2)).amplification) == pytest.approx(37.805, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "code"),
    [({}, "no_components"), ({"r": 1}, "no_components"), ({"Qs": 2, "Qg": 3}, "missing")],
)
def test_a_disk_needs_mass_and_a_mixed_one_needs_r(given, code):
    with refused(code):
        Disk(**given)


def test_the_measure_of_a_massless_component_warns_and_names_total():
    with pytest.warns(UserWarning, match='no mass in stars.*of="total"') as caught:
        max_amplification(Disk(Qg=1.2))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="2 disks have no mass in gas"):
        amplification([Disk(Qs=2), Disk(Qs=3), Disk(Qg=3)], 2, of="gas")


@pytest.mark.parametrize("seed", range(6))
def test_the_total_of_a_thin_disk_peaks_at_minus_t_i(seed):
    rng = np.random.default_rng(seed)
    disk = Disk(Qs=rng.uniform(2.1, 3), Qg=rng.uniform(2.1, 3), r=rng.uniform(0.3, 1.5))
    found = max_amplification(replace(disk, shear=rng.uniform(0.7, 1.5)), of="total")
    assert float(found.t_peak) == pytest.approx(-float(found.best_t_i), abs=0.03)


@pytest.mark.parametrize("of", MEASURES)
def test_a_component_split_in_two_changes_nothing(of):
    whole = Disk(Qs=1.6, Qg=1.8, r=0.4, hs=0.3, hg=0.7, shear=0.9)
    parts = {
        f"{name} {share}": replace(part, Q=part.Q / share)
        for name, part in whole.components.items()
        for share in (0.25, 0.75)
    }
    both = max_amplification([whole, MultiDisk(components=parts, shear=0.9)], of=of)
    for name in ("amplification", "best_wavelength", "t_peak", "gas_to_stars"):
        assert float(both[name][1]) == pytest.approx(float(both[name][0]), rel=2e-4)


@pytest.mark.parametrize("of", ["gas", "total"])
def test_a_cell_is_the_peak_of_its_potential(of):
    disk = Disk(Qs=1.5, Qg=1.7, r=0.6, hs=0.3, hg=0.5, shear=1.2)
    cell = amplification(disk, wavelength=2.5, t_i=-4.3, of=of)
    trace = response(disk, wavelength=2.5, t_i=-4.3, t=np.linspace(0, 12, 6001), potentials=True)
    potential = abs(trace.gas_potential + (of == "total") * trace.stars_potential)
    strength = 2 * disk.r / disk.Qg + (of == "total") * 2 * np.pi / (3.36 * disk.Qs)
    passive = 2 * np.pi * strength * plain_peak(disk, 2.5, 12, passive=True, of=of)
    peak = trace.isel(t=potential.argmax("t"))
    assert float(cell.amplification) == pytest.approx(float(potential.max()) / passive, rel=1e-3)
    assert float(cell.t_peak) == pytest.approx(float(peak.t), abs=0.005)
    assert float(cell.gas_to_stars) == pytest.approx(float(peak.gas / peak.stars), rel=3e-3)


@pytest.mark.parametrize("of", MEASURES)
def test_molecular_gas_under_hot_stars(of):
    disk = Disk(Qs=2.5, Qg=1.3, r=0.02, hs=0.4, hg=0.3, shear=1.2)
    best = max_amplification(disk, of=of)
    assert best.status == Status.ok
    around = float(best.best_wavelength) * np.array([0.8, 1, 1.25])
    curve = amplification(disk, around, of=of, tolerance=2e-4).amplification
    assert float(best.amplification) == pytest.approx(float(curve.max()), rel=1e-3)


@pytest.mark.parametrize(("shear", "theirs"), [(0.5, 44.7), (1, 22.0), (1.5, 10.8)])
def test_pitch_angles_follow_michikoshi_and_kokubo(shear, theirs):
    """Their fit of 2014, tan p = (2/7)√(4 − 2q)/q, holds to about a tenth."""
    assert np.degrees(np.arctan(2 / 7 / (2 * oort(shear)[1]))) == pytest.approx(theirs, abs=0.05)
    ours = max_amplification(Disk(Qs=1.5, shear=shear)).pitch_angle
    assert float(ours) == pytest.approx(theirs, rel=0.12)


def test_an_unknown_measure_is_refused():
    with refused("unknown_measure", of="Total") as caught:
        max_amplification(Disk(Qs=2), of="Total")
    assert '"stars", "gas" or "total"' in str(caught.value)
