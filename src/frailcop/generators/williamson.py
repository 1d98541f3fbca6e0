"""The generator of a radial distribution: φ(x) = E (1 − x / R)₊^(d − 1), Williamson's transform."""

import math
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import Table, tabulate
from frailcop._numerics.margins import Distribution
from frailcop._numerics.quadrature import gauss_panels
from frailcop.generators.custom import Custom

FADED = 1e-250
LINEAR = 40  # so far below the least radius, as a log, 1 − φ has left the doubles
FEW_POINTS = 200  # are integrated directly; more are worth a table


def _tolerance(nodes: Array, values: Array) -> Array:
    return 1e-13 * values.max(axis=2) / np.minimum(np.ptp(nodes, 1), 1)[:, None] + FADED


class _Transform:
    def __init__(self, radial: Any, dim: int) -> None:
        self.distribution, self.dim, self.tables = Distribution(radial), dim, dict[int, Table]()
        logits = np.geomspace(0.25, 560, 30)
        radii = self.distribution.exceeded_with(np.r_[logits[20::-1], 0, -logits])
        edges = np.log(np.unique(radii[np.isfinite(radii)].clip(1e-100, 1e100)))
        edges = np.r_[edges, np.arange(edges[0], edges[-1], min(1, 8 / dim))]
        self.edges = tabulate(
            "radial", lambda y: self._density(y)[:, None], edges, _tolerance
        ).edges
        self.nodes, weights = gauss_panels(self.edges)
        self.masses = weights * self._density(self.nodes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "law" in state:  # the name in older pickles
            state["distribution"] = state.pop("law")
        vars(self).update(state)

    def _density(self, log_r: Array) -> Array:
        return np.asarray(
            np.nan_to_num(np.exp(log_r + self.distribution.logpdf(np.exp(log_r))), posinf=0)
        )

    def _integrate(self, order: int, log_x: Array) -> Array:
        """E (1 − x/R)₊^(d − 1 − order)·(x/R)^order. The panel that holds x has its own rule."""
        start = log_x.clip(self.edges[0], self.edges[-1])[:, None]
        end = self.edges[np.searchsorted(self.edges, start)]
        unit, weights = gauss_panels(np.array([0.0, 1.0]))
        near = start + (end - start) * unit
        masses = np.c_[
            (end - start) * weights * self._density(near), self.masses * (self.nodes > end)
        ]
        gaps = np.minimum(log_x[:, None] - np.c_[near, np.tile(self.nodes, (len(near), 1))], 0)
        terms = (-np.expm1(gaps)) ** (self.dim - 1 - order) * np.exp(order * gaps)
        return np.asarray((masses * terms).sum(axis=1) / self.masses.sum())

    def _scaled(self, order: int, log_x: Array) -> Array:
        def direct(y: Array) -> Array:
            pieces = np.array_split(y, 1 + len(y) // FEW_POINTS)
            return np.concatenate([self._integrate(order, piece) for piece in pieces])

        if order and len(log_x) < FEW_POINTS:
            return direct(log_x)
        if order not in self.tables:
            edges = np.r_[self.edges[0] - np.arange(0, LINEAR, 2), self.edges]
            self.tables[order] = tabulate("radial", lambda y: direct(y)[:, None], edges, _tolerance)
        table = self.tables[order]
        below = np.exp(order * np.minimum(log_x - table.edges[0], 0))
        return np.asarray(np.maximum(table(log_x)[:, 0], 0) * below * (log_x < table.edges[-1]))

    def value(self, x: Array) -> Array:
        return np.minimum(self._scaled(0, np.log(x.ravel())), 1).reshape(x.shape)

    def derivative(self, x: Array, order: int) -> Array:
        log_x, steps = np.log(x.ravel()), min(order, self.dim - 1)
        scaled = self._density(log_x) if order == self.dim else self._scaled(order, log_x)
        log_factor = math.lgamma(self.dim) - math.lgamma(self.dim - steps)
        return (-1) ** order * np.exp(np.log(scaled) + log_factor - order * log_x).reshape(x.shape)


def williamson_generator(radial: Any, dim: int) -> Custom:
    transform = _Transform(radial, dim)
    return Custom(transform.value, derivative_function=transform.derivative, dim_limit=dim)
