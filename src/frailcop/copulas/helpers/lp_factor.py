"""The directions of lp-norm symmetric distributions."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.model import Model
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows
from frailcop.generators.base import POWER


class LpFactor(Model):
    """V_p on (0, 1], for which V_p·S^(1/p) has the survival function (1 − ‖z‖_p)₊^(d−1).

    S is uniform on the simplex. V_p is Beta(d − i, i) with probability ``weights[i]``; for i = 0
    it is one.

    Parameters
    ----------
    p : float
        The norm, at least one.
    $dim

    Examples
    --------
    >>> fc.lp.LpFactor(2, 3).weights
    array([0.25 , 0.375, 0.375])
    """

    def __init__(self, p: float, dim: int) -> None:
        self.p = POWER.check("p", p)
        self.dim = checks.dimension(dim, checks.MAX_QUADRATIC_DIM)
        self.weights = np.empty(self.dim)
        _native.lp_weights(self.p, self.weights)
        self.weights.flags.writeable = False

    def cdf(self, x: ArrayLike) -> Array:
        """Evaluate P(V_p ≤ x).

        Parameters
        ----------
        x : array_like
            The arguments.

        Returns
        -------
        $at_x
        """
        from scipy.special import betainc

        level = np.clip(checks.floats("x", x), 0, 1)
        total = np.where(np.isnan(level), np.nan, self.weights[0] * (level == 1))
        for i in np.flatnonzero(self.weights[1:]) + 1:
            total += self.weights[i] * betainc(self.dim - i, i, level)
        return np.minimum(total, 1)[()]

    def rvs(self, size: int, *, rng: Seed = None, workers: int | None = None) -> Array:
        """Draw V_p, by one table look-up and one beta variable each.

        Parameters
        ----------
        $size
        $rng
        $workers

        Returns
        -------
        ndarray of shape (size,)
            The draws.
        """
        out, seed = np.empty(checks.integer("size", size, 0)), seed_from(rng)
        run_rows(
            lambda low, high: _native.lp_factors(self.weights, seed, low, out[low:high]),
            len(out),
            workers,
            1024,
        )
        return out

    def directions(self, size: int, *, rng: Seed = None, workers: int | None = None) -> Array:
        """Draw the vector V_p·S^(1/p).

        Parameters
        ----------
        $size
        $rng
        $workers

        Returns
        -------
        $draws
        """
        out, seed = np.empty((checks.integer("size", size, 0), self.dim)), seed_from(rng)
        run_rows(
            lambda low, high: _native.lp_directions(self.weights, self.p, seed, low, out[low:high]),
            len(out),
            workers,
            1024 if self.dim < 1024 else 16,
        )
        return out
