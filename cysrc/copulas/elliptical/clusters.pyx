"""Cutting names into clusters: by their factors, and then by halving boxes of loadings.

A cluster bounds the shifts of all its names, so they can be skipped as one group. A box is halved
along its widest side while that saves more work than one more cluster costs.
"""

from libc.math cimport INFINITY, expm1
from libc.stdint cimport uint64_t
from libc.string cimport memcmp

from core.handle cimport fail, own, own_copy
from core.numeric cimport fill
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_falling
from core.status cimport FCOP_OK
from defaults.sampler cimport highest_level
from vector.ops cimport vec


cdef enum:
    MOST_HALVINGS = 48
    CLUSTER_COST = 8  # what one more cluster costs a path, in names that are looked at in vain

cdef extern from *:
    const double TAIL_SLOPE "2.0"  # The log of a small hazard rises by about this for each radius.

cdef struct Clustering:
    Request* request
    const Loadings* form
    uint32_t* names
    Cluster* clusters
    size_t count
    double* boxes  # the next free place


cdef double pattern_key(const Loadings* form, size_t name) noexcept nogil:
    cdef uint64_t key = 0
    cdef size_t i
    for i in range(form.starts[name], form.starts[name + 1]):
        key = (key + form.factors[i] + 1) * 0x9E3779B97F4A7C15ULL
        key ^= key >> 29
    return key >> 11


cdef bint same_pattern(const Loadings* form, size_t a, size_t b) noexcept nogil:
    cdef size_t count = form.starts[a + 1] - form.starts[a]
    return count == form.starts[b + 1] - form.starts[b] and not memcmp(
        form.factors + form.starts[a], form.factors + form.starts[b], count * sizeof(size_t)
    )


cdef inline double loading_at(const Loadings* form, size_t name, size_t i) noexcept nogil:
    return form.values[form.starts[name] + i] / spread_of(form, name)


cdef double fit_box(const Clustering* job, Cluster* cluster) noexcept nogil:
    """Returns the expected number of its defaults."""
    cdef double* low = cluster.centres
    cdef double* high = cluster.radii
    cdef double expected = 0, x
    cdef size_t k, i
    fill(low, cluster.n_factors, INFINITY)
    fill(high, cluster.n_factors, -INFINITY)
    for k in range(cluster.first, cluster.end):
        expected += min(highest_level(job.request, job.request.hazards, job.names[k]), 1.0)
        for i in range(cluster.n_factors):
            x = loading_at(job.form, job.names[k], i)
            low[i], high[i] = min(low[i], x), max(high[i], x)
    for i in range(cluster.n_factors):
        low[i], high[i] = 0.5 * (low[i] + high[i]), 0.5 * (high[i] - low[i])
    return expected


cdef size_t halve(Clustering* job, const Cluster* cluster) noexcept nogil:
    """Along the widest side. Returns where the second half starts."""
    cdef size_t widest = 0, middle = cluster.first, i, k
    for i in range(cluster.n_factors):
        widest = i if cluster.radii[i] > cluster.radii[widest] else widest
    for k in range(cluster.first, cluster.end):
        if loading_at(job.form, job.names[k], widest) < cluster.centres[widest]:
            job.names[k], job.names[middle] = job.names[middle], job.names[k]
            middle += 1
    return middle


cdef void add_clusters(Clustering* job, size_t first, size_t end, int depth) noexcept nogil:
    cdef const size_t* row = job.form.starts + job.names[first]
    cdef size_t n = row[1] - row[0], middle
    cdef Cluster cluster = Cluster(
        first, end, n, job.form.factors + row[0], job.boxes, job.boxes + n
    )
    cdef double expected = fit_box(job, &cluster), slack = vec.sum(cluster.radii, n)
    cdef double in_vain = min(expected * expm1(TAIL_SLOPE * slack), <double> (end - first))
    if in_vain > 2 * CLUSTER_COST and depth < MOST_HALVINGS:
        middle = halve(job, &cluster)
        if first < middle < end:
            add_clusters(job, first, middle, depth + 1)
            add_clusters(job, middle, end, depth + 1)
            return
    if slack == 0:
        cluster.radii = NULL
    job.clusters[job.count] = cluster
    job.count, job.boxes = job.count + 1, job.boxes + 2 * n


cdef public size_t own_clusters(
    Request* request, const Loadings* form, uint32_t* names, size_t count, Cluster** out
) noexcept nogil:
    """Reorders the names, and returns the number of clusters."""
    cdef Scratch scratch = new_scratch()
    cdef double* keys = take_doubles(&scratch, count)
    cdef Cluster* clusters = <Cluster*> take(&scratch, count, sizeof(Cluster))
    cdef Clustering job = Clustering(request, form, names, clusters, 0, NULL)
    cdef size_t first = 0, entries = 0, k
    fail(request.owner, scratch.status)
    if scratch.status:
        return 0
    for k in range(count):
        keys[k] = pattern_key(form, names[k])
        entries += form.starts[names[k] + 1] - form.starts[names[k]]
    fail(request.owner, sort_falling(keys, names, count))
    job.boxes = <double*> own(request.owner, 2 * entries, sizeof(double))
    if job.boxes:
        for k in range(1, count + 1):
            if k == count or not same_pattern(form, names[first], names[k]):
                add_clusters(&job, first, k, 0)
                first = k
    out[0] = <Cluster*> own_copy(request.owner, clusters, job.count, sizeof(Cluster))
    finish(&scratch, FCOP_OK)
    return job.count
