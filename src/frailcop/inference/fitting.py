"""The one entry to all estimators."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, ConvergenceWarning, Mask
from frailcop._core.docs import documented
from frailcop._core.labels import CheckedLabels
from frailcop._core.parameters import numbers
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.protocols import (
    Mixture,
    construction,
    fit_advice,
    is_exchangeable,
    latent_of,
    why_no_density,
)
from frailcop.inference.data import Sample, ranks, read_censored_sample
from frailcop.inference.estimators.censoring import by_censored_likelihood
from frailcop.inference.estimators.distance import by_distance
from frailcop.inference.estimators.latent_factors import by_factor_likelihood
from frailcop.inference.estimators.latent_matrix import (
    by_matrix_likelihood,
    by_pairwise_tau,
    frees_whole_matrix,
)
from frailcop.inference.estimators.likelihood import by_likelihood
from frailcop.inference.estimators.moments import by_moments
from frailcop.inference.estimators.pair_tables import by_intervals
from frailcop.inference.estimators.rank_correlation import by_rank_correlation
from frailcop.inference.estimators.shock_likelihood import (
    TIE_TOLERANCE,
    Events,
    _RatedCopula,
    by_shock_likelihood,
    has_shock_likelihood,
)
from frailcop.inference.result import FitResult, FittedParameters
from frailcop.inference.search.covariance import Influence
from frailcop.inference.search.optimum import Optimum
from frailcop.inference.search.parameters import Bounds, FreeParameters, Unidentified
from frailcop.inference.weights import read_weights, weighted_ranks

RANK_METHODS = ("mpl", "interval", "tau", "rho", "distance")
METHODS = ("moments", "mle", *RANK_METHODS)
WEIGHTED_METHODS = ("mpl", "mle", "distance")
MOST_CHECKED = 30  # parameters whose errors are computed at once, to warn if they are infinite
Fixed = Iterable[str] | Mapping[str, float]


def _default_method(copula: Copula, sample: Sample, censored: bool) -> str:
    if not sample.holds_ranks and has_shock_likelihood(copula):
        tied = (np.diff(np.sort(sample.values[:1000]), axis=1) == 0).any()
        if censored or not sample.heavy_ties:
            return "mle" if tied or censored else "moments"
    method = "mpl" if censored else fit_advice(copula).method
    return "interval" if method == "mpl" and not censored and sample.heavy_ties else method


def _check_data(copula: Copula, sample: Sample, method: str, flags: Mask) -> None:
    if flags.any() and not (
        (method == "mle" and has_shock_likelihood(copula))
        or (method == "mpl" and copula.dim == 2 and not why_no_density(copula))
    ):
        raise ValueError(
            'censored data needs a pair with a density and method="mpl", or a LevyFrailtyCopula '
            'with known margins and method="mle"'
        )
    if method in RANK_METHODS or not flags.any():
        sample.require_variation()
    if method in RANK_METHODS:
        sample.require_rows(10)
        seen = sample
        if flags.any():
            if (k := checks.first_true(len(flags) - flags.sum(axis=0) < 5)) is not None:
                raise ValueError(f"nearly all of column {sample.label(k)} is censored")
            apart = -1.0 - np.arange(len(flags))[:, None]  # Censored values are no ties.
            seen = Sample(np.where(flags, apart, sample.values), sample.columns)
        ties = seen.heavy_ties
        if method in ("tau", "rho"):  # Their bias is about the share of the tied pairs.
            ties = ties or seen.ties_above(0.5 / math.sqrt(len(flags)))
        if method in ("mpl", "tau", "rho") and ties:
            advice = "" if flags.any() else '; use method="interval"'
            message = f'{ties}, which biases method="{method}"{advice}'
            warnings.warn(message, stacklevel=checks.user_level())
        if latent_of(copula) and not is_exchangeable(copula):
            sample.require_distinct_columns()
    elif sample.holds_ranks:
        warnings.warn(
            f'method="{method}" takes the margins as known, but the data are ranks, which distort '
            'ties between columns and the standard errors; use "mpl" or "distance"',
            stacklevel=checks.user_level(),
        )
    elif not flags.any():
        sample.require_uniform_margins()


def _check_weighted(copula: Copula, method: str, flags: Mask) -> None:
    if flags.any():
        raise ValueError("a fit to censored data takes no weights")
    if method not in WEIGHTED_METHODS or (method == "mle" and has_shock_likelihood(copula)):
        other = '"distance"' if why_no_density(copula) else '"mpl" or "distance"'
        raise ValueError(f'method="{method}" takes no weights for this family; use {other}')


def _optimum(
    free: FreeParameters[Any],
    sample: Sample,
    method: str,
    flags: Mask,
    tie_tolerance: float,
    shares: Array,
) -> Optimum:
    u, latent, whole = sample.values, latent_of(free.model), frees_whole_matrix(free)
    by_gradient = latent is not None and latent.matrix is None and len(free.names) > 1
    if not (whole or by_gradient):
        sample.require_rows(len(free.names) + 1)
    if method == "mle" and has_shock_likelihood(free.model):
        return by_shock_likelihood(free, Events(-np.log(u), flags, tie_tolerance))
    if flags.any():
        return by_censored_likelihood(free, u, flags)
    if method == "moments":
        return by_moments(free, u)
    if method == "interval":
        return by_intervals(free, u)
    if method == "distance":
        return by_distance(free, u, bool(sample.heavy_ties), shares)
    if method == "mpl" and whole:
        sample.require_rows(u.shape[1] + 2)
        return by_matrix_likelihood(free, u, shares)
    if method == "mpl" and by_gradient:
        return by_factor_likelihood(free, u, shares)
    if method in ("mle", "mpl"):
        return by_likelihood(free, u, method == "mpl", shares)
    if method == "tau" and whole:
        return by_pairwise_tau(free, u)
    optimum = by_rank_correlation(free, u, method)
    copula = free.at(optimum.point)
    with np.errstate(invalid="ignore"):
        loglik = math.inf if why_no_density(copula) else float(copula.logpdf(u).sum())
    optimum.loglik = loglik if loglik < math.inf else None  # A pole of the density is no good fit.
    return optimum


def _with_idle_held(
    copula: Copula,
    held: list[str],
    bounds: Bounds | None,
    run: Callable[[FreeParameters[Any]], Optimum],
) -> tuple[FreeParameters[Any], Optimum]:
    """Parameters that have no effect are held, one after another."""
    spare = fit_advice(copula).spare
    while True:
        widened = fit_advice(copula).widened
        if widened and not FreeParameters.any_in(copula, held):
            copula = widened
        free = FreeParameters(copula, held, bounds, tables=True)
        try:
            return free, run(free)
        except Unidentified as error:
            ineffective = error.involved if error.alone else error.involved[-1:]
            if not (error.alone or spare > 0) or (ineffective == free.names and not widened):
                raise
            held, spare = held + ineffective, spare - (not error.alone)


def limit_reached(copula: Copula, ends: list[str]) -> str:
    if "df" in ends and (latent := latent_of(copula)) and latent.df > 1e5:
        return "; that is the Gaussian copula"
    corner = np.full(copula.dim, 1.0)
    corner[:2] = 0.5
    blomqvist = (
        4 * float(copula.cdf(corner)) - 1 if is_exchangeable(copula) or copula.dim == 2 else 0.5
    )
    if abs(blomqvist) < 1e-3:
        return "; that is independence"
    return "; that is complete dependence" if abs(blomqvist) > 0.99 else ""


def _weight_names(copula: Any) -> list[str]:
    """Those of a mixture's own weights."""
    if construction(copula, Mixture) is None:
        return []
    return [name for name, number in numbers(copula, True).items() if number.path[0] == "weights"]


