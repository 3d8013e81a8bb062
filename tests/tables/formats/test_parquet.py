import pandas as pd

from tests.tables.warned import assert_warned


def test_a_dataframe_with_an_index_nulls_categories_and_lists(read, tmp_path):
    columns = {
        "n": pd.array([1, None]),
        "kind": pd.Categorical(["Sb", None]),
        "spectrum": [[1.0], [2.0, 3.0]],
    }
    pd.DataFrame(columns, index=pd.Index(["007", "M31"], name="name")).to_parquet(tmp_path / "t")
    table = read(name="t")
    assert {c.name: c.tolist() for c in table.itercols()} == {
        "n": [1, None],
        "kind": ["Sb", None],
        "name": ["007", "M31"],
    }
    assert_warned(table, "columns_left_out", columns="spectrum")
