import astropy.units as u
import pytest

from tests.refusals import refused
from tests.tables.warned import assert_warned

RINGS = """#RESOURCE=yCat_1
#Table\tJ_XX_1_1_rings:
#Name: J/XX/1/1/rings
#Column\tName\t(a4)\tGalaxy name\t[ucd=meta.id]
#Column\tRad\t(F4.1)\tRadius\t[ucd=pos.distance]
#Column\tSigma*\t(F4.2)\t?=9.99 Log of density\t[ucd=phys.mass]
Name|Rad|Sigma*
 |kpc|[Msun/pc2]
----|----|----
12  | 4.0|2.18
13  |    |9.99

"""
BANNER = "#\n#   VizieR Astronomical Server\n#INFO\t-out.max=50\n\n"


@pytest.mark.parametrize("delimiter", "\t;|")
def test_brackets_are_logarithms_and_nulls_are_blank(read, delimiter):
    table = read(BANNER + RINGS.replace("|", delimiter))
    assert [c.tolist() for c in table.itercols()] == [["12", "13"], [4, None], [2.18, None]]
    assert (table["Rad"].unit, table["Sigma*"].unit) == (u.kpc, u.dex(u.solMass / u.pc**2))
    assert (table["Sigma*"].description, table.meta["warnings"]) == ("Log of density", [])


def test_several_tables(read):
    both = BANNER + RINGS + RINGS.replace("rings", "more").replace("2.18", "1.5")
    with refused("table_not_chosen", tables="1 J/XX/1/1/rings, 2 J/XX/1/1/more"):
        read(both)
    assert read(both, choice="#1")["Sigma*"].tolist() == [2.18, None]
    assert read(both, choice="#J/XX/1/1/more")["Sigma*"].tolist() == [1.5, None]


def test_a_download_that_met_its_row_limit(read):
    assert_warned(read(BANNER.replace("50", "2") + RINGS), "rows_limited")


@pytest.mark.parametrize(
    "change",
    [
        lambda line: "\t".join(f'"{cell}"' for cell in line.split("\t")),
        lambda line: line + "\t",
        lambda line: line + "\n",
    ],
    ids=["quoted", "trailing tabs", "blank lines"],
)
def test_as_a_spreadsheet_saves_it(read, change):
    table = read("\n".join(map(change, (BANNER + RINGS).replace("|", "\t").splitlines())))
    assert table.colnames == ["Name", "Rad", "Sigma*"]
    assert table["Sigma*"].tolist() == [2.18, None]
    assert table["Sigma*"].unit == u.dex(u.solMass / u.pc**2)


@pytest.mark.parametrize("text", ["# From VizieR\n{}\n0.6\t2.18", "{}\n---\t---\n0.6\t2.18"])
def test_brackets_are_not_read_as_linear_once_the_layout_is_lost(read, text):
    table = read(text.format("a\tb\n[kpc]\t[Msun/pc2]"))
    assert "or its logarithm" in str(table["b"].unit)
