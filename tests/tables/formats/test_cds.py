import gzip

import astropy.units as u
import pytest

from tests.refusals import containing, refused

RULE = "-" * 80
MRT = f"""Title: Made-up rings
Authors: Stargas
Table: Profiles
{"=" * 80}
Byte-by-byte Description of file: rings.txt
{RULE}
   Bytes Format Units       Label   Explanations
{RULE}
   1-  5 A5     ---         Name    Galaxy name
   7- 10 F4.1   kpc         Rad     Radius of the
                                     ring
  12- 15 F4.1   solMass/pc2 SigmaH2 ? Molecular gas
      17 I1     ---         Q       Quality flag
{RULE}
"""


README = f"""J/XX/1/1   Made-up rings
{"=" * 80}
File Summary:
{RULE}
rings.dat  16  2  Rings
{RULE}

Byte-by-byte Description of file: rings.dat
{RULE}
   Bytes Format Units       Label  Explanations
{RULE}
   1-  5 A5     ---         Name   Galaxy name
   7- 10 F4.2   [Msun/pc2]  Sigma  *[0/9]?=9.99 Density
  12- 16 F5.1   kms^-1      V      ?=- Speed
{RULE}

Byte-by-byte Description of file: curve?.dat, other.dat
{RULE}
   Bytes Format Units       Label  Explanations
{RULE}
   1-  3 I3     arcsec      Rad    Radius
   5-  7 I3     km/s        V      Speed
{RULE}

{"=" * 80}
(End)                                     20-Dec-2026
"""
RINGS = b"NGC 1 2.18 155.5\nNGC 2 9.99   ---\n"


def test_machine_readable_table(read):
    table = read(MRT + "NGC 1  1.5 20.4 1\nNGC 1 10.5      2\n")
    assert table["SigmaH2"].tolist() == [20.4, None]
    assert (table["Name"][0], table["SigmaH2"].unit) == ("NGC 1", "solMass/pc2")


def test_a_limit_known_only_to_a_footnote_is_pointed_out(read):
    table = read(f"{MRT}Note (1): 1.0 = upper limit.\n{RULE}\nNGC 1  1.5  1.0 1\n")
    warning = table.meta["warnings"][0]
    assert warning.code == "note_not_applied"
    assert "1.0 = upper limit" in warning.arguments["note"]


def test_byte_ranges_that_do_not_match_the_rows(read):
    header = "".join(f"#{line}\n" for line in MRT.replace("? Mol", "Mol").splitlines())
    table = read(header + "    NGC1  11.5  120.4  1\n")
    assert list(table.iterrows()) == [("NGC1", 11.5, 120.4, 1)]
    assert "byte ranges" in table.meta["reading"]
    with refused("wrong_byte_ranges", row=containing("NGC1")):
        read(header + "    NGC1  11.5         1\n")
    with refused("wrong_byte_ranges"):  # with a blank, IC 1.5 could be a name
        read(MRT + "    NGC1  11.5  120.4  1\n")


@pytest.mark.parametrize(
    "rows", ["NGC 1  1.5 0.00 1\nNGC 1  2.5  0.0 1\n", "Alda 1.5 0.00 1\nBrisa 2.0 0.0 1\n"]
)
def test_a_declared_null_whether_or_not_the_ranges_match(read, rows):
    column = read(MRT.replace("? Mol", "?=0.00 Mol") + rows)["SigmaH2"]
    assert (column.tolist(), column.description) == ([None, None], "Molecular gas")


@pytest.mark.parametrize("source", ["ReadMe#rings.dat", "ReadMe#1", "rings.dat", "rings.dat.gz"])
def test_a_readme_and_its_data(read, tmp_path, source):
    (tmp_path / "ReadMe").write_text(README)
    is_zipped = source != "rings.dat"
    (tmp_path / f"rings.dat{'.gz' * is_zipped}").write_bytes(
        gzip.compress(RINGS) if is_zipped else RINGS
    )
    table = read(name=source)
    assert [table[name].tolist() for name in ("Sigma", "V")] == [[2.18, None], [155.5, None]]
    assert (table["Sigma"].unit, table["V"].unit) == (u.dex(u.solMass / u.pc**2), u.km / u.s)


def test_a_readme_names_its_tables(read, tmp_path):
    (tmp_path / "curve1.dat").write_text(" 10 155\n")
    with refused("table_not_chosen", tables="1 rings.dat, 2 curve1.dat, 3 other.dat"):
        read(README, "ReadMe")
    assert list(read(name="curve1.dat").iterrows()) == [(10, 155)]
    with refused("rows_elsewhere", name="other.dat"):
        read(name="ReadMe#other.dat")
    assert read("a,b\n1,2\n", "mine.csv").colnames == ["a", "b"]


def test_two_openings_over_one_description(read, tmp_path):
    (tmp_path / "ReadMe").write_text(
        README.replace(", other", "\nByte-by-byte Description of file: other")
    )
    assert list(read(" 10 155\n", "curve1.dat").iterrows()) == [(10, 155)]


def test_a_null_beside_the_sign_of_a_sorted_column(read):
    assert read(MRT.replace("? Mol", "[]?=99.9+ Mol") + "NGC 1  1.5 99.9 1\n")["SigmaH2"].mask.all()
