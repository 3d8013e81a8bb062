"""The cost of resolved disks on one core, beside the paper's rule."""

import os
import resource
import sys
from dataclasses import replace
from functools import partial
from unittest import mock

import stargas
from benchmarks.solver import scattered_disks
from benchmarks.yardstick import best_time, report, yardstick
from stargas.disks.solve import usable_cores, warm_up

DISKS = 40


def main() -> bool:
    warm_up()
    paper = scattered_disks(DISKS)
    resolved, met = [replace(disk, vertical="resolved") for disk in paper], []
    solve = partial(stargas.max_amplification, progress=False)
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        for of in ("total", "stars"):
            quick = best_time(partial(solve, paper, of=of), 3) / DISKS / yardstick()
            seconds = best_time(partial(solve, resolved, of=of), 1)
            report(f"{of}, the paper's rule", quick, "yardsticks/disk")
            cost = seconds / DISKS / yardstick()
            met.append(report(f"{of}, resolved", cost, "yardsticks/disk", at_most=150))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    met.append(report("peak memory of the process", memory, "MiB", at_most=300))
    together = best_time(partial(solve, resolved), 2)
    report(f"a list, on {usable_cores()} cores over one", seconds / together, "times")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
