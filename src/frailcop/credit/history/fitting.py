"""A copula's parameters and the PD of each rating, by maximum likelihood from a default history."""

from __future__ import annotations

import functools
import math
import warnings

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._core.parameters import numbers
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, check_copula, protocols
from frailcop.credit.history.counts import DefaultHistory, Likelihood
from frailcop.credit.history.families import years_under
from frailcop.credit.history.result import HistoryFit
from frailcop.credit.history.search import HistorySearch
from frailcop.inference.fitting import Fixed, announce, limit_reached
from frailcop.inference.result import FittedParameters
from frailcop.inference.search.optimizer import Search
from frailcop.inference.search.optimum import conclude
from frailcop.inference.search.parameters import Bounds, FreeParameters

LARGEST_CORRELATION = 0.999
SAME_AS_END = 1e-4  # With a smaller gain in log-likelihood, the fit takes the end of the range.


def _with_frailty(copula: Copula, bounds: Bounds | None) -> Bounds:
    """Negative dependence has no common factor, and no likelihood here."""
    found: dict[str, tuple[float | None, float | None]] = {}
    for name, number in numbers(copula).items():
        if number.interval.low < 0 <= number.value:
            try:
                years_under(copula.with_params(**{name: -1e-3}), np.zeros((1, 1)), np.ones((1, 1)))
            except (NotImplementedError, ValueError):
                latent = protocols.construction(copula, protocols.LatentFactor)
                found[name] = 0.0, LARGEST_CORRELATION if latent else None
    for name, (low, high) in (bounds or {}).items():
        least, most = found.get(name, (None, None))
        found[name] = least if low is None else low, most if high is None else high
    return found


def _best_start(surface: HistorySearch, logits: Array) -> Array:
    """The user's start is often far too dependent, so each parameter is tried over its range."""
    if surface.free is None:
        return logits
    start, free = surface.free.inner_start(), surface.free
    value = functools.cache(lambda *x: surface.value(np.r_[x, logits]))
    for index in reversed(range(len(start))):
        for move in (functools.partial(free.towards_end, index=index, side=x) for x in (0, 1)):
            while value(*(trial := move(start))) > value(*start) + 0.5:
                start = trial
    return np.r_[start, logits]


def _at_flat_ends(surface: HistorySearch, search: Search) -> Search:
    """A search creeps towards an end of the range; go there if it is as good."""
    for index in range(surface.count):
        for end in (surface.box[0][index], surface.box[1][index]):
            point = np.where(np.arange(len(search.point)) == index, end, search.point)
            is_near = abs(end - search.point[index]) < (abs(end) if abs(end) > 5 else 0.1)
            if is_near and surface.value(point) > search.value - SAME_AS_END:
                search = surface.maximum(point, index)
    return search


