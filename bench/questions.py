"""Questions about a draft: the time for an exam's alternatives, a move and a comparison, on Nottingham and on ten."""

import argparse
import random
import statistics
import sys
import time
import warnings

from common import print_header, print_row, reference
from seating import COPIES, manifold
from seats import read

import uetp
from uetp.model.assignment import Timetable

# For one Nottingham, in seconds: the alternatives at the median and at worst, and a comparison.
MEDIAN, WORST, COMPARISON = 0.05, 0.5, 0.3
MOVES = 20


def seconds(call, *arguments):
    """Processor time, which other work on the machine changes least."""
    started = time.process_time()
    call(*arguments)
    return time.process_time() - started


def measure(name, instance, timetable, exams):
    """Print a row, and return whether it meets the targets for one Nottingham."""
    rng, started = random.Random(0), time.process_time()
    evaluator = uetp.Evaluator(instance, timetable)
    assert evaluator.evaluation.feasible
    loading, old = time.process_time() - started, evaluator.timetable
    largest = instance.exams[instance.enrolled.exam_sizes.argmax()]
    asked = [largest, *rng.sample(instance.exams, min(exams, len(instance.exams)))]
    times, after_moves = [seconds(evaluator.alternatives, exam) for exam in asked], []
    for exam in asked[:MOVES]:
        best = rng.choice([each for each in evaluator.alternatives(exam) if not (each.clashing or each.broken_rules)])
        after_moves.append(seconds(evaluator.move, exam, best.period, best.rooms))
        after_moves[-1] += seconds(lambda: evaluator.evaluation)
    assert (evaluator.evaluation.feasible, evaluator.evaluation.cost) == (True, evaluator.cost)
    comparison = seconds(uetp.compare, instance, old, evaluator.timetable)
    figures = loading, statistics.median(times), max(times), statistics.median(after_moves), comparison
    print_row(name, len(instance.exams), *(f"{1000 * each:.0f}" for each in figures))
    return statistics.median(times) < MEDIAN and max(times) < WORST and comparison < COMPARISON


def copied(draft):
    """A timetable of the copies, in which each has the draft's periods and its own copy of the draft's rooms."""
    timetable = Timetable({f"{exam}x{copy}": period for exam, period in draft.items() for copy in range(COPIES)})
    timetable.rooms = {
        f"{exam}x{copy}": {f"{room}x{copy}": seats for room, seats in rooms.items()}
        for exam, rooms in draft.rooms.items()
        for copy in range(COPIES)
    }
    return timetable


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for the draft")
    parser.add_argument("--exams", type=int, default=800, help="the most to ask about; a tenth of it for the copies")
    arguments = parser.parse_args()
    reference()
    warnings.simplefilter("ignore")
    instance = read("nottingham", rooms=True)
    draft = uetp.solve(instance, arguments.seconds, 2).timetable
    print_header(
        "office; times in ms", "exams", "loading", "alternatives, median", "worst", "move and score", "`compare`"
    )
    met = measure("Nottingham", instance, draft, arguments.exams)
    wishful = read("nottingham", rooms=True, at_most=["2/24h:100", "1:5"])
    met &= measure("with two weighted limits", wishful, draft, arguments.exams)
    measure(f"with no rules, times {COPIES}", manifold(COPIES), copied(draft), arguments.exams // COPIES)
    sys.exit(0 if met else "a target was missed")


if __name__ == "__main__":
    main()
