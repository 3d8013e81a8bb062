import pytest
from click.testing import CliRunner

from stargas.cli import main
from tests.plots.stores import stores, unfinished  # noqa: F401


@pytest.fixture
def maps(stores):  # noqa: F811
    return stores("maps")


@pytest.fixture(params=["maps", "curves", "waves", "fitted"])
def any_store(stores, request):  # noqa: F811
    return stores(request.param)


def plot(store, out, *options):
    arguments = ["plot", str(store), "--out", str(out), *options]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_any_store_gives_a_picture(any_store, tmp_path):
    done = plot(any_store, tmp_path / "map.png")
    assert (done.exit_code, done.stdout, done.stderr) == (0, f"Wrote {tmp_path}/map.png.\n", "")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "start"), [("m.PDF", b"%PDF"), ("m.html", b"<!DOCTYPE html>")])
def test_the_suffix_sets_the_format(maps, tmp_path, name, start):
    plot(maps, tmp_path / name, "--sel", "r=0.7", "--sel", "hs=0")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_file_is_replaced_only_when_asked(maps, tmp_path):
    out = tmp_path / "map.png"
    out.write_text("mine")
    assert "--overwrite" in plot(maps, out).stderr
    assert out.read_text() == "mine"
    assert plot(maps, out, "--overwrite", "--sel", "r=1").exit_code == 0
    assert out.read_bytes().startswith(b"\x89PNG")


def test_an_unfinished_store_is_drawn_with_a_warning(maps, tmp_path):
    store = unfinished(maps, tmp_path / "s.zarr", pending=slice(1), failed=[1])
    done = plot(store, tmp_path / "map.png")
    assert done.exit_code == 0
    assert "are pending" in done.stderr
    assert "are failed" in done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sel r=0.5", "not in this survey"),
        ("--sel inv_Qs=1.1: --sel inv_Qg=1.1:", "Every disk in this slice is unstable"),
        ("--sel r=1 --sel hs=0 --sel inv_Qs=0 --sel inv_Qg=0", "single cell"),
        ("--x mass", "Cannot draw along 'mass'"),
        ("--out map.gif", ".png, .pdf, .html"),
    ],
)
def test_bad_requests_are_refused(maps, tmp_path, options, words):
    done = plot(maps, tmp_path / "map.png", *options.split())
    assert done.exit_code == 2
    assert words in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_missing_or_empty_store_is_refused(maps, tmp_path):
    assert "no survey store" in plot(tmp_path / "none.zarr", tmp_path / "map.png").stderr
    empty = unfinished(maps, tmp_path / "empty.zarr")
    assert "has been computed yet" in plot(empty, tmp_path / "map.png").stderr
    assert not (tmp_path / "map.png").exists()
