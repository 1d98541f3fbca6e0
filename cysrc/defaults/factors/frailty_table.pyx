"""Checking and reading a table of a frailty's quantiles.

Few frailties have a quantile function in closed form, so the caller tabulates it.
"""

from libc.math cimport INFINITY, isfinite, nextafter

from core.handle cimport fail, failed, own, own_copy
from core.numeric cimport count_at_most
from core.status cimport FCOP_EPARAM


cdef public const FrailtyTable* own_frailty_table(
    void* owner, size_t count, const double* scores, const double* logs
) noexcept nogil:
    cdef FrailtyTable* table = <FrailtyTable*> own(owner, 1, sizeof(FrailtyTable))
    cdef FrailtyTable copy = FrailtyTable(
        count, <double*> own_copy(owner, scores, count, sizeof(double)),
        <double*> own_copy(owner, logs, count, sizeof(double)),
    )
    cdef size_t k
    if failed(owner):
        return NULL
    for k in range(count):
        if not isfinite(scores[k] + logs[k]) or k and (
            scores[k] < scores[k - 1] or logs[k] < logs[k - 1]
        ):
            fail(owner, FCOP_EPARAM)
    if not scores[0] < scores[count - 1]:
        fail(owner, FCOP_EPARAM)
    table[0] = copy
    return table


cdef public double log_frailty_at(const FrailtyTable* table, double score) noexcept nogil:
    cdef size_t k = count_at_most(table.scores, table.count, score)
    if k == 0 or k == table.count:
        return table.logs[k - (k > 0)]
    cdef double share = (score - table.scores[k - 1]) / (table.scores[k] - table.scores[k - 1])
    return table.logs[k - 1] + share * (table.logs[k] - table.logs[k - 1])


cdef public ScoreRange atom_at(
    const FrailtyTable* table, double score, double log_frailty
) noexcept nogil:
    """Both ends are the score itself, unless the frailty has an atom there."""
    cdef size_t first = count_at_most(table.logs, table.count, nextafter(log_frailty, -INFINITY))
    cdef size_t end = count_at_most(table.logs, table.count, log_frailty)
    if end < first + 2:
        return ScoreRange(score, score)
    return ScoreRange(table.scores[first], table.scores[end - 1])
