from uetp.problem.arrays import Indices, Totals

def build_automaton(
    prices: Totals, futures: Totals, core: int, deferred: int, most_states: int
) -> tuple[Indices, Totals]: ...
