import astropy.units as u

from stargas.tables.units import unit_of
from tests.refusals import refused

TABLE = """<table id="rings"><caption>Distance = 10 Mpc</caption>
<tr><th rowspan=2>Name<th><i>R</i><th>Sigma<sub>gas</sub><sup>a</sup>
<tr><th>(kpc)<th>(M<sub>&#8857;</sub> pc<sup>&minus;2</sup>)
<tr><td rowspan="2">007<td>1.8&nbsp;&plusmn; 0.2<td>3.1<sup>+0.5</sup><sub>&minus;0.4</sub>
<tr><td>&lt;0.5<td>1.2 &times; 10<sup>2</sup></table>"""


def test_a_journals_table_within_a_page(read):
    table = read(f"<!DOCTYPE html><table><tr><td>Home<td>{TABLE}</table><script>1<2</script>")
    assert table.colnames == ["Name", "R", "Sigma_gas"]
    assert [unit_of(c) for c in table.itercols()] == [None, u.kpc, u.solMass / u.pc**2]
    assert list(table.iterrows()) == [
        ("007", "1.8 ± 0.2", "3.1^{+0.5}_{-0.4}"),
        ("007", "<0.5", "1.2e2"),
    ]
    assert table.meta["comments"] == ["Distance = 10 Mpc"]


def test_a_declared_encoding(read):
    page = '<html><meta charset="windows-1252">' + TABLE.replace("&plusmn;", "±")
    assert read(page.encode("cp1252"))["R"][0] == "1.8 ± 0.2"


def test_several_tables_and_one_cut_short(read):
    with refused("table_not_chosen", tables="1 rings, 2 more"):
        read(TABLE + TABLE.replace("rings", "more"))
    with refused("cut_short"):
        read(TABLE[:-20])