def estimate_history(
    history: DefaultHistory, copula: Copula, fixed: Fixed = (), bounds: Bounds | None = None
) -> HistoryFit:
    """`fit_history`, but it does not warn of how the search ended."""
    checks.instance("history", history, DefaultHistory, "a DefaultHistory")
    copula = check_copula(copula).with_names(None)
    held = [fixed] if isinstance(fixed, str) else list(fixed)
    copula = copula.with_params(**fixed) if hasattr(fixed, "keys") and fixed else copula  # type: ignore[arg-type]
    logits = log_odds.from_probability(np.array(list(history.default_rates.values())))
    if not np.isfinite(logits).any():
        raise ValueError("no rating has both defaults and survivors, so there is nothing to fit")
    Likelihood(history, copula).has_several_peaks(logits)
    free, held = None, [*held, *_idle(copula, held)]
    if (widened := protocols.fit_advice(copula).widened) and not FreeParameters.any_in(
        copula, held
    ):
        copula = widened
    if FreeParameters.any_in(copula, held):
        if len(history) < 2:
            raise ValueError("one year says nothing of the dependence; the history needs more")
        free = FreeParameters(copula, held, _with_frailty(copula, bounds))
    surface = HistorySearch(history, copula, free)
    search = surface.maximum(_best_start(surface, logits))
    if search.value == -math.inf:
        raise ValueError(f"the history is impossible under {copula!r:.80}, and near it")
    search = _at_flat_ends(surface, search)
    own, logits = np.split(search.point, [surface.count])
    optimum = conclude(free, search._replace(point=own), free.at_ends(own) if free else [])
    moving = np.isfinite(search.point)
    moving[: surface.count] = [x not in optimum.on_boundary for x in (free.names if free else ())]
    cov, fitted = surface.covariance(search.point, moving), surface.copula(search.point)
    optimum.loglik, optimum.cov = search.value, cov[: surface.count, : surface.count]
    if optimum.on_boundary and (limit := limit_reached(fitted, optimum.on_boundary)):
        optimum.converged = search.converged
        optimum.message = (
            f"it ended with {' and '.join(optimum.on_boundary)} on the boundary{limit}"
        )
    p, errors = log_odds.to_probability(logits), np.sqrt(cov.diagonal())
    p_errors = np.where(np.isfinite(logits), p * (1 - p), 1) * errors[surface.count :]
    return HistoryFit(
        "mle",
        len(history),
        **FittedParameters._fields(free, optimum),
        copula=fitted,
        pd=dict(zip(history.ratings, p.tolist(), strict=True)),
        pd_stderr=dict(zip(history.ratings, p_errors.tolist(), strict=True)),
        history=history,
        _surface=surface,
        _best=search,
        _errors=errors,
    )


def _idle(copula: Copula, held: list[str]) -> list[str]:
    """The parameters that change no probability, such as the rate inside a Sato-frailty copula."""
    if not FreeParameters.any_in(copula, held):
        return []
    free, logits = FreeParameters(copula, held), np.array([-3.0, -1.0])
    if len(free.names) == 1 and not protocols.fit_advice(copula).spare:
        return []
    counts = np.array([[2.0, 3.0]]), np.array([[5.0, 4.0]])
    start = free.inner_start()
    slopes = free.jacobian(lambda x: years_under(free.at(x), *counts).logs(logits), start, 1e-2)
    return [name for name, x in zip(free.names, slopes[0], strict=True) if abs(x) < 1e-10]


def warn_of(fit: HistoryFit) -> None:
    """Say how the search ended, if that is of note, and which PDs are zero or one."""
    announce(fit)
    for rating in (name for name, p in fit.pd.items() if p == 0):
        message = (
            f"the rating {rating!r} has no defaults, so its PD is zero; pd_conf_int() bounds it"
        )
        warnings.warn(message, stacklevel=checks.user_level())


@documented
def fit_history(
    history: DefaultHistory, copula: Copula, *, fixed: Fixed = (), bounds: Bounds | None = None
) -> HistoryFit:
    """Estimate the dependence of defaults, and each rating's PD, from yearly default counts.

    The estimates maximize the exact likelihood. The years are independent, and one copula joins
    all obligors of a year.

    Parameters
    ----------
    history : DefaultHistory
        The counts.
    copula : Copula
        The family, with the parameters to start from; its ``dim`` does not matter. It is a Gaussian
        or Student copula with one correlation, an Archimedean copula or its survival copula, a
        Lévy-frailty or Sato-frailty copula, the independence copula, or a mixture of them. The two
        shock families take 1,000 defaults in a year at most.
    $fixed
    $bounds

    Returns
    -------
    HistoryFit
        The copula and the PDs, with standard errors and profile-likelihood intervals.

    Raises
    ------
    NotImplementedError
        If the copula has no likelihood for this history.

    Warns
    -----
    ConvergenceWarning
        If the search did not converge, or a parameter ended on the boundary of its range.
    UserWarning
        If a rating has no defaults, so that its PD is zero.

    Examples
    --------
    >>> history = fc.credit.DefaultHistory([500] * 8, [2, 9, 4, 1, 17, 6, 3, 8], ["BB"])
    >>> fit = fc.credit.fit_history(history, fc.GaussianCopula(0.1))
    >>> round(fit.params["corr"], 2), round(fit.pd["BB"], 4)
    (0.06, 0.0125)
    """
    fit = estimate_history(history, copula, fixed, bounds)
    warn_of(fit)
    return fit