def _with_probabilities(fitted: Any, fields: dict[str, Any]) -> Any:
    """The search holds one weight of a mixture. The result has them divided by their sum."""
    if not (names := _weight_names(fitted)):
        return fitted
    params, total, cov = fields["params"], float(fitted.weights.sum()), fields["cov"]
    is_weight = np.isin(list(params), names)
    values = np.array(list(params.values())) / np.where(is_weight, total, 1)
    jacobian = np.eye(len(params)) - np.outer(values * is_weight, is_weight)
    jacobian[is_weight] /= total

    def transformed(columns: Array) -> Array:
        return columns @ jacobian.T if np.isfinite(columns).all() else columns

    if isinstance(cov, Influence):
        fields["cov"] = Influence.of(lambda: transformed(cov.columns()))
    else:
        fields["cov"] = transformed(transformed(cov).T)
    fields["params"] = dict(zip(params, values.tolist(), strict=True))
    fields["fixed"] = {k: x / total if k in names else x for k, x in fields["fixed"].items()}
    ranges = zip(is_weight, fields["_ranges"], strict=True)
    fields["_ranges"] = [(0.0, 1.0, False) if weight else old for weight, old in ranges]
    return fitted.with_params(weights=fitted.weights / total)


def announce(result: FittedParameters) -> None:
    message = result.message
    if result.converged and not result.on_boundary:
        errors = result.stderr if len(result.params) <= MOST_CHECKED else {}
        if all(map(math.isfinite, errors.values())):
            return
        message += ", but the data cannot bound the estimates: some change of them has no effect"
    warnings.warn(f"the fit: {message}", ConvergenceWarning, stacklevel=checks.user_level())


