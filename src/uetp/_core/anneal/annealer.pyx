"""Simulated annealing over clash-free timetables, a population of them on OpenMP threads.

Under constraints, a `ConstraintState` has the last word on each move. Faults have a price, which rises while the
walk has any and falls while it has none. For a problem without constraints, the same code is compiled without that.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport ceil
from libc.string cimport memcpy, memset

from uetp._core.base cimport Arena, Graph, Limit, clock_seconds, i16, i32, i64, random_bits, should_stop, u64
from uetp._core.anneal.constraints cimport (
    ConstraintState, ConstraintTables, NoConstraints, place, reinstate, reset, state_t,
)
from uetp._core.anneal.loads cimport Layout, Link, Walk, load_t
from uetp._core.anneal.moves cimport MOST_KICKED, THRESHOLDS, Stage, step
from uetp._core.anneal.periods cimport Ordering, reorder
from uetp._core.anneal.rooms cimport penalised_cost
from uetp._core.anneal.wishes cimport Wishes, fill_prices
from uetp._core.kernels.dispatch cimport Kernels, LoadTable, chosen_kernels, shared_table, thread_table

from uetp._core.kernels.dispatch import bit_rows

cdef enum:
    STEPS_BETWEEN_ALARMS = 2048  # Reading the clock costs about as much as a step.
    STEPS_BETWEEN_RATES = 256  # The price of a fault changes this often.
    MOST_EXAMS_IN_SETS = 4096  # Adjacency as bits takes exams squared; past this, lists are scanned.
    NARROW_TOTAL = 1 << 30  # A price plus a threshold, each below this, fits in 32 bits.
    ORDER_TRIES = 4  # Orders to try for each period, whenever whole periods are moved.
    ORDER_WORK = 25  # Table cells that those tries may touch for each ordinary step: about a seventh of the time.
    WISH_WORK = 40  # In such cells, for each count of the wishes: a few scorings, and filling their prices again.

QUANTILES = -np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS)  # Metropolis' thresholds at a temperature of 1.


cdef struct Walker:
    # All that one thread owns: its walk, and the best timetable that it has seen.
    Walk walk
    Ordering ordering
    ConstraintState* state
    i64 width  # The numbers in a timetable: periods, then any slots.
    i32* best
    i64 best_cost
    double busy  # Seconds spent on steps.
    double mean  # The mean cost over the last walk.


cdef void fill_tables(Walk* walk, load_t* loads) noexcept nogil:
    """Work out the loads, the rivals and the periods' members from the timetable."""
    cdef Layout* layout = &walk.layout
    cdef Graph* graph = &layout.graph
    cdef int exam
    cdef i64 i
    memset(loads, 0, sizeof(load_t) * graph.exams * graph.periods)
    memset(walk.table.rivals, 0, <size_t>graph.exams * graph.periods)
    memset(walk.members, 0, sizeof(u64) * graph.periods * layout.words)
    for exam in range(graph.exams):
        if layout.words:
            walk.members[walk.period[exam] * layout.words + (exam >> 6)] |= 1ULL << (exam & 63)
        for i in range(graph.start[exam], graph.start[exam + 1]):
            loads[layout.links[i].row + walk.period[exam]] += <load_t>graph.weight[i]
            walk.table.rivals[layout.links[i].row + walk.period[exam]] += 1


cdef void fill_state(Walk* walk, ConstraintState* state) noexcept nogil:
    """Enter the timetable, and work out its cost. Exams that have no rooms yet get them last."""
    cdef Graph* graph = &walk.layout.graph
    cdef int exam, period
    cdef i64 i, exam_costs = 0, twice = 0
    reset(state)
    for exam in range(graph.exams):
        period, i = walk.period[exam], state.first_slot[exam]
        if i == state.first_slot[exam + 1] or state.seating.slots[i].room >= 0:
            reinstate(state, exam, period, 1)
        exam_costs += state.exam_costs[exam * graph.periods + period]
        for i in range(graph.start[exam], graph.start[exam + 1]):
            twice += graph.weight[i] * graph.penalty[period * graph.periods + walk.period[graph.neighbour[i]]]
    for exam in range(graph.exams):
        if state.period_of[exam] < 0:
            place(state, exam, walk.period[exam])
    if state.wishes.exist:
        fill_prices(&state.wishes, walk.period)
    walk.cost = exam_costs + twice // 2 + state.wishes.cost


