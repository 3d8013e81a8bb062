"""From Answers to the columns of a result: for the best wave, and at whole numbers of arms."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from stargas import __version__
from stargas.disks.answers import (
    USE_TOTAL,
    Answers,
    is_too_long,
    lambda_crit_kpc,
    misses_the_gas,
    nothing_to_measure,
    wave_sizes,
)
from stargas.disks.disks import Disks
from stargas.disks.parameters import VERTICAL_RULES
from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.disks.solve import CUBE_RESULTS, FEW_SOLVES, Cube, solve
from stargas.observe.approximate_q import approximate_Qs
from stargas.observe.columns.column import InputTable
from stargas.observe.derivation import Derivation
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.problems import Option, Phrase
from stargas.theory.limits import DEFAULT_TOLERANCE
from stargas.theory.measures import Measure
from stargas.theory.status import Status

Columns = dict[str, np.ndarray]
SolveAt = Callable[..., Answers]  # as `solve`, but it takes places among some disks


def solve_at(disks: Disks, places: np.ndarray, of: Measure, **options: Any) -> Answers:
    return solve(disks.take(places), of, **options)


def check_measure(derivation: Derivation, of: Measure, source: InputTable, notes: Notes) -> None:
    """Refuse the measure of a component that no disk has, and warn where it misleads."""
    if f"no-{of}" in derivation.plan.closures:
        raise nothing_to_measure(of)
    if (light := misses_the_gas(derivation.disks, of)).any():
        notes.warn(
            "light_stars",
            "The stars are massless or light in {rows}, so their amplification can miss what the "
            "gas does. Use {total}.",
            rows=source.where(light),
            total=USE_TOTAL,
        )


def cube_of(recipe: Recipe, of: Measure) -> Cube | None:
    from stargas.cube.opening import open_cube  # HDF5 is slow to import

    return None if recipe.exact or recipe.is_resolved else open_cube(recipe.cube, of)


def answer_rows(disks: Disks, recipe: Recipe, of: Measure, notes: Notes) -> Answers:
    """A short table is solved directly. Only a long one is looked up in the cube."""
    cube = cube_of(recipe, of) if len(disks) > FEW_SOLVES else None
    answers = solve(disks, of, variables=CUBE_RESULTS, cube=cube, progress=notes.is_loud)
    say_how_good(cube, int(answers.from_cube.sum()), f"{len(disks):,} rows", notes)
    return answers


def say_how_good(cube: Cube | None, count: int, what: str, notes: Notes) -> None:
    """Say that so many answers are from the cube, if any are."""
    if cube and count:
        notes.notice(
            "from_cube",
            "The cube, a precomputed grid of disks, gave {count:,} of the {what}: "
            "{accuracy}. {exact} solves directly.",
            count=count,
            what=what,
            accuracy=cube.accuracy,
            exact=Option("exact", True),
        )
        notes.record(f"The cube has the version {cube.version}.")


def advise_on_thickness(answers: Answers, notes: Notes) -> None:
    if advice := answers.advice_on_thickness:
        notes.notice(advice.code, advice.template, **advice.arguments)


def record_method(recipe: Recipe, notes: Notes) -> None:
    of, rule = recipe.measure, recipe.vertical
    notes.record(f"The rule for thickness is {rule}: {VERTICAL_RULES[rule]}.")
    notes.record(measure_in_words("Amplification is that of {quantity} ({of}).", of))
    notes.record(f"Stargas {__version__}. What is not said to be from the cube is solved directly.")


def measure_in_words(template: str, of: Measure) -> Phrase:
    return Phrase(template, quantity=of.quantity, of=Option("of", of.value))


def best_wave_columns(answers: Answers, derivation: Derivation) -> Columns:
    """Q_eff and the most amplified wave, with those of its sizes that the table can know."""
    columns = {"Q_eff": answers.Q_eff} | answers.values
    return columns | {name: answers.sizes[name] for name in derivation.known_sizes}


def central_columns(
    answers: Answers, derivation: Derivation, arms: Sequence[int], notes: Notes
) -> tuple[Columns, RowProblems]:
    """The columns of numbers without their errors, and the caveats on those at whole arms."""
    disks, caveats = answers.disks, NO_PROBLEMS
    columns = best_wave_columns(answers, derivation)
    if "wavelength_kpc" in columns:
        columns["lambda_crit_kpc"] = lambda_crit_kpc(disks)
    columns |= approximate_Qs(disks.mixture, derivation.stellar_anisotropy)
    w = disks.named_dispersions()
    columns |= {name: w[name] for name in derivation.known_dispersions}
    if arms:
        at_arms, status = arm_columns(
            answers, arms, np.arange(len(disks)), partial(solve_at, disks), DEFAULT_TOLERANCE, notes
        )
        X = wave_sizes(disks, disks.scales.wavelengths_of(arms))["X"]
        columns |= at_arms | _by_arms("X", X, arms)
        caveats = arm_caveats(status[:, None], arms) | RowProblems.where(
            np.round(columns["arms"]) > arms[-1],
            "peaks_beyond_arms",
            "a wave of more than {most} arms is stronger than that of best_m",
            most=arms[-1],
        )
    if "arms" in columns:
        columns["too_long"] = is_too_long(columns["arms"])
    return columns, caveats


def arm_columns(
    best: Answers,
    arms: Sequence[int],
    stand_in: np.ndarray,
    solver: SolveAt,
    tolerance: float,
    notes: Notes,
) -> tuple[Columns, np.ndarray]:
    """The waves of each disk that has an answer, which are those of the disk at its `stand_in`.

    Also their status on (disk, m): `pending` where the row's own reason says what it lacks.
    """
    wanted = best.is_answered & np.isfinite(best.disks.scales.radius)
    chosen, place = np.unique(stand_in[wanted], return_inverse=True)
    solved = solver(
        chosen,
        best.of,
        wavelength=best.disks.scales.take(chosen).wavelengths_of(arms),
        variables=("amplification", "pitch_angle"),
        tolerance=tolerance,
        progress=notes.is_loud,
    )

    def for_all(values: np.ndarray, blank: float) -> np.ndarray:
        filled = np.full((wanted.size, len(arms)), blank)
        filled[wanted] = values[place]
        return filled

    found = {name: for_all(values, np.nan) for name, values in solved.values.items()}
    strongest = np.take(arms, np.nan_to_num(found["amplification"]).argmax(axis=1))
    columns = {"best_m": np.where(np.isnan(found["amplification"]).all(axis=1), np.nan, strongest)}
    for name, values in found.items():
        columns |= _by_arms(name, values, arms)
    return columns, for_all(solved.status, Status.pending)


def arm_caveats(status: np.ndarray, arms: Sequence[int], whose: str = "") -> RowProblems:
    """From a status on (row, draw, m): the numbers of arms that have no answer, or only a bound."""

    def where(outcome: Status, code: str, remark: str) -> RowProblems:
        has_it = (status == outcome).any(axis=1)
        listed = [", ".join(map(str, np.compress(row, arms))) for row in has_it]
        return RowProblems.where(
            has_it.any(axis=1),
            code,
            "at m = {arms}{whose} {remark}",
            arms=np.array(listed, dtype=object),
            whose=whose,
            remark=remark,
        )

    return (
        where(
            Status.outside,
            "arms_outside",
            "the wavelength is beyond the solver's range, and is left out",
        )
        | where(Status.at_edge, "arms_at_edge", "the amplification is a lower bound")
        | where(Status.nonlinear, "arms_nonlinear", "the wave grows beyond any linear theory")
        | where(Status.overflow, "arms_overflow", "the wave grows beyond the arithmetic")
    )


def _by_arms(name: str, values: np.ndarray, arms: Sequence[int]) -> Columns:
    """The last axis as the columns `name_m1`, `name_m2` and so on."""
    return {f"{name}_m{m}": values[:, index] for index, m in enumerate(arms)}
