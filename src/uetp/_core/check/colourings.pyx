"""The checker's exhaustive search for ways to give exams colours, so that no two neighbours have the same."""

import numpy as np

from uetp._core.base cimport i32, i64, u8
from uetp._core.check.watch cimport Watch, poll

cdef enum:
    PATIENCE = 4000  # Steps to spend on completing a colouring of the core. One still in doubt is kept.


cdef class Colourings:
    """Iterates over the colourings of the exams in `core`, with -1 for the others.

    It leaves out those that the other exams cannot complete. Colours that the same exams may take are
    interchangeable, so of those still unused only the first is tried: renaming gives the rest.
    """

    cdef Watch watch
    cdef const i64[::1] start, neighbours, alike_before
    cdef const u8[::1] core
    cdef i32[:, ::1] bars  # [exam][colour]: how many reasons there are against it.
    cdef i64[::1] colour, choices, dead_ends, members, stack
    cdef int depth, core_size
    cdef bint forward

    def __init__(self, neighbours, allowed, core, Watch watch not None):
        degrees, latest = [len(each) for each in neighbours], {}
        self.watch, self.core, self.core_size = watch, core.view(np.uint8), core.sum()
        self.start = np.cumsum([0, *degrees], dtype=np.int64)
        self.neighbours = np.array([other for each in neighbours for other in each], np.int64)
        self.bars, self.choices = np.ascontiguousarray(~allowed, np.int32), allowed.sum(axis=1, dtype=np.int64)
        self.colour, self.stack = np.full(len(core), -1, np.int64), np.zeros(len(core), np.int64)
        self.dead_ends, self.members = np.array(degrees, np.int64), np.zeros(allowed.shape[1], np.int64)
        alike_before = []
        for colour, column in enumerate(allowed.T):
            alike_before.append(latest.get(column.tobytes(), -1))
            latest[column.tobytes()] = colour
        self.alike_before, self.forward = np.array(alike_before, np.int64), True

    def __iter__(self):
        return self

    def __next__(self):
        cdef bint found
        with nogil:
            found = self.advance()
        if not found:
            raise StopIteration
        return np.array(self.colour)

    cdef bint advance(self) except -1 nogil:
        """Go on to the next colouring of the core, and return whether there is one."""
        cdef int exam, colour, doubt = 0
        while self.forward or self.depth:
            poll(self.watch)
            doubt = doubt + 1 if self.depth >= self.core_size else 0
            if not self.forward:
                exam = self.stack[self.depth - 1]
                colour = self.colour[exam]
                self.take_back()
            elif self.depth == self.colour.shape[0] or doubt > PATIENCE:
                while self.depth > self.core_size:
                    self.take_back()
                self.forward = False
                return True
            else:
                exam, colour = self.hardest(), -1
            colour = self.next_colour(exam, colour)
            self.forward = colour >= 0
            if self.forward:
                self.give(exam, colour)
        return False

    cdef int hardest(self) except -1 nogil:
        """Core first: the exam with fewest colours left, and of those the one that has most often had none."""
        cdef int exam, best = -1
        for exam in range(self.colour.shape[0]):
            if self.colour[exam] < 0 and (self.core[exam] or self.depth >= self.core_size):
                if best < 0 or self.choices[exam] < self.choices[best] or (
                    self.choices[exam] == self.choices[best] and self.dead_ends[exam] > self.dead_ends[best]
                ):
                    best = exam
        self.dead_ends[best] += not self.choices[best]
        return best

    cdef int next_colour(self, int exam, int after) except -2 nogil:
        cdef int colour
        for colour in range(after + 1, self.members.shape[0]):
            if not self.bars[exam, colour]:
                if self.alike_before[colour] < 0 or self.members[self.alike_before[colour]]:
                    return colour
        return -1

    cdef int give(self, int exam, int colour) except -1 nogil:
        self.stack[self.depth], self.colour[exam] = exam, colour
        return self.count(exam, 1)

    cdef int take_back(self) except -1 nogil:
        cdef int exam = self.stack[self.depth - 1]
        self.count(exam, -1)
        self.colour[exam] = -1
        return 0

    cdef int count(self, int exam, int sign) except -1 nogil:
        """Add what an exam's colour bars for its neighbours, or with a `sign` of -1 take it back."""
        cdef i64 i, other, colour = self.colour[exam]
        self.depth += sign
        self.members[colour] += sign
        for i in range(self.start[exam], self.start[exam + 1]):
            other = self.neighbours[i]
            self.choices[other] -= not self.bars[other, colour]
            self.bars[other, colour] += sign
            self.choices[other] += not self.bars[other, colour]
        return 0
