"""One step of the death chain that gives the likelihood of default counts under common shocks.

Fix which names default. The state is the probability that a given set of d of them is dead, while
the others and all survivors are alive. Its equations are triangular, and the Taylor series of
their solution has positive terms once the fastest rate of leaving is added to the diagonal. The
probabilities span far more than the range of doubles, so each state has its own logarithmic scale.
"""

from libc.math cimport INFINITY, exp, isnan, log

from core.numeric cimport log_add
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_POOL, FCOP_OK


cdef extern from *:
    const double LARGEST_SCALED "1e100"  # A state that grows past this gets a new scale.
    const double MOST_SINGLE_SHOCKS "1e6"  # They bound the number of terms.


cdef struct CohortChain:
    size_t count
    double* log_moves  # Row d has the moves into state d from the states before it.
    double* moves  # the same, between the scaled states
    double* stays
    double* scales
    double* terms
    double* sums


cdef inline size_t row_start(size_t state) noexcept nogil:
    return state * (state - 1) // 2 if state else 0


cdef double fill_moves(CohortChain* chain, const double* log_shocks) noexcept nogil:
    """Return the expected number of shocks that hit one of the names."""
    cdef size_t count = chain.count, dead, i
    cdef double* shocks = chain.terms
    cdef double* log_factorials = chain.sums
    cdef double total = 0
    log_factorials[0] = 0
    for i in range(count):
        shocks[i], log_factorials[i + 1] = log_shocks[i], log_factorials[i] + log(i + 1.0)
    for dead in range(count):
        chain.stays[dead] = total
        total += exp(shocks[0])
        for i in range(1, count - dead + 1):
            chain.log_moves[row_start(dead + i) + dead] = (
                shocks[i - 1] + log_factorials[dead + i] - log_factorials[dead] - log_factorials[i]
            )
        for i in range(count - dead - 1):  # A shock may hit one more name that is dead already.
            shocks[i] = log_add(shocks[i], shocks[i + 1])
    chain.stays[count] = total
    return total


cdef void guess_scales(CohortChain* chain, const double* logs) noexcept nogil:
    """Each scale is the probability of one likely way into its state, and so a lower bound."""
    cdef double* steps = chain.terms
    cdef double* log_next = chain.sums
    cdef const double* row
    cdef double way
    cdef size_t state, before
    for state in range(chain.count + 1):
        row, chain.scales[state], steps[state] = chain.log_moves + row_start(state), logs[state], 0
        for before in range(state):
            way = chain.scales[before] + row[before] - log_next[before]
            if way > chain.scales[state]:
                chain.scales[state], steps[state] = way, steps[before] + 1
        log_next[state] = log(steps[state] + 1)


cdef void scale_moves(CohortChain* chain) noexcept nogil:
    cdef size_t state, before, at = 0
    cdef double move
    for state in range(chain.count + 1):
        for before in range(state):
            move = chain.log_moves[at] + chain.scales[before] - chain.scales[state]
            chain.moves[at], at = exp(move) if move > -600 else 0, at + 1


cdef void rescale(CohortChain* chain) noexcept nogil:
    cdef size_t state
    for state in range(chain.count + 1):
        if chain.sums[state] > 1:
            chain.scales[state] += log(chain.sums[state])
            chain.terms[state], chain.sums[state] = chain.terms[state] / chain.sums[state], 1
    scale_moves(chain)


cdef inline double inner(const double* x, const double* y, size_t count) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef size_t i
    for i in range(count // 4):
        a, b = a + x[4 * i] * y[4 * i], b + x[4 * i + 1] * y[4 * i + 1]
        c, d = c + x[4 * i + 2] * y[4 * i + 2], d + x[4 * i + 3] * y[4 * i + 3]
    for i in range(count - count % 4, count):
        a += x[i] * y[i]
    return a + b + c + d


cdef void sum_series(CohortChain* chain) noexcept nogil:
    """The first states settle first, and then take no further part."""
    cdef size_t first = 0, order = 0, state
    cdef double term, largest
    while first <= chain.count:
        order, largest = order + 1, 0
        for state in reversed(range(first, chain.count + 1)):
            term = chain.stays[state] * chain.terms[state] + inner(
                chain.moves + row_start(state) + first, chain.terms + first, state - first
            )
            chain.terms[state] = term / order if term > 1e-150 else 0
            chain.sums[state] += chain.terms[state]
            largest = max(largest, chain.sums[state])
        while first <= chain.count and chain.terms[first] <= 1e-18 * chain.sums[first] and (
            order > chain.stays[first] or chain.terms[first] == 0
        ):
            first += 1
        if largest > LARGEST_SCALED:
            rescale(chain)


cdef public int fcop_cohort_step(
    const double* log_shocks, size_t count, double* logs
) noexcept nogil:
    if log_shocks == NULL or logs == NULL:
        return FCOP_ENULL
    if count > FCOP_MAX_POOL:
        return FCOP_ELIMIT
    cdef size_t state
    for state in range(count + 1):
        if not logs[state] < INFINITY or (state and isnan(log_shocks[state - 1])):
            return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef CohortChain chain
    chain.count = count
    chain.log_moves = take_doubles(&scratch, row_start(count + 1))
    chain.moves = take_doubles(&scratch, row_start(count + 1))
    chain.stays, chain.scales = take_doubles(&scratch, count + 1), take_doubles(&scratch, count + 1)
    chain.terms, chain.sums = take_doubles(&scratch, count + 1), take_doubles(&scratch, count + 1)
    if scratch.status:
        return scratch.status
    cdef double total = fill_moves(&chain, log_shocks)
    if not total < MOST_SINGLE_SHOCKS:
        return finish(&scratch, FCOP_ELIMIT)
    guess_scales(&chain, logs)
    scale_moves(&chain)
    for state in range(count + 1):
        chain.sums[state] = exp(logs[state] - chain.scales[state]) if logs[state] > -INFINITY else 0
        chain.terms[state] = chain.sums[state]
    sum_series(&chain)
    for state in range(count + 1):
        logs[state] = chain.scales[state] + log(chain.sums[state]) - total
    return finish(&scratch, FCOP_OK)
