import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from support import approx, statistics

COPULA = fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 3)


def test_samples_follow_cdf_and_sf():
    law = fc.JointDistribution(COPULA, [stats.gamma(2), stats.Normal(), stats.poisson(3)])
    x, sample = np.array([2.0, 0.3, 2]), law.rvs(100_000, rng=1)
    counts = [(sample <= x).all(axis=1).sum(), (sample > x).all(axis=1).sum()]
    statistics.assert_frequencies(counts, len(sample), [law.cdf(x), law.sf(x)])


def test_density_is_zero_outside_a_margins_support():
    law = fc.JointDistribution(fc.IndependenceCopula(2), [stats.gamma(0.5), stats.uniform()])
    assert law.pdf([[-1, 0.5], [0, 2]]).tolist() == [0, 0]
    assert law.pdf([1, 0.5]) == approx(stats.gamma(0.5).pdf(1))
    assert np.isnan(law.pdf([-1, np.nan]))


def test_lifetimes():
    law = fc.Lifetimes(COPULA, [1, 2, 3])
    t, sample = np.array([0.5, 0.1, 0.2]), law.rvs(100_000, rng=2)
    statistics.assert_frequencies((sample > t).all(axis=1).sum(), len(sample), law.sf(t))
    assert law.logsf(1e4 * t) == approx(1e4 * law.logsf(t))
    assert law.sf([-1, 0, 0]) == 1
    assert fc.from_json(law.to_json()) == law


def test_errors():
    with pytest.raises(ValueError, match="3 of them"):
        fc.JointDistribution(COPULA, [stats.norm()] * 2)
    with pytest.raises(ValueError, match="valid parameters"):
        fc.JointDistribution(COPULA, stats.gamma(-1))
    with pytest.raises(ValueError, match=r"rates\[1\]"):
        fc.Lifetimes(COPULA, [1, 0, 1])


class Triangle:
    """A user's own margin, with the least that one needs."""

    __hash__ = None

    def ppf(self, q):
        return np.sqrt(q)

    def cdf(self, x):
        return np.clip(x, 0, 1) ** 2


GAMMA = stats.make_distribution(stats.gamma)
SAVED = {
    "older": stats.lognorm(1, scale=3),
    "unfrozen": stats.norm,
    "infinite": stats.truncnorm(0, np.inf),
    "counts": stats.nbinom(3, 0.4, loc=2),
    "table": stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.3, 0.5])),
    "histogram": stats.rv_histogram(([1, 0, 3], [0, 1, 2, 5]), density=False),
    "newer": stats.Normal(mu=1, sigma=2),
    "made": 2 * GAMMA(a=3) + 1,
    "truncated": stats.truncate(stats.Normal(), lb=0),
    "transformed": stats.exp(stats.Normal()),
    "folded": stats.abs(stats.Normal(mu=1, sigma=1)),
    "mixture": stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=1)], weights=[0.3, 0.7]),
    "empirical": fc.EmpiricalMargin([0, 0, 3, 1], [1, 2, 3, 4]),
    "divisible": fc.InfinitelyDivisible(fc.bernstein.Gamma(2), 1.5),
}


@pytest.mark.parametrize("margin", SAVED.values(), ids=SAVED)
def test_every_kind_of_margin_is_saved(margin):
    joint = fc.JointDistribution(fc.GumbelCopula(2), {"a": margin, "b": stats.expon()})
    for copy in (fc.from_json(joint.to_json()), pickle.loads(pickle.dumps(joint))):
        assert copy == joint and hash(copy) == hash(joint) and copy.names == ("a", "b")
        assert_allclose(copy.rvs(50, rng=1), joint.rvs(50, rng=1), rtol=1e-12)
    assert joint != fc.JointDistribution(joint.copula, [stats.norm(0, 1.1), stats.expon()])
    assert joint.margins[0] is margin


def test_equal_however_the_arguments_are_written():
    ways = [stats.gamma(2), stats.gamma(a=2.0, scale=1), [stats.gamma(2, 0), stats.gamma(2)] * 2]
    ways += [stats.gamma([2] * 4)]
    assert len({fc.JointDistribution(fc.FrankCopula(2, 4), x) for x in ways}) == 1


def test_loading_runs_no_code():
    text = fc.JointDistribution(COPULA, stats.norm()).to_json()
    for name in ("describe", "__class__", "rv_continuous", "make_distribution test", "exp"):
        with pytest.raises(ValueError, match="no (valid )?distribution"):
            fc.from_json(text.replace('"norm"', f'"{name}"'))


