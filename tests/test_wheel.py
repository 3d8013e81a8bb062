import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
SCRIPT = """
import stargas, stargas.plots, survey
assert "installed" in stargas.__file__ and "installed" in survey.__file__
print(float(stargas.lookup(Qs=2.2, Qg=2.2, r=1, outside="flag").amplification))
print(int((stargas.run("demo", "demo.zarr", workers=1).status == 0).sum()))
"""


def test_the_wheel_holds_all_that_a_run_and_a_lookup_need(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
    env = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    amplification, pending = python("-c", SCRIPT).split()
    assert (round(float(amplification), -1), pending) == (120, "0")
    assert "walltime" in python("-m", "stargas", "profile")
