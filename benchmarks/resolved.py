"""The cost of resolved disks on one core, beside the paper's rule."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import partial
from unittest import mock

import stargas
from benchmarks.solver import scattered_disks
from benchmarks.yardstick import best_time, report, yardstick
from stargas.disks.solve import usable_cores, warm_up

DISKS = 40
_PROGRAM = """
import pickle, sys, stargas
disks = pickle.load(sys.stdin.buffer)
for of in ("total", "stars"):
    stargas.max_amplification(disks, of=of, progress=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def peak_MiB(disks: list[stargas.Disk]) -> float:
    """In a process of its own, since this one has also loaded the tests' references."""
    command = [sys.executable, "-c", _PROGRAM]
    return int(subprocess.check_output(command, input=pickle.dumps(disks))) / 1024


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
        memory = peak_MiB(resolved)
    met.append(report("peak memory of a program that solves them", memory, "MiB", at_most=300))
    together = best_time(partial(solve, resolved), 2)
    report(f"a list, on {usable_cores()} cores over one", seconds / together, "times")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
