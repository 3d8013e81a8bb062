"""No worker and no tile can hold a run up."""

import ctypes
import errno
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from distributed.core import Status

import survey
from survey.clusters import Workers, dask_internals
from survey.clusters.local.cluster import available_cores
from survey.execution import watchdog
from survey.store.files import files_at
from tests.survey.projectile import AXES, Projectile, assert_right, calls, make_survey, wait_for

BY_SPEED = {"axes": AXES | {"gravity": [9.8], "angle": [0.5]}, "cell_seconds": 0.4}
ONE_WORKER = survey.Local(workers=1)
LOOPBACK_ONLY = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def impatient(monkeypatch):
    for limit in ("FROZEN_SECONDS", "PAUSED_SECONDS", "STRAGGLER_SECONDS"):
        monkeypatch.setattr(watchdog, limit, 1.0)


def pause(dask_worker):
    dask_worker.status = Status.paused


def test_a_frozen_worker_is_replaced(out, tmp_path, impatient, monkeypatch):
    monkeypatch.setattr(dask_internals, "_MISSED_HEARTBEATS", 4)
    (tmp_path / "freeze-3").write_text("x")
    assert survey.run(make_survey(tmp_path, **BY_SPEED), out, cluster=ONE_WORKER).complete
    assert (tmp_path / "freeze-3").read_text() == ""
    assert_right(xr.open_zarr(out).load())


def test_workers_that_hang_as_they_start_do_not_stall_the_run(out, tmp_path, monkeypatch):
    (tmp_path / "python").write_text("#!/bin/sh\nexec sleep 3600\n")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr("sys.executable", str(tmp_path / "python"))
    monkeypatch.setattr("survey.clusters.local.cluster.START_SECONDS", 0.1)
    with pytest.raises(survey.Stopped, match="hanging"):
        survey.run(make_survey(), out, cluster=ONE_WORKER)


def test_nannies_restart_a_paused_worker_and_a_frozen_one(out, tmp_path, impatient):
    (tmp_path / "freeze-3").write_text("x")
    with (
        dask.config.set({"distributed.worker.memory.pause": False}),  # or it would resume at once
        # This long after a restart, LocalCluster closes a nanny that is in the next one.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1 hour"}),
        LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK_ONLY) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(pause)
        wait_for(lambda: not cluster.scheduler.running)
        work = make_survey(tmp_path, **BY_SPEED)
        assert survey.run(work, out, cluster=survey.Existing(client)).complete
        assert client.submit(abs, -1).result() == 1
    assert (tmp_path / "preparations").read_text() == "()()"


def test_losing_the_last_worker_that_has_no_nanny_stops_the_run(out, impatient):
    with (
        dask.config.set({"distributed.worker.memory.pause": False}),
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOOPBACK_ONLY) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(pause)
        with pytest.raises(survey.Stopped, match=r"paused for lack of memory.*no nanny"):
            survey.run(make_survey(), out, cluster=survey.Existing(client))


@dataclass(frozen=True)
class HoldsTheGil(Projectile):
    def compute(self, axes):
        ctypes.PyDLL(None).sleep(3)
        return super().compute(axes)


def test_a_model_that_holds_the_gil_is_given_more_time(out, monkeypatch):
    monkeypatch.setattr(watchdog, "FROZEN_SECONDS", 2.0)
    monkeypatch.setattr(dask_internals, "_MISSED_HEARTBEATS", 0)
    one_tile = replace(make_survey(cell_seconds=0), model=HoldsTheGil())
    assert survey.run(one_tile, out, cluster=ONE_WORKER).complete


def test_a_straggler_is_shown_and_gets_a_second_copy(out, tmp_path, impatient):
    (tmp_path / "hang-3").write_text("x")
    work, notes = make_survey(tmp_path, **BY_SPEED), set()
    summary = survey.run(
        work, out, cluster=survey.Local(workers=2), progress=lambda p: notes.add(p.note)
    )
    assert summary.complete
    assert any("is slow" in note for note in notes)
    assert_right(xr.open_zarr(out).load())


def test_the_deadline_counts_the_time_between_checkpoints(pool, out, tmp_path, monkeypatch):
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 1)
    monkeypatch.setattr("survey.execution.driver._NARROWED_TILES", 0)
    monkeypatch.setattr(Workers, "task_seconds", 0)
    work = make_survey(tmp_path, pause=0.05, cell_seconds=0)
    (failure,) = survey.run(work, out, cluster=pool, tile_timeout=2).failures.values()
    assert "deadline of 2 s" in failure.error
    assert len(calls(tmp_path)) <= 41


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "60", True])
def test_a_bad_deadline_is_refused(out, seconds):
    with pytest.raises(survey.Refused, match="seconds above 0"):
        survey.run(make_survey(), out, tile_timeout=seconds)
    assert not out.exists()


def test_stale_handles_are_looked_up_again(tmp_path, monkeypatch):
    (tmp_path / "lock").write_text("mine")
    real, failures = Path.open, [errno.EIO, errno.ESTALE, errno.ESTALE]

    def flaky(path, *arguments):
        if failures:
            raise OSError(failures.pop(), "from the server")
        return real(path, *arguments)

    monkeypatch.setattr(Path, "open", flaky)
    with pytest.raises(OSError, match=f"Errno {errno.EIO}"):
        files_at(tmp_path).get("lock")
    failures += [errno.ESTALE] * 3
    assert files_at(tmp_path).get("lock") == b"mine"


@dataclass(frozen=True)
class Heavy(Projectile):
    table: np.ndarray | None = None


def test_a_large_model_does_not_travel_with_the_tasks(pool, out):
    tasks, sizes = pool.client.cluster.scheduler.tasks, []

    async def measure():
        sizes.extend(len(pickle.dumps(task.run_spec)) for task in tasks.values())

    work = replace(make_survey(), model=Heavy(pause=0.02, table=np.ones(10**6)))
    assert survey.run(
        work, out, cluster=pool, progress=lambda _: pool.client.sync(measure)
    ).complete
    assert 0 < max(sizes) < 5000
    assert not list(out.glob("_survey/tmp/*"))


@pytest.mark.parametrize(
    ("granted", "cores"),
    [
        ({}, 16),
        ({"CPUS_ON_NODE": "64"}, 16),
        ({"CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2"}, 8),
        ({"CPUS_ON_NODE": "2", "CPUS_PER_TASK": "1", "STEP_ID": "0"}, 1),
    ],
)
def test_local_workers_keep_to_the_cores_that_slurm_granted(monkeypatch, granted, cores):
    monkeypatch.setattr("survey.clusters.local.cluster.cpu_count", lambda: 16)
    monkeypatch.setattr("os.environ", {f"SLURM_{name}": n for name, n in granted.items()})
    assert available_cores() == cores
