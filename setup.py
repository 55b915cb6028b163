"""Compile the Cython core, with OpenMP where the compiler has it."""

import os
import platform
import shlex
import sys
import tempfile
import tomllib
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError, LinkError

CORE = Path("src/uetp/_core")
EXAMPLE = Path("examples/office")
SHARED = "uetp._core.cython_support"  # Cython's code for memoryviews, compiled once and not into every module.
CHECKED = os.environ.get("UETP_BOUNDS_CHECKS") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,  # Plain built-in functions, which take less C code.
}
OPTIMISATION = ["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]
MOST_PROCESSES = 8  # For Cython. More gain little on twenty modules.
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildCore(build_ext):
    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self):
        msvc = self.compiler.compiler_type == "msvc"
        compile_flags, link_flags = self.openmp_flags(msvc)
        for extension in self.extensions:
            extension.extra_compile_args += compile_flags + (["/O2"] if msvc else OPTIMISATION)
            extension.extra_link_args += link_flags
        super().build_extensions()

    def openmp_flags(self, msvc):
        """The first compile and link flags that build an OpenMP program, or none."""
        candidates = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]
        for flags in [(["/openmp"], [])] if msvc else candidates:
            if self.builds_probe(*flags):
                return flags
        print("WARNING: this compiler has no OpenMP, so uetp will run on one thread.", file=sys.stderr)
        return [], []

    def builds_probe(self, compile_flags, link_flags):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                users = shlex.split(os.environ.get("LDFLAGS", ""))  # setuptools gives these to libraries only.
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags + users)
            except (CompileError, LinkError):
                return False
        return True


class BuildWithExample(build_py):
    """Ships the example office with the workbench. An editable install finds it in the checkout."""

    def run(self):
        super().run()
        if EXAMPLE.is_dir() and not self.editable_mode:
            self.copy_tree(str(EXAMPLE), str(Path(self.build_lib, "uetp", "workbench", "example")))


def extension_of(source):
    """The module of a .pyx file. The C files in its folder are part of it."""
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix(), *sorted(path.as_posix() for path in source.parent.glob("*.c"))],
        include_dirs=[CORE.as_posix()],
        depends=[header.as_posix() for header in CORE.rglob("*.h")],
    )


def dependencies():
    """What pip installs with uetp. CBC has no wheel for musl, and requiring it there would stop the install."""
    groups = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["dependency-groups"]
    if sys.platform == "linux" and platform.libc_ver()[0] != "glibc":
        return groups["runtime"]
    return groups["runtime"] + groups["cbc"]


if __name__ == "__main__":  # The processes that cythonize starts may import this file again.
    modules = cythonize(
        [Extension(SHARED, []), *map(extension_of, sorted(CORE.rglob("*.pyx")))],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        include_path=["src"],
        build_dir="build",
        nthreads=min(os.cpu_count() or 1, MOST_PROCESSES),
    )
    commands = {"build_ext": BuildCore, "build_py": BuildWithExample}
    setup(ext_modules=modules, install_requires=dependencies(), cmdclass=commands)
