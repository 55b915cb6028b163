"""Better rooms for sittings whose periods are fixed, by ruin and recreate.

A move empties a few rooms of one period and seats their sittings again, about the largest first. It is kept unless
it adds faults or, with as many faults, cost. Moves that change neither are what lets the search wander. The periods
do not affect each other, so each has its own score, and is left alone once it has long stopped gaining.
"""

import numpy as np

from libc.string cimport memcpy

from uetp._core.base cimport Arena, Limit, Meter, i32, i64, random_below, spend, u8, u64
from uetp._core.anneal.constraints cimport ConstraintState, ConstraintTables
from uetp._core.anneal.parts cimport level, shortfall
from uetp._core.anneal.room_choice cimport seat
from uetp._core.anneal.rooms cimport Party, Score, Seating, Sitting, Slot, book, most_saved_in_rooms, rooms_used

cdef enum:
    MOST_EMPTIED = 5  # Rooms in one move,
    MOST_LIFTED = 48  # and sittings. Larger moves are seldom kept.
    MOST_LOOKS = 16  # For a sitting that pays much, around which to move.
    TURN = 2  # A period's moves for each of its sittings, before the next period has its turn.
    PATIENCE = 400  # A period's moves without gain, for each of its sittings, after which it is finished.
    TRIES_A_PAIR = 50  # In a period with few sittings, fewer do: this many for each pair of them.
    LOOKS_A_STEP = 18  # A look at a room or a sitting is this much quicker than a step of the annealer.


cdef struct Period:
    Score score  # Of its rooms alone.
    i64 shortfall  # What its tiny parts cost.
    const i32* sittings  # Those with the fewest rooms to choose from first, and of those the largest.
    int count
    i64 idle  # Its moves since the last gain; -1 before the first move.


cdef struct Lifted:
    i32 sitting
    i64 urgency  # The higher, the sooner it is seated.


