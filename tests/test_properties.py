"""Identities that need no oracle, on models drawn over the whole of their ranges."""

import contextlib
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop.credit import default_count_pmf, large_pool_loss
from support import approx, statistics
from support.random_models import CASES, Draw

every_case = pytest.mark.parametrize("seed", CASES)


@contextlib.contextmanager
def about(copula):
    """Names the model if the test fails. Only a logarithm that overflows may be refused."""
    try:
        yield
    except BaseException as error:
        if not (
            isinstance(error, fc._native.LimitError | fc.AccuracyWarning) and overflows(copula)
        ):
            error.add_note(repr(copula))
            raise


def generators_in(value):
    if isinstance(value, fc.NestedArchimedeanCopula):
        yield from value._generators
    elif isinstance(value, fc.generators.Generator):
        yield value
    elif isinstance(value, fc.Copula | tuple):
        for item in value if isinstance(value, tuple) else value.params.values():
            yield from generators_in(item)


def overflows(copula):
    ends = np.array([1e-12, 1 - 1e-12])
    return any(abs(phi._log_inverse(ends)).max() > 1e290 for phi in generators_in(copula))


def of_the_ends(measure):
    return measure if np.ndim(measure) == 0 else measure[0, -1]


@pytest.mark.slow
@every_case
def test_samples_follow_tau_and_the_cdf(seed):
    draw, size = Draw(seed), 20_000
    copula = draw.copula(draw.pick(2, 3))
    while "Mixture" in repr(copula) and "corr=" in repr(copula):  # Its τ takes minutes.
        copula = draw.copula(copula.dim)
    with about(copula), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*six digits")  # Absolute accuracy is enough here.
        u, tau = copula.rvs(size, rng=seed), of_the_ends(copula.kendall_tau())
        assert -1 <= tau <= 1 and -1 <= of_the_ends(copula.spearman_rho()) <= 1
        points = statistics.probe_points(copula.dim, count=12)
        hits = statistics.below(u, points).sum(axis=0)
        concordant = (np.sign(u[::2] - u[1::2])[:, [0, -1]].prod(axis=1) > 0).sum()
        p_values = [
            *statistics.binomial_p_values(hits, size, copula.cdf(points)),
            statistics.binomial_p_values(
                concordant, size // 2, np.clip((1 + tau) / 2, 1e-5, 1 - 1e-5)
            ),
            *(stats.kstest(column, "uniform").pvalue for column in u.T),
        ]
        statistics.assert_not_rejected(p_values, among=len(CASES))


def inner_pairs(draw, copula, count=6):
    """Points where the mass lies, with the first component far in either tail."""
    first = draw.small(count, 8)
    first[::3] = 1 - first[::3]
    return copula.inverse_rosenblatt(np.c_[first, draw.rng.uniform(0.05, 0.95, count)])


@every_case
def test_the_conditional_cdf_is_the_slope_of_the_cdf(seed):
    draw = Draw(seed)
    copula = draw.with_conditionals(2)
    with about(copula), contextlib.suppress(fc.AccuracyWarning):
        for u, v in inner_pairs(draw, copula):
            steps = u + 1e-3 * min(u, 1 - u) * np.linspace(-1, 1, 21)
            slope = copula.box_probability([steps[0], 0], [steps[-1], v]) / (steps[-1] - steps[0])
            values = copula.conditional_cdf(np.c_[steps, np.full(21, v)])
            # A mean lies between the sums of the lesser and of the greater ends of its steps.
            ends = np.sort([values[:-1], values[1:]], axis=0).mean(axis=1)
            assert ends[0] - 1e-6 <= slope <= ends[1] + 1e-6, (u, v)


@every_case
def test_the_density_is_the_slope_of_the_conditional_cdf(seed):
    draw = Draw(seed)
    copula = draw.with_conditionals(2)
    if copula._why_no_density():
        copula = fc.GumbelCopula(1 + draw.size())
    with about(copula):
        for u, v in inner_pairs(draw, copula):
            steps = v + 1e-4 * min(v, 1 - v) * np.array([-1, 0, 1])
            points = np.c_[np.full(3, u), steps]
            values, logs = copula.conditional_cdf(points), copula.logpdf(points)
            assert not np.isnan(logs).any()
            if np.isfinite(logs).all() and np.ptp(logs) < 0.01 and abs(u - v) > steps[2] - steps[0]:
                expected = np.exp(logs) @ [1, 4, 1] / 6 * (steps[2] - steps[0])
                assert values[2] - values[0] == approx(expected, rel=1e-4, abs=1e-10), (u, v)


@every_case
def test_rosenblatt_round_trips(seed):
    """As far as doubles allow: v lies between the images of the neighbours of u."""
    draw = Draw(seed)
    dim = draw.pick(2, 2, 3, 5)
    copula = draw.with_conditionals(dim)
    v = np.c_[draw.small(8, 8), draw.rng.uniform(0.01, 0.99, (8, dim - 1))]
    with about(copula):
        u = copula.inverse_rosenblatt(v)
        for k in range(1, dim):
            nudge = np.where(np.arange(dim) == k, 1e-11, 0) * u
            below, above = copula.rosenblatt(u - nudge)[:, k], copula.rosenblatt(u + nudge)[:, k]
            assert (below - 1e-6 <= v[:, k]).all() and (v[:, k] <= above + 1e-6).all(), k


