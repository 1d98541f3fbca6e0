/* What the kernels need from C. */
#ifndef FCOP_SUPPORT_H
#define FCOP_SUPPORT_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define BELOW_ONE (1.0 - 0x1p-53)
#define UNIT_STEP 0x1p-53
#define LOG_ROOT_TWO_PI 0.9189385332046728
#define EULER 0.5772156649015329

#ifdef _WIN32
static inline double log_gamma(double x) { return lgamma(x); }
#else
/* lgamma writes a global; the reentrant form does not. */
extern double lgamma_r(double, int *);
static inline double log_gamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}
#endif

static inline size_t atomic_add(size_t *count, ptrdiff_t step) {
    return __atomic_add_fetch(count, (size_t)step, __ATOMIC_ACQ_REL);
}

/* A state that one thread claims and then sets; what it wrote before is seen with the new state. */
static inline int load_state(const unsigned char *state) {
    return __atomic_load_n(state, __ATOMIC_ACQUIRE);
}

static inline int claim_state(unsigned char *state, unsigned char from, unsigned char to) {
    return __atomic_compare_exchange_n(state, &from, to, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
}

static inline void store_state(unsigned char *state, unsigned char value) {
    __atomic_store_n(state, value, __ATOMIC_RELEASE);
}

static inline void store_whole(double *x, double value) {
    __atomic_store(x, &value, __ATOMIC_RELAXED);
}

static inline void *load_pointer(const void *slot) {
    return __atomic_load_n((void *const *)slot, __ATOMIC_ACQUIRE);
}

static inline int replace_pointer(const void *slot, void *from, void *to) {
    return __atomic_compare_exchange_n((void **)slot, &from, to, 0, __ATOMIC_ACQ_REL,
                                       __ATOMIC_ACQUIRE);
}

static inline uint64_t high_product(uint64_t a, uint64_t b) {
    return (uint64_t)(((unsigned __int128)a * b) >> 64);
}

/* Only a hint, so the range may lie past the end of an array. */
static inline void prefetch_for_writing(const double *x, size_t count) {
    for (size_t i = 0; i < count; i += 8) __builtin_prefetch((void *)((uintptr_t)x + 8 * i), 1);
}

/* The 21-point Kronrod rule on [-1, 1], outermost node first, and the Gauss rule on its odd nodes. */
static const double KRONROD_NODES[11] = {
    0.9956571630258080807, 0.9739065285171717201, 0.9301574913557082260, 0.8650633666889845107,
    0.7808177265864168971, 0.6794095682990244062, 0.5627571346686046833, 0.4333953941292471908,
    0.2943928627014601981, 0.1488743389816312109, 0.0};
static const double KRONROD_WEIGHTS[11] = {
    0.0116946388673718743, 0.0325581623079647275, 0.0547558965743519960, 0.0750396748109199528,
    0.0931254545836976055, 0.1093871588022976419, 0.1234919762620658511, 0.1347092173114733259,
    0.1427759385770600808, 0.1477391049013384914, 0.1494455540029169057};
static const double GAUSS_WEIGHTS[5] = {0.0666713443086881376, 0.1494513491505805931,
                                        0.2190863625159820440, 0.2692667193099963551,
                                        0.2955242247147528702};
/* The 16-point Gauss rule, likewise. */
static const double LEGENDRE_NODES[8] = {
    0.98940093499164994, 0.94457502307323260, 0.86563120238783176, 0.75540440835500300,
    0.61787624440264377, 0.45801677765722737, 0.28160355077925892, 0.09501250983763744};
static const double LEGENDRE_WEIGHTS[8] = {
    0.02715245941175410, 0.06225352393864789, 0.09515851168249279, 0.12462897125553388,
    0.14959598881657674, 0.16915651939500254, 0.18260341504492358, 0.18945061045506850};

#endif