cdef class Repacker:
    """The search from one timetable. Sittings that have no rooms in it get some at once.

    With `faults_only`, moves may raise the cost, and a period without faults is left as it is. With a `shortfall_cost`,
    split sittings are divided evenly, and pay that for each student that a tiny part lacks.
    """

    cdef ConstraintTables tables
    cdef Arena arena
    cdef object array
    cdef ConstraintState* state
    cdef Seating* seating
    cdef Period* periods
    cdef const i64* size  # [sitting]
    cdef Lifted* lifted
    cdef u8* is_emptied  # [room]
    cdef bint faults_only
    cdef i64 shortfall_cost
    cdef int turn  # The period that is next.
    cdef u64 random
    cdef Meter meter

    def __init__(self, constraints, timetable, bint faults_only=False, i64 shortfall_cost=0):
        rooms = constraints.rooms
        self.tables, self.arena, self.array = ConstraintTables(constraints), Arena(), np.array(timetable, np.int32)
        cdef i32[::1] view = self.array
        self.state = self.tables.new_state(self.arena, &view[0])
        self.seating = &self.state.seating
        self.faults_only, self.shortfall_cost = faults_only, shortfall_cost
        sizes, periods = np.add.reduceat(rooms.sizes, rooms.first_party[:len(rooms.exam)]), self.array[rooms.exam]
        choices = rooms.choices.lengths[rooms.choice[rooms.first_party[1:] - 1]]
        counts = np.bincount(periods, minlength=self.state.periods)
        cdef const i32* order = <i32*>self.arena.borrow(np.lexsort((-sizes, choices, periods)), np.int32)
        self.size = <i64*>self.arena.borrow(sizes, np.int64)
        self.lifted = <Lifted*>self.arena.zeros(counts.max(), sizeof(Lifted))
        self.is_emptied = <u8*>self.arena.zeros(self.seating.rooms, sizeof(u8))
        self.periods = <Period*>self.arena.zeros(self.state.periods, sizeof(Period))
        # A fault has the highest price at which the faults of one sitting cannot overflow.
        most_faults = int(sizes.max()) + int(np.diff(rooms.first_slot).max()) * (int(counts.max()) + 1)
        self.state.score.price = max(1, 2 ** 61 // (most_faults * max(constraints.faults)))
        cdef Period* period
        cdef int number
        for number in range(self.state.periods):
            period = self.periods + number
            period.score, period.sittings, period.count, period.idle = self.state.score, order, counts[number], -1
            order += period.count
            self.enter(number)

    @property
    def timetable(self):
        """The best so far."""
        return self.array.copy()

    @property
    def faulty(self):
        """For each period, whether its rooms have a fault."""
        return np.array([self.periods[period].score.faults > 0 for period in range(self.state.periods)])

    @property
    def finished(self):
        """Whether no period is worth more moves."""
        return all([self.is_finished(self.periods + period) for period in range(self.state.periods)])

    def run(self, u64 seed, Limit limit):
        """Move until the search is finished or the limit is reached, and return the steps taken."""
        cdef int period, passed = 0
        self.random, self.meter = seed, Meter(limit.alarm, 0, limit.steps, 0, False)
        with nogil:
            while passed < self.state.periods and not self.meter.halted:
                period, self.turn = self.turn, (self.turn + 1) % self.state.periods
                if self.is_finished(self.periods + period):
                    passed += 1
                else:
                    passed = 0
                    self.take_turn(period)
        return self.meter.steps

    cdef void enter(self, int number) noexcept nogil:
        """Book the rooms that a period's sittings have, and then choose some for the others."""
        cdef Period* period = self.periods + number
        cdef const Sitting* sitting
        cdef int i
        for i in range(period.count):
            book(self.seating, &period.score, self.seating.sittings + period.sittings[i], number, 1)
        for i in range(period.count):
            sitting = self.seating.sittings + period.sittings[i]
            if self.seating.slots[sitting.first_slot].room < 0:
                seat(self.seating, &period.score, sitting, number, -1)
        self.level_all(number)

    cdef bint is_finished(self, const Period* period) noexcept nogil:
        if self.faults_only and not period.score.faults:
            return True
        return not period.count or period.idle >= period.count * min(PATIENCE, TRIES_A_PAIR * <i64>period.count)

    cdef void take_turn(self, int number) noexcept nogil:
        """Make some moves in a period. Its very first seats all its sittings afresh, which is quick and often good."""
        cdef Period* period = self.periods + number
        cdef int i
        if period.idle < 0:
            period.idle = 0
            if not self.faults_only:
                for i in range(period.count):
                    self.lifted[i].sitting = period.sittings[i]
                self.try_move(number, period.count, -1, -1)
        else:
            for _ in range(TURN * period.count):
                if self.meter.halted or self.is_finished(period):
                    break
                self.move(number)
        self.level_all(number)

    cdef void level_all(self, int number) noexcept nogil:
        """Divide a period's split sittings evenly. One that gives up seats may let another take them."""
        cdef Period* period = self.periods + number
        cdef bint changed = self.shortfall_cost > 0
        cdef int i
        while changed:
            changed = False
            for i in range(period.count):
                changed |= level(self.seating, &period.score, self.seating.sittings + period.sittings[i], number)
        period.shortfall = self.price_tiny_parts(period)

    cdef i64 price_tiny_parts(self, const Period* period) noexcept nogil:
        cdef i64 students = 0
        cdef int i
        if self.shortfall_cost:
            for i in range(period.count):
                students += shortfall(self.seating, self.seating.sittings + period.sittings[i])
        return self.shortfall_cost * students

    cdef void move(self, int number) noexcept nogil:
        """Empty the room of one sitting and a few more. Half of the time, that sitting must start in one of them."""
        cdef Period* period = self.periods + number
        cdef int emptied[MOST_EMPTIED]
        cdef int centre = self.draw_centre(number), rooms = 1 + random_below(&self.random, MOST_EMPTIED - 1)
        cdef int target = -1, i
        emptied[0] = self.draw_room_of(centre)
        for i in range(1, rooms):
            emptied[i] = self.draw_room_of(period.sittings[random_below(&self.random, period.count)])
        if random_below(&self.random, 2):
            target = self.draw_choice_of(centre) if random_below(&self.random, 2) else emptied[rooms - 1]
            emptied[rooms] = target
            rooms += 1
        for i in range(rooms):
            self.is_emptied[emptied[i]] = True
        cdef int count = self.gather(period, centre, target >= 0)
        for i in range(rooms):
            self.is_emptied[emptied[i]] = False
        self.try_move(number, count, centre, target)

    cdef int draw_centre(self, int number) noexcept nogil:
        """A random sitting; or, as often, the one that pays most of several."""
        cdef const Period* period = self.periods + number
        cdef int looks = 1 + random_below(&self.random, MOST_LOOKS) if random_below(&self.random, 2) else 1
        cdef int sitting, centre = -1
        cdef i64 paid, most = -1
        for _ in range(looks):
            sitting = period.sittings[random_below(&self.random, period.count)]
            paid = most_saved_in_rooms(self.seating, &period.score, self.seating.sittings + sitting, number)
            if paid > most:
                centre, most = sitting, paid
        return centre

    cdef int draw_room_of(self, int number) noexcept nogil:
        """One of the rooms that a sitting is in."""
        cdef const Sitting* sitting = self.seating.sittings + number
        cdef const Slot* slots = self.seating.slots + sitting.first_slot
        return slots[random_below(&self.random, rooms_used(self.seating, sitting))].room

    cdef int draw_choice_of(self, int number) noexcept nogil:
        """One of the rooms that some of a sitting's students may use."""
        cdef const Sitting* sitting = self.seating.sittings + number
        cdef int parties = sitting.end_party - sitting.first_party
        cdef const Party* party = self.seating.parties + sitting.first_party + random_below(&self.random, parties)
        return party.choices[random_below(&self.random, party.count)]

    cdef int gather(self, const Period* period, int centre, bint centre_first) noexcept nogil:
        """List the centre and the sittings in the emptied rooms, in the order in which to seat them. Count them."""
        cdef int count = 1, start = random_below(&self.random, period.count), i, place, sitting
        cdef int noise = 1 << (2 * random_below(&self.random, 5))  # Sizes count for 16 to 16 + this, at random.
        cdef i64 urgency
        self.lifted[0] = Lifted(centre, 1LL << 62 if centre_first else self.draw_urgency(centre, noise))
        for i in range(start, start + period.count):
            sitting = period.sittings[i if i < period.count else i - period.count]
            if sitting != centre and self.is_in_emptied_room(sitting):
                place, urgency = count, self.draw_urgency(sitting, noise)
                while place and self.lifted[place - 1].urgency < urgency:
                    self.lifted[place] = self.lifted[place - 1]
                    place -= 1
                self.lifted[place] = Lifted(sitting, urgency)
                count += 1
                if count == MOST_LIFTED:
                    break
        return count

    cdef i64 draw_urgency(self, int sitting, int noise) noexcept nogil:
        return (self.size[sitting] + 1) * (16 + random_below(&self.random, noise))

    cdef bint is_in_emptied_room(self, int number) noexcept nogil:
        cdef const Sitting* sitting = self.seating.sittings + number
        cdef int slot
        for slot in range(sitting.first_slot, sitting.end_slot):
            if self.seating.slots[slot].room < 0:
                break
            if self.is_emptied[self.seating.slots[slot].room]:
                return True
        return False

    cdef void try_move(self, int number, int count, int centre, int target) noexcept nogil:
        """Seat the listed sittings again, the centre starting in the target room, and undo that if it is worse."""
        cdef Period* period = self.periods + number
        cdef Seating* seating = self.seating
        cdef i64 faults = period.score.faults, cost = period.score.cost + period.shortfall, tiny = 0
        cdef i64 looks = 2 * period.count
        cdef const Sitting* sitting
        cdef int i, seated = 0
        for i in range(count):
            sitting = seating.sittings + self.lifted[i].sitting
            copy_slots_of(sitting, self.state.saved, seating.slots)
            book(seating, &period.score, sitting, number, -1)
        # Seating a sitting never lowers the faults or the cost, so a move is given up as soon as it is worse.
        while seated < count and self.compare(&period.score, 0, faults, cost) <= 0:
            i = self.lifted[seated].sitting
            seat(seating, &period.score, seating.sittings + i, number, target if i == centre else -1)
            looks += rooms_used(seating, seating.sittings + i) * seating.rooms
            seated += 1
        if self.shortfall_cost and self.compare(&period.score, 0, faults, cost) <= 0:
            for i in range(count):
                level(seating, &period.score, seating.sittings + self.lifted[i].sitting, number)
            tiny = self.price_tiny_parts(period)
        cdef int change = self.compare(&period.score, tiny, faults, cost)
        period.idle = 0 if change < 0 else period.idle + 1
        spend(&self.meter, 1 + count + looks // LOOKS_A_STEP)
        if change <= 0:
            period.shortfall = tiny
            return
        for i in range(count):
            sitting = seating.sittings + self.lifted[i].sitting
            if i < seated:
                book(seating, &period.score, sitting, number, -1)
            copy_slots_of(sitting, seating.slots, self.state.saved)
            book(seating, &period.score, sitting, number, 1)

    cdef int compare(self, const Score* score, i64 tiny, i64 faults, i64 cost) noexcept nogil:
        """-1, 0 or 1: whether a score, with `tiny` for its tiny parts, is below, at or above these faults and cost."""
        if score.faults != faults:
            return 1 if score.faults > faults else -1
        if self.faults_only or score.cost + tiny == cost:
            return 0
        return 1 if score.cost + tiny > cost else -1


cdef inline void copy_slots_of(const Sitting* sitting, Slot* copy, const Slot* slots) noexcept nogil:
    cdef size_t size = (sitting.end_slot - sitting.first_slot) * sizeof(Slot)
    memcpy(copy + sitting.first_slot, slots + sitting.first_slot, size)
