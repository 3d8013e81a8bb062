import json
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import G
from click.testing import CliRunner

import stargas
from stargas import Disk, Layer, MultiDisk, Ring, Stars, Status
from stargas.cli import main
from stargas.disks.disks import Disks
from stargas.disks.solve import solve
from stargas.theory.measures import Measure
from stargas.theory.vertical import batch
from tests.refusals import refused

PAPER = Disk(Qs=2, Qg=2, r=0.4, hs=0.35, hg=0.8)
THICK = replace(PAPER, vertical="resolved")
RING = Ring(
    radius="8 kpc",
    kappa="40 km/s/kpc",
    stars=Layer(density="40 Msun/pc2", dispersion="30 km/s", height="300 pc"),
    gas=Layer(density="13 Msun/pc2", dispersion="9 km/s", height="120 pc"),
)


def command(line):
    return CliRunner().invoke(main, ["disk", *line.split()])


def test_a_list_may_mix_the_rules_and_says_so():
    alone = [stargas.amplification(disk, 2) for disk in (PAPER, THICK)]
    both = stargas.amplification([PAPER, THICK], 2)
    assert [x.attrs["vertical"] for x in alone] == ["midplane", "resolved"]
    assert both.vertical.values.tolist() == ["midplane", "resolved"]
    np.testing.assert_allclose(both.amplification, [x.amplification for x in alone], rtol=1e-5)
    assert both.vertical_dispersion.notnull().all("component").values.tolist() == [False, True]
    assert "vertical_dispersion" not in alone[0]


def test_a_ring_converts_its_softening_and_halo():
    ring = replace(RING, vertical="resolved", softening="75 pc", halo_density="0.01 Msun/pc3")
    halo = float(4 * np.pi * G * 0.01 * u.solMass / u.pc**3 / ring.kappa**2)
    same = MultiDisk(components=ring.components, vertical="resolved", softening=0.1, halo=halo)
    found = stargas.amplification(ring, arms=4)
    expected = stargas.amplification(same, float(found.wavelength))
    assert float(found.amplification) == pytest.approx(float(expected.amplification), rel=1e-4)
    np.testing.assert_allclose(found.vertical_dispersion_kms, 30 * expected.vertical_dispersion)


@pytest.mark.parametrize(
    ("disk", "changes", "code"),
    [
        (PAPER, {"softening": 0.1}, "needs_resolved"),
        (MultiDisk(components={"a": Stars(Q=2)}), {"halo": 0.3}, "needs_resolved"),
        (RING, {"halo_density": "0.01 Msun/pc3"}, "needs_resolved"),
        (RING, {"softening": "50 pc"}, "needs_resolved"),
        (RING, {"vertical": "3d"}, "unknown_name"),
        (PAPER, {"vertical": True}, "unknown_name"),
        (THICK, {"softening": -1}, "out_of_range"),
        (THICK, {"halo": 11}, "out_of_range"),
        (THICK, {"shear": 0.15}, "out_of_range"),
        (RING, {"vertical": "resolved", "softening": 0.1}, "no_unit"),
    ],
)
def test_a_disk_that_is_refused(disk, changes, code):
    with refused(code):
        replace(disk, **changes)


def test_what_a_resolved_disk_cannot_do_is_refused():
    with refused("cannot_resolve"):
        stargas.wake(THICK)
    with refused("out_of_range"):
        stargas.max_amplification(THICK, tolerance=1e-6)
    with refused("unresolved"):
        stargas.amplification(THICK, 0.01, -900)


def test_rows_say_why_they_have_no_answer():
    rows = {"vertical": ["midplane", "resolved", "resolved"], "softening": [0.1, np.nan, 0]}
    disks = Disks.from_parameters({"Qs": [2, 2, 0.5], "Qg": 3, "r": 0.5, "hs": 0.3} | rows)
    answers = solve(disks, Measure.stars)
    assert answers.status.tolist() == [Status.invalid, Status.invalid, Status.unstable]
    codes = [[problem.code for problem in answers.problems.of_row(row)] for row in range(3)]
    assert codes == [["needs_resolved"], ["no_value"], ["unstable"]]


def test_processes_give_what_one_gives(monkeypatch):
    disks = Disks.from_parameters(
        {"Qs": [2, 3, 4], "Qg": 3, "r": 0.5, "hs": 0.3, "vertical": "resolved"}
    )
    alone = solve(disks, Measure.stars, wavelength=2, threads=1)
    monkeypatch.setattr(batch, "_SEARCHES_IN_A_START", 0.01)
    shared = solve(disks, Measure.stars, wavelength=2, threads=2)
    np.testing.assert_allclose(shared.values["amplification"], alone.values["amplification"], 1e-6)


def test_the_command_names_its_rule_and_advises_only_on_thick_layers():
    thick = command("--Qs 1.2 --hs 0.32")
    assert "midplane" in thick.stdout
    assert thick.stderr.count("--vertical resolved") == 1
    assert not command("--Qs 1.2").stderr
    resolved = command("--Qs 1.2 --hs 0.32 --vertical resolved --softening 0.3 --json")
    found = json.loads(resolved.stdout)
    assert (found["vertical"], found["softening"], resolved.stderr) == ("resolved", 0.3, "")
    assert found["amplification"] == pytest.approx(4.929, rel=5e-3)
    assert 0.5 < found["w_stars"] < 0.6
    assert "--vertical resolved" in command("--Qs 2 --halo 1").stderr
