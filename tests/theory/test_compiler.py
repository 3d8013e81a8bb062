import os
import subprocess
import sys

import pytest

from stargas import Disk, response
from stargas.theory import compiler
from stargas.theory.compiler import cache_folder

NOTICE = "Compiling the solver"
SMALL_JOB = """
from stargas.theory.wave import Clock, node_times
print(round(node_times(Clock(2.0, 1e-6, 0.0, 1.0), 0, 5)[-1], 3))
"""
EVERY_JOB = """
import stargas as s
disk = s.Disk(Qs=2.2, Qg=2.2, r=0.5)
s.max_amplification(disk)
from stargas.theory import compiler
compiler._Cache.save_overload = lambda *args: print("COMPILED AGAIN")
three = s.MultiDisk(components={**disk.components, "H2": s.Gas(Q=9, dispersion=0.3)})
s.amplification([disk, three], [1, 2], [-3, 0], of="total")
s.amplification(s.Disk(Qg=1.5), t_i=-3, of="gas")
s.lookup(Qs=2, Qg=3, r=[0.5, 4])
s.response(disk, wavelength=2, t_i=-3, t=[0, 1])
s.response(disk, radial_wavelength=2, t_i=-3, t=[0, 1])
s.wake(disk, box=3, resolution=40, cloud_size=0.1)
"""
CHECKED_JOB = """
import numpy as np
import stargas as s
from stargas.theory.compiler import compiled
from stargas.theory.tuned import simd, solves
from tests.oracles import random_case

solves._FIRST_COLUMNS = 3  # so that the kernel has to grow
solves._HEADROOM = 1
disks = [random_case(np.random.default_rng(seed), 700)[0] for seed in range(5)]
disks += [s.Disk(Qs=Qs, Qg=2, r=0.6) for Qs in np.linspace(1.6, 9, 150)]
parts = {"a": s.Stars(Q=3), "b": s.Gas(Q=3, dispersion=0.3), "c": s.Stars(Q=7, dispersion=2)}
disks += [s.MultiDisk(components=parts), s.Disk(Qs=1e6, Qg=1.1, r=0.05)]
for of in ("stars", "total"):
    s.max_amplification(disks[:7] + disks[-2:], of=of)
    s.amplification(disks, [0.3, 4], of=of)
    s.amplification(disks, [0.5, 6], [14, -19, 0, 0.01], of=of)
s.amplification([s.Disk(Qg=1.3), disks[-2]], t_i=-2, of="gas")

@compiled
def past_the_end(array):
    simd.store(array, array.shape[0], 1.0)

try:
    past_the_end(np.zeros((2, simd.VECTOR_BYTES // 8)))
except IndexError:
    print("the check works")
"""
# Renames methods, and their uses, in Numba's source as it is imported.
RENAMING = """
from importlib.machinery import SourceFileLoader
import re

def get_code(loader, name, usual=SourceFileLoader.get_code):
    if name not in [f"numba.core.{m}" for m in ("codegen", "compiler", "typing.templates")]:
        return usual(loader, name)
    old = r"\\b(_get_impl|_optimize_final_module|_rebuild)\\b"
    return compile(re.sub(old, r"\\1_2", loader.get_source(name)), loader.path, "exec")

SourceFileLoader.get_code = get_code
"""
UNCOMPILED_JOB = """
import stargas as s
disk = s.Disk(Qs=2, Qg=3, r=0.5)
print(float(s.response(disk, wavelength=2, t_i=-3, t=[0, 1]).stars[-1]))
try:
    s.max_amplification(disk)
except s.InputError as error:
    print(error)
"""
# Prints the sum of four ones of the type given, and the processor that its code was compiled for.
# Given a rival's type and processor, it lets that run just before its own first file is in place,
# and dies before any second one is.
RACING_JOB = """
import os, subprocess, sys
import numpy as np
from stargas.theory.compiler import compiled

IS_SSE3 = os.environ["NUMBA_CPU_FEATURES"] == "+sse3"
real, *rival = sys.argv[1:]
renamed = []

def interfere(event, arguments):
    if event == "os.rename" and str(arguments[1]).startswith(os.environ["NUMBA_CACHE_DIR"]):
        if renamed:
            os._exit(0)
        renamed.append(arguments)
        environment = os.environ | {"NUMBA_CPU_FEATURES": rival[1]}
        subprocess.run([sys.executable, __file__, rival[0]], env=environment, check=True)

@compiled
def total(x):
    return x[0] + x[1] + x[2] + x[3], IS_SSE3

if rival:
    sys.addaudithook(interfere)
print(*total(np.ones(8, real)))
"""


