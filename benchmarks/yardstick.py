"""The unit of every speed target, and the line that reports one."""

import time
from collections.abc import Callable

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits


def best_time(work: Callable[[], object], repeats: int) -> float:
    """Seconds of the fastest of several runs, on one thread."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return min(times)


def yardstick() -> float:
    """Seconds for one 297×297 linear solve: what the paper's scheme needs for each wave."""
    rng = np.random.default_rng(0)
    matrix, rhs = rng.normal(size=(297, 297)), rng.normal(size=297)
    return best_time(lambda: scipy.linalg.solve(matrix, rhs), repeats=300)


def report(
    name: str, value: float, unit: str, at_least: float | None = None, at_most: float | None = None
) -> bool:
    """Print a measurement beside its target, and say whether it is met."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bounds = [f"{sign} {b:g}" for sign, b in (("≥", at_least), ("≤", at_most)) if b is not None]
    verdict = f"  (target {', '.join(bounds)}: {'met' if met else 'MISSED'})" if bounds else ""
    print(f"{name:<52}{value:>10.4g} {unit}{verdict}", flush=True)
    return met
