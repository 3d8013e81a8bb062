"""Every notebook runs from top to bottom, alone in an empty folder."""

import json
import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.survey import slurm_cluster

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def execute(path, folder):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return notebook


def executed(path, folder):
    """CI runs the notebooks as it builds the manual, and says where it left them."""
    if built := os.environ.get("EXECUTED_NOTEBOOKS"):
        return nbformat.read(Path(built, path.name), as_version=4)
    return execute(path, folder)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def printed(found):
    return "".join(output.get("text", "") for output in found)


@each_notebook
def test_it_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@each_notebook
def test_it_runs_and_draws_without_a_warning(path, tmp_path, one_core):
    found = outputs(executed(path, tmp_path))
    kinds = {kind for output in found for kind in output.get("data", {})}
    assert kinds & {"image/png", "application/vnd.holoviews_exec.v0+json"}
    assert "warning" not in printed(found).lower()


def test_the_cluster_notebook_uses_a_slurm_profile(require, tmp_path):
    require(slurm_cluster.is_up(), slurm_cluster.WHY)
    profile = slurm_cluster.profile(tmp_path, jobs=1)
    lines = [f"{key} = {json.dumps(value)}" for key, value in profile.items()]
    (tmp_path / "slurm.toml").write_text("\n".join(lines))
    notebook = execute(ROOT / "notebooks/4-cluster.ipynb", tmp_path)
    assert "Running on SLURM" in printed(outputs(notebook))
    assert list(Path(profile["logs"]).iterdir())