cdef inline void set_rate(ConstraintState* state, double rate) noexcept nogil:
    """Set the price of a fault, within its limits."""
    state.rate = 1 if state.lenient else min(max(rate, 1), state.highest_rate)
    state.score.price = <i64>ceil(state.rate)


cdef inline i64 current_cost(const Walk* walk, state_t* state) noexcept nogil:
    """The cost of the timetable as it stands, with the price of any faults."""
    if state_t is ConstraintState:
        return walk.cost + penalised_cost(&state.score)
    else:
        return walk.cost


cdef inline i64 acceptable_cost(const Walk* walk, state_t* state) noexcept nogil:
    """The current cost, or more than any cost if the timetable has a fault that is not allowed."""
    if state_t is ConstraintState:
        if state.score.faults and not state.lenient:
            return 1LL << 62
    return current_cost(walk, state)


cdef inline void keep_if_best(Walker* walker, state_t* state) noexcept nogil:
    """Copy the timetable if it is the best that this walker has seen."""
    if acceptable_cost(&walker.walk, state) < walker.best_cost:
        walker.best_cost = acceptable_cost(&walker.walk, state)
        memcpy(walker.best, walker.walk.period, sizeof(i32) * walker.width)


cdef void move_periods(Walker* walker, load_t* loads, state_t* state, int tries, const Stage* stage) noexcept nogil:
    """Try other orders of whole periods, and keep the last unless it has more faults."""
    cdef Walk* walk = &walker.walk
    cdef size_t size = sizeof(i32) * walk.layout.graph.exams
    cdef i64 faults
    if state_t is ConstraintState:
        memcpy(walk.moving, walk.period, size)
    if not reorder(&walker.ordering, &walk.layout.graph, state, walk.table.band, walk.period, &walk.cost,
                   tries, stage.threshold, THRESHOLDS, &walk.random):
        return
    if state_t is ConstraintState:  # The search over orders knows nothing of closed rooms, or of limits.
        faults = state.score.faults
        fill_state(walk, state)
        if state.score.faults > faults:
            memcpy(walk.period, walk.moving, size)
            fill_state(walk, state)
            return
    fill_tables(walk, loads)


cdef void anneal(Walker* walker, load_t* loads, state_t* state, const Stage* stage) noexcept nogil:
    """Take a stage's steps from the walker's timetable."""
    cdef Walk* walk = &walker.walk
    cdef Graph* graph = &walk.layout.graph
    cdef int band = walk.table.band, tries = ORDER_TRIES * graph.periods
    cdef i64 steps, taken = 0, next_copy = 0
    cdef i64 work = graph.start[graph.exams] + <i64>tries * graph.periods * (band + 2)
    if state_t is ConstraintState:
        work += 2 * <i64>graph.exams * graph.periods + state.limits.students * state.limits.windows
        work += WISH_WORK * state.wishes.work
        set_rate(state, state.rate or stage.temperature)
        fill_state(walk, state)
    cdef i64 pause = work // ORDER_WORK + 64, next_reorder = random_bits(&walk.random) % <u64>pause
    fill_tables(walk, loads)
    cdef double started = clock_seconds(), total = 0
    for steps in range(stage.steps):
        if acceptable_cost(walk, state) <= stage.floor or (
            steps % STEPS_BETWEEN_ALARMS == 0 and should_stop(&stage.alarm)
        ):
            break
        if steps == next_reorder:
            next_reorder += pause
            move_periods(walker, loads, state, tries, stage)
        if state_t is ConstraintState:
            if steps % STEPS_BETWEEN_RATES == 0:  # These factors balance when a third of the steps have faults.
                set_rate(state, state.rate * (1.01 if state.score.faults else 0.995))
        step(walk, loads, state, stage)
        total += current_cost(walk, state)
        taken += 1
        # A large timetable improves at most steps of a descent: copying each would outweigh the search.
        if acceptable_cost(walk, state) < walker.best_cost and steps >= next_copy:
            keep_if_best(walker, state)
            next_copy = steps + walker.width // 16
    walker.mean = total / taken if taken else current_cost(walk, state)
    walker.busy += clock_seconds() - started
    keep_if_best(walker, state)


