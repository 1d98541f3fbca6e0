"""Statistical assertions that share one false-alarm budget.

If the library is right, the whole suite fails with probability at most BUDGET, whatever the seeds:
each assertion gets an equal share, which it splits among its comparisons.
"""

import numpy as np
from scipy import stats

BUDGET = 1e-3
MOST_ASSERTIONS = 2000
LEVEL = BUDGET / MOST_ASSERTIONS
_used = 0


def assert_not_rejected(p_values, among=1):
    """``among`` so many cases of one test, one share is split."""
    global _used
    _used += 1 / among
    assert _used <= MOST_ASSERTIONS, "the budget is spent; raise MOST_ASSERTIONS"
    p_values = np.ravel(p_values)
    assert p_values.min() > LEVEL / (among * p_values.size), f"rejected at {np.argmin(p_values)}"


def binomial_p_values(counts, size, probabilities):
    law = stats.binom(size, np.clip(probabilities, 0, 1))
    return 2 * np.minimum(law.cdf(counts), law.sf(np.asarray(counts) - 1))


def assert_frequencies(counts, size, probabilities):
    """Exact binomial tests."""
    assert_not_rejected(binomial_p_values(counts, size, probabilities))


def assert_estimates(estimates, errors, truth):
    """Normal tests of estimates with known standard errors."""
    assert_not_rejected(2 * stats.norm.sf(abs(np.subtract(estimates, truth)) / errors))


def assert_means(samples, truth):
    samples = np.asarray(samples, float)
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert_estimates(samples.mean(axis=0), error + 1e-12, truth)


def assert_coverage(estimates, truth, most=0.97):
    """Of 95% intervals. With enough of them, a coverage of 92% passes and one of 85% does not."""
    count, size = sum(abs(x - truth) <= 1.96 * x.stderr for x in estimates), len(estimates)
    tails = stats.binom.cdf(count, size, 0.92), stats.binom.sf(count - 1, size, most)
    assert_not_rejected(2 * np.array(tails))


def assert_distribution(sample, cdf):
    assert_not_rejected(stats.kstest(sample, cdf).pvalue)


def assert_same_frequencies(first, second, among=1):
    """Two boolean arrays (draws, events) have the same probabilities: Fisher's exact test."""
    hits = first.sum(axis=0)
    law = stats.hypergeom(len(first) + len(second), hits + second.sum(axis=0), len(first))
    assert_not_rejected(2 * np.minimum(law.cdf(hits), law.sf(hits - 1)), among)


def probe_points(dim, most_active=None, count=60):
    """Corners on subsets of all sizes: diagonal and not, central and in both tails."""
    rng = np.random.default_rng(dim)
    points = np.ones((count, dim))
    sizes = sorted({min(size, dim, most_active or dim) for size in (1, 2, 3, 5, 30, dim)})
    for row, point in enumerate(points):
        size = sizes[row % len(sizes)]
        hazard = rng.choice([0.02, 0.3, 1, 3]) / size ** rng.uniform(0.3, 1)
        spread = rng.choice([0, 0.1, 1])
        active = rng.choice(dim, size, replace=False)
        point[active] = np.exp(-hazard * rng.lognormal(0, spread, size))
    return points


def below(sample, points):
    """Whether each row lies below each point."""
    hits = np.empty((len(sample), len(points)), bool)
    for column, point in enumerate(points):
        active = np.flatnonzero(point < 1)
        part = sample if len(active) == len(point) else sample[:, active]
        hits[:, column] = (part <= point[active]).all(axis=1)
    return hits


def assert_sample_follows(sample, cdf, most_active=None, count=60):
    points = probe_points(sample.shape[1], most_active, count)
    assert_frequencies(below(sample, points).sum(axis=0), len(sample), cdf(points))


def assert_same_copula(first, second):
    """Compares orthant probabilities, and those of ties."""
    points = probe_points(first.shape[1])
    events = [
        np.column_stack([below(u, points), u[:, 0] == u[:, 1], np.ptp(u, axis=1) == 0])
        for u in (first, second)
    ]
    assert_same_frequencies(*events)
