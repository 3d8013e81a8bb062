"""Our own parsers, on random text whose meaning is known by construction.

Each input must give that meaning or a problem. The same inputs, garbled, must raise nothing else.

python -m benchmarks.fuzz [--count N] [--seed N]
"""

import math
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import astropy.units as u
import click
import numpy as np
from astropy.table import Table

from benchmarks.yardstick import report
from stargas import InputError
from stargas.observe.columns.column import InputTable
from stargas.observe.columns.formulas import parse_formula
from stargas.tables.cells import read_cells
from stargas.tables.names import ExpectedHeadings
from stargas.tables.reading import read_content, reading
from stargas.tables.table_file import TableFile
from stargas.tables.units import parse_unit, split_heading, unit_of

RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NOISE = "0123456789.,;+-−±×^_{}()[]<>/\\$&%#*|\"' \t\neEx⁻²"
DENSITY = u.solMass / u.pc**2


class Case(NamedTuple):
    text: str
    meaning: Any  # numbers


def digits(random: Random) -> str:
    return f"{random.uniform(0.1, 99):.{random.randint(1, 3)}f}"


def power_of_ten(random: Random, power: int) -> str:
    raised = str(power).translate(RAISED)
    forms = [f"e{power}", f"D{power:+03}", f"×10^{power}", f" x 10^{{{power}}}", f"·10{raised}"]
    return random.choice([*forms, f"*10**{power}", f"×10{power}", f" 10^{power}"])


def cell(random: Random) -> Case:
    """A value, with its errors below and above."""
    x, low, high = digits(random), digits(random), digits(random)
    x, power = random.choice(["", "-", "−"]) + x, random.randint(-12, 22)
    value, below, above = float(x.replace("−", "-")), float(low), float(high)
    text, numbers = random.choice(
        [
            (x, (value, math.nan, math.nan)),
            (x + random.choice(["±", " +/- ", r" \pm "]) + low, (value, below, below)),
            (f"{x} ± {low}%", (value, *[abs(value) * below / 100] * 2)),
            (f"{x}^{{+{high}}}_{{-{low}}}", (value, below, above)),
            (f"{x}_{{-{low}}}^{{+{high}}}", (value, below, above)),
            (f"{x} +{high} -{low}", (value, below, above)),
            (f"{x}(7)", (value, *[7 / 10 ** len(x.partition(".")[2])] * 2)),
        ]
    )
    if random.random() < 0.5:
        return Case(text, numbers)
    # With no brackets, a journal means the power for the value and its errors alike.
    shared = random.choice([f"({text})", text]) + power_of_ten(random, power)
    return Case(shared, np.multiply(numbers, 10.0**power))


def read_cell(text: str) -> Any:
    cells = read_cells(np.array([text]))
    return None if np.isnan(cells.values[0]) else (cells.values[0], cells.below[0], cells.above[0])


def unit(random: Random) -> Case:
    """A surface density or a speed, in cgs units. Half are in a heading."""
    top, bottom, power = random.choice([("Msun", "pc", 2), ("Msun", "kpc", 2), ("km", "s", 1)])
    size = (u.Unit(top) / u.Unit(bottom) ** power).cgs.scale
    top = random.choice(
        ["M☉", "M_sun", "Msol", "MSUN", r"M_\odot"] if top == "Msun" else ["KM", top]
    )
    raised = str(-power).translate(RAISED)
    forms = [
        f"/{bottom}{power}",
        f" / {bottom}^{power}",
        f" {bottom}-{power}",
        f" {bottom}{raised}",
    ]
    text = top + random.choice([*forms, f".{bottom}**-{power}", f"{bottom}^{{-{power}}}"])
    if random.random() < 0.5:
        n = random.randint(-3, 21)
        factors = [f"1e{n}", f"10^{n}", f"×10^{{{n}}}", f"10{str(n).translate(RAISED)}", f"10**{n}"]
        flattened = [f"10{n}"] if n > 0 else []
        text, size = f"{random.choice(factors + flattened)} {text}", size * 10.0**n
    if random.random() < 0.1:  # h, the Hubble parameter, is about 0.7
        text, size = f"{random.choice(['h', 'h-1', 'h^2'])} {text}", math.nan
    return Case(random.choice([f"X [{text}]", f"X ({text})", text, text]), size)


