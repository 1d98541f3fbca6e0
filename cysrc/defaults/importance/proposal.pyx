"""Tilts as bytes, and the equal mixture of the tilts of several scenarios.

The bytes are a header with the counts, followed by the scenarios, the causes, their directions and
the large names. They carry the result of the pilot runs to other processes of the same release.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from core.checksum cimport checksum
from core.handle cimport fail, failed, own, own_copy
from core.numeric cimport non_negative, positive
from core.status cimport FCOP_EPARAM
from core.thresholds cimport LAST_LOG, MODERATE
from defaults.importance.search cimport MOST_CAUSES, MOST_LARGE_NAMES
from defaults.importance.tilt cimport (
    LARGE_JUMP, LARGE_NAME, MOST_SCENARIOS, MOST_VARIABLES, N_EVENT_KINDS, N_RATE_RATIOS, NO_EVENT,
    Cause, LargeName, Scenario, direction_of,
)
from vector.ops cimport vec


cdef extern from *:
    const uint64_t LAYOUT "0x31544c4954504346u"  # "FCPTILT1"; it changes with any of the structs
    const double SAME_SUM "1e-9"

cdef struct Header:
    uint64_t layout, checksum  # of all that follows the header
    uint64_t n_variables, n_causes, n_scenarios, n_large


cdef int by_name(const void* first, const void* second) noexcept nogil:
    cdef const LargeName* a = <LargeName*> first
    cdef const LargeName* b = <LargeName*> second
    if a.name != b.name:
        return 1 if a.name > b.name else -1
    return (a.cause > b.cause) - (a.cause < b.cause)


cdef public void sort_large_names(Tilt* tilt) noexcept nogil:
    qsort(tilt.large, tilt.n_large, sizeof(LargeName), by_name)


cdef size_t size_of(const Header* header) noexcept nogil:
    return (
        sizeof(Header) + header.n_scenarios * sizeof(Scenario) + header.n_large * sizeof(LargeName)
        + header.n_causes * (sizeof(Cause) + header.n_variables * sizeof(double))
    )


cdef Proposal view(Header* header) noexcept nogil:
    cdef Scenario* scenarios = <Scenario*> (header + 1)
    cdef Cause* causes = <Cause*> (scenarios + header.n_scenarios)
    cdef double* directions = <double*> (causes + header.n_causes)
    cdef Tilt tilt = Tilt(
        header.n_variables, header.n_causes, header.n_scenarios, header.n_large, causes, directions,
        scenarios, <LargeName*> (directions + header.n_causes * header.n_variables),
    )
    return Proposal(tilt, header, size_of(header))


cdef void append_tilt(const Tilt* part, double share, Tilt* whole) noexcept nogil:
    """The part has one scenario. Its causes without a share are left out."""
    cdef size_t numbers[MOST_CAUSES]
    cdef size_t i
    for i in range(1, part.n_causes):
        numbers[i] = whole.n_causes if part.causes[i].share else 0
        if numbers[i]:
            whole.causes[numbers[i]] = part.causes[i]
            whole.causes[numbers[i]].share *= share
            whole.causes[numbers[i]].scenario = whole.n_scenarios
            vec.affine(
                direction_of(part, i), part.n_variables, 1, 0, direction_of(whole, numbers[i])
            )
            whole.n_causes += 1
    for i in range(part.n_large):
        if numbers[part.large[i].cause]:
            whole.large[whole.n_large] = part.large[i]
            whole.large[whole.n_large].cause = numbers[part.large[i].cause]
            whole.n_large += 1
    numbers[0] = 0
    whole.scenarios[whole.n_scenarios] = part.scenarios[0]
    whole.scenarios[whole.n_scenarios].jump_cause = numbers[part.scenarios.jump_cause]
    whole.n_scenarios += 1


cdef public void join_tilts(
    void* owner, const Proposal* parts, size_t count, Proposal* out
) noexcept nogil:
    """Each part has one scenario, and gets an equal share. They have one plain cause together."""
    cdef Header header = Header(LAYOUT, 0, 0, 1, count, 0)
    cdef const Tilt* part
    cdef size_t j, i
    for j in range(count):
        part = &parts[j].tilt
        header.n_variables = max(header.n_variables, part.n_variables)
        for i in range(1, part.n_causes):
            header.n_causes += part.causes[i].share > 0
        for i in range(part.n_large):
            header.n_large += part.causes[part.large[i].cause].share > 0
    cdef Header* memory = <Header*> own(owner, size_of(&header), 1)
    if memory == NULL:
        return
    memory[0] = header
    out[0] = view(memory)
    out.tilt.causes[0] = parts.tilt.causes[0]
    vec.affine(parts.tilt.directions, parts.tilt.n_variables, 1, 0, out.tilt.directions)
    out.tilt.n_causes, out.tilt.n_scenarios, out.tilt.n_large = 1, 0, 0
    for j in range(count):
        append_tilt(&parts[j].tilt, 1.0 / count, &out.tilt)
    sort_large_names(&out.tilt)
    memory.checksum = checksum(memory + 1, out.size - sizeof(Header))


cdef bint is_cause(const Tilt* tilt, size_t index) noexcept nogil:
    cdef const Cause* cause = tilt.causes + index
    cdef const double* direction = direction_of(tilt, index)
    cdef double length = vec.dot(direction, direction, tilt.n_variables), chances = 0
    cdef size_t i
    if cause.scenario >= tilt.n_scenarios or cause.forcing > LARGE_NAME or cause.raised > 1:
        return False
    for i in range(tilt.n_large if cause.forcing == LARGE_NAME else 0):
        chances += tilt.large[i].probability * (tilt.large[i].cause == index)
    return (
        positive(cause.share) and fabs(cause.shift) < 100 and 0.1 < cause.spread < 10
        and (fabs(length - 1) < SAME_SUM or length == cause.shift == 0 and cause.spread == 1)
        and (cause.forcing != LARGE_NAME or fabs(chances - 1) < SAME_SUM)
        and (cause.forcing == LARGE_JUMP) == (
            0 < index == tilt.scenarios[cause.scenario].jump_cause
        )
    )


cdef bint is_scenario(const Tilt* tilt, size_t index, size_t n_columns) noexcept nogil:
    cdef const Scenario* scenario = tilt.scenarios + index
    cdef size_t i
    for i in range(N_RATE_RATIOS):
        if not 0 <= scenario.log_ratios[i] < LAST_LOG:
            return False
    for i in range(<size_t> N_EVENT_KINDS):
        if not 0 <= scenario.factors[i] < MODERATE:
            return False
    return (
        scenario.column < n_columns and scenario.jump_cause < tilt.n_causes
        and (scenario.jump_cause == 0 or tilt.causes[scenario.jump_cause].scenario == index)
        and 0 < scenario.tail <= 1 and positive(scenario.total_loss)
        and non_negative(scenario.stress) and scenario.least_loss >= 0
    )


cdef bint is_tilt(const Tilt* tilt, size_t dim, size_t n_columns) noexcept nogil:
    cdef const Cause* plain = tilt.causes
    cdef const LargeName* large
    cdef double shares = 0
    cdef size_t i
    for i in range(tilt.n_large):
        large = tilt.large + i
        if not (large.name < dim and large.cause < tilt.n_causes and positive(large.probability)):
            return False
        if tilt.causes[large.cause].forcing != LARGE_NAME or i and by_name(large - 1, large) >= 0:
            return False
    for i in range(tilt.n_scenarios):
        if not is_scenario(tilt, i, n_columns):
            return False
    for i in range(tilt.n_causes):
        if not is_cause(tilt, i):
            return False
        shares += tilt.causes[i].share
    return fabs(shares - 1) < SAME_SUM and (
        plain.forcing == NO_EVENT and plain.shift == plain.raised == 0 and plain.spread == 1
    )


cdef public void read_proposal(
    void* owner, const void* data, size_t size, size_t dim, size_t n_columns, Proposal* out
) noexcept nogil:
    """Copy the bytes. The owner fails unless they are a tilt for so many names and columns."""
    cdef Header header = Header(0, 0, 0, 0, 0, 0)
    if size >= sizeof(Header):
        memcpy(&header, data, sizeof(Header))
    if not (
        header.layout == LAYOUT and header.n_variables <= MOST_VARIABLES
        and 0 < header.n_scenarios <= MOST_SCENARIOS
        and 0 < header.n_causes <= MOST_SCENARIOS * MOST_CAUSES
        and header.n_large <= MOST_SCENARIOS * MOST_LARGE_NAMES and size == size_of(&header)
        and header.checksum == checksum(<const char*> data + sizeof(Header), size - sizeof(Header))
    ):
        fail(owner, FCOP_EPARAM)
    cdef Header* memory = <Header*> own_copy(owner, data, size, 1)
    if failed(owner):
        return
    out[0] = view(memory)
    if not is_tilt(&out.tilt, dim, n_columns):
        fail(owner, FCOP_EPARAM)
