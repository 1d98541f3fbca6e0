/* The table of vector.h for one instruction set: loops over buffers. */
#include "elementary.h"
#include "losses.h"
#include "pairs.h"
#include "random.h"
#include "samplers.h"
#include "screen.h"
#include "tables.h"

#define DEFINE_MAP(name)                                                                       \
    static TARGET void map_##name(const double *x, size_t n, double inner, double outer,       \
                                  double *out) {                                               \
        size_t i = 0;                                                                          \
        for (; i + STRIDE * WIDTH <= n; i += STRIDE * WIDTH) {                                 \
            vd y[STRIDE];                                                                      \
            for (int line = 0; line < STRIDE * WIDTH; line += 8)                               \
                __builtin_prefetch((void *)((uintptr_t)(out + i + line) + AHEAD), 1, 2);       \
            UNROLLED for (int j = 0; j < STRIDE; j++)                                          \
                y[j] = outer * name##_lanes(inner * load(x + i + j * WIDTH));                  \
            UNROLLED for (int j = 0; j < STRIDE; j++) store(out + i + j * WIDTH, y[j]);        \
        }                                                                                      \
        for (; i + WIDTH <= n; i += WIDTH)                                                     \
            store(out + i, outer * name##_lanes(inner * load(x + i)));                         \
        if (i < n)                                                                             \
            store_part(out + i, n - i,                                                         \
                       outer * name##_lanes(inner * load_part(x + i, n - i, x[i])));           \
    }

DEFINE_MAP(log)
DEFINE_MAP(log1p)
DEFINE_MAP(exp)
DEFINE_MAP(expm1)
DEFINE_MAP(log1mexp)
DEFINE_MAP(softplus)
DEFINE_MAP(sinpi)

static TARGET void affine(const double *x, size_t n, double scale, double shift, double *out) {
    size_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) store(out + i, scale * load(x + i) + shift);
    store_part(out + i, n - i, scale * load_part(x + i, n - i, 0.0) + shift);
}

static TARGET void add_scaled(const double *x, size_t n, double scale, double *out) {
    size_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) store(out + i, scale * load(x + i) + load(out + i));
    store_part(out + i, n - i,
               scale * load_part(x + i, n - i, 0.0) + load_part(out + i, n - i, 0.0));
}

static TARGET void add_ramp(const double *x, size_t n, double slope, double *out) {
    size_t i = 0;
    vd index;
    for (int lane = 0; lane < WIDTH; lane++) index[lane] = lane;
    for (; i + WIDTH <= n; i += WIDTH, index += WIDTH) store(out + i, slope * index + load(x + i));
    store_part(out + i, n - i, slope * index + load_part(x + i, n - i, 0.0));
}

static TARGET int clip(const double *x, size_t n, double low, double high, double *out) {
    vd total = splat(0.0), part;
    size_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) {
        part = lesser(splat(high), greater(splat(low), load(x + i)));
        store(out + i, part);
        total = (vd)((vi)total | (part != part));
    }
    part = lesser(splat(high), greater(splat(low), load_part(x + i, n - i, low)));
    store_part(out + i, n - i, part);
    return isnan(add_lanes((vd)((vi)total | (part != part))));
}

static TARGET int copy_between(const double *x, size_t n, double low, double high, double *out) {
    size_t whole = n - n % WIDTH;
    vd part = load_part(x + whole, n - whole, low);
    vi inside = (part >= low) & (part <= high);
    store_part(out + whole, n - whole, part);
    for (size_t i = 0; i < whole; i += WIDTH) {
        store(out + i, part = load(x + i));
        inside &= (part >= low) & (part <= high);
    }
    return !any(~inside);
}

static TARGET double largest(const double *x, size_t n) {
    vd best = load_part(x + (n - n % WIDTH), n % WIDTH, -INFINITY);
    double result = -INFINITY;
    for (size_t i = 0; i + WIDTH <= n; i += WIDTH) best = greater(best, load(x + i));
    for (int i = 0; i < WIDTH; i++) result = best[i] > result ? best[i] : result;
    return result;
}

static TARGET int all_within(const double *x, size_t n, double bound) {
    vd part = load_part(x + (n - n % WIDTH), n % WIDTH, 0.0);
    vi inside = (part < bound) & (part > -bound);
    for (size_t i = 0; i + WIDTH <= n; i += WIDTH) {
        part = load(x + i);
        inside &= (part < bound) & (part > -bound);
    }
    return !any(~inside);
}

static TARGET double sum(const double *x, size_t n) {
    vd total = load_part(x + (n - n % WIDTH), n % WIDTH, 0.0), other = splat(0.0);
    size_t i = 0;
    for (; i + 2 * WIDTH <= n; i += 2 * WIDTH) total += load(x + i), other += load(x + i + WIDTH);
    if (i + WIDTH <= n) other += load(x + i);
    return add_lanes(total + other);
}

