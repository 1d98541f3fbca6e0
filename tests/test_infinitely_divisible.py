import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics
from support.oracles import exact_psi

TIMES = [0.01, 1, 7.5, 500]


def assert_matches(law, x, exact, rtol=1e-13):
    """`exact` gives (pdf, cdf, sf). 1e-10 in a logarithm is 1e-10 relative in the value."""
    truth = np.array([[float(mp.log(value)) for value in exact(mp.mpf(v))] for v in x]).T
    for method, expected in zip((law.logpdf, law.logcdf, law.logsf), truth, strict=True):
        values, errors = method(x, return_error=True)
        assert_allclose(values, expected, rtol=rtol, atol=1e-10, err_msg=method.__name__)
        assert (abs(values - expected) <= 10 * errors + 1e-14 * (1 + abs(expected))).all()


@pytest.mark.parametrize("t", TIMES)
def test_gamma(t):
    def exact(x):
        pdf = 2**t * x ** (t - 1) * mp.exp(-2 * x) / mp.gamma(t)
        return pdf, mp.gammainc(t, 0, 2 * x, True), mp.gammainc(t, 2 * x, mp.inf, True)

    x = np.r_[1e-200, np.geomspace(1e-6, 1e5, 25), t * np.linspace(0.4, 0.6, 9), 0.5]
    with mp.workdps(40):
        assert_matches(fc.InfinitelyDivisible(b.Gamma(2), t), x, exact)


@pytest.mark.parametrize("t", TIMES)
@pytest.mark.parametrize("eta", [0, 0.8])
def test_inverse_gaussian_and_one_half_stable(t, eta):
    def exact(x):
        root, time, drift = mp.sqrt(x), mp.mpf(t), mp.mpf(eta)
        z, mirrored = drift * root - time / root, mp.ncdf(-drift * root - time / root)
        mirrored *= mp.exp(2 * time * drift)
        return time / root**3 * mp.npdf(z), mp.ncdf(z) + mirrored, mp.ncdf(-z) - mirrored

    x = np.r_[t * np.geomspace(1e-4, 1e4, 25), t * t * np.geomspace(1e-3, 1e3, 9), 1e6]
    with mp.workdps(100):
        assert_matches(fc.InfinitelyDivisible(b.InverseGaussian(eta), t), x, exact)


