"""The survey that the soak interrupts."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import survey
import survey.grid
from survey.clusters import Workers
from survey.streams import Streams

WORKERS = 4
AXES = {"x": np.arange(64), "y": np.linspace(0, 1, 50)}
ROW_COST = 0.7  # claimed seconds, under which a tile is two rows
ROW_SECONDS = 0.3
AT_WORK = "soak-worker"  # the name that a process takes once it computes
TIMES = np.linspace(0, 1, 20)


@dataclass(frozen=True)
class Waves:
    series: bool = False
    version = "1"

    @property
    def variables(self) -> dict[str, survey.Variable]:
        height = survey.Variable(dtype="float64", own_dims={"t": TIMES} if self.series else {})
        return {"height": height, "phase": survey.Variable()}

    def compute(self, axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        Path("/proc/self/comm").write_text(AT_WORK)
        time.sleep(ROW_SECONDS)
        phase = np.add.outer(axes["x"], axes["y"])
        height = np.sin(np.add.outer(phase, TIMES) if self.series else phase)
        return {"height": height, "phase": phase}


class RandomWaves(Waves):
    def compute(self, axes: Mapping[str, np.ndarray], rng: Streams) -> dict[str, np.ndarray]:
        results = super().compute(axes)
        for cell in np.ndindex(rng.shape):
            results["height"][cell] += rng[cell].normal(size=TIMES.size if self.series else None)
        return results


@dataclass(frozen=True)
class Options:
    series: bool
    rng: bool
    profile: Path | None  # of SLURM


def run(out: Path, options: Options) -> None:
    row = len(AXES["y"])
    survey.grid.CHUNK_CELLS = row * (TIMES.size if options.series else 1)
    Workers.task_seconds = 0  # so each tile goes through a checkpoint
    waves = survey.Survey(
        model=(RandomWaves if options.rng else Waves)(options.series),
        axes=AXES,
        cost=lambda n: ROW_COST * n["x"] * n["y"] / row,
    )
    local = survey.Local(workers=WORKERS, fork=True)
    survey.run(waves, out, cluster=survey.Slurm(options.profile) if options.profile else local)
