"""The density of nested copulas, against mpmath's derivatives of their cdf."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support import approx, statistics

Nested = fc.NestedArchimedeanCopula
GENERATORS = {
    "clayton": (lambda t, x: (1 + x) ** (-1 / t), lambda t, u: u**-t - 1),
    "gumbel": (lambda t, x: mp.exp(-(x ** (1 / t))), lambda t, u: (-mp.log(u)) ** t),
    "frank": (
        lambda t, x: -mp.log1p(mp.expm1(-t) * mp.exp(-x)) / t,
        lambda t, u: -mp.log(mp.expm1(-t * u) / mp.expm1(-t)),
    ),
    "joe": (lambda t, x: 1 - (-mp.expm1(-x)) ** (1 / t), lambda t, u: -mp.log1p(-((1 - u) ** t))),
    "amh": (lambda t, x: (1 - t) / (mp.exp(x) - t), lambda t, u: mp.log((1 - t) / u + t)),
}
THETAS = {"clayton": (0.5, 2, 7), "gumbel": (1, 2, 4.5), "frank": (1, 5, 30), "joe": (1.3, 2, 6)}
THETAS["amh"] = (0.2, 0.5, 0.95)


def cdf(family, tree, u):
    (phi, inverse), theta = GENERATORS[family], mp.mpf(tree[0])
    parts = [u[x] if isinstance(x, int) else cdf(family, x, u) for x in tree[1]]
    return phi(theta, sum(inverse(theta, part) for part in parts))


def log_density(function, point):
    with mp.workdps(200):
        step, total = mp.mpf(10) ** -25, 0
        for corner in np.ndindex(*[2] * len(point)):
            moved = [mp.mpf(x) + step * side for x, side in zip(point, corner, strict=True)]
            total += (-1) ** (len(point) - sum(corner)) * function(moved)
        return float(mp.log(total / step ** len(point)))


@pytest.mark.slow
@pytest.mark.parametrize("family", THETAS)
def test_the_density_is_the_mixed_derivative(family):
    low, middle, high = THETAS[family]
    tree = (low, [0, (middle, [1, (high, [2, 5])]), (high, [3, 4, 6])])
    copula = Nested.from_thetas(family, tree)
    u = copula.rvs(1, rng=1)[0]
    points = np.array([u, 1e-6 * u, 1 - 1e-4 * u])
    truth = [log_density(lambda x: cdf(family, tree, x), point) for point in points]
    assert_allclose(copula.logpdf(points), truth, rtol=1e-10, atol=1e-10)


def test_any_bernstein_function_links():
    def closed(u):
        def psi(x):
            return mp.log1p(x) + mp.sqrt(x)

        def inverse(v):
            return GENERATORS["joe"][1](2, v)

        xs = [mp.findroot(lambda y, v=v: psi(y * y) - inverse(v), 0.3) ** 2 for v in u[1:]]
        return GENERATORS["joe"][0](mp.mpf(2), inverse(u[0]) + psi(sum(xs)))

    copula, point = (
        Nested(g.Joe(2), [0, (b.Gamma(1) + b.Stable(0.5), [1, 2, 3])]),
        [0.3, 0.5, 0.2, 0.7],
    )
    assert copula.logpdf(point) == approx(log_density(closed, point), rel=1e-10)


@pytest.mark.parametrize("family", THETAS)
def test_a_hundred_components_lose_no_digits(family):
    """A root that is nearly its children gives nearly the Archimedean copula."""
    theta = THETAS[family][1]
    children = [(theta * (1 + 1e-13), [range(k, k + 40)]) for k in (0, 40, 80)]
    nested = Nested.from_thetas(family, (theta, children))
    flat = fc.ArchimedeanCopula(nested.generator, 120)
    u = flat.rvs(5, rng=1)
    assert_allclose(nested.logpdf(u), flat.logpdf(u), rtol=1e-9)


@pytest.mark.parametrize(
    "root", [g.Frank(2).outer_power(1.5), g.Clayton(1).compose(b.Gamma(1)), g.Gumbel(1.5)], ids=repr
)
def test_a_root_may_be_built_from_others(root):
    flat = fc.ArchimedeanCopula(root, 6)
    u = flat.rvs(5, rng=1)
    assert_allclose(
        Nested(root, [0, 1, 2, (b.Drift(), [3, 4, 5])]).logpdf(u), flat.logpdf(u), 1e-10
    )


@pytest.mark.slow
def test_the_likelihood_finds_the_thetas():
    def model(*thetas):
        return Nested.from_thetas(
            "gumbel", (thetas[0], [(thetas[1], [0, 1, 2]), (thetas[2], [3, 4])])
        )

    result = model(1.2, 2, 2).fit(fc.pseudo_observations(model(1.5, 2.2, 4).rvs(1500, rng=1)))
    assert result.method == "mpl"
    statistics.assert_estimates(
        list(result.params.values()), list(result.stderr.values()), [1.5, 2.2, 4]
    )


def test_a_far_row_has_a_density():
    """The value is the third derivative of the cdf, which mpmath takes."""
    copula = fc.NestedArchimedeanCopula(g.Clayton(3), [0, (b.Gamma(1), [1, 2])])
    with mp.workdps(200):

        def cdf(u, v, w):
            sums = 3 * mp.log1p(mp.expm1((v**-3 - 1) / 3) + mp.expm1((w**-3 - 1) / 3))
            return (u**-3 + sums) ** (-mp.mpf(1) / 3)

        expected = mp.log(mp.diff(cdf, [mp.mpf(x) for x in (0.5, 0.003, 0.003)], (1, 1, 1)))
    assert copula.logpdf([0.5, 0.003, 0.003]) == approx(float(expected), rel=1e-7)
    assert np.isfinite(copula.fit(copula.rvs(500, rng=1)).loglik)
