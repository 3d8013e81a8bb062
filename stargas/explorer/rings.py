"""The rings of a user's table: from the files that the page is handed, to their answers."""

import fnmatch
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
from astropy.table import Table

from stargas.disks.answers import Answers
from stargas.disks.disk import AnyDisk, ListedDisk
from stargas.disks.disks import Disks
from stargas.disks.solve import CUBE_RESULTS, FEW_SOLVES, solve
from stargas.explorer.marked import places_of
from stargas.explorer.wording import Wording, sentence
from stargas.observe.derivation import Derivation, derive
from stargas.observe.draws import percentile_columns
from stargas.observe.inputs import read_inputs, with_files_found
from stargas.observe.notes import Notes
from stargas.observe.quantities import headings_of
from stargas.observe.recipe import TABLE, TABLES, Recipe, texts
from stargas.observe.result_table import disks_in, is_result, last_column
from stargas.observe.results import cube_of
from stargas.observe.saved_recipes import read_options
from stargas.plots.style import number
from stargas.problems import InputError, Option, Phrase, joined, refusal
from stargas.tables.cells import as_text, plain_numbers
from stargas.tables.names import key, printable
from stargas.tables.reading import read_table, reading
from stargas.theory.measures import Measure
from stargas.theory.status import SOLVED, Status

MOST_RINGS = FEW_SOLVES  # each is solved while the user waits
MOST_RESOLVED_RINGS = 100
MOST_RINGS_WITH_ERRORS = 100  # of one galaxy
_MOST_DRAWS = 1000
_PERCENTILES = [f"{n}_p{level}" for n in ("Q_eff", "amplification", "arms") for level in (16, 84)]

