"""A guess at how long the solver takes. It sizes the tiles, and gives a dry run its core-hours."""

from collections.abc import Mapping
from math import prod

import numpy as np

from stargas.sweep.model import disks_at, inverse
from stargas.sweep.spec import DISK_AXES, Spec
from stargas.theory.limits import DEFAULT_TOLERANCE
from survey.model import Cost

# Seconds on one core, for r and shear near 1 and the default tolerance.
_WRITE_CELL = 1e-8
_TEST_DISK = 1e-6
_SOLVE = 2e-7
_OVER_T_I = 1.5e-5
_KERNEL = 3e-4
_DISK_SEARCH, _KERNEL_SEARCH = 33, 330  # wavelengths that a maximisation is worth
_SAMPLE = 4000


def solver_cost(spec: Spec, stable_share: float) -> Cost:
    # The scheme is of fourth order, and its work goes as the square of the number of steps.
    fineness = (DEFAULT_TOLERANCE / spec.tolerance) ** 0.5

    def seconds(sizes: Mapping[str, int]) -> float:
        disks = prod(size for name, size in sizes.items() if name in DISK_AXES)
        kernels = sizes["r"] * sizes.get("shear", 1) * sizes.get("wavelength", _KERNEL_SEARCH)
        waves = stable_share * disks * sizes.get("wavelength", _DISK_SEARCH)
        a_wave = _SOLVE * sizes["t_i"] if "t_i" in sizes else _OVER_T_I
        solving = fineness * (waves * a_wave + kernels * _KERNEL)
        return solving + disks * _TEST_DISK + prod(sizes.values()) * _WRITE_CELL

    return seconds


def stable_share(spec: Spec) -> float:
    """The share of the grid's disks that are stable, from a sample."""
    Q_eff, _ = disks_at(_sample(spec))
    return float(np.mean(Q_eff > 1))


def rough_stable_share(spec: Spec) -> float:
    """The same to a factor of two or so, with no compiled code to load."""
    points = _sample(spec)
    if "inv_Q_eff" in points:
        return 1.0
    stars = inverse(points, "Qs") / (1 + 0.7 * points["hs"])
    gas = inverse(points, "Qg") / (1 + 0.7 * points["hg"])
    # The stable disks huddle in one corner, and a tile there must not be too long.
    return max(float(np.mean(stars + gas < 1)), 0.1)


def _sample(spec: Spec) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    points = {name: rng.choice(values, _SAMPLE) for name, values in spec.axes.items()}
    return points | {name: np.full(_SAMPLE, value) for name, value in spec.constants.items()}
