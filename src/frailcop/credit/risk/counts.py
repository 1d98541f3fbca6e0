"""The number of defaults in a portfolio."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import PROBABILITY, Array
from frailcop._core.docs import documented
from frailcop._core.labelled_data import aligned_columns
from frailcop._numerics import log_odds
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base import Copula, check_copula
from frailcop.credit.exact.equal_names import capped_shares, exact_counts
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.simulation import simulate_losses


@documented
def default_count_pmf(copula: Copula, p: ArrayLike) -> Array:
    """Compute the exact distribution of the number of defaults among equal names.

    They are sums of positive terms, so they keep their relative accuracy far into the tail. The
    copula must have one factor or shocks by sector, and 2,000 names at most;
    `simulate_default_counts` takes any.

    Parameters
    ----------
    copula : Copula
        The dependence of the defaults.
    p : array_like
        The default probability of each name. An array gives one distribution for each entry.

    Returns
    -------
    ndarray of shape ``p.shape + (dim + 1,)``
        The probabilities of 0, 1, ..., dim defaults.

    Raises
    ------
    $no_formula

    Examples
    --------
    >>> fc.credit.default_count_pmf(fc.DirichletCopula(2, 3), 0.5)
    array([0.25, 0.25, 0.25, 0.25])
    """
    dim, probabilities = check_copula(copula).dim, PROBABILITY.check_all("p", p)
    logits = log_odds.from_probability(probabilities.ravel())
    return exact_counts(copula, dim, logits).reshape(*probabilities.shape, dim + 1)


@documented
def large_pool_loss(copula: Copula, p: float, cap: ArrayLike) -> Array:
    """Compute E min(F, cap), where F is the share that defaults in an infinite portfolio.

    For a Gaussian copula, F has Vasicek's distribution.

    Parameters
    ----------
    copula : Copula
        A copula with one factor. Its dimension does not matter.
    p : float
        The default probability of each name.
    cap : array_like
        Shares in [0, 1].

    Returns
    -------
    float or ndarray
        The mean for each cap.

    Raises
    ------
    $no_formula
    """
    caps = PROBABILITY.check_all("cap", cap)
    logits = log_odds.from_probability(np.array([PROBABILITY.check("p", p)]))
    shares = capped_shares(check_copula(copula), copula.dim, logits, caps.ravel())
    return shares.reshape(caps.shape)[()]


@documented
def simulate_default_counts(
    copula: Copula, p: ArrayLike, size: int, rng: Seed = None, workers: int | None = None
) -> tuple[Array, Array]:
    """Estimate the distribution of the number of defaults, for any copula.

    Parameters
    ----------
    copula : Copula
        The dependence of the defaults.
    p : float, or one for each name
        The default probabilities.
    size : int
        The number of paths.
    $rng
    $workers

    Returns
    -------
    frequencies, stderr : ndarray of shape (dim + 1,)
        The frequencies of 0, 1, ..., dim defaults, and their standard errors.
    """
    dim = check_copula(copula).dim
    p = aligned_columns({"p": p}, copula.names)[0]["p"]
    probabilities = checks.each_or_all("p", PROBABILITY.check_all("p", p), dim)
    with np.errstate(divide="ignore"):
        pool = Portfolio(np.minimum(-np.log1p(-probabilities), 1e300), recovery=0)
    counts = np.rint(dim * simulate_losses(pool, copula, 1, size, rng, workers).values)
    frequencies = np.bincount(counts.astype(np.intp), minlength=dim + 1) / size
    # A count that no path has, or that all have, may still differ on one more path.
    least, most = np.count_nonzero(probabilities == 1), np.count_nonzero(probabilities)
    uncertain = (np.arange(dim + 1) >= least) & (np.arange(dim + 1) <= most) & (least < most)
    variances = frequencies * (1 - frequencies)
    return frequencies, np.sqrt(np.where(variances > 0, variances, uncertain / size) / size)
