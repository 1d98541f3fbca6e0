import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support import approx, shared_rows, statistics
from support.oracles import exact_generator, exact_psi


def family(name, theta, dim=2):
    return getattr(fc, f"{name}Copula")(theta, dim)


def grid(dim):
    return 0.3 + 0.6 * np.arange(1, dim + 1) / (dim + 1)


def assert_tau(copula, truth, size=100_000):
    u = copula.rvs(2 * size, rng=1)
    assert ((u > 0) & (u < 1)).all()
    statistics.assert_not_rejected([stats.kstest(column, "uniform").pvalue for column in u.T])
    concordant = (np.sign(u[::2, :2] - u[1::2, :2]).prod(axis=1) > 0).sum()
    statistics.assert_frequencies(concordant, size, (1 + truth) / 2)


def test_matches_r_copula():
    for row in shared_rows("reference/archimedean.csv"):
        copula = family(row["family"], float(row["theta"]), int(row["dim"]))
        u = grid(copula.dim)
        expected = [float(row[name]) for name in ("cdf", "logpdf", "kendall_tau")]
        assert_allclose([copula.cdf(u), copula.logpdf(u), copula.kendall_tau()], expected, 1e-8)


def test_a_cdf_that_others_round_to_zero():
    assert fc.JoeCopula(1.3, 100).cdf(grid(100)) == approx(1.06658094339e-18, 1e-11)


CASES = [
    *[("Clayton", theta) for theta in (-0.2, 1e-10, 0.3, 500)],
    *[("Gumbel", theta) for theta in (1 + 1e-10, 2, 300)],
    *[("Frank", theta) for theta in (-0.05, 1e-10, 4, 98, 900)],
    *[("Joe", theta) for theta in (1 + 1e-10, 1.3, 30)],
    *[("AMH", theta) for theta in (-0.04, 1e-10, 0.5, 1 - 1e-9)],
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "theta", "dim"), [*[(*c, 4) for c in CASES], ("Frank", -900, 2)])
def test_cdf_and_density_in_the_middle_and_the_corners(name, theta, dim):
    copula = family(name, theta, dim)
    for u in (
        grid(dim),
        1e-12 * grid(dim),
        1 - 1e-9 * grid(dim),
        np.r_[1e-5, 1 - 1e-5 * grid(dim - 1)],
    ):
        with mp.workdps(1200 if abs(theta) > 20 else 150):
            phi, inverse = exact_generator(name, theta)
            x = [inverse(mp.mpf(v)) for v in u]

            def derivative(at, order, phi=phi):
                return abs(
                    mp.diff(
                        phi,
                        at,
                        order,
                        h=(at if name == "Clayton" else min(at, 1)) * mp.mpf(10) ** -20,
                    )
                )

            logcdf = mp.log(phi(sum(x)))
            logpdf = mp.log(derivative(sum(x), dim) / mp.fprod(derivative(v, 1) for v in x))
        assert copula.logcdf(u) == approx(float(logcdf), rel=1e-12, abs=3e-14)
        assert copula.logpdf(u) == approx(float(logpdf), rel=1e-11, abs=1e-10)


def frailty_moment(name, theta, order, x):
    """E M^n exp(-x M), from each family's frailty and not from any recursion of the library."""
    theta = mp.mpf(theta)
    if name == "Clayton":
        return theta**order * mp.rf(1 / theta, order) * (1 + theta * x) ** (-1 / theta - order)
    if name == "Gumbel":  # θ = 2: a Bessel function
        nu = order - mp.mpf(0.5)
        return mp.besselk(nu, mp.sqrt(x)) * (4 * x) ** (-nu / 2) / mp.sqrt(mp.pi)
    mass = {
        "Frank": lambda k: (-mp.expm1(-theta)) ** k / (k * theta),
        "Joe": lambda k: abs(mp.binomial(1 / theta, k)),
        "AMH": lambda k: (1 - theta) * theta ** (k - 1),
    }[name]
    return mp.fsum(mass(k) * mp.mpf(k) ** order * mp.exp(-k * x) for k in range(1, 400))


@pytest.mark.slow
@pytest.mark.parametrize("dim", [25, 200, 1000])
@pytest.mark.parametrize(
    ("name", "theta"), [("Clayton", 3), ("Gumbel", 2), ("Frank", 2), ("Joe", 1.3), ("AMH", 0.6)]
)
def test_density_in_high_dimension(name, theta, dim):
    with mp.workdps(40):
        phi, inverse = exact_generator(name, theta)
        x = [inverse(mp.mpf(v)) for v in grid(dim)]
        slopes = sum(mp.log(-mp.diff(phi, v)) for v in x)
        expected = mp.log(frailty_moment(name, theta, dim, sum(x))) - slopes
    assert family(name, theta, dim).logpdf(grid(dim)) == approx(float(expected), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [25, 200, 1000])
