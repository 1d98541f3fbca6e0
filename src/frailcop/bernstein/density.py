"""A Bernstein function from a user's Lévy density."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import Table, call_on_array, tabulate
from frailcop.bernstein.base import BernsteinFunction, Shape
from frailcop.bernstein.formula import Bounds, Parametric, Tabulated, with_values

REACH = 116  # in log u: the table spans jumps from 4e-51 to 2e50
_NEGLIGIBLE = 1e-290


def _tabulate_density(
    function: Callable[..., ArrayLike], breaks: ArrayLike, /, **parameters: float
) -> Table:
    density = with_values("density", function, parameters)
    vanishes_from, vanishes_below = math.inf, -math.inf

    def per_log_size(log_u: Array) -> Array:
        nonlocal vanishes_from, vanishes_below
        u = np.exp(log_u)
        with np.errstate(all="ignore"):
            values = u * call_on_array("density", density, u)
        # u**8 * exp(-u) ends in inf * 0, long after it has underflowed.
        vanishes_from = min(vanishes_from, log_u[(values == 0) & (log_u > 0)].min(initial=np.inf))
        vanishes_below = max(
            vanishes_below, log_u[(values == 0) & (log_u < 0)].max(initial=-np.inf)
        )
        values[np.isnan(values) & ((log_u > vanishes_from) | (log_u < vanishes_below))] = 0
        bad = np.flatnonzero(~checks.NON_NEGATIVE.contains(values))
        if bad.size:
            at = bad[np.argmin(abs(log_u[bad]))]
            raise ValueError(
                f"density must be finite and non-negative, got {values[at] / u[at]} "
                f"at u = {u[at]:.6g}"
            )
        return values[:, None]

    def tolerance(nodes: Array, values: Array) -> Array:
        # A narrow panel carries little mass, so it may stop at the noise of the user's formula.
        width = np.minimum(nodes[:, -1:] - nodes[:, :1], 1)
        return 2e-14 * values.max(axis=2) / np.sqrt(width) + _NEGLIGIBLE

    known = np.log(checks.Interval(1e-50, 1e50).check_all("breaks", breaks)).ravel()
    edges = np.r_[np.arange(-REACH, REACH + 1, 2), np.arange(-16, 8, 0.25), known]
    return tabulate("density", per_log_size, edges, tolerance)


def _less_cut_power(table: Table, mass: float, alpha: float) -> Table:
    """Continue the table by a power, and take away that power times exp(−u / its least u)."""
    start = table.edges[0]
    kept = np.searchsorted(table.edges, start + 4)  # From here on, nothing is taken away.

    def rest(log_u: Array) -> Array:
        power, ratio = mass * np.exp(-alpha * (log_u - start)), np.exp(log_u - start)
        beyond = np.where(log_u > start, table(log_u)[:, 0] - power, 0)
        return np.maximum(beyond - power * np.expm1(-ratio), 0)[:, None]

    edges = np.r_[start - np.arange(2, 40, 2), table.edges[: kept + 1]]
    head = tabulate("density", rest, edges, lambda _, values: 1e-13 * values.max(axis=2))
    return Table(
        np.r_[head.edges, table.edges[kept + 1 :]],
        np.concatenate([head.series, table.series[kept:]]),
    )


class LevyDensity(Parametric, BernsteinFunction):
    """Ψ(x) = ∫ (1 − exp(−xu))·density(u) du, for a density on u > 0 of finite or infinite mass.

    The density is tabulated once, to about 1e-13. The result no longer depends on your function:
    it runs in the kernels, and can be pickled and saved. Beyond 1e-50 and 1e50 the density is
    continued as a power. It counts as complete if a mixture of exponentials is within 1e-8 of it;
    that mixture is sought when it is first needed, which takes about a second.

    Parameters
    ----------
    density : callable
        ``density(u, **parameters)``, smooth between a few kinks or jumps, which bisection finds.
    breaks : sequence of float, optional
        Points in or next to any feature so narrow (under 2% of u) that a grid could miss it.
    $formula_bounds
    $formula_parameters

    Raises
    ------
    ValueError
        If the function is negative, or is not the density of a subordinator's jumps.

    Examples
    --------
    >>> psi = fc.bernstein.LevyDensity(lambda u: np.exp(-u) / u)
    >>> print(round(psi(np.e - 1), 12))
    1.0
    """

    def __init__(
        self,
        density: Callable[..., ArrayLike] | Table | Tabulated,
        breaks: ArrayLike = (),
        bounds: Bounds | None = None,
        **parameters: float,
    ) -> None:
        make = functools.partial(_tabulate_density, density, breaks)  # type: ignore[arg-type]
        given = Tabulated(density, {}) if isinstance(density, Table) else density
        source = self._tabulate("density", given, make, bounds, parameters)
        table = checks.instance("the table", source.table, Table, "a Table")
        # Without parameters, a model file holds the bare table.
        self.density, self.breaks, self._table = source if parameters else table, (), table
        if table.series.shape[1] != 1 or not table.series.any():
            raise ValueError("density is zero at every point tried; pass `breaks` in its support")
        nodes, values = table.at_nodes()
        self._small_mass, self._small_index = self._power_law(nodes[0], values[0, 0])
        self._large_mass, self._large_index = self._power_law(nodes[-1, ::-1], values[-1, 0, ::-1])
        if self._small_index > 1 - 1e-6:
            raise ValueError("density is no Lévy density: u * density(u) is not integrable at zero")
        if self._large_index < 1e-6:
            raise ValueError("density is no Lévy density: it is not integrable at infinity")
        self._handle = self._continued(table)

    def _continued(self, table: Table) -> _native.Bernstein:
        """The table, with the powers that continue it as terms of the catalogue."""
        smallest, largest = np.exp(table.edges[[0, -1]])
        spans, alpha = table.edges[0] <= -REACH <= REACH <= table.edges[-1], self._small_index
        large = _native.catalogue("Killing")
        small, weight = _native.catalogue("Drift"), self._small_mass * smallest / (1 - alpha)
        if spans and self._large_mass:
            large = _native.catalogue("ParetoJumps", self._large_index, largest)
        if spans and self._index_far_out >= 0:
            alpha = self._index_far_out
            table = _less_cut_power(table, self._small_mass, alpha)
            small, weight = _native.catalogue("Gamma", 1 / smallest), self._small_mass
            if alpha:
                small = _native.catalogue("TemperedStable", alpha, 1 / smallest)
                weight *= smallest**alpha * math.gamma(1 - alpha) / alpha
        parts = [_native.bernstein_table(table.edges, table.series), small, large]
        weights = np.array([1, weight, self._large_mass / self._large_index])
        return _native.bernstein_sum(parts, weights)

    @property
    def _index_far_out(self) -> float:
        """The index of Ψ far out: zero for a logarithm, and negative if Ψ is bounded."""
        return round(self._small_index, 9) + 0.0 if self._small_mass else -1

    @staticmethod
    def _power_law(nodes: Array, values: Array) -> tuple[float, float]:
        """The value at the end of the table, and α such that it goes on like u^(−α)."""
        if min(values[0], values[-1]) <= 1e3 * _NEGLIGIBLE:
            return 0.0, 0.5
        return values[0], math.log(values[0] / values[-1]) / (nodes[-1] - nodes[0])

    def _falls(self, power: int) -> bool:
        """Whether u^(1 − power) times the density never rises."""
        nodes, values = self._table.at_nodes()
        values = values[:, 0]
        scale = np.exp(-power * nodes)
        noise = (1e-9 * values.max(axis=1, keepdims=True) + 1e3 * _NEGLIGIBLE) * scale
        wide = np.diff(self._table.edges) > 1e-9  # The rest hold jumps, and ring.
        lowest = np.minimum.accumulate((values * scale + noise)[wide].ravel())
        return bool(((values * scale - noise)[wide].ravel() <= lowest).all())

    @functools.cached_property
    def _shape(self) -> Shape:
        small = self._index_far_out
        return Shape(
            jurek=self._falls(1),
            self_decomposable=self._falls(0),
            index_at_zero=min(self._large_index, 1) if self._large_mass else 1,
            index_at_infinity=max(small, 0),
            log_growth=self._small_mass * (small == 0),
            tabulated=True,
            moments=round(self._large_index, 9) if self._large_mass else math.inf,
        )

    @functools.cached_property
    def _mixture(self) -> BernsteinFunction | None:
        from frailcop.bernstein.complete import Complete
        from frailcop.bernstein.exponentials import exponential_mixture

        measure = exponential_mixture(self.levy_density, REACH) if self.is_jurek else None
        return None if measure is None else Complete(Tabulated(measure, {}))

    @property
    def is_complete(self) -> bool:
        return self._mixture is not None

    def _complete(self) -> BernsteinFunction:
        return self._mixture or self

    def _jump_rate(self) -> float:
        return math.inf if self._shape.unbounded else super()._jump_rate()

    def _dilated(self, c: float) -> BernsteinFunction:
        if self._source.values:
            return super()._dilated(c)
        table, shift = self._table, math.log(c)

        def moved(u: Array) -> Array:
            log_u = np.log(u) - shift
            below, above = np.minimum(log_u - table.edges[0], 0), log_u - table.edges[-1]
            exponent = self._small_index * below + self._large_index * np.maximum(above, 0)
            return np.maximum(table(log_u)[:, 0], 0) * np.exp(-exponent) / u

        edges = table.edges + shift
        return LevyDensity(moved, np.exp(edges[abs(edges) < REACH - 1]))
