from tests.refusals import refused

HEADER = """\\Distance = 10 Mpc
\\ A remark
|   R  |  Sigma   |
|double|  double  |
|  kpc | Msun/pc2 |
| null |   -99    |
"""


def test_units_nulls_and_keywords(read):
    table = read(HEADER + "   4.0      150.0\n  null      -99.0\n")
    assert [c.tolist() for c in table.itercols()] == [[4, None], [150, None]]
    assert [c.unit for c in table.itercols()] == ["kpc", "solMass/pc2"]
    assert table.meta["comments"] == ["A remark", "Distance = 10 Mpc"]


def test_a_digit_under_a_bar_is_not_dropped(read):
    with refused("misaligned_columns", line=7):
        read(HEADER + "   4.0 150.0\n")
