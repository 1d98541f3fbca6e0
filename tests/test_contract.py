"""The contract of every copula, on every entry of the registry."""

import copy
import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop._core.model import Model
from frailcop._core.parameters import numbers
from registry import COPULAS
from support import approx, statistics

SLOW = {"sato-formula", "kernel", "composed-lazy"}


def those(keep):
    cases = [
        pytest.param(copula, id=name, marks=[pytest.mark.slow] * (name in SLOW))
        for name, copula in COPULAS.items()
        if keep(copula)
    ]
    return pytest.mark.parametrize("copula", cases)


every = those(lambda copula: True)


def has_density(copula):
    return copula._why_no_density() is None


def inner_points(copula, count=6):
    return np.random.default_rng(0).uniform(0.3, 0.95, (count, copula.dim))


def pair(measure):
    return measure if np.ndim(measure) == 0 else measure[0, -1]


def test_every_family_is_registered():
    families = {getattr(fc, name) for name in fc.__all__ if name.endswith("Copula")}
    families |= {c for c in Model._classes.values() if issubclass(c, fc.Copula)}
    assert families - {type(c) for c in COPULAS.values()} == {fc.Copula, fc.ExtremeValueCopula}


@every
def test_samples_follow_the_cdf(copula):
    sample = copula.rvs(100_000, rng=1)
    assert (sample.shape, sample.dtype) == ((100_000, copula.dim), np.float64)
    assert ((sample > 0) & (sample < 1)).all()
    statistics.assert_not_rejected([stats.kstest(u, "uniform").pvalue for u in sample.T])
    statistics.assert_sample_follows(sample, copula.cdf)


