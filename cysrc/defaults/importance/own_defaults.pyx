"""Importance sampling of the defaults of conditionally independent names.

After the plain draw, raised rates force each name to default with a probability that does not
depend on the factors. With the odds o of that, and the name's probability p given the factors, the
density ratio is (1 + o / p) / (1 + o) if it defaults, and 1 / (1 + o) if not. So the weight needs
p only for the names that default. A cause that forces one large name is the case of infinite odds.

Such a cause also gives the other large names some odds. Two of them on one path are too rare for a
pilot run to see, but can make up much of a shortfall. So the odds have a row for the raised rates
of each scenario, and then one for the large names of each.
"""

from libc.math cimport INFINITY, expm1, log, log1p, nextafter
from libc.stdint cimport uint32_t

from core.handle cimport failed, own
from core.numeric cimport interval_from
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport LEAST_MODERATE, MODERATE, TINY
from defaults.factors.groups cimport shift_of
from defaults.importance.tilt cimport (
    LARGE_NAME, OWN_DEFAULT, LargeName, Scenario, Tilt, Tilting, excess_rate, row_of, score_event,
)
from defaults.sampler cimport highest_level, is_marked, mark, unmark


cdef extern from *:
    const double SECOND_LARGE "0.1"  # the mean number of large names that those odds add

cdef struct TiltedNames:
    size_t dim, n_rows
    uint32_t* places  # by name: one more than its place in the groups, or zero
    double* odds  # [row][place]
    double* totals  # [row][place]: running sums of log(1 + odds), with one more at the end
    size_t end  # the last place that has its total
    const uint32_t* first_large
    double* shares  # for each large name: the part of its hazard that the groups cause


cdef bint is_raised(const Request* request, const Scenario* scenario, size_t name) noexcept nogil:
    cdef size_t place = name * request.n_columns + scenario.column
    return request.exposure[place] >= scenario.least_loss and request.hazards[place] > 0


cdef public size_t put_tilted_first(
    const Request* request, NameGroups* groups, size_t first, size_t end
) noexcept nogil:
    """Returns where the others start."""
    cdef size_t middle = first, k, i
    cdef bint tilted
    for k in range(first, end):
        tilted = request.first_large[groups.names[k]] > 0
        for i in range(request.tilt.n_scenarios):
            tilted |= is_raised(request, request.tilt.scenarios + i, groups.names[k])
        if tilted:
            groups.names[k], groups.names[middle] = groups.names[middle], groups.names[k]
            groups.limits[k], groups.limits[middle] = groups.limits[middle], groups.limits[k]
            middle += 1
    return middle


cdef double own_share(const Request* request, const NameGroups* groups, size_t name) noexcept nogil:
    if groups.own_hazards == NULL:
        return 1
    return min(groups.own_hazards[name] / highest_level(request, request.hazards, name), 1.0)


cdef TiltedNames* own_tilted(Request* request, const NameGroups* groups) noexcept nogil:
    cdef const Tilt* tilt = request.tilt
    cdef size_t n_rows = tilt.n_scenarios * (2 if tilt.n_large > 1 else 1)
    cdef size_t size = n_rows * (request.dim + 1)
    cdef TiltedNames* tilted = <TiltedNames*> own(request.owner, 1, sizeof(TiltedNames))
    cdef uint32_t* places = <uint32_t*> own(request.owner, request.dim, sizeof(uint32_t))
    cdef double* arrays = <double*> own(request.owner, 2 * size + tilt.n_large, sizeof(double))
    if failed(request.owner):
        return NULL
    tilted[0] = TiltedNames(
        request.dim, n_rows, places, arrays, arrays + size, 0, request.first_large,
        arrays + 2 * size,
    )
    request.forces_names = True
    return tilted


