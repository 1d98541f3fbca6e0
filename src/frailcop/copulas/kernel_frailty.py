"""Min-stable copulas from a user's own kernel."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import Table, call_on_array, tabulate
from frailcop._numerics.quadrature import condensed, gauss_panels
from frailcop.bernstein.base import BernsteinFunction, check_psi
from frailcop.bernstein.formula import Bounds, Parametric, Tabulated, with_values
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.protocols import Construction, KernelFrailty

REACH = 116  # in log s
FADED, HUGE = 1e-280, 1e200
LOST_SHARE = 1e-10  # of the integral of driver(kernel(s)), where the kernel has underflowed
NOT_ADMISSIBLE = (
    "the driver is not admissible for this kernel: the integral of driver(kernel(s)) over s > 0 is "
    "infinite, or converges too slowly to be computed"
)


def _heights(kernel: Callable[[Array], ArrayLike], log_s: Array) -> Array:
    values = call_on_array("kernel", kernel, np.exp(log_s))
    # s**8 * exp(-s) ends in inf * 0, long after it has underflowed.
    values = np.where(np.isnan(values) & (log_s > 6), 0, values)
    if (at := checks.first_true(~(values >= 0))) is not None:
        raise ValueError(
            f"kernel must not be negative, got {values[at]} at s = {math.exp(log_s[at]):.6g}; "
            "to end it, write it as np.maximum(1 - s, 0) is written"
        )
    return np.minimum(values, HUGE)


def _tabulate_kernel(kernel: Callable[..., ArrayLike], /, **values: float) -> Table:
    """Up to where it ends, or fades from the doubles."""
    heights = functools.partial(_heights, with_values("kernel", kernel, values))
    edges = np.r_[np.arange(-REACH, -12, 2), np.arange(-12, 8, 0.5), np.arange(8, REACH + 1, 2)]
    alive = np.flatnonzero(heights(edges) > FADED)
    if not len(alive):
        raise ValueError("kernel is zero at every point tried")
    if alive[-1] + 1 < len(edges):
        end, beyond = edges[alive[-1] : alive[-1] + 2]
        for _ in range(60):
            middle = 0.5 * (end + beyond)
            end, beyond = (middle, beyond) if heights(np.r_[middle])[0] > FADED else (end, middle)
        # Narrowing panels keep the relative accuracy of a kernel that falls to zero there.
        edges = np.r_[edges[edges < end - 0.3], end - 0.25 ** np.arange(1, 15), end]
    table = tabulate(
        "kernel",
        lambda log_s: heights(log_s)[:, None],
        edges,
        lambda _, levels: 2e-14 * levels.max(axis=2),
    )
    nodes = table.at_nodes()[0].ravel()
    levels = heights(nodes)
    if (
        at := checks.first_true(levels > np.minimum.accumulate(levels) * (1 + 1e-9) + 1e-15)
    ) is not None:
        raise ValueError(f"kernel must not increase, but does at s = {math.exp(nodes[at]):.6g}")
    return table


def _power_at(table: Table, end: int) -> float:
    """f goes on like s to minus this power."""
    inner = table.edges[end] + (-1 if end else 1)
    outer_value, inner_value = table([table.edges[end], inner])[:, 0]
    power = math.log(outer_value / inner_value) / (inner - table.edges[end])
    return max(round(power, 12), 0.0)


class KernelFrailtyCopula(Parametric, ExtremeValueCopula):
    """Each component dies when H(t) = ∫ f(s/t) dΛ(s) passes its own exponential trigger.

    ℓ(x) = ∫ Ψ_Λ(Σ f(s/x_k)) ds / ∫ Ψ_Λ(f(s)) ds. This is `MinStableCopula` for any kernel f, but
    given by its driver. The kernel is tabulated once, so the copula can be saved. Sampling is exact
    for every driver, and about linear in ``dim``.

    Parameters
    ----------
    driver : BernsteinFunction
        The exponent Ψ_Λ. Its scale does not matter. ∫ Ψ_Λ(f(s)) ds must be finite.
    kernel : callable
        ``kernel(s, **parameters)`` for s > 0: not negative, not increasing, and smooth between a
        few kinks or jumps. It may be unbounded at zero, and need not end.
    $dim
    $formula_bounds
    $formula_parameters

    References
    ----------
    Bernhart, Mai and Scherer, "On the construction of low-parametric families of min-stable
    multivariate exponential distributions in large dimensions", Lemma 2.

    Examples
    --------
    >>> copula = fc.KernelFrailtyCopula(fc.bernstein.Stable(0.5), lambda s: np.exp(-s), 3)
    >>> print(round(copula.stdf([1, 1, 1]) ** 2, 9))
    3.0
    """

    _scale_free = ("driver",)
    _singular = "offers no density; use cdf for probabilities, and fit for estimation"

    def __init__(
        self,
        driver: BernsteinFunction,
        kernel: Callable[..., ArrayLike] | Tabulated,
        dim: int,
        bounds: Bounds | None = None,
        **parameters: float,
    ) -> None:
        self.driver, self.dim = check_psi(driver, "driver"), checks.dimension(dim)
        make = functools.partial(_tabulate_kernel, kernel)  # type: ignore[arg-type]
        self.kernel = self._tabulate("kernel", kernel, make, bounds, parameters)
        table = checks.instance("the table", self.kernel.table, Table, "a Table")
        far_power = math.inf if table.edges[-1] < REACH else _power_at(table, -1)
        # Where the kernel has only underflowed, the driver must have stopped feeling it.
        faded = far_power == math.inf and table(table.edges[-1] - 0.01)[0] < 1e-200
        if faded and driver._shape.killing:
            raise ValueError(NOT_ADMISSIBLE)
        if faded and driver(FADED) > LOST_SHARE * driver(table(table.edges[-1] - 7)[0].clip(0, 1)):
            raise ValueError(
                f"the kernel underflows at s = {math.exp(table.edges[-1]):.3g}, but the driver "
                "grows so fast from zero that the kernel's values beyond it would still count. "
                "The integral of driver(kernel(s)) may be finite, but cannot be computed in doubles"
            )
        try:
            self._handle = _native.kernel_frailty(
                driver._handle, table.edges, table.series, _power_at(table, 0), far_power, self.dim
            )
        except ValueError:
            raise ValueError(NOT_ADMISSIBLE) from None

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield KernelFrailty(self.driver, self._rule)

    def _rule(self, reach: float, width: float) -> tuple[Array, Array]:
        """A quadrature over s, condensed to few values of the kernel."""
        table = checks.instance("the table", self.kernel.table, Table, "a Table")
        log_s, weights = gauss_panels(table.edges, 48)
        heights, weights = table(log_s)[:, 0].clip(FADED, HUGE), weights * np.exp(log_s)
        weights /= weights @ self.driver(heights)
        shares = weights * self.driver(heights * reach)
        if shares[abs(log_s) > REACH - 4].sum() > LOST_SHARE:
            raise NotImplementedError(
                'the integral of this kernel converges too slowly; use method="monte_carlo"'
            )
        kept = np.flatnonzero(shares > 1e-17)[::-1]
        logs = np.maximum.accumulate(np.log(heights[kept]))
        # Where no name feels a jump, the rates are plain powers of the height.
        bins = np.where(logs > -math.log(10 * reach), logs // width, logs // 3 - 1e6)
        logs, weights = condensed(logs, weights[kept], np.diff(bins, prepend=np.inf) != 0, 16)
        return np.exp(logs), weights / (weights @ self.driver(np.exp(logs)))
