"""Legal inputs at the edges of their ranges, by the kind of fault that they once showed."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop import generators as g
from frailcop.credit import default_count_pmf, large_pool_loss
from support import approx, exact_cdfs, statistics
from support.oracles import counts_from_survival

BINOMIAL = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


def assert_tau_of_samples(copula):
    u = copula.rvs(100_000, rng=1)[:, [0, -1]]
    concordant = (np.sign(u[::2] - u[1::2]).prod(axis=1) > 0).sum()
    tau = np.atleast_2d(copula.kendall_tau())[0, -1]
    statistics.assert_frequencies(concordant, len(u) // 2, (1 + tau) / 2)
    statistics.assert_sample_follows(u, copula.marginal([0, copula.dim - 1]).cdf)


class TestHugeLogarithms:
    @pytest.mark.parametrize(("theta", "u"), [(10, 0.01), (5, 1e-3), (30, 0.2), (2, 1e-60)])
    def test_on_the_diagonal(self, theta, u):
        """With y = log(1 + x) huge, φ = (1 + θy)^(−1/θ) has xφ′ = −u^(1+θ) and x²φ″ = u^(1+θ)."""
        copula = fc.ArchimedeanCopula(g.Clayton(theta).compose(b.Gamma(1)), 3)
        pair = copula.marginal([0, 1])
        assert pair.logpdf([u, u]) == approx(-(1 + theta) * math.log(u) - math.log(4))
        assert_allclose(copula.rosenblatt([u] * 3), [u, 1 / 2, 4 / 9], rtol=1e-9)
        assert pair.kendall_distribution(u) == approx(u + u ** (1 + theta), rel=1e-12)

    @pytest.mark.parametrize("theta", [1e17, 1e100])
    def test_families_on_the_diagonal(self, theta):
        u, h = 0.3, -math.log(0.3)
        densities = {"Clayton": 1 / u, "Gumbel": 1 / (u * h), "Joe": 1 / (1 - u), "Frank": 1}
        for name, factor in densities.items():
            copula = getattr(fc, f"{name}Copula")(theta)
            assert copula.pdf([u, u]) == approx(theta * factor / 4, rel=1e-10), name
            assert copula.conditional_cdf([u, u]) == approx(0.5), name

    def test_tau_is_its_integral(self):
        def integrand(u):
            return u**11 * -math.expm1(-(u**-10 - 1) / 10)

        expected = 1 - 4 * integrate.quad(integrand, 1e-3, 1, epsabs=1e-13)[0]
        assert g.Clayton(10).compose(b.Gamma(1)).kendall_tau() == approx(expected, abs=1e-11)

    @pytest.mark.parametrize("theta", [30, 500])
    def test_samples_where_even_the_logarithm_overflows(self, theta):
        generator = g.Clayton(theta).compose(b.Gamma(1))
        assert_tau_of_samples(fc.ArchimedeanCopula(generator))
        assert_tau_of_samples(fc.ArchimaxCopula(generator, fc.GalambosCopula(1)))

    def test_a_nested_group_whose_logarithm_overflows_moves_as_one(self):
        copula = fc.NestedArchimedeanCopula(g.Clayton(300), [0, (b.Gamma(1), [1, 2])])
        expected = fc.ClaytonCopula(300).cdf([0.01001, 0.01])
        assert copula.cdf([0.01001, 0.01002, 0.01]) == approx(expected, rel=1e-12)

    def test_a_density_below_the_doubles(self):
        x, y = mp.mpf(1e-10), mp.mpf(2)
        with mp.workdps(700):
            copula, point = fc.GalambosCopula(50), [float(mp.exp(-x)), float(mp.exp(-y))]
            expected = mp.diff(lambda u, v: exact_cdfs.cdf(copula, [u, v]), point, (1, 1))
        assert copula.logpdf(point) == approx(float(mp.log(expected)), rel=1e-10)


@pytest.mark.slow
class TestSmallDefaultProbabilities:
    @pytest.mark.parametrize("p", [1e-12, 1e-17, 1e-20])
    @pytest.mark.parametrize(
        "copula",
        [
            fc.ClaytonCopula(2, 10),
            fc.GumbelCopula(1.5, 10),
            fc.FrankCopula(4, 10),
            fc.JoeCopula(2, 10),
            fc.AMHCopula(0.6, 10),
            fc.ArchimedeanCopula(g.FromBernstein(b.Drift() + b.Stable(0.05) + b.FixedJumps(2)), 10),
            fc.SatoFrailtyCopula(2 * b.Gamma(1), 10),
            fc.SatoFrailtyCopula(b.TemperedStable(0.01, 1), 10),
            fc.LevyFrailtyCopula(b.Gamma(1), 10),
            fc.DirichletCopula(3, 10),
        ],
        ids=repr,
    )
    def test_counts_and_those_of_the_survival_copula(self, copula, p):
        for model, level, order in [(copula, -p, 1), (copula.survival(), p, -1)]:
            with mp.workdps(330):
                u = mp.mpf(level) + (level < 0)
                diagonal = [
                    exact_cdfs.cdf(copula, [u] * k + [mp.mpf(1)] * (10 - k)) for k in range(11)
                ]
                expected = counts_from_survival(diagonal.__getitem__, 10)[::order]
            pmf = default_count_pmf(model, p)
            assert_allclose(pmf, expected, rtol=1e-9, atol=1e-280)
            assert pmf @ np.arange(11) == approx(10 * p, rel=1e-10)

    @pytest.mark.parametrize(
        ("rho", "df", "p"),
        [(0.3, 0.2, 1e-35), (0.3, 0.2, 1e-200), (0, 4, 0.01), (1e-9, 1e7, 1e-4), (5e-4, 3, 0.6)],
    )
    def test_student_counts_end_in_orthants(self, rho, df, p):
        copula = fc.StudentCopula(rho, df, 20)
        pmf, n = default_count_pmf(copula, p), np.arange(21)
        assert_allclose([pmf.sum(), pmf @ n], [1, 20 * p], rtol=1e-10)
        pair, everybody = copula.marginal([0, 1]).cdf([p, p]), copula.cdf([p] * 20)
        assert_allclose([pmf @ (n * (n - 1)) / 380, pmf[-1]], [pair, everybody], rtol=1e-8)

    @pytest.mark.parametrize("p", [1e-12, 1e-25])
    def test_the_large_pool(self, p):
        """A Clayton survivor's share is exp(−x·M), with M exponential: a beta distribution."""
        cap, x = 0.03, (1 - p) / p
        expected = -cap * math.expm1(math.log(cap) / x) + cap ** (1 + 1 / x) / (1 + x)
        loss = large_pool_loss(fc.ClaytonCopula(1).survival(), p, cap)
        assert loss == approx(expected, rel=1e-8)

    def test_prices_and_averages(self):
        pool = credit.Portfolio([1e-19] * 5)
        for model in (
            fc.FrankCopula(3, 5).survival(),
            credit.SpreadEventModel(b.Gamma(4), 0.5, 0.03, 0.25, 0.01),
        ):
            [whole] = credit.price_tranches(pool, model, [(0, 1)])
            assert whole.expected_loss == approx(0.6 * 5e-19, rel=1e-9)
        average = credit.Portfolio([3, 4]).homogenized([30]).cumulative_hazard(30)[0]
        assert average == approx(-math.log((math.exp(-90) + math.exp(-120)) / 2))


