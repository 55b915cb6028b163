"""Write a model as an LP or MPS file for other solvers. This needs no CBC."""

from collections.abc import Iterable, Iterator

from uetp.exact.mip.linear import Linear
from uetp.exact.mip.prove import MODELS, build, check_size
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem import Problem

LP_SENSES = {"<": "<=", "=": "=", ">": ">="}
MPS_SENSES = {"<": "L", "=": "E", ">": "G"}
TERMS_A_LINE = 5  # Some readers of LP files take no more than 255 characters in a line.


def model_text(problem: Problem, method: str, suffix: str) -> bytes:
    """The file of a method's model, with its symmetry rows. The suffix is ".lp" or ".mps"."""
    check_size(MODELS[method], problem)
    linear = build(MODELS[method], problem, Symmetry.of(problem)).linear
    return "\n".join([*(_lp_lines if suffix == ".lp" else _mps_lines)(linear), ""]).encode()


def _lp_lines(linear: Linear) -> Iterator[str]:
    """The model in CPLEX's LP format."""

    def expression(terms: Iterable[tuple[int, int]]) -> str:
        words = [f"{coefficient:+} {linear.variables[variable][0]}" for variable, coefficient in terms]
        return "\n  ".join(" ".join(words[i : i + TERMS_A_LINE]) for i in range(0, len(words), TERMS_A_LINE))

    yield f"Minimize\n cost: {expression(enumerate(cost for _, _, cost, _ in linear.variables))}\nSubject To"
    for row, (variables, coefficients, sense, side) in enumerate(linear.rows):
        terms = list(zip(variables, coefficients, strict=True)) or [(0, 0)]  # The format has no empty row.
        yield f" r{row}: {expression(terms)} {LP_SENSES[sense]} {side}"
    yield from ("Bounds", *(f" 0 <= {name} <= {upper}" for name, upper, _, _ in linear.variables))
    yield from ("Generals", *(f" {name}" for name, _, _, is_integer in linear.variables if is_integer), "End")


def _mps_lines(linear: Linear) -> Iterator[str]:
    """The model in the free MPS format, in which a bound of the type UI also makes its variable an integer."""
    columns = [[f" {name} cost {cost}"] for name, _, cost, _ in linear.variables]
    yield "NAME uetp FREE\nROWS\n N cost"
    for row, (variables, coefficients, sense, _) in enumerate(linear.rows):
        yield f" {MPS_SENSES[sense]} r{row}"
        for variable, coefficient in zip(variables, coefficients, strict=True):
            columns[variable].append(f" {linear.variables[variable][0]} r{row} {coefficient}")
    yield from ("COLUMNS", *map("\n".join, columns))
    yield from ("RHS", *(f" rhs r{row} {side}" for row, (*_, side) in enumerate(linear.rows)), "BOUNDS")
    for name, upper, _, is_integer in linear.variables:
        yield f" {'UI' if is_integer else 'UP'} bound {name} {upper}"
    yield "ENDATA"
