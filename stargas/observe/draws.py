"""Monte Carlo percentiles of the results, and the probability that a row is unstable."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.disks.solve import CUBE_RESULTS, Cube, solve, usable_cores
from stargas.observe.derivation import Derivation
from stargas.observe.measurement import Deviates
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.observe.results import (
    Columns,
    SolveAt,
    arm_caveats,
    arm_columns,
    best_wave_columns,
    say_how_good,
    solve_at,
)
from stargas.observe.stand_ins import ANCHORS, StandIns
from stargas.problems import Option, Phrase
from stargas.theory.status import Status

PERCENTILES = (16, 50, 84)
# At a fixed m there is no search, so a solve is cheaper, and Q_eff says less of its outcome.
ARM_SOLVES_PER_SEARCH = 8
_STAND_INS_PER_SEARCH = 4  # so many cost about as much as a row's anchors

_DRAWS_IN_MEMORY = 1_000_000
_NEGLIGIBLE_SHARE = 0.03  # of a pixel's draws: without so few, its percentiles hardly move
_TOLERANCE = 1e-2  # of a draw's solve: twice as fast as a row's, and well within the sampling noise


def percentile_columns(
    derivation: Derivation,
    central: Disks,
    rows: np.ndarray,
    recipe: Recipe,
    cube: Cube | None,
    notes: Notes,
) -> tuple[Columns, RowProblems]:
    """Columns for the whole table, filled at these rows, and each row's caveats.

    `central` is the disks of the rows as they were solved, which keep their Q_eff.
    """
    _say_how_resolved(recipe, notes)
    columns: Columns = defaultdict(lambda: np.full(derivation.size, np.nan))
    caveats, from_cube = NO_PROBLEMS, 0
    waves = rows.size * recipe.draws * max(len(recipe.arm_numbers), 1)
    parts = np.array_split(rows, np.clip(math.ceil(waves / _DRAWS_IN_MEMORY), 1, rows.size))
    for number, part in enumerate(parts, start=1):
        if len(parts) > 1:
            notes.tell(
                Phrase(
                    "Drawing part {number} of {count} ({cure} skips this).",
                    number=number,
                    count=len(parts),
                    cure=Option("draws", 0),
                )
            )
        disks = derivation.draw(part, Deviates(recipe.draws, recipe.seed))
        stand_ins, most = None, recipe.solves
        if recipe.is_resolved and not recipe.exact:
            stand_ins = StandIns(disks, central.take(part), notes.is_loud)
            disks, most = stand_ins.disks, _STAND_INS_PER_SEARCH * most
        disks = disks.in_equilibrium(usable_cores(), notes.is_loud)
        solver = stand_ins.solve if stand_ins else partial(solve_at, disks)
        answers, sampled = _answer(disks, solver, most, recipe, cube, notes)
        found, more = _summarize(answers, solver, derivation, recipe, notes)
        more |= stand_ins.caveats if stand_ins else NO_PROBLEMS
        for name, values in found.items():
            columns[name][part] = values
        caveats |= (sampled | more).placed(part, derivation.size)
        from_cube += int(answers.from_cube.sum())
    say_how_good(cube, from_cube, "draws for the errors", notes)
    return dict(columns), caveats


def pixel_percentiles(
    derivation: Derivation, rows: np.ndarray, recipe: Recipe, cube: Cube | None
) -> tuple[Columns, np.ndarray]:
    """The columns for these rows with no direct solve, and how many each needs to be complete."""
    disks = derivation.draw(rows, Deviates(recipe.draws, recipe.seed))
    answers = solve(disks, recipe.measure, variables=CUBE_RESULTS, cube=cube, directly=False)
    columns, _ = _summarize(answers, partial(solve_at, disks), derivation, recipe, Notes())
    waiting = answers.is_waiting.reshape(-1, recipe.draws).mean(axis=1)
    is_incomplete = waiting > _NEGLIGIBLE_SHARE
    for name, values in columns.items():
        if not name.startswith(("Q_eff", "p_")):
            values[is_incomplete] = np.nan
    return columns, np.ceil(recipe.solves * waiting * is_incomplete).astype(int)


def record_draws(recipe: Recipe, notes: Notes) -> None:
    notes.record(
        f"Errors: {recipe.draws:,} independent draws, seed {recipe.seed}, Gaussian on each side of "
        "the value, or in its logarithm for errors in dex. An unstable draw counts as infinite "
        "amplification and has no wavelength."
    )


def _say_how_resolved(recipe: Recipe, notes: Notes) -> None:
    if recipe.is_resolved and recipe.exact:
        notes.record("The draws are solved in three dimensions, with no stand-ins.")
    elif recipe.is_resolved:
        notes.notice(
            "stand_ins",
            "The errors come from stand-ins for the draws, corrected by {anchors} resolved draws a "
            "row. {exact} with {solves} resolves them all.",
            anchors=ANCHORS,
            exact=Option("exact", True),
            solves=Option("solves", recipe.draws),
        )


def _answer(
    disks: Disks, solver: SolveAt, most: int, recipe: Recipe, cube: Cube | None, notes: Notes
) -> tuple[Answers, RowProblems]:
    """From the cube, and beyond it from a sample of direct solves."""
    answers = solve(disks, recipe.measure, variables=CUBE_RESULTS, cube=cube, directly=False)
    waiting = answers.is_waiting.copy()
    stand_in, caveats = _sample(disks, waiting, recipe.draws, most, "")
    chosen, place = np.unique(stand_in[waiting], return_inverse=True)
    if chosen.size:
        notes.tell(
            Phrase(
                "Direct solves: {count:,} for the errors, at most {solves} a row ({other_solves}).",
                count=chosen.size,
                solves=most,
                other_solves=Option("solves"),
            )
        )
        solved = solver(
            chosen,
            recipe.measure,
            variables=CUBE_RESULTS,
            tolerance=_TOLERANCE,
            progress=notes.is_loud,
        )
        answers.status[waiting], answers.is_waiting[waiting] = solved.status[place], False
        for name, values in answers.values.items():
            values[waiting] = solved.values[name][place]
    return answers, caveats


def _summarize(
    answers: Answers, solver: SolveAt, derivation: Derivation, recipe: Recipe, notes: Notes
) -> tuple[Columns, RowProblems]:
    def by_row(values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, recipe.draws, *values.shape[1:])

    numbers, caveats = best_wave_columns(answers, derivation), NO_PROBLEMS
    if arms := recipe.arm_numbers:
        most = ARM_SOLVES_PER_SEARCH * recipe.solves
        stand_in, caveats = _sample(
            answers.disks, answers.is_answered, recipe.draws, most, "at each m, "
        )
        at_arms, status = arm_columns(answers, arms, stand_in, solver, _TOLERANCE, notes)
        numbers |= at_arms
        caveats |= arm_caveats(by_row(status), arms, " in some draws")
    unstable, is_waiting = answers.has(Status.unstable), answers.is_waiting
    is_lost = ~unstable & ~answers.is_answered & ~is_waiting
    # Leaving unstable draws out would pull the percentiles down just where they matter.
    for name in (name for name in numbers if name.startswith("amplification")):
        numbers[name] = np.where(unstable, np.inf, numbers[name])
    numbers["Q_eff"] = np.where(is_lost, np.nan, numbers["Q_eff"])
    columns = {
        f"{name}_p{level}": percentile
        for name, drawn in numbers.items()
        for level, percentile in zip(PERCENTILES, _percentiles(by_row(drawn)), strict=True)
    }
    with np.errstate(invalid="ignore"):
        columns["p_unstable"] = by_row(unstable).sum(axis=1) / by_row(~is_lost).sum(axis=1)
    columns["p_invalid"] = by_row(is_lost).mean(axis=1)
    return columns, caveats | _losses(answers.disks, by_row(is_lost))


def _sample(
    disks: Disks, wanted: np.ndarray, draws: int, most: int, where: str
) -> tuple[np.ndarray, RowProblems]:
    """For each draw, the place of the one to solve in its stead; and each row's caveats.

    A row's wanted draws are ranked by Q_eff, which nearly fixes the amplification, and cut into
    equal strata. The middle draw of each stands in for the rest of it, so every draw keeps its
    weight.
    """
    stand_in, sizes = np.arange(wanted.size), wanted.reshape(-1, draws).sum(axis=1)
    counts = np.minimum(sizes, np.ceil(most * sizes / draws)).astype(int)
    for row in np.flatnonzero(sizes):
        places = row * draws + np.flatnonzero(wanted[row * draws : (row + 1) * draws])
        ranked, count = places[np.argsort(disks.Q_eff[places], kind="stable")], counts[row]
        middles = ranked[((np.arange(count) + 0.5) * ranked.size / count).astype(int)]
        stand_in[ranked] = middles[np.arange(ranked.size) * count // ranked.size]
    return stand_in, RowProblems.where(
        counts < sizes,
        "draws_sampled",
        "{where}{draws} draws were estimated from {solved} solved directly",
        where=where,
        draws=sizes,
        solved=counts,
    )


def _losses(disks: Disks, is_lost: np.ndarray) -> RowProblems:
    """For each row, how many draws could not be counted, and for which parameters."""
    lost = is_lost.sum(axis=1)
    strays: list[dict[str, None]] = [{} for _ in is_lost]
    for fault, draws in disks.faults.found:
        for row in np.flatnonzero((draws.reshape(is_lost.shape) & is_lost).any(axis=1)):
            strays[row][fault.arguments["name"]] = None
    return RowProblems.where(
        lost > 0,
        "draws_lost",
        "{lost} of {draws} draws left the supported range of {names} and are not counted",
        lost=lost,
        draws=is_lost.shape[1],
        names=np.array([", ".join(names) or "the solver" for names in strays], dtype=object),
    )


def _percentiles(drawn: np.ndarray) -> np.ndarray:
    """Order statistics of each row, which unlike interpolation can pass over NaN and bear inf."""
    counts = (~np.isnan(drawn)).sum(axis=1, keepdims=True)
    ranks = counts * np.array(PERCENTILES) // 100
    return np.take_along_axis(np.sort(drawn, axis=1), ranks, axis=1).T