class TestTheUpperTailOfMargins:
    @pytest.mark.parametrize("margin", [stats.norm(), stats.Normal()], ids=["older", "newer"])
    def test_the_bivariate_normal_law(self, margin):
        x = np.array([[9, 9], [-9, 9], [8.3, 0], [45, 50], [-60, -45]])
        law = fc.JointDistribution(fc.GaussianCopula(0.5), margin)
        assert_allclose(
            law.logpdf(x), stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).logpdf(x)
        )
        apart = fc.JointDistribution(fc.IndependenceCopula(2), margin)
        assert_allclose(apart.logsf(x), special.log_ndtr(-x).sum(axis=1), rtol=1e-12, atol=1e-300)
        assert_allclose(apart.logcdf(x), special.log_ndtr(x).sum(axis=1), rtol=1e-12, atol=1e-300)
        assert apart.sf([9, 0]) == approx(special.ndtr(-9) / 2, rel=1e-12)

    def test_the_bivariate_student_law(self):
        x, law = (
            [[1e9, 2e9], [-1e30, 1e6]],
            fc.JointDistribution(fc.StudentCopula(0.5, 3), stats.t(3)),
        )
        expected = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=3).logpdf(x)
        assert_allclose(law.logpdf(x), expected, rtol=1e-11)

    @pytest.mark.parametrize(
        "copula",
        [
            fc.GumbelCopula(2),
            fc.JoeCopula(3),
            fc.GalambosCopula(1),
            fc.MinStableCopula(b.Gamma(1), 2),
        ],
        ids=repr,
    )
    def test_densities_with_exponential_margins(self, copula):
        for x in ([50, 51], [900, 899.5]):
            with mp.workdps(1300):
                u = [-mp.expm1(-mp.mpf(t)) for t in x]
                step = mp.exp(-x[0] - 40)
                mass = exact_cdfs.box(copula, [v - step for v in u], [v + step for v in u])
                expected = float(mp.log(mass / (2 * step) ** 2))
            law = fc.JointDistribution(copula, stats.expon())
            assert law.logpdf(x) + sum(x) == approx(expected, rel=1e-11)
            if x[0] < 700:
                small = np.exp(-np.array(x))
                assert copula.survival().logpdf(small) == approx(expected, rel=1e-11)

    def test_lifetimes_far_out(self):
        law = fc.Lifetimes(fc.ClaytonCopula(2), 1)
        assert law.logsf([2000, 2000]) == approx(-2000 - math.log(2) / 2, rel=1e-14)


