import numpy as np
import pytest

from stargas import Disk, Gas, MultiDisk, Stars, Status, amplification, progress
from tests.oracles import solve_disks
from tests.refusals import refused

THREE = MultiDisk(
    components={"HI": Gas(Q=3, dispersion=0.3), "old": Stars(Q=2), "H2": Gas(Q=5, dispersion=0.2)}
)
MIXED = [
    Disk(Qs=2.2, Qg=2.2, r=1),
    THREE,
    Disk(Qs=0.5, Qg=2, r=0.3),
    MultiDisk(components={"disk": Stars(Q=1.4, dispersion=2)}, shear=0.7),
    Disk(Qs=1.6, Qg=4, r=0.4, hs=0.4, hg=1, shear=1.2),
]


@pytest.mark.parametrize("of", ["stars", "total"])
@pytest.mark.parametrize(
    "waves", [{}, {"wavelength": [1, 3]}, {"t_i": -4}, {"wavelength": 2, "t_i": [-5, 1]}]
)
def test_a_list_gives_what_its_disks_give_alone(waves, of):
    together = amplification(iter(MIXED), **waves, of=of)
    assert together.status.dims[0] == "disk"
    np.testing.assert_array_equal(together.Qs, [2.2, np.nan, 0.5, np.nan, 1.6])
    for place, disk in enumerate(MIXED):
        for name, alone in amplification(disk, **waves, of=of).items():
            np.testing.assert_allclose(together[name].isel(disk=place), alone, rtol=2e-4)


def test_a_mapping_labels_its_disks():
    found = amplification({"inner": MIXED[2], "outer": THREE}, 2)
    assert found.status.sel(disk="inner") == Status.unstable


@pytest.mark.parametrize(
    ("disks", "refusal"),
    [
        ([], refused("no_disks")),
        ([THREE, 2], refused("not_a_disk", given=2)),
        ("ab", refused("not_a_disk", given="ab")),
    ],
)
def test_refusals(disks, refusal):
    with refusal:
        amplification(disks)


def test_threads_change_nothing_and_show_progress(monkeypatch, capsys):
    rng = np.random.default_rng(0)
    disks = {name: rng.uniform(0.3, 0.45, 300) for name in ("inv_Qs", "inv_Qg", "r")}
    alone = solve_disks(**disks)
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    threaded = solve_disks(**disks, threads=3, progress=True)
    assert " of 300 disks solved" in capsys.readouterr().err
    for name, values in alone.items():
        np.testing.assert_array_equal(threaded[name], values)


def test_each_disk_may_have_its_own_wavelengths_and_one_too_long_stops_no_other():
    disks = {"inv_Qs": [0.4, 0.3], "inv_Qg": 0.3, "r": 1}
    found = solve_disks(**disks, wavelength=[[1, 2], [3, 1000]])
    assert found["status"].tolist() == [[Status.ok, Status.ok], [Status.ok, Status.outside]]
    alone = solve_disks(inv_Qs=0.3, inv_Qg=0.3, r=1, wavelength=3)
    assert found["amplification"][1, 0] == pytest.approx(alone["amplification"][0], rel=1e-5)
