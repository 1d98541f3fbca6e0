/* Laws of losses, for BATCH values of a factor at once. A row is one point of the grid. */

#define ROW (BATCH / WIDTH)
#define EACH_PART _Pragma("GCC unroll 8") for (int j = 0; j < ROW; j++)
/* Sums start from this, so that a fused product is never subnormal, which is slow. */
#define FLOOR 1e-300

static TARGET void normal_split(const double *centres, const double *slopes, size_t n,
                                const double *z, double *below, double *above, double *density) {
    for (size_t k = 0; k < n; k++) {
        vd height[ROW], tail[ROW], y[ROW];
        if (k && centres[k] == centres[k - 1] && slopes[k] == slopes[k - 1]) {
            EACH_PART {
                size_t at = k * BATCH + j * WIDTH;
                store(below + at, load(below + at - BATCH));
                store(above + at, load(above + at - BATCH));
                if (density) store(density + at, load(density + at - BATCH));
            }
            continue;
        }
        EACH_PART {
            y[j] = centres[k] + slopes[k] * load(z + j * WIDTH);
            vd size = lesser(splat(LAST_PROBIT), greater(y[j], -y[j]));
            height[j] = exp_lanes(-0.5 * size * size);
            tail[j] = mills_lanes(size);
        }
        EACH_PART {
            size_t at = k * BATCH + j * WIDTH;
            vd small = height[j] * tail[j];
            store(below + at, choose(y[j] < 0.0, small, 1.0 - small));
            store(above + at, choose(y[j] < 0.0, 1.0 - small, small));
            if (density) store(density + at, height[j] * 0.3989422804014327);
        }
    }
}

/* Clears a row that is negligible in all its lanes, and returns whether it was. */
INLINE int clear_row(double *row, double least) {
    vd most = splat(0.0);
    EACH_PART most = greater(most, load(row + j * WIDTH));
    if (any(most > least)) return 0;
    EACH_PART store(row + j * WIDTH, splat(0.0));
    return 1;
}

static TARGET double add_name(double *law, size_t *span, const vector_name *name, size_t top,
                              double least) {
    const size_t low = span[0], high = span[1], shift = name->shift;
    const double share = name->share;
    size_t end = high + shift + (share > 0);
    vd stay[ROW], near[ROW], far[ROW], past = splat(FLOOR);
    EACH_PART {
        vd dead = load(name->dead + j * WIDTH);
        stay[j] = load(name->alive + j * WIDTH), near[j] = dead * (1 - share);
        far[j] = dead * share;
    }
    for (size_t l = high; l-- > low && l + shift + 1 >= top;)
        EACH_PART {
            vd reaching = l + shift < top ? far[j] : far[j] + near[j];
            past += reaching * load(law + l * BATCH + j * WIDTH);
        }
    end = end < top ? end : top;
    double *row = law + end * BATCH;
    const size_t back = shift * BATCH;
    size_t l = end;
    if (share > 0)
        for (; l > low + shift + 1; l--) {
            row -= BATCH;
            EACH_PART {
                double *x = row + j * WIDTH;
                store(x, FLOOR + stay[j] * load(x) + near[j] * load(x - back) +
                             far[j] * load(x - back - BATCH));
            }
        }
    for (; l > low + shift; l--) {
        row -= BATCH;
        EACH_PART {
            double *x = row + j * WIDTH;
            store(x, FLOOR + stay[j] * load(x) + near[j] * load(x - back));
        }
    }
    for (l = l < high ? l : high, row = law + l * BATCH; l > low; l--) {
        row -= BATCH;
        EACH_PART store(row + j * WIDTH, FLOOR + stay[j] * load(row + j * WIDTH));
    }
    while (end > l && clear_row(law + (end - 1) * BATCH, least)) end--;
    while (l < end && clear_row(law + l * BATCH, least)) l++;
    span[0] = l, span[1] = end;
    return add_lanes(past);
}

INLINE void pull_rows(double *value, const double *law, const size_t *span, size_t end,
                      const vector_name *name, size_t cap, int split, vd *gain) {
    const size_t shift = name->shift, high = span[1] < end ? span[1] : end;
    const double share = name->share;
    vd dead[ROW];
    EACH_PART dead[j] = load(name->dead + j * WIDTH);
    _Pragma("GCC unroll 2") for (int weighed = 1; weighed >= 0; weighed--)
        for (size_t l = weighed ? span[0] : high; l < (weighed ? high : end); l++) {
            double *row = value + l * BATCH;
            const double *near = value + (l + shift < cap ? l + shift : cap) * BATCH;
            const double *far = l + shift < cap ? near + BATCH : near;
            EACH_PART {
                vd now = load(row + j * WIDTH), then = load(near + j * WIDTH);
                if (split) then += share * (load(far + j * WIDTH) - then);
                store(row + j * WIDTH, now + dead[j] * (then - now));
                if (weighed)
                    gain[j] += (then - now) * load(law + (l - span[0]) * BATCH + j * WIDTH);
            }
        }
}

static TARGET void remove_name(double *value, const double *law, const size_t *span, size_t end,
                               const vector_name *name, size_t cap, double *effects) {
    vd gain[ROW], slope = splat(FLOOR), jump = splat(FLOOR);
    EACH_PART gain[j] = splat(FLOOR);
    if (name->share > 0)
        pull_rows(value, law, span, end, name, cap, 1, gain);
    else
        pull_rows(value, law, span, end, name, cap, 0, gain);
    EACH_PART {
        slope += gain[j] * load(name->slope + j * WIDTH);
        jump += gain[j] * load(name->alive + j * WIDTH);
    }
    effects[0] = add_lanes(slope), effects[1] = add_lanes(jump);
}
