/* Comparing random draws with bounds, 64 items to a word of marks. */

/* Bit i says whether a[i] < b[i], for a run of draws and one bound in either order. */
#if WIDTH > 2
INLINE uint64_t compare_run(const int16_t *draws, int16_t bound, int draws_first) {
    __m256i x = _mm256_loadu_si256((const __m256i *)draws), y = _mm256_set1_epi16(bound);
    __m256i less = draws_first ? _mm256_cmpgt_epi16(y, x) : _mm256_cmpgt_epi16(x, y);
    return _mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(less), _mm256_extracti128_si256(less, 1)));
}
#elif defined(__SSE2__)
INLINE uint64_t compare_run(const int16_t *draws, int16_t bound, int draws_first) {
    __m128i less[2], y = _mm_set1_epi16(bound);
    for (int half = 0; half < 2; half++) {
        __m128i x = _mm_loadu_si128((const __m128i *)draws + half);
        less[half] = draws_first ? _mm_cmpgt_epi16(y, x) : _mm_cmpgt_epi16(x, y);
    }
    return _mm_movemask_epi8(_mm_packs_epi16(less[0], less[1]));
}
#else
INLINE uint64_t compare_run(const int16_t *draws, int16_t bound, int draws_first) {
    typedef int16_t shorts __attribute__((vector_size(16)));
    const shorts places = {1, 2, 4, 8, 16, 32, 64, 128};
    uint64_t marks = 0;
    for (int half = 0; half < 2; half++) {
        shorts x = (shorts)load(draws + 8 * half), y = bound + (shorts){0};
        vu bits = (vu)((draws_first ? x < y : y < x) & places);
        marks |= ((bits[0] | bits[1]) * 0x0001000100010001u >> 48) << 8 * half;
    }
    return marks;
}
#endif

/* Appends the labels of the marked items, and returns the end of the list. */
INLINE uint32_t *list_marked(uint64_t marks, const uint32_t *labels, uint32_t *out) {
#if WIDTH == 8
    UNROLLED for (int run = 0; run < 64 / RUN; run++, marks >>= RUN) {
        int count = __builtin_popcount((uint16_t)marks);
        __m512i all = _mm512_maskz_loadu_epi32((__mmask16)marks, labels + run * RUN);
        _mm512_mask_storeu_epi32(out, (1u << count) - 1,
                                 _mm512_maskz_compress_epi32((__mmask16)marks, all));
        out += count;
    }
#else
    for (; marks; marks &= marks - 1) *out++ = labels[__builtin_ctzll(marks)];
#endif
    return out;
}

static TARGET void screen(uint64_t *state, size_t n, const int16_t *lows, const int16_t *highs,
                          const uint32_t *labels, int16_t *draws, uint32_t *sure, uint32_t *unsure,
                          size_t *counts) {
    uint32_t *end = sure;
    size_t n_unsure = 0;
    fill_bits(state, (n + 63) / 64 * 16, (uint64_t *)draws);
    for (size_t first = 0; first < n; first += 64) {
        uint64_t below = 0, above = 0;
        uint64_t present = n - first < 64 ? ((uint64_t)1 << (n - first)) - 1 : UINT64_MAX;
        UNROLLED for (int run = 0; run < 64 / RUN; run++) {
            below |= compare_run(draws + first + run * RUN, lows[first / RUN + run], 1) << run * RUN;
            above |= compare_run(draws + first + run * RUN, highs[first / RUN + run], 0) << run * RUN;
        }
        end = list_marked(below & present, labels + first, end);
        for (uint64_t marks = ~(below | above) & present; marks; marks &= marks - 1)
            unsure[n_unsure++] = first + __builtin_ctzll(marks);
    }
    counts[0] = end - sure;
    counts[1] = n_unsure;
}
