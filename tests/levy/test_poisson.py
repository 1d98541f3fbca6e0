import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from frailcop import levy
from support import ROOT, approx, run, shared, statistics

MARGINS = {
    "gamma": stats.gamma(2, scale=3),
    "weibull": stats.weibull_min(0.8, scale=2),
    "lognormal": stats.lognorm(0.7, scale=5),
}


@pytest.mark.parametrize(
    "copula",
    [
        levy.CompoundLevyCopula(0.8, 2.5),
        levy.ClaytonLevyCopula(3),
        levy.IndependenceLevyCopula(),
        levy.CompleteDependenceLevyCopula(),
    ],
    ids=repr,
)
def test_jumps_come_at_the_rates_of_the_copula(copula):
    process = levy.CompoundPoisson(copula, [3, 5], [MARGINS["gamma"], MARGINS["weibull"]])
    times, jumps = process.simulate(10_000, rng=1)
    levels = np.array([[0, 0], [4, 1], [10, 0.1], [-1, 2], [7, -1]])
    s = np.where(
        levels < 0,
        np.inf,
        np.c_[3 * MARGINS["gamma"].sf(levels[:, 0]), 5 * MARGINS["weibull"].sf(levels[:, 1])],
    )
    counts, law = (
        (jumps[:, None] > levels).all(axis=2).sum(axis=0),
        stats.poisson(10_000 * copula(s)),
    )
    statistics.assert_not_rejected(2 * np.minimum(law.cdf(counts), law.sf(counts - 1)))
    statistics.assert_distribution(times[jumps[:, 0] == 0] / 10_000, "uniform")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("margins", "method"),
    [("gamma", "joint"), (("weibull", "lognormal"), "joint"), (("lognormal", "gamma"), "two_step")],
)
def test_the_full_likelihood_recovers_the_parameters(margins, method):
    laws = [MARGINS[name] for name in ([margins] * 2 if isinstance(margins, str) else margins)]
    process = levy.CompoundPoisson(levy.CompoundLevyCopula(1.5, 0.7), [30, 50], laws)
    jumps = process.simulate(60, rng=1)[1]
    fit = levy.fit_compound_poisson(jumps, 60, margins, method=method)
    truth = [1.5, 0.7, 30, 50, *[law.args[0] for law in laws], *[law.kwds["scale"] for law in laws]]
    errors = np.array(list(fit.stderr.values()))
    statistics.assert_estimates(list(fit.params.values()), errors, truth)
    assert fit.converged and (errors < 0.3 * np.array(truth)).all()
    assert fit.loglik == approx(fit.process.loglik(jumps, 60), rel=1e-12)
    assert fit.aic == approx(16 - 2 * fit.loglik) and "scale_1" in fit.summary()
    assert method == "two_step" or fit.loglik > process.loglik(jumps, 60)


@pytest.mark.slow
def test_two_step_errors_describe_the_scatter():
    process = levy.CompoundPoisson(levy.CompoundLevyCopula(2, 1), 100, MARGINS["gamma"])
    fits = [
        levy.fit_compound_poisson(process.simulate(4, rng=seed)[1], 4, phi=1, method="two_step")
        for seed in range(60)
    ]
    scores = np.array([(fit.params["theta"] - 2) / fit.stderr["theta"] for fit in fits])
    statistics.assert_distribution(scores, "norm")
    statistics.assert_estimates(np.log(scores.std()), 1 / np.sqrt(120), 0)


@pytest.mark.slow
def test_the_example_reproduces_table_one(tmp_path):
    paper = shared("papers/003_c5606f23e9e4c72e.txt").read_text()
    printed = np.array(re.findall(r"^(\d+)\t(\d\.\d{3})\t(\d{4}\.\d{3})$", paper, re.M), float)
    script = ROOT / "examples" / "danish_fire.py"
    lines = run(
        sys.executable, script, shared("data/danish_fire.csv"), "--figures", tmp_path
    ).splitlines()
    ours = np.array([line.split() for line in lines[2:22]], float)
    assert lines[0] == "1015 fires" and len(printed) == 20
    assert_allclose(ours[:, 1], printed[:, 1], atol=0.001)
    assert_allclose(ours[:, 3], printed[:, 2] - printed[0, 2], atol=0.005)
    assert len(list(tmp_path.glob("*.png"))) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"likelihood": "paper"}, "joint jumps only"),
        ({"jumps": [[1, 1], [0, 0]]}, "row 1"),
        ({"jumps": [[1, 1], [-1, 2]]}, r"jumps\[1, 0\]"),
        ({"jumps": [[1, 1]] * 9}, "different sizes"),
        ({"margins": "pareto"}, "margins"),
        ({"phi": 0}, "phi"),
    ],
)
def test_errors(change, message):
    arguments = {"jumps": np.c_[np.arange(9), np.arange(9) + 2], "horizon": 1}
    with pytest.raises(ValueError, match=message):
        levy.fit_compound_poisson(**arguments | change)
