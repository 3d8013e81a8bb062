"""Refusals. tests/plots/test_browser.py drives the page."""

import socket

import pytest
import xarray as xr
from bokeh.server.util import check_allowlist
from click.testing import CliRunner

from stargas.cli import main
from stargas.explorer.server import checked_origin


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


@pytest.mark.parametrize(
    "origin", ["*", "https://*.example.org", "ftp://host", "", "http://[", "a b"]
)
def test_an_origin_is_one_host(origin):
    done = explore("--origin", origin)
    assert done.exit_code == 2
    assert "names no single host" in done.stderr


@pytest.mark.parametrize(
    "given", ["https://Hub.example.org/user/me/", "https://hub.example.org:443"]
)
def test_an_https_origin_is_what_its_browser_sends(given):
    assert check_allowlist("hub.example.org", [checked_origin(given)])
    assert not check_allowlist("hub.example.org:8000", [checked_origin(given)])


def test_a_missing_table_is_refused_in_the_terminal(tmp_path):
    done = explore("--table", str(tmp_path / "missing.csv"))
    assert (done.exit_code, done.stdout) == (2, "")
    assert "missing.csv" in done.stderr
