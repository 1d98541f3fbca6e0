"""A copula's parameters and the PD of each rating, by maximum likelihood from a default history."""

from __future__ import annotations

import functools
import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from frailcop._core import checks
from frailcop._core.checks import LEVEL, Array, ConvergenceWarning, Mask
from frailcop._core.docs import documented
from frailcop._core.parameters import numbers
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, check_copula, protocols
from frailcop.credit.history.counts import DefaultHistory, Likelihood
from frailcop.credit.history.families import with_dim, years_under
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.inference.fitting import Fixed, limit_reached
from frailcop.inference.result import FittedParameters
from frailcop.inference.search.covariance import inverse
from frailcop.inference.search.optimizer import Objective, Search, SecantNewton, maximize
from frailcop.inference.search.optimum import conclude
from frailcop.inference.search.parameters import Bounds, FreeParameters, InvalidModel

LAST_LOGIT = 30.0  # of a PD in the search
LARGEST_CORRELATION = 0.999
STEP = 1e-4  # of the differences in the copula's coordinates
CURVATURE_STEP = 3e-3
PRECISION = 1e-6  # of the log-likelihood; its integrals allow little more
SHIFTS, MOST_RESTARTS = np.arange(-12, 13) / 8, 3
SAME_AS_END = 1e-4  # With a smaller gain in log-likelihood, the fit takes the end of the range.


