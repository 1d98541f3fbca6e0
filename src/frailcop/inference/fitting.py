"""The one entry to all estimators."""

import functools
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, ConvergenceWarning
from frailcop._core.free_parameters import Bounds, FreeParameters
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.protocols import fit_advice, why_no_density
from frailcop.inference.data import Sample, ranks, read_sample
from frailcop.inference.distance import by_distance
from frailcop.inference.likelihood import by_likelihood
from frailcop.inference.moments import by_moments
from frailcop.inference.optimum import Optimum
from frailcop.inference.rank_correlation import by_pairwise_tau, by_rank_correlation
from frailcop.inference.result import FitResult, FittedParameters
from frailcop.inference.shock_likelihood import (
    TIE_TOLERANCE,
    Events,
    _RatedCopula,
    by_shock_likelihood,
    check_censored,
    has_shock_likelihood,
    subordinator,
)

RANK_METHODS = ("mpl", "tau", "rho", "distance")
METHODS = ("moments", "mle", *RANK_METHODS)
Fixed = Iterable[str] | Mapping[str, float]


def _default_method(free: FreeParameters[Any], sample: Sample, censored: bool) -> str:
    copula = free.at(free.inner_start())
    if has_shock_likelihood(copula) and not sample.holds_ranks:
        tied = (np.diff(np.sort(sample.values[:1000]), axis=1) == 0).any()
        return "mle" if tied or censored else "moments"
    return fit_advice(copula).method


def _estimate(free: FreeParameters[Any], u: Array, method: str) -> Optimum:
    if method == "moments":
        return by_moments(free, u)
    if method in ("mle", "mpl"):
        return by_likelihood(free, u, method == "mpl")
    if method == "distance":
        return by_distance(free, u)
    matrix = method == "tau" and fit_advice(free.model).by_pairs
    optimum = by_pairwise_tau(free, u) if matrix else by_rank_correlation(free, u, method)
    copula = free.at(optimum.point)
    optimum.loglik = None if why_no_density(copula) else float(copula.logpdf(u).sum())
    return optimum


def announce(result: FittedParameters) -> None:
    if not result.converged or result.on_boundary:
        warnings.warn(f"the fit: {result.message}", ConvergenceWarning, stacklevel=4)


def _refit(
    function: Any, copula: Copula, options: dict[str, Any], data: Array, censored: Any
) -> Any:
    return function(copula, data, censored=censored, **options)


