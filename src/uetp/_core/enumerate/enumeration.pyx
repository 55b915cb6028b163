"""The enumeration (paper, section 5.2): order the classes of each colouring over the periods.

The search is depth first, from the first period to the last, and a branch ends when the students'
lookahead reaches the cutoff. A work unit is a colouring and the classes of its first periods.
Rounding, clamping and scaling in the lookahead all lower it, and leaves are priced exactly, so
no timetable below the cutoff is lost.
"""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport INT32_MAX
from libc.string cimport memcpy

from uetp._core.base cimport Arena, Graph, Limit, Meter, i16, i32, i64, shared_add, shared_lower, shared_read, spend, u8
from uetp._core.enumerate.completion cimport Completion, complete
from uetp._core.enumerate.mirror cimport Mirror, pay, worth_enough
from uetp._core.enumerate.worker cimport Split, Worker, load_colouring
from uetp._core.kernels.dispatch cimport CLASS_BLOCK, Kernels, LookaheadState, chosen_kernels


cdef inline void take(Worker* worker, int period, int chosen) noexcept nogil:
    """Give `period` to a class. The caller gives the class back to `left` when it is done."""
    worker.path[period] = chosen
    worker.left[chosen] -= 1
    pay(&worker.mirror, period, chosen)


cdef inline const u8* kinds_before(const Worker* worker, int period) noexcept nogil:
    """What the class of the period before this one is to each student."""
    return worker.kinds_by_class + worker.path[period - 1] * worker.split.students


cdef inline void advance(Worker* worker, int period) noexcept nogil:
    """Work out the students' states in `period` from those in the one before."""
    cdef const LookaheadState* automaton = worker.split.automaton
    cdef i32* states = worker.states + period * worker.students
    cdef const u8* kinds = kinds_before(worker, period)
    cdef int student
    for student in range(worker.students):
        states[student] = automaton[states[student - worker.students]].next[kinds[student]]


cdef inline int branch(Worker* worker, int period, i64 slack) noexcept nogil:
    """List the classes that may take `period` and raise the bound by less than `slack`; count them."""
    cdef Split* split = &worker.split
    cdef i32* states = worker.states + period * worker.students
    cdef i32* increments = worker.increments + period * split.width
    cdef i32* children = worker.children + period * split.width
    cdef const i32* wanted = worth_enough(&worker.mirror, period, worker.left)
    cdef int periods = split.graph.periods, kept = 0, c, i
    if split.scale > 1:
        slack = (slack + split.scale - 1) // split.scale
    cdef i32 too_much = <i32>min(max(0, slack), INT32_MAX)
    cdef const Kernels* kernels = split.kernels if period else split.plain_kernels
    cdef int count = kernels.look_ahead(
        split.automaton, states - worker.students if period else NULL, kinds_before(worker, period) if period else NULL,
        states, worker.weights, worker.class_weights, worker.students, worker.classes, split.width, wanted, too_much,
        increments, children,
    )
    for i in range(count):
        c = children[i]
        if worker.permitted[c * periods + period]:
            if worker.twin_before[c] < 0 or not worker.left[worker.twin_before[c]]:
                children[kept] = c
                kept += 1
    return kept


cdef void finish(Worker* worker) noexcept nogil:
    """At a leaf: place the deferred exams around the ordered core, and keep the timetable if it beats the cutoff."""
    cdef Graph* graph = &worker.split.graph
    cdef const i16* colour = worker.split.colourings + worker.loaded * graph.exams
    cdef i32* period_of = worker.children + graph.periods * worker.split.width
    cdef i64 cutoff = shared_read(worker.cutoff), cost
    cdef int period, exam
    for period in range(graph.periods):
        period_of[worker.path[period]] = period
    for exam in range(graph.exams):
        if colour[exam] >= 0:
            worker.timetable[exam] = period_of[colour[exam]]
    cost = complete(&worker.completion, &worker.meter, worker.timetable, cutoff)
    if cost < cutoff:
        worker.best_cost = cost
        memcpy(worker.best, worker.timetable, sizeof(i32) * graph.exams)
        shared_lower(worker.cutoff, cost)


