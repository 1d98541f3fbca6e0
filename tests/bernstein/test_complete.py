import cmath
import copy
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop import generators as g
from support import approx, books, statistics

TYPED = {
    "drift": (lambda z: z, b.Drift()),
    "killing": (lambda z: 1, b.Killing()),
    "exponential": (lambda z: z / (z + 2), b.ExponentialJumps(2)),
    "gamma-jumps": (lambda z: 1 - (1 + z / 3) ** -0.9, b.GammaJumps(0.9, 3)),
    "stable": (lambda z: z**0.5, b.Stable(0.5)),
    "stable-low": (lambda z: z**0.05, b.Stable(0.05)),
    "stable-high": (lambda z: z**0.99, b.Stable(0.99)),
    "tempered": (lambda z: (z + 1) ** 0.7 - 1, b.TemperedStable(0.7, 1)),
    "gamma": (lambda z: np.log1p(z / 2), b.Gamma(2)),
    "gamma-plain": (lambda z: cmath.log(1 + z / 100), b.Gamma(100)),
    "inverse-gaussian": (lambda z: np.sqrt(2 * z + 0.64) - 0.8, b.InverseGaussian(0.8)),
    "sum": (
        lambda z: 0.3 * z + 0.1 + z / (z + 7) + np.log1p(z),
        0.3 * b.Drift() + 0.1 * b.Killing() + b.ExponentialJumps(7) + b.Gamma(1),
    ),
}
# Each takes z and a module of functions.
OUTSIDE = {
    "log-root": lambda z, m: m.log1p(m.sqrt(z)),
    "bounded-support": lambda z, m: z * m.log1p(1 / z),
    "poles": lambda z, m: m.sqrt(z) * m.tanh(m.sqrt(z)),
    "root-log": lambda z, m: m.sqrt(m.log1p(z)),
    "log-log": lambda z, m: m.log1p(m.log1p(z)),
    "ratio": lambda z, m: z**0.25 / (1 + z**0.25),
    "bessel": lambda z, m: m.log(1 + z + m.sqrt(z) * m.sqrt(z + 2)),
    "nearly-drift": lambda z, m: (
        (z - 1) / m.log(z) if m is mp else np.where(z == 1, 1, (z - 1) / m.log(z))
    ),
}
LOG_ROOT = b.Complete(lambda z, a: np.log1p(z**a), a=0.5, bounds={"a": (0, 1)})
X = np.geomspace(1.1e-8, 1e8, 17)


@pytest.fixture(scope="module", params=TYPED)
def pair(request):
    formula, known = TYPED[request.param]
    return b.Complete(formula), known


@pytest.fixture(scope="module", params=OUTSIDE)
def outside(request):
    formula = OUTSIDE[request.param]
    return b.Complete(lambda z: formula(z, np)), lambda z: formula(mp.mpmathify(z), mp)


@pytest.mark.slow
def test_a_typed_formula_is_the_catalogue_function(pair):
    typed, known = pair
    x = np.r_[0, 1e-200, X, 1e200, np.inf]
    assert_allclose(typed(x), known(x), rtol=1e-12)
    for order in (1, 2, 7):
        assert_allclose(typed.derivative(X, order), known.derivative(X, order), rtol=1e-11)
        assert_allclose(typed.derivative(0, order), known.derivative(0, order), rtol=1e-11)
    assert_allclose(typed.inverse(known(X[6:10])), known.inverse(known(X[6:10])), rtol=1e-9)
    assert_allclose(typed.levy_density(X[:11]), known.levy_density(X[:11]), rtol=1e-10)
    for dim in (2, 125, 3000):
        assert_allclose(typed.shock_size_rates(dim), known.shock_size_rates(dim), 1e-9, 1e-250)
    assert typed.is_complete and typed.is_jurek
    assert typed.is_self_decomposable == known.is_self_decomposable