@pytest.mark.slow
@every_case
def test_counts_have_their_mean_and_their_ends(seed):
    draw = Draw(seed)
    dim = draw.pick(3, 4, 10, 40)
    copula, p = draw.with_counts(dim), np.r_[1e-30, draw.small(2, 30), 1 - draw.small(1)]
    with about(copula):
        pmf, n = default_count_pmf(copula, p), np.arange(dim + 1)
        assert_allclose(pmf.sum(axis=1), 1, rtol=1e-9)
        assert_allclose(pmf @ n, dim * p, rtol=1e-9)
        assert_allclose(pmf @ (dim - n), dim * (1 - p), rtol=1e-9)
        with contextlib.suppress(fc.AccuracyWarning):
            both = copula.marginal([0, 1]).survival().cdf(np.c_[p, p])
            assert_allclose(pmf @ (n * (n - 1)), dim * (dim - 1) * both, rtol=1e-6, atol=1e-280)


@pytest.mark.slow
@every_case
def test_the_large_pool_lies_above_a_finite_one(seed):
    """min(F, cap) is concave, and a finite pool adds noise to F that is at most √(p / d)."""
    draw, dim, caps = Draw(seed, decades=9), 40, np.array([0.03, 0.5, 1 - 1e-9])
    copula, p = draw.with_counts(dim), float(draw.small(1, 30)[0])
    if "ExchangeableMarshallOlkinCopula" in repr(copula):  # No other family here lacks the limit.
        with pytest.raises(NotImplementedError, match="no infinite pool"):
            large_pool_loss(copula, p, caps)
        return
    with about(copula):
        large = large_pool_loss(copula, p, caps)
        finite = default_count_pmf(copula, p) @ np.minimum(np.arange(dim + 1)[:, None] / dim, caps)
        assert (finite * (1 - 1e-7) <= large).all() and (large <= p * (1 + 1e-7)).all()
        assert (large <= finite + np.sqrt(p / dim)).all()


@every_case
def test_tail_coefficients_are_the_limits_of_the_diagonal(seed):
    """Some diagonals settle only beyond any double, but must then still move towards them."""
    draw = Draw(seed, decades=1.5)
    copula = draw.copula(2)
    with about(copula), warnings.catch_warnings():
        warnings.simplefilter("ignore", fc.AccuracyWarning)  # Below the doubles the ratio is zero.
        lower, upper = map(of_the_ends, copula.tail_dependence())
        logits, far = np.array([[300.0, 300], [600, 600]]), np.full(1, np.inf)
        logs = [
            copula._log_box(-far, -logits, logits=True),
            copula._log_box(logits, far, logits=True),
        ]
        for coefficient, log in zip([lower, upper], logs, strict=True):
            nearer, ratio = np.exp(log + logits[:, 0])
            on_its_way = (ratio - nearer) * np.sign(coefficient - ratio) > 1e-11
            assert on_its_way or abs(ratio - coefficient) <= 1e-3


@every_case
def test_joint_tails_split_into_their_parts_or_warn(seed):
    """P(first two > u) is the sum over the sides of a cut through the third."""
    draw = Draw(seed)
    copula = draw.copula(3)
    with about(copula):
        for _ in range(3):
            u = draw.small(3)
            u = np.where(draw.rng.random(3) < 0.85, 1 - u, u)
            with contextlib.suppress(fc.AccuracyWarning):
                whole = copula.marginal([0, 1]).sf(u[:2])
                parts = copula.sf(u) + copula.box_probability([*u[:2], 0], [1, 1, u[2]])
                assert parts == approx(whole, rel=2e-6, abs=1e-280), u.tolist()


@every_case
def test_pairs_keep_their_digits_in_both_tails(seed):
    draw = Draw(seed, decades=3)
    copula = draw.copula(2)
    with about(copula):
        small = draw.small(2)
        u = 1 - small
        tail, other = copula.sf(u), copula.survival().cdf(1 - u)
        assert 0 <= tail <= (1 - u).min() * (1 + 1e-12)
        assert tail == approx(other, rel=1e-9, abs=1e-280)
        # The same tail, in two slices that are each a box of their own
        cut = 1 - (1 - u[0]) / 2
        with contextlib.suppress(fc.AccuracyWarning):
            parts = copula.box_probability([u, [cut, u[1]]], [[cut, 1], [1, 1]])
            assert parts.sum() == approx(tail, rel=2e-6, abs=1e-280), u.tolist()


@pytest.mark.slow
@every_case
def test_loss_paths_default_as_samples_do(seed):
    draw, size = Draw(seed), 20_000
    copula = draw.copula(draw.pick(2, 3))
    rng = np.random.default_rng(seed)
    hazards = 10 ** rng.uniform(-2.5, 0.3, (2, copula.dim))
    pools = [fc.credit.Portfolio(x, 0, 2.0 ** np.arange(copula.dim)) for x in hazards]
    sets = np.arange(2**copula.dim)
    with about(copula), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*so the paths are plain")
        u = copula.rvs(size, rng=seed)
        direct = np.column_stack(
            [((u >= np.exp(-x.hazard)) @ x.notional)[:, None] == sets for x in pools]
        )
        for tail, count in [(None, size), (0.99, size // 4)]:
            runs = fc.credit.simulate_scenarios(pools, copula, 1, count, seed + 1, tail=tail)
            # Paths kept in proportion to their weights, which are five at most, are plain ones.
            kept = runs[0].weights > rng.uniform(0, 5 if tail else 1, count)
            seen = [np.rint(run.values[kept] * sets[-1])[:, None] == sets for run in runs]
            statistics.assert_same_frequencies(direct, np.column_stack(seen), among=2 * len(CASES))
