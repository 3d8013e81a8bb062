"""The state of a store, and the plan of a run, as text."""

from datetime import timedelta
from itertools import islice
from typing import TYPE_CHECKING

from dask.utils import format_bytes

from stargas.disks.parameters import OF_RESOLVED, VERTICAL_RULES
from stargas.theory.measures import Measure
from survey.execution.estimate import Estimate
from survey.store.status import Summary

if TYPE_CHECKING:
    from stargas.sweep.audit import Audit
    from stargas.sweep.points import PointsFile

_FAILURES_SHOWN = 5
_UNSOLVED = {
    "invalid": "their rows have a blank, a value beyond the supported range, or nothing to measure",
    "nonlinear": "the field lets their waves grow beyond any linear theory",
    "overflow": "the field lets their waves grow beyond the arithmetic",
    "outside": "they need too many time steps; try a wavelength nearer 1 or a t_i nearer 0",
}


def _table(rows: dict[str, str]) -> str:
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items())


def describe_status(
    summary: Summary, of: Measure | None = None, vertical: str | None = None
) -> str:
    tiles, cells = summary.tiles, summary.cells
    state = "complete" if summary.complete else "running" if summary.running else "unfinished"
    rows = {"store": summary.store, "state": state}
    if of:
        rows["of"] = f"{of}: the amplification of {of.quantity}"
    if vertical:
        rows["vertical"] = f"{vertical}: {VERTICAL_RULES[vertical]}"
    for name in ("done", "pending", "failed"):
        share = cells[name] / cells["total"]
        rows[name] = (
            f"{cells[name]:,} cells ({share:.1%}), {tiles[name]:,} of {tiles['total']:,} tiles"
        )
    for name, count in cells.items():
        if name not in ("total", "done", "pending", "failed"):
            rows[name] = f"{count:,} cells"
    if lost := summary.lost:
        more = f" and {len(lost) - 1:,} more" if lost[1:] else ""
        rows["lost"] = f"{lost[0]}{more}. Run the survey again to repair it."
    rate, left = summary.cells_per_second, summary.seconds_left
    rows["rate"] = f"{rate:.3g} cells/s" if rate else "unknown"
    rows["time left"] = "unknown" if left is None else _duration(left)
    return "\n".join([_table(rows), *failure_lines(summary)])


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))) if seconds < 1e9 else "decades"


def _where(parameters: dict[str, str]) -> str:
    return ", ".join(f"{name} = {values}" for name, values in parameters.items())


def failure_lines(summary: Summary) -> list[str]:
    lines = []
    for tile, failure in islice(summary.failures.items(), _FAILURES_SHOWN):
        lines.append(f"Tile {tile} ({_where(failure.parameters)}) failed: {failure.error}")
        lines += [f"  at {_where(bad['parameters'])}: {bad['error']}" for bad in failure.bad_cells]
    if (more := len(summary.failures) - _FAILURES_SHOWN) > 0:
        lines.append(f"{more} more failed; `stargas status --json` lists them all.")
    return lines


def describe_failures(summary: Summary) -> str:
    missing = summary.tiles["total"] - summary.tiles["done"]
    advice = f"{missing} of {summary.tiles['total']} tiles are not done. Run again to retry them."
    return "\n".join([*failure_lines(summary), advice])


def describe_unsolved(summary: Summary) -> str:
    """Only a survey of points has such cells: a grid with any is refused."""
    counts = {status: summary.cells.get(status) for status in _UNSOLVED}
    return " ".join(f"{n:,} cells are {s}: {_UNSOLVED[s]}." for s, n in counts.items() if n)


def describe_points(table: "PointsFile") -> str:
    columns = (
        n if n == heading else f"{n} ({heading!r})" for n, heading in table.parameters.items()
    )
    constants = ", ".join(f"{name} = {value:g}" for name, value in table.constants.items())
    in_every_row = f" In every row: {constants}." if constants else ""
    unused = " and ".join(name for name in OF_RESOLVED if name in table.others)
    carried = f' Not used without vertical = "resolved": {unused}.' if unused else ""
    return f"From the table: {', '.join(columns)}.{in_every_row}{carried}"


def describe_audit(audit: "Audit") -> str:
    lines = [
        f"{audit.cells:,} random cells (seed {audit.seed}), stored at tolerance "
        f"{audit.tolerance:g} and solved again at {audit.tighter_tolerance:g}, differ by:",
        f"{'':<16}{'median':>10}{'95%':>10}{'worst':>10}",
    ]
    for name, spread in audit.differences.items():
        sizes = (spread.median, spread.percentile_95, spread.worst)
        lines.append(f"{name:<16}{''.join(f'{size:>10.1e}' for size in sizes)}  {spread.unit}")
    if audit.within_tolerance is not None:
        cell = audit.differences["amplification"].worst_cell
        where = ", ".join(f"{name} = {value:.9g}" for name, value in cell.items())
        lines.append(
            f"The amplification is within the tolerance in {audit.within_tolerance:,} of them. "
            f"The worst is at {where}."
        )
    if audit.other_status:
        lines.append(f"{audit.other_status:,} are at_edge in only one of the two solves.")
    if audit.unresolved:
        lines.append(
            f"{audit.unresolved:,} more need too many time steps at the tighter tolerance."
        )
    return "\n".join(lines)


def describe_estimate(estimate: Estimate, stable_share: float) -> str:
    shared = f", {estimate.shared_cells:,} to reuse" if estimate.shared_cells else ""
    done = f", {estimate.tiles_done:,} done" if estimate.tiles_done else ""
    hours = float(f"{estimate.core_hours:.2g}")
    return _table(
        {
            "axes": " × ".join(f"{name} {size}" for name, size in estimate.sizes.items()),
            "cells": f"{estimate.cells:,}, about {stable_share:.0%} stable{shared}",
            "tiles": f"{estimate.tiles:,}{done}",
            "files": f"{estimate.files:,}",
            "bytes": f"{estimate.bytes:,} ({format_bytes(estimate.bytes)}) before compression",
            "core-hours": f"about {hours:,g}" if hours >= 0.001 else "under 0.001",
        }
    )
