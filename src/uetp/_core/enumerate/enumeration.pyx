"""The enumeration (paper, section 5.2): order the classes of each colouring over the periods.

The search is depth first, from the first period to the last, and a branch ends when the students'
lookahead reaches the cutoff. A work unit is a colouring and the classes of its first periods.
Rounding, clamping and scaling in the lookahead all lower it, and leaves are priced exactly, so
no timetable below the cutoff is lost.
"""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport INT32_MAX
from libc.string cimport memcmp, memcpy, memset

from uetp._core.base cimport (
    Arena, Graph, Limit, Meter, i16, i32, i64, scramble, shared_add, shared_lower, shared_read, spend, u8, u64,
)
from uetp._core.enumerate.completion cimport Completion, complete
from uetp._core.enumerate.mirror cimport Mirror, pay, rank_classes, worth_enough
from uetp._core.kernels.dispatch cimport CLASS_BLOCK, CLOSED, OPEN, TAKEN, Kernels, LookaheadState, chosen_kernels


cdef struct Split:
    # What all workers share: the arrays of an `exact.split.Split`, and its colourings.
    Graph graph
    int students
    int width  # Room for the classes of any colouring, and for the empty class.
    int slots  # In a worker's hash table.
    const Kernels* kernels
    const Kernels* plain_kernels
    bint skips_mirrors
    i64 scale  # What a unit of the lookahead's increments stands for.
    const i64* student_start
    const i32* student_exams
    const i32* weights
    const i32* first_state
    const i32* forced_state
    const i32* twin_set  # Equal for interchangeable exams; -1 for an exam without a twin.
    const i16* colourings
    const LookaheadState* automaton


cdef struct Worker:
    # One thread's search. A class is the core exams of one colour, which take one period together.
    Split split
    Completion completion
    Mirror mirror
    Meter meter
    # The colouring that is loaded. Students to whom all its classes look the same are merged.
    i64 loaded
    int classes
    int students
    i32* size  # [class]
    i32* twin_before  # [class]: a class that must be placed earlier, or -1.
    u8* permitted  # [class][period]
    u8* admits  # [exam][class]: the class has no neighbour of this exam.
    u8* kinds  # [student][class]
    u8* kinds_by_class  # [class][student]
    i16* class_weights  # [student][class][2]: the student's weight if the class is taken, and if it is open.
    i32* weights
    i32* table  # A hash table of the merged students.
    # The branch that is being searched.
    i32* left  # [class]: how many more periods it fills.
    i32* path  # [period]
    i32* states  # [period][student]
    i32* increments  # [period][class]: what giving the period to the class adds to the bound.
    i32* children  # [period][class]
    i32* timetable
    i64* cutoff  # Only cheaper timetables are wanted. It is shared, or else this worker's `best_cost`.
    i32* best
    i64 best_cost


cdef void load_classes(Worker* worker, const i16* colour) noexcept nogil:
    """Find each class's size, the periods that it may take, and the deferred exams that could join it."""
    cdef Split* split = &worker.split
    cdef Graph* graph = &split.graph
    cdef int periods = graph.periods, exam, p
    cdef i64 i
    worker.classes = 1  # The last class is the empty one.
    memset(worker.size, 0, sizeof(i32) * split.width)
    memset(worker.permitted, True, split.width * periods)
    memset(worker.admits, True, graph.exams * split.width)
    for exam in range(graph.exams):
        if colour[exam] >= 0:
            worker.classes = max(worker.classes, colour[exam] + 2)
            worker.size[colour[exam]] += 1
            for p in range(periods):
                worker.permitted[colour[exam] * periods + p] &= graph.allowed[exam * periods + p]
            for i in range(graph.start[exam], graph.start[exam + 1]):
                worker.admits[graph.neighbour[i] * split.width + colour[exam]] = False


cdef i32 class_worth(Worker* worker, int c) noexcept nogil:
    """How evenly a class divides the students, for the mirror rule. The weights add up to 15 bits, so this fits."""
    cdef int student, sitting = 0, everyone = 0
    for student in range(worker.students):
        sitting += worker.class_weights[2 * (student * worker.split.width + c)]
        everyone += worker.weights[student]
    return sitting * (everyone + 1 - sitting)


