"""tests/plots/test_paper.py checks what is drawn."""

from click.testing import CliRunner

from stargas.cli import main


def figures(folder):
    return CliRunner().invoke(main, ["figures", str(folder)], catch_exceptions=False)


def test_five_figures_are_written_in_two_formats(tmp_path):
    done = figures(tmp_path / "new" / "figures")
    files = sorted((tmp_path / "new" / "figures").iterdir())
    assert done.stdout.splitlines() == list(map(str, files))
    names = ["1-stability", "2-wake", "3-waves", "4-curves", "5-maps"]
    assert [file.stem for file in files[::2]] == names
    assert [file.read_bytes()[1:4] for file in files] == [b"PDF", b"PNG"] * 5


def test_nothing_is_written_if_a_figure_is_in_the_way(tmp_path):
    (tmp_path / "5-maps.pdf").write_text("mine")
    done = figures(tmp_path)
    assert done.exit_code == 2
    assert "--overwrite" in done.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "Cannot make the folder" in figures(tmp_path / "notes").stderr
