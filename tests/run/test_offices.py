"""Solving offices, against brute force."""

import random
from itertools import product

import numpy as np
import pytest
from small_offices import seeds_up_to, small_office, wishful_seeds

import uetp
from uetp._core.anneal.annealer import Annealer
from uetp.model.assignment import Assignment
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.reduce.compiler import compile_instance
from uetp.timetables.conversion import as_assignment
from uetp.timetables.evaluation import assess


def solved(instance, **options):
    return uetp.solve(instance, threads=1, **{"iterations": 2_000_000} | options)


def every_assignment(office):
    """Each choice of periods that can be seated, with its cheapest rooms."""
    instance = office.instance
    for periods in map(indices, product(range(instance.periods), repeat=len(instance.exams))):
        by_period = [office.seat(p, tuple((periods == p).nonzero()[0].tolist())) for p in set(periods.tolist())]
        if None not in by_period:
            rooms = {exam: own for each in by_period for exam, own in each.items()}
            yield Assignment(periods, [rooms[exam] for exam in sorted(rooms)] if instance.office.rooms else None)


def sizes(quick, slow):
    more = [seed for seed in seeds_up_to(slow) if seed not in seeds_up_to(quick)]
    return pytest.mark.parametrize(
        "seeds",
        [
            seeds_up_to(quick),
            pytest.param(more, marks=pytest.mark.slow),
            pytest.param(wishful_seeds(quick // 2), id="wishes"),
            pytest.param(wishful_seeds(slow)[quick // 2 :], marks=pytest.mark.slow, id="more wishes"),
        ],
    )


@sizes(60, 1200)
def test_every_answer_is_proved_and_true(seeds):
    for seed in seeds:
        instance, best = small_office(seed).instance, small_office(seed).best
        result = solved(instance)
        verdict = uetp.verify(instance, result.certificate(), threads=1)
        if best is None:
            assert (result.status, verdict.infeasible) == ("infeasible", True), seed
            assert result.explanation
        else:
            assert (result.status, result.cost, verdict.optimal) == ("optimal", best[0], True), seed
            score = uetp.evaluate(instance, result.timetable)
            assert (score.feasible, score.cost_parts, score.splits) == (True, result.cost_parts, result.splits), seed


@sizes(40, 400)
@pytest.mark.parametrize("method", ["search", "enumerate", "bound"])
def test_no_bound_passes_the_optimum(seeds, method):
    for seed in seeds:
        instance, best = small_office(seed).instance, small_office(seed).best
        if method == "bound":
            bound = uetp.lower_bound(instance, 5, 1).value
        else:
            result = solved(instance, method=method, iterations=30_000)
            bound = result.lower_bound
            assert (result.cost is None) == (best is None), seed
        assert best is None or bound <= best[0], seed


@sizes(30, 400)
def test_keep_moves_the_fewest_exams_and_then_costs_least(seeds):
    for seed in (seed for seed in seeds if small_office(seed).best):
        office, rng = small_office(seed), random.Random(seed)
        instance = office.instance
        kept = np.array([rng.randrange(-1, instance.periods) for _ in instance.exams])
        keep = {exam: int(period) for exam, period in zip(instance.exams, kept, strict=True) if period >= 0}
        scores = ((each.periods, assess(instance, each)) for each in every_assignment(office))
        least = min((((kept >= 0) & (kept != at)).sum(), score.cost) for at, score in scores if score.feasible)
        result = solved(instance, keep=keep)
        assert (len(result.moved), result.cost, result.stop_reason) == (*least, "proved"), seed
        assert result.moved == tuple(exam for exam in keep if keep[exam] != result.timetable[exam])
        assert result.lower_bound <= office.best[0]
        assert uetp.verify(instance, result.certificate(), threads=1).valid


@sizes(60, 400)
def test_a_timetable_without_rooms_is_seated_as_cheaply_as_can_be(seeds):
    for seed in (seed for seed in seeds if small_office(seed).best):
        instance, (cost, assignment) = small_office(seed).instance, small_office(seed).best
        score = uetp.evaluate(instance, dict(zip(instance.exams, assignment.periods.tolist(), strict=True)))
        assert (score.feasible, score.cost) == (True, cost), seed


@pytest.mark.parametrize("seed", range(30))
def test_the_evaluator_follows_evaluate_through_any_moves(seed):
    instance, rng = small_office(seed).instance, random.Random(seed)
    evaluator = uetp.Evaluator(instance, {exam: rng.randrange(instance.periods) for exam in instance.exams})
    for _ in range(8):
        evaluator.move(rng.choice(instance.exams), rng.randrange(instance.periods))
        score = uetp.evaluate(instance, evaluator.timetable)
        assert (evaluator.cost, evaluator.clashes) == (score.cost, score.clashes)
        assert evaluator.broken_rules == score.broken_rules


def test_the_annealer_keeps_a_true_account_with_and_without_vectors():
    for seed in (seed for seed in seeds_up_to(80) if small_office(seed).best):
        office, assignment = compile_instance(small_office(seed).instance), small_office(seed).best[1]
        problem, walks = office.lenient(), []
        for vector in (True, False):
            timetables, costs = (
                office.timetable(assignment, office.periods(assignment))[None].copy(),
                np.zeros(1, np.int64),
            )
            draws, seeds = indices(range(problem.exams)), np.array([abs(seed)], np.uint64)
            limit = Budget(Clock(100)).limit()
            Annealer(problem, 1, vector).run(timetables, costs, seeds, draws, 5.0, 500, -1, 0, limit)
            assert (costs[0], 0) == problem.score(timetables[0]), seed
            walks.append(timetables.tolist())
        assert walks[0] == walks[1], seed


def test_a_checkpoint_resumes_with_its_rooms(tmp_path):
    seed = next(seed for seed in range(99) if small_office(seed).best and small_office(seed).instance.office.rooms)
    instance = small_office(seed).instance
    first = solved(instance, checkpoint=tmp_path / "state")
    again = solved(instance, checkpoint=tmp_path / "state", iterations=0)
    assert (again.status, again.cost, again.timetable) == ("optimal", first.cost, first.timetable)
    assert as_assignment(instance, again.timetable).seating
    with pytest.raises(uetp.InputError, match="another instance"):
        solved(instance, checkpoint=tmp_path / "state", keep=first.timetable)


@sizes(15, 300)
def test_the_checker_confirms_the_answers_for_eight_exams(seeds):
    for seed in seeds:
        instance = small_office(seed, ((8, 5), (8, 6), (8, 9))).instance
        result = solved(instance, iterations=20_000_000)
        verdict = uetp.verify(instance, result.certificate(), threads=1)
        assert verdict.valid, seed
        assert (verdict.optimal, verdict.infeasible) == (result.status == "optimal", result.status == "infeasible"), (
            seed
        )
