# Of a timetable and its mirror image, which cost the same, the enumeration searches only one.
#
# Each class has a worth, and the first half of the periods must hold at least as much of it as the last half. That is
# true of one of the two images, whatever the worths. The lookahead is weakest while classes that divide the students
# are still to come, as each student may then hope for another order. So those classes are worth most.
#
# A checkpoint holds work that this rule has pruned, so any change to the worths needs a new field there.

from libc.stdint cimport INT32_MAX

from uetp._core.base cimport i32, i64


cdef struct Mirror:
    # The rule for one colouring, and how one thread's branch stands against it.
    int periods
    int classes
    int width
    i32* worth  # [class]: never negative, and 0 for the empty class.
    i32* ranked  # The classes, by falling worth.
    i64* owed  # [period]: the total worth, less that of each earlier period's class times the period's `share`.
    i32* wanted  # [class]


cdef inline int share(const Mirror* mirror, int period) noexcept nogil:
    """2 in the first half, 1 in a middle period, and 0 later. The rule holds if nothing is owed at the end."""
    return min(max(mirror.periods - 2 * period, 0), 2)


cdef inline void rank_classes(Mirror* mirror, int classes) noexcept nogil:
    """Begin a colouring, whose worths are filled in."""
    cdef int c, place
    mirror.classes, mirror.owed[0] = classes, 0
    for c in range(classes):
        mirror.owed[0] += mirror.worth[c]
        place = c
        while place and mirror.worth[mirror.ranked[place - 1]] < mirror.worth[c]:
            mirror.ranked[place] = mirror.ranked[place - 1]
            place -= 1
        mirror.ranked[place] = c


cdef inline void pay(Mirror* mirror, int period, int chosen) noexcept nogil:
    """Note that `period` has gone to a class."""
    mirror.owed[period + 1] = mirror.owed[period] - share(mirror, period) * <i64>mirror.worth[chosen]


cdef inline const i32* worth_enough(Mirror* mirror, int period, const i32* left) noexcept nogil:
    """`left`, without the classes that would break the rule in `period` even if the worthiest came next."""
    cdef int own = share(mirror, period), later = period + 1, place = 0, c
    cdef i64 owed = mirror.owed[period]
    if not own:
        return left
    while owed > 0 and share(mirror, later) and place < mirror.classes:
        c = mirror.ranked[place]
        owed -= (left[c] > 0) * share(mirror, later) * <i64>mirror.worth[c]  # No branch, for speed.
        later += left[c] > 0
        place += 1
    if owed <= 0:
        return left
    cdef i32 least = <i32>min(owed if own == 1 else (owed + 1) // 2, INT32_MAX)
    cdef int width = mirror.width
    for c in range(width):
        mirror.wanted[c] = left[c] * (mirror.worth[c] >= least)
    return mirror.wanted
