import numpy as np
import pytest

from benchmarks.cube import compare, disks_near_edges, random_disks, read
from stargas import Status, lookup
from stargas.cube.bundled import bundled_interpolator


def test_a_disk_whose_swing_peak_barely_beats_the_edge_is_doubtful():
    disk = {"Qs": 1 / 0.78, "Qg": 1 / 0.22, "r": 0.1125, "hs": 0.6194, "hg": 0.7007}
    disk = {name: np.array([x]) for name, x in (disk | {"shear": 0.3744}).items()}
    found, solved = read(bundled_interpolator("stars"), disk), lookup(**disk, exact=True)
    assert solved.status[0] == Status.ok
    assert (found["status"][0], found["is_doubtful"][0]) == (Status.at_edge, True)
    assert found["amplification"] == pytest.approx(solved.amplification.values, rel=0.01)


@pytest.mark.parametrize(
    ("of", "draw", "most_doubtful"),
    [("stars", random_disks, 0.14), ("stars", disks_near_edges, 0.8), ("total", random_disks, 0)],
)
def test_flags_that_are_not_doubtful_are_those_of_direct_solves(of, draw, most_doubtful):
    found = compare(of, draw(300, seed=3))
    doubtful = found["is_doubtful"]
    assert doubtful.mean() <= most_doubtful
    assert (found["is_wrong"] & ~doubtful).sum() <= 1
    assert not found["is_wrongly_ok"][doubtful].any()