cdef double extra_hazard(
    const Request* request, const NameGroups* groups, size_t row, size_t name
) noexcept nogil:
    """Under raised rates: its hazard in the tail, times the share that its loss adds to that."""
    cdef const Tilt* tilt = request.tilt
    cdef const Scenario* scenario = tilt.scenarios + row % tilt.n_scenarios
    cdef size_t place = name * request.n_columns + scenario.column
    cdef double least = 0
    if request.first_large[name] and tilt.n_large > 1 and request.hazards[place] > 0:
        least = SECOND_LARGE * own_share(request, groups, name) * min(
            tilt.n_scenarios / <double> tilt.n_large, 0.5
        )
    if row >= tilt.n_scenarios or not is_raised(request, scenario, name):
        return least
    cdef double hazard = request.hazards[place] * (
        own_share(request, groups, name) if groups.own_hazards else scenario.stress
    )
    hazard = min(hazard, 1.0) * excess_rate(scenario, OWN_DEFAULT, request.exposure[place])
    return max(least, min(hazard, MOST_EXTRA))


cdef public void add_tilted(
    Request* request, NameGroups* groups, size_t first, size_t end
) noexcept nogil:
    """Call for each group's tilted names in turn, once they are sorted."""
    cdef const Tilt* tilt = request.tilt
    if groups.tilted == NULL:
        groups.tilted = own_tilted(request, groups)
    if failed(request.owner):
        return
    cdef TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef size_t k, i, row
    cdef double extra
    for k in range(first, end):
        tilted.places[groups.names[k]] = k + 1
    for i in range(tilted.n_rows):
        row = i * (tilted.dim + 1)
        tilted.totals[row + first] = tilted.totals[row + tilted.end]
        for k in range(first, end):
            extra = extra_hazard(request, groups, i, groups.names[k])
            tilted.odds[row + k] = expm1(extra)
            tilted.totals[row + k + 1] = tilted.totals[row + k] + extra
    tilted.end = end
    for i in range(tilt.n_large):
        if first < tilted.places[tilt.large[i].name] <= end:
            tilted.shares[i] = own_share(request, groups, tilt.large[i].name)


cdef inline double level_of(const NameGroups* groups, size_t name, size_t column) noexcept nogil:
    return groups.levels[name * groups.n_columns + column]


cdef inline double chance_of(
    const NameGroups* groups, const Shifts* shifts, size_t name, size_t column
) noexcept nogil:
    """The probability of its default, given the factors.

    Where that is all but zero, a forced default gives the path next to no weight.
    """
    cdef double threshold = shifts.scale * level_of(groups, name, column) + shift_of(shifts, name)
    cdef double chance = groups.link.probability(threshold)
    return chance if chance > LEAST_MODERATE else LEAST_MODERATE


cdef inline bint counts_in(
    const NameGroups* groups, const PathState* path, size_t index, size_t column
) noexcept nogil:
    """Whether the default at that index of the list is one in this column."""
    return groups.n_columns == 1 or path.values[index] < level_of(groups, path.names[index], column)


cdef void force_default(
    const NameGroups* groups, const Shifts* shifts, uint32_t name, size_t column, PathState* path
) noexcept nogil:
    """The name's own variable gets its distribution given a default in the column."""
    cdef double point, value
    cdef bint fresh = not is_marked(path, name)
    if fresh:
        mark(path, name)
        path.names[path.count], path.places[name] = name, path.count
        path.count += 1
    if path.valued and (fresh or not counts_in(groups, path, path.places[name], column)):
        point = -log1p(-draw_uniform(path.side) * chance_of(groups, shifts, name, column))
        value = (groups.link.inverse(max(point, TINY)) - shift_of(shifts, name)) / shifts.scale
        point = nextafter(level_of(groups, name, column), -INFINITY)
        path.values[path.places[name]] = value if value < point else point


