"""Random resolved disks from the whole supported range."""

import numpy as np

from stargas import Gas, MultiDisk, Stars


def random_thick_disk(seed):
    """One to three layers. A fifth of them are razor-thin, and Q_eff is from 1.02 to 4."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    kinds = [[Stars, Gas], [Stars, Gas, Gas], [Stars, Stars, Gas], [Stars, Gas], [Stars], [Gas]]
    layers = [
        (
            kind,
            log_uniform(1, 8),
            log_uniform(*((0.3, 2.5) if kind is Stars else (0.05, 3))) if n else 1.0,
            log_uniform(0.03, 5) * (rng.random() > 0.2),
        )
        for n, kind in enumerate(kinds[rng.integers(len(kinds))])
    ]
    shared = {
        "shear": rng.uniform(0.2, 1.9),
        "softening": log_uniform(0.02, 2) * (rng.random() < 0.3),
        "halo": log_uniform(0.05, 10) * (rng.random() < 0.3),
    }

    def disk(factor):
        parts = {
            f"{kind.__name__}{n}": kind(Q=factor * Q, dispersion=speed, h=h)
            for n, (kind, Q, speed, h) in enumerate(layers)
        }
        return MultiDisk(components=parts, vertical="resolved", **shared)

    return disk((1 + log_uniform(0.02, 3)) / disk(1).Q_eff)