cdef void descend(Worker* worker, int period, i64 bound) noexcept nogil:
    """Try each promising class in `period`, and search on."""
    cdef int row = period * worker.split.width, i, chosen
    if period == worker.split.graph.periods:
        finish(worker)
    elif spend(&worker.meter, 1 + worker.students // 64):
        for i in range(branch(worker, period, shared_read(worker.cutoff) - bound)):
            chosen = worker.children[row + i]
            take(worker, period, chosen)
            descend(worker, period + 1, bound + worker.increments[row + chosen] * worker.split.scale)
            worker.left[chosen] += 1


cdef void enter(Worker* worker, const i32* unit, int depth) noexcept nogil:
    """Set the worker at the start of a unit."""
    cdef int i
    if worker.loaded != unit[0]:
        load_colouring(worker, unit[0])
    for i in range(worker.split.width):
        worker.left[i] = 1 if i < worker.classes else 0
    worker.left[worker.classes - 1] = worker.split.graph.periods - (worker.classes - 1)
    for i in range(depth):
        take(worker, i, unit[1 + i])
    for i in range(1, depth):
        advance(worker, i)


cdef class Enumerator:
    """The tree of one `exact.split.Split`. Units are rows (colouring, class of period 0, of period 1, ...)."""

    cdef Arena arena
    cdef Worker** workers
    cdef int threads
    cdef readonly i64 steps  # In the last call, by the thread that took most.
    cdef readonly double students  # In the last `expand`: the different students of a unit, on average.

    def __init__(self, split, colourings, int threads, bint vector=True):
        cdef Split shared
        problem, arena = split.problem, Arena()
        self.arena, self.threads = arena, threads
        shared.graph = self.arena.graph(problem)
        shared.students = len(problem.students)
        shared.width = (min(problem.periods, int(split.core.sum())) // CLASS_BLOCK + 1) * CLASS_BLOCK
        shared.slots = 2 * shared.students + 1
        shared.kernels, shared.plain_kernels = chosen_kernels(vector), chosen_kernels(False)
        shared.skips_mirrors = split.skips_mirrors
        shared.scale = split.scale
        order = np.argsort(-split.weights, kind="stable")  # The heaviest end a hopeless sum soonest.
        students = problem.students.take(order)
        shared.student_start = <i64*>self.arena.borrow(students.start, np.int64)
        shared.student_exams = <i32*>self.arena.borrow(students.items, np.int32)
        shared.weights = <i32*>self.arena.borrow(split.weights[order], np.int32)
        shared.first_state = <i32*>self.arena.borrow(split.first_state[order], np.int32)
        shared.forced_state = <i32*>self.arena.borrow(split.forced_state[order], np.int32)
        shared.twin_set = <i32*>self.arena.borrow(split.twin_set, np.int32)
        shared.colourings = <i16*>self.arena.borrow(colourings, np.int16)
        shared.automaton = <LookaheadState*>self.arena.borrow(split.automaton, np.int32)
        self.workers = <Worker**>self.arena.zeros(threads, sizeof(Worker*))
        for thread in range(threads):
            self.workers[thread] = self.new_worker(shared)
            self.prepare_completion(&self.workers[thread].completion, shared.graph, split)

    cdef i32* numbers(self, Py_ssize_t count) except NULL:
        return <i32*>self.arena.zeros(count, sizeof(i32))

    cdef Worker* new_worker(self, Split split) except NULL:
        cdef Worker* worker = <Worker*>self.arena.zeros(1, sizeof(Worker))
        cdef Py_ssize_t width = split.width, levels = split.graph.periods + 1
        worker.split, worker.loaded = split, -1
        worker.size, worker.twin_before = self.numbers(width), self.numbers(width)
        worker.mirror = Mirror(
            split.graph.periods, 0, split.width, self.numbers(width), self.numbers(width),
            <i64*>self.arena.zeros(levels, sizeof(i64)), self.numbers(width),
        )
        worker.permitted = <u8*>self.arena.zeros(width * levels, 1)
        worker.admits = <u8*>self.arena.zeros(width * split.graph.exams, 1)
        worker.kinds = <u8*>self.arena.zeros(width * split.students, 1)
        worker.kinds_by_class = <u8*>self.arena.zeros(width * split.students, 1)
        worker.class_weights = <i16*>self.arena.zeros(2 * width * split.students, sizeof(i16))
        worker.weights, worker.table = self.numbers(split.students), self.numbers(split.slots)
        worker.left, worker.path = self.numbers(width), self.numbers(levels)
        worker.states = self.numbers(levels * split.students)
        worker.increments, worker.children = self.numbers(levels * width), self.numbers(levels * width)
        worker.timetable, worker.best = self.numbers(split.graph.exams), self.numbers(split.graph.exams)
        return worker

    cdef prepare_completion(self, Completion* job, Graph graph, split):
        job.graph = graph
        job.count, job.pieces = len(split.deferred.items), len(split.deferred)
        job.exams = <i32*>self.arena.borrow(split.deferred.items, np.int32)
        job.piece_start = <i32*>self.arena.borrow(split.deferred.start, np.int32)
        job.rank = <i32*>self.arena.borrow(split.rank, np.int32)
        job.twin_before = <i32*>self.arena.borrow(split.twin_before, np.int32)
        job.price = <i64*>self.arena.zeros(job.count * graph.periods, sizeof(i64))
        job.blocked = self.numbers(job.count * graph.periods)
        job.trial, job.best = self.numbers(job.count), self.numbers(job.count)

    def expand(self, const i32[:, ::1] units, const i64[::1] bounds, i64 cutoff):
        """The units one period deeper whose bounds are below `cutoff`, and those bounds."""
        cdef Worker* worker = self.workers[0]
        cdef int depth = units.shape[1] - 1, row = depth * worker.split.width, i, child
        cdef i32[:, ::1] deeper = np.empty((units.shape[0] * worker.split.width, depth + 2), np.int32)
        cdef i64[::1] raised = np.empty(deeper.shape[0], np.int64)
        cdef i64 unit, count = 0, students = 0
        worker.meter.steps, worker.meter.next_look = 0, 1LL << 62
        with nogil:
            for unit in range(units.shape[0]):
                enter(worker, &units[unit, 0], depth)
                spend(&worker.meter, 1 + worker.students // 64)
                students += worker.students
                for i in range(branch(worker, depth, cutoff - bounds[unit])):
                    memcpy(&deeper[count, 0], &units[unit, 0], sizeof(i32) * (depth + 1))
                    child = deeper[count, depth + 1] = worker.children[row + i]
                    raised[count] = bounds[unit] + worker.increments[row + child] * worker.split.scale
                    count += 1
        self.steps, self.students = worker.meter.steps, <double>students / max(1, units.shape[0])
        return np.array(deeper[:count]), np.array(raised[:count])

    def run(self, const i32[:, ::1] units, const i64[::1] bounds, i64 cutoff, Limit limit, bint repeatable):
        """Search the units. Return which are finished, and (cost, timetable) if one is below `cutoff`.

        Threads take the next free unit and share the cutoff. If `repeatable`, each keeps to its own.
        """
        cdef u8[::1] finished = np.zeros(units.shape[0], np.uint8)
        cdef Arena arena = Arena()
        cdef i64* common = <i64*>arena.zeros(16, sizeof(i64))  # The cutoff, and a cache line later the next unit.
        cdef Worker* worker
        cdef int thread
        cdef i64 unit
        common[0], common[8] = cutoff, self.threads
        for thread in range(self.threads):
            worker = self.workers[thread]
            worker.meter = Meter(limit.alarm, 0, limit.steps, 0, False)
            worker.best_cost = cutoff
            worker.cutoff = &worker.best_cost if repeatable else common
        for thread in prange(self.threads, nogil=True, num_threads=self.threads, schedule="static"):
            worker = self.workers[thread]
            unit = thread
            while unit < units.shape[0] and not worker.meter.halted:
                if bounds[unit] < shared_read(worker.cutoff):
                    enter(worker, &units[unit, 0], units.shape[1] - 1)
                    descend(worker, units.shape[1] - 1, bounds[unit])
                finished[unit] = not worker.meter.halted
                unit = unit + self.threads if repeatable else shared_add(&common[8], 1)
        best, self.steps = None, 0
        for thread in range(self.threads):
            worker = self.workers[thread]
            self.steps = max(self.steps, worker.meter.steps)
            if worker.best_cost < cutoff:
                cutoff = worker.best_cost
                best = cutoff, np.array(<i32[:worker.split.graph.exams]>worker.best)
        return np.asarray(finished).view(np.bool_), best
