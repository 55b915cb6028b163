/* The kernels as plain loops, which run anywhere and on weights of any size. kernels.h says what each one does. */
#include "kernels.h"

static const int64_t *loads_of(const LoadTable *table, int exam) {
    return (const int64_t *)table->loads + (size_t)exam * table->periods;
}

/* Fill in what an exam would pay in each period. */
static const int64_t *price(const LoadTable *table, int exam) {
    const int periods = table->periods, band = table->band;
    const int64_t *loads = loads_of(table, exam), *penalty = table->penalty;
    int64_t *costs = table->costs;
    if (table->exam_costs)
        memcpy(costs, (const int64_t *)table->exam_costs + (size_t)exam * periods, periods * sizeof *costs);
    else
        memset(costs, 0, periods * sizeof *costs);
    for (int q = 0; q < periods; q++) {
        const int64_t load = loads[q];
        const int end = q + band < periods ? q + band + 1 : periods;
        if (!load) continue;
        for (int p = q > band ? q - band : 0; p < end; p++) costs[p] += load * penalty[q * periods + p];
    }
    return costs;
}

static int is_allowed(const LoadTable *table, int exam, int period) {
    return table->allowed[(size_t)exam * table->words + (period >> 6)] >> (period & 63) & 1;
}

static int draw(const int *periods, int count, uint32_t random) {
    return count ? periods[(uint64_t)random * count >> 32] : -1;
}

static int choose_period(const LoadTable *table, int exam, int period, uint8_t most_rivals, int64_t threshold,
                         uint32_t random) {
    const int64_t *costs = price(table, exam), most = costs[period] + threshold;
    const uint8_t *rivals = table->rivals + (size_t)exam * table->periods;
    int found[MOST_PERIODS], count = 0;
    for (int p = 0; p < table->periods; p++)
        if (costs[p] <= most && p != period && rivals[p] <= most_rivals && is_allowed(table, exam, p))
            found[count++] = p;
    return draw(found, count, random);
}

static int cheapest_free(const LoadTable *table, int exam, int period, uint32_t random) {
    const int64_t *costs = price(table, exam), *loads = loads_of(table, exam);
    int64_t least = INT64_MAX;
    int found[MOST_PERIODS], count = 0;
    for (int p = 0; p < table->periods; p++) {
        if (loads[p] || costs[p] > least || p == period || !is_allowed(table, exam, p)) continue;
        if (costs[p] < least) count = 0;
        least = costs[p];
        found[count++] = p;
    }
    return draw(found, count, random);
}

static int64_t shift_cost(const LoadTable *table, int exam, int source, int target) {
    const int periods = table->periods;
    const int64_t *loads = loads_of(table, exam), *penalty = table->penalty;
    int64_t change = 0;
    for (int p = 0; p < periods; p++)
        change += loads[p] * (penalty[target * periods + p] - penalty[source * periods + p]);
    return change;
}

static LoadKernels load_kernels(const LoadTable *table) {
    return (LoadKernels){choose_period, cheapest_free, shift_cost};
}

static int look_ahead(const LookaheadState *automaton, const int32_t *before, const uint8_t *kinds, int32_t *states,
                      const int32_t *weights, const int16_t *class_weights, int students, int classes, int width,
                      const int32_t *wanted, int32_t too_much, int32_t *increments, int32_t *children) {
    int count = 0;
    memset(increments, 0, classes * sizeof *increments);
    for (int s = 0; s < students; s++, class_weights += 2 * width) {
        if (kinds) states[s] = automaton[before[s]].next[kinds[s]];
        const LookaheadState state = automaton[states[s]];
        const int32_t closed = weights[s] * state.closed;
        for (int c = 0; c < classes; c++)
            increments[c] += closed + class_weights[2 * c] * state.taken + class_weights[2 * c + 1] * state.open;
    }
    for (int c = 0; c < classes; c++)
        if (wanted[c] > 0 && increments[c] < too_much) children[count++] = c;
    return count;
}

static int32_t add_rows(const int32_t *one, const int32_t *other, int32_t *total, int width) {
    int32_t least = INT32_MAX;
    for (int p = 0; p < width; p++) {
        total[p] = one[p] + other[p];
        if (total[p] < least) least = total[p];
    }
    return least;
}

static void filter_rows(const int32_t *reduced, const int32_t *costs, const int32_t *least, int rows, int width,
                        int32_t spare, int32_t *counts, int32_t *cheapest) {
    for (int row = 0; row < rows; row++, reduced += width, costs += width) {
        int32_t count = 0, lowest = INT32_MAX;
        for (int p = 0; p < width; p++) {
            if (reduced[p] > least[row] + spare) continue;
            count++;
            if (costs[p] < lowest) lowest = costs[p];
        }
        counts[row] = count;
        cheapest[row] = lowest;
    }
}

const Kernels PLAIN_KERNELS = {"plain loops", 0, 1, 1, load_kernels, look_ahead, add_rows, filter_rows};
