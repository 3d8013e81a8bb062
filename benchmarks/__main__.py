"""Run every benchmark, each in a process of its own. Exits 1 if a target is missed."""

import subprocess
import sys

NAMES = ["solver", "accuracy", "survey", "points", "cube", "start_up", "maps", "explorer", "scale"]
NAMES += ["search", "arms", "resolved_draws", "local_start", "many_workers", "soak"]

codes = [subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) for name in NAMES]
sys.exit(any(codes))
