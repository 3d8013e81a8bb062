"""Random disks of three components, and a slow, sure answer to the search over wavelength."""

from dataclasses import replace

import numpy as np

from stargas import Gas, MultiDisk, Stars, amplification
from stargas.disks.disk import mixture_of
from stargas.theory.wave import clock_for, position, shearing_wave
from tests.oracles import oort, plain_amplification

LOG_STEP = 0.05  # of the scan: under a third of the search's
CONTENDER = 0.97  # a maximum of the scan that is this near the highest is scanned again, finer


def random_disk(seed):
    """Stars and two gases for an even seed, and two stars and a gas for an odd one."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    kinds = [Stars, Stars if seed % 2 else Gas, Gas]
    speeds = [
        1.0,
        log_uniform(0.3, 2.5) if seed % 2 else log_uniform(0.1, 2),
        log_uniform(0.05, 1.5),
    ]
    heights, shear = 2 * rng.random(3) ** 2, rng.uniform(0.2, 1.7)

    def disk(Qs):
        parts = zip("abc", kinds, Qs, speeds, heights, strict=True)
        components = {name: kind(Q=Q, dispersion=c, h=h) for name, kind, Q, c, h in parts}
        return MultiDisk(components=components, shear=shear)

    Qs = np.array([log_uniform(1, 8) for _ in kinds])
    return disk(Qs * (1 + log_uniform(0.02, 3)) / disk(Qs).Q_eff)


def magnetised_disk(seed):
    """Such a disk with a field in its last gas, and mostly in the other. Low shear is common."""
    rng, disk = np.random.default_rng([1, seed]), random_disk(seed)
    fields = {"b": rng.uniform(-1, 3), "c": 3 * rng.random() ** 2}
    parts = dict(disk.components)
    for name in (name for name in fields if isinstance(parts[name], Gas)):
        c = np.exp(rng.uniform(np.log(0.15), np.log(1.2)))
        parts[name] = replace(parts[name], dispersion=c, alfven=max(fields[name], 0))
    if seed % 3:
        del parts["b"]
    disk = MultiDisk(components=parts, shear=0.1 + 1.7 * rng.random() ** 1.5)
    scale = (1 + np.exp(rng.uniform(np.log(0.03), np.log(3)))) / disk.Q_eff
    return replace(disk, components={n: replace(x, Q=x.Q * scale) for n, x in parts.items()})


def dense_maximum(disk, of, farther=1):
    """The highest amplification and its wavelength, from very short waves to the range's end."""
    parts = disk.components.values()
    gamma = 0.9 + 5.8 * oort(disk.shear)[1]
    hottest_stars = max(part.dispersion for part in parts if isinstance(part, Stars))
    shortest = 0.3 * min(part.dispersion for part in parts)
    longest = farther * gamma * max(2.2 * hottest_stars, disk.critical_wavelength)

    def curve(wavelengths):
        return amplification(disk, wavelengths, of=of, progress=False).amplification.values

    coarse = np.exp(np.arange(np.log(longest), np.log(shortest), -LOG_STEP))
    y = curve(coarse)
    beside = np.pad(y, 1)
    tops = coarse[(y >= beside[:-2]) & (y >= beside[2:]) & (y - 1 >= CONTENDER * (y.max() - 1))]
    fine = np.outer(tops, np.exp(LOG_STEP * np.linspace(-1, 1, 17))).ravel()
    fine = np.unique(np.append(np.minimum(fine, longest), coarse[y.argmax()]))
    y = curve(fine)
    return y.max(), fine[y.argmax()]


def plain_at_best(disk, best, of, most_nodes=1400):
    """The plain solver at the best wavelength, in twice the window; NaN if that is too large."""
    wavelength = float(best.best_wavelength)
    window = 2 * max(abs(float(best.t_peak)), abs(float(best.best_t_i))) + 10
    step = 0.25 if best.amplification < 1e4 else 0.15
    wave = shearing_wave(disk.shear, k_y=1 / wavelength)
    clock = clock_for(wave, step, mixture_of(disk).fast_speed.max())
    if 2 * position(clock, window) > most_nodes:
        return np.nan
    return plain_amplification(disk, wavelength, window, step, of)
