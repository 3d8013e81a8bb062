import numpy as np
import pytest

from stargas import Gas, MultiDisk, Stars, Status, max_amplification
from tests.theory.dense_scan import dense_maximum, random_disk

MEASURES = ("stars", "gas", "total")


def test_the_cusp_between_a_cold_gas_and_a_warm_one():
    components = {
        "stars": Stars(Q=2.165, h=0.256),
        "warm": Gas(Q=5.524, dispersion=1.303, h=1.181),
        "cold": Gas(Q=3.484, dispersion=0.089, h=0),
    }
    best = max_amplification(MultiDisk(components=components, shear=0.873), of="gas")
    assert best.status == Status.ok
    assert float(best.amplification) == pytest.approx(1.77, abs=0.005)
    assert float(best.best_wavelength) == pytest.approx(0.71, abs=0.01)


@pytest.mark.parametrize(
    ("seed", "of"),
    [
        (276, "gas"),  # a cusp far short of the swing peak
        (205, "total"),  # spikes that are narrower than the scan's step
        (327, "total"),
        *((seed, of) for seed in range(2, 6) for of in MEASURES),
    ],
)
def test_no_dense_scan_beats_the_search(seed, of):
    disk = random_disk(seed)
    best, (highest, wavelength) = max_amplification(disk, of=of), dense_maximum(disk, of)
    assert best.status == Status.ok
    assert 1 - 1e-3 < float(best.amplification) / highest < 1.01  # a scan can straddle a spike
    assert float(best.best_wavelength) == pytest.approx(wavelength, rel=0.03)


@pytest.mark.parametrize("of", MEASURES)
def test_a_long_list_gives_what_each_disk_gives_alone(of):
    """Alone, a disk is solved at several wavelengths a round."""
    disks = [random_disk(seed) for seed in (276, 205, 327, *range(30, 60))]
    together = max_amplification(disks, of=of)
    alone = [max_amplification(disk, of=of) for disk in disks]
    np.testing.assert_allclose([x.amplification for x in alone], together.amplification, rtol=3e-4)
    assert [int(x.status) for x in alone] == together.status.values.tolist()
