import gc
import os

import pytest

import survey
from survey.store.files import files_at

# These take longest, so they start first, and no process is left to finish one alone.
SLOW = ("test_docs", "test_notebooks", "test_slurm", "test_explorer", "test_nodes", "test_compiler")
SLOW += ("test_browser", "test_faults", "test_stalls", "test_every_way_in", "test_wheel")
YOUNG_OBJECTS = 20_000  # between collections; at Python's 700, they take 6% of the time


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: SLOW.index(x) if (x := item.path.stem) in SLOW else len(SLOW))


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through every library that the tests import
    gc.set_threshold(YOUNG_OBJECTS)


@pytest.fixture(scope="session")
def require():
    """`require(found, why)` skips the test when a tool is missing. In CI that is a failure."""

    def check(found, why):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(why)

    return check


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """One worker process for all the tests that only need a store computed."""
    with survey.Local(workers=1).start(files_at(tmp_path_factory.mktemp("pool")), 1) as workers:
        yield workers.client


@pytest.fixture
def one_core(monkeypatch):
    """Examples then start one worker, as in a job of one core. Other tests fill the rest."""
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
