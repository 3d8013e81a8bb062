"""The fixture was written once, by `survey.run(SURVEY, FIXTURE)`. Never write it again."""

import shutil
from pathlib import Path

import numpy as np
import xarray as xr

import survey
from survey.store.store import open_store
from tests.survey.formula import Formula

FIXTURE = Path(__file__).with_name("format-3.zarr")
T = np.array([0, 0.5, 1])


def waves(axes):
    return {"wave": 1j * np.outer(axes["k"], T), "is_short": axes["k"] > 1}


MODEL = Formula(waves)
MODEL.variables = {
    "wave": survey.Variable(dtype="complex64", own_dims={"t": T}),
    "is_short": survey.Variable(dtype="bool"),
}
SURVEY = survey.Survey(
    model=MODEL,
    axes={"k": [1, 2]},
    constants={"medium": "air", "serial": 2**53 + 1},
    cost=lambda sizes: 2 * sizes["k"] ** 2,
    agree=None,
)


def test_it_opens_verifies_and_resumes(pool, out):
    shutil.copytree(FIXTURE, out)
    before = xr.open_zarr(out).load()
    assert before.wave.sel(k=2, t=0.5) == 1j
    assert before.is_short.values.tolist() == [False, True]
    assert (before.medium.item(), before.serial.item()) == ("air", 2**53 + 1)
    assert not survey.verify(out).tiles
    open_store(out).mark_pending(0)
    assert survey.open_dataset(out).wave.isnull().all()
    assert survey.run(SURVEY, out, cluster=pool).complete
    xr.testing.assert_identical(survey.open_dataset(out), before)
