"""Swing amplification for each row of an observer's table."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from astropy.table import Table

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.row_problems import RowProblems
from stargas.disks.solve import FEW_SOLVES
from stargas.observe.catalogues import parse_radii
from stargas.observe.columns.naming import NamedTables
from stargas.observe.derivation import Derivation, derive
from stargas.observe.draws import percentile_columns, record_draws
from stargas.observe.inputs import PICTURES, contents_of, output_path, read_inputs, with_files_found
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.observe.result_table import assemble
from stargas.observe.results import (
    Columns,
    advise_on_thickness,
    answer_rows,
    central_columns,
    check_measure,
    cube_of,
    record_method,
)
from stargas.observe.saved_recipes import as_toml, takes_options, warn_of_changed_inputs
from stargas.problems import Option, in_python, refusal
from stargas.tables.cells import as_text
from stargas.tables.formats import WRITERS
from stargas.tables.names import key
from stargas.tables.writing import Target, write_table
from stargas.theory.measures import Measure
from stargas.theory.status import SOLVED, Status


class TableAnalysis(NamedTuple):
    result: Table
    problems: RowProblems  # the column `reason`, before it is put into words


@takes_options(Recipe)
def lookup_table(recipe: Recipe) -> Table:
    """The swing amplification of each row of a table of galaxies or rings, with its errors.

    The table gives physical quantities with their units, or Qs and Qg (the Toomre parameters of
    stars and gas) and r (the gas's sound speed over the stars' radial dispersion). The command
    `stargas lookup --help` lists every quantity and assumption. Up to 1,000 rows are solved
    directly. Longer tables and random draws are interpolated in the cube, a precomputed grid of
    disks, and a note says so.

    Parameters
    ----------
    OPTIONS

    Returns
    -------
    astropy.table.Table
        Your columns, and after them `Q_eff`, `amplification`, the wavelength, the pitch angle and
        their errors. `status` is the name of a `Status`, and `reason` says why a row is not ok.
        `meta["warnings"]` keeps the warnings, `meta["comments"]` adds every source and assumption,
        and `meta["recipe"]` reproduces the result. `meta["vertical"]` names the rule for thickness;
        a resolved result adds each layer's vertical dispersion, such as `w_stars_kms`.

    Examples
    --------
    >>> import stargas
    >>> disks = {"name": ["inner", "outer"], "Qs": [1.1, 3.0], "Qg": [2.0, 4.0]}
    >>> result = stargas.lookup_table(disks, constants={"r": 0.5}, quiet=True)
    >>> for row in result[result["status"] == stargas.Status.ok.name]:
    ...     print(row["name"], f"{row['amplification']:.0f}")
    outer 3
    """
    return analyse_table(recipe, Notes(in_python, is_loud=not recipe.quiet)).result


def analyse_table(recipe: Recipe, notes: Notes) -> TableAnalysis:
    if recipe.table is None:
        raise refusal("no_table", "There is no table. Give one, or a recipe that names one.")
    recipe, of = with_files_found(recipe), recipe.measure
    inputs = [recipe.table, *recipe.rotation, *recipe.join]
    out = output_path(recipe.out, list(WRITERS), recipe.overwrite, inputs)
    plot = output_path(recipe.plot, PICTURES, recipe.overwrite, inputs)
    if recipe.cube is not None:
        cube_of(recipe, of)  # refuse a wrong one now, whether or not it comes to be needed

    tables = read_inputs(recipe, notes)
    contents = contents_of(tables)
    warn_of_changed_inputs(recipe, contents, notes)
    named, derivation = derive(tables, recipe, notes, needs_radius=bool(plot))
    check_measure(derivation, of, named.main, notes)
    if plot:
        from stargas.plots.radial_profiles import check_drawable

        galaxies = _galaxies_to_draw(named, derivation)
        if not _is_sample(galaxies, recipe):
            check_drawable(galaxies[derivation.disks.is_complete])
    notes.tell()
    answers = answer_rows(derivation.disks, recipe, of, notes)
    columns, problems = _columns(answers, derivation, recipe, notes)
    result = assemble(named.main.table, derivation, columns, of, notes)
    notes.tell(*(notes.account if recipe.verbose else ()))

    result.meta["galaxy_column"] = named.galaxy_column
    result.meta["warnings"] = list(notes.warnings)
    result.meta["comments"] = [*notes.urgent(), *notes.account]
    result.meta["recipe"] = as_toml(recipe, contents, recipe.out)
    if out:
        write_table(result, out)
    if plot:
        _draw(
            result,
            galaxies,
            answers.disks,
            derivation,
            recipe,
            notes,
            plot,
        )
    return TableAnalysis(result, problems)


def _columns(
    answers: Answers, derivation: Derivation, recipe: Recipe, notes: Notes
) -> tuple[Columns, RowProblems]:
    of = recipe.measure
    advise_on_thickness(answers, notes)
    columns, caveats = central_columns(answers, derivation, recipe.arm_numbers, notes)
    problems = answers.problems | caveats
    record_method(recipe, notes)
    is_drawn = answers.has(*SOLVED)
    if derivation.errors and recipe.draws and is_drawn.any():
        rows, cube = np.flatnonzero(is_drawn), cube_of(recipe, of)
        percentiles, caveats = percentile_columns(
            derivation, answers.disks, rows, recipe, cube, notes
        )
        columns |= percentiles
        problems |= (
            RowProblems.union(e.problems for e in derivation.errors).only(is_drawn) | caveats
        )
        record_draws(recipe, notes)
    if recipe.cube is not None and "from_cube" not in {n.code for n in notes.notices.values()}:
        notes.notice(
            "cube_not_used",
            "Your cube gave no answer. It serves the draws, and tables of over {most:,} rows, "
            "unless {exact} is given.",
            most=FEW_SOLVES,
            exact=Option("exact", True),
        )
    if recipe.is_resolved:  # for a file that keeps no `meta`
        columns["vertical"] = np.full(derivation.size, recipe.vertical)
    columns["status"] = np.take([status.name for status in Status], answers.status)
    columns["reason"] = problems.worded(notes.voice, derivation.size)
    if answers.from_cube.any():
        columns["from_cube"] = answers.from_cube
    return columns, problems


def _galaxies_to_draw(named: NamedTables, derivation: Derivation) -> np.ndarray:
    """A column ID tells galaxies apart, unless a curve or a fit has taken its rows as rings."""
    from stargas.plots.radial_profiles import MAX_GALAXIES

    if any(named.rows_of) or {"curve", "group"} & derivation.plan.steps.keys():
        return named.galaxies
    is_in_order = (np.diff(derivation.values["radius"][:, 0]) > 0).all()
    for column in named.main.columns:
        if key(column.bare) == "id" and (column.is_text or not is_in_order):
            names = as_text(column.data)
            if names.ndim == 1 and np.unique(names).size <= MAX_GALAXIES:
                return names
    return named.galaxies


def _is_sample(galaxies: np.ndarray, recipe: Recipe) -> bool:
    """Whether the rows are of a catalogue, and few enough to draw one galaxy to a line."""
    from stargas.plots.galaxy_sample import MOST_IN_A_SAMPLE

    count = np.unique(galaxies).size
    is_catalogue = recipe.radii is not None or count == galaxies.size
    return is_catalogue and 1 < count <= MOST_IN_A_SAMPLE and not recipe.arm_numbers


def _draw(
    result: Table,
    galaxies: np.ndarray,
    disks: Disks,
    derivation: Derivation,
    recipe: Recipe,
    notes: Notes,
    path: Target,
) -> None:
    from stargas.plots.arm_numbers import save_arm_numbers
    from stargas.plots.galaxy_sample import save_sample
    from stargas.plots.radial_profiles import save_profiles

    if recipe.arm_numbers:
        save_arm_numbers(result, galaxies, tuple(recipe.arm_numbers), path)
        return
    if _is_sample(galaxies, recipe):
        radii, unit = parse_radii(recipe.radii) if recipe.radii else ((), None)
        save_sample(result, galaxies, [f"R = {R:.3g} {unit or 'Re'}" for R in radii], path)
        return
    in_bundled_cube = replace(recipe, cube=None)  # a user's own holds one measure only
    others = {
        of: answer_rows(disks, in_bundled_cube, of, notes).values["amplification"]
        for of in (Measure.stars, Measure.total)
        if of is not recipe.measure and f"no-{of}" not in derivation.plan.closures
    }
    notes.tell()
    save_profiles(result, galaxies, others, path)