def test_a_users_own_margin():
    joint = fc.JointDistribution(fc.ClaytonCopula(2), Triangle())
    assert_allclose(joint.rvs(99, rng=1), np.sqrt(joint.copula.rvs(99, rng=1)), rtol=1e-10)
    assert (joint.conditional_rvs({0: 0.3}, 5, rng=1)[:, 0] == 0.3).all()
    assert joint in {joint} and pickle.loads(pickle.dumps(joint)).cdf([1, 0.5]) == approx(0.25)
    with pytest.raises(TypeError, match="use pickle"):
        joint.to_json()


def test_names_decide():
    copula = fc.GaussianCopula(pd.DataFrame(np.eye(2), list("ab"), list("ab")))
    joint = fc.JointDistribution(copula, {"b": stats.uniform(5), "a": stats.uniform()})
    assert joint.names == ("a", "b") and (joint.rvs(9, rng=1)[:, 1] > 5).all()
    with pytest.raises(ValueError, match="overlap only in part"):
        fc.JointDistribution(copula, {"b": stats.norm(), "c": stats.norm()})
    with pytest.raises(ValueError, match="dim 3, but there are 2 margins"):
        fc.JointDistribution(COPULA, {"b": stats.norm(), "c": stats.norm()})


def test_vector_parameters_are_one_margin_each():
    joint = fc.JointDistribution(fc.IndependenceCopula(3), stats.norm([0, 10, 100], [1, 2, 3]))
    assert joint.sf([0, 10, 100]) == approx(1 / 8)
    assert joint.conditional_rvs({0: 1}, 99, rng=1)[:, 2].mean() == approx(100, abs=2)


def test_from_data():
    truth = fc.JointDistribution(fc.GumbelCopula(2, 3), stats.lognorm(1))
    frame = pd.DataFrame(truth.rvs(1500, rng=1), columns=["x", "y", "z"])
    joint = fc.JointDistribution.from_data(frame, fc.GumbelCopula(1.2))
    assert joint.names == ("x", "y", "z") and joint.copula.theta == approx(2, abs=0.2)
    assert np.isin(joint.rvs(99, rng=1)[:, 1], frame.y).all()
    assert fc.from_json(joint.to_json()) == joint


def test_an_empirical_margin():
    sample = pd.Series([0, 5, 0, 2, 9], list("abcde"))
    margin = fc.EmpiricalMargin(sample, pd.Series([0, 1, 3, 2, 4], list("edcba")))
    assert margin.values.tolist() == [0, 2, 5] and margin.support() == (0, 5)
    assert margin.pmf([0, 1, 5, 9]).tolist() == [0.7, 0, 0.2, 0]
    assert margin.ppf([0, 0.7, 0.71, 0.8, 1]).tolist() == [0, 0, 2, 2, 5]
    assert margin.isf([0.3, 0.2, 0.1]).tolist() == [0, 2, 5] and margin.sf(2) == approx(0.2)
    assert (margin.mean(), margin.var()) == approx((1.2, 3.96))
    assert np.isnan([margin.cdf(np.nan), margin.ppf(2)]).all()
    for arguments, message in [
        (([],), "sample"),
        (([1, np.nan],), r"sample\[1\]"),
        (([1, 2], [1]), "2 values but 1 weights"),
        (([1, 2], [0, 0]), "all be zero"),
    ]:
        with pytest.raises(ValueError, match=message):
            fc.EmpiricalMargin(*arguments)


def test_lifetimes_with_any_margins():
    """A high U is an early death, so Gumbel's copula joins the early ones."""
    curve = fc.credit.HazardCurve([1, 2, 3], [0.02, 0.3, 0])
    model = fc.Lifetimes(fc.GumbelCopula(2), margins={"x": stats.weibull_min(2), "y": curve})
    u, times = model.copula.rvs(100_000, rng=1), model.rvs(100_000, rng=1)
    assert_allclose(times[:, 0], np.sqrt(-np.log(u[:, 0])), rtol=1e-9)
    dies = np.isfinite(times[:, 1])
    assert_allclose(curve.cumulative(times[dies, 1]), -np.log(u[dies, 1]), rtol=1e-9)
    assert (u[~dies, 1] < np.exp(-0.32)).all()
    assert model.sf([0.5, 1.5]) == approx(model.copula.cdf(np.exp([-0.25, -0.17])))
    assert fc.from_json(model.to_json()) == model == pickle.loads(pickle.dumps(model))
    early = model.conditional_rvs({}, 2000, rng=1, ranges={"y": (0, 0.5)})
    assert (early[:, 1] <= 0.5).all() and np.median(early[:, 0]) < 0.15
    with pytest.raises(ValueError, match="not both"):
        fc.Lifetimes(COPULA, 2, margins=stats.expon())
    with pytest.raises(NotImplementedError, match="only exponential"):
        model.fit(times)
