"""Resolved rings of stars, HI and H2 with errors: their core time, and how good the stand-ins are.

python -m benchmarks.resolved_draws [--rings N] [--draws N] [--compared N]
"""

import os
import sys
import time

import click
import numpy as np
from astropy.table import Table

from benchmarks.arms import galaxy
from benchmarks.yardstick import report, yardstick
from stargas import lookup_table
from stargas.observe.draws import PERCENTILES
from stargas.observe.result_table import our_numbers


def core_seconds(rings: int, draws: int) -> float:
    given, start = galaxy(rings), time.process_time()
    lookup_table(**given, vertical="resolved", draws=draws)
    return time.process_time() - start


def worst_percent(found: Table, exact: Table, name: str) -> float:
    """Over the rows and the percentiles. Two that are both infinite, or both blank, agree."""
    ours, theirs = (
        np.array([our_numbers(result, f"{name}_p{level}") for level in PERCENTILES])
        for result in (found, exact)
    )
    differ = ~np.isclose(ours, theirs, equal_nan=True)
    return 100 * np.abs(ours[differ] / theirs[differ] - 1).max(initial=0)


@click.command(help=__doc__)
@click.option("--rings", default=25)
@click.option("--draws", default=200)
@click.option("--compared", default=5, help="Rings whose every draw is also resolved.")
def main(rings: int, draws: int, compared: int) -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"  # the time of other processes would not be counted
    core_seconds(rings=3, draws=2)  # compiles the solver, or loads it
    cost = core_seconds(rings, draws) / yardstick()
    met = [report(f"{rings} resolved rings, {draws} draws", cost, "yardsticks", at_most=60_000)]
    given = galaxy(compared) | {"vertical": "resolved", "draws": draws}
    found, exact = lookup_table(**given), lookup_table(**given, exact=True, solves=draws)
    is_plain = np.array(["rough" not in reason for reason in found["reason"]])
    report("rings whose wavelengths are said to be rough", np.sum(~is_plain), f"of {compared}")
    for name in ("Q_eff", "amplification", "best_wavelength", "pitch_angle"):
        worst = worst_percent(found, exact, name)
        met.append(report(f"worst percentile of {name}", worst, "%", at_most=5))
        worst = worst_percent(found[is_plain], exact[is_plain], name)
        met.append(report("  where no wavelength is rough", worst, "%", at_most=5))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
