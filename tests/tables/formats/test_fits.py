import io

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from stargas.tables.units import unit_of
from tests.refusals import refused


def saved(*hdus, **keywords):
    stream = io.BytesIO()
    primary = fits.PrimaryHDU(np.ones((2, 2)), fits.Header(keywords))
    fits.HDUList([primary, *hdus]).writeto(stream, output_verify="ignore")
    return stream.getvalue()


def hdu(values, name=None, kind=fits.BinTableHDU, form="D", **keywords):
    made = kind.from_columns([fits.Column("a", form, array=np.array(values))], name=name)
    made.header.update(keywords)
    return made


def test_several_tables(read):
    both = saved(hdu([1.0], "RINGS"), fits.ImageHDU(np.ones((2, 2))), hdu([2.0]), DIST=9.5)
    with refused("table_not_chosen", tables="1 RINGS, 2"):
        read(both)
    assert [read(both, choice=choice)["a"][0] for choice in ("#rings", "#2")] == [1, 2]
    assert read(both, choice="#1").meta["DIST"] == 9.5


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"form": "J", "TNULL1": -99}, 4),
        ({"form": "J", "TNULL1": -99, "TSCAL1": 0.5, "TZERO1": 10}, 12),
        ({"form": "D", "TNULL1": -99}, 4),
        ({"form": "I4", "kind": fits.TableHDU, "TNULL1": "-99"}, 4),
        ({"form": "F6.1", "kind": fits.TableHDU, "TNULL1": "-99.0"}, 4),
    ],
)
def test_declared_nulls(read, options, value):
    keywords = {name: options.pop(name) for name in list(options) if name.isupper()}
    content = saved(hdu([4, -99], **options))
    end = content.rindex(b"END" + b" " * 77)  # astropy would rescale or drop these as it writes
    cards = "".join(str(fits.Card(*card)) for card in keywords.items()).encode() + b"END"
    assert read(content[:end] + cards + content[end + len(cards) :])["a"].tolist() == [value, None]


@pytest.mark.parametrize(
    ("text", "origin", "unit"),
    [
        ("log(solMass/pc2)", "", u.dex(u.solMass / u.pc**2)),
        ("[solMass/pc2]", "VizieR", u.dex(u.solMass / u.pc**2)),
        ("[solMass/pc2]", "", "either solMass/pc2 or its logarithm"),
        ("KM/S", "", u.km / u.s),
    ],
)
def test_units(read, text, origin, unit):
    assert str(unit_of(read(saved(hdu([1.0], TUNIT1=text), ORIGIN=origin))["a"])) == str(unit)


def test_an_image_and_a_table_cut_short(read):
    with refused("no_table"):
        read(saved())
    with refused("cut_short"):
        read(saved(fits.table_to_hdu(Table({"a": np.ones(1000)})))[:-4000])


def test_an_ascii_field_without_a_point_has_the_decimals_of_its_format(read, tmp_path):
    fits.TableHDU.from_columns([fits.Column("Qs", "F6.2", array=[7.77, 2.5])]).writeto(
        tmp_path / "t"
    )
    assert read((tmp_path / "t").read_bytes().replace(b"7.77", b" 125"))["Qs"].tolist() == [
        1.25,
        2.5,
    ]
