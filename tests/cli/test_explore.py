"""Refusals. tests/plots/test_browser.py drives the page."""

import socket

import pytest
import xarray as xr
from click.testing import CliRunner

from stargas.cli import main


def explore(*arguments):
    return CliRunner().invoke(main, ["explore", "--no-browser", *arguments], catch_exceptions=False)


@pytest.mark.parametrize("name", ["missing.zarr", "foreign.zarr", "."])
def test_what_is_not_a_store_is_refused_in_the_terminal(tmp_path, name):
    xr.Dataset({"rain": ("day", [1.0])}).to_zarr(tmp_path / "foreign.zarr", consolidated=False)
    done = explore(str(tmp_path / name))
    assert (done.exit_code, done.stdout) == (2, "")
    assert "no survey store" in done.stderr


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = explore("--port", str(taken.getsockname()[1]))
    assert done.exit_code == 2
    assert "Choose another --port" in done.stderr
