import gc
import json
import os
import pickle
import shutil
import tracemalloc
import warnings
from dataclasses import replace
from math import prod

import numpy as np
import pytest
import xarray as xr

import survey
from survey.execution.estimate import estimate
from survey.execution.task import RunConfig, compute_tile, share_model
from survey.grid import CHUNK_CELLS, box_shape
from survey.store.files import files_at
from survey.store.lock import locked
from survey.store.manifest import plan
from survey.store.store import open_store, store_for_run
from tests.survey.projectile import AXES, assert_right, calls, contents, make_survey


@pytest.fixture
def copy(clean_store, out):
    return shutil.copytree(clean_store, out)


@pytest.mark.parametrize("options", [{}, {"consolidated": False}, {"chunks": None}])
def test_plain_xarray_opens_it_without_a_warning(clean_store, options):
    gc.collect()  # or what other tests left open would warn in here
    with warnings.catch_warnings(action="error"):
        data = xr.open_zarr(clean_store, **options).load()
    assert_right(data)
    assert data.distance.attrs["units"] == "m"
    assert data.status.dtype == np.uint8
    assert data.status.attrs["flag_meanings"] == "pending ok escaped failed"
    assert data.status.attrs["flag_values"] == [0, 1, 2, 4]


def test_a_store_with_nothing_done_reads_as_pending(out):
    store_for_run(files_at(out), plan(make_survey(constants={"wind": 2.0}))).create()
    with warnings.catch_warnings(action="error"):
        data = xr.open_zarr(out).load()
    assert (data.status == 0).all()
    assert data.distance.isnull().all()
    assert data.distance.wind == 2


def test_tiles_of_many_chunks_with_ragged_edges(pool, out, monkeypatch):
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 4)
    monkeypatch.setattr("survey.grid.MAX_FILES", 30)
    survey.run(make_survey(), out, cluster=pool)
    layout = open_store(out).manifest.layout
    assert prod(layout.chunks_in_tile) > 4
    assert any(size % tile for size, tile in zip(layout.shape, layout.tile, strict=True))
    assert_right(xr.open_zarr(out).load())


def test_a_second_run_computes_nothing_even_where_all_is_nan(pool, out, tmp_path):
    fast = make_survey(tmp_path, AXES | {"speed": [100.0, 200.0]})
    survey.run(fast, out, cluster=pool)
    before, first = contents(out, with_state=True), calls(tmp_path)
    assert xr.open_zarr(out).distance.isnull().all()
    assert survey.run(fast, out, cluster=pool).complete
    assert (contents(out, with_state=True), calls(tmp_path)) == (before, first)


def test_the_estimate_counts_what_a_run_writes(clean_store, out):
    guess = estimate(make_survey(), out)
    assert not out.exists()
    assert guess.files == len(contents(clean_store, with_state=True))
    assert guess.bytes == sum(v.nbytes for v in xr.open_zarr(clean_store).data_vars.values())
    assert guess.core_hours == pytest.approx(147 * 0.1 / 3600)
    assert estimate(make_survey(), clean_store).core_hours == 0


def test_data_is_synced_before_it_gets_its_name(tmp_path, monkeypatch):
    synced, fsync = [], os.fsync

    def watch(descriptor):
        synced.append((os.fstat(descriptor).st_ino, (tmp_path / "a").exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    files_at(tmp_path).write("a", [b"data"])
    assert synced[-2:] == [((tmp_path / "a").stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"edition": "2"}, "solver version is 1, not 2"),
        ({"settings": {"steps": 5}}, "steps is None, not 5"),
        ({"axes": AXES | {"gravity": [9.8, 1.6]}}, "gravity has 3 values"),
        ({"axes": AXES | {"gravity": [9.8, 1.7, 3.7]}}, "value 2 of its gravity is 1.6, not 1.7"),
        ({"constants": {"wind": 1}}, "constants"),
    ],
)
def test_another_survey_is_refused_with_the_difference(copy, change, named):
    before = contents(copy, with_state=True)
    with pytest.raises(survey.Refused, match=named):
        survey.run(make_survey(**change), copy)
    assert contents(copy, with_state=True) == before


def test_a_later_format_is_refused(copy):
    path = copy / "_survey/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 4}))
    with pytest.raises(survey.Refused, match="format 4"):
        survey.open_dataset(copy)


def test_a_creation_that_was_cut_short_is_completed(pool, out, clean_store):
    store_for_run(files_at(out), plan(make_survey())).create()
    (out / "zarr.json").unlink()
    shutil.rmtree(out / "status")
    (out / "_survey/tmp/orphan.partial").write_text("half")
    survey.run(make_survey(), out, cluster=pool)
    assert contents(out) == contents(clean_store)
    assert not list(out.rglob("*.partial"))


