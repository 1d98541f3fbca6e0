"""The result of a fit to a default history."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from frailcop._core import checks
from frailcop._core.checks import LEVEL, Array
from frailcop._core.docs import documented
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula
from frailcop.credit.history.counts import DefaultHistory
from frailcop.credit.history.families import with_dim
from frailcop.credit.history.search import HistorySearch
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.inference.result import FittedParameters
from frailcop.inference.search.optimizer import Search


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
    _surface: HistorySearch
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
