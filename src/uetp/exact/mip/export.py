"""A model as a file for other solvers."""

from uetp.exact.mip.cbc import Cbc
from uetp.exact.mip.prove import MODELS, build, check_size
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem import Problem


def model_text(problem: Problem, method: str, suffix: str) -> bytes:
    check_size(MODELS[method], problem)
    with Cbc() as cbc:
        return cbc.text(build(MODELS[method], problem, Symmetry.of(problem)).linear, suffix)
