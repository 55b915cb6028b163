"""uetp inside another program: threads, asyncio, processes, progress, and an editor's moves."""

import asyncio
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import uetp

COLLEGE = Path(__file__).with_name("college.in")


def main():
    instance = uetp.read(COLLEGE)
    solve = partial(uetp.solve, time_limit=60, threads=2)

    # What would a longer session buy? Calls from several threads run side by side.
    with ThreadPoolExecutor() as pool:
        results = pool.map(solve, [uetp.read(COLLEGE, periods) for periods in (8, 9, 10)])
        print("threads:", *(result.cost for result in results))

    result = asyncio.run(asyncio.to_thread(solve, instance))
    print("asyncio:", result.cost)

    # Instances and results can be pickled, and a solve leaves nothing behind that would upset a fork.
    for method in sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())):
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            print(f"{method}:", pool.submit(solve, instance).result().cost)

    # Stop as soon as the timetable is good enough.
    early = solve(instance, method="search", on_progress=lambda now: now.gap is not None and now.gap < 0.2)
    print("stopped by:", early.stop_reason)

    # While an exam is dragged, show what each period would do; then drop it in the best other one.
    editor = uetp.Evaluator(instance, result)
    others = [each for each in editor.alternatives("POLI1") if each.period != result.timetable["POLI1"]]
    best = min(others, key=lambda each: (not each.feasible, each.cost))
    editor.move("POLI1", best.period, best.rooms)
    print("clashes after the move:", editor.clashes)


if __name__ == "__main__":
    main()