# Columns of percentiles for a whole table, filled at least at these rows, in this measure.
Errors = Callable[[np.ndarray, Measure], Mapping[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Rings:
    disks: Disks
    galaxies: np.ndarray
    warnings: Sequence[Phrase | str]
    errors: Errors
    _answers: dict[Measure, Answers] = field(default_factory=dict)
    _profiles: dict[tuple[str, Measure], pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        radii = self.disks.scales.radius_kpc
        places = [
            f"{number(R)} kpc" if math.isfinite(R) else f"row {n + 1}" for n, R in enumerate(radii)
        ]
        return [
            printable(f"{g} {place}".strip())
            for g, place in zip(self.galaxies, places, strict=True)
        ]

    @cached_property
    def _each(self) -> list[ListedDisk]:
        return [ListedDisk(self.disks, row) for row in range(len(self.disks))]

    def answers(self, of: Measure) -> Answers:
        if of not in self._answers:
            self._answers[of] = solve(self.disks, of, variables=CUBE_RESULTS)
        return self._answers[of]

    def disk(self, row: int, of: Measure) -> AnyDisk:
        """One ring, or an InputError that says why it has no answer."""
        answers = self.answers(of)
        if answers.status[row] not in SOLVED:
            problems = answers.problems.of_row(row)
            raise refusal(
                problems[0].code,
                "{ring} has no answer: {reasons}",
                ring=self.names[row],
                reasons=joined("; ", problems),
            )
        return self._each[row]

    def track(self, of: Measure) -> pd.DataFrame:
        """For each ring that is not invalid: its place, `amplification`, and `answer` in words."""
        answers = self.answers(of)
        amplification, arms = answers.values["amplification"], answers.sizes["arms"]
        table = pd.DataFrame(places_of(self.disks)).assign(
            name=self.names,
            galaxy=self.galaxies,
            radius=self.disks.scales.radius_kpc,
            vertical=self.disks.vertical.rule,
            Q_eff=answers.Q_eff,
            amplification=amplification,
            arms=arms,
            is_ok=answers.has(Status.ok),
            answer=list(map(_in_words, answers.status, amplification, arms)),
        )
        return table[~answers.has(Status.invalid)]

    def profile(self, row: int, of: Measure) -> pd.DataFrame:
        """The track of this ring's galaxy in order of radius, with percentiles or NaN."""
        galaxy = self.galaxies[row]
        if (galaxy, of) not in self._profiles:
            track = self.track(of)
            rings = track[(track["galaxy"] == galaxy) & np.isfinite(track["radius"])]
            rows = rings.index.to_numpy()
            found = self.errors(rows, of) if 0 < rows.size <= MOST_RINGS_WITH_ERRORS else {}
            columns = {n: found[n][rows] if n in found else np.nan for n in _PERCENTILES}
            self._profiles[galaxy, of] = rings.assign(**columns).sort_values("radius")
        return self._profiles[galaxy, of]


def _in_words(status: int, amplification: float, arms: float) -> str:
    if status not in (Status.ok, Status.at_edge):
        return "too many time steps to solve" if status == Status.outside else Status(status).name
    words = f"{'≥' if status == Status.at_edge else '×'}{number(amplification)}"
    return f"{words}, {arms:.1f} arms" if math.isfinite(arms) else words


def load_table(source: Any) -> Rings:
    """The rings of a result of `lookup`, or of a table that it would read with no options."""
    earlier = source.meta.get("warnings", []) if isinstance(source, Table) else []
    _check_length(len(table := read_table(source)))
    if not is_result(table):
        return load_recipe(Recipe(source))
    warnings = [*earlier, *table.meta["warnings"]]
    return _checked(Rings(disks_in(table), _galaxies(table), warnings, partial(_stored, table)))


def _stored(result: Table, rows: np.ndarray, of: Measure) -> dict[str, np.ndarray]:
    """A result's own percentiles. Only those of Q_eff hold in another measure than its own."""
    held = result.meta.get("of")
    with suppress(InputError, KeyError):
        held = held or read_options(result.meta["recipe"], Recipe).get("of")
    names = [name for name in _PERCENTILES if held == of or name.startswith("Q_eff")]
    columns = {name: last_column(result, name) for name in names}
    return {name: plain_numbers(column) for name, column in columns.items() if column is not None}


def _drawn(
    derivation: Derivation, recipe: Recipe, rows: np.ndarray, of: Measure
) -> Mapping[str, np.ndarray]:
    """Resolved draws would take minutes."""
    if recipe.is_resolved or not (derivation.errors and recipe.draws):
        return {}
    recipe = replace(recipe, of=of, draws=min(recipe.draws, _MOST_DRAWS), arms=None, cube=None)
    recipe = replace(recipe, solves=min(recipe.solves, Recipe().solves))
    cube = cube_of(recipe, of)
    return percentile_columns(derivation, derivation.disks, rows, recipe, cube, Notes())[0]


def load_recipe(recipe: Recipe) -> Rings:
    recipe, notes = with_files_found(recipe), Notes()
    named, derivation = derive(read_inputs(recipe, notes), recipe, notes)
    _check_length(derivation.size)
    warnings, errors = list(notes.warnings.values()), partial(_drawn, derivation, recipe)
    return _checked(Rings(derivation.disks, named.galaxies, warnings, errors))


def _check_length(rows: int, most: int = MOST_RINGS) -> None:
    if rows > most:
        raise refusal(
            "too_large",
            "The table has {rows:,} rows, and the explorer takes {most:,}. Keep some of its "
            "galaxies, with {cure}.",
            rows=rows,
            most=most,
            cure=Option("galaxy", "NAME"),
        )


def _checked(rings: Rings) -> Rings:
    _check_length(int(rings.disks.vertical.is_resolved.sum()), MOST_RESOLVED_RINGS)
    disks = rings.disks.in_equilibrium()  # once, for every measure and every map
    if not (disks.is_complete & (~disks.faults.rows() | (disks.Q_eff <= 1))).any():
        reasons = joined("; ", (disks.remarks | disks.faults).of_row(0))
        raise refusal(
            "no_disks", "No row of this table makes a disk. The first: {why}", why=reasons
        )
    return replace(rings, disks=disks)


def _galaxies(result: Table) -> np.ndarray:
    """A file keeps no word of which column names the galaxy, unless it is an ECSV."""
    named = [result.meta.get("galaxy_column")]
    named += [name for name in result.colnames if key(name) in (*headings_of("galaxy"), "id")]
    column = next((result[name] for name in named if name in result.colnames), None)
    return np.full(len(result), "") if column is None else as_text(column)


def load_uploads(files: Mapping[str, bytes], word: Wording = sentence) -> Rings:
    """One table, or a recipe with its files. A recipe reaches no other file, and writes none."""
    with _saved(files, word) as paths:
        recipes = [path for path in paths.values() if path.suffix == ".toml"]
        if len(recipes) == 1:
            rings = load_recipe(_among_uploads(recipes[0], paths))
        elif len(paths) == 1:
            rings = load_table(*paths.values())
        else:
            raise refusal(
                "several_tables", "Choose one table, or one recipe (.toml) with the files it names."
            )
    return replace(rings, warnings=[x if isinstance(x, str) else word(x) for x in rings.warnings])


def read_upload(name: str, content: bytes) -> Table:
    with _saved({name: content}, sentence) as paths:
        return read_table(paths[PurePath(name).name])


@contextmanager
def _saved(files: Mapping[str, bytes], word: Wording) -> Iterator[dict[str, Path]]:
    with tempfile.TemporaryDirectory() as folder:
        paths = {}
        for name, content in files.items():
            path = paths[PurePath(name).name] = Path(folder, PurePath(name).name)
            with reading(name):
                path.write_bytes(content)
        try:
            yield paths
        except InputError as error:  # the user knows the files by their names alone
            problem = error.problem
            text, missing = (
                word(problem).replace(f"{folder}/", ""),
                problem.arguments.get("missing"),
            )
            raise refusal(problem.code, "{text}", text=text, missing=missing or ()) from None


def _among_uploads(recipe: Path, paths: Mapping[str, Path]) -> Recipe:
    given, known = read_options(recipe, Recipe), Recipe.options()
    if "table" not in given:
        raise refusal(
            "no_table",
            '{recipe} names no table. Add a line such as table = "rings.csv".',
            recipe=recipe.name,
        )
    options = {name: value for name, value in given.items() if not known[name].is_file}
    for name in (name for name in given if known[name].takes in (TABLE, TABLES)):
        options[name] = [file for each in texts(given[name]) for file in _matching(paths, each)]
    return Recipe(**options | {"table": options["table"][0]})


def _matching(paths: Mapping[str, Path], pattern: str) -> list[str]:
    file, mark, choice = pattern.partition("#")
    name = PurePath(file).name
    if not (found := [name] if name in paths else fnmatch.filter(paths, name)):
        raise refusal(
            "file_missing",
            "The recipe needs {name}. Choose that file together with the recipe.",
            name=name,
        )
    return [f"{paths[each]}{mark}{choice}" for each in found]
