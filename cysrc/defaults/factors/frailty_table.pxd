# The quantile function of a frailty M: log M is linear in the normal score between two knots.

cdef public struct FrailtyTable:
    size_t count
    double* scores
    double* logs  # Equal ones are an atom.

# The scores between which the frailty has one value.
cdef public struct ScoreRange:
    double low, high


cdef extern nogil:
    const FrailtyTable* own_frailty_table(
        void* owner, size_t count, const double* scores, const double* logs
    ) noexcept
    double log_frailty_at(const FrailtyTable* table, double score) noexcept
    ScoreRange atom_at(const FrailtyTable* table, double score, double log_frailty) noexcept
