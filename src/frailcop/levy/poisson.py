"""Bivariate compound Poisson processes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frailcop._core import checks
from frailcop._core.checks import POSITIVE, Array
from frailcop._core.docs import documented
from frailcop._numerics import log_odds
from frailcop._numerics.margins import Distribution, check_margins
from frailcop._runtime.seeds import Seed, generator_from
from frailcop.levy.copulas import LevyCopula
from frailcop.levy.vectors import CompoundVector


def check_jumps(jumps: ArrayLike) -> Array:
    sizes = checks.NON_NEGATIVE.check_all("jumps", jumps, 2)
    if sizes.shape[1] != 2:
        raise ValueError(f"jumps must have two columns, got shape {sizes.shape}")
    if (row := checks.first_true(~sizes.any(axis=1))) is not None:
        raise ValueError(f"row {row} of jumps is zero in both columns, so it is no jump; drop it")
    return sizes


def jump_terms(copula: LevyCopula, rates: Array, tails: Array, jumped: NDArray[np.bool_]) -> Array:
    """What dependence adds to each jump's log-likelihood; ``tails`` are its margins' tails."""
    s, both = rates * np.where(jumped, np.maximum(tails, 1e-300), 1), jumped.all(axis=1)
    terms = np.empty(len(s))
    for k, ordered in enumerate([copula, copula._swapped()]):
        alone = jumped[:, k] & ~both
        terms[alone] = ordered._apply("log_complement", s[alone][:, [k, 1 - k]])
    if both.any():
        terms[both] = copula.logdensity(s[both])
    return terms


@documented
@dataclass(frozen=True, init=False)
class CompoundPoisson:
    """Two compound Poisson processes, joined by a Lévy copula. They jump together at rate C(rates).

    Parameters
    ----------
    copula : LevyCopula of dimension two
        A `CompoundVector`, or its ``levy_copula``, stands for the vector's ``copula``.
    rates : float, or one for each process
        The number of jumps to expect in a unit of time.
    margins : SciPy distribution, or one for each process
        The distribution of the positive jump sizes.

    Examples
    --------
    >>> from scipy import stats
    >>> process = fc.levy.CompoundPoisson(fc.levy.ClaytonLevyCopula(1), [3, 6], stats.expon())
    >>> round(process.joint_rate, 12)
    2.0
    """

    copula: LevyCopula
    rates: tuple[float, float]
    margins: tuple[Any, Any]

    def __init__(self, copula: Any, rates: ArrayLike, margins: Any) -> None:
        if isinstance(vector := getattr(copula, "__self__", copula), CompoundVector):
            copula = vector.copula
        if not isinstance(copula, LevyCopula) or copula.dim != 2:
            raise ValueError(f"copula must be a Lévy copula of dim 2, got {checks.brief(copula)}")
        checked = checks.each_or_all("rates", POSITIVE.check_all("rates", rates), 2)
        object.__setattr__(self, "copula", copula)
        object.__setattr__(self, "rates", tuple(checked.tolist()))
        object.__setattr__(self, "margins", check_margins("margins", margins, 2))
        if max(self.rates) > copula(np.full(2, np.inf)):
            raise ValueError(
                f"rates must be at most the jump rate {copula(np.full(2, np.inf)):g} of the vector"
            )
        if any(Distribution(margin).cdf(0) > 0 for margin in self.margins):
            raise ValueError("margins must be distributions on the positive numbers")

    @property
    def joint_rate(self) -> float:
        """The rate at which the processes jump together."""
        return float(self.copula(self.rates))

    def simulate(self, horizon: float, rng: Seed = None) -> tuple[Array, Array]:
        """Draw one path exactly.

        Parameters
        ----------
        horizon : float
            The end of the path.
        $rng

        Returns
        -------
        times : ndarray of shape (n,)
            The times of the jumps.
        jumps : ndarray of shape (n, 2)
            Their sizes. Zero means that this process did not jump.
        """
        horizon, generator = POSITIVE.check("horizon", horizon), generator_from(rng)
        if horizon * sum(self.rates) > 1e9:
            raise ValueError(
                f"that would be {horizon * sum(self.rates):.1g} jumps; the limit is 1e9"
            )
        points = []
        for rate, copula in zip(self.rates, [self.copula, self.copula._swapped()], strict=True):
            own, q = generator.uniform(2**-53, 1, (2, generator.poisson(rate * horizon)))
            points.append(np.c_[rate * own, copula.conditional_ppf(q, rate * own)])
        # All jumps of the first process, and those of the second that the first does not share.
        s = np.r_[points[0], points[1][points[1][:, 1] >= self.rates[0], ::-1]]
        tails, jumps = generator.permutation(s) / self.rates, np.zeros(s.shape)
        for k, margin in enumerate(self.margins):
            shares = np.maximum(tails[tails[:, k] < 1, k], 1e-300)
            jumps[tails[:, k] < 1, k] = Distribution(margin).exceeded_with(
                log_odds.from_probability(shares)
            )
        return np.sort(generator.uniform(0, horizon, len(s))), jumps

    def loglik(self, jumps: ArrayLike, horizon: float) -> float:
        """Compute the log-likelihood of a path that was observed continuously.

        Parameters
        ----------
        jumps : array_like of shape (n, 2)
            The sizes of all its jumps. Zero means that this process did not jump.
        horizon : float
            The length of the observation.

        Returns
        -------
        float
            The log-likelihood of the single and the joint jumps.
        """
        sizes, rates = check_jumps(jumps), np.array(self.rates)
        if any(Distribution(margin).is_discrete for margin in self.margins):
            raise NotImplementedError("a margin is discrete, so there is no likelihood")
        pairs = list(zip(self.margins, sizes.T, strict=True))
        tails = np.column_stack([Distribution(margin).sf(column) for margin, column in pairs])
        own = sum(margin.logpdf(column[column > 0]).sum() for margin, column in pairs)
        own += (sizes > 0).sum(axis=0) @ np.log(rates)
        waiting = POSITIVE.check("horizon", horizon) * (rates.sum() - self.joint_rate)
        return float(own + jump_terms(self.copula, rates, tails, sizes > 0).sum() - waiting)