@pytest.mark.slow
def test_it_gives_the_catalogue_laws(pair):
    typed, known = (fc.InfinitelyDivisible(psi, 2, 1e-9) for psi in pair)
    x = known.support()[0] + np.array([0.1, 1, 3, 10, 100, 1e4])
    for method in ("logpdf", "logcdf", "logsf"):
        assert_allclose(getattr(typed, method)(x), getattr(known, method)(x), 1e-9, 1e-12)
    assert_allclose(typed.ppf([0.01, 0.7]), known.ppf([0.01, 0.7]), rtol=1e-9)
    assert_allclose([typed.atom, *typed.stats()], [known.atom, *known.stats()], rtol=1e-10)
    x = np.r_[known.ppf([0.02, 0.2, 0.5, 0.9, 0.99]) * (1 + 1e-12)]
    x = x[np.isfinite(x)]
    if len(x):
        counts = (typed.rvs(20_000, rng=1)[:, None] <= x).sum(axis=0)
        statistics.assert_frequencies(counts, 20_000, known.cdf(x))


def constructions(psi):
    yield fc.LevyFrailtyCopula(psi, 4)
    yield from (fc.MinStableCopula(psi, 4, kernel) for kernel in ("linear", "log"))
    factors = [psi, fc.Factor(psi, "linear"), fc.Factor(psi, "log")]
    yield fc.FactorCopula(factors, books.loadings(4, 0.1, 2, 3))
    if psi.is_self_decomposable:
        yield fc.SatoFrailtyCopula(psi, 4)
    if psi(np.inf) == np.inf and psi(1e-300) < 1e-10:
        yield fc.ArchimedeanCopula(g.FromBernstein(psi), 4)
        yield fc.ArchimedeanCopula(g.Clayton(2).compose(psi), 4)


