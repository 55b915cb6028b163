"""What exams pay for each other's periods, kept up to date move by move.

A weighted limit is no sum over pairs, so the loads cannot price it. Instead each walk keeps a table of what each exam
would add in each period, given where the others are, and the kernels read that as the exam's own costs. So a step
weighs the wishes in all periods at once and at no extra cost, and only a move that is made visits the exam's rows.

The table is exact for one exam. Where several move at once, their prices are an estimate, which `follow_move` corrects.
The estimate is too high where an exam's rivals leave the window that it enters, so a step lends it a credit for them.
Without that, heavy exams would hardly ever change places.
"""

import numpy as np

from libc.string cimport memset

from uetp._core.base cimport Arena, i16, i32, i64, u8, u32


cdef lay_out_wishes(Wishes* table, Arena arena, wishes):
    """Fill in the tables that all states share. `exams`, `periods`, `exam_costs` and `marked` are the caller's."""
    table.exist, table.work = True, wishes.work
    each_exam = np.arange(table.exams + 1)
    # In `marked`, each table is followed by its transpose, which the second exam of a pair lists.
    pairs = np.concatenate([wishes.pairs * [1, 1, 2, 1], wishes.pairs[:, [1, 0, 2, 3]] * [1, 1, 2, 1] + [0, 0, 1, 0]])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    table.pair_start = <i64*>arena.borrow(pairs[:, 0].searchsorted(each_exam), np.int64)
    table.pairs = <PairWish*>arena.borrow(pairs[:, 1:], np.int64)
    table.share_start = <i64*>arena.zeros(table.exams + 1, sizeof(i64))
    if not wishes.limits:
        return
    windows, spans, shares, row, rows = [], [], [], [], []
    window_count = items = 0
    for number, limit in enumerate(wishes.limits):
        sitters, start = limit.rows.transposed(table.exams), items + limit.rows.start
        exams, count = np.flatnonzero(sitters.lengths), len(limit.rows)
        counts = table.cells - table.row_count + count * np.arange(len(limit.windows))
        windows.append(np.column_stack([limit.windows, np.full(len(counts), limit.most), counts]))
        spans.append(np.pad(window_count + limit.spans, ((0, table.periods - len(limit.spans)), (0, 0))))
        own = items + sitters.start
        shares.append(np.column_stack([exams, np.full(len(exams), number), own[exams], own[exams + 1]]))
        row.append(table.row_count + sitters.items)
        rows.append(np.column_stack([start[:count], start[1:], limit.weights]))
        window_count, items = window_count + len(counts), items + len(sitters.items)
        table.cells += count * len(counts)
        table.row_count += count
    by_exam = np.concatenate(shares)
    by_exam = by_exam[np.argsort(by_exam[:, 0], kind="stable")]
    table.share_start = <i64*>arena.borrow(by_exam[:, 0].searchsorted(each_exam), np.int64)
    table.shares = <Share*>arena.borrow(by_exam[:, 1:], np.int64)
    table.windows = <Window*>arena.borrow(np.concatenate(windows), np.int64)
    table.windows_of = <Span*>arena.borrow(np.concatenate(spans), np.int64)
    table.row = <i32*>arena.borrow(np.concatenate(row), np.int32)
    table.rows = <Row*>arena.borrow(np.concatenate(rows), np.int64)
    table.exam = <i32*>arena.borrow(np.concatenate([limit.rows.items for limit in wishes.limits]), np.int32)


cdef allocate_wishes(Wishes* wishes, Arena arena):
    """Give a copy of the shared tables its own state. Whoever wants `prices` supplies them."""
    wishes.count = <i16*>arena.zeros(wishes.cells, sizeof(i16))
    wishes.trial_count = <i16*>arena.zeros(wishes.cells, sizeof(i16))
    wishes.period = <i32*>arena.zeros(wishes.exams, sizeof(i32))
    wishes.near = <i32*>arena.zeros(wishes.row_count + 1, sizeof(i32))
    wishes.touched = <i32*>arena.zeros(wishes.exams + 1, sizeof(i32))
    wishes.gain = <i64*>arena.zeros(wishes.exams, sizeof(i64))


