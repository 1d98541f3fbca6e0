"""Stress as conditioning: against exact values, and against rejection sampling."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Given, Portfolio, changes, simulate_losses, simulate_scenarios
from support import approx
from support.books import MODELS, nested, unequal_pool
from support.statistics import assert_distribution, assert_estimates

EQUAL = Portfolio.from_pd([0.02] * 200, 1)
GAUSSIAN = fc.GaussianCopula(0.2, 200)
LEVY = fc.LevyFrailtyCopula(b.TemperedStable(0.7, 1), 200)
POOL = unequal_pool(9, pd=0.15).with_params(names=list("abcdefghi"))
OTHERS = {
    "student-matrix": lambda s: fc.StudentCopula(MODELS["gaussian-matrix"](s).corr, 3),
    "levy-composed": lambda s: fc.LevyFrailtyCopula(b.Gamma(1).compose(b.FixedJumps(0.3)), len(s)),
    "mixture-dense": lambda s: fc.MixtureCopula(
        [fc.GaussianCopula(0.1, len(s)), fc.GumbelCopula(2, len(s))], [3, 1]
    ),
    "reflected": lambda s: fc.GumbelCopula(1.5, len(s)).reflect([0, 3]),
}
WITH_FACTORS = [
    *(x for x in MODELS if x.startswith("student")),
    *("gaussian", "gaussian-sectors", "gaussian-apart", "gaussian-whole-sectors", "gaussian-signs"),
    *("clayton", "gumbel", "gumbel-strong", "frank", "joe", "amh", "exp-psi"),
    *("survival-clayton", "survival-gumbel", "survival-frank", "survival-joe"),
]
FAST = [
    *WITH_FACTORS,
    *(x for x in MODELS | OTHERS if x.startswith("levy")),
    *("independence", "gaussian-negative", "gaussian-matrix", "student-matrix"),
]
SLOW = ["outer-power", "clayton-negative", "nested-clayton", "survival-nested", "mixture-dense"]
SLOW += ["reflected"]


def model(name, pool=POOL):
    return (MODELS | OTHERS)[name](pool.sectors)


def events(dead, early):
    """Each name's default, early defaults, and large numbers of them."""
    return np.c_[dead, early, dead.sum(axis=1)[:, None] >= [4, 6, 8]]


def events_of(losses):
    listed = losses.defaults(slice(None))
    times = np.full((len(losses), len(losses.pool)), np.inf)
    times[listed.path, listed.name] = listed.time
    return events(times <= 1, times <= 0.4)


def assert_same_events(losses, found, expected):
    """The errors allow for the strata, and for an event that one side has not seen."""
    means = [
        fc.LossSample._unchecked(1.0 * x, losses.weights, _places=losses._places)._average(1.0 * x)
        for x in found.T
    ]
    shares = expected.mean(axis=0)
    variances = np.maximum(shares * (1 - shares), 10 / len(expected)) / len(expected)
    errors = np.sqrt([x.stderr**2 for x in means] + variances + (3 / len(losses)) ** 2)
    assert_estimates(means, errors, shares)