def zolotarev(alpha, t):
    """The stable distribution by integrals over the angle, or by its series in the right tail."""
    alpha = mp.mpf(alpha)

    def exact(x):
        y = t * x**-alpha
        if y < 0.7:
            terms = [
                -((-y) ** k) * mp.gamma(alpha * k) / mp.factorial(k) * mp.sinpi(alpha * k) / mp.pi
                for k in range(1, 200)
            ]
            return (
                sum(alpha * k * v for k, v in enumerate(terms, 1)) / x,
                1 - sum(terms),
                sum(terms),
            )
        scale = y ** (1 / (1 - alpha))

        def shape(u):
            return (mp.sin(alpha * u) / mp.sin(u)) ** (1 / (1 - alpha)) * (
                mp.sin((1 - alpha) * u) / mp.sin(alpha * u)
            )

        least = scale * alpha ** (alpha / (1 - alpha)) * (1 - alpha)
        end = mp.mpf(3.141)
        while scale * shape(end) - least > 90:
            end = max(0.8 * end, end - 0.1 * (mp.pi - end))
        edges = mp.linspace(0, min(end / 0.8, (end + mp.pi) / 2), 4)
        if end > 2.5:
            edges = [
                0,
                *[
                    mp.pi - (mp.pi - end) * 1.12**k
                    for k in range(int(mp.log(2 / (mp.pi - end), 1.12)), -3, -1)
                ],
            ]
        cdf, pdf = (
            mp.quad(
                lambda u, n=n: shape(u) ** n * mp.exp(least - scale * shape(u)),
                edges,
                method="gauss-legendre",
                maxdegree=5,
            )
            * mp.exp(-least)
            / mp.pi
            for n in (0, 1)
        )
        return pdf * scale * alpha / (1 - alpha) / x, cdf, 1 - cdf

    return exact


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.01, 500])
@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.9, 0.99])
def test_stable(alpha, t):
    depth = np.array([1e4, 300, 10, 0.3, 0.01])  # about -log cdf
    left = alpha * (depth / (1 - alpha)) ** (1 - 1 / alpha)
    x = t ** (1 / alpha) * np.r_[left, np.array([1.2, 2, 1e3, 1e11]) ** (1 / alpha)]
    # Where the value underflows, its logarithm is a power of t / x with exponent 1 / (1 - alpha),
    # which magnifies their rounding by as much.
    rtol = max(1e-13, 2e-15 / (1 - alpha))
    with mp.workdps(30):
        assert_matches(fc.InfinitelyDivisible(b.Stable(alpha), t), x, zolotarev(alpha, t), rtol)


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.01, 1, 30])
@pytest.mark.parametrize(
    "psi",
    [
        b.Stable(0.3) + 2 * b.Gamma(1),
        b.Gamma(0.5) + b.ExponentialJumps(3) + b.TemperedStable(0.4, 2),
        b.ExponentialJumps(1) + b.GammaJumps(0.3, 5),
    ],
    ids=repr,
)
def test_sums(psi, t):
    def exact(x):
        def transform(z):
            return mp.exp(-t * exact_psi(psi)(z))

        parts = (transform, lambda z: transform(z) / z, lambda z: (1 - transform(z)) / z)
        degree = 240 if x < t / 100 else 150  # Smaller values need more nodes.
        return [mp.invertlaplace(part, x, method="talbot", degree=degree) for part in parts]

    with mp.workdps(90):
        x = np.array([0.01, 0.3, 2, 40]) * max(t / 4, 1)
        assert_matches(fc.InfinitelyDivisible(psi, t), x, exact)


def test_a_sum_at_a_long_time():
    """Three gamma terms of one rate, which the kernel does not know to be one."""
    law = fc.InfinitelyDivisible(b.Gamma(1) + 2 * b.Gamma(1) + 0.5 * b.Gamma(1), 500)
    x = np.array([800, 1700, 1750, 1800, 3000.0])
    assert_allclose(law.logsf(x[1:]), stats.gamma(1750).logsf(x[1:]), atol=1e-10)
    assert_allclose(law.logcdf(x[:-1]), stats.gamma(1750).logcdf(x[:-1]), atol=1e-10)


def test_drift_killing_and_the_atom():
    law = fc.InfinitelyDivisible(0.5 * b.Drift() + 0.1 * b.Killing() + b.ExponentialJumps(0.5), 2)
    alive, jumps = np.exp(-0.2), stats.ncx2(1e-300, 4)  # A Poisson number of exponentials.
    assert law.support() == (1, np.inf) and law.atom == approx(np.exp(-2.2))
    assert law.cdf([0.99, 1, 1e9, np.inf]) == approx([0, law.atom, alive, 1])
    assert law.pdf([0.5, 1.5, 9]) == approx([0, *alive * jumps.pdf([0.5, 8])], rel=1e-10)
    assert law.sf(9) == approx(1 - alive * jumps.cdf(8), rel=1e-10)
    assert law.ppf([0, 0.1, 0.9, 1]).tolist() == [1, 1, np.inf, np.inf]
    assert law.mean() == np.inf and np.isnan(law.cdf(np.nan))
    sample, x = law.rvs(100_000, random_state=1), np.array([1, 1.1, 4, 20, 1e9])
    statistics.assert_frequencies((sample[:, None] <= x).sum(axis=0), len(sample), law.cdf(x))
    sure = fc.InfinitelyDivisible(b.Drift(), 3)
    assert (sure.cdf([2.9, 3]).tolist(), sure.median(), sure.var()) == ([0, 1], 3, 0)


