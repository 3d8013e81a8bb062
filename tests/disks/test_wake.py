import numpy as np
import pytest

from stargas import Disk, response, wake
from tests.oracles import oort, reference
from tests.refusals import refused

DISK = Disk(Qs=2.2, Qg=2.2, r=1)


def test_reference_wake():
    rows, stars = reference("wake"), wake(DISK).stars
    found = [float(stars.sel(x=row["x"], y=row["y"])) for row in rows]
    assert found == pytest.approx(rows["stars"], abs=0.01)


def test_a_wake_has_no_net_mass_and_is_symmetric_about_the_cloud():
    gas = wake(DISK, box=4, resolution=64, cloud_size=0.1).gas.values
    assert abs(gas.mean()) < 1e-12 < gas.max()
    np.testing.assert_allclose(gas[1:, 1:], gas[:0:-1, :0:-1], atol=1e-12)


@pytest.mark.parametrize("size", [0.1, 1.0])
def test_a_thick_wake_is_made_of_forced_waves(size):
    disk, box = Disk(Qs=1.5, Qg=1.5, r=0.6, hs=0.4, hg=0.87, shear=1.3), 40 * size
    found = wake(disk, box=box, resolution=64, cloud_size=size)
    k_x, k_y, delta = np.arange(-10, 25) / box, 2 / box, 2 * np.pi * size
    rate = 2 * oort(disk.shear)[1] * k_y

    def cloud(t):
        return np.exp(-((rate * t) ** 2 + k_y**2) * delta**2 / 2)

    wave = response(disk, wavelength=1 / k_y, t_i=-6 / delta / rate, t=k_x / rate, forcing=cloud)
    for name in ("stars", "gas"):
        spectrum = np.fft.fft2(np.fft.ifftshift(found[name].values), norm="forward")
        column = spectrum[np.arange(-10, 25), 2].real / (np.pi * (size / box) ** 2)
        np.testing.assert_allclose(column, wave[name], atol=1e-3 * float(abs(wave[name]).max()))


@pytest.mark.parametrize(
    ("disk", "options", "refusal"),
    [
        (Disk(Qs=1, Qg=1, r=1), {}, refused("unstable")),
        (DISK, {"resolution": 64}, refused("cloud_unresolved", needed=204)),
        (DISK, {"resolution": 321}, refused("odd_resolution")),
        (DISK, {"resolution": 10**6}, refused("out_of_range", name="resolution")),
        (DISK, {"cloud_size": -1}, refused("out_of_range", name="cloud_size")),
        (Disk(Qs=3, Qg=3, r=5, shear=0.1), {}, refused("unresolved")),
    ],
)
def test_refusals(disk, options, refusal):
    with refusal:
        wake(disk, **options)
