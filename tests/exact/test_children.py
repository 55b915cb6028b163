"""What the processes of CBC and of the SAT solvers have in common."""

import os
import pickle
import subprocess
import sys

import pytest
from paths import TESTS
from tiny import toy

from uetp.exact import child as children
from uetp.exact.mip import cbc
from uetp.exact.sat import prove

# Runs a child, and names each library that it loads once a thread may be blocked on standard input.
WATCHER = """
import runpy, sys, threading

def watch(event, arguments):
    if threading.active_count() > 1 and event == "import" and (arguments[1] or arguments[0].startswith("mip")):
        print("late:", arguments[0], file=sys.stderr, flush=True)

sys.addaudithook(watch)
(runpy.run_path if sys.argv[1].endswith(".py") else runpy.run_module)(sys.argv[1], run_name="__main__")
"""
ONE_VARIABLE = {"variables": [("x", 1, 1, True)], "rows": [([0], [1], ">", 1)]}


@pytest.mark.parametrize("solver", ["cbc", "sat"])
def test_a_child_loads_its_libraries_before_a_thread_blocks_on_standard_input(solver):
    if solver == "cbc":
        target, request = (
            cbc.CHILD[-1],
            ONE_VARIABLE | {"cutoff": 9, "pins": [], "start": [], "seconds": 1e6, "nodes": 9},
        )
    else:
        target, request = prove.COMMAND[-1], (toy().enrolled, 1, "cadical195")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-P", "-c", WATCHER, target], **pipes) as child:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        answer = pickle.load(child.stdout)
        _, messages = child.communicate()
    assert answer == (True, [1.0]) if solver == "cbc" else answer.timetable is None
    assert b"late:" not in messages, messages.decode()


@pytest.fixture(params=["frozen", "embedded", "not installed"])
def no_cbc(request, monkeypatch):
    """Put CBC out of reach in one of three ways, and return what the refusal must say."""
    monkeypatch.setattr(children.Child, "ask", None)
    if request.param == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    elif request.param == "embedded":
        monkeypatch.setattr(sys, "executable", "/opt/planner/planner")
    else:
        monkeypatch.setitem(sys.modules, "mip", None)
    return request.param


def test_without_cbc_only_the_mip_methods_are_refused(cli, refused, example, tmp_path, no_cbc):
    for method in ("mip", "mip-paper"):
        refused(["solve", example, "--method", method], "CBC", no_cbc, "use another method")
    assert cli("solve", example, "--iterations", 10**9, "--json").json["status"] == "optimal"
    for name in ("model.lp", "model.mps"):
        assert cli("convert", example, "-o", tmp_path / name).status == 0
        assert "x_0_0" in (tmp_path / name).read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_a_child_is_out_of_reach_of_the_terminals_ctrl_c():
    code = "import os, pickle, sys; pickle.load(sys.stdin.buffer); pickle.dump(os.getsid(0), sys.stdout.buffer)"
    with children.Child([sys.executable, "-c", code]) as child:
        assert child.ask(None, lambda: True) not in (None, os.getsid(0))


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has console groups")
def test_a_child_ignores_the_consoles_ctrl_c():
    # The parent, on a console of its own, presses Ctrl-C between two requests.
    parent = """
import ctypes, signal, sys, time
from uetp.exact.child import Child
echo = "import os, pickle, sys\\nwhile True: os.write(1, pickle.dumps(pickle.load(sys.stdin.buffer)))"
pressed = []
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
with Child([sys.executable, "-c", echo]) as child:
    child.ask(0, lambda: True)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
    while not pressed:
        time.sleep(0.1)
    time.sleep(0.5)
    print([child.ask(number, lambda: True) for number in (1, 2)], child.crashes)
"""
    options = {"creationflags": subprocess.CREATE_NO_WINDOW, "text": True, "timeout": 120}
    assert subprocess.check_output([sys.executable, "-c", parent], **options) == "[1, 2] 0\n"


@pytest.mark.slow
def test_the_wheel_check_passes():
    done = subprocess.run([sys.executable, TESTS / "wheel_check.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