@given(
    st.floats(0.05, 0.99), st.sampled_from([0, 0.01, 30]), st.floats(-2, 2.7), st.floats(-12, -0.3)
)
def test_quantiles_invert_both_tails(alpha, tilt, log_t, log_q):
    law, q = fc.InfinitelyDivisible(b.TemperedStable(alpha, tilt), 10**log_t), 10**log_q
    assert law.cdf(law.ppf(q)) == approx(q, rel=1e-8)
    assert law.sf(law.isf(q)) == approx(q, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("t", [0.3, 2, 1e4])
def test_draws_follow_the_inverted_cdf(alpha, t):
    law, q = fc.InfinitelyDivisible(b.TemperedStable(alpha, 1), t), np.linspace(0.002, 0.998, 15)
    sample = law.rvs(300_000, rng=1)
    statistics.assert_frequencies((sample[:, None] <= law.ppf(q)).sum(axis=0), len(sample), q)


def test_moments():
    law, known = fc.InfinitelyDivisible(b.Gamma(2), 3), stats.gamma(3, scale=0.5)
    assert_allclose([*law.stats("mvsk"), law.moment(5)], [*known.stats("mvsk"), known.moment(5)])
    assert_allclose(law.interval(0.9), known.interval(0.9), rtol=1e-11)
    pareto = fc.InfinitelyDivisible(b.ParetoJumps(2, 3), 2)
    assert (pareto.mean(), pareto.var()) == (approx(12), np.inf)
    statistics.assert_means(np.exp(-0.1 * pareto.rvs(50_000, rng=1)), np.exp(-2 * pareto.psi(0.1)))


def test_it_says_when_it_cannot_deliver():
    with pytest.warns(fc.AccuracyWarning, match="misses its tolerance"):
        fc.InfinitelyDivisible(500 * b.Gamma(1) + 1e-12 * b.Stable(0.5)).sf(800)
    with pytest.raises(ValueError, match="complete.*FixedJumps"):
        fc.InfinitelyDivisible(b.FixedJumps(1)).pdf(1)
    with pytest.raises(ValueError, match="q"):
        fc.InfinitelyDivisible(b.Gamma(1)).ppf(2)


def test_densities_at_and_near_zero():
    assert [fc.InfinitelyDivisible(b.Gamma(2), t).pdf(0) for t in (1.001, 0.999)] == [0, np.inf]
    assert fc.InfinitelyDivisible(b.Gamma(2), 1).pdf(0) == approx(2, rel=1e-12)
    jumps = fc.InfinitelyDivisible(b.Complete(lambda z: z / (z + 1)))
    assert_allclose(jumps.pdf([1e-20, 1e-30, 1e-100, 0]), np.exp(-1), rtol=1e-12)


@pytest.mark.parametrize(("shape", "t"), [(2, 3), (1.2, 0.01), (40, 25), (5, 2000)])
def test_tweedie_distributions_with_a_power_below_three_halves(shape, t):
    law = fc.InfinitelyDivisible(b.GammaJumps(shape, 1), t)
    x = np.array([0.5, 1, 1.2, 2.5]) * shape * max(t, 1)
    counts = np.arange(1, 4 * t + 300)[:, None]
    log_weights, sums = stats.poisson.logpmf(counts, t), stats.gamma(shape * counts)
    density = special.logsumexp(log_weights + sums.logpdf(x), axis=0)
    assert_allclose(law.logpdf(x), density, rtol=1e-9)
    tail = np.exp(log_weights + sums.logsf(x)).sum(axis=0)
    assert_allclose(law.sf(x), tail, rtol=1e-9, atol=1e-300)
    assert law.sf(law.isf(0.003)) == approx(0.003, rel=1e-9)


def test_peaked_jumps_with_another_part():
    law = fc.InfinitelyDivisible(b.GammaJumps(2.5, 1) + b.Gamma(1), 3)
    counts = np.arange(60)
    expected = stats.poisson.pmf(counts, 3) @ stats.gamma.sf(15, 3 + 2.5 * counts)
    assert law.sf(15) == approx(expected, rel=1e-9)
