"""What a plain install asks for, on each platform."""

import ast
import platform
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from paths import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def required(lines, system, machine):
    marked = map(Requirement, lines)
    where = {"sys_platform": system, "platform_machine": machine}
    return {each.name for each in marked if each.marker is None or each.marker.evaluate(where)}


@pytest.mark.parametrize(
    ("system", "machine", "libc", "solvers"),
    [
        ("linux", "x86_64", "glibc", {"cbcbox", "mip", "python-sat"}),
        ("linux", "aarch64", "glibc", {"cbcbox", "mip", "python-sat"}),
        ("linux", "x86_64", "", {"python-sat"}),
        ("linux", "aarch64", "musl", {"python-sat"}),
        ("linux", "ppc64le", "glibc", {"python-sat"}),
        ("darwin", "arm64", "", {"cbcbox", "mip", "python-sat"}),
        ("darwin", "x86_64", "", {"cbcbox", "mip", "python-sat"}),
        ("win32", "AMD64", "", {"cbcbox", "mip", "python-sat"}),
        ("win32", "ARM64", "", set()),
    ],
)
def test_a_solver_is_required_exactly_where_it_can_be_installed(monkeypatch, system, machine, libc, solvers):
    pytest.importorskip("Cython.Build", reason="setup.py imports it")
    monkeypatch.chdir(ROOT)
    dependencies = runpy.run_path("setup.py")["dependencies"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr(platform, "libc_ver", lambda: (libc, ""))
        lines = dependencies()
    assert required(lines, system, machine) & {"cbcbox", "mip", "python-sat"} == solvers


def test_every_dependency_is_imported_by_the_package():
    nodes = [node for path in (ROOT / "src").rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    owners = packages_distributions()
    imported = {name.lower().replace("_", "-") for each in modules for name in owners.get(each.split(".")[0], [])}
    wanted = required(PROJECT["dependency-groups"]["runtime"], sys.platform, platform.machine())
    assert {name.lower() for name in wanted} <= imported | {"tzdata"}  # The standard library imports that one.