def _refit(
    function: Any, copula: Copula, options: dict[str, Any], data: Array, censored: Any, **more: Any
) -> Any:
    return function(copula, data, censored=censored, **options, **more)


def _named_like(copula: Copula, data: Any, censored: Any) -> tuple[Copula, Sample, Mask]:
    """The copula with the names of the data's columns, and the data in the copula's order.

    An exchangeable start has nothing that belongs to its names, so it suits any columns.
    """
    bare = copula.with_names(None) if is_exchangeable(copula) else copula
    sample, flags = read_censored_sample(data, censored, bare)
    return (
        copula.with_names(CheckedLabels(sample.names) if sample.names else copula.names),
        sample,
        flags,
    )


def estimate(
    copula: Copula,
    data: Any,
    method: str | None = None,
    fixed: Fixed = (),
    bounds: Bounds | None = None,
    censored: ArrayLike | None = None,
    tie_tolerance: float = TIE_TOLERANCE,
    restarts: bool = True,
    weights: ArrayLike | None = None,
) -> FitResult:
    """`fit`, but it neither computes the errors nor announces how the search ended."""
    copula, sample, flags = _named_like(copula, data, censored)
    if isinstance(fixed, Mapping) and fixed:
        copula = copula.with_params(**fixed)
    held = [fixed] if isinstance(fixed, str) else list(fixed)
    sample.require_rows(2)
    sample.require_unit_cube()
    shares = np.ones(len(flags))
    if weights is not None:
        shares, holds_ranks = read_weights(weights, data, len(flags)), sample.holds_ranks
        sample, flags = sample.with_values(sample.values[shares > 0]), flags[shares > 0]
        shares = shares[shares > 0] / shares[shares > 0].mean()
        vars(sample)["holds_ranks"] = holds_ranks
    is_weighted = bool(np.ptp(shares))
    start = copula
    if why_no_density(copula) and FreeParameters.any_in(copula, held):  # It may have one inside.
        free = FreeParameters(copula, held, bounds, tables=True)
        start = free.at(free.inner_start())
    if not method:
        method = _default_method(start, sample, bool(flags.any()))
        method = "distance" if is_weighted and method != "mpl" else method
    checks.choice("method", method, METHODS)
    if is_weighted:
        _check_weighted(start, method, flags)
    _check_data(start, sample, method, flags)
    if method in RANK_METHODS:
        u = weighted_ranks(sample.values, shares) if is_weighted else ranks(sample.values)
    else:
        u = sample.values.copy()
    if (restart := fit_advice(copula).restart) and not any(
        "loadings" in name or name == "corr" for name in held
    ):
        copula = restart(u)

    def run(free: FreeParameters[Any]) -> Optimum:
        free.restarts = restarts
        return _optimum(free, Sample(u, sample.columns), method, flags, tie_tolerance, shares)

    free, optimum = _with_idle_held(copula, held, bounds, run)
    fitted, fields = free.at(optimum.point), FittedParameters._fields(free, optimum)
    if fields["on_boundary"]:
        fields["message"] += limit_reached(fitted, fields["on_boundary"])
    if not any(name.startswith("weight") for name in [*held, *(bounds or ())]):
        fitted = _with_probabilities(fitted, fields)
    released = set(_weight_names(fitted)) - set(held)  # A refit chooses its own weight to hold.
    options = {
        "method": method,
        "fixed": [x for x in free.fixed if x not in released],
        "bounds": bounds,
        "tie_tolerance": tie_tolerance,
        "restarts": False,
    }
    return FitResult(
        method,
        len(u),
        **fields,
        copula=fitted,
        columns=sample.columns,
        _data=u,
        _censored=flags if flags.any() else None,
        _ranked=method in RANK_METHODS,
        _refit=functools.partial(_refit, estimate, fitted, options),
        _weights=shares if is_weighted else None,
    )


