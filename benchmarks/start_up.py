"""The first solve on a machine, and a lookup of a few rows, each from the command's start."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.yardstick import best_time, report

TABLE = "Qs,e_Qs,Qg,r\n1.6,0.1,4,0.4\n2.0,0.1,5,0.3\n2.5,0.3,2,0.7\n"


def python(*arguments: str, **environment: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        disk = ["-m", "stargas", "disk", "--Qs", "2.2", "--Qg", "2.2", "--r", "1"]
        solve = partial(python, *disk, NUMBA_CACHE_DIR=folder)
        report("stargas disk, compiling", best_time(solve, 1), "s")
        report("stargas disk, afterwards", best_time(solve, 3), "s")
        imports = best_time(partial(python, "-c", "import xarray, astropy.table"), 7)
        report("importing xarray and astropy.table", imports, "s")
        table = Path(folder, "disks.csv")
        table.write_text(TABLE, encoding="utf-8")
        lookup = best_time(partial(python, "-m", "stargas", "lookup", str(table)), 7)
    return report("three rows with errors, over that", lookup / imports, "", at_most=1.5)


if __name__ == "__main__":
    sys.exit(not main())