@pytest.mark.parametrize(("eta", "t"), [(1e6, 1e4), (1e3, 1e5), (30, 1e9), (1e20, 1e-11)])
def test_narrow_laws_are_within_their_stated_error(eta, t):
    x = t / eta * (1 + np.array([-6, -1, 0, 0.5, 3, 20]) / math.sqrt(eta * t))
    law = fc.InfinitelyDivisible(b.InverseGaussian(eta), t, tolerance=1e-8)
    with mp.workdps(60):
        z = [((eta * mp.mpf(v) - t) / mp.sqrt(v), (eta * mp.mpf(v) + t) / mp.sqrt(v)) for v in x]
        mirrored = [mp.exp(2 * mp.mpf(eta) * t) * mp.ncdf(-far) for _, far in z]
        expected = {
            law.cdf: [mp.ncdf(near) + m for (near, _), m in zip(z, mirrored, strict=True)],
            law.sf: [mp.ncdf(-near) - m for (near, _), m in zip(z, mirrored, strict=True)],
            law.pdf: [
                t * mp.npdf(near) / mp.mpf(v) ** 1.5 for (near, _), v in zip(z, x, strict=True)
            ],
        }
    for method, truth in expected.items():
        values, errors = method(x, return_error=True)
        assert (abs(values - np.array(truth, float)) <= errors + 1e-16 * values).all(), method


@pytest.mark.parametrize(
    ("generator", "lower"),
    [
        (g.FromBernstein(3 * b.Drift()).compose(b.Gamma(1)), 2**-3),
        (g.Frank(2).compose(0.5 * b.Drift() + b.Stable(0.3)).compose(4 * b.Gamma(7)), 2**-2),
        (g.Clayton(2).compose(3 * b.Drift()).compose(b.Stable(0.5)), 2**-0.25),
        (
            g.Custom(lambda x: np.exp(-3 * x), frailty=lambda n, _: np.full(n, 3.0)).compose(
                b.Gamma(1)
            ),
            2**-3,
        ),
    ],
    ids=range(4),
)
def test_weights_reach_the_lower_tail(generator, lower):
    copula = fc.ArchimedeanCopula(generator)
    assert copula.tail_dependence()[0] == approx(lower, rel=1e-9)
    assert copula.cdf([1e-250] * 2) / 1e-250 == approx(lower, rel=0.02)


