"""Tests that compile the kernels again, in a copy of the package: wrongly on purpose, or for emulated AVX-512."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from paths import ROOT, TESTS

import uetp
from uetp._core.kernels.dispatch import vector_bits

pytestmark = pytest.mark.slow

SETUP = """
import glob, sys
from Cython.Build import cythonize
from setuptools import Extension, setup

sources = ["uetp/_core/kernels/dispatch.pyx", *glob.glob("uetp/_core/kernels/*.c")]
module = Extension("uetp._core.kernels.dispatch", sources, ["uetp/_core"], extra_compile_args=["-g0", *sys.argv[1:]])
modules = cythonize([module], build_dir="build", shared_utility_qualified_name="uetp._core.cython_support")
setup(ext_modules=modules, packages=[], script_args=["build_ext", "--inplace"])
"""


def python(folder, *arguments):
    """Run Python on the copy of the package."""
    command, environment = [sys.executable, *map(str, arguments)], os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def copy(tmp_path):
    """A folder with the compiled package, and the sources of its core."""
    pytest.importorskip("Cython")
    shutil.copytree(Path(uetp.__file__).parent, tmp_path / "uetp")
    no_modules = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(ROOT / "src/uetp/_core", tmp_path / "uetp/_core", ignore=no_modules, dirs_exist_ok=True)
    return tmp_path


def test_a_miscompiled_kernel_is_caught_and_the_answer_is_still_right(copy, example):
    if not vector_bits():
        pytest.skip("no vectors are in use")
    source = copy / "uetp/_core/kernels/vector_kernels.h"
    code = source.read_text("utf-8")
    assert code.count("splat32(both)") == 1
    # GCC 11.2 put this number in the last lane, and then copied the first lane, which held zero, to all.
    source.write_text(code.replace("splat32(both)", "splat32(0)"), "utf-8")
    python(copy, "-c", SETUP, "-O1")
    done = python(copy, "-m", "uetp", "solve", example, "--json")
    assert done.stderr.count("gives wrong answers") == 1
    assert [json.loads(done.stdout)[field] for field in ("status", "cost")] == ["optimal", 4736]


@pytest.mark.skipif("SIMDE" not in os.environ, reason="SIMDE must name the folder of SIMDe's headers")
def test_512_bits_by_emulation(copy, data):
    python(copy, "-c", SETUP, "-O2", "-DUETP_EMULATE_512", f"-I{os.environ['SIMDE']}")
    done = python(
        copy, "-m", "pytest", "-q", "-p", "no:cacheprovider", TESTS / "core/test_kernels.py", "-k", "512-bits"
    )
    assert " passed" in done.stdout
    assert "skipped" not in done.stdout
