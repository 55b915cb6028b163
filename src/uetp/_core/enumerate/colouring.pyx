"""Colourings: which exams share a period, by backtracking on the exam with the fewest colours left.

Unless periods are named, a new colour is always the lowest unused one, so each partition of the exams
into classes appears once. That does what the paper's anchoring on a maximum clique does. A search
that ends with no colouring is a proof that no timetable exists.
"""

import numpy as np

from libc.string cimport memcpy

from uetp._core.base cimport Arena, Graph, Limit, i16, i32, i64, should_stop, u8

cdef enum:
    COMPLETION_STEPS = 2000  # A colouring whose completion is still in doubt after this many is kept.
    STEPS_BETWEEN_ALARMS = 64  # A step scans all exams, so the clock is read often.

cdef enum Outcome:
    # How a search ended.
    FOUND, EXHAUSTED, CUT_SHORT


cdef class Colourer:
    """Searches for a problem's colourings.

    With `named`, a colour is a period, and each exam keeps to its allowed ones. Otherwise those are ignored.
    """

    cdef Arena arena
    cdef Graph graph
    cdef bint named
    cdef i32[::1] colour, choices, members
    cdef i32[::1] order  # The exams; those before `depth` have colours, in the order in which they got them.
    cdef i32[:, ::1] rivals
    cdef int depth, used
    cdef readonly i64 steps

    def __init__(self, problem, bint named=False):
        self.arena = Arena()
        self.graph = self.arena.graph(problem)
        self.named = named
        self.rivals = (~problem.allowed if named else np.zeros_like(problem.allowed)).astype(np.int32)
        self.choices = (np.asarray(self.rivals) == 0).sum(axis=1, dtype=np.int32)
        self.colour = np.full(problem.exams, -1, np.int32)
        self.members = np.zeros(problem.periods, np.int32)
        self.order = np.arange(problem.exams, dtype=np.int32)

    def find(self, Limit limit):
        """Return (a colouring of all exams or None, whether the search ended by itself)."""
        cdef Outcome outcome
        self.restart(np.ones(self.graph.exams, np.bool_))
        with nogil:
            outcome = self.search(0, self.graph.exams, False, limit, limit.steps)
        return (np.array(self.colour) if outcome == FOUND else None), outcome != CUT_SHORT

    def colourings(self, core, i64 most, Limit limit):
        """The colourings of the exams in the mask `core`, with -1 for the others, less some that those
        cannot complete. None if there are more than `most`, or if the limit is met."""
        cdef int size = self.restart(core), exam
        cdef i16[:, ::1] found = np.empty((most + 1, self.graph.exams), np.int16)
        cdef i64 count = 0
        cdef Outcome outcome
        with nogil:
            outcome = self.search(0, size, False, limit, limit.steps)
            while outcome == FOUND and count <= most:
                for exam in range(self.graph.exams):
                    found[count, exam] = self.colour[exam]
                if self.may_complete(limit):
                    count += 1
                outcome = self.search(0, size, True, limit, limit.steps)
        return np.array(found[:count]) if outcome == EXHAUSTED else None

    cdef int restart(self, core) except -1:
        """Clear all colours, put the core first (highest degree first), and return its size."""
        self.unwind(0)
        self.steps = 0
        degrees = np.diff(<i64[:self.graph.exams + 1]>self.graph.start)
        self.order = np.lexsort((-degrees, ~core)).astype(np.int32)
        return core.sum()

    cdef bint may_complete(self, Limit limit) noexcept nogil:
        """Whether the other exams can be coloured too. True if a short search leaves it in doubt."""
        cdef int size = self.depth
        cdef Outcome outcome = self.search(size, self.graph.exams, False, limit, self.steps + COMPLETION_STEPS)
        self.unwind(size)
        return outcome != EXHAUSTED

    cdef Outcome search(self, int first, int last, bint resume, Limit limit, i64 most_steps) noexcept nogil:
        """Colour order[first:last]; with `resume`, go on to the colouring after the present one."""
        cdef int colour, exam
        cdef bint backtrack = resume
        while backtrack or self.depth < last:
            if self.steps >= most_steps or (self.steps % STEPS_BETWEEN_ALARMS == 0 and should_stop(&limit.alarm)):
                return CUT_SHORT
            self.steps += 1
            if not backtrack:
                colour = self.next_colour(self.bring_forward(last), -1)
            elif self.depth == first:
                return EXHAUSTED
            else:
                exam = self.order[self.depth - 1]
                colour = self.colour[exam]
                self.unwind(self.depth - 1)
                colour = self.next_colour(exam, colour)
            backtrack = colour < 0
            if not backtrack:
                self.push(colour)
        return FOUND

    cdef int bring_forward(self, int last) noexcept nogil:
        """Put the uncoloured exam with the fewest colours left next in the order, and return it."""
        cdef int i, best = self.depth
        for i in range(self.depth + 1, last):
            if self.choices[self.order[i]] < self.choices[self.order[best]]:
                best = i
        self.order[self.depth], self.order[best] = self.order[best], self.order[self.depth]
        return self.order[self.depth]

    cdef int next_colour(self, int exam, int after) noexcept nogil:
        cdef int colour
        for colour in range(after + 1, self.graph.periods if self.named else min(self.used + 1, self.graph.periods)):
            if self.rivals[exam, colour] == 0:
                return colour
        return -1

    cdef void push(self, int colour) noexcept nogil:
        """Give the next exam in the order a colour."""
        cdef int exam = self.order[self.depth], other
        cdef i64 i
        self.depth += 1
        self.colour[exam] = colour
        self.used += self.members[colour] == 0
        self.members[colour] += 1
        for i in range(self.graph.start[exam], self.graph.start[exam + 1]):
            other = self.graph.neighbour[i]
            self.choices[other] -= self.rivals[other, colour] == 0
            self.rivals[other, colour] += 1

    cdef void unwind(self, int depth) noexcept nogil:
        """Take colours back until `depth` exams have one."""
        cdef int exam, colour, other
        cdef i64 i
        while self.depth > depth:
            self.depth -= 1
            exam = self.order[self.depth]
            colour = self.colour[exam]
            self.colour[exam] = -1
            self.members[colour] -= 1
            self.used -= self.members[colour] == 0
            for i in range(self.graph.start[exam], self.graph.start[exam + 1]):
                other = self.graph.neighbour[i]
                self.rivals[other, colour] -= 1
                self.choices[other] += self.rivals[other, colour] == 0


