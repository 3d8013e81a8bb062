"""The report of a failed tile names its bad cells."""

import os
import signal
import sys
import time
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import dask
import numpy as np
import pytest

import survey
from stargas.sweep.report import describe_failures
from survey.execution import driver, narrowing
from survey.grid import box_shape


@dataclass(frozen=True)
class Mined:
    """Calls `fault` in any box that holds one of `cells`."""

    fault: object
    cells: tuple = ((5, 17),)
    version = "1"
    variables: ClassVar = {"z": survey.Variable()}

    def compute(self, axes):
        if any(x in axes["x"] and y in axes["y"] for x, y in self.cells):
            self.fault()
        return {"z": np.add.outer(axes["x"], axes["y"])}


def failure_of(model, out, size=(30, 40), **options):
    axes = {"x": np.arange(size[0]), "y": np.arange(size[1])}
    work = survey.Survey(model=model, axes=axes, cost=lambda sizes: 0)
    (failure,) = survey.run(work, out, **options).failures.values()
    return failure


def cells(failure):
    return {tuple(map(int, bad["parameters"].values())) for bad in failure.bad_cells}


def raise_odd_text():
    raise ValueError("no file \udcff")


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (partial(divmod, 1, 0), "ZeroDivisionError"),
        (partial(sys.exit, 3), "SystemExit: 3"),
        (raise_odd_text, "ValueError: no file"),
    ],
)
def test_cells_that_raise_are_named(pool, out, monkeypatch, fault, said):
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 200)
    mines = ((5, 17), (5, 18), (29, 0))
    failure = failure_of(Mined(fault, mines), out, cluster=pool)
    assert cells(failure) == set(mines)
    data = survey.open_dataset(out)
    assert set(zip(*np.nonzero(data.status.values != 1), strict=True)) == set(mines)
    np.testing.assert_array_equal(data.z, (data.x + data.y).where(data.status == 1))
    assert all(
        e.startswith(said) for e in [failure.error, *(b["error"] for b in failure.bad_cells)]
    )


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_cell_that_crashes_is_named(out, monkeypatch):
    monkeypatch.setattr(driver, "MAX_DEATHS", 1)
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        failure = failure_of(Mined(crash), out, cluster=survey.Local(workers=1))
    assert cells(failure) == {(5, 17)}
    assert failure.bad_cells[0]["error"] == "Crash: Killed"
    assert survey.status(out).cells["failed"] == 1


def test_a_cell_that_hangs_meets_the_deadline_and_is_named(out, monkeypatch):
    monkeypatch.setattr(driver, "ATTEMPTS", 1)
    model = Mined(partial(time.sleep, 3600), ((1, 0),))
    failure = failure_of(model, out, (2, 2), cluster=survey.Local(workers=1), tile_timeout=1)
    assert failure.error == "The tile passed its deadline of 1 s."
    assert cells(failure) == {(1, 0)}


def test_a_model_that_fails_everywhere_is_not_tried_everywhere(pool, out):
    everywhere = tuple((x, y) for x in range(30) for y in range(40))
    failure = failure_of(Mined(raise_odd_text, everywhere), out, cluster=pool)
    assert len(cells(failure)) == narrowing.MAX_BAD_CELLS


def test_a_box_is_named_whole_if_time_runs_out_or_its_halves_fail_otherwise():
    whole = (slice(0, 64),)

    def hurried(box):
        if box_shape(box) < (16,):
            raise narrowing._OutOfTime
        return "A: bad" if box[0].start == 0 else None

    assert list(narrowing._bisect(whole, "A: bad", hurried)) == [((slice(0, 16),), "A: bad")]
    assert list(narrowing._bisect(whole, "A: bad", lambda box: "B: small")) == [(whole, "A: bad")]


def test_the_command_line_report_lists_the_cells(pool, out):
    failure_of(Mined(partial(divmod, 1, 0)), out, cluster=pool)
    assert "  at x = 5, y = 17: ZeroDivisionError" in describe_failures(survey.status(out))
