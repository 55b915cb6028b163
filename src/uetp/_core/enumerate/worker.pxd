# One thread's tables for the enumeration, and how they are filled from a colouring.

from libc.string cimport memcmp, memset

from uetp._core.base cimport Graph, Meter, i16, i32, i64, scramble, spend, u8, u64
from uetp._core.enumerate.completion cimport Completion
from uetp._core.enumerate.mirror cimport Mirror, rank_classes
from uetp._core.kernels.dispatch cimport CLOSED, OPEN, TAKEN, Kernels, LookaheadState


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


cdef inline void load_classes(Worker* worker, const i16* colour) noexcept nogil:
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


cdef inline i32 class_worth(Worker* worker, int c) noexcept nogil:
    """How evenly a class divides the students, for the mirror rule. The weights add up to 15 bits, so this fits."""
    cdef int student, sitting = 0, everyone = 0
    for student in range(worker.students):
        sitting += worker.class_weights[2 * (student * worker.split.width + c)]
        everyone += worker.weights[student]
    return sitting * (everyone + 1 - sitting)


cdef inline void break_symmetry(Worker* worker, const i16* colour) noexcept nogil:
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


cdef inline int classify(Worker* worker, const i16* colour, int student, u8* kinds) noexcept nogil:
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


cdef inline void load_student(Worker* worker, const i16* colour, int student) noexcept nogil:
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


cdef inline void load_colouring(Worker* worker, i64 colouring) noexcept nogil:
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