def read_unit(text: str) -> Any:
    found = split_heading(text)[1] if text.startswith("X") else parse_unit(text)
    is_known = found is not None and (found.is_equivalent(DENSITY) or found.is_equivalent("km/s"))
    return (1 * found).cgs.value if is_known else None


def web_cell(random: Random) -> Case:
    x, n = digits(random), random.randint(2, 9)
    math_ml = f"<mn>{x}</mn><mo>×</mo><msup><mn>10</mn><mn>{n}</mn></msup>"
    powers = [f"{x}&times;10<sup>{n}</sup>", f"<math><mrow>{math_ml}</mrow></math>"]
    tag = random.choice(["del", "s", "sup", "sub", "a", "small", "span", "mark", "blink", "q"])
    plain = [
        *(x, f"<b>{x}</b>", f"{x}<{tag}>{n}</{tag}>", f"<{tag}>{n}</{tag}>{x}"),
        *(f'<span style="display:none">{n}</span>{x}', f"{x}<!--{n}-->", f"{x}<br>{n}"),
        f"<math><semantics><mn>{x}</mn><annotation>{x}</annotation></semantics></math>",
        f"<math><mfrac><mn>{2 * float(x)}</mn><mn>2</mn></mfrac></math>",
        f"<math><msqrt><mn>{float(x) ** 2}</mn></msqrt></math>",
    ]
    text = random.choice(plain + powers)
    rows = f"<tr><td>Qs<td>Qg<tr><td>1.5<td>2<tr><td>{text}<td>3<tr><td>2.5<td>4"
    return Case(f"<table>{rows}</table>", float(x) * (10**n if text in powers else 1))


def latex_cell(random: Random) -> Case:
    x, n = digits(random), random.randint(2, 9)
    powers = [rf"${x}\times10^{{{n}}}$", rf"${x}\cdot 10^{n}$", rf"\num{{{x}e{n}}}"]
    command = random.choice(["sout", "cite", "footnote", "tnote", "phantom", "hspace", "mine"])
    plain = [
        *(x, rf"\textbf{{{x}}}", rf"{x}\{command}{{{n}}}", rf"\{command}{{{n}}}{x}", f"{x}$^{n}$"),
        *(rf"$\frac{{{2 * float(x)}}}{{2}}$", rf"$\sqrt{{{float(x) ** 2}}}$", rf"{x}$_{{{n}}}$"),
        *(
            rf"\textcolor{{red}}{{{x}}}",
            rf"\multicolumn{{1}}{{c}}{{{x}}}",
            rf"\rule{{{n}pt}}{{1ex}}{x}",
        ),
    ]
    text = random.choice(plain + powers)
    rows = rf"Qs & Qg \\ 1.5 & 2 \\ {text} & 3 \\ 2.5 & 4 \\"
    table = rf"\begin{{tabular}}{{cc}} {rows} \end{{tabular}}"
    return Case(table, float(x) * (10**n if text in powers else 1))


def table_of(text: str) -> Table:
    expected = ExpectedHeadings(familiar={"qs", "qg", "radius", "gasdensity"})
    return read_content(TableFile(Path("no such file"), text.encode(), expected=expected))


def read_typeset(text: str) -> Any:
    table = table_of(text)
    values = read_cells(table.columns[0]).values
    return None if values.size < 2 or np.isnan(values[1]) else values[1]


def header(random: Random) -> Case:
    """Densities in solar masses a square parsec, under titles, units and factors."""
    values = [digits(random) for _ in range(random.randint(1, 4))]
    scale, mark = 10 ** random.choice([0, 0, 2, 3]), random.choice([",", ";", "\t", " ", "|"])
    factor = random.choice(["(×10^{})", "x10^{}", "1e{}", "[10^{}]"]).format(
        round(math.log10(scale))
    )
    rows = random.choice(
        [
            [["name", "radius", "gas_density"], ["-", "kpc", "Msun/pc2"]],
            [["name", "radius[kpc]", "gas_density[Msun/pc2]"]],
            [
                ["name", "radius", "gas_density"],
                ["-", "(kpc)", "(Msun/pc2)"],
                ["(1)", "(2)", "(3)"],
            ],
        ]
    )
    if scale > 1:
        rows.insert(random.randint(0, len(rows)), ["-", "-", factor])
    point = random.choice(".,") if mark in ";\t" else "."
    comment = random.choice(["", "", "# "])
    lines = random.sample(
        ["Table 2", "# made up in 2026", "", "Rings of NGC 1"], random.randint(0, 3)
    )
    lines += [comment + mark.join(row) for row in rows]
    lines += [
        mark.join(["A", f"{n + 1}{point}5", x.replace(".", point)]) for n, x in enumerate(values)
    ]
    return Case("\n".join(lines), np.array(values, float) * scale)


