import numpy as np
import pytest
from astropy.table import MaskedColumn

from stargas.tables.cells import LOWER_LIMIT, UPPER_LIMIT, read_cells

NAN = np.nan


@pytest.mark.parametrize(
    ("text", "value", "below", "above"),
    [
        ("−1.5D2", -150, NAN, NAN),
        ("1.8 × 10^{3}", 1800, NAN, NAN),
        *((f"1.8{mark}0.2", 1.8, 0.2, 0.2) for mark in (" ± ", "+/-", " +- ", r"\pm")),
        *((text, 1.8, 0.2, 0.2) for text in ("1.8(2)", "1.8 (0.2)", "1.8 (± .2)", "1.80(20)")),
        ("18(2)", 18, 2, 2),
        ("5 ± 10%", 5, 0.5, 0.5),
        ("0.5 ± 1e-05", 0.5, 1e-5, 1e-5),
        *((text, 1800, 200, 200) for text in ("(1.8 ± 0.2)e3", "1.8(2)×10^3", "1.8e3 ± 0.2e3")),
        ("1.8^{+0.2}_{-0.1}", 1.8, 0.1, 0.2),
        ("$1.8_{-0.1}^{+0.2}$", 1.8, 0.1, 0.2),
        ("-1.8 +0.2 −0.1", -1.8, 0.1, 0.2),
        ("1.8 (-0.1, +0.2)", 1.8, 0.1, 0.2),
        ("1.8+0.2/-0.1", 1.8, 0.1, 0.2),
        ("1.8^{+0.2}_{-0.1} × 10^{3}", 1800, 100, 200),
    ],
)
def test_numbers_with_and_without_errors(text, value, below, above):
    cells = read_cells([text])
    np.testing.assert_allclose(
        [cells.values, cells.below, cells.above], [[value], [below], [above]]
    )
    assert (cells.limit[0], cells.is_blank[0], cells.is_unreadable[0]) == (0, False, False)


@pytest.mark.parametrize("text", ["1.8 (2)", "1.8 ± 0.2e20", "1-2", "~3", "1.8:", "<", "2^3", "x"])
def test_what_has_two_readings_is_no_number(text):
    cells = read_cells([text])
    assert np.isnan(cells.values[0])
    assert cells.is_unreadable[0]


def test_limits_keep_their_numbers():
    cells = read_cells(["<0.5", "≥ 3", "<= 1e-2", "2"])
    assert cells.values.tolist() == [0.5, 3, 0.01, 2]
    assert cells.limit.tolist() == [UPPER_LIMIT, LOWER_LIMIT, UPPER_LIMIT, 0]


@pytest.mark.parametrize("column", [["1", "...", ""], MaskedColumn([1, NAN, 3], mask=[0, 0, 1])])
def test_blanks(column):
    cells = read_cells(column)
    np.testing.assert_equal(cells.values, [1, NAN, NAN])
    assert cells.is_blank.tolist() == [False, True, True]