@pytest.mark.slow
def test_it_gives_the_catalogue_copulas(pair):
    u = np.random.default_rng(0).uniform(0.05, 1, (5, 4))
    for typed, known in zip(*map(constructions, pair), strict=True):
        assert_allclose(typed.cdf(u), known.cdf(u), rtol=1e-10)
        assert_allclose(typed.sf(1 - 1e-5 * u[0]), known.sf(1 - 1e-5 * u[0]), rtol=1e-8)
        assert_allclose(typed.tail_dependence(), known.tail_dependence(), atol=1e-10)
        typed, known = typed.marginal([0, 1]), known.marginal([0, 1])
        if known._why_no_density() is None:
            assert_allclose(typed.logpdf(u[:, :2]), known.logpdf(u[:, :2]), 1e-8, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tempered", "gamma"])
def test_it_gives_the_catalogue_prices(name):
    pool, even = books.unequal_pool(12), credit.Portfolio([0.01] * 30)
    tranches = [(0, 0.05), (0.05, 0.2)]

    def spreads(psi):
        for pool_, method in [(pool, "exact"), (even, "large_pool")]:
            for family in (fc.LevyFrailtyCopula, fc.SatoFrailtyCopula):
                copula = family(psi, len(pool_))
                yield [
                    x.spread
                    for x in credit.price_tranches(pool_, copula, tranches, 1, method=method)
                ]

    formula, known = TYPED[name]
    assert_allclose(list(spreads(b.Complete(formula))), list(spreads(known)), rtol=1e-8)


@pytest.mark.slow
def test_other_functions_agree_with_mpmath(outside):
    psi, exact = outside
    law = fc.InfinitelyDivisible(psi, 1.5)
    with mp.workdps(60):
        assert_allclose(psi(X), [float(exact(x)) for x in X], rtol=1e-12)
        assert_allclose(psi.derivative(0.7, 3), float(mp.diff(exact, 0.7, 3)), rtol=1e-11)
        for x in (0.4, 2, 30):
            below = mp.invertlaplace(lambda z: mp.exp(-1.5 * exact(z)) / z, x)
            density = mp.invertlaplace(lambda z: mp.exp(-1.5 * exact(z)), x)
            assert_allclose([law.cdf(x), law.pdf(x)], [float(below), float(density)], 1e-9, 1e-18)
            assert_allclose(law.sf(x), float(1 - below), 1e-9, 1e-18)
        tail = mp.invertlaplace(lambda z: mp.diff(exact, z), 0.8)
    assert psi.levy_density(0.8) == approx(float(tail) / 0.8, rel=1e-10)


@pytest.mark.slow
def test_samples_of_other_functions_follow_their_cdf(outside):
    psi = outside[0]
    p_values = []
    for copula in [*constructions(psi), fc.LevyFrailtyCopula(psi, 1100)]:
        sample = copula.rvs(3000 if copula.dim > 4 else 8000, rng=1)
        points = statistics.probe_points(copula.dim, count=20)
        counts = statistics.below(sample, points).sum(axis=0)
        p_values.append(statistics.binomial_p_values(counts, len(sample), copula.cdf(points)))
    statistics.assert_not_rejected(p_values)


@pytest.mark.slow
@pytest.mark.parametrize(
    "copula",
    [
        lambda psi: fc.SatoFrailtyCopula(0.003 * psi, 3),
        lambda psi: fc.SatoFrailtyCopula(1e60 * psi, 3),
        lambda psi: fc.ArchimedeanCopula(g.FromBernstein(0.002 * psi), 3),
        lambda psi: fc.ArchimedeanCopula(g.Gumbel(400).compose(psi), 3),
        lambda psi: fc.ArchimedeanCopula(g.Gumbel(90).compose(psi + b.ParetoJumps(2, 1)), 3),
    ],
)
def test_scales_beyond_the_doubles(copula):
    model = copula(LOG_ROOT)
    statistics.assert_sample_follows(model.rvs(5000, rng=1), model.cdf)


@settings(max_examples=8)
@given(st.floats(-12, 12), st.floats(0.02, 0.98), st.floats(-5, 5))
def test_any_place_of_the_branch_point(log_tilt, alpha, log_rate):
    tilt, rate = math.exp(log_tilt), math.exp(log_rate)
    psi = b.Complete(lambda z: np.expm1(alpha * np.log1p(z / tilt)) + z / (z + rate))
    known = b.TemperedStable(alpha, tilt) / tilt**alpha + b.ExponentialJumps(rate)
    assert_allclose(psi(X), known(X), rtol=1e-11)
    assert_allclose(psi.shock_size_rates(20), known.shock_size_rates(20), rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda z: 1 - np.exp(-z), "imaginary part must not be negative"),
        (lambda z: 1 - (1 + z) ** -1.01, "imaginary part must not be negative"),
        (lambda z: z / (z + 1) - 1e-6 * z / (z + 9), "imaginary part must not be negative"),
        (lambda z: np.sqrt(z * (z + 2)), "only cut is the negative axis"),
        (lambda z: z**1.5, "grows faster"),
        (np.log, "not negative for z > 0"),
        (lambda z: abs(z) ** 0.5, "analytic"),
        (lambda z: np.log(np.cosh(np.sqrt(z))), "finite"),
        (lambda z: 0 * z, "not be zero"),
        (math.log, "complex arguments"),
        (lambda z: None, "one number for each z"),
        (lambda z, a: z, "parameters"),
        ("z**0.5", "must be a function"),
    ],
)
def test_what_fails_is_named(formula, message):
    with pytest.raises(ValueError, match=message):
        b.Complete(formula)


def test_parameters():
    assert LOG_ROOT.a == LOG_ROOT.params["a"] == 0.5
    assert LOG_ROOT.with_params(a=1)(3) == approx(math.log(4))
    assert LOG_ROOT.dilate(4).with_params(a=1)(3) == approx(math.log(13))
    assert copy.deepcopy(LOG_ROOT).with_params(a=0.25)(16) == approx(math.log(3))
    for changes, message in [
        ({"a": 1.5}, r"a must be a number in \[0, 1\]"),
        ({"b": 1}, "no parameter 'b'"),
        ({"bounds": {"c": (0, 1)}}, "no parameter"),
        ({"bounds": {"a": (1, 0)}}, "must increase"),
        ({"bounds": None, "a": 1.5}, r"no complete Bernstein function at \{'a': 1.5\}"),
    ]:
        with pytest.raises(ValueError, match=message):
            LOG_ROOT.with_params(**changes)
    with pytest.raises(ValueError, match="cannot be called 'inverse'"):
        b.Complete(lambda z, inverse: z, inverse=1)
    with pytest.raises(KeyError, match="mine"):
        b.Complete(lambda z: {}["mine"])


