"""The explorer on a store of 1e9 cells, in a real browser.

The store is computed first, which takes minutes and some gigabytes; --store keeps it.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import click

import stargas
from benchmarks.yardstick import report
from tests.plots.browser import chromium, exploring

_MOVES = 8  # of each slider: r, wavelength, t_i


def spec(side: int) -> dict[str, Any]:
    """10·side⁴ cells, over half of them stable."""
    ranges = {"inv_Qs": (0.01, 1), "inv_Qg": (0.01, 1), "wavelength": (0.5, 5), "t_i": (-20, 18)}
    axes = {name: {"start": a, "stop": b, "num": side} for name, (a, b) in ranges.items()}
    return {"axes": {"r": {"start": 0.55, "stop": 1.0, "num": 10}} | axes}


def redraws(window: Any) -> list[float]:
    """Seconds from a key press on a slider until the new map is painted. No slice comes twice."""
    seconds = []
    for slider, key in enumerate(["ArrowLeft", "ArrowLeft", "ArrowRight"]):
        for _ in range(_MOVES):
            before, start = window.figure("1/Qs")["title"], time.perf_counter()
            window.step(slider, key)
            window.replaced(before)
            seconds.append(time.perf_counter() - start)
    return seconds


def peak_memory(pid: int) -> float:
    """GiB, as Linux has recorded it."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 2**20


def measure(store: Path) -> bool:
    with chromium() as new_window:
        window, launched = new_window(), time.perf_counter()
        with exploring(store) as (server, address):
            opened = time.perf_counter()
            window.page.goto(address)
            window.figure("1/Qs")
            first = time.perf_counter() - opened
            moves = redraws(window)
            window.page.mouse.click(*window.pixel(window.figure("1/Qs"), 0.3, 0.3))
            window.figure("Swinging wave")
            memory = peak_memory(server.pid)
    results = [
        report("from the command to its address", opened - launched, "s"),
        report("from opening the page to the first map", first, "s", at_most=3),
        report("slider move, median", statistics.median(moves), "s", at_most=0.5),
        report("slider move, slowest", max(moves), "s"),
        report("server's peak memory", memory, "GiB", at_most=1),
        report("console errors and outside requests", len(window.faults), "", at_most=0),
    ]
    return all(results)


@click.command(help=__doc__)
@click.option("--store", type=click.Path(path_type=Path), help="Keep the store here, or reuse it.")
@click.option("--side", type=click.IntRange(40), default=100, help="Values along each long axis.")
def main(store: Path | None, side: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = store or Path(folder, "large.zarr")
        report("cells", stargas.run(spec(side), store)["status"].size, "")
        sys.exit(0 if measure(store) else 1)


if __name__ == "__main__":
    main()