cdef inline const u8* marks(const Wishes* wishes, const PairWish* pair, int period) noexcept nogil:
    """The other exam's periods in which a pair pays, with its own exam in `period`."""
    return wishes.marked + (pair.table * wishes.periods + period) * wishes.periods


cdef i64 total_cost(Wishes* wishes, const i32* period) noexcept nogil:
    """What the wishes cost with the exams in these periods. It leaves the state as it is."""
    cdef const PairWish* pair
    cdef i64 cost = 0, i
    cdef int exam
    memset(wishes.trial_count, 0, wishes.cells * sizeof(i16))
    for exam in range(wishes.exams):
        cost += count_in_windows(wishes, wishes.trial_count, exam, period[exam], 1)
        for i in range(wishes.pair_start[exam], wishes.pair_start[exam + 1]):
            pair = wishes.pairs + i
            if pair.other < exam:
                cost += pair.weight * marks(wishes, pair, period[exam])[period[pair.other]]
    return cost


cdef i64 count_in_windows(const Wishes* wishes, i16* count, int exam, int period, int sign) noexcept nogil:
    """Count an exam in a period, or with a `sign` of -1 no longer. Return the change in what the limits cost."""
    cdef const Share* share
    cdef const Window* window
    cdef Span span
    cdef i16* counts
    cdef i64 change = 0, past, most, i, j, k
    for k in range(wishes.share_start[exam], wishes.share_start[exam + 1]):
        share = wishes.shares + k
        span = wishes.windows_of[share.limit * wishes.periods + period]
        for j in range(span.first, span.end):
            window, past = wishes.windows + j, 0
            counts, most = count + window.counts, window.most - (1 if sign < 0 else 0)
            for i in range(share.rows.first, share.rows.end):
                counts[wishes.row[i]] += sign
                if counts[wishes.row[i]] > most:
                    past += wishes.rows[wishes.row[i]].weight
            change += window.sign * past
    return sign * change


cdef inline i64 added_by(const Wishes* wishes, int exam, int period) noexcept nogil:
    """What an exam adds to the wishes' cost in a period, given where the others are."""
    cdef i64 at = exam * wishes.stride + period
    cdef i64 price = (<i32*>wishes.prices)[at] if wishes.narrow else (<i64*>wishes.prices)[at]
    return price - wishes.exam_costs[<i64>exam * wishes.periods + period]


cdef inline void add_to_prices(Wishes* wishes, i64 exam, i64 first, i64 end, i64 amount) noexcept nogil:
    """Raise an exam's prices in the periods from `first` to before `end`."""
    cdef i32* narrow = <i32*>wishes.prices + exam * wishes.stride
    cdef i64* wide = <i64*>wishes.prices + exam * wishes.stride
    cdef i64 period
    if wishes.narrow:
        for period in range(first, end):
            narrow[period] += <i32>amount
    else:
        for period in range(first, end):
            wide[period] += amount


cdef void price_pairs(Wishes* wishes, int exam, int period, int sign) noexcept nogil:
    """Let the prices of an exam's partners take it to be in a period, or with a `sign` of -1 no longer."""
    cdef const PairWish* pair
    cdef const u8* paid
    cdef i64 i
    cdef int there
    for i in range(wishes.pair_start[exam], wishes.pair_start[exam + 1]):
        pair = wishes.pairs + i
        paid = marks(wishes, pair, period)
        for there in range(wishes.periods):
            add_to_prices(wishes, pair.other, there, there + 1, sign * pair.weight * paid[there])


