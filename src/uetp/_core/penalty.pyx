"""The conflict graph of a set of students, and what a timetable costs them."""

import numpy as np

from uetp._core.base cimport Arena, Graph, i32, i64


def conflict_graph(students, sitters, const i64[::1] weights, i64 most_edges):
    """Return (start, neighbours, edge weights), or None past `most_edges`.

    `students` has the exams of each student, and `sitters` the students of each exam.
    """
    cdef const i64[::1] exam_start = students.start, sitter_start = sitters.start
    cdef const i32[::1] exams = students.items, sitter = sitters.items
    cdef int count = len(sitters), exam, other
    cdef i64 i, j, edges = 0
    cdef i32[::1] last_seen = np.full(count, -1, np.int32)
    cdef i64[::1] start = np.zeros(count + 1, np.int64)

    with nogil:
        for exam in range(count):
            for i in range(sitter_start[exam], sitter_start[exam + 1]):
                for j in range(exam_start[sitter[i]], exam_start[sitter[i] + 1]):
                    other = exams[j]
                    edges += other != exam and last_seen[other] != exam
                    last_seen[other] = exam
            start[exam + 1] = edges
            if edges > 2 * most_edges:
                with gil:
                    return None

    cdef i32[::1] neighbour = np.empty(edges, np.int32)
    cdef i64[::1] weight = np.zeros(edges, np.int64)
    cdef i64[::1] end = np.array(start)
    with nogil:
        # Each exam adds itself to its neighbours' lists, which therefore come out sorted.
        for exam in range(count):
            for i in range(sitter_start[exam], sitter_start[exam + 1]):
                for j in range(exam_start[sitter[i]], exam_start[sitter[i] + 1]):
                    other = exams[j]
                    if other == exam:
                        continue
                    if end[other] == start[other] or neighbour[end[other] - 1] != exam:
                        neighbour[end[other]] = exam
                        end[other] += 1
                    weight[end[other] - 1] += weights[sitter[i]]
    return np.asarray(start), np.asarray(neighbour), np.asarray(weight)


def score(students, const i64[::1] weights, const i64[:, ::1] penalty, const i32[::1] timetable):
    """Return (cost, clashes), student by student. A pair of weight zero still counts as one clash."""
    cdef const i64[::1] start = students.start
    cdef const i32[::1] exams = students.items
    cdef i64 student, i, j, cost = 0, clashes = 0
    cdef int first, second
    with nogil:
        for student in range(weights.shape[0]):
            for i in range(start[student], start[student + 1]):
                first = timetable[exams[i]]
                for j in range(start[student], i):
                    second = timetable[exams[j]]
                    if first == second:
                        clashes += max(weights[student], 1)
                    else:
                        cost += weights[student] * penalty[first, second]
    return cost, clashes


cdef class Mover:
    """Prices single moves in a timetable. It keeps no copy, so it sees the moves that its caller makes."""

    cdef Arena arena
    cdef Graph graph
    cdef const i64[::1] sharing  # The clashes that each edge stands for.
    cdef const i32[::1] timetable

    def __init__(self, problem, sharing, timetable):
        self.sharing = sharing
        self.arena = Arena()
        self.graph, self.timetable = self.arena.graph(problem), timetable

    def change(self, int exam, int target):
        """What moving `exam` to `target` adds to (cost, clashes)."""
        cdef int source = self.timetable[exam], there
        cdef const i64* gained = self.graph.penalty + target * self.graph.periods
        cdef const i64* lost = self.graph.penalty + source * self.graph.periods
        cdef i64 i, cost = 0, clashes = 0
        for i in range(self.graph.start[exam], self.graph.start[exam + 1]):
            there = self.timetable[self.graph.neighbour[i]]
            cost += self.graph.weight[i] * (gained[there] - lost[there])
            clashes += self.sharing[i] * (<int>(there == target) - <int>(there == source))
        return cost, clashes
