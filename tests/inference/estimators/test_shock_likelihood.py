import math

import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop.inference import log_likelihood
from support import approx, statistics
from support.oracles import rates_by_differencing

PSI = (0.2 * b.Drift() + b.Gamma(2)).normalized()


def rate(alive, killed):
    return float(rates_by_differencing(PSI, alive)[killed - 1])


def test_a_row_by_hand():
    times, copula = np.array([[0.5, 2.0, 0.5, 1.2]]), fc.LevyFrailtyCopula(PSI, 4)
    waiting = 0.5 * PSI(4) + 0.7 * PSI(2) + 0.8 * PSI(1)
    expected = math.log(rate(4, 2) * rate(2, 1) * rate(1, 1)) - waiting + 3.7
    assert log_likelihood(copula, np.exp(-times)) == approx(expected, rel=1e-13)
    # The third outlives the shock that kills the first, and the fourth leaves later.
    censored = [[False, False, True, True]]
    expected = math.log(rate(4, 1) * rate(1, 1)) - waiting + 2.5
    assert log_likelihood(copula, np.exp(-times), censored) == approx(expected, rel=1e-13)
    rough = np.exp(-times - [1e-7, 0, 0, 0])
    assert log_likelihood(copula, rough, tie_tolerance=1e-5) == approx(
        log_likelihood(copula, np.exp(-times))
    )


def test_the_descent_gives_what_single_quadratures_give():
    copula = fc.LevyFrailtyCopula(PSI + b.FixedJumps(3), 40)
    u = copula.rvs(200, rng=1)
    by_row = sum(log_likelihood(copula, row[None]) for row in u)
    assert log_likelihood(copula, u) == approx(by_row, rel=1e-12)


@pytest.mark.slow
def test_likelihood_ratios_have_mean_one():
    truth, other = (fc.LevyFrailtyCopula(b.Stable(alpha), 4) for alpha in (0.6, 0.5))
    ratios = [
        log_likelihood(other, u) - log_likelihood(truth, u) for u in truth.rvs(3000, rng=1)[:, None]
    ]
    statistics.assert_means(np.exp(ratios), 1)


def test_censored_lifetimes_with_an_unknown_rate():
    law = fc.Lifetimes(fc.LevyFrailtyCopula(b.Drift() + 2 * b.ExponentialJumps(3), 30), 2e-9)
    times, ends = law.rvs(1500, rng=1), np.random.default_rng(1).uniform(0, 6e8, (1500, 30))
    start = law.with_params(weight_1=0.5, rate=1)
    result = start.fit(np.minimum(times, ends), times > ends)
    assert list(result.params) == ["rate", "weight_1", "lifetime_rate"] and result.converged
    errors = np.array(list(result.stderr.values()))
    statistics.assert_estimates(list(result.params.values()), errors, [3, 2, 2e-9])
    assert (errors < [0.3, 0.3, 1e-10]).all()


def test_data_without_ties_is_questioned():
    u = fc.GumbelCopula(2, 4).rvs(200, rng=1)
    with pytest.warns(UserWarning) as caught:
        fc.LevyFrailtyCopula(b.Stable(0.5), 4).fit(u, "mle")
    assert "no ties" in str(caught[0].message) and "boundary" in str(caught[1].message)