cdef void break_symmetry(Worker* worker, const i16* colour) noexcept nogil:
    """Twins that are each a class of their own keep their order, since swapping them changes nothing.

    They get one worth, so sorting them leaves the mirror rule as it is, and the two rules hold together.
    """
    cdef Split* split = &worker.split
    cdef i32* worth = worker.mirror.worth
    cdef int exam, other, c
    memset(worker.twin_before, -1, sizeof(i32) * split.width)
    memset(worth, 0, sizeof(i32) * split.width)
    if split.skips_mirrors:
        for c in range(worker.classes - 1):
            worth[c] = class_worth(worker, c)
    for exam in range(split.graph.exams):
        c = colour[exam]
        if c >= 0 and split.twin_set[exam] >= 0 and worker.size[c] == 1:
            for other in range(exam):
                if split.twin_set[other] == split.twin_set[exam] and colour[other] >= 0:
                    if worker.size[colour[other]] == 1:
                        worker.twin_before[c], worth[c] = colour[other], worth[colour[other]]
    rank_classes(&worker.mirror, worker.classes)


cdef int classify(Worker* worker, const i16* colour, int student, u8* kinds) noexcept nogil:
    """Fill in what each class is to a student, and return the first state of their lookahead."""
    cdef Split* split = &worker.split
    cdef int empty = worker.classes - 1, deferred = 0, room, exam, c
    cdef i64 i
    memset(kinds, CLOSED, split.width)
    for i in range(split.student_start[student], split.student_start[student + 1]):
        exam = split.student_exams[i]
        if colour[exam] >= 0:
            kinds[colour[exam]] = TAKEN  # It admits none of the student's other exams, so it is never open.
        else:
            deferred += 1
            for c in range(worker.classes):
                kinds[c] |= OPEN * worker.admits[exam * split.width + c]  # No branch, for speed.
    room = split.graph.periods - empty
    for c in range(empty):
        room += kinds[c] == OPEN
    if deferred and room > deferred:
        return split.first_state[student]
    for c in range(worker.classes):  # The deferred exams need every open period, so those are as good as taken.
        kinds[c] = CLOSED if kinds[c] == CLOSED else TAKEN
    return split.forced_state[student]


cdef void load_student(Worker* worker, const i16* colour, int student) noexcept nogil:
    """Add a student to those of the colouring, or to the weight of one to whom every class looks the same."""
    cdef Split* split = &worker.split
    cdef u8* kinds = worker.kinds + worker.students * split.width
    cdef int state = classify(worker, colour, student, kinds), word, slot, known
    cdef u64 key = state
    for word in range(split.width // 8):
        key = scramble(key ^ (<u64*>kinds)[word])
    slot = key % split.slots
    while worker.table[slot] >= 0:
        known = worker.table[slot]
        if worker.states[known] == state and not memcmp(worker.kinds + known * split.width, kinds, split.width):
            worker.weights[known] += split.weights[student]
            return
        slot = (slot + 1) % split.slots
    worker.table[slot] = worker.students
    worker.states[worker.students] = state
    worker.weights[worker.students] = split.weights[student]
    worker.students += 1


cdef void load_colouring(Worker* worker, i64 colouring) noexcept nogil:
    """Fill the worker's tables for a colouring."""
    cdef Split* split = &worker.split
    cdef const i16* colour = split.colourings + colouring * split.graph.exams
    cdef int student, c, cell
    worker.loaded = colouring
    load_classes(worker, colour)
    worker.students = 0
    memset(worker.table, -1, sizeof(i32) * split.slots)
    for student in range(split.students):
        load_student(worker, colour, student)
    for student in range(worker.students):
        for c in range(worker.classes):
            cell = student * split.width + c
            worker.kinds_by_class[c * split.students + student] = worker.kinds[cell]
            worker.class_weights[2 * cell] = worker.weights[student] if worker.kinds[cell] == TAKEN else 0
            worker.class_weights[2 * cell + 1] = worker.weights[student] if worker.kinds[cell] == OPEN else 0
    break_symmetry(worker, colour)
    spend(&worker.meter, split.students)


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
