import numpy as np
import pytest
from scipy.stats import norm

import stargas
from stargas.analysis.lookup_table import lookup_table
from tests.observe.rings import analysed, notices_of, problems_of
from tests.refusals import Like, refused

DISK = {"Qs": [np.inf], "Qg": [1.5], "r": [1.0]}  # gas alone, so that Q_eff = Qg


pytestmark = pytest.mark.filterwarnings("ignore:.*massless tracer")


def amplification(Qg, **disk):
    return float(stargas.max_amplification(stargas.Disk(Qs=np.inf, Qg=Qg, **disk)).amplification)


@pytest.mark.parametrize(("r", "exact"), [(1.0, False), (1.0, True), (3.5, False)])
def test_percentiles_match_the_disks_one_sigma_away(r, exact):
    """In the cube, without it, and beyond it."""
    [row] = result = analysed(DISK | {"r": [r], "e_Qg": [0.1]}, draws=20_000, exact=exact)
    drawn = [row[f"amplification_p{level}"] for level in (16, 50, 84)]
    assert drawn == pytest.approx([amplification(Q, r=r) for Q in (1.6, 1.5, 1.4)], rel=0.05)
    assert [row["Q_eff_p16"], row["Q_eff_p84"]] == pytest.approx([1.4, 1.6], abs=0.005)
    assert (Like("draws_sampled", solved=32) in problems_of(result, 0)) == (exact or r > 3)
    assert (Like("from_cube") in notices_of(result)) == (not exact and r < 3)


def test_unstable_draws_are_counted_and_rank_highest():
    [row] = analysed(DISK | {"Qg": [1.2], "Qg_err": [0.3]}, draws=20_000)
    assert row["p_unstable"] == pytest.approx(norm.cdf(-2 / 3), abs=0.01)
    assert row["amplification_p50"] == pytest.approx(amplification(1.2, r=1), rel=0.15)
    assert row["amplification_p84"] == np.inf


def test_draws_outside_the_supported_range_are_owned_up_to():
    [row] = result = analysed(DISK | {"shear": [1.8]}, errors={"shear": 0.1}, draws=5000, solves=2)
    assert row["p_invalid"] == pytest.approx(norm.sf(1), abs=0.02)
    assert Like("draws_lost", names="shear") in problems_of(result, 0)


def test_direct_solves_are_few_and_announced(capsys):
    lookup_table(DISK | {"r": [3.5]}, errors={"Qg": "5%"}, draws=50_000, solves=3)
    assert "Direct solves: 3 for the errors" in capsys.readouterr().err


def test_errors_of_a_sum_add_in_quadrature():
    table = {"a": [1.0], "e_a": [0.03], "b": [1.0], "e_b": [0.04], "Qs": [np.inf], "r": [1]}
    [row] = analysed(table, columns={"Qg": "a+b"}, draws=20_000, solves=1)
    assert row["Q_eff_p84"] - row["Q_eff_p16"] == pytest.approx(0.1, rel=0.04)


def test_a_row_depends_on_the_seed_and_on_no_other_row():
    table = {"Qs": [2.0, 3.0], "Qg": [3, 3], "r": [1, 1], "e_Qs": [np.nan, 0.2]}
    second = {name: values[1:] for name, values in table.items()}
    both = analysed(table, solves=2)
    assert both["amplification_p84"][1] == analysed(second, solves=2)["amplification_p84"][0]
    assert both["Q_eff_p84"][1] != analysed(second, seed=1, solves=2)["Q_eff_p84"][0]
    assert Like("no_error", column="e_Qs") in problems_of(both, 0)
    assert "e_Qs is blank" in both["reason"][0]


def spread(table, **options):
    """The standard deviation of Qg, read from the percentiles of Q_eff of gas alone."""
    constants = {"Qs": np.inf, "r": 1} | options.pop("constants", {})
    [row] = analysed(table, constants=constants, of="total", draws=20_000, solves=1, **options)
    return (row["Q_eff_p84"] - row["Q_eff_p16"]) / 2


def of_A(**cells):
    return {"name": ["A"]} | {heading: [cell] for heading, cell in cells.items()}


@pytest.mark.parametrize(
    ("table", "join"),
    [
        (of_A(Qg=3.0, stat=0.3, sys=0.4), []),
        (of_A(Qg=3.0, stat=0.3), [of_A(sys=0.4)]),
        (of_A(Qg=3.0), [of_A(stat=0.3, sys=0.4)]),
        (of_A(Qg=3.0), [of_A(stat=0.3), of_A(sys=0.4)]),
        (of_A(stat=0.3), [of_A(Qg=3.0, sys=0.4)]),
    ],
)
def test_two_errors_add_in_quadrature_whatever_files_they_are_in(table, join):
    assert spread(table, join=join, errors={"Qg": "stat+sys"}) == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize(
    ("table", "join"),
    [
        (of_A(a=1.0, e_a=0.3), [of_A(b=2.0, e_b=0.4)]),
        (of_A(x=0), [of_A(a=1.0, e_a=0.3), of_A(b=2.0, e_b=0.4)]),
    ],
)
def test_the_terms_of_a_sum_over_files_are_drawn_apart(table, join):
    assert spread(table, join=join, columns={"Qg": "a+b"}) == pytest.approx(0.5, rel=0.03)


def test_the_two_sides_of_an_error_must_be_in_one_file():
    with refused("errors_in_two_tables"):
        spread(of_A(Qg=3.0, a=0.3), join=of_A(b=0.4), errors={"Qg": "a,b"})


LAYER = {"kappa": "40 km/s/kpc", "gas_density": "10 Msun/pc2", "shear": 1, "hs": 0, "hg": 0}
Q_LAYER = 40 * 10 / (np.pi * 4.30092 * 10)  # at 10 km/s


def test_the_error_of_a_constant_is_independent_of_that_of_a_column():
    table = {"sigma_gas [km/s]": [10.0], "e_sigma_gas": [0.3]}
    found = spread(table, constants=LAYER, errors={"kappa": "4%"})
    assert found == pytest.approx(0.05 * Q_LAYER, rel=0.03)


def test_a_column_in_two_quantities_is_drawn_once():
    """Qg goes as kappa × gas_dispersion, so the factor's 3% counts twice, and not √2 times."""
    table = {"c [km/s]": [10.0], "k [km/s/kpc]": [40.0], "f": [1.0], "e_f": [0.03]}
    constants = {name: value for name, value in LAYER.items() if name != "kappa"}
    found = spread(table, constants=constants, columns={"kappa": "k*f", "gas_dispersion": "c*f"})
    assert found == pytest.approx(0.06 * Q_LAYER, rel=0.03)
