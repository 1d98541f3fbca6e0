"""Conditional laws, for the families that have them."""

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._runtime.seeds import Seed
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base.copula import Copula


class _ConditionalCopula(Copula):
    """Arguments on the faces of the cube count as the nearest points inside it."""

    def _why_no_conditionals(self) -> str | None:
        return None

    def _require_conditionals(self) -> None:
        if reason := self._why_no_conditionals():
            raise NotImplementedError(f"{type(self).__name__} {reason}")

    def _transform(self, name: str, values: ArrayLike, inverse: bool, workers: int | None) -> Array:
        self._require_conditionals()
        points = checks.points(name, values, self.dim)
        rows = np.require(points.reshape(-1, self.dim), requirements=["C", "A"])
        out = np.empty(rows.shape)
        run_rows(
            lambda low, high: self._handle.transform(inverse, rows[low:high], out[low:high]),
            len(rows),
            workers,
            max(1, min(64, 2**17 // self.dim**2)),
        )
        return out.reshape(points.shape)

    def rosenblatt(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """P(U_k ≤ u_k | earlier components) for each k: independent uniforms, if u is a draw."""
        return self._transform("u", u, False, workers)

    def inverse_rosenblatt(self, v: ArrayLike, *, workers: int | None = None) -> Array:
        """Turn independent uniforms, such as the points of ``scipy.stats.qmc``, into draws."""
        return self._transform("v", v, True, workers)

    def conditional_cdf(self, u: ArrayLike) -> Array:
        """P(the last component ≤ its argument | the others equal theirs)."""
        return self.rosenblatt(u)[..., -1][()]

    def conditional_rvs(self, given: dict[int, float], size: int, *, rng: Seed = None) -> Array:
        """Draws of shape (size, dim) in which the components in ``given`` have those values."""
        from frailcop.copulas.levy_frailty import IndependenceCopula

        checks.instance("given", given, dict, "a dict from components to values")
        fixed = checks.components("given", list(given), self.dim)
        values = checks.Interval(0, 1).check_all("given", list(given.values()), 1)
        self._require_conditionals()
        if self.logcdf(np.r_[values, np.ones(self.dim - len(fixed))]) == -np.inf:
            raise ValueError(f"the copula has no mass near the given values {given}")
        # These families are exchangeable, so the given components may come first.
        out = np.empty((checks.integer("size", size, 0), self.dim))
        free = np.setdiff1d(np.arange(self.dim), fixed)
        out[:, fixed] = values
        if len(free):
            out[:, free] = self._complete(values, IndependenceCopula(len(free)).rvs(size, rng=rng))
        return out

    def _complete(self, values: Array, uniforms: Array) -> Array:
        """The other components. The default serves pairs, whose first value maps to itself."""
        return self.inverse_rosenblatt(np.c_[np.tile(values, (len(uniforms), 1)), uniforms])[:, 1:]


class _BivariateConditionalCopula(_ConditionalCopula):
    def _why_no_conditionals(self) -> str | None:
        if self.dim > 2:
            return "offers its density and conditional law for pairs only; use marginal([0, 1])"
        return None

    def _why_no_density(self) -> str | None:
        return self._why_no_conditionals() or super()._why_no_density()