class TestWhatSciPyGetsWrong:
    @pytest.mark.parametrize("df", [0.2, 0.5, 4])
    def test_a_general_student_matrix(self, df):
        copula = fc.StudentCopula([[1, 0.7, -0.2], [0.7, 1, 0.3], [-0.2, 0.3, 1]], df)
        first, second = stats.t.ppf([0.2, 0.7], df)

        def given_first(u):
            x = stats.t.ppf(u, df)
            return stats.t.cdf(
                (second - 0.7 * x) / math.sqrt(0.51 * (df + x * x) / (df + 1)), df + 1
            )

        expected = integrate.quad(given_first, 1e-11, stats.t.cdf(first, df))[0]
        assert copula.cdf([0.2, 0.7, 1 - 1e-12]) == approx(expected, abs=1e-5)
        angles = np.arcsin([0.7, -0.2, 0.3]).sum()
        assert copula.cdf([0.5] * 3) == approx(1 / 8 + angles / (4 * np.pi), abs=1e-5)

    def test_hundreds_of_arguments(self):
        """A negative correlation is a factor with an imaginary loading."""
        z, weights = special.roots_hermitenorm(80)
        given = special.ndtr((special.ndtri(0.999) - 1j * math.sqrt(1e-3) * z) / math.sqrt(1.001))
        expected = (given**501 @ weights).real / weights.sum()
        assert fc.GaussianCopula(-1e-3, 501).cdf([0.999] * 501) == approx(expected, abs=2e-5)

    def test_estimates_repeat_and_warn_when_poor(self):
        copula = fc.GaussianCopula(-0.33, 4)
        assert copula.cdf([0.7] * 4) == copula.cdf([0.7] * 4)
        with pytest.warns(fc.AccuracyWarning):
            copula.logcdf([1e-4] * 4)

    @pytest.mark.parametrize(("df", "u"), [(30, 1e-200), (300, 1e-290), (0.2, 1e-14), (5, 1e-20)])
    def test_the_far_quantile(self, df, u):
        with mp.workdps(40):
            half = mp.mpf(df) / 2
            x = mp.sqrt(
                df
                * exact_cdfs.solve(
                    lambda r: 2 / mp.betainc(half, 0.5, 0, 1 / (1 + r), True), 1 / mp.mpf(u)
                )
            )
            expected = (
                mp.log(half / mp.sqrt(0.75))
                + 2 * (mp.loggamma(half) - mp.loggamma(half + 0.5))
                - (half + 1) * mp.log1p(x * x / (0.75 * df))
                + (df + 1) * mp.log1p(x * x / df)
            )
        assert fc.StudentCopula(0.5, df).logpdf([u, u]) == approx(float(expected), rel=1e-11)


class TestNewerDistributions:
    @BINOMIAL
    def test_discrete_margins(self):
        law = fc.JointDistribution(fc.ClaytonCopula(2), stats.Binomial(n=10, p=0.3))
        u, v = stats.binom.cdf([2, 3], 10, 0.3)
        below = (u**-2 + v**-2 - 1) ** -0.5
        assert_allclose([law.cdf([2.5, 3.5]), law.sf([2.5, 3.5])], [below, 1 - u - v + below])
        with pytest.raises(NotImplementedError, match="margin 0 is discrete"):
            law.pdf([2, 3])
        with pytest.raises(ValueError, match="continuous"):
            fc.levy.CompoundVector(b.Gamma(1), [stats.Binomial(n=3, p=0.5)] * 2)

    def test_as_a_frailty(self):
        frailty = stats.make_distribution(stats.gamma)(a=2.0)
        u = fc.ArchimedeanCopula(g.Custom(lambda x: (1 + x) ** -2, frailty=frailty)).rvs(
            50_000, rng=1
        )
        statistics.assert_sample_follows(u, fc.ClaytonCopula(0.5).cdf)
        with pytest.raises(ValueError, match="frailty must be a function or"):
            g.Custom(lambda x: (1 + x) ** -2, frailty=2)

    def test_as_arrival_times(self):
        law = stats.make_distribution(stats.expon)()
        copula = fc.ShockCopula.from_shocks([law, law], arrival_times=True)
        assert copula.cdf([0.25, 0.36]) == approx(0.25 * 0.6)


@pytest.mark.parametrize(
    ("tenors", "spread", "frequency"),
    [([1, 3, 5, 7, 10, 20, 30], 1.5, 4), ([1, 3, 5, 7, 10], 2.5, 4), ([5, 50, 100], 20, 52)],
)
def test_a_flat_spread_gives_a_flat_hazard_however_few_survive(tenors, spread, frequency):
    """Every period is then fair by itself, which fixes the odds of a default in it."""
    step = 1 / frequency
    odds = spread * step * math.exp(-0.05 * step / 2) / (0.6 - spread * step / 2)
    curve = credit.bootstrap_hazard_curve(tenors, [spread] * len(tenors), frequency=frequency)
    assert_allclose(curve.rates, math.log1p(odds) / step, rtol=1e-12)


