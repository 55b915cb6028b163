"""The shape of the package, as docs/architecture.md describes it."""

import ast
import inspect
import re
import subprocess
import sys

import pytest
from paths import ROOT

import uetp

PACKAGE = ROOT / "src" / "uetp"
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if "_core" not in path.relative_to(PACKAGE).parts)
DOCUMENTED = {"_core", "_exit", "_replace", "_asdict"}  # Our compiled package, os._exit, and a named tuple's methods.
CHECKER, CHECKER_FOLDERS = ("checker", "_core.check"), ("checker/", "_core/check/")
# All that the checker shares with the solver: errors, the core's basic types, an instance's data, and its fingerprint.
SHARED = (
    "common",
    "_core.base",
    "model.data",
    "model.office",
    "model.calendar",
    "model.certificate",
    "rules.fingerprint",
)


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


def imported_modules(source):
    """The package's modules and headers that a source imports, cimports or includes. A relative import is kept too."""
    found = set(re.findall(r"^\s*(?:cdef extern from|include)\s+\"(.+)\"", source, re.MULTILINE))
    found.update(re.findall(r"^\s*c?import\s+(uetp[\w.]*)", source, re.MULTILINE))
    for module, names in re.findall(
        r"^\s*from\s+(uetp[\w.]*|\.[\w.]*)\s+c?import\s+(\([^)]*\)|.*)", source, re.MULTILINE
    ):
        names = re.sub(r"#.*|\bas \w+", "", names)
        found.update(f"{module}.{name}" for name in re.findall(r"\w+", names))
    return found


def imports_by_module():
    sources = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
    return {path.relative_to(PACKAGE).as_posix(): imported_modules(path.read_text("utf-8")) for path in sources}


def is_within(name, packages):
    return any(f"{name}.".startswith(f"uetp.{package}.") for package in packages)


def test_both_halves_of_the_checker_use_nothing_of_the_solver():
    imports = {path: names for path, names in imports_by_module().items() if path.startswith(CHECKER_FOLDERS)}
    assert "uetp._core.check.watch.poll" in imports["_core/check/groups.pyx"]
    foreign = [(path, name) for path in imports for name in imports[path] if not is_within(name, CHECKER + SHARED)]
    assert foreign == []


def test_the_solver_uses_neither_half_of_the_checker():
    users = {path for path, names in imports_by_module().items() if any(is_within(name, CHECKER) for name in names)}
    assert {path for path in users if not path.startswith(CHECKER_FOLDERS)} == {"formats/certificate.py"}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            "from uetp._core.anneal.moves cimport swap, undo as back",
            {"uetp._core.anneal.moves.swap", "uetp._core.anneal.moves.undo"},
        ),
        ("from uetp._core cimport (\n    check,  # Why.\n)", {"uetp._core.check"}),
        ("cimport uetp._core.penalty as penalty", {"uetp._core.penalty"}),
        ("def f():\n    from uetp import rules", {"uetp.rules"}),
        ('cdef extern from "vector.h" nogil:', {"vector.h"}),
        ("cimport cython\nimport numpy as np", set()),
    ],
)
def test_imports_are_noticed(source, expected):
    assert imported_modules(source) == expected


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


def undocumented_classes(source):
    """The classes with no docstring. Lines are matched, not parsed, so that this reads Cython too."""
    heads = re.finditer(
        r"^ *(?:cdef )?class (\w+)(?:\([^:]*\))?:[^\n]*\n(?:\s*#.*\n)*\s*(.{0,4})", source, re.MULTILINE
    )
    return [head[1] for head in heads if '"""' not in head[2]]


def test_every_class_says_what_it_is_for():
    assert undocumented_classes('class A(B):\n    """Why."""\ncdef class C:\n    cdef int x\n') == ["C"]
    sources = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx")]
    found = {path.relative_to(PACKAGE).as_posix(): undocumented_classes(path.read_text("utf-8")) for path in sources}
    assert {path: names for path, names in found.items() if names} == {}


def test_every_public_name_says_what_it_is_for():
    """A dataclass makes itself a `__doc__`, so this looks at the source."""
    definitions = {name: ast.parse(inspect.getsource(getattr(uetp, name))).body[0] for name in uetp.__all__}
    assert [name for name, definition in definitions.items() if not ast.get_docstring(definition)] == []