@pytest.mark.parametrize(
    ("copula", "given", "mean", "quantile", "shortfall"),
    [
        (GAUSSIAN, None, 0.02, 0.135, 0.177462),
        (GAUSSIAN, Given({"common": 0.99}), 0.128610, 0.185, 0.195160),
        (GAUSSIAN, Given({"common": (0.99, 1)}), 0.17046, 0.34, 0.38829),
        (GAUSSIAN, Given(defaulted=[0, 1]), 0.111376, 0.36, 0.417829),
        (LEVY, Given(defaulted=[0, 1]), 0.427453, 0.96, 0.978187),
    ],
    ids=["nothing", "level", "range", "defaults", "shocks"],
)
@pytest.mark.parametrize("tail", [None, 0.99])
def test_exact_values(copula, given, mean, quantile, shortfall, tail):
    losses = simulate_losses(EQUAL, copula, 1, 100_000, rng=1, given=given, tail=tail)
    found = [losses.mean(), losses.expected_shortfall(0.99)]
    assert_estimates(found, [x.stderr for x in found], [mean, shortfall])
    assert losses.value_at_risk(0.99) == approx(quantile, abs=0.0051 if tail else 0.0101)
    assert losses.given == given


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*so the paths are plain")
@pytest.mark.parametrize("name", FAST + SLOW)
def test_given_defaults_agree_with_rejection(name):
    copula, hazards = model(name), POOL.cumulative_hazard(1)
    chosen = np.argsort(hazards)[[-1, -2, -4] if name.startswith("levy") else [-1, -3]]
    lifetimes = -np.log(copula.rvs(1_500_000, rng=2))
    lifetimes = lifetimes[(lifetimes < hazards)[:, chosen].all(axis=1)]
    expected = events(lifetimes < hazards, lifetimes < 0.4 * hazards)
    for tail in [None] if name in SLOW else [None, 0.99]:
        size = 4000 if name == "mixture-dense" else 30_000
        given = Given(defaulted=chosen)
        losses = simulate_losses(POOL, copula, 1, size, rng=1, given=given, tail=tail)
        assert_same_events(losses, events_of(losses), expected)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*so the paths are plain")
@pytest.mark.parametrize("name", WITH_FACTORS)
def test_given_factors_agree_with_rejection(name):
    """A narrow range stands for a level. Also with several factors and a default at once."""
    plain = simulate_losses(POOL, model(name), 1, 600_000, rng=2)
    levels, seen, risky = plain.factors(), events_of(plain), int(POOL.pd.argmax())
    first, last = next(iter(levels)), next(reversed(levels))
    for x in levels.values():
        assert_distribution(x[:50_000], "uniform")
    cases = [
        (Given({first: 0.8}), abs(levels[first] - 0.8) < 0.01),
        (Given({last: (0.9, 1)}), levels[last] > 0.9),
        (
            Given({first: (0.3, 0.95), last: (0.5, 0.97)}, [risky]),
            seen[:, risky]
            & (abs(levels[last] - 0.735) < 0.235)
            & ((abs(levels[first] - 0.625) < 0.325) | (first == last)),
        ),
    ]
    for (given, event), tail in zip(cases * 2, [None] * 3 + [0.99] * 3, strict=True):
        if name in ("frank", "amh", "joe") and given.factors == {first: 0.8}:
            continue  # The narrow range may hold the edge of an atom.
        losses = simulate_losses(POOL, model(name), 1, 20_000, rng=1, given=given, tail=tail)
        assert_same_events(losses, events_of(losses), seen[event])
        for key, level in given.factors.items():
            found = losses.factors()[key][losses.weights > 0]
            assert np.min(level) - 1e-6 < found.min() <= found.max() < np.max(level) + 1e-6


@pytest.mark.parametrize(
    ("copula", "factor", "chance"),
    [
        (
            fc.ClaytonCopula(2, 200),
            "common",
            -np.expm1(-stats.gamma(0.5).ppf(0.99) * (0.98**-2 - 1)),
        ),
        (
            fc.ClaytonCopula(0.5, 200).survival(),
            "common",
            np.exp(-stats.gamma(2).ppf(0.01) * (0.02**-0.5 - 1)),
        ),
        (
            fc.GumbelCopula(2, 200),
            "common",
            -np.expm1(-stats.levy(scale=0.5).ppf(0.99) * np.log(0.98) ** 2),
        ),
        (
            fc.AMHCopula(0.7, 200),
            "common",
            1 - (0.7 + 0.3 / 0.98) ** -stats.geom(0.3).ppf(0.99),
        ),
        (
            fc.StudentCopula(0.2, 4, 200),
            "scale",
            stats.norm.cdf(stats.t(4).ppf(0.02) * np.sqrt(stats.chi2(4).ppf(0.01) / 4)),
        ),
        (
            fc.GaussianCopula.from_sectors(["x"] * 200, 0.3, 0.1),
            "X",
            stats.norm.cdf((stats.norm.ppf(0.02) + 0.3**0.5 * stats.norm.ppf(0.99)) / 0.7**0.5),
        ),
        (
            fc.GaussianCopula.from_factors(pd.DataFrame({"oil": [-0.6] * 200, "rates": 0.2})),
            "oil",
            stats.norm.cdf((stats.norm.ppf(0.02) + 0.6 * stats.norm.ppf(0.99)) / 0.8),
        ),
    ],
    ids=["gamma", "survival", "stable", "geometric", "scale", "sector", "loadings"],
)
def test_a_level_is_a_quantile_and_high_is_bad(copula, factor, chance):
    copula = fc.from_json(copula.to_json())
    mean = simulate_losses(EQUAL, copula, 1, 20_000, rng=1, given=Given({factor: 0.99})).mean()
    assert_estimates(mean, mean.stderr, chance)


