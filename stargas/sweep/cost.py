"""A guess at how long the solver takes. It sizes the tiles, and gives a dry run its core-hours."""

import time
from collections.abc import Mapping
from math import inf, prod

import numpy as np

from stargas.disks.disks import Disks
from stargas.disks.parameters import OF_RESOLVED, RESOLVED
from stargas.disks.solve import solve, warm_up
from stargas.sweep.parameters import DISK_AXES, KERNEL_AXES, inverse
from stargas.sweep.spec import Spec
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.vertical.guide import softened
from survey.model import POINT, Cost

# Seconds on one core, for r and shear near 1 and the default tolerance.
_WRITE_CELL = 1e-8
_TEST_DISK = 1e-6
_SOLVE = 6e-7
_OVER_T_I = 2e-5
_KERNEL = 2e-4
_DISK_SEARCH, _KERNEL_SEARCH = 25, 10  # wavelengths that a maximisation is worth
_WITH_A_FIELD = 2
# The same for a resolved disk, which shares nothing with its neighbours.
_RESOLVED_TEST, _RESOLVED_WAVE, _RESOLVED_SEARCH = 1e-2, 1e-2, 0.1

_SAMPLE = 4000
_FEW = 0.1  # of the sample
_WORTH_TIMING = 120.0
_TRIALS, _TRIAL_SECONDS, _TRIAL_DISKS = 30, 2.0, 512
_RESOLVED_TRIAL_DISKS = 1


def _solving(disks: float, kernels: float, sizes: Mapping[str, int], spec: Spec) -> float:
    """Seconds for so many stable disks, with so many distinct kernels among them."""
    a_wave = _SOLVE * sizes["t_i"] if "t_i" in sizes else _OVER_T_I
    if spec.vertical == RESOLVED and "wavelength" in sizes:
        seconds = disks * sizes["wavelength"] * _RESOLVED_WAVE
    elif spec.vertical == RESOLVED:
        seconds = disks * sizes.get("t_i", 1) * _RESOLVED_SEARCH
    elif "wavelength" in sizes:
        seconds = sizes["wavelength"] * (disks * a_wave + kernels * _KERNEL)
    else:  # each t_i has a search of its own
        seconds = disks * _DISK_SEARCH * _OVER_T_I + kernels * _KERNEL_SEARCH * _KERNEL
        seconds *= sizes.get("t_i", 1)
    seconds *= _WITH_A_FIELD if spec.has_field else 1
    # The scheme is of fourth order, and its work goes as the square of the number of steps.
    return seconds * (DEFAULT_TOLERANCE / spec.tolerance) ** 0.5


def solver_cost(spec: Spec, stable_share: float, slowness: float = 1.0) -> Cost:
    distinct = _kernels_of_points(spec)
    a_test = _RESOLVED_TEST if spec.vertical == RESOLVED else _TEST_DISK

    def seconds(sizes: Mapping[str, int]) -> float:
        disks = prod(size for name, size in sizes.items() if name in (*DISK_AXES, POINT))
        if spec.points:
            kernels = min(stable_share * disks, distinct)
        else:
            kernels = prod(sizes.get(name, 1) for name in KERNEL_AXES)
        solving = slowness * _solving(stable_share * disks, kernels, sizes, spec)
        return solving + disks * a_test + prod(sizes.values()) * _WRITE_CELL

    return seconds


def _kernels_of_points(spec: Spec) -> float:
    """How many distinct kernels a table has, if its start shows them to be few."""
    if not spec.points:
        return inf
    points = _sample(spec, np.random.default_rng(0))
    distinct = np.unique([points[n] for n in KERNEL_AXES if n in points], axis=1).shape[1]
    return distinct if distinct < _FEW * min(len(spec.points.first), _SAMPLE) else inf


def rough_cost(spec: Spec) -> Cost:
    """Good enough to size tiles. It is the same on every machine, and loads no compiled code."""
    points = _sample(spec, np.random.default_rng(0))
    # The start of a table says little about the rest, nor the paper's rule about softened disks.
    if "inv_Q_eff" in points or spec.points or spec.vertical == RESOLVED:
        return solver_cost(spec, 1.0)
    stars = inverse(points, "Qs") / (1 + 0.7 * points["hs"])
    gas = inverse(points, "Qg") / (1 + 0.7 * points["hg"])
    # The stable disks huddle in one corner, and a tile there must not be too long.
    return solver_cost(spec, max(float(np.mean(stars + gas < 1)), 0.1))


def sampled_cost(spec: Spec) -> tuple[Cost, float]:
    """The cost, timed on this machine if the survey is a long one, and the share that is stable."""
    disks = _stand_ins(_sample(spec, np.random.default_rng(0)))
    share = float(np.mean((disks.Q_eff > 1) & ~disks.faults.rows()))
    cost = solver_cost(spec, share)
    if (
        not spec.points
        and cost({name: len(values) for name, values in spec.axes.items()}) > _WORTH_TIMING
    ):
        cost = solver_cost(spec, share, _slowness(spec))
    return cost, share


def _stand_ins(points: Mapping[str, np.ndarray]) -> Disks:
    """Disks under the paper's rule, whose Q_eff is quick."""
    disks = Disks.from_parameters({n: x for n, x in points.items() if n not in OF_RESOLVED})
    if "softening" not in points:
        return disks
    return disks.with_mixture(softened(disks.mixture, points["softening"]))


def _slowness(spec: Spec) -> float:
    """Measured over guessed time, on random pieces of the grid."""
    warm_up(spec.tolerance, spec.vertical)
    most = _RESOLVED_TRIAL_DISKS if spec.vertical == RESOLVED else _TRIAL_DISKS
    rng, measured, guessed = np.random.default_rng(1), 0.0, 0.0
    lengths = {"wavelength": 2, "t_i": 100 if "wavelength" in spec.axes else 1}
    for _ in range(_TRIALS):
        points = _sample(spec, rng)
        points |= {
            name: np.full(_SAMPLE, points[name][0]) for name in KERNEL_AXES if name in points
        }
        stable = np.flatnonzero(_stand_ins(points).Q_eff > 1)[:most]
        disks = Disks.from_parameters({**points, "vertical": spec.vertical})
        disks = disks.take(stable).in_equilibrium()
        waves = {n: rng.permutation(spec.axes[n])[:k] for n, k in lengths.items() if n in spec.axes}
        start = time.process_time()
        solve(
            disks,
            spec.of,
            wavelength=waves.get("wavelength"),
            t_i=waves.get("t_i"),
            variables=spec.variables,
            tolerance=spec.tolerance,
            threads=1,
        )
        measured += time.process_time() - start
        guessed += _solving((disks.Q_eff > 1).sum(), 1, {n: len(v) for n, v in waves.items()}, spec)
        if measured > _TRIAL_SECONDS:
            break
    return measured / guessed if guessed else 1.0


def _sample(spec: Spec, rng: np.random.Generator) -> dict[str, np.ndarray]:
    points = {name: rng.choice(values, _SAMPLE) for name, values in spec.axes.items()}
    if table := spec.points:
        rows = rng.integers(len(table.first), size=_SAMPLE)
        points |= {name: values[rows] for name, values in table.disks(table.first).items()}
    return points | {name: np.full(_SAMPLE, value) for name, value in spec.constants.items()}
