"""Run the `stargas` command as a user would, and measure it from outside."""

import resource
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import survey

MIB = 2**20


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float  # of the driver and its workers
    driver_mib: list[float]  # sampled through the run
    worker_mib: float  # the most that any worker held


def stargas(*arguments: object) -> Run:
    driver_mib, worker_mib = [], 0.0
    cpu, start = _cpu_of_children(), time.perf_counter()
    command = [sys.executable, "-m", "stargas", *map(str, arguments)]
    driver = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            driver_mib.append(driver.memory_info().rss / MIB)
            worker_mib = max([worker_mib, *(_peak_mib(worker) for worker in driver.children())])
        with suppress(psutil.TimeoutExpired):
            if code := driver.wait(0.25):
                raise subprocess.CalledProcessError(code, command)
            break
    return Run(time.perf_counter() - start, _cpu_of_children() - cpu, driver_mib, worker_mib)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _peak_mib(process: psutil.Process) -> float:
    """Linux remembers a process's peak, which sampling could miss."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024
    return process.memory_info().rss / MIB


def write_panels(path: Path, num: int = 100, r: int = 1, hs: int = 1, hg: int = 1) -> Path:
    """A spec of the paper's panel at r = 1 with every solve kept, or of several like it."""
    path.write_text(
        f"""
        [axes]
        r = {[1 - 0.6 * i / r for i in range(r)]}
        hs = {[0.4 * i / hs for i in range(hs)]}
        hg = {[0.87 * i / hg for i in range(hg)]}
        inv_Qs = {{ start = 0.01, stop = 2.0, num = {num} }}
        inv_Qg = {{ start = 0.01, stop = 2.0, num = {num} }}
        wavelength = {{ start = 0.5, stop = 5.0, num = {num} }}
        t_i = {{ start = -20.0, stop = 18.0, num = {num} }}
        """
    )
    return path


def stable_cells(store: Path) -> int:
    cells = survey.status(store).cells
    return cells["done"] - cells["unstable"]


def compile_solver(folder: Path) -> None:
    """The targets are for a machine whose compiled code is cached."""
    stargas("run", write_panels(folder / "warm.toml", num=4), "--out", folder / "warm.zarr")
