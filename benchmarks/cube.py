"""The bundled cube against direct solves, and the speed and memory of a million lookups."""

import resource
import sys

import numpy as np

import stargas
from benchmarks.yardstick import best_time, report, yardstick
from stargas.cube.axes import AXES
from stargas.cube.bundled import ACCURACY, PATH, TESTED_DISKS, bundled_cube, bundled_interpolator
from stargas.cube.interpolator import Interpolator
from stargas.disks.solve import CUBE_RESULTS
from stargas.theory.mixture import star_gas_mixture
from stargas.theory.stability import from_boundary_axes, least_stable_mode
from stargas.theory.status import Status

_MOST_NEEDLESS_BOUNDS = 50  # percent of the doubtful disks, all given as at_edge, that are ok


def random_disks(count: int, seed: int) -> dict[str, np.ndarray]:
    """Disks across the whole cube, every other one with Q_eff under 1.3."""
    rng = np.random.default_rng(seed)
    shape = {
        "r": np.exp(rng.uniform(np.log(0.1), np.log(3), count)),
        "hs": rng.uniform(0, 1.5, count),
        "hg": rng.uniform(0, 2.5, count),
    }
    near, far = 1 / rng.uniform(1.02, 1.3, count), rng.uniform(0, 1 / 1.3, count)
    inv_Q_eff = np.where(np.arange(count) % 2, near, far)
    inv_Qs, inv_Qg = from_boundary_axes(inv_Q_eff=inv_Q_eff, gas_share=rng.random(count), **shape)
    return shape | {"Qs": 1 / inv_Qs, "Qg": 1 / inv_Qg, "shear": rng.uniform(0.3, 1.5, count)}


def disks_near_edges(count: int, seed: int) -> dict[str, np.ndarray]:
    """Disks in the cells around the nodes at which the `stars` are at_edge."""
    rng, cube = np.random.default_rng(seed), bundled_cube("stars")
    nodes = rng.choice(np.argwhere(cube.status.values == Status.at_edge), count)
    points = {}
    for name, node in zip(AXES, nodes.T, strict=True):
        last = cube.sizes[name] - 1
        place = rng.uniform(np.maximum(node - 1, 0), np.minimum(node + 1, last))
        points[name] = np.interp(place, np.arange(last + 1), cube[name].values)
    shear = points.pop("shear")
    inv_Qs, inv_Qg = from_boundary_axes(**points)
    shape = {name: points[name] for name in ("r", "hs", "hg")}
    return shape | {"Qs": 1 / inv_Qs, "Qg": 1 / inv_Qg, "shear": shear}


def read(cube: Interpolator, disks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The cube's own answers for stable disks, of which none is solved directly."""
    shape = (disks[name] for name in ("r", "hs", "hg"))
    mixture = star_gas_mixture(1 / disks["Qs"], 1 / disks["Qg"], *shape)
    return cube.read(mixture, disks["shear"], least_stable_mode(mixture)[0])


def compare(of: str, disks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each disk's percent errors, and whether its flag is doubtful, wrong, or wrongly `ok`."""
    found = read(bundled_interpolator(of), disks)
    solved = stargas.lookup(**disks, of=of, exact=True, progress=False)
    is_wrong = found["status"] != np.asarray(solved.status)
    return {name: 100 * abs(found[name] / solved[name].values - 1) for name in CUBE_RESULTS} | {
        "is_doubtful": found["is_doubtful"],
        "is_wrong": is_wrong,
        "is_wrongly_ok": is_wrong & (found["status"] == Status.ok),
    }


def main() -> bool:
    million = random_disks(10**6, seed=0)
    stargas.lookup(Qs=2, Qg=3, r=1)
    seconds = best_time(lambda: stargas.lookup(**million), repeats=3)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    met = [
        report("size of the cube", PATH.stat().st_size / 1e6, "MB", at_most=12),
        report("a million lookups", seconds / yardstick(), "yardsticks", at_most=1800),
        report("peak memory of the process", memory, "MiB", at_most=1024),
    ]
    return all([*met, *against_direct_solves()])


def against_direct_solves() -> list[bool]:
    stars, total = (compare(of, random_disks(TESTED_DISKS, seed=1)) for of in ("stars", "total"))
    near_edges = compare("stars", disks_near_edges(2000, seed=1))
    return [
        *accuracy("stars", stars),
        worst_of_fewer("stars"),
        *flags("stars", stars, most_doubtful=11, most_wrong=0.2),
        *flags("stars near at_edge nodes", near_edges, most_doubtful=80, most_wrong=1.5),
        *accuracy("total", total),
        worst_of_fewer("total"),
        *flags("total", total, most_doubtful=0.1, most_wrong=0.1),
    ]


def accuracy(of: str, errors: dict[str, np.ndarray]) -> list[bool]:
    """The errors, held to the figures that users are told."""
    amplification, wavelength, pitch = (errors[name] for name in CUBE_RESULTS)
    told = ACCURACY[of]
    percentiles = [
        (f"{of}: amplification error, median", amplification, 50, told.amplification_median),
        ("  95th percentile", amplification, 95, told.amplification_95th),
        ("  worst", amplification, 100, told.amplification_worst),
        ("wavelength error, median", wavelength, 50, told.wavelength_median),
        ("  90th percentile", wavelength, 90, told.wavelength_90th),
        ("  the same, unless doubtful", wavelength[~errors["is_doubtful"]], 90, None),
        ("pitch angle error, median", pitch, 50, None),
        ("  90th percentile", pitch, 90, None),
    ]
    return [
        report(name, np.percentile(values, rank), "%", at_most=most)
        for name, values, rank, most in percentiles
    ]


def worst_of_fewer(of: str) -> bool:
    """The worst error grows with the sample, so its fixed target has a sample of fixed size."""
    errors = [compare(of, random_disks(100, seed))["amplification"] for seed in range(1, 21)]
    return report("amplification error, worst of 2,000", np.max(errors), "%", at_most=10)


def flags(
    name: str, found: dict[str, np.ndarray], most_doubtful: float, most_wrong: float
) -> list[bool]:
    """How often the status is in doubt, and how often it is not that of the direct solve."""
    doubtful, wrong = found["is_doubtful"], found["is_wrong"]
    shares = [
        (f"{name}: doubtful flags", doubtful, most_doubtful),
        ("  wrong flags among the rest", wrong[~doubtful], most_wrong),
        ("  wrong flags among the doubtful", wrong[doubtful], _MOST_NEEDLESS_BOUNDS),
        ("  of the doubtful, wrongly ok", found["is_wrongly_ok"][doubtful], 0),
    ]
    return [
        report(label, 100 * marked.sum() / max(marked.size, 1), "%", at_most=most)
        for label, marked, most in shares
    ]


if __name__ == "__main__":
    sys.exit(not main())
