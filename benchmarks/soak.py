"""Kill workers and the driver at random, and read the whole store after every kill.

No cell may be wrong at any time, to either reader, and a finished store must be identical, byte for
byte, to that of an undisturbed run. Stores are small, so that each can be read so often: when one
is finished, the next is begun. This measures no speed.
"""

import multiprocessing
import random
import shutil
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import psutil
import xarray as xr

import survey
from benchmarks.soak_survey import AT_WORK, ROW_SECONDS, Options, run
from benchmarks.yardstick import report
from survey.clusters.slurm.cluster import job_name
from survey.execution import isolated
from survey.model import OK, PENDING
from survey.store.files import SCRATCH_FOLDER, STATE_FOLDER, files_at

VICTIMS = {"worker": 0.6, "driver": 0.2, "driver and workers": 0.2}
POLL_SECONDS, QUICK_POLL_SECONDS = 0.1, 0.002  # the second to catch a write


def start_driver(out: Path, options: Options) -> BaseProcess:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["survey.execution.run", "xarray"])  # to start at once
    driver = context.Process(target=run, args=[out, options])
    driver.start()
    return driver


def wrong_cells(data: xr.Dataset, clean: xr.Dataset) -> int:
    status = data.status.values  # read first, as it is written last
    wrong = ~np.isin(status, (OK, PENDING))
    for name in ("height", "phase"):
        differs = data[name].values != clean[name].values
        wrong |= (status == OK) & differs.reshape(*status.shape, -1).any(-1)
    return int(wrong.sum())


def contents(store: Path) -> dict[Path, bytes]:
    files = (path.relative_to(store) for path in store.rglob("*") if path.is_file())
    return {path: (store / path).read_bytes() for path in files if path.parts[0] != STATE_FOLDER}


def slurm_workers(out: Path) -> list[psutil.Process]:
    """Of the jobs of this store alone. The nodes of cluster/test-slurm are on this machine."""
    name, workers = job_name(files_at(out)), []
    for process in psutil.process_iter(["name"]):
        with suppress(psutil.Error):
            if process.info["name"] == AT_WORK and process.environ().get("SLURM_JOB_NAME") == name:
                workers.append(process)
    return workers


class Soak:
    def __init__(self, folder: Path, seed: int, seconds: float, options: Options) -> None:
        self.options = options
        self.deadline, self.chance = time.monotonic() + seconds, random.Random(seed)
        self.out, self.clean = folder / "killed.zarr", folder / "clean.zarr"
        start_driver(self.clean, options).join()
        self.expected = xr.open_zarr(self.clean, chunks=None).load()
        self.kills: Counter[str] = Counter()
        self.wrong_cells = self.stores = self.bad_stores = 0

    def fill_a_store(self, kills: int) -> None:
        self.driver = start_driver(self.out, self.options)
        try:
            while self.kills.total() < kills and self._kill_one():
                for data in (survey.open_dataset(self.out), xr.open_zarr(self.out, chunks=None)):
                    self.wrong_cells += wrong_cells(data, self.expected)
            self._wait_for(lambda: False)
        finally:
            self.driver.kill()
            self.driver.join()
        same = contents(self.out) == contents(self.clean) and not survey.verify(self.out).tiles
        self.stores += 1
        self.bad_stores += not same or self.driver.exitcode != 0
        shutil.rmtree(self.out)

    def _kill_one(self) -> bool:
        """At a random time, or else in the middle of a write. False once the run is over."""
        (victim,) = self.chance.choices(list(VICTIMS), list(VICTIMS.values()))
        if not self._wait_for(lambda: (self.out / "status/c.0.0").exists() and self._working()):
            return False
        if self.chance.random() < 0.5:
            time.sleep(self.chance.uniform(0, ROW_SECONDS))
        elif not self._wait_for(
            lambda: any((self.out / SCRATCH_FOLDER).glob("*.partial")), QUICK_POLL_SECONDS
        ):
            return False
        if not (workers := self._working()):
            return self.driver.is_alive()
        if victim != "worker":
            self.driver.kill()
        targets = {"worker": [self.chance.choice(workers)], "driver": []}
        for worker in targets.get(victim, workers):
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        if victim != "worker":
            self.driver.join()
            self.driver = start_driver(self.out, self.options)
        self.kills[victim] += 1
        return True

    def _working(self) -> list[psutil.Process]:
        """Workers that are past their start. A run rightly stops if all its jobs die in theirs."""
        if self.options.profile:
            return slurm_workers(self.out)
        with suppress(psutil.Error):
            started = (w for w in psutil.Process(self.driver.pid).children() if w.num_threads() > 2)
            return [w for w in started if isolated.__name__ not in " ".join(w.cmdline())]
        return []

    def _wait_for(self, condition: Callable[[], object], pause: float = POLL_SECONDS) -> bool:
        while self.driver.is_alive():
            if time.monotonic() > self.deadline:
                raise TimeoutError
            if condition():
                return True
            time.sleep(pause)
        return False


@click.command(help=__doc__)
@click.option("--kills", default=200, type=click.IntRange(1))
@click.option("--seed", default=0)
@click.option("--seconds", default=350.0, help="Give up after this long.")
@click.option("--series", is_flag=True, help="Give each cell a dimension of its own.")
@click.option("--rng", is_flag=True, help="Add each cell's random numbers.")
@click.option("--profile", type=Path, help="Run on cluster/test-slurm, with this profile.")
def main(
    kills: int, seed: int, seconds: float, series: bool, rng: bool, profile: Path | None
) -> None:
    with TemporaryDirectory() as folder:
        soak = Soak(Path(folder), seed, seconds, Options(series, rng, profile))
        in_time = False
        with suppress(TimeoutError):
            while soak.kills.total() < kills and not soak.bad_stores:
                soak.fill_a_store(kills)
            in_time = True
    print("killed:", ", ".join(f"{count} × {victim}" for victim, count in soak.kills.items()))
    met = [
        report("finished in time", in_time, "", at_least=1),
        report("kills", soak.kills.total(), "", at_least=kills),
        report("wrong or failed cells seen after a kill", soak.wrong_cells, "", at_most=0),
        report("stores finished", soak.stores, ""),
        report("of those, not identical to a clean one", soak.bad_stores, "", at_most=0),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
