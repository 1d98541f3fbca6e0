"""Ties, censoring, frames, and fits that must say what went wrong."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop._core.parameters import numbers
from support import approx, shared, statistics

po = fc.pseudo_observations


def assert_recovers(result, truth):
    known = numbers(truth, tables=True)
    expected = [known[name].value for name in result.params]
    errors = list(result.stderr.values())
    statistics.assert_estimates(list(result.params.values()), errors, expected)
    assert max(np.divide(errors, np.abs(expected) + 0.3)) < 0.3


def coarse(u):
    """Rare ones, five grades, an atom at zero, and no ties."""
    columns = [u[:, 0] > 0.9, np.floor(5 * u[:, 1] ** 2), *np.maximum(u[:, 2:3].T - 0.4, 0)]
    return np.column_stack([*columns, u[:, 3:]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (fc.GaussianCopula(0.0), {"corr": 0.2}),
        (fc.FrankCopula(-4), {"theta": 1}),
        (fc.ClaytonCopula(2, 4), {"theta": 0.5}),
        (fc.StudentCopula(0.5, 4, 4), {"corr": 0.1, "df": 9}),
        (fc.GaussianCopula([[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]]), {"corr": np.eye(3)}),
        (
            fc.NestedArchimedeanCopula.from_thetas("gumbel", (1.3, [0, 1, (3, [2, 3])])),
            {"theta_1": 2},
        ),
        (fc.LevyFrailtyCopula(b.Stable(0.6), 4), {"alpha": 0.3}),
    ],
    ids=lambda x: type(x).__name__,
)
def test_heavy_ties_do_not_mislead(truth, start):
    result = truth.with_params(**start).fit(po(coarse(truth.rvs(3000, rng=1))))
    assert result.method == ("distance" if truth._why_no_density() else "interval")
    assert_recovers(result, truth)


def test_two_flags_give_the_tetrachoric_correlation():
    """The table is then fitted exactly. At even margins, P(both) = 1/4 + arcsin(ρ) / 2π."""
    x = np.repeat([[0, 0], [1, 1], [0, 1], [1, 0]], [400, 400, 100, 100], axis=0)
    result = fc.GaussianCopula(0.2).fit(po(x))
    assert result.params["corr"] == approx(np.sin(0.3 * np.pi), abs=1e-5)
    slope = np.pi * np.cos(0.3 * np.pi)
    assert result.stderr["corr"] == approx(slope * np.sqrt(0.16 / 1000), rel=2e-3)
    with pytest.warns(UserWarning, match=r"column 0 is heavily tied.*interval"):
        fc.GaussianCopula(0.2).fit(po(x), "mpl")


def censor(u, seed):
    limits = 1.6 * np.random.default_rng(seed).random(u.shape)
    return np.minimum(u, limits), u > limits


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ties", "censoring"])
def test_intervals_cover(kind):
    truth, scores = fc.GumbelCopula(2, 4 if kind == "ties" else 2), []
    for seed in range(150):
        u = truth.rvs(500, rng=seed)
        x, flags = (coarse(u), None) if kind == "ties" else censor(u, seed)
        result = truth.fit(po(x), censored=flags)
        scores.append((result.params["theta"] - 2) / result.stderr["theta"])
    statistics.assert_estimates(
        [np.mean(scores), np.log(np.std(scores))], [150**-0.5, 300**-0.5], 0
    )


def test_censoring_is_undone():
    for truth in (fc.ClaytonCopula(2).reflect([0]), fc.GaussianCopula(0.6)):
        x, flags = censor(truth.rvs(3000, rng=1), 2)
        assert_recovers(truth.fit(po(x), censored=flags), truth)
    with pytest.raises(ValueError, match="needs a pair"):
        fc.GumbelCopula(2, 3).fit(u := fc.GumbelCopula(2, 3).rvs(50, rng=1), censored=u > 0.9)


@pytest.mark.slow
def test_the_insurance_losses():
    table = pd.read_csv(shared("data/loss_alae.csv"))
    x, flags = table[["loss", "alae"]], np.c_[table.censored, np.zeros(len(table))]
    test = fc.GumbelCopula(2).fit(po(x[table.censored == 0])).goodness_of_fit(100, rng=1)
    assert round(test.statistic, 5) == 0.02542  # R copula
    statistics.assert_frequencies((test.statistics >= test.statistic).sum(), 100, 0.17)
    whole = fc.JointDistribution(fc.GumbelCopula(2), stats.lomax(2)).fit(x, censored=flags)
    ranked = fc.GumbelCopula(2).fit(po(x), censored=flags)
    assert abs(whole.params["theta"] - ranked.params["theta"]) < ranked.stderr["theta"] / 2


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(-50, 50)), min_size=2, max_size=40))
def test_ranks_are_those_of_scipy(rows):
    x = np.array([*rows, (9, 99)])
    for ties in ("average", "min", "max", "ordinal"):
        assert_allclose(po(x, ties) * (len(x) + 1), stats.rankdata(x, ties, axis=0))
    broken = po(x, "random", rng=1)
    assert_allclose(np.sort(broken, axis=0), np.sort(po(x, "ordinal"), axis=0))
    assert ((po(x, "min") <= broken) & (broken <= po(x, "max"))).all()


def test_ties_are_broken_apart_in_each_column():
    u = po(np.repeat([[0, 0], [1, 1]], 2000, axis=0), "random", rng=1)
    statistics.assert_not_rejected(stats.spearmanr(*u[:2000].T).pvalue)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_all_frames_are_alike(frame):
    u = fc.GumbelCopula(2).rvs(60, rng=1)
    columns = {"a": u[:, 0], "b": (1000 * u[:, 1]).astype(int)}
    ranked = po(frame(columns))
    assert type(ranked) is type(frame(columns))
    assert_array_equal(np.asarray(ranked["b"]), po(np.c_[columns["a"], columns["b"]])[:, 1])
    assert fc.GumbelCopula(1.5).fit(ranked).columns == ("a", "b")
    for bad in ([datetime.date(2020, 1, 1 + k % 28) for k in range(60)], ["1"] * 60):
        with pytest.raises(ValueError, match="column 'c' holds"):
            po(frame(columns | {"c": bad}))
    with pytest.raises(ValueError, match="missing values"):
        po(frame(columns | {"c": [None, *range(59)]}))


@pytest.mark.parametrize("turn", [lambda c: c, fc.Copula.survival])
@pytest.mark.parametrize("psi", [b.Gamma(1), 0.5 * b.Gamma(3)])
def test_a_parameter_without_effect_is_held(psi, turn):
    truth = turn(fc.SatoFrailtyCopula(2 * b.Gamma(1), 3))
    result = turn(fc.SatoFrailtyCopula(psi, 3)).fit(po(truth.rvs(2000, rng=1)))
    assert (list(result.params), list(result.fixed)) == (["weight"], ["rate"])
    assert_recovers(result, truth)


def test_tables_are_fitted_or_listed():
    truth = fc.MaxLinearCopula([[0.8, 0.2], [0.3, 0.7], [0.5, 0.5]])
    u = po(truth.rvs(2000, rng=1))
    assert_recovers(fc.MaxLinearCopula([[0.6, 0.4], [0.4, 0.6], [0.5, 0.5]]).fit(u), truth)
    result = fc.FactorCopula([b.Stable(0.5)], [[1], [2], [3]]).fit(u)
    assert result.fixed == {"loadings_0_0": 1, "loadings_1_0": 2, "loadings_2_0": 3}
    assert result.bootstrap(3, rng=1).failed == 0


NEGATIVE = po(fc.ClaytonCopula(-0.7).rvs(500, rng=1))
TOUCHING = po(np.vstack([fc.GumbelCopula(1.5).rvs(300, rng=1), [1, 1]]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "u", "cause"),
    [
        (fc.MinStableCopula(b.Stable(0.5), 2), TOUCHING, "infinite on the diagonal"),
        (fc.ClaytonCopula(1), NEGATIVE, "edge of the model's support"),
        (fc.GumbelCopula(2), NEGATIVE, "boundary of the range; that is independence"),
        (fc.MinStableCopula(b.Gamma(1), 2, "log"), NEGATIVE, r"rate ran to 1e\+06.*independence"),
    ],
)
def test_a_warning_gives_the_true_cause(start, u, cause):
    with pytest.warns(fc.ConvergenceWarning, match=cause):
        start.fit(u, "mpl")


def test_joint_jumps_alone_are_no_data_for_the_full_likelihood():
    truth = fc.levy.CompoundPoisson(fc.levy.CompoundLevyCopula(2, 1), 20, stats.gamma(2))
    jumps = truth.simulate(6, rng=1)[1]
    with pytest.warns(fc.ConvergenceWarning, match="every jump is joint"):
        assert not fc.levy.fit_compound_poisson(jumps[jumps.all(axis=1)], 6, phi=1).converged
