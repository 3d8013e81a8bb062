"""A store on an S3-compatible server, on loopback."""

import warnings

import fsspec
import pytest
import xarray as xr
from moto.server import ThreadedMotoServer

import survey
from survey.clusters import Workers
from survey.store.files import files_at
from survey.store.lock import locked
from tests.survey.projectile import AXES, assert_right, calls, cells_computed, contents, make_survey


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL_S3"):
            patch.delenv(name, raising=False)
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.get_host_and_port()[1]}")
        patch.setenv("AWS_ACCESS_KEY_ID", "testing")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "testing")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        fs = fsspec.filesystem("s3")
        fs.mkdir("bucket")
        yield fs
    fs.clear_instance_cache()
    server.stop()


@pytest.fixture(scope="module")
def s3_pool(s3):
    """Started after the server, so that the worker inherits its address."""
    with survey.Local(workers=1).start(files_at("s3://bucket"), 1) as workers:
        workers.client.wait_for_workers(1)
        yield survey.Existing(workers.client)


def test_run_verify_resume_and_reuse(s3, s3_pool, pool, out, tmp_path):
    url, work = "s3://bucket/a.zarr", make_survey(tmp_path, cell_seconds=0.003)
    assert survey.run(work, url, cluster=s3_pool).complete
    with warnings.catch_warnings(action="error"):
        assert_right(xr.open_zarr(url).load())
    survey.run(work, out, cluster=pool)
    assert all(s3.cat_file(f"{url}/{key}") == data for key, data in contents(out).items())

    s3.pipe_file(f"{url}/distance/c.0.0.0", b"damaged")
    s3.rm_file(f"{url}/status/c.1.0.0")
    assert len(survey.verify(url).tiles) == survey.status(url).tiles["pending"] == 2
    assert survey.open_dataset(url).status[0, 0, 0] == 0
    with locked(files_at(url)), pytest.raises(survey.Refused, match="being written"):
        survey.run(work, url, cluster=s3_pool)
    (tmp_path / "calls").unlink()
    survey.run(work, url, cluster=s3_pool)
    assert len(calls(tmp_path)) == 2

    (tmp_path / "calls").unlink()
    wider = make_survey(tmp_path, AXES | {"gravity": [9.8, 25.0]}, cell_seconds=0.003)
    survey.run(wider, "s3://bucket/b.zarr", cluster=s3_pool, reuse=url)
    assert cells_computed(tmp_path) == 49
    assert_right(survey.open_dataset("s3://bucket/b.zarr").load())


def test_checkpoints(s3_pool, tmp_path, monkeypatch):
    monkeypatch.setattr("survey.grid.CHUNK_CELLS", 49)
    monkeypatch.setattr(Workers, "task_seconds", 0)
    survey.run(make_survey(tmp_path, cell_seconds=0), "s3://bucket/c.zarr", cluster=s3_pool)
    assert len(calls(tmp_path)) == 3
    assert_right(survey.open_dataset("s3://bucket/c.zarr").load())


@pytest.mark.parametrize("url", ["s3://no-bucket/a.zarr", "s3://bucket/notes", "nosuch://a.zarr"])
def test_a_bad_url_is_refused(s3, url):
    s3.pipe_file("bucket/notes/a.txt", b"mine")
    with pytest.raises(survey.Refused):
        survey.run(make_survey(), url)
    assert s3.find("bucket/notes") == ["bucket/notes/a.txt"]
    assert not s3.exists("no-bucket")
