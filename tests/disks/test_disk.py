import dataclasses
import pickle

import astropy.units as u
import numpy as np
import pytest

from stargas import Disk, Gas, MultiDisk, Stars
from tests.refusals import refused

GOOD = {"Qs": 2.2, "Qg": 2.2, "r": 1}


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [
        ("Qs", 0, "out_of_range"),
        ("Qs", -1, "out_of_range"),
        ("Qg", np.nan, "no_value"),
        ("r", 0.019, "out_of_range"),
        ("r", 5.1, "out_of_range"),
        ("hs", -0.1, "out_of_range"),
        ("hg", np.inf, "out_of_range"),
        ("shear", 0, "out_of_range"),
        ("shear", 2, "out_of_range"),
        ("r", "1", "not_a_number"),
        ("r", True, "not_a_number"),
        ("Qs", [1, 2], "wrong_shape"),
        ("Qs", 2j, "not_a_number"),
        ("hs", 0.3 * u.kpc, "wrong_unit"),
        ("Qg", np.ma.masked, "no_value"),
    ],
)
def test_bad_parameters_are_named(name, value, code):
    with refused(code, name=name):
        Disk(**GOOD | {name: value})


def test_a_missing_r_is_named():
    with refused("missing") as caught:
        Disk(**GOOD | {"r": None})
    assert str(caught.value).startswith("r ")


def test_a_disk_is_a_frozen_value():
    disk = Disk(**GOOD)
    assert disk == Disk(Qs=np.float64(2.2), Qg=2.2, r=1.0) == pickle.loads(pickle.dumps(disk))
    with pytest.raises(dataclasses.FrozenInstanceError):
        disk.Qs = 3
    with pytest.raises(TypeError):
        Disk(2.2, 2.2, 1)


def test_a_multidisk_is_a_frozen_value():
    parts = {"thin": Stars(Q=2), "HI": Gas(Q=3, dispersion=0.3)}
    disk = MultiDisk(components=parts)
    parts.clear()
    assert list(disk.components) == ["thin", "HI"]
    assert {disk} == {pickle.loads(pickle.dumps(disk))}
    with pytest.raises(TypeError, match="frozen"):
        disk.components["H2"] = Gas(Q=1)


@pytest.mark.parametrize("components", [{}, [Stars(Q=2)], {"thin": 2.0}, {1: Stars(Q=2)}])
def test_components_must_be_named_stars_or_gas(components):
    with refused("bad_components"):
        MultiDisk(components=components)
