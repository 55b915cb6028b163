"""Compare uetp with CP-SAT, toulbar2 and its own CBC model. Needs the extra `bench`.

Each peer has a process of its own, two cores and the whole time limit. uetp has 1 s for its cost and
10 s for its bound. A ratio is the peer's figure over uetp's.
"""

from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import chosen_instances, instance_path, measure, print_header, print_row

# toulbar2 has one thread, so its tree search and its neighbourhood search get a core each.
PEERS = {"CP-SAT": ["cp-sat"], "toulbar2": ["toulbar2-hbfs", "toulbar2-vns"], "CBC model": ["cbc"]}
COST_SECONDS, BOUND_SECONDS = 1, 10


def history(solvers, name, seconds):
    """The best cost and bound so far of some solvers that run side by side."""
    script = Path(__file__).with_name("peer.py")
    with ThreadPoolExecutor() as pool:
        runs = pool.map(lambda solver: measure(script, solver, instance_path(name), seconds)[0] or [], solvers)
    points = [(0.0, None, 0)]
    for when, cost, bound in sorted((point for run in runs for point in run), key=lambda point: point[0]):
        costs = [each for each in (cost, points[-1][1]) if each is not None]
        points.append((when, min(costs, default=None), max(bound, points[-1][2])))
    return points


def against(theirs, ours):
    return "none" if theirs is None else f"{theirs} ({theirs / max(1, ours):.3f})"


def plot(histories, best_known, seconds, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.6 * ((len(histories) + 1) // 2) + 0.5), layout="constrained")
    for number, (name, runs) in enumerate(histories.items(), 1):
        axes = figure.add_subplot((len(histories) + 1) // 2, 2, number)
        for colour, (solver, points) in enumerate(runs.items()):
            for column, style in ((1, "-"), (2, "--")):
                shown = [
                    (point[0], point[column] / best_known[name]) for point in points[1:] if point[column] is not None
                ]
                label = f"{solver} {('cost', 'bound')[column - 1]}"
                axes.step(
                    *(zip(*shown, strict=True) if shown else ([], [])),
                    style,
                    where="post",
                    color=f"C{colour}",
                    label=label,
                    marker="o",
                    markersize=4,
                    markevery=[-1] if shown else None,
                )
        axes.set(
            title=name,
            xscale="log",
            xlim=(0.08, 1.3 * seconds),
            ylim=(-0.05, 2),
            xlabel="seconds",
            ylabel="over best known cost",
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=100)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--plot", type=Path, metavar="FILE", help="cost and bound against time")
    (rows, arguments, _), histories = chosen_instances(parser), {}
    print_header("instance", "solver", "cost (ratio)", "bound (ratio)")
    for name in rows:
        cost = history(["uetp"], name, COST_SECONDS)[-1][1]
        runs = histories[name] = {"uetp": history(["uetp"], name, BOUND_SECONDS)}
        bound = runs["uetp"][-1][2]
        print_row(name, f"uetp, {COST_SECONDS} s and {BOUND_SECONDS} s", cost, bound)
        for peer in arguments.peers:
            runs[peer] = history(PEERS[peer], name, arguments.time_limit)
            print_row("", peer, against(runs[peer][-1][1], cost), against(runs[peer][-1][2], bound))
    if arguments.plot:
        plot(
            histories,
            rows,
            arguments.time_limit,
            arguments.plot,
        )


if __name__ == "__main__":
    main()