def large_clique(problem, Limit limit):
    """Grow a clique greedily from each exam, highest degree first; return the largest and the steps taken."""
    cdef Arena arena = Arena()
    cdef Graph graph = arena.graph(problem)
    cdef const i64[::1] seeds = np.argsort(-problem.graph.lengths, kind="stable").astype(np.int64)
    cdef i32[::1] clique = np.empty(graph.exams, np.int32), best = np.empty(graph.exams, np.int32)
    cdef i32[::1] candidates = np.empty(graph.exams, np.int32)
    cdef u8[::1] is_candidate = np.zeros(graph.exams, np.uint8)
    cdef int size, best_size = 0, count, exam, seed
    cdef i64 steps = 0
    with nogil:
        for seed in range(graph.exams):
            exam = seeds[seed]
            count = graph.start[exam + 1] - graph.start[exam]
            if count < best_size or (seed and (steps >= limit.steps or should_stop(&limit.alarm))):
                break
            memcpy(&candidates[0], graph.neighbour + graph.start[exam], count * sizeof(i32))
            clique[0], size = exam, 1
            while count and size + count > best_size:
                steps += 10 * count
                clique[size] = best_connected(&graph, &candidates[0], count, &is_candidate[0])
                count = keep_neighbours(&graph, clique[size], &candidates[0], count)
                size += 1
            if size > best_size:
                best_size = size
                memcpy(&best[0], &clique[0], size * sizeof(i32))
    return np.sort(best[:best_size]), steps


cdef int best_connected(const Graph* graph, const i32* candidates, int count, u8* is_candidate) noexcept nogil:
    """The candidate with the most neighbours among the others."""
    cdef int i, links, most = -1, best = -1
    cdef i64 j
    for i in range(count):
        is_candidate[candidates[i]] = True
    for i in range(count):
        links = 0
        for j in range(graph.start[candidates[i]], graph.start[candidates[i] + 1]):
            links += is_candidate[graph.neighbour[j]]
        if links > most:
            most, best = links, candidates[i]
    for i in range(count):
        is_candidate[candidates[i]] = False
    return best


cdef int keep_neighbours(const Graph* graph, int exam, i32* candidates, int count) noexcept nogil:
    """Intersect a sorted list with the neighbours of `exam`, in place."""
    cdef int i, kept = 0
    cdef i64 j = graph.start[exam]
    for i in range(count):
        while j < graph.start[exam + 1] and graph.neighbour[j] < candidates[i]:
            j += 1
        if j < graph.start[exam + 1] and graph.neighbour[j] == candidates[i]:
            candidates[kept] = candidates[i]
            kept += 1
    return kept
