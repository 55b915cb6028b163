"""The enumeration searches one of a timetable and its mirror image."""

import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from paths import SAMPLES
from tiny import random_instance, seeds, tree_of

import uetp
from uetp.reduce.reduction import reduce


def orders(problem, core, skips_mirrors, depth=None):
    """Each colouring with the classes of its first periods, under a cutoff that prunes nothing."""
    tree = tree_of(problem, core, skips_mirrors=skips_mirrors)
    units, bounds = tree.units, tree.bounds
    for _ in range(depth or problem.periods):
        units, bounds = tree.enumerator.expand(units, bounds, 2**40)
    return tree.colourings, {tuple(unit) for unit in units.tolist()}


def timetables(problem, skips_mirrors):
    colourings, units = orders(problem, np.ones(problem.exams, bool), skips_mirrors)
    return {tuple(order.index(colour) for colour in colourings[number]) for number, *order in units}


@settings(max_examples=150)
@given(seeds)
def test_a_timetable_or_its_mirror_image_is_left_with_its_twins_in_order(seed):
    """Exams 0 and 1 are twins, though students who sit nothing else make them differ in size."""
    rng = random.Random(seed)
    exams, periods = rng.randint(3, 5), rng.randint(5, 6)
    students = [[0, 1, *rng.sample(range(2, exams), rng.randint(0, exams - 2))] for _ in range(2)]
    students += [rng.sample(range(2, exams), rng.randint(1, exams - 2)) for _ in range(rng.randint(0, 6))]
    students += [[rng.randint(0, 1)]] * rng.randint(0, 6)
    pairs = [(student, exam) for student, own in enumerate(students) for exam in own]
    problem = uetp.Instance.from_enrolments(pairs, periods, exams=range(exams)).enrolled
    costs = [{problem.score(np.int32(each))[0] for each in timetables(problem, skips)} for skips in (True, False)]
    assert costs[0] == costs[1]


@pytest.mark.parametrize("periods", [6, 7])
def test_about_half_is_left_and_the_rest_are_its_mirror_images(periods):
    problem = random_instance(0, 5, 80, periods).enrolled
    left, every = timetables(problem, True), timetables(problem, False)
    assert left | {tuple(periods - 1 - period for period in each) for each in left} == every
    assert len(every) / 2 <= len(left) < 0.55 * len(every)


def test_the_rule_is_the_one_that_pruned_the_released_checkpoint(example):
    """A change to the rule must give checkpoints a new field for their work."""
    work = json.loads((SAMPLES / "checkpoint-v1-halved.jsonl").read_text().splitlines()[1])[-1]["halved_work"]
    problem = reduce(uetp.read(example).enrolled).pieces[-1].problem
    ((units, _),) = work["batches"]
    left = {skips: orders(problem, np.array(work["core"]), skips, work["depth"])[1] for skips in (True, False)}
    assert set(map(tuple, units)) == left[True] != left[False]
