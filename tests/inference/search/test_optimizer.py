"""Every algorithm finds a known maximum, and none calls a point converged that can be improved."""

import numpy as np
import pytest

import frailcop as fc
from frailcop.inference.search import optimizer
from frailcop.inference.search.optimizer import Objective, maximize, newton_step
from frailcop.inference.search.parameters import InvalidModel
from frailcop.inference.search.roots import find_root
from support import approx

ALGORITHMS = ["newton", "residuals", "gradient", "none"]


def quadratic(algorithm, peak, upper=10.0, sign=1.0):
    """−|A(x − peak)|², and the derivatives of the algorithm, which ``sign`` can make wrong."""
    n = len(peak)
    matrix, box = 5 * np.eye(n) + np.tri(n, k=-1), (np.full(n, -10.0), np.full(n, upper))

    def residuals(x):
        return matrix @ (x - peak)

    def value(x):
        return -float(residuals(x) @ residuals(x))

    def gradient(x):
        return -2 * sign * matrix.T @ residuals(x)

    known = {
        "newton": {"newton": lambda x: newton_step(gradient(x), 2 * matrix.T @ matrix, x, box)},
        "residuals": {"residuals": (residuals, lambda x: sign * matrix)},
        "gradient": {"with_gradient": lambda x: (value(x), gradient(x)), "scales": 7.0},
        "none": {},
    }
    return Objective(value, box, **known[algorithm])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("peak", [[1.5], [1.5, -2.0, 0.3]])
def test_each_algorithm_finds_the_peak(algorithm, peak):
    search = maximize(quadratic(algorithm, np.array(peak)), np.zeros(len(peak)))
    assert search.converged and search.point == approx(peak, abs=1e-4)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_maximum_on_a_bound_has_converged(algorithm):
    search = maximize(quadratic(algorithm, np.array([3.0, 3.0]), upper=1.0), np.zeros(2))
    assert search.converged and search.point == approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("algorithm", ALGORITHMS[:3])
def test_a_search_that_its_derivatives_mislead_goes_on_without_them(algorithm):
    search = maximize(quadratic(algorithm, np.array([1.5, -2.0]), sign=-1), np.zeros(2))
    assert search.converged and search.point == approx([1.5, -2], abs=1e-4)


@pytest.mark.parametrize("algorithm", ALGORITHMS[:3])
def test_a_stalled_search_of_many_parameters_has_not_converged(algorithm):
    search = maximize(quadratic(algorithm, np.full(12, 2.0), sign=-1), np.zeros(12))
    assert search.failure == optimizer.STALLED


def test_a_search_that_runs_out_of_steps_has_not_converged(monkeypatch):
    monkeypatch.setattr(optimizer, "MOST_STEPS", 2)
    assert maximize(quadratic("newton", np.array([8.0])), np.zeros(1)).failure == (
        "it ran out of steps"
    )


def test_a_fit_does_not_stop_where_it_first_meets_invalid_models():
    """The data has no sectors, so the optimum lies along the limit within = between."""
    loadings = np.random.default_rng(0).uniform(0.2, 0.6, (12, 2))
    u = fc.pseudo_observations(fc.StudentCopula.from_factors(loadings, df=5).rvs(500, rng=1))
    equal = fc.StudentCopula.from_sectors(np.zeros(12, int), 0.3, 0.0).fit(u, fixed=["between"])
    with pytest.warns(fc.ConvergenceWarning, match="boundary"):
        sectors = fc.StudentCopula.from_sectors(np.arange(12) % 3, 0.3, 0.1).fit(u)
    assert sectors.converged and sectors.loglik >= equal.loglik - 1e-3


def test_a_root_is_found_next_to_invalid_models():
    def error(x):
        if x > 2.01:
            raise InvalidModel("too large")
        return x**3 - 8

    root = find_root(error, 0.0, (-10, 10), 1e-14)
    assert root.bracketed and root.point == approx(2, rel=1e-13)


def test_a_missing_root_reports_the_range_that_was_seen():
    root = find_root(np.exp, 0.0, (-3, 3), 1e-14)
    assert not root.bracketed and (root.least, root.most) == approx(np.exp([-3, 3]), rel=1e-15)