@every
def test_a_row_depends_on_model_seed_and_number_alone(copula):
    size = 3 * copula._handle.block_rows + 5
    whole = copula.rvs(size, rng=7, workers=1)
    assert_array_equal(copula.rvs(size, rng=7, workers=3), whole)
    assert_array_equal(copula.rvs(1, rng=7), whole[:1])
    assert_array_equal(copula.rvs(size - 11, rng=7, start=11), whole[11:])
    chunks = copula.rvs_chunks(size, chunk_size=size // 3 - 1, rng=7)
    assert_array_equal(np.vstack(list(chunks)), whole)
    out = np.empty_like(whole)
    assert copula.rvs(size, rng=7, out=out) is out
    assert_array_equal(out, whole)
    assert not np.array_equal(copula.rvs(size, rng=8), whole)
    assert copula.rvs(0).shape == (0, copula.dim)


@every
def test_cdf_on_the_boundary(copula):
    ones = np.ones(copula.dim)
    for k in range(copula.dim):
        point = np.where(np.arange(copula.dim) == k, [[0.3], [1e-9], [1 - 1e-9]], 7.0)
        assert_allclose(copula.cdf(point), point[:, k], rtol=1e-11)
    assert copula.cdf(ones) == approx(1, abs=1e-14)
    assert copula.cdf(np.inf * ones) == copula.cdf(ones)
    for low in (0, -1, -np.inf):
        assert copula.logcdf(np.r_[low, 0.5 * ones[1:]]) == -np.inf
    values = copula.cdf([np.r_[np.nan, 0 * ones[1:]], 0.5 * ones])
    assert np.isnan(values[0]) and values[1] == copula.cdf(0.5 * ones)


@pytest.mark.slow
@every
@given(st.data())
def test_cdf_respects_the_frechet_bounds(copula, data):
    level = st.floats(0, 1) | st.sampled_from([5e-324, 1e-300, 1e-20, 1 - 2**-53, 1.0])
    u = np.array(data.draw(st.lists(level, min_size=copula.dim, max_size=copula.dim)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fc.AccuracyWarning)
        value = copula.cdf(u)
    assert 1 - (1 - u).sum() - 1e-12 <= value <= u.min() * (1 + 1e-10) + 1e-320
    if has_density(copula):
        assert not np.isnan(copula.logpdf(u))


@every
def test_accepts_what_users_have(copula):
    u = inner_points(copula).astype(np.float32).astype(float)
    expected = copula.cdf(u)
    frozen = u.copy()
    frozen.flags.writeable = False
    strided = np.repeat(u, 2, axis=1)[:, ::2]
    for form in (u.tolist(), u.astype(np.float32), frozen, strided, np.asfortranarray(u)):
        assert_array_equal(copula.cdf(form), expected)
    assert_array_equal(copula.cdf(pd.DataFrame(u)), expected)
    assert_array_equal(copula.cdf(u.reshape(2, 3, -1)), expected.reshape(2, 3))
    assert_allclose(copula.logcdf(u), np.log(expected), rtol=1e-13)
    assert copula.cdf(np.zeros(copula.dim, int)) == 0
    assert copula.cdf(u[:0]).shape == (0,)
    assert isinstance(copula.cdf(u[0]), float)
    for bad in (u[:, 1:], 0.5, "text", u + 1j, None):
        with pytest.raises(ValueError, match="u must"):
            copula.cdf(bad)


@those(has_density)
def test_density_is_the_mixed_derivative_of_the_cdf(copula):
    dim = copula.dim
    u, step = inner_points(copula, 3), {2: 1e-4, 3: 5e-4}.get(dim, 2e-3)
    signs = 2 * np.indices([2] * dim).reshape(dim, -1).T - 1
    boxes = copula.cdf(u[:, None] + step * signs) @ signs.prod(axis=1) / (2 * step) ** dim
    assert_allclose(copula.pdf(u), boxes, rtol=2e-3, atol=1e-4)
    assert copula.pdf(np.r_[1.5, u[0, 1:]]) == copula.pdf(np.r_[-0.1, u[0, 1:]]) == 0
    assert np.isnan(copula.pdf(np.r_[np.nan, u[0, 1:]]))


@those(lambda copula: not has_density(copula))
def test_a_missing_density_says_what_to_use(copula):
    with pytest.raises(NotImplementedError, match="use"):
        copula.pdf(inner_points(copula))


@pytest.mark.slow
@every
def test_rank_correlations_match_samples(copula):
    u = copula.rvs(400_000, rng=2)[:, [0, -1]]
    first, second = u[::2], u[1::2]
    concordance = np.sign(first - second).prod(axis=1)
    product = 12 * ((first - 0.5).prod(axis=1) + (second - 0.5).prod(axis=1)) / 2
    truth = [pair(copula.kendall_tau()), pair(copula.spearman_rho())]
    statistics.assert_means(np.column_stack([concordance, product]), truth)


@every
def test_help_shows_the_arguments(copula):
    bound = inspect.signature(type(copula)).bind(**copula.params)
    assert next(iter(copula.params)) in bound.arguments  # and not among bare **kwargs


@every
def test_tail_dependence_is_the_limit_of_the_diagonal(copula):
    lower, upper = map(pair, copula.tail_dependence())
    margin = copula.marginal([0, copula.dim - 1])
    low = 1e-200
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fc.AccuracyWarning)
        assert margin.cdf([low, low]) / low == approx(lower, abs=0.01)
    assert 2 + np.expm1(margin.logcdf([1 - 1e-9] * 2)) / 1e-9 == approx(upper, abs=0.01)


@those(lambda copula: isinstance(copula, fc.ExtremeValueCopula))
def test_tail_function(copula):
    x = -np.log(inner_points(copula))
    assert_allclose(copula.stdf(x), -copula.logcdf(np.exp(-x)), rtol=1e-12)
    for scale in (1e-200, 7, 1e200):
        assert_allclose(copula.stdf(scale * x), scale * copula.stdf(x), rtol=1e-12)
    assert copula.stdf(0 * x[0]) == 0 and copula.stdf(np.r_[np.inf, x[0, 1:]]) == np.inf
    t = np.linspace(0, 1, 41)
    padded = np.column_stack([t, 1 - t, np.zeros((41, copula.dim - 2))])
    assert_allclose(copula.pickands(t), copula.stdf(padded), rtol=1e-12)
    assert (np.diff(copula.pickands(t), 2) > -1e-12).all()


@every
def test_marginal(copula):
    indices = [copula.dim - 1, 0]
    u = np.ones((5, copula.dim))
    u[:, indices] = inner_points(copula, 5)[:, :2]
    assert_allclose(copula.marginal(indices).cdf(u[:, indices]), copula.cdf(u), rtol=1e-10)
    assert copula.marginal([1]).cdf([0.3]) == approx(0.3)
    for bad in ([0, 0], [copula.dim], [], [-1], [0.5], 1):
        with pytest.raises(ValueError, match="indices"):
            copula.marginal(bad)


@pytest.mark.slow
@every
def test_survival(copula):
    survival = copula.survival()
    assert survival.survival() == copula
    u, v = 0.4, 0.7
    expected = u + v - 1 + copula.marginal([0, 1]).cdf([1 - u, 1 - v])
    assert survival.cdf(np.r_[u, v, np.ones(copula.dim - 2)]) == approx(expected, rel=1e-9)
    statistics.assert_frequencies(
        (survival.rvs(20_000, rng=3)[:, :2] <= [u, v]).all(axis=1).sum(), 20_000, expected
    )


@pytest.mark.slow
@every
def test_joint_tails_and_boxes_match_samples(copula):
    sample, u = copula.rvs(100_000, rng=5), np.sort(inner_points(copula, 4) - 0.25, axis=0)
    lower, upper = u[:2] / 2, np.r_[u[2:3] + 0.3, np.ones((1, copula.dim))]
    inside = ((sample[:, None] > lower) & (sample[:, None] <= upper)).all(axis=2)
    statistics.assert_frequencies(
        inside.sum(axis=0), len(sample), copula.box_probability(lower, upper)
    )
    assert copula.sf(lower[1]) == copula.box_probability(lower[1], upper[1])
    assert copula.box_probability(0 * u[0], u[0]) == approx(copula.cdf(u[0]), rel=1e-10)
    assert_allclose(copula.sf([-1 + 0 * u[0], 2 + u[0], np.nan + u[0]]), [1, 0, np.nan])
    assert copula.box_probability(upper[0], lower[0]) == 0 and copula.sf(u[:0]).shape == (0,)


@every
def test_is_a_value(copula):
    clones = [
        pickle.loads(pickle.dumps(copula)),
        copy.deepcopy(copula),
        fc.from_json(copula.to_json()),
        eval(repr(copula), dict(Model._classes)),
        copula.with_params(**copula.params),
        copula.with_params(**{name: number.value for name, number in numbers(copula).items()}),
    ]
    for clone in clones:
        assert clone == copula and hash(clone) == hash(copula)
        assert_array_equal(clone.rvs(3, rng=1), copula.rvs(3, rng=1))
    assert sum(copula == other for other in COPULAS.values()) == 1
    with pytest.raises(AttributeError, match="immutable"):
        copula.dim = 7
    for value in copula.params.values():
        assert not isinstance(value, list | dict)
        assert not (isinstance(value, np.ndarray) and value.flags.writeable)


@every
def test_bad_parameters_are_named(copula):
    for name in numbers(copula):
        for bad in (np.nan, np.inf, "1"):
            with pytest.raises(ValueError, match=name.rstrip("_0123456789")):
                copula.with_params(**{name: bad})
    if "dim" in copula.params:
        for bad in (0, 2.5, 10**7, True):
            with pytest.raises(ValueError, match="dim"):
                copula.with_params(dim=bad)
    with pytest.raises(ValueError, match="no parameter 'typo'"):
        copula.with_params(typo=1)


@pytest.mark.slow
@every
def test_losses_have_the_right_mean_and_pair_defaults(copula):
    hazard = np.linspace(0.02, 0.06, copula.dim)
    pool = fc.credit.Portfolio(hazard, recovery=0, notional=2.0 ** np.arange(copula.dim))
    losses = fc.credit.simulate_losses(pool, copula, 4, 100_000, rng=4)
    # The notionals make each loss a binary code of who has defaulted.
    codes = np.rint(losses.values * pool.total_notional).astype(int)
    subsets = [*2 ** np.arange(copula.dim), 3, 2 ** (copula.dim - 1) + 1, 2**copula.dim - 1]
    corners = [np.where(s >> np.arange(copula.dim) & 1, np.exp(-4 * hazard), 1) for s in subsets]
    counts = [(codes & subset == 0).sum() for subset in subsets]
    statistics.assert_frequencies(counts, len(codes), copula.cdf(corners))
