import pytest
from distributed import Scheduler

import survey
from survey.clusters import LOOPBACK
from survey.clusters.dask_internals import LeanScheduler
from survey.clusters.scheduler import scheduler
from tests.survey.projectile import make_survey


def rename(monkeypatch, name):
    owner = next(kind for kind in Scheduler.__mro__ if name in vars(kind))
    monkeypatch.setattr(owner, f"{name}_2", vars(owner)[name], raising=False)
    monkeypatch.delattr(owner, name)


def test_the_stock_scheduler_stands_in_when_an_override_would_be_lost(monkeypatch):
    with scheduler(LOOPBACK, tls=False, dashboard=None) as client:
        assert type(client.cluster.scheduler) is LeanScheduler
    rename(monkeypatch, "is_rootish")
    with (
        pytest.warns(RuntimeWarning, match="is_rootish.*stock scheduler"),
        scheduler(LOOPBACK, tls=False, dashboard=None) as client,
    ):
        assert type(client.cluster.scheduler) is Scheduler


def test_no_run_starts_that_could_not_watch_its_workers(monkeypatch, out):
    rename(monkeypatch, "restart_workers")
    with pytest.raises(survey.Stopped, match=r"has no distributed\.Scheduler\.restart_workers"):
        survey.run(make_survey(), out)
    assert not out.exists()
