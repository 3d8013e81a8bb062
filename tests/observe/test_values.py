"""From a column's cells to a quantity: logarithms, arithmetic, column densities and limits."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column, Table

from stargas.problems import Option
from tests.observe.rings import look, problems_of, warnings_of
from tests.refusals import Like, containing, refused

ATOMS = 8.01  # solMass/pc2 of 1e21 hydrogen atoms to the cm²


def gas(table, formula=None, **options):
    columns = {"gas_density": formula} if formula else {}
    return look(table, "gas_density", columns=columns, **options)


@pytest.mark.parametrize(
    ("table", "formula", "unit", "density"),
    [
        ({"logSigma_gas [Msun/pc2]": [1]}, None, None, 10),
        ({"log10(Sigma_gas) [Msun/kpc2]": [7]}, None, None, 10),
        ({"Sigma_gas": [1] * u.dex(u.solMass / u.pc**2)}, None, None, 10),
        ({"lnS": [np.log(10)]}, "lnS", "Msun/pc2", 10),
        ({"S_log": [1]}, "S_log", "Msun/pc2", 10),
        ({"S": [1]}, "S", "log(Msun/pc2)", 10),
        ({"S [dex]": [1]}, "S", "Msun/pc2", 10),
        ({"lgas": [7]}, "lgas", "Msun/pc2", 7),
        ({"logS [Msun/pc2]": [1]}, "10**logS", None, 10),
        ({"logS": [1]}, "10^(logS+1)", "Msun/pc2", 100),
        ({"S [Msun/pc2]": [1]}, "10**S", None, 10),
        ({"logM [Msun]": [7], "logA": [0] * u.kpc**2}, "10**(logM-logA)", None, 10),
        ({"logA [Msun/pc2]": [1], "logB [Msun/pc2]": [0]}, "logA+logB", None, 11),
        ({"logA [Msun/pc2]": [1]}, "0.5*logA", None, 5),
        ({"A [Msun/pc2]": [5], "B [Msun/kpc2]": [5e6]}, "1.36 * (A + B)", None, 13.6),
        ({"Sigma* [Msun/pc2]": [20], "f": [0.5]}, "Sigma**f", None, 10),
        ({"H I": [4], "FUV+24": [3]}, "2*H I + FUV+24", "Msun/pc2", 11),
        ({"S [Msun/pc2]": [20], "inc [deg]": [60]}, "S*cos(inc)", None, 10),
        ({"S": [20], "inc": [60]}, "S*cos(inc*deg)", "Msun/pc2", 10),
        ({"M [Msun]": [np.pi * 1e7], "a [kpc]": [1]}, "M/(pi*a**2)", None, 10),
        ({"a": [3], "b": [9]}, 2, "Msun/pc2", 9),
        ({"a": [3], "1": [9]}, "1", "Msun/pc2", 9),
        ({"a": [3], "b": [9]}, "col1*2", "Msun/pc2", 6),
        ({"NHI [cm-2]": [1e21]}, "NHI", None, ATOMS),
        ({"logNHI [cm-2]": [21]}, "logNHI", None, ATOMS),
        ({"NHI": [10]}, "NHI", "1e20 cm-2", ATOMS),
        ({"NHI [cm-2]": [1e21], "NH2 [cm-2]": [1e21]}, "NHI+NH2", None, 3 * ATOMS),
        ({"NHI [cm-2]": [1e21], "NH2 [cm-2]": [1e21]}, "NHI+2*NH2", None, 3 * ATOMS),
        ({"NHI [cm-2]": [1e21], "H2 [Msun/pc2]": [2]}, "NHI+H2", None, ATOMS + 2),
        ({"N [cm-2]": [1e21]}, "N", "2 M_p/cm2", 2 * ATOMS),
    ],
)
def test_each_way_to_write_a_density(table, formula, unit, density):
    result = gas(table, formula, units={"gas_density": unit} if unit else {})
    assert result["gas_density_Msun_pc2"][0] == pytest.approx(density, rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "refusal"),
    [
        ("N", refused("column_density", atoms=Option("units", {"gas_density": "M_p/cm2"}))),
        ("1.36*NH2", refused("column_density")),
        ("logS+0.3", refused("sum_of_logarithms", text="logS+0.3")),
        ("S+x", refused("no_unit", what="Column x")),
        ("2*S+x", refused("units_do_not_fit", text="2*S+x")),
        ("S*cos(x)", refused("units_do_not_fit", text="S*cos(x)")),
        ("2*x", refused("no_unit", what=containing("2*x"))),
        ("2*3", refused("formula_without_column")),
        ("2*(S", refused("bad_formula")),
        ("S S", refused("bad_formula")),
        ("S(2)", refused("bad_formula")),
        ("S*cos", refused("bad_formula")),
        ("S//2", refused("bad_formula")),
        ("open(S)", refused("unknown_column", fault="No column is", name="open")),
        ("S.real", refused("unknown_column", fault="No column is", name="S.real")),
        ("99", refused("unknown_column", fault="No column is", name="99")),
        ("2*" * 200 + "S", refused("formula_too_long", max_length=300)),
    ],
)
def test_a_formula_that_is_refused(formula, refusal):
    headings = ("S [Msun/pc2]", "logS [Msun/pc2]", "N [cm-2]", "NH2 [cm-2]", "x")
    with refusal:
        gas({heading: [1.0] for heading in headings}, formula)


def test_a_formula_with_no_value_voids_only_its_row():
    result = gas({"S [Msun/pc2]": [9, 9, 9], "f": [1, -1, 0]}, "S/sqrt(f)")
    assert [problems_of(result, row) for row in range(3)] == [
        [],
        [Like("impossible", what="S/sqrt(f)", fault="undefined")],
        [Like("impossible", what="S/sqrt(f)", fault="infinite")],
    ]


def test_a_mass_to_light_ratio():
    table = {"L36 [Lsun/pc2]": [200]}
    result = look(table, columns={"stellar_density": "0.5*L36"})
    assert result["stellar_density_Msun_pc2"][0] == pytest.approx(100)
    with refused("wrong_unit", Option("columns", {"stellar_density": "0.5*COLUMN"})):
        look(table, columns={"stellar_density": "L36"})


def test_an_inclination_deprojects_only_when_it_is_named():
    table = {"Sigma_gas [Msun/pc2]": [20, 20], "inclination [deg]": [60, 90]}
    as_given = gas(table)
    assert as_given["gas_density_Msun_pc2"][0] == 20
    advice = Option("columns", {"inclination": "inclination"})
    assert Like("inclination_not_used", advice) in warnings_of(as_given)
    result = look(table, "gas_density", columns={"inclination": "inclination"})
    assert result["gas_density_Msun_pc2"][0] == pytest.approx(10)
    assert Like("impossible", fault=containing("edge-on")) in problems_of(result, 1)


@pytest.mark.parametrize(
    ("assume", "sums"),
    [
        ("", [None, None]),
        ("limits-are-zero", [8, None]),
        ("limits-are-values", [9, 9]),
        ("limits-are-values=0.5", [8.5, 9]),
    ],
)
def test_what_a_limit_counts_as(assume, sums):
    result = gas({"HI [Msun/pc2]": [8, 8], "H2 [Msun/pc2]": ["<1", ">1"]}, "HI+H2", assume=assume)
    assert result["gas_density_Msun_pc2"].tolist() == sums
    code = "limit_counted" if assume else "limit"
    assert Like(code, limit="an upper limit") in problems_of(result, 0)


def test_noise_below_zero_is_added_but_a_placeholder_is_not():
    table = {"HI": [8, 8, 8, 30], "H2": [-0.3, -5, -5, -9.99], "e_H2": [0, 3, 0.1, 0]}
    result = gas(table, "HI+H2", units={"gas_density": "Msun/pc2"})
    assert result["gas_density_Msun_pc2"].tolist() == [7.7, 3, None, None]


def test_blanks_are_zero_in_a_sum_with_factors():
    table = {"HI [Msun/pc2]": [5, np.nan], "H2 [Msun/pc2]": [np.nan, np.nan]}
    result = gas(table, "2*HI+H2", assume="blanks-are-zero")
    assert result["gas_density_Msun_pc2"].tolist() == [10, None]


@pytest.mark.parametrize(
    ("table", "given", "warning"),
    [
        (
            {"Sigma_star [Msun/pc2]": [2.1]},
            "stellar_density",
            Like("implausible", name="Qs", found="119", where="row 1"),
        ),
        (
            {"Sigma_gas [Msun/pc2]": [1e7]},
            "gas_density",
            Like("implausible", name="gas_density", found="1e+07"),
        ),
        (
            {"sigma_gas [km/s]": [9000]},
            "gas_dispersion",
            Like("implausible", name="gas_dispersion", found="9e+03"),
        ),
        (
            Table([Column([1.2], "Sigma_gas", unit="Msun/pc2", description="Log of density")]),
            "gas_density",
            Like("may_be_logarithm", Option("units", {"gas_density": "log(solMass/pc2)"})),
        ),
    ],
)
def test_what_makes_no_sense_is_warned_of(table, given, warning):
    assert warning in warnings_of(look(table, given))


def test_gas_that_is_left_out_is_warned_of():
    table = {"HI [Msun/pc2]": [8], "H2 [Msun/pc2]": [4]}
    advice = Option("columns", {"gas_density": "HI+H2"})
    assert Like("gas_not_used", advice) in warnings_of(gas(table, "HI"))
    assert not warnings_of(gas(table, "HI+H2"))


@pytest.mark.parametrize("seed", range(10))
def test_random_arithmetic_agrees_with_numpy(seed):
    rng = np.random.default_rng(seed)
    table = {heading: rng.uniform(1, 2, 3) for heading in ("a", "b c", "d*", "e-f")}
    signs = {"+": np.add, "*": np.multiply, "/": np.divide}
    text, expected = "a", table["a"]
    for heading, sign in zip(rng.choice(list(table), 4), rng.choice(list(signs), 4), strict=True):
        text, expected = f"({text}) {sign} {heading}", signs[sign](expected, table[heading])
    result = gas(table, text, units={"gas_density": "Msun/pc2"})
    assert result["gas_density_Msun_pc2"].tolist() == pytest.approx(expected)


def test_an_angle_without_a_unit_is_told_how_to_get_one():
    with refused("units_do_not_fit") as caught:
        gas({"S [Msun/pc2]": [1.0], "x": [1.0]}, "S*cos(x)")
    assert "X*deg" in str(caught.value)
