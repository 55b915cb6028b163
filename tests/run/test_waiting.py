"""Ctrl-C may arrive at any point of a wait on the caller's thread."""

import itertools
import sys
import threading

import pytest

from uetp.exact.child import Child
from uetp.run.supervise import supervise


def solving(report):
    flag = threading.Event()
    return supervise(flag.wait, flag, report)


def asking(report):
    with Child([sys.executable, "-c", "import sys; sys.stdin.buffer.read()"]) as child:
        try:
            return child.ask("anything", lambda: not report())
        except KeyboardInterrupt:
            return "interrupted"


def interrupted(wait, install, is_chance, chances):
    """How a wait ends when Ctrl-C comes at the given chance after its first report."""
    reports, ends, seen = [], [], itertools.count(1)

    def hook(frame, event, _):
        if reports and is_chance(frame, event) and next(seen) == chances:
            raise KeyboardInterrupt
        return hook

    def caller():
        install(hook)
        try:
            ends.append(wait(lambda: reports.append(None)))
        except BaseException as error:
            ends.append(error)

    thread = threading.Thread(target=caller, daemon=True)
    thread.start()
    thread.join(60)
    return ends[0] if ends else "it hangs"


@pytest.fixture(autouse=True)
def quick_reports(monkeypatch):
    monkeypatch.setattr("uetp.run.supervise.REPORT_SECONDS", 0.001)
    monkeypatch.setattr("uetp.exact.child.POLL_SECONDS", 0.001)


def test_ctrl_c_at_any_line_of_the_loop_still_returns():
    def is_own_line(frame, event):
        return event == "line" and frame.f_code is supervise.__code__

    for lines in range(1, 7):
        assert interrupted(solving, sys.settrace, is_own_line, lines) == "interrupted"


@pytest.mark.parametrize("wait", [solving, asking])
def test_ctrl_c_within_any_call_of_the_loop_leaves_no_lock_held(wait):
    def takes_signals(_, event):  # Python does as a function begins, and as a built-in one returns.
        return event in ("call", "c_return")

    for calls in range(1, 60):
        assert interrupted(wait, sys.setprofile, takes_signals, calls) == "interrupted"


@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
def test_a_failure_of_the_work_reaches_the_caller(failure):
    def work():
        raise failure

    with pytest.raises(failure):
        supervise(work, threading.Event(), lambda: False)


def test_a_failure_of_the_report_stops_the_work_first():
    flag, workers = threading.Event(), []

    def work():
        workers.append(threading.current_thread())
        flag.wait()

    with pytest.raises(ZeroDivisionError):
        supervise(work, flag, lambda: 1 / 0)
    assert not workers[0].is_alive()