def test_other_routes_to_the_same_density(dim):
    u = grid(dim)
    for generator, known in [
        (g.FromBernstein(b.Stable(0.4)), fc.GumbelCopula(2.5, dim)),
        (g.FromBernstein(0.5 * b.Gamma(3)), fc.ClaytonCopula(2, dim)),
        (g.Clayton(1).compose(b.TemperedStable(0.5, 1)), fc.ClaytonCopula(2, dim)),
        (g.Frank(2).compose(b.Stable(0.5)), fc.OuterPowerCopula(g.Frank(2), 2, dim)),
    ]:
        assert fc.ArchimedeanCopula(generator, dim).logpdf(u) == approx(known.logpdf(u), abs=2e-8)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 5])
@pytest.mark.parametrize(("name", "theta"), CASES)
def test_sampling_over_the_whole_range(name, theta, dim):
    if name == "AMH" and theta < 0:
        theta /= 4
    copula = family(name, theta, dim)
    assert_tau(copula, copula.kendall_tau(), 20_000)
    statistics.assert_sample_follows(copula.rvs(40_000, rng=2), copula.cdf, count=30)


@pytest.mark.slow
@pytest.mark.parametrize("theta", [-900, -3, 0.005, 49, 98, 900])
def test_frank_tau_is_the_debye_formula(theta):
    with mp.workdps(30):
        debye = mp.quad(lambda t: t / mp.expm1(t), mp.linspace(0, theta, 30)) / theta
    assert fc.FrankCopula(theta).kendall_tau() == approx(float(1 - 4 * (1 - debye) / theta), 1e-11)
    assert_tau(fc.FrankCopula(theta), fc.FrankCopula(theta).kendall_tau(), 20_000)


@pytest.mark.parametrize(
    ("name", "theta"), [("Clayton", 0), ("Frank", 0), ("Gumbel", 1), ("Joe", 1)]
)
def test_independence_is_the_product(name, theta):
    copula = family(name, theta, 5)
    assert copula.cdf(grid(5)) == approx(grid(5).prod(), rel=3e-15)
    assert copula.logpdf(grid(5)) == approx(0, abs=3e-15)


@pytest.mark.parametrize("dim", [2, 3, 12, 50])
def test_clayton_at_the_end_of_its_range_lives_on_a_surface(dim):
    copula = fc.ClaytonCopula(-1 / (dim - 1), dim)
    for u in (copula.rvs(100, rng=1), copula.inverse_rosenblatt(np.full((1, dim), 0.4))):
        assert_allclose((u ** (1 / (dim - 1))).sum(axis=1), dim - 1, rtol=1e-12)
    assert copula.kendall_distribution([-1, 0, 0.5]) == approx([0, 1, 1])
    with pytest.raises(NotImplementedError, match="edge of its support"):
        copula.pdf(grid(dim))


def test_negative_ranges_end_where_the_density_turns_negative():
    assert g.Frank.theta_range(3).low == approx(-math.log(2), rel=1e-14)
    assert g.AMH.theta_range(3).low == approx(math.sqrt(3) - 2, rel=1e-14)
    for name in ("Frank", "AMH"):
        with mp.workdps(50):
            least = getattr(g, name).theta_range(6).low
            signs = [mp.diff(exact_generator(name, s * least)[0], 0, 6) for s in (0.999, 1.001)]
        assert signs[0] > 0 > signs[1]
    with pytest.raises(ValueError, match=r"\[-0.5, 1e\+100\], got -0.6 \(for dim 3\)"):
        fc.ClaytonCopula(-0.6, 3)
    with pytest.raises(ValueError, match="only 3-monotone"):
        fc.ArchimedeanCopula(g.Clayton(-0.5), 4)


GENERATORS = [
    g.Clayton(2),
    g.Clayton(-0.1),
    g.Gumbel(3),
    g.Frank(40),
    g.Joe(5),
    g.AMH(0.8),
    g.Joe(2).outer_power(1.5),
    g.FromBernstein(b.Drift() + 3 * b.FixedJumps(2) + b.GammaJumps(2, 1)),
    g.Clayton(1).compose(b.Gamma(2) + b.InverseGaussian(1)),
]


