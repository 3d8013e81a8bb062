"""The file holds one DataFrame as `to_hdf` saves it in five ways, which takes PyTables."""

from pathlib import Path

import pytest

from stargas.tables.reading import read_table
from tests.refusals import refused

SAVED = Path(__file__).parent / "data" / "pandas.h5.gz"
COLUMNS = {"Qs": [1.5, 2.5], "name": ["007", "M31"], "n": [1, 2], "Qg": [3, 4]}


@pytest.mark.parametrize("key", ["fixed", "table", "fixed_index", "table_index"])
def test_each_layout(key):
    assert {c.name: c.tolist() for c in read_table(f"{SAVED}#{key}").itercols()} == COLUMNS


def test_the_parts_of_a_frame_are_not_listed_as_tables():
    with refused("table_not_chosen", count="5 tables"):
        read_table(SAVED)


def test_no_pickled_object_is_loaded():
    with refused("pickled_object") as caught:
        read_table(f"{SAVED}#objects")
    assert "pickled pandas" in str(caught.value)
