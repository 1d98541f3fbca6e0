/* Chooses the instruction set. FRAILCOP_SIMD=avx2 or FRAILCOP_SIMD=portable forces a lower one. */
#include <stdlib.h>
#include <string.h>

#include "vector.h"

extern const vector_ops vector_portable, vector_avx2, vector_avx512;

const vector_ops *vec = &vector_portable;

#ifdef __x86_64__
__attribute__((constructor)) static void choose_path(void) {
    const char *cap = getenv("FRAILCOP_SIMD");
    __builtin_cpu_init();
    if (cap && !strcmp(cap, "portable")) return;
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return;
    vec = &vector_avx2;
    if (cap && !strcmp(cap, "avx2")) return;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        vec = &vector_avx512;
}
#endif
