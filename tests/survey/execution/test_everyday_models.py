"""Ordinary habits of a model that must not leave a wrong number under `ok`."""

import importlib
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import survey
from survey.execution import model_check
from survey.execution.isolated import isolated
from survey.model import same_results
from survey.store.manifest import plan
from survey.store.store import open_store
from survey.streams import Streams
from tests.survey.formula import formula
from tests.survey.projectile import is_gone, wait_for

X = {"x": np.arange(8.0)}


def in_pairs(function, axes=X, **options):
    return formula(function, axes, cost=lambda n: 0.6 * np.prod(list(n.values())), **options)


def results(work, out, cluster):
    assert survey.run(work, out, cluster=cluster, progress=None).complete
    return survey.open_dataset(out)


def test_a_series_may_be_an_axis_only_while_it_is_not_cut(pool, out):
    def running(axes):
        return np.cumsum(axes["x"])

    with pytest.raises(survey.Refused, match=r"cut x between calls.*own_dims"):
        survey.run(in_pairs(running), out, cluster=pool)
    assert results(formula(running, X), out, pool).y[-1] == 28


def test_workers_do_not_replay_a_generator_that_was_pickled(pool, out):
    rng = np.random.default_rng(0)
    work = in_pairs(lambda axes: time.sleep(0.05) or rng.normal(size=axes["x"].size))
    with pytest.warns(RuntimeWarning, match="take them from an argument `rng`"):
        draws = results(work, out, pool).y
    assert np.unique(draws).size == 8
    assert rng.normal() not in draws


def test_the_stream_of_a_cell_never_changes():
    inputs = {"b": np.array([0.5, 2.0]), "a": np.array("sin")}
    assert Streams(0, inputs, ["b"], inputs)[1].integers(10**9) == 260520032


def test_one_task_at_a_time_enters_a_model_that_uses_dask(out):
    state = {}

    def nested(axes):
        state["x"] = axes["x"]
        dask.delayed(time.sleep)(0.05).compute()
        return state["x"]

    options = {"n_workers": 1, "threads_per_worker": 3, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, host="127.0.0.1") as cluster, cluster.get_client() as client:
        data = results(in_pairs(nested, agree=None), out, survey.Existing(client))
    assert (data.y == data.x).all()


def test_a_worker_does_not_take_up_a_module_that_was_edited(out, tmp_path, monkeypatch):
    (module := tmp_path / "edited.py").write_text("def y(axes): return axes['x']")
    monkeypatch.syspath_prepend(tmp_path)
    work = in_pairs(importlib.import_module("edited").y, agree=None)

    def edit(progress):
        if progress.note == "preparing":
            module.write_text("def y(axes): return 2 * axes['x']")

    with pytest.raises(survey.Stopped, match="another text of the module edited"):
        survey.run(work, out, cluster=survey.Local(workers=1), progress=edit)
    del sys.modules["edited"]
    assert not survey.status(out).cells["ok"]


def test_a_shared_variable_comes_from_a_chunk_that_has_it(pool, out):
    def late(axes):
        ok = np.broadcast_to(axes["x"] > 4, (axes["a"].size, axes["x"].size))
        return {"y": np.where(ok.any(1), 10 * axes["a"], np.nan), "status": np.where(ok, 1, 2)}

    work = in_pairs(late, {"a": [1, 2]} | X, outcomes={"diverged": 2})
    work.model.variables = {"y": survey.Variable(dims=("a",), dtype="int32")}
    assert results(work, out, pool).y.values.tolist() == [10, 20]


def test_a_tail_may_underflow_in_a_chunk_of_its_own(pool, out):
    work = in_pairs(lambda axes: np.exp(-9 * axes["x"] ** 2), dtype="float32")
    assert results(work, out, pool).y[-1] == 0


def test_other_arguments_are_noticed_even_if_the_model_is_too_slow_to_check(pool, out, monkeypatch):
    def clipped(top):
        return formula(lambda axes: np.minimum(axes["x"], top), X)

    survey.run(clipped(10), out, cluster=pool)
    with pytest.warns(RuntimeWarning, match="top has changed from 10 to 20"):
        survey.run(clipped(20), out)
    monkeypatch.setattr(model_check, "TIME_LIMIT", 0)
    with pytest.raises(survey.Refused, match="top has changed from 10 to 20"):
        survey.run(clipped(20), out)


def test_small_values_are_compared_by_their_own_size_and_residues_are_not():
    wide = 10.0 ** np.arange(50)
    assert not same_results("y", wide, np.where(wide < 1e18, 2 * wide, wide))
    assert same_results("y", np.array([1, 1e-16, -1]), np.array([1, -2e-16, -1]))
    for size, expected in ((1e-15, True), (1e-30, False)):
        first, second = ({"y": np.array([x * size]), "status": np.ones(1)} for x in (3.2, 3.8))
        assert model_check.is_residue("y", first, second) == expected


def test_a_model_that_says_it_cannot_run_here_is_not_refused(pool, out, tmp_path):
    def licensed(axes):
        ok = np.full(axes["x"].size, not (tmp_path / "expired").exists())
        return {"y": np.where(ok, axes["x"], np.nan), "status": np.where(ok, 1, 2)}

    survey.run(work := formula(licensed, X, outcomes={"no_licence": 2}), out, cluster=pool)
    (tmp_path / "expired").touch()
    with pytest.warns(RuntimeWarning, match="no cell's status is ok"):
        assert survey.run(work, out).complete


def test_no_process_of_the_model_outlives_its_check():
    def job():
        yield psutil.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid

    (pid,) = isolated(job, 60)
    assert wait_for(lambda: not psutil.pid_exists(pid) or is_gone(psutil.Process(pid)), 30)


def test_slow_cells_are_spread_and_a_worker_gets_its_cores(out):
    def slow(axes):
        time.sleep(0.1 * axes["x"].size)
        return 0 * axes["x"] + int(os.environ["OMP_NUM_THREADS"])

    data = results(formula(slow, X), out, survey.Local(workers=1, cores_per_worker=2))
    assert open_store(out).manifest.layout.tiles > 1
    assert (data.y == 2).all()


def test_settings_and_attributes_may_hold_what_numpy_gives(pool, out):
    options = {"settings": {"cut": np.nan}, "attrs": {"n": np.int64(3)}, "agree": None}
    work = in_pairs(lambda axes: axes["x"], **options)
    assert results(work, out, pool).n == results(work, out, pool).n == 3
    with pytest.raises(survey.Refused, match="Cannot store attrs"):
        plan(replace(work, attrs={"path": Path()}))
