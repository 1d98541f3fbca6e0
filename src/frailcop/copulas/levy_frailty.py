"""Lévy-frailty copulas: the extendible Marshall–Olkin distributions."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Mask
from frailcop.bernstein import BernsteinFunction, Drift
from frailcop.bernstein.base import check_psi
from frailcop.copulas.base import Copula
from frailcop.copulas.base.conditional import Evidence
from frailcop.copulas.base.frailty import FrailtyPaths
from frailcop.copulas.base.protocols import AdditiveFrailty, Construction, Independent
from frailcop.copulas.exchangeable import _DeathChainCopula


class LevyFrailtyCopula(FrailtyPaths, _DeathChainCopula):
    """Each component dies when a common subordinator passes its own exponential trigger.

    C(u) = Π u_(k)^(Ψ(k) − Ψ(k − 1)), with u_(1) ≤ ... ≤ u_(d). Sampling is exact for every Ψ,
    infinite activity included, and costs O(dim) a row.

    Parameters
    ----------
    psi : BernsteinFunction
        The Laplace exponent Ψ of the subordinator. Its scale does not matter: the copula uses Ψ /
        Ψ(1).
    dim : int
        The number of components, from 2 to 1,000,000.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Sections 3.2 and 5.1.

    Examples
    --------
    >>> copula = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 125)
    >>> copula.rvs(1000, rng=1).shape
    (1000, 125)
    >>> round(copula.tail_dependence()[1], 4)
    0.5858
    """

    _scale_free = ("psi",)

    def __init__(self, psi: BernsteinFunction, dim: int) -> None:
        self.psi = check_psi(psi)
        self.dim = checks.dimension(dim)
        self._handle = _native.levy_frailty(psi._handle, self.dim)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield from FrailtyPaths._constructions(self, dim)
        yield from _DeathChainCopula._constructions(self, dim)
        yield AdditiveFrailty(lambda _: self._unit)

    @functools.cached_property
    def _unit(self) -> _native.Bernstein:
        return self.psi.normalized()._handle

    def shock_size_rates(self) -> Array:
        """Compute the rates of the shocks of each size, for margins of rate one.

        Returns
        -------
        ndarray of shape (dim,)
            The total rate of the shocks that hit exactly 1, 2, ..., dim components.
        """
        return self.psi.shock_size_rates(self.dim) / self.psi(1.0)


class IndependenceCopula(_DeathChainCopula):
    """C(u) = Π u_k.

    Parameters
    ----------
    dim : int
        The number of components, from 1 to 1,000,000.
    """

    def __init__(self, dim: int) -> None:
        self.dim = checks.integer("dim", dim, 1, checks.MAX_DIM)
        self._handle = _native.levy_frailty(Drift()._handle, self.dim)

    def shock_size_rates(self) -> Array:
        """Give the rates of the shocks of each size, for margins of rate one.

        Returns
        -------
        ndarray of shape (dim,)
            The rate dim for the size one, and zero for all others.
        """
        return np.r_[self.dim, np.zeros(self.dim - 1)]

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield Independent()
        yield from super()._constructions(dim)

    def _why_no_conditionals(self) -> str | None:
        return None

    def _evidence(self, logits: Array) -> Evidence:
        return Evidence(self.dim, 0.0)

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        return rng.logistic(size=(size, self.dim - len(fixed)))

    def survival(self) -> Copula:
        return self

    def _reflect(self, chosen: Mask) -> Copula:
        return self
