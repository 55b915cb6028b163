"""The shape of the package, as docs/architecture.md describes it."""

import ast
import subprocess
import sys

import pytest
from paths import ROOT

import uetp

PACKAGE = ROOT / "src" / "uetp"
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if "_core" not in path.relative_to(PACKAGE).parts)
DOCUMENTED = {"_core", "_exit", "_replace", "_asdict"}  # Our compiled package, os._exit, and a named tuple's methods.


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in DOCUMENTED


def foreign_private_names(source):
    """The underscore names that a module imports, or uses as attributes without defining them in a class."""
    nodes = list(ast.walk(ast.parse(source)))
    members = [member for node in nodes if isinstance(node, ast.ClassDef) for member in node.body]
    own = {member.name for member in members if isinstance(member, ast.FunctionDef | ast.ClassDef)}
    own |= {member.target.id for member in members if isinstance(member, ast.AnnAssign)}
    own |= {ast.unparse(target) for member in members if isinstance(member, ast.Assign) for target in member.targets}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"}
    imported = [node.name for node in nodes if isinstance(node, ast.alias)]
    imported += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    used = {node.attr for node in attributes} - own
    return set(filter(is_private, used.union(*(name.split(".") for name in imported))))


def is_declaration(statement):
    """A docstring, an import, a literal for a name such as `__all__`, or a choice of imports for type checkers."""
    match statement:
        case ast.Expr(ast.Constant(str())) | ast.Import() | ast.ImportFrom():
            return True
        case ast.Assign([ast.Name(name)], ast.Constant() | ast.List()):
            return name.startswith("__")
        case ast.If(ast.Name("TYPE_CHECKING")):
            return all(map(is_declaration, statement.body + statement.orelse))
    return False


def test_the_import_contracts_hold():
    pytest.importorskip("importlinter", reason="needs the extra `lint`")
    code = "from importlinter.cli import lint_imports_command; lint_imports_command(['--no-cache'])"
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    assert " kept, 0 broken" in done.stdout


def test_no_module_uses_the_private_names_of_another():
    found = {path.relative_to(PACKAGE).as_posix(): foreign_private_names(path.read_text("utf-8")) for path in MODULES}
    assert "run/solver.py" in found
    assert {module: names for module, names in found.items() if names} == {}


def test_no_init_file_holds_logic():
    statements = [
        (path, each) for path in PACKAGE.rglob("__init__.py") for each in ast.parse(path.read_text("utf-8")).body
    ]
    assert statements
    assert [f"{path}, line {each.lineno}" for path, each in statements if not is_declaration(each)] == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from uetp.run.solver import _supervised as run", {"_supervised"}),
        ("from uetp._hidden import thing", {"_hidden"}),
        ("import uetp._hidden.thing", {"_hidden"}),
        ("def f(instance):\n  return instance._problem", {"_problem"}),
        ("def f(instance):\n  instance._problem = 1", {"_problem"}),
        ("def _load():\n  return checkpoint._load()", {"_load"}),
        ("from uetp._core.base import Flag\nFlag.__name__", set()),
        ("class A:\n  def _f(self, other):\n    self._x = other._x + other._f()", set()),
    ],
)
def test_private_names_are_noticed(source, expected):
    assert foreign_private_names(source) == expected


@pytest.mark.parametrize(
    "source", ["def f(): ...", "LIMIT = 3", "__all__ = names()", "setup()", "if TYPE_CHECKING:\n  class A: ..."]
)
def test_logic_is_noticed(source):
    assert not is_declaration(ast.parse(source).body[0])


def test_dir_lists_only_what_is_public():
    assert [getattr(uetp, name).__name__ for name in uetp.__all__] == uetp.__all__
    assert set(dir(uetp)) == {*uetp.__all__, "__version__"}
    assert not hasattr(uetp, "nonsense")


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in uetp.__all__ if f"`{name}" not in manual and f"uetp.{name}" not in manual] == []
