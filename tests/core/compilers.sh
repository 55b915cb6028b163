#!/usr/bin/env bash
# Build with GCC 10, GCC 11.2 and clang, and run tests/core on each build: `make test-compilers` calls this.
# Usage: compilers.sh PYTHON FOLDER. It needs x86-64 Linux and micromamba, and installs a missing clang with apt.
set -euo pipefail
cd "$(dirname "$0")/../.."
python=$1 folder=$(realpath -m "$2")

if ! command -v micromamba >/dev/null; then
    echo "compilers.sh: install micromamba, which fetches the old compilers from conda-forge" >&2
    exit 1
fi
fetch() { [ -d "$folder/$1/include" ] || micromamba create --quiet --yes --prefix "$folder/$1" --channel conda-forge "$2"; }
fetch gcc-10 gcc_impl_linux-64=10
fetch gcc-11.2 gcc_impl_linux-64=11.2
fetch simde simde
if ! clang -fopenmp -include omp.h -fsyntax-only -xc /dev/null 2>/dev/null; then
    apt-get update -qq
    apt-get install -y -qq clang libomp-dev >/dev/null
fi

export SIMDE=$folder/simde/include OMP_WAIT_POLICY=passive
check() {  # The name that the build must give its compiler, and the compiler.
    export CC=$2 PYTHONPATH=$folder/lib
    rm -rf "$folder/lib" "$folder/objects"
    "$python" setup.py --quiet build --build-lib "$folder/lib" --build-temp "$folder/objects"
    "$python" -c "from uetp._core.kernels.dispatch import describe_build; print(describe_build())" | grep "^$1.*, OpenMP"
    "$python" -m pytest --quiet --numprocesses 2 --dist worksteal tests/core
}
check "GCC 10\." "$folder/gcc-10/bin/x86_64-conda-linux-gnu-gcc"
check "GCC 11\.2" "$folder/gcc-11.2/bin/x86_64-conda-linux-gnu-gcc"
check clang clang
