"""The results of `lookup` and `map` as a terminal shows them."""

import re
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import Table

from stargas.disks.answers import FEWEST_LOCAL_ARMS, is_too_long
from stargas.disks.parameters import ALL_GAS, ALL_STARS, PHASES, symbol
from stargas.disks.row_problems import RowProblems
from stargas.observe.columns.galaxies import one_spelling
from stargas.observe.images.pixels import OF_THE_DISKS, PixelAnswers, in_pixels
from stargas.observe.notes import row_numbers
from stargas.observe.result_table import our_column, our_numbers
from stargas.problems import Problem, in_shell
from stargas.tables.cells import as_text
from stargas.tables.names import printable
from stargas.terminal import encodable, width, wrapped
from stargas.theory.measures import Measure
from stargas.theory.status import BLANK, OUTCOMES, Status

_SHOWN = (
    *("radius_kpc", *(names.Q for names in (ALL_STARS, ALL_GAS, *PHASES)), "r", "shear", "Q_eff"),
    *("amplification", "amplification_p16", "amplification_p84", "p_unstable"),
    *("best_wavelength", "wavelength_kpc", "arms", "best_m", "status"),
)
_TITLES = {name: symbol(name) for name in _SHOWN}
_TITLES |= {"amplification_p16": "p16", "amplification_p84": "p84", "best_m": "best m"}
_TOO_LONG = Problem("too_long", "too long a wave for a local theory")
# What a narrow terminal goes without, first to last.
_DROPPED = ("shear", "r", "p_unstable", "Qg", "Q_H2", "Q_HI", "Qs", "λ/kpc", "λ/λ_σ")
_DROPPED_LAST = ("p84", "p16", "arms", "best m")
_DROPPED_OF_GALAXIES = ("min Q_eff", "median", "arms", "rows", "unstable")
_LONGEST_NAME = 20
_MOST_REMARKS = 12
_MOST_GALAXIES = 200


def summarize_table(result: Table, problems: RowProblems, most_rows: int | None = None) -> str:
    """The main columns, the rows' reasons, a line for each galaxy, and a count of the statuses."""
    heading = result.meta["galaxy_column"]
    names = one_spelling(as_text(result[heading])) if heading else np.full(len(result), "")
    has_profiles = 1 < np.unique(names).size < len(result)
    of = Measure(result.meta["of"])
    lines = [_fit(_title(of, result.meta["vertical"]))]
    if not (has_profiles and most_rows and len(result) > most_rows):
        lines += _row_lines(result[:most_rows], {heading: names[:most_rows]} if heading else {})
        lines += _arm_lines(result[:most_rows])
        if most_rows and len(result) > most_rows:
            lines.append(f"... and {len(result) - most_rows:,} more rows")
    if has_profiles:
        lines += _galaxy_lines(result, names)
    lines += _remarks(result, problems)
    tally = Counter(our_column(result, "status").tolist()).most_common()
    return "\n".join([*lines, _fit(", ".join(f"{count:,} {word}" for word, count in tally) + ".")])


def _title(of: Measure, vertical: str) -> str:
    return f"Amplification of {of.quantity} (--of {of}, --vertical {vertical}):"


def _fit(line: str) -> str:
    return wrapped(line, sys.stdout)


def _row_lines(rows: Table, names: Mapping[str, Any]) -> list[str]:
    ours = rows.meta["columns"]
    shown = {title: rows[ours[name]] for name, title in _TITLES.items() if name in ours}
    if "best m" in shown:
        shown["best m"] = [f"{m:.0f}" if m > 0 else "-" for m in our_numbers(rows, "best_m")]
    dropped = [*_DROPPED, *_DROPPED_LAST, *names]
    if "λ/kpc" in shown:
        dropped.insert(0, "λ/λ_σ")
    return _aligned({"row": range(1, len(rows) + 1), **names, **shown}, dropped)


def _arm_lines(rows: Table) -> list[str]:
    """The amplification at each number of arms, or at as many of the first as fit."""
    found = (re.fullmatch(r"amplification_m(\d+)", name) for name in rows.meta["columns"])
    shown = {f"m={name[1]}": our_column(rows, name[0]) for name in found if name}
    if not shown:
        return []
    first = {"row": range(1, len(rows) + 1), "R/kpc": our_column(rows, "radius_kpc")}
    return ["", "At whole numbers of arms:", *_aligned(first | shown, list(shown)[::-1])]


