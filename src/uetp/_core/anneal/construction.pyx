"""A first timetable: DSATUR (Brélaz 1979), then tabu search on what clashes (Hertz and de Werra 1987).

Where that stalls, the edges that keep clashing grow heavier, until the search goes another way (Morris 1993).
All three keep, for each exam and period, the weight of its neighbours there. None can show that no timetable
exists; `enumerate.colouring` does that.
"""

import numpy as np

from uetp._core.base cimport Arena, Graph, Limit, find_edge, i32, i64, random_below, should_stop, u64

cdef enum:
    TENURE_SPREAD = 10  # Galinier and Hao's tenure: a random number below 10, plus 0.6 a clashing exam.
    WEIGHTED_TENURE_SPREAD = 3  # Weights already keep the search from cycling, so the tenure can be short.
    PATIENCE = 20000  # Moves without a new best, before edges get weights.
    MEMORY = 100000  # After this much added weight, three tenths of it are forgotten.


cdef class Builder:
    """Places every exam when it is made; `repair` then removes clashes, and can be called again."""

    cdef Arena arena
    cdef Graph graph
    cdef u64 random
    cdef i32[::1] period
    cdef i32[:, ::1] rivals
    cdef i64[:, ::1] tabu_until
    cdef i32[::1] clashing, slot  # The clashing exams, and each exam's place in that list, or -1.
    cdef int clashing_count
    cdef i32[::1] extra  # For each item of the graph, its weight beyond 1.
    cdef i64 moves, fewest, best_move, added
    cdef bint weighted
    cdef readonly i64 clashes

    def __init__(self, problem, u64 seed, start=None):
        self.arena = Arena()
        self.graph = self.arena.graph(problem)
        self.random = seed
        self.period = np.full(problem.exams, -1, np.int32)
        self.rivals = np.zeros((problem.exams, problem.periods), np.int32)
        self.tabu_until = np.zeros((problem.exams, problem.periods), np.int64)
        self.clashing = np.empty(problem.exams, np.int32)
        self.slot = np.full(problem.exams, -1, np.int32)
        self.extra = np.zeros(len(problem.graph.items) + 1, np.int32)
        if start is None:
            self.saturate(problem.periods - problem.allowed.sum(axis=1, dtype=np.int64))
        else:
            for exam in np.argsort(start < 0, kind="stable"):  # Those without a period come last.
                period = start[exam]
                self.move(exam, period if period >= 0 and problem.allowed[exam, period] else self.emptiest_period(exam))
        self.fewest = self.clashes

    @property
    def timetable(self):
        """A copy of each exam's period, which may have clashes."""
        return np.array(self.period)

    def repair(self, Limit limit):
        """Search until nothing clashes or the limit is met. Return the steps taken."""
        cdef i64 steps = 0
        with nogil:
            while self.clashes and steps < limit.steps and not should_stop(&limit.alarm):
                steps += self.clashing_count
                self.tabu_move()
        return steps

    cdef saturate(self, const i64[::1] barred):
        """Place next the exam with the fewest periods left, which a tournament tree keeps at its root."""
        cdef Graph* graph = &self.graph
        cdef int count = graph.exams, exam, other, period
        cdef i64[::1] urgency = np.empty(count, np.int64)
        cdef i32[::1] winner = np.zeros(2 * count + 1, np.int32)
        cdef i64 i
        with nogil:
            for exam in range(count):
                urgency[exam] = barred[exam] * count + graph.start[exam + 1] - graph.start[exam]
                winner[count + exam] = exam
            for exam in range(count):
                replay(&winner[0], &urgency[0], count + exam)
            for _ in range(count):
                exam = winner[1]
                period = self.emptiest_period(exam)
                self.move(exam, period)
                urgency[exam] = -1
                replay(&winner[0], &urgency[0], count + exam)
                for i in range(graph.start[exam], graph.start[exam + 1]):
                    other = graph.neighbour[i]
                    if (self.period[other] < 0 and self.rivals[other, period] == 1
                            and graph.allowed[<i64>other * graph.periods + period]):
                        urgency[other] += count
                        replay(&winner[0], &urgency[0], count + other)

    cdef int emptiest_period(self, int exam) noexcept nogil:
        """The allowed period where the exam has the fewest neighbours."""
        cdef int period, best = -1
        for period in range(self.graph.periods):
            if self.graph.allowed[<i64>exam * self.graph.periods + period]:
                if best < 0 or self.rivals[exam, period] < self.rivals[exam, best]:
                    best = period
        return best

    cdef void tabu_move(self) noexcept nogil:
        """Make the best move of a clashing exam that is not tabu, breaking ties at random."""
        cdef int i, exam, period, change, best_exam = -1, best_period = -1, ties = 0
        cdef int best_change = 1 << 30
        self.moves += 1
        self.weighted = self.weighted or self.moves - self.best_move > PATIENCE
        for i in range(self.clashing_count):
            exam = self.clashing[i]
            for period in range(self.graph.periods):
                change = self.rivals[exam, period] - self.rivals[exam, self.period[exam]]
                if change > best_change or period == self.period[exam]:
                    continue
                if not self.graph.allowed[<i64>exam * self.graph.periods + period]:
                    continue
                if self.tabu_until[exam, period] > self.moves:
                    if self.weighted or self.clashes + change >= self.fewest:
                        continue
                ties = ties + 1 if change == best_change else 1
                if random_below(&self.random, ties) == 0:
                    best_exam, best_period, best_change = exam, period, change
        if self.weighted and best_change >= 0:
            self.weigh_clashes(self.clashing[random_below(&self.random, self.clashing_count)])
        if best_exam >= 0 and not (self.weighted and best_change > 0):
            self.tabu_until[best_exam, self.period[best_exam]] = self.moves + 2 + self.tenure()
            self.move(best_exam, best_period)
            if self.clashes < self.fewest:
                self.fewest, self.best_move = self.clashes, self.moves

    cdef int tenure(self) noexcept nogil:
        """For how many moves an exam may not go back."""
        if self.weighted:
            return random_below(&self.random, WEIGHTED_TENURE_SPREAD)
        return random_below(&self.random, TENURE_SPREAD) + 3 * self.clashing_count // 5

    cdef void weigh_clashes(self, int exam) noexcept nogil:
        """Make the edges on which an exam clashes heavier, and now and then let all added weight decay."""
        cdef const Graph* graph = &self.graph
        cdef i64 i
        cdef int other
        for i in range(graph.start[exam], graph.start[exam + 1]):
            other = graph.neighbour[i]
            if self.period[other] == self.period[exam]:
                self.add_weight(exam, i, 1)
                self.add_weight(other, find_edge(graph, other, exam), 1)
                self.added += 1
        if self.added > MEMORY:
            self.added = 0
            for other in range(graph.exams):
                for i in range(graph.start[other], graph.start[other + 1]):
                    self.add_weight(other, i, 7 * self.extra[i] // 10 - self.extra[i])

    cdef inline void add_weight(self, int exam, i64 item, int weight) noexcept nogil:
        self.extra[item] += weight
        self.rivals[exam, self.period[self.graph.neighbour[item]]] += weight

    cdef void move(self, int exam, int target) noexcept nogil:
        """Give an exam a period, or another one, and update the counts."""
        cdef int source = self.period[exam], other
        cdef i64 i
        self.period[exam] = target
        self.relist(exam)
        for i in range(self.graph.start[exam], self.graph.start[exam + 1]):
            other = self.graph.neighbour[i]
            self.rivals[other, target] += 1 + self.extra[i]
            if source >= 0:
                self.rivals[other, source] -= 1 + self.extra[i]
            if self.period[other] >= 0 and self.period[other] in (source, target):
                self.clashes += 1 if self.period[other] == target else -1
                self.relist(other)

    cdef void relist(self, int exam) noexcept nogil:
        """Put an exam on the list of those that clash, or take it off."""
        cdef bint clashes = self.rivals[exam, self.period[exam]] > 0
        if clashes and self.slot[exam] < 0:
            self.slot[exam] = self.clashing_count
            self.clashing[self.clashing_count] = exam
            self.clashing_count += 1
        elif not clashes and self.slot[exam] >= 0:
            self.clashing_count -= 1
            self.clashing[self.slot[exam]] = self.clashing[self.clashing_count]
            self.slot[self.clashing[self.clashing_count]] = self.slot[exam]
            self.slot[exam] = -1


cdef inline void replay(i32* winner, const i64* urgency, int node) noexcept nogil:
    """Play the tournament again from a leaf whose urgency has changed up to the root."""
    cdef int left, right
    while node > 1:
        node //= 2
        left, right = winner[2 * node], winner[2 * node + 1]
        winner[node] = left if urgency[left] >= urgency[right] else right
