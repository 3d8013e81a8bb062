"""`survey.sweep` beside xyzpy and pipefunc, each on two workers and saving to disk.

Install the extra `benchmarks` first. Each run is a process of its own, timed from its start.
"""

import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

WORKERS = 2
SIDE = 256
BATCHES = 50  # into which xyzpy's cells are sown
FLAT = 1.2  # the driver's memory at ten times the cells, over that at one time


def cheap(a: float, b: float) -> float:
    return a * b


def slow(a: float, b: float) -> float:
    time.sleep(0.01)
    return a * b


def image(a: float, b: float) -> np.ndarray:
    x = np.linspace(0, 1, SIDE)
    return np.outer(np.sin(a * x), np.cos(b * x))


CASES = {"cheap": (cheap, 1000, 1000), "slow": (slow, 50, 40), "image": (image, 50, 40)}


def with_survey(function, axes: dict, folder: Path) -> None:
    import survey

    cluster = survey.Local(workers=WORKERS, fork=True)
    survey.sweep(function, axes, folder / "out.zarr", cluster=cluster, progress=False)


def with_xyzpy(function, axes: dict, folder: Path) -> None:
    import xyzpy

    dims = {"y": ["row", "column"]} if function is image else None
    runner = xyzpy.Runner(function, var_names=["y"], var_dims=dims)
    harvester = xyzpy.Harvester(runner, data_name=str(folder / "out.h5"))
    if function is cheap:  # a task for each cell would take far longer
        crop = harvester.Crop(name="cheap", parent_dir=str(folder), num_batches=BATCHES)
        crop.sow_combos(axes, verbosity=0)
        crop.grow_missing(num_workers=WORKERS, verbosity=0)
        crop.reap()
    else:
        harvester.harvest_combos(axes, num_workers=WORKERS, verbosity=0)


def with_pipefunc(function, axes: dict, folder: Path) -> None:
    from pipefunc import PipeFunc, Pipeline

    pipeline = Pipeline([PipeFunc(function, "y", mapspec="a[i], b[j] -> y[i, j]")])
    storage = "dict" if function is cheap else "file_array"  # which is a file for each cell
    with ProcessPoolExecutor(WORKERS) as pool:
        pipeline.map(axes, folder / "out", executor=pool, storage=storage, show_progress=False)


TOOLS = {"survey": with_survey, "xyzpy": with_xyzpy, "pipefunc": with_pipefunc}


def measure(tool: str, case: str, rows: int) -> tuple[float, float]:
    """Seconds, and the driver's peak MiB."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "benchmarks.peers", "--one", tool, case, str(rows), folder]
        start = time.perf_counter()
        printed = subprocess.check_output(command, text=True)
        return time.perf_counter() - start, int(printed.split()[-1]) / 1024


@click.command(help=__doc__)
@click.option("--case", "cases", multiple=True, type=click.Choice(list(CASES)))
@click.option("--one", type=(str, str, int, Path), hidden=True)
def main(cases: tuple[str, ...], one: tuple[str, str, int, Path] | None) -> None:
    if one:
        tool, case, rows, folder = one
        function, _, columns = CASES[case]
        axes = {"a": np.linspace(1, 2, rows).tolist(), "b": np.linspace(1, 2, columns).tolist()}
        TOOLS[tool](function, axes, folder)
        print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        return
    from benchmarks.yardstick import report  # SciPy, which no timed run should have to import

    met = []
    for case in cases or CASES:
        rows = CASES[case][1]
        fastest = np.inf
        for tool in ("xyzpy", "pipefunc"):
            seconds, _ = measure(tool, case, rows)
            report(f"{case}: {tool}", seconds, "s")
            fastest = min(fastest, seconds)
        seconds, memory = measure("survey", case, rows)
        met.append(report(f"{case}: survey", seconds, "s", at_most=fastest))
        growth = measure("survey", case, 10 * rows)[1] / memory
        met.append(
            report(f"{case}: driver's memory at ten times the cells", growth, "×", at_most=FLAT)
        )
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
