/* A smooth function from the polynomials of a table's cells. Gathers are slow, so each lane loads
   its cell's one cache line, and `load_columns` folds and transposes the lanes. The cells are found
   in a pass of their own, since one chain of dependent steps would be too long to overlap the next. */

#define LOOKED_UP 256

INLINE vd table_argument(int mode, vd x) {
    if (mode == TABLE_CDF) return 1.0 + (vd)((vu)x & ~(vu)splat(-0.0));
    return mode == TABLE_PLAIN ? x : lesser(x, 1.0 - x);
}

INLINE vd table_result(int mode, vd x, vd y) {
    const vu sign = (vu)splat(-0.0);
    if (mode == TABLE_CDF) return choose(x > 0.0, 1.0 - y, y);
    return mode == TABLE_PLAIN ? y : (vd)(((vu)y & ~sign) | ((vu)(x - 0.5) & sign));
}

/* For n <= LOOKED_UP, a multiple of WIDTH. Indices count from `first`. */
INLINE size_t map_part(const vector_table *table, int mode, double *x, size_t n, size_t first,
                       uint32_t *missed) {
    uint64_t offsets[LOOKED_UP];
    size_t count = 0;
    const vu shift = (vu){0} + table->shift, last = (vu){0} + table->n_cells;
    const uint64_t inside = ((uint64_t)1 << table->shift) - 1;
    const double stretch = 0x1p53 / (inside + 1);
    for (size_t i = 0; i < n; i += WIDTH) {
        vu cell = ((vu)table_argument(mode, load(x + i)) >> shift) - table->first;
        store(offsets + i, (vd)(lesser_index(cell, last) * CELL_TERMS));
    }
    for (size_t i = 0; i < n; i += WIDTH) {
        vd a[4], old = load(x + i);
        vd t = (vd)(((vu)table_argument(mode, old) & inside) | ONE_BITS) * stretch - (stretch + 1.0);
        vd square = t * t;
        __builtin_prefetch((void *)((uintptr_t)(x + i) + AHEAD), 1, 2);
        load_columns(table->terms, offsets + i, square * square, a);
        vd y = a[0] + t * (a[1] + t * a[2] + square * a[3]);
        vi miss = y != y;
        y = table_result(mode, old, y);
        if (__builtin_expect(any(miss), 0)) {
            y = choose(miss, old, y);
            for (int lane = 0; lane < WIDTH; lane++)
                if (miss[lane]) missed[count++] = first + i + lane;
        }
        store(x + i, y);
    }
    return count;
}

INLINE size_t map_mode(vector_table table, int mode, double *x, size_t n, uint32_t *missed) {
    size_t count = 0, whole = n - n % WIDTH, rest = n - whole;
    double end[WIDTH];
    uint32_t late[WIDTH];
    for (size_t i = 0; i < whole; i += LOOKED_UP)
        count += map_part(&table, mode, x + i, whole - i < LOOKED_UP ? whole - i : LOOKED_UP, i,
                          missed + count);
    if (rest == 0) return count;
    store(end, load_part(x + whole, rest, x[whole]));
    size_t found = map_part(&table, mode, end, WIDTH, whole, late);
    store_part(x + whole, rest, load(end));
    for (size_t i = 0; i < found && late[i] < n; i++) missed[count++] = late[i];
    return count;
}

static TARGET size_t map_table(const vector_table *table, int mode, double *x, size_t n,
                               uint32_t *missed) {
    if (mode == TABLE_PLAIN) return map_mode(*table, TABLE_PLAIN, x, n, missed);
    return mode == TABLE_CDF ? map_mode(*table, TABLE_CDF, x, n, missed)
                             : map_mode(*table, TABLE_QUANTILE, x, n, missed);
}
