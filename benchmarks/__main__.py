"""Run every benchmark, each in a process of its own. Exits 1 if a target is missed."""

import subprocess
import sys
from importlib.util import find_spec

NAMES = ["solver", "accuracy", "survey", "points", "cube", "start_up", "maps", "explorer", "scale"]
NAMES += ["particles", "search", "arms", "local_start", "many_workers", "soak"]
NAMES += ["resolved", "resolved_accuracy", "resolved_draws", "fuzz", "galaxies", "magnetic"]
if find_spec("xyzpy") and find_spec("pipefunc"):  # the extra `benchmarks`
    NAMES.append("peers")


codes = [subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) for name in NAMES]
sys.exit(any(codes))