def test_data_with_no_record_is_not_a_result(copy):
    (copy / "_survey/done/3").unlink()
    data = survey.open_dataset(copy)
    box = open_store(copy).manifest.layout.tile_box(3)
    assert data.distance[box].isnull().all()
    assert (data.status == 0).sum() == prod(box_shape(box)) == survey.status(copy).cells["pending"]


def test_a_slice_reads_only_its_own_files(copy):
    for path in copy.glob("distance/c.[12].*"):
        path.write_text("unreadable")
    data = survey.open_dataset(copy)
    assert data.distance.chunks is None
    assert_right(data.isel(gravity=[0]).load())


@pytest.mark.parametrize("harm", ["flip", "empty", "delete", "swap"])
def test_verify_has_only_damaged_tiles_computed_again(pool, copy, clean_store, tmp_path, harm):
    assert survey.verify(copy).tiles == {}
    path = copy / open_store(copy).manifest.shard_key("distance", 2)
    data, other = path.read_bytes(), (copy / "distance/c.0.0.0").read_bytes()
    path.unlink()
    if harm != "delete":
        flipped = data[:20] + bytes([data[20] ^ 1]) + data[21:]
        path.write_bytes({"flip": flipped, "empty": b"", "swap": other}[harm])
    assert list(survey.verify(copy).tiles) == [2]
    assert (xr.open_zarr(copy).load().status == 0).any()
    survey.run(make_survey(tmp_path), copy, cluster=pool)
    assert len(calls(tmp_path)) == 1
    assert contents(copy) == contents(clean_store)


def test_verify_restores_coordinates_and_metadata(copy, clean_store):
    (copy / "speed/c.0").unlink()
    (copy / "zarr.json").write_text("")
    assert survey.verify(copy).restored == ["speed/c.0", "zarr.json"]
    assert contents(copy) == contents(clean_store)


def test_an_empty_record_counts_as_missing(copy):
    (copy / "_survey/done/0").write_text("")
    assert survey.status(copy).tiles["pending"] == 1


@pytest.mark.parametrize("cell_seconds", [1e-8, 2e-7, 5e-4])
def test_a_trillion_cells_need_few_files_and_small_chunks(out, cell_seconds):
    axes = {name: np.arange(10_000.0) for name in AXES}
    huge = make_survey(axes=axes, cell_seconds=cell_seconds)
    assert estimate(huge, out).files < 200_000
    store_for_run(files_at(out), plan(huge)).create()
    assert prod(open_store(out).manifest.layout.chunk) <= CHUNK_CELLS
    assert survey.status(out).cells["pending"] == 10**12
    assert xr.open_zarr(out, chunks=None).status[5, 5, 5] == 0


@pytest.mark.parametrize(
    "change",
    [
        {"axes": {}},
        {"axes": AXES | {"speed": []}},
        {"axes": AXES | {"speed": [1, 1]}},
        {"axes": AXES | {"speed": [np.nan]}},
        {"axes": AXES | {"../up": [1]}},
        {"axes": AXES | {"status": [1]}},
        {"axes": {"angle": [1]}},
        {"outcomes": {"lost": 4}},
    ],
)
def test_a_bad_survey_is_refused_before_anything_is_written(out, change):
    with pytest.raises(survey.Refused):
        survey.run(replace(make_survey(), **change), out)
    assert not out.exists()


def test_a_tile_is_written_without_being_held_in_memory(out, monkeypatch):
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 10_000)
    monkeypatch.setattr("survey.store.tile_buffer._IN_MEMORY", 100_000)
    monkeypatch.setattr("survey.store.files._PIECE", 100_000)
    axes = AXES | {"speed": np.linspace(1, 5, 500), "angle": np.linspace(0, 1.5, 1000)}
    one_tile, files = make_survey(axes=axes, cell_seconds=0), files_at(out)
    store_for_run(files, plan(one_tile)).create()
    with locked(files) as run:
        config = RunConfig(
            files.url, run, share_model(files, pickle.dumps(one_tile.model)), None, task_seconds=0
        )
        assert compute_tile(config, 0).outcome == "checkpointed"
        tracemalloc.start()
        result = compute_tile(replace(config, task_seconds=1e9), 0)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert result.outcome == "done"
    assert peak < (out / "distance/c.0.0.0").stat().st_size / 2
    assert_right(xr.open_zarr(out).load())