cdef class Annealer:
    """The tables for searching one problem. `vector=False` forces the plain loops."""

    cdef Arena arena
    cdef ConstraintTables tables
    cdef Layout layout
    cdef const Kernels* kernels
    cdef Walker** walkers
    cdef int threads
    cdef readonly object means  # Each walk's mean cost in the last run.
    cdef readonly double busy  # The most seconds that a thread spent on steps in the last run, without the set-up.

    def __init__(self, problem, int threads, bint vector=True):
        self.arena = Arena()
        self.tables = problem.constraints and ConstraintTables(problem.constraints)
        self.threads = threads
        exam_costs, largest, width = None, 0, problem.exams
        if problem.constraints:
            exam_costs, largest = problem.constraints.exam_costs, problem.constraints.largest_price
            if problem.constraints.wishes:
                relief = problem.constraints.wishes.relief(problem.periods) / max(1, problem.edge_weights.sum())
                self.tables.shared.wishes.relief = <float*>self.arena.borrow(relief, np.float32)
            width = len(problem.constraints.timetable(np.zeros(problem.exams, np.int32)))
        self.lay_out(problem, largest, vector)
        cdef LoadTable table = shared_table(
            self.arena, self.kernels, problem.penalty, problem.bandwidth, problem.allowed, exam_costs
        )
        self.walkers = <Walker**>self.arena.zeros(threads, sizeof(Walker*))
        for thread in range(threads):
            self.walkers[thread] = self.new_walker(table, width)

    cdef lay_out(self, problem, largest_exam_cost, bint vector):
        cdef Layout* layout = &self.layout
        exams = problem.exams
        layout.graph = self.arena.graph(problem)
        layout.largest_price = int(problem.weighted_degrees.max()) * int(problem.penalty.max()) + largest_exam_cost
        # A load counts each student of the exam at most once, since no timetable here has a clash.
        fits = layout.largest_price < NARROW_TOTAL and max(problem.exam_sizes.max(), problem.penalty.max()) < 2 ** 15
        self.kernels = chosen_kernels(vector and fits)
        layout.weightless_edges = not problem.edge_weights.all()
        if exams <= MOST_EXAMS_IN_SETS:
            layout.words, adjacency = (exams + 63) // 64, problem.adjacency()
            counts = np.add.reduceat(adjacency, np.arange(0, exams, 64), axis=1, dtype=np.int32).ravel()
            layout.adjacent = <u64*>self.arena.borrow(bit_rows(adjacency), np.uint64)
            layout.first_link = <i32*>self.arena.borrow(np.cumsum(counts) - counts, np.int32)
        links = np.column_stack([problem.graph.items * problem.periods, problem.edge_weights.astype(np.int32)])
        layout.links = <Link*>self.arena.borrow(links, np.int32)

    cdef Walker* new_walker(self, LoadTable table, i64 width) except NULL:
        cdef Walker* walker = <Walker*>self.arena.zeros(1, sizeof(Walker))
        cdef Layout layout = self.layout
        cdef Py_ssize_t exams = layout.graph.exams
        walker.walk.layout = layout
        walker.walk.table = thread_table(self.arena, self.kernels, table, exams)
        walker.walk.members = <u64*>self.arena.zeros(layout.graph.periods * layout.words, sizeof(u64))
        walker.walk.period = <i32*>self.arena.zeros(width, sizeof(i32))
        walker.walk.moving = <i32*>self.arena.zeros(exams + 1, sizeof(i32))
        walker.walk.targets = <i32*>self.arena.zeros(2 * exams + 1, sizeof(i32))
        walker.walk.changes = <i64*>self.arena.zeros(MOST_KICKED, sizeof(i64))
        walker.walk.seen = <i64*>self.arena.zeros(exams, sizeof(i64))
        walker.ordering.between = <i64*>self.arena.zeros(layout.graph.periods * layout.graph.periods, sizeof(i64))
        walker.ordering.order = <i32*>self.arena.zeros(layout.graph.periods, sizeof(i32))
        walker.ordering.trial = <i32*>self.arena.zeros(layout.graph.periods, sizeof(i32))
        walker.best, walker.width = <i32*>self.arena.zeros(width, sizeof(i32)), width
        if self.tables:
            walker.state = self.tables.new_state(self.arena, walker.walk.period)
            walker.ordering.placed = <i64*>self.arena.zeros(layout.graph.periods * layout.graph.periods, sizeof(i64))
            if walker.state.wishes.exist:
                self.give_own_prices(walker)
        return walker

    cdef give_own_prices(self, Walker* walker):
        """Let the kernels read the exams' costs from the table that the walker's wishes keep up to date."""
        cdef Wishes* wishes = &walker.state.wishes
        wishes.stride, wishes.narrow = walker.walk.table.padded, self.kernels.bits > 0
        wishes.prices = self.arena.zeros(wishes.exams * wishes.stride, sizeof(i32) if wishes.narrow else sizeof(i64))
        walker.walk.table.exam_costs = wishes.prices
        walker.ordering.trial_period = <i32*>self.arena.zeros(wishes.exams, sizeof(i32))

    def run(self, i32[:, ::1] timetables, i64[::1] costs, const u64[::1] seeds, const i32[::1] draws,
            double temperature, i64 steps, i64 floor, i64 record, Limit limit):
        """Walk `steps` from each timetable, in place. Under constraints, `costs` come back with the price of faults.

        Return (cost, timetable) for the best one seen, if it is below `record`. A walk ends early at the cost `floor`.
        """
        cdef Stage stage
        cdef int thread, i
        self.means = np.zeros(len(costs))
        cdef double[::1] means = self.means
        highest = 2 ** 59 if self.tables else self.layout.largest_price
        cdef const i64[::1] thresholds = np.minimum(temperature * QUANTILES, highest).astype(np.int64)
        memcpy(stage.threshold, &thresholds[0], sizeof(stage.threshold))
        stage.draws, stage.draw_count = &draws[0], draws.shape[0]
        stage.temperature, stage.steps, stage.floor, stage.alarm = temperature, steps, floor, limit.alarm
        for thread in range(self.threads):
            self.walkers[thread].best_cost, self.walkers[thread].busy = record, 0
        for thread in prange(self.threads, nogil=True, num_threads=self.threads, schedule="static"):
            i = thread
            while i < timetables.shape[0]:
                costs[i] = self.walk_from(self.walkers[thread], &timetables[i, 0], costs[i], seeds[i], &stage)
                means[i] = self.walkers[thread].mean
                i = i + self.threads
        best, self.busy = None, 0
        for thread in range(self.threads):
            self.busy = max(self.busy, self.walkers[thread].busy)
            if self.walkers[thread].best_cost < record:
                record = self.walkers[thread].best_cost
                best = record, np.array(<i32[:timetables.shape[1]]>self.walkers[thread].best)
        return best

    cdef i64 walk_from(self, Walker* walker, i32* timetable, i64 cost, u64 seed,
                       const Stage* stage) noexcept nogil:
        """Anneal one timetable in place, with the code that is compiled for this problem's types. Return its cost."""
        cdef size_t size = sizeof(i32) * walker.width
        memcpy(walker.walk.period, timetable, size)
        walker.walk.cost, walker.walk.random = cost, seed
        if walker.state and self.kernels.bits:
            anneal(walker, <i16*>walker.walk.table.loads, walker.state, stage)
        elif walker.state:
            anneal(walker, <i64*>walker.walk.table.loads, walker.state, stage)
        elif self.kernels.bits:
            anneal(walker, <i16*>walker.walk.table.loads, <NoConstraints*>NULL, stage)
        else:
            anneal(walker, <i64*>walker.walk.table.loads, <NoConstraints*>NULL, stage)
        memcpy(timetable, walker.walk.period, size)
        return current_cost(&walker.walk, walker.state) if walker.state else walker.walk.cost
