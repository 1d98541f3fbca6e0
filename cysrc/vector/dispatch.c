/* Chooses the instruction set. FRAILCOP_SIMD=avx2 or FRAILCOP_SIMD=portable forces a lower one. */
#include <stdlib.h>
#include <string.h>

#include "vector.h"

extern const vector_ops vector_portable, vector_avx2, vector_avx512;

const vector_ops *vec = &vector_portable;

#ifdef __x86_64__
#include <cpuid.h>

/* The registers that the system must save: SSE and AVX, and then the masks and both wide halves. */
enum { AVX_STATE = 0x06, AVX512_STATE = 0xE6 };

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/* The processor itself is asked, since some toolchains make __builtin_cpu_supports a stub. */
__attribute__((constructor)) static void choose_path(void) {
    const char *cap = getenv("FRAILCOP_SIMD");
    unsigned a, b, c, d, saved;
    if (cap && !strcmp(cap, "portable")) return;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, AVX_STATE) || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return;
    if (!has_all(b, bit_AVX2)) return;
    vec = &vector_avx2;
    if (cap && !strcmp(cap, "avx2")) return;
    if (has_all(saved, AVX512_STATE) && has_all(b, bit_AVX512F | bit_AVX512DQ))
        vec = &vector_avx512;
}
#endif
