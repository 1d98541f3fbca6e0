# Including the public header makes the C compiler check every export against its declaration.
cdef extern from "frailcop.h" nogil:
    enum:
        FCOP_OK
        FCOP_ENULL
        FCOP_EPARAM
        FCOP_ELIMIT
        FCOP_ENOMEM
        FCOP_ECLASS
        FCOP_EUNSUPPORTED
        FCOP_ECALLBACK
        FCOP_MAX_DIM
        FCOP_MAX_QUADRATIC_DIM
        FCOP_MAX_DEPTH
        FCOP_MAX_SUBSET_DIM
        FCOP_MAX_WORK
        FCOP_MAX_POOL
        FCOP_MAX_GIVEN
        FCOP_MAX_GIVEN_SHOCKS
        FCOP_CLAYTON
        FCOP_GUMBEL
        FCOP_FRANK
        FCOP_JOE
        FCOP_AMH
        FCOP_LEVY
        FCOP_LINEAR
        FCOP_LOG
    const char* FCOP_VERSION
