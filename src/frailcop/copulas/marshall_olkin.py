"""General Marshall–Olkin copulas, from a sparse set of shocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array, Indices, Interval
from frailcop.copulas.base import Copula
from frailcop.copulas.max_linear import _DiscreteCopula


class MarshallOlkinCopula(_DiscreteCopula):
    """Each shock arrives after an exponential time and kills the components that it names.

    The lifetimes themselves are ``Lifetimes(copula, copula.marginal_rates)``. Cost and memory
    follow the number of (shock, component) pairs.

    Parameters
    ----------
    shocks : mapping from tuples of components to rates
        Components count from zero, and each needs a shock of positive rate.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Section 3.1.

    Examples
    --------
    >>> copula = fc.MarshallOlkinCopula({(0,): 1.0, (1,): 3.0, (0, 1): 1.0})
    >>> copula.marginal_rates
    array([2., 4.])
    >>> print(round(copula.kendall_tau()[0, 1], 12))
    0.2
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"shocks": NON_NEGATIVE}
    _scale_free = ("shocks",)

    def __init__(self, shocks: Mapping[tuple[int, ...], float]) -> None:
        checks.instance("shocks", shocks, Mapping, "a mapping such as {(0, 2): 0.5}")
        merged: dict[tuple[int, ...], float] = defaultdict(float)
        for hit, rate in shocks.items():
            listed = [hit] if isinstance(hit, int | np.integer) else hit
            members = checks.components(f"shock {checks.brief(hit)}", listed, checks.MAX_DIM)
            merged[tuple(sorted(members.tolist()))] += NON_NEGATIVE.check(
                f"the rate of shock {checks.brief(hit)}", rate
            )
        self.shocks = MappingProxyType(dict(sorted(merged.items())))
        self.dim = checks.dimension(1 + max((hit[-1] for hit in merged), default=-1))
        active = {hit: rate for hit, rate in self.shocks.items() if rate > 0}
        sizes = np.array([len(hit) for hit in active], dtype=np.intp)
        self._rates = np.array(list(active.values()))
        self._members = np.array([k for hit in active for k in hit], dtype=np.intp)
        self._sources = np.repeat(np.arange(len(active)), sizes)
        self.marginal_rates = np.bincount(self._members, self._rates[self._sources], self.dim)
        self.marginal_rates.flags.writeable = False
        if not self.marginal_rates.all():
            spared = np.argmin(self.marginal_rates)
            raise ValueError(f"component {spared} is hit by no shock of positive rate")
        starts = np.r_[0, np.cumsum(sizes)].astype(np.uintp)
        self._handle = _native.marshall_olkin(
            self._rates, starts, self._members.astype(np.uintp), self.dim
        )

    def _incidence(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(self._members)), (self._members, self._sources)))

    def _weight_matrix(self) -> Array:
        if self.dim * len(self._rates) > 2**27:
            raise ValueError("the Pickands measure would take over 1 GiB; take a marginal first")
        return self._incidence().toarray() * self._rates / self.marginal_rates[:, None]

    def _groups(self) -> Indices:
        return np.arange(self.dim)

    def _marginal(self, indices: Indices) -> Copula:
        place = {k: i for i, k in enumerate(indices.tolist())}
        seen: dict[tuple[int, ...], float] = defaultdict(float)
        for hit, rate in self.shocks.items():
            seen[tuple(sorted(place[k] for k in hit if k in place))] += rate
        return MarshallOlkinCopula({hit: rate for hit, rate in seen.items() if hit})

    def _shared_rates(self) -> tuple[Array, Array]:
        """For each pair, the rate of the shocks that hit both and of those that hit either."""
        self._check_matrix_size()
        incidence = self._incidence()
        both = ((incidence * self._rates) @ incidence.T).toarray()
        own = both.diagonal()
        return both, own[:, None] + (own - both)

    def kendall_tau(self) -> Array:
        both, either = self._shared_rates()
        return both / either

    def spearman_rho(self) -> Array:
        both, either = self._shared_rates()
        return 3 * both / (2 * either + both)

    def tail_dependence(self) -> tuple[Array, Array]:
        both, either = self._shared_rates()
        own = both.diagonal()
        return (both >= either).astype(float), both / np.maximum.outer(own, own)