def python(job, *arguments, **environment):
    command = [sys.executable, *(["-c", job] if isinstance(job, str) else [job]), *arguments]
    path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        command, env=os.environ | path | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_one_compilation_serves_every_job_and_says_so(tmp_path):
    done = python(EVERY_JOB, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stderr.count(NOTICE) == 1
    assert "COMPILED AGAIN" not in done.stdout
    assert NOTICE not in python(EVERY_JOB, NUMBA_CACHE_DIR=str(tmp_path)).stderr


@pytest.fixture
def race(tmp_path):
    """Runs RACING_JOB, by default on a processor with no optional features."""
    (tmp_path / "job.py").write_text(RACING_JOB, encoding="utf-8")
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_CPU_NAME": "generic"}
    return lambda *arguments, features="": python(
        tmp_path / "job.py", *arguments, NUMBA_CPU_FEATURES=features, **settings
    )


@pytest.mark.parametrize(("real", "features"), [("float64", "+sse3"), ("float32", "")])
def test_two_first_runs_at_once_each_keep_their_own_code(race, real, features):
    race("float64", real, features)
    ours, theirs = race("float64"), race(real, features=features)
    assert (ours.stdout, theirs.stdout) == ("4.0 False\n", f"4.0 {bool(features)}\n")
    assert NOTICE not in ours.stderr + theirs.stderr


@pytest.mark.parametrize(("real", "features"), [("float64", "+sse3"), ("float32", "")])
def test_other_code_under_the_right_name_is_not_run(race, tmp_path, real, features):
    race("float64")
    (ours,) = tmp_path.glob("cache/*/*/*")
    race(real, features=features)
    (theirs,) = set(tmp_path.glob("cache/*/*/*")) - {ours}
    assert (theirs.parent != ours.parent) == bool(features)
    theirs.replace(ours)
    again = race("float64")
    assert (again.stdout, NOTICE in again.stderr) == ("4.0 False\n", True)


@pytest.mark.parametrize(
    "damage",
    [lambda code: code[:40], lambda code: code[:2000] + bytes([code[2000] ^ 1]) + code[2001:]],
    ids=["cut short", "one bit"],
)
def test_a_damaged_cache_costs_one_compilation(tmp_path, damage):
    python(SMALL_JOB, NUMBA_CACHE_DIR=str(tmp_path))
    (file,) = (tmp_path / "stargas" / cache_folder().name).iterdir()
    file.write_bytes(damage(file.read_bytes()))
    first, second = (python(SMALL_JOB, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert (first.stdout, NOTICE in first.stderr, second.stderr) == ("2.0\n", True, "")


def test_a_cache_that_cannot_be_written_costs_a_compilation(tmp_path):
    (tmp_path / "file").touch()
    full = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    for job, folder in ((SMALL_JOB, tmp_path / "file"), (full + SMALL_JOB, tmp_path)):
        done = python(job, NUMBA_CACHE_DIR=str(folder), PYTHONDONTWRITEBYTECODE="1")
        assert done.stdout == "2.0\n"
        assert "Set NUMBA_CACHE_DIR" in done.stderr


def test_without_the_compiler_traces_work_and_amplifications_say_why_not():
    trace, refusal = python(UNCOMPILED_JOB, NUMBA_DISABLE_JIT="1").stdout.splitlines()
    expected = response(Disk(Qs=2, Qg=3, r=0.5), wavelength=2, t_i=-3, t=[0, 1]).stars[-1]
    assert float(trace) == pytest.approx(float(expected))
    assert refusal.startswith("NUMBA_DISABLE_JIT is set")


def test_this_numba_has_every_internal_that_saves_time():
    assert (compiler._CAN_CACHE, compiler._CAN_HURRY, compiler._CAN_DEFER) == (True, True, True)


def test_renamed_internals_leave_the_stock_compiler(tmp_path):
    done = python(RENAMING + SMALL_JOB, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == "2.0\n"
    assert "each run will compile the solver" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_kernel_stays_within_its_arrays(tmp_path):
    (tmp_path / "job.py").write_text(CHECKED_JOB, encoding="utf-8")
    assert python(tmp_path / "job.py", NUMBA_BOUNDSCHECK="1").stdout == "the check works\n"