class _Surface:
    """The log-likelihood. A point has the copula's coordinates, and then the logits of the PDs."""

    def __init__(
        self, history: DefaultHistory, copula: Copula, free: FreeParameters[Any] | None
    ) -> None:
        self.history, self._copula, self.free = history, copula, free
        self.count, reach = (
            len(free.names) if free else 0,
            np.full(len(history.ratings), LAST_LOGIT),
        )
        low, high = free.box if free else ([], [])
        self.box = np.r_[low, -reach], np.r_[high, reach]
        self._likelihoods: dict[bytes, Likelihood] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Surface, (self.history, self._copula, self.free)

    def copula(self, point: Array) -> Copula:
        return self.free.at(point[: self.count]) if self.free else self._copula

    def _evaluate(self, point: Array, method: Any) -> Any:
        likelihood = self._likelihoods.get(key := point[: self.count].tobytes())
        if likelihood is None:
            likelihood = Likelihood(self.history, self.copula(point))
            self._likelihoods = dict([*list(self._likelihoods.items())[-8:], (key, likelihood)])
        try:
            return method(likelihood, point[self.count :])
        except (NotImplementedError, ValueError) as error:
            raise InvalidModel(str(error)) from None

    def logs(self, point: Array) -> Array:
        return np.asarray(self._evaluate(point, Likelihood.logs))

    def scores(self, point: Array, moving: Mask) -> Array:
        """The slopes of each year's logarithm, by the coordinates that move."""
        slopes = self._evaluate(point, Likelihood.with_slopes)[1][:, moving[self.count :]]
        if not (self.free and moving[: self.count].any()):
            return np.asarray(slopes)
        own, logits = np.split(point, [self.count])
        first = self.free.jacobian(
            lambda x: self.logs(np.r_[x, logits]), own, STEP, moving[: self.count]
        )
        return np.c_[first, slopes]

    def value(self, point: Array) -> float:
        return Objective(lambda x: float(self.logs(x).sum()), self.box)(point)

    def maximum(self, start: Array, held: int | None = None) -> Search:
        """If there may be several peaks, it starts again from the best common shifts of the PDs."""
        best = self._nearest_maximum(start, held)
        if best.value == -math.inf or not self._evaluate(best.point, Likelihood.has_several_peaks):
            return best
        points = best.point + np.outer(SHIFTS, np.arange(len(start)) >= self.count)
        values = np.array([-np.inf, *map(self.value, points), -np.inf])
        peaks = (values[1:-1] > values[:-2]) & (values[1:-1] > values[2:]) & (SHIFTS != 0)
        others = points[peaks][np.argsort(-values[1:-1][peaks])[:MOST_RESTARTS]]
        return max([best, *(self._nearest_maximum(x, held) for x in others)], key=lambda x: x.value)

    def _nearest_maximum(self, start: Array, held: int | None) -> Search:
        """A PD of zero or one stays as it is, and so does the coordinate ``held``."""
        moving = np.isfinite(start) & (np.arange(len(start)) != held)

        def whole(part: Array) -> Array:
            point = start.copy()
            point[moving] = part
            return point

        box = self.box[0][moving], self.box[1][moving]
        newton = SecantNewton(lambda x: self.scores(whole(x), moving), box, prior=0.25)
        objective = Objective(
            lambda x: float(self.logs(whole(x)).sum()), box, newton, precision=PRECISION
        )
        value = objective(start[moving])
        if value == -math.inf or not moving.any():
            return Search(start, value, None)
        search = maximize(objective, start[moving])
        return search._replace(point=whole(search.point))

    def covariance(self, point: Array, moving: Mask) -> Array:
        """The inverse of the observed information. The other coordinates have no finite error."""
        information, cov = np.zeros((len(point),) * 2), np.diag(np.full(len(point), np.inf))
        try:
            for index in np.flatnonzero(moving):  # It is symmetric, so one triangle will do.
                later = moving & (np.arange(len(point)) >= index)
                step = CURVATURE_STEP * (np.arange(len(point)) == index)
                low, high = (
                    self.scores(x, later).sum(axis=0) for x in (point - step, point + step)
                )
                information[index, later] = (low - high) / (2 * CURVATURE_STEP)
        except InvalidModel:
            return cov
        block = np.ix_(moving, moving)
        found = inverse((information + np.triu(information, 1).T)[block])
        cov[block] = cov[block] if found is None else found
        return cov

    def profile_end(self, best: Search, index: int, side: int, drop: float, error: float) -> Array:
        """The best point with that coordinate on one side, where the likelihood has fallen so far.

        If it never does, the coordinate is at the end of the search.
        """
        from scipy.optimize import brentq

        end, known = float(self.box[side > 0][index]), {float(best.point[index]): best}
        if side * (best.point[index] - end) >= 0:
            return best.point

        def excess(x: float) -> float:
            if x not in known:
                valid = (y for y, search in known.items() if search.value > -math.inf)
                start = known[min(valid, key=lambda y: abs(y - x))].point.copy()
                start[index] = x
                known[x] = self.maximum(start, index)
            return math.sqrt(min(max(best.value - known[x].value, 0), 1e4)) - math.sqrt(drop)

        near = float(np.clip(best.point[index], self.box[0][index], self.box[1][index]))
        step = min(math.sqrt(2 * drop) * error, 1.0) if error < math.inf else 0.02
        while excess(far := near + side * step if step < abs(end - near) else end) < 0:
            if far == end:
                return known[end].point
            near, step = far, 2 * step
        root = brentq(excess, near, far, xtol=1e-4 * step)
        inside = (x for x, search in known.items() if search.value > -math.inf)
        return known[min(inside, key=lambda x: abs(x - root))].point


