"""On a terminal, long work outside a run shows what it is."""

import io
import logging
import sys
import threading

import pytest

from uetp.cli import live
from uetp.common.log import LOG, long_phase


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.shows_seating = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "seating" in text:
            self.shows_seating.set()
        return super().write(text)


def on_a_terminal(monkeypatch, patience):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(live, "PATIENCE_SECONDS", patience)
    monkeypatch.setenv("TERM", "xterm")
    return terminal


def test_a_long_phase_is_shown_while_it_lasts_and_not_after_ctrl_c(monkeypatch):
    terminal = on_a_terminal(monkeypatch, patience=0)
    with pytest.raises(KeyboardInterrupt), live.long_phases_shown(quiet=False), long_phase("seating"):
        assert terminal.shows_seating.wait(60)
        raise KeyboardInterrupt
    assert (sys.stderr, LOG.level) == (terminal, logging.NOTSET)
    assert "\x1b[?25h" in terminal.getvalue()  # The cursor is back.


@pytest.mark.parametrize(("quiet", "patience"), [(True, 0), (False, 1000)])
def test_nothing_is_shown_if_quiet_or_if_the_work_is_soon_done(monkeypatch, quiet, patience):
    terminal = on_a_terminal(monkeypatch, patience)
    with live.long_phases_shown(quiet), long_phase("seating"):
        pass
    assert terminal.getvalue() == ""


@pytest.mark.parametrize("command", [["evaluate"], ["convert", "-o", "t.csv"], ["report", "-o", "t.html"]])
def test_reading_and_seating_are_long_phases(cli, save, caplog, monkeypatch, tmp_path, command):
    monkeypatch.chdir(tmp_path)
    options = [save("e.csv", "student,exam\nann,X\n"), "--periods", 1, "--rooms", save("r.csv", "room,seats\nA,3\n")]
    with caplog.at_level(logging.DEBUG, "uetp"):
        assert cli(command[0], *options, "--timetable", save("t.sol", "X 0\n"), *command[1:]).status == 0
    names = [record.busy_with for record in caplog.records if hasattr(record, "busy_with")]
    assert names[:4] == ["reading", None, "seating", None]
