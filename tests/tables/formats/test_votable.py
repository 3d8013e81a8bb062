import astropy.units as u
import pytest

from tests.refusals import refused
from tests.tables.warned import assert_warned

TABLE = """<TABLE name="rings"><PARAM name="Distance" datatype="float" unit="Mpc" value="10"/>
<FIELD name="Sigma" datatype="double" unit="[Msun/pc2]"><VALUES null="-99"/></FIELD>
<FIELD name="V" datatype="int" unit="kms-1"><VALUES null="0"/></FIELD>
<DATA><TABLEDATA><TR><TD>2.18</TD><TD>155</TD></TR><TR><TD>-99.0</TD><TD>0</TD></TR>
</TABLEDATA></DATA></TABLE>"""


def document(body, version="1.3"):
    return (
        f'<?xml version="1.0"?><VOTABLE version="{version}"><RESOURCE>{body}</RESOURCE></VOTABLE>'
    )


def test_units_nulls_and_parameters(read):
    table = read(document(TABLE))
    assert [c.tolist() for c in table.itercols()] == [[2.18, None], [155, None]]
    assert [c.unit for c in table.itercols()] == [u.dex(u.solMass / u.pc**2), u.km / u.s]
    assert table.meta["comments"] == ["Distance = 10.0 Mpc"]
    assert "or its logarithm" in str(read(document(TABLE, "1.4"))["Sigma"].unit)


def test_several_tables(read):
    both = document(TABLE + TABLE.replace("rings", "more").replace("155", "80"))
    with refused("table_not_chosen", tables="1 rings, 2 more"):
        read(both)
    assert read(both, choice="#more")["V"][0] == 80


def test_an_answer_that_overflowed(read):
    table = read(document(TABLE + '<INFO name="QUERY_STATUS" value="OVERFLOW"/>'))
    assert_warned(table, "rows_limited")


def test_rows_in_another_file_are_not_fetched(read, tmp_path):
    stream = (
        f'<DATA><BINARY><STREAM href="{(tmp_path / "rows").as_uri()}"/></BINARY></DATA></TABLE>'
    )
    with refused("rows_elsewhere"):
        read(document(TABLE.partition("<DATA>")[0] + stream))


@pytest.mark.parametrize("encoding", ["utf-16", "gbk"])
def test_a_declared_encoding(read, encoding):
    text = document(TABLE.replace('"V"', '"速度"')).replace("?>", f' encoding="{encoding}"?>')
    assert read(text.encode(encoding))["速度"][0] == 155