@pytest.mark.slow
@pytest.mark.parametrize("generator", GENERATORS, ids=repr)
def test_conditional_laws(generator):
    copula = fc.ArchimedeanCopula(generator, 4)
    u = copula.rvs(20_000, rng=1)
    v = copula.rosenblatt(u)
    statistics.assert_sample_follows(v, lambda points: points.prod(axis=1))
    assert_allclose(copula.inverse_rosenblatt(v[:300]), u[:300], rtol=1e-7)
    statistics.assert_distribution(copula.cdf(u), copula.kendall_distribution)
    drawn = copula.conditional_rvs({3: 0.6, 1: 0.55}, 5000, rng=2)
    assert (drawn[:, [3, 1]] == [0.6, 0.55]).all()
    rest = copula.rosenblatt(drawn[:, [3, 1, 0, 2]])[:, 2:]
    statistics.assert_sample_follows(rest, lambda points: points.prod(axis=1))


def test_quasi_random_points():
    copula, points = fc.GumbelCopula(2, 3), stats.qmc.Sobol(3, scramble=False).random(2**15)
    u = copula.inverse_rosenblatt(points)
    assert ((u > 0) & (u < 1)).all()
    assert (u <= 0.5).all(axis=1).mean() == approx(copula.cdf([0.5] * 3), abs=1e-3)
    assert np.isnan(copula.rosenblatt([0.5, np.nan, 0.5])).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "psi",
    [
        *[
            mass * b.TemperedStable(alpha, 1)
            for alpha in (0.01, 0.5, 0.8, 0.999)
            for mass in (0.7, 1.6, 30, 1e6)
        ],
        b.Gamma(1) + 5 * b.ParetoJumps(0.7, 0.3),
        b.LevyDensity(lambda u: u**-1.3 * np.exp(-u * u)),
    ],
    ids=lambda psi: repr(psi)[:50],
)
def test_infinitely_divisible_frailties(psi):
    copula = fc.ArchimedeanCopula(g.FromBernstein(psi), 10)
    statistics.assert_sample_follows(copula.rvs(20_000, rng=1), copula.cdf, count=30)


def test_generator_derivatives():
    psi = b.Gamma(2) + b.ParetoJumps(1.5, 1)
    with mp.workdps(40):
        phi = exact_generator("Joe", 2)[0]
        expected = [float(mp.diff(lambda x: phi(exact_psi(psi)(x)), 0.7, n)) for n in range(5)]
    assert_allclose([g.Joe(2).compose(psi).derivative(0.7, n) for n in range(5)], expected, 1e-11)


def clayton_one(x):
    return 1 / (1 + x)


def clayton_one_derivative(x, order):
    return (-1) ** order * math.factorial(order) / (1 + x) ** (order + 1)


@pytest.mark.parametrize(
    "parts", [{"frailty": stats.expon()}, {"derivative_function": clayton_one_derivative}], ids="ab"
)
def test_a_users_generator(parts):
    copula, known = fc.ArchimedeanCopula(g.Custom(clayton_one, **parts), 3), fc.ClaytonCopula(1, 3)
    assert copula.cdf(grid(3)) == approx(known.cdf(grid(3)), rel=1e-13)
    sample = copula.rvs(20_000, rng=1, workers=2)
    statistics.assert_sample_follows(sample, known.cdf)
    assert (pickle.loads(pickle.dumps(copula)).rvs(5, rng=1) == sample[:5]).all()
    assert copula.tail_dependence() == approx(known.tail_dependence(), abs=1e-5)
    if "derivative_function" in parts:
        assert copula.logpdf(grid(3)) == approx(known.logpdf(grid(3)), rel=1e-11)
    with pytest.raises(TypeError, match="use pickle"):
        copula.to_json()


def test_an_error_in_a_users_function_reaches_the_caller():
    def frailty(size, rng):
        if size < 20_000:
            raise KeyError("mine")
        return rng.exponential(size=size)

    with pytest.raises(KeyError, match="mine"):
        fc.ArchimedeanCopula(g.Custom(clayton_one, frailty=frailty)).rvs(10**5, workers=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: g.FromBernstein(b.ExponentialJumps(1)), "unbounded"),
        (lambda: g.FromBernstein(b.Drift() + b.Killing()), "without killing"),
        (lambda: g.Custom(clayton_one), "derivatives or its frailty"),
        (lambda: g.Custom(clayton_one, frailty=stats.gamma(2)), "Laplace transform"),
        (lambda: g.Custom(clayton_one, np.log1p, frailty=stats.expon()), "invert"),
        (lambda: g.Custom(clayton_one, None, lambda x, n: (-1) ** n * np.exp(-x)), "not the func"),
        (lambda: fc.GumbelCopula(2, 10**6).logpdf(np.full(10**6, 0.5)), "limit"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