cdef void force_defaults(
    const NameGroups* groups, size_t k, size_t end, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    cdef const TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef Tilting* tilting = &path.tilting
    cdef size_t scenario = tilting.cause.scenario
    cdef size_t column = tilting.tilt.scenarios[scenario].column
    cdef size_t row = row_of(tilting.tilt, scenario, tilting.cause.raised)
    cdef double position
    if tilting.large and k < tilted.places[tilting.large.name] <= end and (
        level_of(groups, tilting.large.name, column) > -INFINITY
    ):
        force_default(groups, shifts, tilting.large.name, column, path)
        tilting.pending = False
    cdef const double* totals = tilted.totals + row % tilted.n_rows * (tilted.dim + 1)
    while row < tilted.n_rows:
        position = totals[k] + draw_exponential(stream)
        if not position < totals[end]:
            return
        k = interval_from(totals, k, end, position)
        force_default(groups, shifts, groups.names[k], column, path)
        k += 1


cdef void weigh_row(
    const NameGroups* groups, size_t first, size_t end, size_t listed, size_t index,
    const Shifts* shifts, PathState* path,
) noexcept nogil:
    cdef const TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef Tilting* tilting = &path.tilting
    cdef size_t row = index * (tilted.dim + 1)
    cdef size_t column = tilting.tilt.scenarios[index % tilting.tilt.n_scenarios].column
    cdef bint scored = tilting.chances and index == 0
    cdef double log_ratio = tilted.totals[row + first] - tilted.totals[row + end]
    cdef double product = 1, odds, ratio
    cdef size_t i
    if log_ratio == 0:
        return
    if scored:
        tilting.scores[<int> OWN_DEFAULT].slope += log_ratio
    for i in range(listed, path.count):
        odds = tilted.odds[row + tilted.places[path.names[i]] - 1]
        if odds and counts_in(groups, path, i, column):
            ratio = 1 + odds / chance_of(groups, shifts, path.names[i], column)
            product *= ratio
            if scored:
                score_event(&tilting.scores[<int> OWN_DEFAULT], ratio)
                tilting.scores[<int> OWN_DEFAULT].slope += (1 - 1 / ratio) * (
                    log1p(odds) * (1 + 1 / odds) - 1
                )
            if product > MODERATE:
                log_ratio, product = log_ratio + log(product), 1
    tilting.log_ratios[index] += log_ratio + log(product)


cdef void weigh_large(
    const NameGroups* groups, size_t index, const Shifts* shifts, PathState* path
) noexcept nogil:
    """The default at that index is of a name that some causes force."""
    cdef const TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef const Tilt* tilt = path.tilting.tilt
    cdef const LargeName* large
    cdef size_t name = path.names[index], entry = tilted.first_large[name] - 1, scenario, column
    cdef size_t row, raised
    cdef double chance, odds, share
    while entry < tilt.n_large and tilt.large[entry].name == name:
        large = tilt.large + entry
        scenario = tilt.causes[large.cause].scenario
        column = tilt.scenarios[scenario].column
        if counts_in(groups, path, index, column):
            chance = chance_of(groups, shifts, name, column)
            share = large.probability * tilted.shares[entry]
            for raised in range(2):
                row, odds = row_of(tilt, scenario, raised), 0
                if row < tilted.n_rows:
                    odds = tilted.odds[row * (tilted.dim + 1) + tilted.places[name] - 1]
                path.tilting.forced[2 * large.cause + raised] += (
                    share * (1 + odds) / (chance + odds)
                )
        entry += 1


cdef void record_chances(
    const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Tilting* tilting
) noexcept nogil:
    """A pilot run has one column."""
    cdef const TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef const LargeName* large
    cdef size_t i
    for i in range(tilting.tilt.n_large):
        large = tilting.tilt.large + i
        if first < tilted.places[large.name] <= end:
            tilting.chances[large.cause] += large.probability * chance_of(
                groups, shifts, large.name, 0
            )


cdef public void tilt_defaults(
    const NameGroups* groups, size_t first, size_t end, size_t listed, const Shifts* shifts,
    Stream* stream, PathState* path,
) noexcept nogil:
    """The plain defaults of the names between `first` and `end` are in the list from `listed` on.

    This adds the forced ones, and enters them all in the density ratios.
    """
    cdef const TiltedNames* tilted = <TiltedNames*> groups.tilted
    cdef size_t i
    if path.tilting.cause.raised or path.tilting.cause.forcing == LARGE_NAME:
        for i in range(listed, path.count):
            mark(path, path.names[i])
            path.places[path.names[i]] = i
        force_defaults(groups, first, end, shifts, stream, path)
        for i in range(listed, path.count):
            unmark(path, path.names[i])
    for i in range(tilted.n_rows):
        weigh_row(groups, first, end, listed, i, shifts, path)
    for i in range(listed, path.count):
        if tilted.first_large[path.names[i]]:
            weigh_large(groups, i, shifts, path)
    if path.tilting.chances and groups.own_hazards == NULL:
        record_chances(groups, first, end, shifts, &path.tilting)