def fit(
    copula: Copula,
    u: ArrayLike,
    method: str | None = None,
    *,
    fixed: Fixed = (),
    bounds: Bounds | None = None,
    censored: ArrayLike | None = None,
    tie_tolerance: float = TIE_TOLERANCE,
) -> FitResult:
    """Estimate a copula's parameters, starting at those it has. ``copula.fit(u)`` calls this.

    Parameters
    ----------
    u : array or data frame of shape (rows, dim), inside (0, 1)
        For raw data, use `pseudo_observations` first.
    method : str, optional
        From the ranks, with standard errors that account for them: "mpl" (pseudo-likelihood),
        "tau" and "rho" (inversion; one parameter, or a correlation matrix), and "distance"
        (orthant probabilities; any family). With margins known to be uniform: "mle" (the
        likelihood; for a Lévy-frailty copula the exact one, with ties) and "moments" (the Stirling
        estimator). The default is "mpl" where there is a density; for a Lévy-frailty copula and
        data that are not ranks, "mle" if they have ties and "moments" if not; else "distance".
    fixed : names, or a mapping from names to values
        Parameters inside others go by their own name, numbered if it occurs several times:
        ``alpha``, ``weight_1``, ``theta_0``.
    bounds : mapping from names to (low, high), optional
    censored, tie_tolerance
        For the exact Lévy-frailty likelihood; see `log_likelihood`.

    Examples
    --------
    >>> u = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.7), 50).rvs(2000, rng=1)
    >>> result = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 50).fit(u)
    >>> result.method, round(result.params["alpha"], 1)
    ('mle', 0.7)
    """
    sample = read_sample(u, check_copula(copula).dim)
    free = FreeParameters(copula, fixed, bounds)
    sample.require_rows(len(free.names) + 1)
    sample.require_unit_cube()
    flags = check_censored(censored, sample.values.shape)
    method = checks.choice("method", method or _default_method(free, sample, flags.any()), METHODS)
    exact = method == "mle" and has_shock_likelihood(copula)
    if flags.any() and not exact:
        raise ValueError('censored data needs a LevyFrailtyCopula and method="mle"')
    if not flags.any():
        sample.require_variation()
    if method in RANK_METHODS:
        sample.require_rows(10)
    elif sample.holds_ranks:
        warnings.warn(
            f'method="{method}" takes the margins as known, but the data are ranks, which distort '
            'ties between columns and the standard errors; use "mpl" or "distance"',
            stacklevel=3,
        )
    elif not flags.any():
        sample.require_uniform_margins()
    data = ranks(sample.values) if method in RANK_METHODS else sample.values.copy()
    if exact:
        optimum = by_shock_likelihood(free, Events(-np.log(data), flags, tie_tolerance))
    else:
        optimum = _estimate(free, data, method)
    fitted = free.at(optimum.point)
    options = {
        "method": method,
        "fixed": free.fixed,
        "bounds": bounds,
        "tie_tolerance": tie_tolerance,
    }
    result = FitResult(
        method,
        len(data),
        **FittedParameters._fields(free, optimum),
        copula=fitted,
        columns=sample.columns,
        _data=data,
        _censored=flags if flags.any() else None,
        _ranked=method in RANK_METHODS,
        _refit=functools.partial(_refit, fit, fitted, options),
    )
    announce(result)
    return result


def fit_lifetimes(
    copula: Copula,
    times: ArrayLike,
    censored: ArrayLike | None = None,
    *,
    fixed: Fixed = (),
    bounds: Bounds | None = None,
    tie_tolerance: float = TIE_TOLERANCE,
) -> FitResult:
    """Fit a Lévy-frailty copula to exponential lifetimes of one unknown rate, exactly.

    The rate is the parameter ``lifetime_rate``. Where ``censored`` is true, the component was still
    alive at its time. The other arguments are those of `fit`.

    Examples
    --------
    >>> law = fc.Lifetimes(fc.LevyFrailtyCopula(fc.bernstein.Gamma(2), 20), 0.3)
    >>> times = law.rvs(3000, rng=1)
    >>> round(law.fit(np.minimum(times, 5), times > 5).params["lifetime_rate"], 1)
    0.3
    """
    if not has_shock_likelihood(copula):
        raise ValueError(
            "the exact likelihood needs a LevyFrailtyCopula; for other families, use "
            "copula.fit(pseudo_observations(-times))"
        )
    sample = read_sample(times, copula.dim)
    sample.require_rows(1)
    bad = ~checks.POSITIVE.contains(sample.values)
    sample.refuse(bad, "lifetimes that are not positive and finite", "give survivors as censored")
    flags = check_censored(censored, sample.values.shape)
    events = Events(sample.values, flags, tie_tolerance)
    start = _RatedCopula(copula, max(events.count, 1) / events.waiting(subordinator(copula)))
    free = FreeParameters(start, fixed, bounds)
    optimum = by_shock_likelihood(free, events)
    fitted = free.at(optimum.point).copula
    options = {"fixed": free.fixed, "bounds": bounds, "tie_tolerance": tie_tolerance}
    result = FitResult(
        "lifetime mle",
        len(flags),
        **FittedParameters._fields(free, optimum),
        copula=fitted,
        columns=sample.columns,
        _data=sample.values.copy(),
        _censored=flags if flags.any() else None,
        _ranked=False,
        _refit=functools.partial(_refit, fit_lifetimes, fitted, options),
    )
    announce(result)
    return result
