"""Close a subproblem with CBC: first as one model, then case by case, and failing that from a warm start."""

import math
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

from uetp.common.errors import InputError
from uetp.exact.mip.cases import case_bounds, list_cases, universal_exams
from uetp.exact.mip.cbc import Cbc, Verdict
from uetp.exact.mip.model import Model
from uetp.exact.mip.paper import PaperModel
from uetp.exact.mip.strong import StrongModel
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem import Problem
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.incumbent import Incumbent

MODELS: dict[str, type[Model]] = {"mip": StrongModel, "mip-paper": PaperModel}
MOST_NONZEROS = 5_000_000  # About 1 GB between the two processes.
NONZEROS_PER_SECOND = 250_000  # The measured speed of building a model and loading it into CBC.
LARGEST_COEFFICIENT = 10**5  # Past these, CBC's tolerances could hide a difference of one in cost.
LARGEST_COST = 10**7
UNSPLIT_SHARE = 0.15  # The model is first tried as it is, since case splitting pays only where that is hard.
UNSPLIT_SECONDS = 10.0  # That first try gets no more than this, however long the run.
PROOF_SHARE = 0.85  # The rest of the time goes to a warm start, which may at least improve the timetable.
CALL_STEPS = STEPS_PER_SECOND // 100  # What a run that counts steps pays for a call of CBC that ends in a proof.


def check_size(model: type[Model], problem: Problem, seconds: float = math.inf) -> None:
    """Refuse a model that would take too much memory, or more than `seconds` to build."""
    size = model.nonzeros(problem)
    described = f"the MIP of {problem.exams} exams has about {size:,} coefficients"
    if size > MOST_NONZEROS:
        raise InputError(
            f"{described}, and the limit is {MOST_NONZEROS:,}: use another method, or a smaller subproblem"
        )
    if size / NONZEROS_PER_SECOND > max(seconds, 1):
        needed = math.ceil(size / NONZEROS_PER_SECOND)
        raise InputError(f"{described} and takes about {needed} s to build: allow more time, or use another method")


def build(model: type[Model], problem: Problem, symmetry: Symmetry) -> Model:
    """The model of a problem, with the rows that break its symmetries."""
    built = model(problem)
    symmetry.add_rows(built.linear)
    return built


def prove_all(
    shares: Iterable[tuple[Incumbent, Budget]], model: type[Model], threads: int, remote: Sequence[Cbc]
) -> None:
    """Give each subproblem to CBC for its budget: to the `remote` solvers if there are any, else to one a thread."""
    with ExitStack() as stack:
        children = [stack.enter_context(child) for child in remote or [Cbc() for _ in range(threads)]]
        for incumbent, budget in shares:
            Prover(incumbent, model, Symmetry.of(incumbent.problem), children).run(budget)
    if any(child.crashes for child in children):
        warnings.warn("CBC ended unexpectedly; what it was working on counts as not proved", stacklevel=1)


class Prover:
    """The work of several CBC processes on one subproblem."""

    def __init__(self, incumbent: Incumbent, model: type[Model], symmetry: Symmetry, children: Sequence[Cbc]) -> None:
        self.incumbent = incumbent
        self.model = model
        self.symmetry = symmetry
        self.children = children
        self.lock = threading.Lock()

    def run(self, budget: Budget) -> None:
        """Improve the incumbent's timetable and bound until they meet or the budget is spent."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        largest = int(problem.edge_weights.max()) * int(problem.penalty.max())
        if largest > LARGEST_COEFFICIENT or incumbent.cost > LARGEST_COST:
            raise InputError("the costs are too large for CBC's floating point to be trusted: use another method")
        unsplit = build(self.model, problem, self.symmetry)
        exams = universal_exams(problem, self.symmetry.ordered)
        proof = budget.part(budget.left * PROOF_SHARE)
        first_try = proof.part(min(proof.left * UNSPLIT_SHARE, UNSPLIT_SECONDS)) if exams else proof
        if self.closes(self.children[0], unsplit, first_try):
            incumbent.raise_bound(incumbent.cost, "mip")
        elif exams and proof.left:
            self.split(exams, proof)
        if not incumbent.closed and incumbent.timetable is not None and budget.left:
            start = unsplit.start(self.symmetry.representative(incumbent.timetable))
            self.accept(self.children[0].solve(unsplit.linear, incumbent.cost, budget, start=start), budget)

    def split(self, exams: list[int], budget: Budget) -> None:
        """Solve the cases that fix `exams`, lowest bound first. The lowest that stays open bounds the subproblem."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        model = build(self.model, problem, replace(self.symmetry, anchor=[]))  # The cases break the mirror.
        cases = list_cases(problem, exams, mirror=bool(self.symmetry.anchor))
        waiting = deque(sorted(zip(case_bounds(problem, exams, cases).tolist(), cases.tolist(), strict=True)))
        undecided: list[int] = []

        def work(child: Cbc) -> None:
            while budget.left:
                with self.lock:
                    if not waiting or waiting[0][0] >= incumbent.cost:
                        return
                    bound, periods = waiting.popleft()
                if not self.closes(child, model, budget, list(map(model.pin, exams, periods))):
                    undecided.append(bound)

        # A run that counts steps must be repeatable, so it solves one case at a time.
        children = self.children[:1] if budget.clock.counted else self.children
        with ThreadPoolExecutor(len(children)) as pool:
            list(pool.map(work, children))
        incumbent.raise_bound(min([incumbent.cost, *undecided, *(bound for bound, _ in waiting)]), "mip")

    def closes(self, child: Cbc, model: Model, budget: Budget, pins: Sequence[tuple[int, int]] = ()) -> bool:
        """Run CBC, and return whether it proves that no timetable with these pins beats the updated incumbent."""
        return bool(budget.left) and self.accept(child.solve(model.linear, self.incumbent.cost, budget, pins), budget)

    def accept(self, verdict: Verdict, budget: Budget) -> bool:
        """Keep CBC's timetable if it is feasible. Return whether its proof counts, for which the costs must agree."""
        problem, timetable = self.incumbent.problem, verdict.timetable
        with self.lock:
            budget.charge(CALL_STEPS if verdict.proved else budget.limit().steps)
            if timetable is None:
                return verdict.proved
            if not 0 <= timetable.min() <= timetable.max() < problem.periods or not problem.permits(timetable):
                return False
            cost, clashes = problem.score(timetable)
            if not clashes:
                self.incumbent.offer(timetable)
            return verdict.proved and not clashes and abs(cost - verdict.objective) < 0.25
