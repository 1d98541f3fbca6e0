from libc.stdint cimport int16_t, uint32_t, uint64_t


cdef extern from "vector/vector.h" nogil:
    enum:
        VECTOR_LANES
        INTERLEAVED
        ALIAS_MASK
        BATCH
        RUN
        CELL_TERMS
        TABLE_PLAIN
        TABLE_CDF
        TABLE_QUANTILE

    ctypedef struct vector_table:
        int shift
        uint64_t first, n_cells
        double* terms

    ctypedef struct vector_name:
        size_t shift
        double share
        const double* dead
        const double* alive
        const double* slope

    ctypedef void (*vector_map)(const double*, size_t, double, double, double*) noexcept nogil

    ctypedef struct vector_ops:
        const char* name
        int width
        void (*bits)(uint64_t*, size_t, uint64_t*) noexcept nogil
        void (*uniforms)(uint64_t*, size_t, double*) noexcept nogil
        void (*exponentials)(uint64_t*, size_t, double*) noexcept nogil
        void (*normals)(uint64_t*, size_t, double*) noexcept nogil
        int (*scale_indices)(const uint32_t*, uint32_t, uint32_t, uint32_t*) noexcept nogil
        void (*cut_short)(uint64_t*, double, double, size_t, double*) noexcept nogil
        size_t (*count_above)(uint64_t*, double, size_t) noexcept nogil
        void (*screen)(
            uint64_t*, size_t, const int16_t*, const int16_t*, const uint32_t*, int16_t*, uint32_t*,
            uint32_t*, size_t*,
        ) noexcept nogil
        void (*descend)(
            uint64_t*, const uint64_t*, const double*, size_t, uint64_t*, double*, size_t*
        ) noexcept nogil
        vector_map log, log1p, exp, expm1, log1mexp, softplus, sinpi
        size_t (*table)(const vector_table*, int, double*, size_t, uint32_t*) noexcept nogil
        void (*affine)(const double*, size_t, double, double, double*) noexcept nogil
        void (*add_scaled)(const double*, size_t, double, double*) noexcept nogil
        void (*add_ramp)(const double*, size_t, double, double*) noexcept nogil
        bint (*all_within)(const double*, size_t, double) noexcept nogil
        double (*sum_log1mexp)(const double*, size_t, double) noexcept nogil
        int (*clip)(const double*, size_t, double, double, double*) noexcept nogil
        bint (*copy_between)(const double*, size_t, double, double, double*) noexcept nogil
        double (*max)(const double*, size_t) noexcept nogil
        double (*sum)(const double*, size_t) noexcept nogil
        double (*dot)(const double*, const double*, size_t) noexcept nogil
        double (*sum_reached)(const double*, const double*, const double*, size_t) noexcept nogil
        void (*panel_product)(const double*, size_t, const double*, size_t, double*) noexcept nogil
        void (*sort_lanes)(double*, size_t) noexcept nogil
        void (*radial_sums)(
            const double*, const double*, const double*, size_t, const double*, const double*,
            double, double*,
        ) noexcept nogil
        void (*pair_norms)(const double*, size_t, double, double*) noexcept nogil
        void (*normal_split)(
            const double*, const double*, size_t, const double*, double*, double*, double*
        ) noexcept nogil
        double (*add_name)(double*, size_t*, const vector_name*, size_t, double) noexcept nogil
        void (*remove_name)(
            double*, const double*, const size_t*, size_t, const vector_name*, size_t, double*
        ) noexcept nogil

    const vector_ops* vec