def test_measures_stay_in_their_range():
    opposite, together = fc.ClaytonCopula(-1), fc.LevyFrailtyCopula(b.Killing(), 2)
    assert opposite.spearman_rho() == opposite.survival().spearman_rho() == -1
    assert -1 <= fc.MixtureCopula([opposite, opposite], [1, 2]).kendall_tau() < -0.9999
    assert 0.9999 < fc.MixtureCopula([together, together], [1, 2]).kendall_tau() <= 1


@pytest.mark.slow
class TestWhatIsLegal:
    def test_conditioning_on_values_far_apart_in_either_order(self):
        copula = fc.ClaytonCopula(100, 3)
        draws = copula.conditional_rvs({0: 0.9, 1: 1e-4}, 20_000, rng=1)[:, 2]
        statistics.assert_distribution(draws, lambda v: (1 + (1e-4 / v) ** 100) ** -2.01)
        assert_allclose(copula.conditional_rvs({1: 1e-4, 0: 0.9}, 20_000, rng=1)[:, 2], draws)

    @pytest.mark.parametrize(
        "generator",
        [
            g.Gumbel(50).compose(b.Drift() + b.ParetoJumps(0.5, 1)),
            g.Gumbel(900).compose(b.Stable(0.8) + b.ParetoJumps(0.5, 1) + b.FixedJumps(2)),
            g.Clayton(300).compose(b.Stable(0.5) + b.ParetoJumps(3, 1)),
            g.Joe(500).compose(b.Gamma(1) + b.ParetoJumps(1, 1e-3)),
            g.FromBernstein(b.Drift() + b.ParetoJumps(0.002, 1)),
        ],
        ids=range(5),
    )
    def test_lazy_frailties_beyond_the_doubles(self, generator):
        assert_tau_of_samples(fc.ArchimedeanCopula(generator, 3))

    def test_a_levy_density_goes_on_as_a_power_at_both_ends(self):
        points = np.array([[1e-9, 2e-9], [0.3, 0.6], [1 - 1e-13, 1 - 1e-12]])
        for density, twin in [
            (lambda u: u**-1.2, fc.GumbelCopula(5)),
            (lambda u: 0.1 * np.exp(-u) / u, fc.ClaytonCopula(10)),
        ]:
            copula = fc.ArchimedeanCopula(g.FromBernstein(b.LevyDensity(density)))
            assert_allclose(copula.logcdf(points), twin.logcdf(points), rtol=1e-7)
            assert_allclose(copula.tail_dependence(), twin.tail_dependence(), rtol=1e-7)
            statistics.assert_sample_follows(copula.rvs(30_000, rng=1), twin.cdf)

    def test_amh_nested_up_to_the_end_of_its_range(self):
        copula = fc.NestedArchimedeanCopula.from_thetas("amh", (0.5, [0, (1, [1, 2])]))
        inner = 1 / (1 / 0.5 + 1 / 0.7 - 1)
        assert copula.cdf([0.3, 0.5, 0.7]) == approx(0.3 * inner / (1 - 0.35 * (1 - inner)))
        statistics.assert_sample_follows(copula.rvs(200_000, rng=1), copula.cdf)

    def test_measures_of_a_nested_pair_inside_another_copula(self):
        pair = fc.NestedArchimedeanCopula.from_thetas("gumbel", (1.5, [(2, [0, 1])]))
        assert pair.survival().tail_dependence()[0][0, 1] == approx(2 - math.sqrt(2))
        assert fc.MixtureCopula([pair], [1]).kendall_tau()[0, 1] == approx(0.5, abs=1e-12)

    @pytest.mark.parametrize("alpha", [1e-90, 1 - 1e-15])
    def test_shock_rates_at_the_ends_of_the_index(self, alpha):
        rates = b.Stable(alpha).shock_size_rates(5)
        assert_allclose([rates.sum(), rates @ np.arange(1, 6)], [5**alpha, 5], rtol=1e-12)
