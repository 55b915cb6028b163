"""Share the time among the subproblems and the methods."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from uetp.common.choices import MIP_METHODS
from uetp.common.log import Figures, phase
from uetp.exact import planner
from uetp.exact.enumeration import Tree
from uetp.exact.sat import prove as sat
from uetp.problem.budget import SEARCH_SPEEDS, Budget
from uetp.problem.incumbent import Incumbent
from uetp.run.relaxation import Relaxation
from uetp.search.annealing import anneal, search_afresh

if TYPE_CHECKING:
    from uetp.bounds.bounder import Bounder
    from uetp.bounds.lifted.branching import Brancher
    from uetp.run.cluster.dispatch import Cluster
    from uetp.run.joint import JointProblem

QUICK_STEPS_PER_EXAM = 2000  # Enough to find the optimum of most small subproblems.
QUICK_SHARE = 0.03
ROUND_GROWTH = 12  # Each round anneals afresh, so the last one gets nearly all the time.
ENDLESS_ROUND_GROWTH = 3
KEEPING_ROUND_GROWTH = 2  # With a timetable to keep, any round may turn out to be the last.
BOUND_SHARE = 0.08  # Of a round, where the gap is too wide to be closed.
NEAR_BOUND_SHARE = 0.35  # Where it may be.
NEAR_GAP = 0.01
SAT_SHARE = 0.65  # Of a round, where the gap is a few points;
LAST_SAT_SHARE = 0.96  # and of the last round, as a question that is cut short is lost. The search gets what it leaves.
LEAST_BOUND_SECONDS = 0.02
SETUP_SECONDS_AN_EDGE = 1e-6
MOST_EXAMS_TO_PLAN = 100  # `auto` has not finished a larger tree, and planning one is not cheap.
PLAN_SHARE = 0.02  # Of a round, and at least PLAN_SECONDS.
PLAN_SECONDS = 0.4
MOST_PLAN_SHARE = 0.2  # Of the time left, for all subproblems.
PROOF_SHARE = 0.7  # Of the time left, for a tree that looks as if it fits.
SMALL_PIECE_FAVOUR = 3  # A proof may take this many times a subproblem's share of the exams.
ESTIMATE_ERROR = 4
TERMS = 3  # Branching is tried once the time at hand, and the tree, are as long as this many of its terms.
LEAST_TERM_SECONDS = 0.5
RELAXATION_SHARE = 0.04  # Of a round, where side constraints cost something that the relaxation cannot see.
JOINT_PROOF_SHARE = 0.5  # Of a round, where a proof for the joint problem is in reach.
LEAST_JOINT_PROOF_SECONDS = 0.5


def _is_last(this_round: Budget, budget: Budget) -> bool:
    """Whether a round that is about to begin has nearly all the time that is left."""
    return this_round.left >= budget.left * LAST_SAT_SHARE


class Portfolio:
    """Works in rounds of growing length, each with a share for the search, the bounds and the proofs.

    Most bounds and proofs know only the paper's problem. For a joint problem they run on its relaxation, in a
    portfolio of their own.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        joint: "JointProblem | None",
        threads: int,
        rng: np.random.Generator,
        figures: Figures,
    ) -> None:
        self.relaxation, self.joint, self.threads, self.rng, self.figures = relaxation, joint, threads, rng, figures
        self.incumbents = [joint.incumbent] if joint else relaxation.parts
        self.relaxed = Portfolio(relaxation, None, threads, rng, figures) if joint else self
        self.cluster: Cluster | None = None
        self.warm = False
        """Whether the first timetables are the user's, and so worth keeping close to."""
        self.planners: dict[Incumbent, planner.Planner] = {}
        self.bounders: dict[Incumbent, Bounder] = {}
        self.branchers: dict[Incumbent, Brancher] = {}
        self.ladders: dict[Incumbent, sat.Ladder] = {}

    def solve(self, method: str, budget: Budget, warm: bool, cluster: "Cluster | None") -> None:
        """Lower the cost and raise the bound, until they meet or the budget ends."""
        self.warm, self.cluster = self.relaxed.warm, self.relaxed.cluster = warm, cluster
        if self.joint:
            self.joint.plan()
        for number, seconds in enumerate(self.rounds(budget)):
            this_round = budget.part(seconds)
            if self.joint and method != "search":
                self.bound_jointly(self.joint, method, budget, this_round, number)
            elif method == "auto" and number:
                self.narrow_gaps(this_round, _is_last(this_round, budget))
            self.search(budget.part(max(this_round.left, seconds / 4)) if self.joint else this_round)
            if not self.joint:
                self.prove(method, budget, seconds)
        if self.joint and self.joint.is_settled and method != "search":
            self.relaxed.bound(budget.part(min(LEAST_JOINT_PROOF_SECONDS, budget.left * RELAXATION_SHARE)))

    def narrow_gaps(self, this_round: Budget, is_last: bool) -> None:
        """A round's work on the bounds. In the last, or once it leads, SAT has the others' share where it applies."""
        seconds, narrow = this_round.left, self.narrow(this_round)
        if not all(each in narrow and (is_last or each.argument == "sat") for each in self.open()):
            near = all(incumbent.bound >= (1 - NEAR_GAP) * incumbent.cost for incumbent in self.open()[-1:])
            self.raise_bounds(this_round.part(seconds * (NEAR_BOUND_SHARE if near and not narrow else BOUND_SHARE)))
        self.close_gaps(this_round.part(this_round.left * LAST_SAT_SHARE if is_last else seconds * SAT_SHARE))

    def bound(self, budget: Budget) -> None:
        """Spend the time on bounds, after a quick search that shows what needs no more. Ends if they stall."""
        if self.joint:
            self.joint.plan()
            self.exhaust(self.joint, budget.part(budget.left / 2))
            return self.relaxed.bound(budget) if self.open() else None
        for number, seconds in enumerate(self.rounds(budget)):
            self.search(budget.part(seconds * QUICK_SHARE if number else seconds))
            self.prove("auto", budget.part(budget.left / 2), seconds)
            if number:
                this_round = budget.part(seconds)
                is_last = _is_last(this_round, budget)
                worked = self.raise_bounds(this_round.part(seconds * (1 - SAT_SHARE if self.narrow(budget) else 1)))
                self.close_gaps(this_round)
                if not self.narrow(budget) and (not self.rising() or (is_last and not worked)):
                    return

    def bound_jointly(
        self, joint: "JointProblem", method: str, budget: Budget, this_round: Budget, number: int
    ) -> None:
        """A round's work on the joint problem's bound: by trying every timetable, and through the relaxation."""
        seconds = max(this_round.left * JOINT_PROOF_SHARE, LEAST_JOINT_PROOF_SECONDS)
        self.exhaust(joint, budget.part(min(seconds, budget.left / 2)))
        if self.open() and (number or method == "auto"):
            joint.share_with(self.relaxation)
            share = RELAXATION_SHARE if method == "auto" and not joint.relaxation_is_tight else JOINT_PROOF_SHARE
            if method == "auto":
                self.relaxed.bound(this_round.part(this_round.left * share))
            else:
                self.relaxed.solve(method, this_round.part(this_round.left * share), self.warm, self.cluster)
            with phase("seating the relaxation's timetable", self.figures):
                joint.learn_from(self.relaxation, this_round)

    def exhaust(self, joint: "JointProblem", budget: Budget) -> None:
        """Go on trying every timetable of the joint problem, unless that has been done."""
        if joint.exhaustive and not (joint.exhaustive.finished and not joint.compiled.counts_moves):
            with phase("exhaustive search", self.figures):
                joint.exhaust(budget)

    def prove(self, method: str, budget: Budget, round_seconds: float) -> None:
        """Try to close the open subproblems with the method's exact search."""
        with phase("proofs", self.figures):
            if method == "auto":
                self.prove_what_fits(budget, round_seconds)
            elif method == "enumerate":
                self.enumerate_all(budget)
            elif method in MIP_METHODS:
                from uetp.exact.mip import prove

                remote = self.cluster.cbcs() if self.cluster else ()
                prove.prove_all(self.shares(budget), prove.MODELS[method], self.threads, remote)

    def open(self) -> list[Incumbent]:
        """The incumbents that can still be improved or proved."""
        if self.joint and self.joint.is_settled:
            return []
        return [incumbent for incumbent in self.incumbents if not incumbent.closed]

    def rounds(self, budget: Budget) -> Iterator[float]:
        """The seconds of each round: a quick one, then ever longer ones."""
        exams = sum(incumbent.problem.exams for incumbent in self.open())
        seconds = min(
            exams * QUICK_STEPS_PER_EXAM / budget.clock.steps_per_second(SEARCH_SPEEDS), budget.left * QUICK_SHARE
        )
        while self.open() and budget.left:
            yield seconds
            if self.joint and self.joint.compiled.counts_moves:
                seconds *= KEEPING_ROUND_GROWTH
            elif math.isinf(budget.left):
                seconds *= ENDLESS_ROUND_GROWTH
            else:
                later_rounds = math.log(max(1, budget.left / max(seconds, 1e-3)), ROUND_GROWTH) - 0.5
                seconds = budget.left / ROUND_GROWTH ** max(0, int(later_rounds))

    def shares(self, budget: Budget, incumbents: list[Incumbent] | None = None) -> Iterator[tuple[Incumbent, Budget]]:
        """The open subproblems, smallest first. What one does not use goes to the larger ones."""
        incumbents = self.open() if incumbents is None else incumbents
        waiting = sum(incumbent.problem.exams for incumbent in incumbents)
        for incumbent in incumbents:
            if budget.left:
                yield incumbent, budget.part(budget.left * incumbent.problem.exams / waiting)
            waiting -= incumbent.problem.exams

    def search(self, budget: Budget) -> None:
        """Anneal each open incumbent."""
        with phase("search", self.figures):
            for incumbent, share in self.shares(budget):
                if self.joint and self.joint.moves_are_fewest:
                    self.joint.polish(share)
                else:
                    self.anneal(self.joint.for_annealing() if self.joint else incumbent, share)

    def anneal(self, incumbent: Incumbent, budget: Budget) -> None:
        """On the cluster if there is one, and here for whatever time that leaves."""
        if self.cluster:
            self.cluster.anneal(incumbent, budget, self.rng, self.warm)
        if budget.left:
            anneal(incumbent, budget, self.threads, self.rng, self.warm)

    def enumerate(self, tree: Tree, incumbent: Incumbent, budget: Budget) -> None:
        """Search a tree on the cluster if there is one, and here whatever that leaves."""
        if self.cluster:
            self.cluster.enumerate(tree, incumbent, budget)
        tree.search(incumbent, budget)

    def rising(self) -> list[Incumbent]:
        """The open subproblems whose bounds may still rise."""
        costly = (incumbent for incumbent in self.open() if incumbent.problem.may_cost)
        return [each for each in costly if each not in self.bounders or not self.bounders[each].stalled]

    def raise_bounds(self, budget: Budget) -> bool:
        """Work on the bounds that still rise, and return whether there was time to set any up."""
        worked = False
        with phase("bounds", self.figures):
            for incumbent, share in self.shares(budget, self.rising()):
                if share.left >= max(LEAST_BOUND_SECONDS, len(incumbent.problem.graph.items) * SETUP_SECONDS_AN_EDGE):
                    from uetp.bounds.bounder import Bounder  # A quick proof never gets here, and loading it takes time.

                    if incumbent not in self.bounders:
                        self.bounders[incumbent] = Bounder(incumbent, self.threads, self.rng, search_afresh)
                    self.bounders[incumbent].run(share)
                    worked = True
        return worked

    def narrow(self, budget: Budget) -> list[Incumbent]:
        """The subproblems whose gap SAT may close; none under `iterations`, as its work cannot be counted in steps."""
        return [] if budget.clock.counted else list(filter(sat.is_within_reach, self.open()))

    def close_gaps(self, budget: Budget) -> None:
        """Give the SAT solver the subproblems whose gap is a few points."""
        narrow = self.narrow(budget)
        exams, others = (sum(each.problem.exams for each in group) for group in (narrow, self.open()))
        favoured = min(1, SMALL_PIECE_FAVOUR * exams / max(1, others))
        for incumbent, share in self.shares(budget.part(budget.left * favoured), narrow):
            if share.left >= sat.LEAST_SECONDS:
                with phase("SAT", self.figures):
                    self.ladders.setdefault(incumbent, sat.Ladder(incumbent)).climb(share, self.threads)

    def prove_what_fits(self, budget: Budget, round_seconds: float) -> None:
        """Enumerate or branch on each small subproblem for which that looks as if it would end in time."""
        small = [incumbent for incumbent in self.open() if incumbent.problem.exams <= MOST_EXAMS_TO_PLAN]
        exams = sum(incumbent.problem.exams for incumbent in self.open())
        for incumbent in small:
            share = budget.left * MOST_PLAN_SHARE / len(small)
            tree = self.tree(
                incumbent,
                budget.part(min(share, max(PLAN_SECONDS * budget.clock.slowness, round_seconds * PLAN_SHARE))),
            )
            # With no time limit, the length of the round keeps one tree from starving the rest.
            affordable = budget.left * PROOF_SHARE if math.isfinite(budget.left) else 100 * (1 + round_seconds)
            affordable *= min(1, SMALL_PIECE_FAVOUR * incumbent.problem.exams / exams)
            speed = max(1, self.cluster.slots() / self.threads) if self.cluster else 1
            seconds = tree.seconds / speed if tree else math.inf
            brancher = self.brancher(
                incumbent, budget.part(affordable), min(affordable, round_seconds, seconds) / TERMS
            )
            if brancher and brancher.seconds < min(affordable, seconds):
                brancher.run(budget.part(affordable))
            elif tree and seconds < affordable and not incumbent.closed:
                self.enumerate(
                    tree, incumbent, budget.part(min(affordable, ESTIMATE_ERROR * tree.seconds + PLAN_SECONDS))
                )

    def brancher(self, incumbent: Incumbent, budget: Budget, seconds: float) -> "Brancher | None":
        """The proof by cases, if its first lifted term takes less than `seconds`, and work is timed and not counted."""
        if incumbent not in self.branchers:
            if budget.clock.counted or seconds < LEAST_TERM_SECONDS or incumbent.timetable is None:
                return None
            from uetp.bounds.lifted import branching

            if branching.term_seconds(incumbent.problem) >= seconds:
                return None
            self.branchers[incumbent] = branching.Brancher(incumbent, self.threads, self.rng)
        self.branchers[incumbent].plan(budget)
        return self.branchers[incumbent]

    def enumerate_all(self, budget: Budget) -> None:
        """Give all the time to the trees, unless a subproblem is too large to have one."""
        for incumbent, share in self.shares(budget):
            if tree := self.tree(incumbent, share.part(min(share.left / 2, 100 * PLAN_SECONDS))):
                self.enumerate(tree, incumbent, share)
            elif math.isfinite(share.left):
                self.anneal(incumbent, share)

    def tree(self, incumbent: Incumbent, budget: Budget) -> Tree | None:
        """The smallest enumeration tree found so far, after more planning; None if there is none yet."""
        if incumbent.timetable is None or incumbent.problem.exams > planner.MOST_EXAMS or not budget.left:
            return None
        if incumbent not in self.planners:
            self.planners[incumbent] = planner.Planner(incumbent, self.threads, self.rng)
        return self.planners[incumbent].plan(budget)