def _remarks(result: Table, problems: RowProblems) -> list[str]:
    """Each kind of reason once, with the rows that have it."""
    if (too_long := our_column(result, "too_long")) is not None:
        problems = RowProblems([(_TOO_LONG, np.asarray(too_long))]) | problems
    kinds = list(problems.kinds())
    kept = sorted(kinds, key=lambda kind: -kind.rows.sum())[:_MOST_REMARKS]
    lines = []
    for kind in sorted(kept, key=lambda kind: kind.rows.argmax()):
        rows = np.flatnonzero(kind.rows)
        whose = f" (as in row {rows[0] + 1})" if kind.varies else ""
        lines.append(f"{row_numbers(rows, 6).capitalize()}: {kind.first.worded(in_shell)}{whose}.")
    if len(kinds) > len(kept):
        lines.append(f"... and {len(kinds) - len(kept):,} more remarks, in the column reason.")
    return list(map(_fit, lines))


def _galaxy_lines(result: Table, names: np.ndarray) -> list[str]:
    """For each galaxy with an answer, its count of rows and its most amplified ring."""
    status = np.asarray(our_column(result, "status"))
    numbers = {
        name: our_numbers(result, name)
        for name in ("Q_eff", "amplification", "radius_kpc", "arms")
        if name in result.meta["columns"]
    }
    summaries = []
    galaxies = list(dict.fromkeys(names[status != "invalid"].tolist()))
    for galaxy in galaxies[:_MOST_GALAXIES]:
        rows = names == galaxy
        amplification = numbers["amplification"][rows]
        best = np.flatnonzero(rows)[np.argmax(np.nan_to_num(amplification))]
        solved = amplification[~np.isnan(amplification)]
        at_best = {"amplification": "largest", "radius_kpc": "at R/kpc", "arms": "arms"}
        summaries.append(
            {"galaxy": galaxy, "rows": rows.sum(), "solved": solved.size}
            | {"unstable": (status[rows] == "unstable").sum()}
            | {"min Q_eff": numbers["Q_eff"][rows & (status != "invalid")].min()}
            | {"median": np.median(solved) if solved.size else np.nan}
            | {
                title: numbers[name][best] if solved.size else np.nan
                for name, title in at_best.items()
                if name in numbers
            }
        )
    if not summaries:
        return []
    columns = {title: [summary[title] for summary in summaries] for title in summaries[0]}
    more = (
        [f"... and {len(galaxies) - len(summaries):,} more"] if galaxies[len(summaries) :] else []
    )
    return ["", *_aligned(columns, _DROPPED_OF_GALAXIES), *more, ""]


def _aligned(columns: Mapping[str, Any], dropped: Sequence[str]) -> list[str]:
    """The columns side by side, less as many of `dropped` as it takes to fit."""
    cells = {title: [_cell(title), *map(_cell, values)] for title, values in columns.items()}
    widths = {title: max(map(len, column)) for title, column in cells.items()}
    for title in dropped:
        if sum(widths.values()) + 2 * (len(widths) - 1) > width():
            widths.pop(title, None)
    lines = zip(*(cells[title] for title in widths), strict=True)
    return ["  ".join(map(str.rjust, line, widths.values())) for line in lines]


def _cell(value: Any) -> str:
    if value is np.ma.masked or value != value:
        return "-"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 100 <= value < 1e6 else f"{value:#.3g}" if value else "0"
    text = encodable(printable(str(value)), sys.stdout)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."


def summarize_map(answers: PixelAnswers, of: Measure, vertical: str) -> list[str]:
    lines = [_title(of, vertical), f"{'percentile':<16}{'5th':>9}{'50th':>9}{'95th':>9}"]
    is_massless = np.isinf(answers.images["Q_eff"]) & (answers.status != Status.invalid)
    for name, image in answers.images.items():
        if name in OF_THE_DISKS or re.search(r"_p\d\d$", name):
            continue
        if (values := image[np.isfinite(image) & ~is_massless]).size:
            cells = "".join(f"{x:>9.3g}" for x in np.percentile(values, [5, 50, 95]))
            lines.append(f"{name:<16}{cells}")
    for kind, count in answers.commonest_reasons():
        which = " (as in one of them)" if kind.varies else ""
        lines.append(f"Invalid in {in_pixels(count)}: {kind.first.worded(in_shell)}{which}.")
    remarks = {
        "There is no mass in {}, which the percentiles leave out.": is_massless,
        f"Fewer than {FEWEST_LOCAL_ARMS} arms in {{}}: {_TOO_LONG}.": is_too_long(
            answers.images.get("arms", np.nan)
        ),
        "The gas dominates the self-gravity in {}: see --of total.": answers.has_light_stars,
    }
    for remark, pixels in remarks.items():
        if count := int(np.count_nonzero(pixels)):
            lines.append(remark.format(in_pixels(count)))
    counts = {status.name: answers.count(status) for status in OUTCOMES}
    counts["blank"] = answers.count(BLANK)
    return [*lines, f"Pixels: {', '.join(f'{n:,} {word}' for word, n in counts.items() if n)}."]