@documented
@dataclass(frozen=True, eq=False, repr=False)
class HistoryFit(FittedParameters):
    """The result of `fit_history`.

    ``params`` are those of the copula. The PDs count as parameters in `aic` and `bic`, and the rows
    are the years. A parameter on the boundary has an infinite standard error, and its interval
    still holds.

    Attributes
    ----------
    copula : Copula
        The fitted copula, with the ``dim`` of the start.
    pd : dict from str to float
        The probability of a default within a year, for each rating.
    pd_stderr : dict from str to float
        Its standard error.
    history : DefaultHistory
        The data.
    $estimates
    """

    copula: Any
    pd: dict[str, float]
    pd_stderr: dict[str, float]
    history: DefaultHistory
    _surface: _Surface
    _best: Search
    _errors: Array  # of the coordinates
    _ends: dict[tuple[int, float], list[Array]] = field(default_factory=dict)

    def _count(self) -> int:
        return len(self.params) + len(self.pd)

    def _profile(self, index: int, level: float) -> list[Array]:
        if (key := (index, LEVEL.check("level", level))) not in self._ends:
            drop, error = special.ndtri((1 + key[1]) / 2) ** 2 / 2, self._errors[index]
            self._ends[key] = [
                self._surface.profile_end(self._best, index, side, drop, error) for side in (-1, 1)
            ]
        return self._ends[key]

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Compute profile-likelihood intervals for the copula's parameters.

        An interval holds the values that a likelihood-ratio test does not reject, with the PDs and
        the other parameters fitted again at each. It is not symmetric, and it reaches the end of
        the range if the data do not exclude that end.

        Parameters
        ----------
        level : float in (0, 1), default 0.95
            The probability that an interval covers the true value.

        Returns
        -------
        dict from str to (low, high)
            The interval of each free parameter.
        """
        free, intervals = self._surface.free, {}
        LEVEL.check("level", level)
        for index, name in enumerate(self.params):
            assert free is not None
            ends = [point[: len(self.params)] for point in self._profile(index, level)]
            low, high = (
                self._ranges[index][side] if name in free.diverged(end) else free.decode(end)[index]
                for side, end in enumerate(ends)
            )
            intervals[name] = float(low), float(high)
        return intervals

    def pd_conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Compute profile-likelihood intervals for the PDs.

        They allow for the dependence of the defaults. A rating without any gets an upper bound.

        Parameters
        ----------
        level : float in (0, 1), default 0.95
            The probability that an interval covers the true value.

        Returns
        -------
        dict from str to (low, high)
            The interval of each rating's PD.
        """
        intervals = {}
        for index, rating in enumerate(self.pd, len(self.params)):
            logits = np.array([point[index] for point in self._profile(index, level)])
            low, high = log_odds.to_probability(logits).tolist()
            intervals[rating] = low, high
        return intervals

    def copula_for(self, pool: Portfolio | int) -> Copula:
        """Give the fitted copula one component for each name of a portfolio.

        Parameters
        ----------
        pool : Portfolio or int
            The portfolio, or the number of its names.

        Returns
        -------
        Copula
            The model to pass to `simulate_losses`.
        """
        count = pool if isinstance(pool, int | np.integer) else len(check_pool(pool))
        return with_dim(self.copula, checks.integer("the number of names", count, 1))

    def interval_models(self, level: float = 0.95) -> dict[str, tuple[Copula, Copula]]:
        """Give the models at the ends of the intervals of `conf_int`.

        Parameters
        ----------
        level : float in (0, 1), default 0.95
            The level of the intervals.

        Returns
        -------
        dict from str to (Copula, Copula)
            For each parameter, the best model with that parameter at its lower and its upper end.
        """
        ends = {name: self._profile(index, level) for index, name in enumerate(self.params)}
        return {
            name: (self._surface.copula(x), self._surface.copula(y))
            for name, (x, y) in ends.items()
        }

    def _title(self) -> str:
        return repr(self.copula)

    def summary(self) -> str:
        """Describe the fit.

        Returns
        -------
        str
            The estimates with their profile-likelihood intervals, and the PD of each rating.
        """
        width, rates = max(map(len, [*self.pd, "rating"])) + 2, self.history.default_rates
        lines = [f"{'rating':{width}}{'PD':>12}{'std. error':>12}{'default rate':>14}"] + [
            f"{name:{width}}{p:12.4g}{self.pd_stderr[name]:12.2g}{rates[name]:14.4g}"
            for name, p in self.pd.items()
        ]
        return "\n".join([super().summary(), *lines])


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


def _best_start(surface: _Surface, logits: Array) -> Array:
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


def _at_flat_ends(surface: _Surface, search: Search) -> Search:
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
    surface = _Surface(history, copula, free)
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
    level = checks.user_level()
    if not fit.converged or fit.on_boundary:
        warnings.warn(f"the fit: {fit.message}", ConvergenceWarning, stacklevel=level)
    elif not all(map(math.isfinite, fit.stderr.values())):
        message = "the fit: the data cannot bound the estimates: some change of them has no effect"
        warnings.warn(message, ConvergenceWarning, stacklevel=level)
    for rating in (name for name, p in fit.pd.items() if p == 0):
        message = (
            f"the rating {rating!r} has no defaults, so its PD is zero; pd_conf_int() bounds it"
        )
        warnings.warn(message, stacklevel=level)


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
