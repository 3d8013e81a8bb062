import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import stargas
from stargas.cli import main
from stargas.sweep.audit import audit
from survey.store.sampling import sample_cells
from survey.store.store import open_store
from tests.refusals import refused

RELEASED = Path(__file__).parent / "format-1.zarr"


@pytest.mark.parametrize("waves", [{}, {"wavelength": [1, 2]}, {"t_i": [-4, 0]}])
def test_it_reports_the_real_differences(client, tmp_path, waves):
    spec = {"of": "total", "tolerance": 0.01, "axes": {"r": 0.4, "Qs": [0.5, 3], "Qg": 2} | waves}
    stored = stargas.run(spec, tmp_path / "out.zarr", client).amplification.sel(Qs=3).squeeze()
    disk = stargas.Disk(Qs=3, Qg=2, r=0.4)
    exact = stargas.amplification(disk, of="total", tolerance=1e-4, **waves).amplification
    found = audit(tmp_path / "out.zarr", 10)
    assert (found.cells, found.tighter_tolerance) == (stored.size, 1e-4)
    worst = float(abs(stored / exact - 1).max())
    assert found.differences["amplification"].worst == pytest.approx(worst, rel=0.05)
    assert found.differences["amplification"].worst_cell["Qs"] == 3


def test_the_command_on_a_released_and_unfinished_store():
    def status(*options):
        return CliRunner().invoke(main, ["status", str(RELEASED), *options])

    assert "5 random cells (seed 0), stored at tolerance 0.001" in status("--audit", "5").stdout
    found = json.loads(status("--audit", "1000", "--json").stdout)
    assert found["audit"]["cells"] == found["cells"]["ok"]
    assert 0 < found["audit"]["differences"]["amplification"]["median"] < 1e-3
    assert status("--audit", "0").exit_code == status("--audit", "1000000").exit_code == 2


def test_a_store_with_no_solved_cell_is_refused(tmp_path):
    store = open_store(shutil.copytree(RELEASED, tmp_path / "old.zarr"))
    for tile in store.records():
        store.mark_pending(tile)
    with refused("nothing_to_audit"):
        audit(tmp_path / "old.zarr", 5)


def test_every_solved_cell_is_as_likely_as_any_other():
    store, rng, drawn = open_store(RELEASED), np.random.default_rng(0), Counter()
    for _ in range(100):
        cells = sample_cells(store, 9, ["ok"], rng)
        assert len(set(cells["amplification"])) == 9
        drawn.update(cells["amplification"].tolist())
    assert len(drawn) == 18
    assert 30 < min(drawn.values()) < max(drawn.values()) < 70  # 50 ± 5
