# What exams pay for each other's periods: pairs with a weight, and weighted limits. wishes.pyx has the method.

from uetp._core.base cimport Arena, i16, i32, i64, u8


cdef struct PairWish:
    # A wish between an exam and another: `table` names the pairs of periods in which they pay.
    i64 other
    i64 table
    i64 weight


cdef struct Window:
    # The periods from `first` to before `end`. A row pays `sign` times its weight for each exam here beyond `most`.
    i64 first
    i64 end
    i64 sign
    i64 most
    i64 counts  # A row's count for this window is `count[counts + row]`.


cdef struct Span:
    # The items of some array from `first` to before `end`.
    i64 first
    i64 end


cdef struct Share:
    # An exam's rows under one limit.
    i64 limit
    Span rows  # In `row`.


cdef struct Row:
    Span exams  # In `exam`.
    i64 weight


cdef struct Wishes:
    # A problem's wishes, and how one timetable stands against them.
    bint exist
    int exams
    int periods
    i64 work  # About how many counts it takes to score a timetable.
    const i64* exam_costs  # [exam][period]
    const i64* pair_start
    const PairWish* pairs
    const u8* marked  # [table][period][the other's period]
    const Window* windows
    const Span* windows_of  # [limit][period]
    const i64* share_start  # The shares of each exam.
    const Share* shares
    const i32* row
    const Row* rows
    const i32* exam
    i64 row_count
    i64 cells  # In `count`.
    i16* count  # Each row's exams in each window of its limit.
    i16* trial_count  # The same, for `total_cost`.
    void* prices  # [exam][stride]: the exam's own costs, plus what it would add to the wishes' cost in each period.
    i64 stride
    bint narrow  # The prices have 32 bits, and not 64.
    i64 cost
    const float* relief  # [source][target]: about how much too high a price is for each unit of load there.
    i64 credit  # What the present step has added to its threshold for that.
    i32* period  # [exam]: where the prices take it to be; -1 if nowhere.
    i32* near  # Scratch space: the rows that are at the limit,
    i32* touched  # the exams whose prices change,
    i64* gain  # and by how much, for each exam.


cdef lay_out_wishes(Wishes* table, Arena arena, wishes)
cdef allocate_wishes(Wishes* wishes, Arena arena)
cdef i64 total_cost(Wishes* wishes, const i32* period) noexcept nogil
cdef i64 count_in_windows(const Wishes* wishes, i16* count, int exam, int period, int sign) noexcept nogil
cdef void price_pairs(Wishes* wishes, int exam, int period, int sign) noexcept nogil
cdef void fill_prices(Wishes* wishes, const i32* period) noexcept nogil
cdef bint follow_move(Wishes* wishes, const i32* exams, int count, const i32* source, const i32* target, i64 spare,
                      i64* change) noexcept nogil
