import pytest

from stargas.problems import Option
from tests.observe.rings import (
    gas_percentiles,
    look,
    problems_of,
    warnings_of,
)
from tests.refusals import Like, refused

S = {"S [Msun/pc2]": [10.0]}
LOG_S = {"logS [Msun/pc2]": [1.0]}
EVEN, LOPSIDED, IN_DEX = (8, 12), (9, 13), (10**0.8, 10**1.2)


@pytest.mark.parametrize(
    ("table", "formula", "error", "percentiles"),
    [
        (S | {"e_S": [2]}, "S", None, EVEN),
        (S | {"e_S": [-2]}, "S", None, EVEN),
        (S | {"S_err [%]": [20]}, "S", None, EVEN),
        (S | {"S_relerr": [0.2]}, "S", None, EVEN),
        (S | {"S_err [Msun/kpc2]": [2e6]}, "S", None, EVEN),
        ({"S_Msun_pc2": [10], "S_Msun_pc2_err": [2]}, "S", None, EVEN),
        ({"S [Msun/pc2]": ["10 ± 2"]}, "S", None, EVEN),
        ({"S [Msun/pc2]": ["10^{+3}_{-1}"]}, "S", None, LOPSIDED),
        (S | {"E_S": [3], "e_S": [1]}, "S", None, LOPSIDED),
        (S | {"S_errlo": [1], "S_errhi": [3]}, "S", None, LOPSIDED),
        (S | {"S_lower": [1], "S_upper": [3]}, "S", None, LOPSIDED),
        (S | {"S_lower": [9], "S_upper": [13]}, "S", None, LOPSIDED),
        (S | {"S_p16": [9], "S_p84": [13]}, "S", None, LOPSIDED),
        (S | {"S_e1": [3], "S_e2": [-1]}, "S", None, LOPSIDED),
        (S | {"a": [1], "b": [3]}, "S", "a,b", LOPSIDED),
        (S, "S", "-1Msun/pc2,+3Msun/pc2", LOPSIDED),
        (S, "S", "+30%,-10%", LOPSIDED),
        (S, "S", "0.2dex", IN_DEX),
        (S | {"e_S [dex]": [0.2]}, "S", None, IN_DEX),
        (S | {"e_logS": [0.2]}, "S", None, IN_DEX),
        (S | {"x [dex]": [0.2]}, "S", "x", IN_DEX),
        (LOG_S | {"e_logS": [0.2]}, "logS", None, IN_DEX),
        (LOG_S | {"e_logS [Msun/pc2]": [0.2]}, "10**logS", None, IN_DEX),
        (LOG_S | {"x": [0.2]}, "10**logS", "x", IN_DEX),
        (LOG_S | {"logS_16": [0.8], "logS_84": [1.2]}, "logS", None, IN_DEX),
        ({"logS [Msun/pc2]": ["1 ± 0.2"]}, "logS", None, IN_DEX),
        (S | {"e_S": [2]}, "0.5*S", None, (4, 6)),
        (S | {"f": [1.0], "e_f": [0.2]}, "S*f", None, EVEN),
        (S | {"f": [1.0], "e_f": [0.2]}, "S*f/f", None, (10, 10)),
        (S | {"f": [1.0], "e_f": [0.5]}, "S*f", "20%", EVEN),
    ],
)
def test_each_way_to_write_an_error(table, formula, error, percentiles):
    options = {
        "columns": {"gas_density": formula},
        "errors": {"gas_density": error} if error else {},
    }
    assert gas_percentiles(table, **options) == pytest.approx(percentiles, rel=0.015)


def test_helium_and_inclination_scale_the_errors_too():
    options = {"assume": "helium=4", "constants": {"inclination": "60 deg"}}
    found = gas_percentiles(S | {"e_S": [2]}, columns={"gas_density": "S"}, **options)
    assert found == pytest.approx([16, 24], rel=0.015)


@pytest.mark.parametrize("heading", ["dS", "S_std", "S_staterr", "S_errlo", "error", "S_err_up"])
def test_an_error_that_is_not_used_is_reported(heading):
    result = look(S | {heading: [2]}, columns={"gas_density": "S"})
    advice = Option("errors", {"gas_density": heading})
    assert Like("error_column_not_used", advice) in warnings_of(result)


def test_a_second_error_is_offered_in_quadrature():
    result = look(S | {"e_S": [1], "S_err_sys": [2]}, columns={"gas_density": "S"})
    advice = Option("errors", {"gas_density": "e_S+S_err_sys"})
    assert Like("error_column_not_used", advice) in warnings_of(result)


@pytest.mark.parametrize("others", [["Sd"], ["S25"], ["S_bsc", "e_S_bsc"], ["x", "e_x"]])
def test_other_columns_are_not_taken_for_errors(others):
    assert not warnings_of(look(S | {o: [2] for o in others}, columns={"gas_density": "S"}))


def test_a_placeholder_is_no_error():
    table = {"S [Msun/pc2]": [10, 10], "e_S": [1, -99]}
    result = look(table, columns={"gas_density": "S"}, draws=20)
    assert result["Q_eff_p16"][1] == result["Q_eff_p84"][1]
    assert Like("no_error", column="e_S") in problems_of(result, 1)
    assert "e_S is a placeholder" in result["reason"][1]


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        (
            LOG_S,
            {"errors": {"gas_density": 0.2}},
            refused("no_unit", Option("errors", {"gas_density": "0.2dex"})),
        ),
        (
            S,
            {"errors": {"gas_density": "1,5 Msun/pc2"}},
            refused("bad_amount", text="1,5 Msun/pc2"),
        ),
        (S, {"errors": {"gas_density": "10%,0.1dex"}}, refused("mixed_error_units")),
        (S | {"e_S [km/s]": [1]}, {}, refused("wrong_unit", name="gas_density", unit="km/s")),
        (
            {"S [Msun/pc2]": [10] * 3, "S_lo": [9, 9, 1], "S_hi": [12, 12, 2]},
            {},
            refused(
                "interval_or_errors",
                Option("errors", {"gas_density": "S_lo,S_hi"}),
                count=2,
                other_count=3,
            ),
        ),
    ],
)
def test_an_ambiguous_error_is_refused(table, options, refusal):
    with refusal:
        look(table, columns={"gas_density": 1}, **options)
