"""Ctrl-C may arrive at any line of the wait."""

import sys
import threading

import pytest

from uetp.run.supervise import supervise


@pytest.mark.parametrize("lines", range(1, 7))
def test_ctrl_c_between_two_reports_still_returns(lines, monkeypatch):
    monkeypatch.setattr("uetp.run.supervise.REPORT_SECONDS", 0.001)
    flag, reports, seen = threading.Event(), [], []

    def trace(frame, event, _):
        if frame.f_code is not supervise.__code__:
            return None
        if event == "line" and reports:
            seen.append(frame.f_lineno)
            if len(seen) == lines:
                raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        reason = supervise(lambda: flag.wait(10), flag, lambda: reports.append(None))
    except KeyboardInterrupt:
        reason = "the result is lost"
    finally:
        sys.settrace(before)
    assert reason == "interrupted"
