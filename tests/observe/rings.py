"""A plain ring, for tests that change one thing about it."""

import numpy as np

from stargas.analysis.lookup_table import analyse_table
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe

RING = {
    "stellar_density": "100 Msun/pc2",
    "gas_density": "10 Msun/pc2",
    "stellar_dispersion": "60 km/s",
    "gas_dispersion": "12 km/s",
    "kappa": "60 km/s/kpc",
    "shear": 1,
    "hs": 0,
    "hg": 0,
}


def analysed(table, **options):
    """The result of `lookup_table`, with its problems kept as they were before being worded."""
    notes = Notes()
    result, problems = analyse_table(Recipe(table, **options), notes)
    result.meta |= {"notes": notes, "problems": problems}
    return result


def look(table, *given, **options):
    """The ring, less the constants that the table, `columns` or `constants` give."""
    skipped = {*given, *options.get("columns", ())}
    constants = {k: v for k, v in RING.items() if k not in skipped} | options.pop("constants", {})
    options = {"draws": 0, "solves": 1} | options
    return analysed(table, constants=constants, **options)


def warnings_of(result):
    return list(result.meta["notes"].warnings.values())


def notices_of(result):
    return list(result.meta["notes"].notices.values())


def problems_of(result, row):
    """What the row's `reason` puts into words: each problem once."""
    return list({str(each): each for each in result.meta["problems"].of_row(row)}.values())


def gas_percentiles(table, *given, **options):
    """The 16th and 84th percentiles of gas_density, read from those of Q_eff of gas alone."""
    constants = {"stellar_density": "0 Msun/pc2"} | options.pop("constants", {})
    [row] = look(table, "gas_density", *given, constants=constants, draws=8000, **options)
    Q_eff = np.array([row["Q_eff_p84"], row["Q_eff_p16"]])
    return row["gas_density_Msun_pc2"] * row["Q_eff"] / Q_eff
