import io
import sys
import threading

import pytest

from stargas import progress
from survey.progress import following


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_log_gets_the_first_and_the_last_line_of_a_run_once(capsys):
    with following("tiles") as show:
        for done in (0, 1, 2, 3, 3):
            show(done, 3, "2 workers")
    assert capsys.readouterr().err == "0/3 tiles, 2 workers\n3/3 tiles, 2 workers\n"


def test_a_new_note_is_logged_sooner_than_a_new_count(capsys, monkeypatch):
    monkeypatch.setattr("survey.progress._NOTE_SECONDS", -1)
    with following("tiles") as show:
        show(0, 9, "queued")
        show(1, 9, "queued")
        show(2, 9, "2 workers")
    assert capsys.readouterr().err == "0/9 tiles, queued\n2/9 tiles, 2 workers\n"


def test_a_terminal_gets_a_bar_that_starts_no_thread(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    before = set(threading.enumerate())
    with following("tiles") as show:
        show(0, 3, "[2] workers")
        assert set(threading.enumerate()) <= before
        show(3, 3, "[2] workers")
    for part in ("━", "3/3", "tiles", "[2] workers"):
        assert part in terminal.getvalue()


@pytest.mark.parametrize(
    ("patience", "shown", "log"), [(0, True, "1 of 2 disks\n"), (0, False, ""), (60, True, "")]
)
def test_a_count_shows_only_if_it_is_wanted_and_long(capsys, monkeypatch, patience, shown, log):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", patience)
    with progress.counting(2, "disks", shown) as advance:
        advance(1)
        advance(1)
    assert capsys.readouterr().err == log
