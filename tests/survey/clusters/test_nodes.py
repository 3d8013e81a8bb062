"""Runs on all three nodes of the test SLURM. Only this file may break node2 and node3."""

import os
import subprocess
import sys

import pytest

import survey
from survey.clusters.slurm import job
from survey.execution import watchdog
from tests.survey import slurm_cluster
from tests.survey.projectile import contents, make_survey, wait_for
from tests.survey.slurm_cluster import jobs, profile, slurm, to_node

NODES = {"node1", "node2", "node3"}


def idle_nodes():
    return set(slurm("sinfo", "--noheader", "--Node", "--states=idle", "--format=%N").split())


@pytest.fixture(autouse=True)
def three_nodes(require):
    require(slurm_cluster.is_up(), slurm_cluster.WHY)
    wait_for(lambda: idle_nodes() >= {"node2", "node3"})


@pytest.fixture
def mend_nodes():
    yield
    to_node("plug", "node3")
    to_node("crash", "node2")
    to_node("boot", "node2")


def nodes_at_work(folder):
    return {path.suffix[1:] for path in folder.glob("holding.*")}


def test_an_allocation_is_used_on_all_its_nodes(driver, out, tmp_path, clean_store):
    holds = [tmp_path / f"hold-{speed}" for speed in range(1, 8)]
    for hold in holds:
        hold.touch()
    salloc = ["salloc", "--partition=all", "--nodes=3", "--ntasks=4", f"--comment={tmp_path}"]
    process = driver(out, survey.Allocation(interface="cluster0"), prefix=salloc)
    wait_for(lambda: "4 working on 3 of 3 nodes" in (tmp_path / "driver.log").read_text())
    wait_for(lambda: nodes_at_work(tmp_path) == NODES)
    for hold in holds:
        hold.unlink()
    assert process.wait() == 0
    assert contents(out) == contents(clean_store)
    assert not list(tmp_path.glob("slurm-logs/.*-keys"))


def test_the_command_in_a_batch_job_of_two_nodes(tmp_path):
    (tmp_path / "small.toml").write_text("[axes]\nr = [1, 0.5]\nQs = [2, 3]\nQg = [2, 3]\n")
    command = f"{sys.executable} -m stargas run small.toml --allocation --tile-timeout 600"
    shape = ["--partition=all", "--nodelist=node[2-3]", "--ntasks=2", "--mem=2G", "--output=log"]
    subprocess.run(["sbatch", *shape, f"--comment={tmp_path}", "--wrap", command], cwd=tmp_path)
    wait_for(lambda: not jobs(tmp_path), patience=300)
    assert "of 2 nodes" in (tmp_path / "log").read_text()
    assert survey.status(tmp_path / "small.zarr").complete


def test_outside_an_allocation_nothing_is_written(out):
    assert "SLURM_JOB_ID" not in os.environ
    with pytest.raises(survey.Refused, match="sbatch or salloc"):
        survey.run(make_survey(), out, cluster=survey.Allocation())
    assert not out.exists()


def test_a_node_is_lost_and_another_cut_off(out, tmp_path, clean_store, monkeypatch, mend_nodes):
    """Both hold tiles at the time. The one that is cut off goes on writing to the store."""
    monkeypatch.setattr(watchdog, "FROZEN_SECONDS", 5.0)
    monkeypatch.setattr("survey.clusters.dask_internals._NANNY_SECONDS", 2.0)
    monkeypatch.setattr("survey.clusters.slurm.queue._WAITS_FOR_EMPTY", ())
    monkeypatch.setattr(job, "RECONNECT_SECONDS", 0.0)
    holds = [tmp_path / f"hold-{speed}" for speed in range(4, 8)]
    for hold in holds:
        hold.touch()
    struck = False

    def strike(progress):
        nonlocal struck
        if not struck and progress.done and nodes_at_work(tmp_path) == NODES:
            struck = True
            to_node("crash", "node2")
            to_node("unplug", "node3")
        if struck and len(jobs(tmp_path, "all")) >= 5:  # both jobs have been replaced
            while holds:
                holds.pop().unlink()

    # Each job takes over half of a node's memory, so no two share one.
    cluster = survey.Slurm(profile(tmp_path, partition="all", jobs=3, memory="4200M"))
    assert survey.run(make_survey(tmp_path), out, cluster=cluster, progress=strike).complete
    assert struck
    assert contents(out) == contents(clean_store)
    assert survey.verify(out).tiles == {}
    assert not jobs(tmp_path, "PENDING,RUNNING")
