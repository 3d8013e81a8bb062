import h5py
from astropy.table import Table

from tests.refusals import refused


def test_several_tables(read, tmp_path):
    for name, value in (("rings", 1.5), ("more/curve", 2.5)):
        table = Table({"R": [value]}, units={"R": "kpc"})
        table.write(tmp_path / "t.h5", path=name, append=True, serialize_meta=True)
    with refused("table_not_chosen", tables="1 more/curve, 2 rings"):
        read(name="t.h5")
    column = read(name="t.h5#/more/curve")["R"]
    assert (column[0], column.unit) == (2.5, "kpc")


def test_arrays_that_are_no_table(read, tmp_path):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file["a"], file["b"] = [1, 2], [1, 2, 3]
    with refused("unequal_lengths", lengths="a (2), b (3)"):
        read(name="t.h5")