@pytest.mark.parametrize("rate", [20, 150])
def test_many_given_defaults_under_shocks(rate):
    """By exchangeability, m given defaults weight the count k by C(k, m)."""
    copula, counts = fc.LevyFrailtyCopula(b.Gamma(rate), 200), np.arange(201)
    for m in (1, 12):
        weights = fc.credit.default_count_pmf(copula, 0.02) * stats.binom.pmf(m, counts, 1e-9)
        given = Given(defaulted=range(m))
        mean = simulate_losses(EQUAL, copula, 1, 40_000, rng=1, given=given).mean()
        assert_estimates(mean, mean.stderr, np.average(counts, weights=weights) / 200)


def test_large_names_in_the_tail_of_a_given_default():
    """The jump that kills the given name is the likeliest cause of their defaults."""
    pool = Portfolio.from_pd([0.01, 0.002, 0.004, *[0.03] * 30], 1, [1, 60, 45, *[1] * 30])
    copula, given = fc.LevyFrailtyCopula(b.Gamma(40) + 0.01 * b.Drift(), 33), Given(defaulted=[0])
    tilted, plain = (
        simulate_losses(pool, copula, 1, size, rng=1, given=given, tail=tail).exceedance([0.3, 0.7])
        for size, tail in [(50_000, 0.999), (1_000_000, None)]
    )
    assert_estimates(tilted, np.hypot(tilted.stderr, plain.stderr), plain)
    assert 50_000 * tilted.stderr[1] ** 2 < 1_000_000 * plain.stderr[1] ** 2 / 4


@pytest.mark.parametrize("name", ["student-sectors", "gumbel", "levy", "nested-clayton"])
def test_conditional_paths_are_addressable(name):
    options = {"rng": 1, "given": Given(defaulted=["b", "e"])}
    options["tail"] = None if name in SLOW else 0.99
    whole = simulate_losses(POOL, model(name), 1, 3000, workers=1, **options)
    part = simulate_losses(POOL, model(name), 1, 2000, workers=2, start=1000, **options)
    assert_array_equal(part.values, whole.values[1000:])
    assert_array_equal(part.weights, whole.weights[1000:])
    parts = pickle.loads(pickle.dumps(whole)).shortfall_contributions(0.9)
    assert parts.sum() == approx(whole.expected_shortfall(0.9), rel=1e-9)
    assert parts["b"] == approx(POOL.default_loss[1], rel=1e-9) and parts["b"].stderr == 0


@pytest.mark.parametrize("name", ["gaussian-sectors", "clayton", "levy"])
def test_each_scenario_has_its_own_event(name):
    """The second doubles all hazards, and the third lacks the given name."""
    fewer = Portfolio(*(x[1:] for x in list(POOL.params.values())[:5]))
    pools, given = [POOL, POOL.with_params(hazard=2 * POOL.hazard), fewer], Given(defaulted="a")
    runs = simulate_scenarios(pools, model(name), 1, 40_000, rng=1, given=given)
    for losses, pool in zip(runs[:2], pools, strict=False):
        alone = simulate_losses(pool, model(name), 1, 40_000, rng=2, given=given).mean()
        assert_estimates(losses.mean(), np.hypot(alone.stderr, losses.mean().stderr), alone)
    assert changes(runs[2], runs[0], 0.9).mean == approx(POOL.ead[0] * POOL.lgd[0], rel=1e-9)