@documented
def fit(
    copula: Copula,
    u: ArrayLike,
    method: str | None = None,
    *,
    fixed: Fixed = (),
    bounds: Bounds | None = None,
    censored: ArrayLike | None = None,
    tie_tolerance: float = TIE_TOLERANCE,
    weights: ArrayLike | None = None,
) -> FitResult:
    """Estimate a copula's parameters, starting at those it has. ``copula.fit(u)`` calls this.

    Parameters
    ----------
    copula : Copula
        The family, with the parameters to start from.
    u : array_like or data frame of shape (rows, dim)
        Data inside (0, 1). For raw data, use `pseudo_observations` first. The columns of a frame
        are matched to the copula's names, if it has any, and become the names of the fitted copula.
    method : str, optional
        From the ranks, with standard errors that account for them: "mpl" (pseudo-likelihood),
        "interval" (the likelihood of each pair's binned ranks; right under any ties), "tau" and
        "rho" (inversion; one parameter, or a correlation matrix), and "distance" (orthant
        probabilities; any family, any ties). With margins known to be uniform: "mle" (the
        likelihood; for a Lévy-frailty or exchangeable Marshall–Olkin copula the exact one, with
        ties) and "moments" (the Stirling estimator). Where there is a density the default is "mpl",
        or "interval" if a column is heavily tied; for those two families and data that are not
        ranks, "mle" if they have ties and "moments" if not; else "distance".
    $fixed
    $bounds
    censored : array of the data's shape, optional
        With "mpl", for a pair: true where a value is only known to exceed what was seen. With
        "mle", for a Lévy-frailty copula: true where a lifetime −log u was not over.
    $tie_tolerance
    weights : array_like or Series of shape (rows,), optional
        How much each row counts, as for time decay or a survey. Only their ratios matter. The ranks
        are weighted too, and the errors are those of the rows that there are, so a weight of two is
        not two rows. The methods "mpl" and "distance" take them, and "mle" if there is a density.

    Returns
    -------
    FitResult
        The fitted copula, with its parameters and their standard errors.

    Raises
    ------
    ValueError
        If the method does not suit the family or the data, or cannot tell the parameters apart.

    Warns
    -----
    $unconverged

    Examples
    --------
    >>> u = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.7), 50).rvs(2000, rng=1)
    >>> result = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 50).fit(u)
    >>> result.method, round(result.params["alpha"], 1)
    ('mle', 0.7)
    """
    result = estimate(
        check_copula(copula),
        u,
        method,
        fixed=fixed,
        bounds=bounds,
        censored=censored,
        tie_tolerance=tie_tolerance,
        weights=weights,
    )
    announce(result)
    return result


@documented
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

    Parameters
    ----------
    copula : Copula
        The family, with the parameters to start from.
    times : array_like or data frame of shape (rows, dim)
        The observed lifetimes.
    $censored
    $fixed
    $bounds
    $tie_tolerance

    Returns
    -------
    FitResult
        The fitted copula. The rate is the parameter ``lifetime_rate``.

    Warns
    -----
    $unconverged

    Examples
    --------
    >>> model = fc.Lifetimes(fc.LevyFrailtyCopula(fc.bernstein.Gamma(2), 20), 0.3)
    >>> times = model.rvs(3000, rng=1)
    >>> round(model.fit(np.minimum(times, 5), times > 5).params["lifetime_rate"], 1)
    0.3
    """
    if not has_shock_likelihood(copula):
        raise ValueError(
            "the exact likelihood needs a LevyFrailtyCopula or an ExchangeableMarshallOlkinCopula; "
            "for other families, use copula.fit(pseudo_observations(-times))"
        )
    copula, sample, flags = _named_like(copula, times, censored)
    sample.require_rows(1)
    bad = ~checks.POSITIVE.contains(sample.values)
    sample.refuse(bad, "lifetimes that are not positive and finite", "give survivors as censored")
    events = Events(sample.values, flags, tie_tolerance)
    start = _RatedCopula(copula, max(events.count, 1) / events.waiting(copula))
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