#define FACTORS 256

/* One logarithm of a product. Its complement is a sum of positive terms, for when it is near one. */
static TARGET double sum_log1mexp(const double *x, size_t n, double inner) {
    double total = 0, logs[FACTORS];
    for (size_t part; n; n -= part, x += part) {
        vd products = splat(1.0), complements = splat(0.0), power;
        double product = 1, complement = 0;
        vi unused;
        part = n < FACTORS ? n : FACTORS;
        for (size_t i = 0; i < part; i += WIDTH) {
            vd y = i + WIDTH <= part ? load(x + i) : load_part(x + i, part - i, 700 / inner);
            vd factor = split_exp(inner * y, &power, &unused);
            complements += products * power;
            products *= factor;
        }
        for (int lane = 0; lane < WIDTH; lane++) {
            complement += product * complements[lane];
            product *= products[lane];
        }
        if (product > 1e-290) {
            total += complement < 0.5 ? log1p(-complement) : log(product);
            continue;
        }
        map_log1mexp(x, part, inner, 1, logs);
        total += sum(logs, part);
    }
    return total;
}

static TARGET double dot(const double *x, const double *y, size_t n) {
    size_t whole = n - n % WIDTH;
    vd total = load_part(x + whole, n - whole, 0.0) * load_part(y + whole, n - whole, 0.0);
    for (size_t i = 0; i < whole; i += WIDTH) total += load(x + i) * load(y + i);
    return add_lanes(total);
}

static TARGET double sum_reached(const double *x, const double *level, const double *weight,
                                 size_t n) {
    size_t whole = n - n % WIDTH, rest = n - whole;
    vd zero = splat(0.0);
    vd total = choose(load_part(x + whole, rest, 0.0) >= load_part(level + whole, rest, 0.0),
                      load_part(weight + whole, rest, 0.0), zero);
    for (size_t i = 0; i < whole; i += WIDTH)
        total += choose(load(x + i) >= load(level + i), load(weight + i), zero);
    return add_lanes(total);
}

/* Batcher's merge exchange: the comparisons do not depend on the data, so lanes sort together. */
static TARGET void sort_lanes(double *x, size_t n) {
    size_t top = 1;
    while (2 * top < n) top *= 2;
    for (size_t run = top; run > 0; run /= 2) {
        size_t first = 0, gap = run;
        for (size_t limit = top;; limit /= 2) {
            /* i visits the indices whose bit `run` equals that of `first`. */
            for (size_t i = first; i + gap < n; i = (((i | run) + 1) & ~run) | first) {
                double *a = x + i * VECTOR_LANES, *b = a + gap * VECTOR_LANES;
                for (int lane = 0; lane < VECTOR_LANES; lane += WIDTH) {
                    vd left = load(a + lane), right = load(b + lane);
                    store(a + lane, lesser(left, right));
                    store(b + lane, greater(right, left));
                }
            }
            if (limit == run) break;
            gap = limit - run;
            first = run;
        }
    }
}

static TARGET void panel_product(const double *x, size_t stride, const double *panel, size_t n,
                                 double *out) {
    for (int column = 0; column < VECTOR_LANES; column += WIDTH) {
        vd sums[VECTOR_LANES] = {{0}};
        for (size_t k = 0; k < n; k++) {
            vd entries = load(panel + k * VECTOR_LANES + column);
            _Pragma("GCC unroll 8") for (int row = 0; row < VECTOR_LANES; row++)
                sums[row] += x[row * stride + k] * entries;
        }
        for (int row = 0; row < VECTOR_LANES; row++)
            store(out + row * VECTOR_LANES + column, sums[row]);
    }
}

const vector_ops TABLE = {
    .name = NAME,
    .width = WIDTH,
    .bits = fill_bits,
    .uniforms = fill_uniforms,
    .exponentials = fill_exponentials,
    .normals = fill_normal_pairs,
    .scale_indices = scale_indices,
    .cut_short = cut_short,
    .count_above = count_above,
    .screen = screen,
    .descend = descend,
    .log = map_log,
    .log1p = map_log1p,
    .exp = map_exp,
    .expm1 = map_expm1,
    .log1mexp = map_log1mexp,
    .softplus = map_softplus,
    .sinpi = map_sinpi,
    .table = map_table,
    .affine = affine,
    .add_scaled = add_scaled,
    .add_ramp = add_ramp,
    .clip = clip,
    .copy_between = copy_between,
    .max = largest,
    .all_within = all_within,
    .sum = sum,
    .sum_log1mexp = sum_log1mexp,
    .dot = dot,
    .sum_reached = sum_reached,
    .panel_product = panel_product,
    .sort_lanes = sort_lanes,
    .radial_sums = radial_sums,
    .pair_norms = pair_norms,
    .normal_split = normal_split,
    .add_name = add_name,
    .remove_name = remove_name,
};