def test_a_sure_default_tells_nothing():
    pool, copula = Portfolio.from_pd([1, 0.1, 0.1]), fc.GaussianCopula(0.5, 3)
    runs = [simulate_losses(pool, copula, 1, 99, rng=1, given=x) for x in (None, Given({}, 0))]
    assert_array_equal(runs[0].values, runs[1].values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"factors": {"common": 99}}, "level of the factor 'common' must be a number in"),
        ({"factors": {"common": 1}}, "must be a number in"),
        ({"factors": {"common": (0.9, 0.8)}}, "rising pair"),
        ({"factors": ["common"]}, "must map labels to levels"),
        ({"defaulted": [0.5]}, "names or positions"),
        ({"defaulted": [True]}, "names or positions"),
    ],
)
def test_a_bad_event(arguments, message):
    with pytest.raises(ValueError, match=message):
        Given(**arguments)


SECTORS = model("gaussian-sectors")


@pytest.mark.parametrize(
    ("pool", "copula", "given", "error", "message"),
    [
        (POOL, SECTORS, Given({"s9": 0.9}), ValueError, "'s9'.*'common', 's0', 's1', 's2'"),
        (POOL, SECTORS, Given({"scale": 0.9}), ValueError, "no factor 'scale'"),
        (POOL, SECTORS, Given(defaulted="z"), ValueError, "no name 'z'; it has 'a', 'b'"),
        (POOL, SECTORS, Given(defaulted=[9]), ValueError, "a position in defaulted"),
        (POOL, SECTORS, {"common": 0.9}, ValueError, "a credit.Given"),
        (EQUAL, GAUSSIAN, Given(defaulted="a"), ValueError, "has no names"),
        (POOL.with_params(hazard=np.arange(9)), SECTORS, Given({}, "a"), ValueError, "PD.*is zero"),
        (POOL.with_params(names=list("aabcdefgh")), SECTORS, Given({}, "a"), ValueError, "several"),
        (EQUAL, fc.GaussianCopula(1, 200), Given({"common": 0.5}, [0]), ValueError, "impossible"),
        (EQUAL, LEVY, Given({"common": 0.9}), NotImplementedError, "has no factors"),
        (EQUAL, LEVY, Given(defaulted=range(101)), ValueError, "100 names"),
        (POOL, model("sato"), Given({}, "a"), NotImplementedError, "SatoFrailtyCopula cannot"),
        (POOL, model("mixture"), Given({}, "a"), NotImplementedError, "MixtureCopula cannot"),
        (
            POOL,
            nested("gumbel", 1.1, 2, POOL.sectors),
            Given({"common": 0.9}),
            NotImplementedError,
            "has no factors",
        ),
    ],
)
def test_an_event_that_does_not_fit(pool, copula, given, error, message):
    with pytest.raises(error, match=message):
        simulate_losses(pool, copula, 1, 10, rng=1, given=given)


def test_the_command_line(command, tmp_path):
    (tmp_path / "book.csv").write_text(
        "Name,PD,LGD,EAD\n" + "".join(f"n{k},0.02,1,1\n" for k in range(200))
    )
    words = ["risk", tmp_path / "book.csv", "--horizon", 1, "--model", "gaussian:0.2", "--json"]
    words += ["--paths", 50_000, "--seed", 1]
    for more, mean in [
        (["--given", "common=0.99"], 0.128610),
        (["--given", "common=0.99:1"], 0.17046),
        (["--defaulted", "n3", "--defaulted", "n7"], 0.111376),
    ]:
        result = json.loads(command(*words, *more)[1])
        assert_estimates(result["mean"]["value"], result["mean"]["stderr"], mean)
        assert result["mean"]["exact"] is None
        assert result["given"]["without"]["mean"]["exact"] == approx(0.02)
    for more, message in [
        (["--given", "common"], "write it as common=0.99"),
        (["--given", "common=0.9", "--given", "common=0.8"], "twice"),
        (["--given", "common=0.9", "--compare"], "do not go with --compare"),
        (["--lgd-corr", 0.5], "add --lgd-std"),
    ]:
        assert message in command(*words, *more)[2]
