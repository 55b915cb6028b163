"""What the processes of CBC and Kissat have in common."""

import pickle
import subprocess
import sys

import pytest
from paths import TESTS
from tiny import toy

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


@pytest.mark.parametrize("solver", ["cbc", "kissat"])
def test_a_child_loads_its_libraries_before_a_thread_blocks_on_standard_input(solver):
    if solver == "cbc":
        target, request = cbc.CHILD[-1], ONE_VARIABLE | {"cutoff": 9, "start": [], "seconds": 1e6, "nodes": 9}
    else:
        target, request = prove.COMMAND[-1], (toy().enrolled, 1)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-P", "-c", WATCHER, target], **pipes) as child:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        answer = pickle.load(child.stdout)
        _, messages = child.communicate()
    assert answer == ((True, [1.0]) if solver == "cbc" else [])
    assert b"late:" not in messages, messages.decode()


def test_the_wheel_check_passes():
    done = subprocess.run([sys.executable, TESTS / "wheel_check.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
