"""Piecewise Chebyshev tables: how a user's function reaches the kernels and the model files."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core.checks import REAL, Array, floats
from frailcop._core.model import Model

LENGTH = _native.SERIES_LENGTH
NODES = -np.cos(np.pi * np.arange(LENGTH) / (LENGTH - 1))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, LENGTH - 1)).T
MOST_COEFFICIENTS = 2**25  # 256 MiB


class TabulationError(ValueError):
    """The series did not converge."""


class Table(Model):
    """Piecewise Chebyshev series of several functions, on common panels.

    Parameters
    ----------
    edges : array_like of shape (panels + 1,)
        The ascending ends of the panels.
    series : array_like of shape (panels, functions, 16)
        The coefficients on each panel.
    """

    def __init__(self, edges: ArrayLike, series: ArrayLike) -> None:
        self.edges = REAL.check_all("edges", edges, 1)
        self.series = REAL.check_all("series", series, 3)
        if self.series.shape[::2] != (len(self.edges) - 1, LENGTH):
            raise ValueError(f"series must hold {LENGTH} coefficients for each panel")
        if not np.all(np.diff(self.edges) > 0):
            raise ValueError("edges must increase")

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate the functions, which are constant beyond the edges.

        Parameters
        ----------
        x : array_like
            The arguments.

        Returns
        -------
        ndarray of shape ``x.shape + (functions,)``
            The values.
        """
        x = np.clip(floats("x", x), self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        low, high = self.edges[panel], self.edges[panel + 1]
        basis = chebyshev.chebvander(((x - low) - (high - x)) / (high - low), LENGTH - 1)
        return np.einsum("...fk,...k->...f", self.series[panel], basis.reshape(*x.shape, LENGTH))

    def derivative(self) -> Table:
        """Differentiate the functions.

        Returns
        -------
        Table
            Their derivatives, on the same panels.
        """
        series = chebyshev.chebder(self.series, axis=2) * (2 / np.diff(self.edges))[:, None, None]
        return Table(self.edges, np.pad(series, [(0, 0), (0, 0), (0, 1)]))

    def at_nodes(self) -> tuple[Array, Array]:
        """Evaluate the functions at each panel's nodes, which include its ends.

        Returns
        -------
        nodes : ndarray of shape (panels, 16)
            The arguments.
        values : ndarray of shape (panels, functions, 16)
            The values there.
        """
        nodes = _nodes(self.edges[:-1], self.edges[1:])
        return nodes, self.series @ chebyshev.chebvander(NODES, LENGTH - 1).T


def _nodes(low: Array, high: Array) -> Array:
    return low[:, None] * (0.5 - 0.5 * NODES) + high[:, None] * (0.5 + 0.5 * NODES)


def tabulate(
    name: str,
    function: Callable[[Array], Array],
    edges: ArrayLike,
    tolerance: Callable[[Array, Array], Array],
    most_panels: int = 20_000,
) -> Table:
    """Halve panels until the series converge; kinks and jumps end up in tiny panels.

    ``function`` maps n points to an array (n, functions). ``tolerance`` maps the nodes and the
    values of the panels to the error allowed, of shape (panels, functions) or (panels, 1).
    """
    edges = np.unique(floats("edges", edges))
    low, high = edges[:-1], edges[1:]
    starts: list[Array] = []
    kept: list[Array] = []
    while len(low):
        nodes = _nodes(low, high)
        values = function(nodes.ravel()).reshape(len(low), LENGTH, -1).transpose(0, 2, 1)
        series = values @ _TO_SERIES
        # A steep function moves by this much when its argument is rounded.
        jitter = np.ptp(values, axis=2) * (1e-15 * (1 + abs(high)) / (high - low))[:, None]
        error = abs(series[:, :, -3:]).max(axis=2)
        done = (error <= tolerance(nodes, values) + jitter).all(axis=1)
        starts.append(low[done])
        kept.append(series[done])
        middle = 0.5 * (low + high)[~done]
        low, high = np.r_[low[~done], middle], np.r_[middle, high[~done]]
        n_panels = sum(map(len, starts)) + len(low)
        if n_panels > min(most_panels, MOST_COEFFICIENTS // series[0].size):
            raise TabulationError(
                f"{name} cannot be tabulated in {most_panels:,} panels and 256 MiB: it must be "
                "smooth between a few kinks or jumps, and computed to full double precision"
            )
    order = np.argsort(np.concatenate(starts))
    return Table(np.r_[np.concatenate(starts)[order], edges[-1]], np.concatenate(kept)[order])


def call_on_array(name: str, function: Callable[..., ArrayLike], x: Array) -> Array:
    """A user's function at each x, whether or not it was written for arrays."""

    def at(value: float) -> ArrayLike:
        try:
            return function(value)
        except (OverflowError, ZeroDivisionError):
            return np.nan

    with np.errstate(all="ignore"):
        try:
            values = function(x.copy())
        except (TypeError, ValueError):
            values = None
        if values is None or np.shape(values) != x.shape:
            values = np.reshape([at(value) for value in x.ravel().tolist()], x.shape)
    return floats(f"the values of {name}", values)