cdef void price_window(Wishes* wishes, const Window* window, Span rows, int exam, int sign) noexcept nogil:
    """Count an exam in a window, or with a `sign` of -1 no longer, and bring the other exams' prices up to date.

    Another exam pays for a row here if `most` of the row's exams are here beside it. So the exam decides that for
    those outside the window if `most` - 1 others are in it, and for those inside if `most` are. The loops are written
    without branches, which would often be mispredicted.
    """
    cdef i16* counts = wishes.count + window.counts
    cdef const i32* period = wishes.period
    cdef i32* near = wishes.near
    cdef i32* touched = wishes.touched
    cdef i64* gain = wishes.gain
    cdef const Row* row
    cdef int fewer = window.most - 1 + (1 if sign > 0 else 0), first = window.first, number, other
    cdef int near_count = 0, touched_count = 0
    cdef u32 length = window.end - window.first
    cdef bint for_those_inside
    cdef i64 i, j, weight
    for i in range(rows.first, rows.end):
        number = wishes.row[i]
        counts[number] += sign
        near[near_count] = number
        near_count += <u32>(counts[number] - fewer) < 2
    for i in range(near_count):
        row, for_those_inside = wishes.rows + near[i], counts[near[i]] != fewer
        for j in range(row.exams.first, row.exams.end):
            other = wishes.exam[j]
            weight = row.weight * (((<u32>(period[other] - first) < length) == for_those_inside) & (other != exam))
            touched[touched_count] = other
            touched_count += (gain[other] == 0) & (weight != 0)
            gain[other] += weight
    for i in range(touched_count):
        other = touched[i]
        add_to_prices(wishes, other, window.first, window.end, sign * window.sign * gain[other])
        gain[other] = 0


cdef void shift(Wishes* wishes, int exam, int target) noexcept nogil:
    """Move an exam, or give it a first period, and bring the cost and the prices up to date."""
    cdef int source = wishes.period[exam]
    cdef const Share* share
    cdef const Span* spans
    cdef Span left = Span(0, 0), entered
    cdef i64 i, j
    if source == target:
        return
    if source >= 0:
        wishes.cost -= added_by(wishes, exam, source)
        price_pairs(wishes, exam, source, -1)
    wishes.cost += added_by(wishes, exam, target)
    price_pairs(wishes, exam, target, 1)
    for i in range(wishes.share_start[exam], wishes.share_start[exam + 1]):
        share = wishes.shares + i
        spans = wishes.windows_of + share.limit * wishes.periods
        entered = spans[target]
        if source >= 0:
            left = spans[source]
        for j in range(left.first, left.end):
            if not entered.first <= j < entered.end:
                price_window(wishes, wishes.windows + j, share.rows, exam, -1)
        for j in range(entered.first, entered.end):
            if not left.first <= j < left.end:
                price_window(wishes, wishes.windows + j, share.rows, exam, 1)
    wishes.period[exam] = target


cdef void fill_prices(Wishes* wishes, const i32* period) noexcept nogil:
    """Work out the prices and the cost for the exams in these periods."""
    cdef int exam, there
    memset(wishes.count, 0, wishes.cells * sizeof(i16))
    memset(wishes.period, -1, wishes.exams * sizeof(i32))
    memset(wishes.prices, 0, wishes.exams * wishes.stride * (sizeof(i32) if wishes.narrow else sizeof(i64)))
    for exam in range(wishes.exams):
        for there in range(wishes.periods):
            add_to_prices(wishes, exam, there, there + 1, wishes.exam_costs[<i64>exam * wishes.periods + there])
    wishes.cost = 0
    for exam in range(wishes.exams):
        shift(wishes, exam, period[exam])


cdef bint follow_move(Wishes* wishes, const i32* exams, int count, const i32* source, const i32* target, i64 spare,
                      i64* change) noexcept nogil:
    """Move some exams from their `source` periods to their `target` ones, and correct the move's `change` of cost.

    If the correction is more than `spare` without the step's credit, leave all as it was and return False.
    """
    cdef i64 expected = wishes.cost, error
    cdef int i, first = exams[0]
    for i in range(count):
        expected += added_by(wishes, exams[i], target[exams[i]]) - added_by(wishes, exams[i], source[exams[i]])
    for i in range(1, count):  # The first exam is usually the largest, so it moves only once the move is certain.
        shift(wishes, exams[i], target[exams[i]])
    error = wishes.cost + added_by(wishes, first, target[first]) - added_by(wishes, first, source[first]) - expected
    if error > spare - wishes.credit:
        for i in range(1, count):
            shift(wishes, exams[i], source[exams[i]])
        return False
    shift(wishes, first, target[first])
    change[0] += error
    return True
