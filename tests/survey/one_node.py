"""The SLURM that cluster/one-node-slurm starts. Tests submit to no other."""

import os
import subprocess
import tomllib
from pathlib import Path

from tests.survey.projectile import ROOT

WHY = "no test SLURM: run `cluster/one-node-slurm start FOLDER` and export SLURM_CONF"


def is_up():
    conf = Path(os.environ.get("SLURM_CONF", ""))
    return conf.is_file() and "ClusterName=stargas-test" in conf.read_text().splitlines()


def slurm(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def profile(folder, **changes):
    """Its jobs carry `folder` as their comment, by which `jobs` tells them from other tests'."""
    fields = tomllib.loads((ROOT / "cluster/one-node.toml").read_text())
    fields |= {"logs": str(folder / "job logs"), "setup": [f"export PYTHONPATH='{ROOT}'"]} | changes
    return fields | {"directives": [f"--comment={folder}", *fields.get("directives", [])]}


def jobs(folder, states="PENDING,RUNNING,COMPLETING"):
    rows = slurm("squeue", "--noheader", f"--states={states}", "--format=%i|%k").splitlines()
    return [row.split("|")[0] for row in rows if row.endswith(f"|{folder}")]
