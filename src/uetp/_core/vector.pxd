from uetp._core.base cimport i16, i32, u8, u32, u64


cdef extern from "vector.h" nogil:
    enum: BLOCK

    ctypedef struct Pricing:
        int blocks
        int band
        const i16* factor

    ctypedef struct Outlook:
        i32 next[3]
        i16 taken
        i16 open
        i32 closed

    bint avx2_available()
    int choose_period_avx2(const Pricing* pricing, const i16* row, const u64* allowed, int period,
                           i32 threshold, u32 random, i32* costs)
    int cheapest_free_avx2(const Pricing* pricing, const i16* row, const u64* allowed, int period,
                           u32 random, i32* costs)
    int choose_period_own_avx2(const Pricing* pricing, const i16* row, const i32* own, const u64* allowed,
                               int period, i32 threshold, u32 random, i32* costs)
    int cheapest_free_own_avx2(const Pricing* pricing, const i16* row, const i32* own, const u64* allowed,
                               int period, u32 random, i32* costs)
    void few_rivals_avx2(int words, const u8* row, u8 most, const u64* allowed, u64* periods)
    i32 shift_cost_avx2(int blocks, const i16* row, const i16* gained, const i16* lost)
    int look_ahead_avx2(const Outlook* outlooks, const i32* before, const u8* kinds, i32* states, const i32* weights,
                        const i16* stakes, int students, int width, const i32* wanted, i32 too_much, i32* rises,
                        i32* children)
    i32 add_rows_avx2(const i32* one, const i32* other, i32* total, int width)
    void narrow_rows_avx2(const i32* rests, const i32* costs, const i32* least, int rows, int width, i32 spare,
                          i32* counts, i32* cheapest)