@pytest.mark.slow
def test_parameters_are_fitted_and_calibrated():
    truth = fc.LevyFrailtyCopula(LOG_ROOT.with_params(a=0.8), 10)
    start = truth.with_params(a=0.4)
    fit = start.fit(truth.rvs(3000, rng=1))
    statistics.assert_estimates(fit.params["a"], fit.stderr["a"], 0.8)
    pool = books.unequal_pool(10)
    spread = credit.price_tranches(pool, truth, [(0.1, 0.3)], 2)[0].spread
    quotes = [credit.Quote(0.1, 0.3, spread=spread)]
    assert credit.calibrate(pool, start, quotes, maturity=2).params["a"] == approx(0.8, 1e-6)


def test_a_saved_function_needs_no_code():
    calls = []
    psi = b.Complete(lambda z, a: calls.append(1) or np.log1p(z**a), a=0.5)
    copula, made = fc.MinStableCopula(psi + b.Gamma(1), 3, "log"), len(calls)
    for clone in (fc.from_json(copula.to_json()), pickle.loads(pickle.dumps(copula))):
        assert clone == copula and clone.psi.terms[0].a == 0.5
        assert_array_equal(clone.rvs(50, rng=1), copula.rvs(50, rng=1))
        assert clone.with_params(rate=2).psi.terms[1].rate == 2
        with pytest.raises(ValueError, match="pass the formula again"):
            clone.psi.terms[0].with_params(a=0.6)
    assert len(calls) == made


def _bessel_ratio(function, upper, lower):
    return lambda z: np.sqrt(z) * function(upper, np.sqrt(z)) / function(lower, np.sqrt(z))


def _log_cosh(z):
    return np.sqrt(z) + np.log((1 + np.exp(-2 * np.sqrt(z))) / 2)


def _gamma_ratio(a):
    mean = special.gamma(a)
    variance = 2 * mean * (special.digamma(1) - special.digamma(a))
    return lambda z: np.exp(special.loggamma(z + a) - special.loggamma(z)), mean, variance


@pytest.mark.parametrize(
    ("formula", "mean", "variance"),
    [
        (_log_cosh, 1 / 2, 1 / 6),
        (lambda z: np.sqrt(z) / np.tanh(np.sqrt(z)) - 1, 1 / 3, 2 / 45),
        (lambda z: np.sqrt(z) * (1 - np.exp(-2 * np.sqrt(z))), 2, np.inf),
        (_bessel_ratio(special.ive, 1, 0), 1 / 2, 1 / 8),
        (_bessel_ratio(special.ive, 4, 3), 1 / 8, 1 / 320),
        (_bessel_ratio(special.kve, 0.5, 1.5), 1, np.inf),
        (_bessel_ratio(special.kve, 3, 4), 1 / 6, 1 / 72),
        *map(_gamma_ratio, [0.125, 0.7, 0.95]),
    ],
)
def test_rounding_noise_is_no_tail_drift_or_killing(formula, mean, variance):
    psi = b.Complete(formula)
    law = fc.InfinitelyDivisible(psi)
    assert (law.mean(), law.var()) == approx((mean, variance), rel=1e-8)
    assert_allclose(psi([0.1, 1, 50]), formula(np.array([0.1, 1, 50])), rtol=1e-11)
    assert psi(1e-200) == approx(mean * 1e-200, rel=1e-8) and psi(1e200) < 1e195


def test_a_frailty_with_a_mean_has_no_upper_tail():
    copula = fc.ArchimedeanCopula(fc.generators.FromBernstein(b.Complete(_log_cosh)))
    assert copula.tail_dependence() == (0, 0)