def read_header(text: str) -> Any:
    column = table_of(text).columns[-1]
    values, found = read_cells(column).values, unit_of(column)
    if found is None or not found.is_equivalent(DENSITY) or np.isnan(values).any():
        return None
    return (values * found).to_value(DENSITY)


COLUMNS = {"a": 2.0, "b": 3.0, "a_b": 5.0, "e": 7.0, "x2": 11.0, "Sigma*": 13.0, "H I": 17.0}
TABLE = InputTable(Table({name: [value] for name, value in COLUMNS.items()}), "table")


def formula(random: Random) -> Case:
    """The same arithmetic is written twice: with the columns' names, and with their values."""

    def written(depth: int) -> tuple[str, str]:
        if depth == 0:
            name = random.choice([*COLUMNS, "0.5", "1e2"])
            return name, str(COLUMNS.get(name, name))
        form = random.choice(
            ["{}+{}", "{}-{}", "{} - {}", "{} * {}", "{}/{}", "-{}", "({})", "({})**2"]
        )
        left, right = written(depth - 1), written(random.randrange(depth))
        return form.format(left[0], right[0]), form.format(left[1], right[1])

    text, in_numbers = written(random.randint(1, 3))
    try:
        return Case(text, eval(in_numbers))
    except ZeroDivisionError:
        return formula(random)


def read_formula(text: str) -> Any:
    parsed = parse_formula(text, TABLE.columns)
    values = [column.cells.values[0] * u.one for column in parsed.columns]
    return (sum(values) if parsed.is_sum else parsed.evaluate(values)).value


PARSERS: dict[str, tuple[Callable[[Random], Case], Callable[[str], Any]]] = {
    "cells": (cell, read_cell),
    "units": (unit, read_unit),
    "HTML": (web_cell, read_typeset),
    "LaTeX": (latex_cell, read_typeset),
    "headers": (header, read_header),
    "formulas": (formula, read_formula),
}


def garbled(text: str, random: Random) -> str:
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(text) + 1)
        text = text[:at] + random.choice(["", *NOISE]) + text[at + random.randint(0, 2) :]
    return text


def fuzz(name: str, count: int, seed: int) -> tuple[Counter[str], list[str]]:
    """How many inputs were read and how many refused; and each that was misread or crashed."""
    (make, read), random = PARSERS[name], Random(seed)
    tally, faults = Counter[str](), []
    for _ in range(count):
        case = make(random)
        for text in (garbled(case.text, random), case.text):
            try:
                with reading("the text"):
                    found = read(text)
            except InputError as error:
                found = None
                if not isinstance(error.__cause__, InputError):
                    faults.append(f"{text!r} raised {error.__cause__!r}")
        tally["refused" if found is None else "read"] += 1
        is_right = np.shape(found) == np.shape(case.meaning) and (
            found is not None and np.allclose(found, case.meaning, 1e-9, 0, equal_nan=True)
        )
        if found is not None and not is_right:
            faults.append(f"{case.text!r} gave {found}, for {case.meaning}")
    return tally, faults


@click.command(help=__doc__)
@click.option("--count", default=5000)
@click.option("--seed", default=0)
def main(count: int, seed: int) -> None:
    met = True
    for name in PARSERS:
        tally, faults = fuzz(name, count, seed)
        title = f"{name}: {tally['read']} read, {tally['refused']} refused"
        met &= report(title, len(faults), "faults", at_most=0)
        for fault in faults[:8]:
            print(f"  {fault}")
    sys.exit(not met)


if __name__ == "__main__":
    main()
