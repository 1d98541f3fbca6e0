"""A rank-based minimum-distance fit, for any family that has a cdf.

It matches orthant probabilities of pairs and of small groups. Within a set of exchangeable
components each is estimated from all subsets at once. The levels of an orthant all differ, since
the cdf of a shock model has a kink on the diagonal, where estimates from ranks are biased.
"""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop.inference.search.covariance import solved, weighted
from frailcop.inference.search.optimum import Optimum, least_squares
from frailcop.inference.search.parameters import FreeParameters

PAIR_LEVELS = [
    (0.1, 0.14),
    (0.3, 0.36),
    (0.5, 0.56),
    (0.7, 0.75),
    (0.87, 0.9),
    (0.25, 0.6),
    (0.6, 0.85),
]
# Unequal components can have their kink far from the diagonal.
LOPSIDED_LEVELS = [(0.1, 0.8), (0.3, 0.95)]
GROUP_LEVELS = [(0.3, 0.6), (0.55, 0.85), (0.8, 0.96)]
# The (group, level) of each of an orthant's arguments; levels ascend within a group.
Orthant = list[tuple[int, float]]


def _design(sizes: list[int], n_parameters: int) -> list[Orthant]:
    groups = range(len(sizes))
    pairs = sorted(
        itertools.combinations_with_replacement(groups, 2), key=lambda pair: pair[1] - pair[0]
    )
    orthants = []
    for a, b in [(a, b) for a, b in pairs if a != b or sizes[a] > 1][: max(120, 4 * n_parameters)]:
        levels = PAIR_LEVELS if a == b else PAIR_LEVELS + LOPSIDED_LEVELS
        orthants += [[(a, low), (b, high)] for low, high in levels]
        orthants += [[(b, low), (a, high)] for low, high in levels if a != b]
    chains = [[a] * count for a in groups[:40] for count in (3, 5, 8) if count <= sizes[a]]
    chains += map(list, itertools.islice(itertools.combinations(groups, 3), 40))
    for chain, ends in itertools.product(chains, GROUP_LEVELS):
        orthants.append(list(zip(chain, np.linspace(*ends, len(chain)).tolist(), strict=True)))
    return orthants


class _Orthants:
    def __init__(self, groups: Indices, u: Array, n_parameters: int, shares: Array) -> None:
        labels = np.unique(groups, return_inverse=True)[1]
        members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
        design, size = _design([len(group) for group in members], n_parameters), len(u)
        self.points, self.hits = np.ones((len(design), len(groups))), np.ones((size, len(design)))
        self.arguments: list[tuple[int, int, Array]] = []
        below: dict[tuple[int, float], Array] = {}
        for index, orthant in enumerate(design):
            taken = Counter[int]()
            for group, level in orthant:
                if (group, level) not in below:
                    below[group, level] = (u[:, members[group]] <= level).mean(axis=1)
                share, count = below[group, level], len(members[group])
                self.hits[:, index] *= (share * count - taken[group]) / (count - taken[group])
                # The share of ranks below a level is not quite that level, least of all with ties.
                component = members[group][taken[group]]
                self.points[index, component] = np.mean(share * shares)
                self.arguments.append((index, component, share))
                taken[group] += 1

    def influence(self, copula: Any) -> Array:
        """Each row's effect on each estimate, directly and through the ranks."""
        orthants, components, shares = zip(*self.arguments, strict=True)
        centres = self.points[list(orthants)]
        steps = np.zeros(centres.shape)
        steps[np.arange(len(steps)), components] = 1e-4
        slopes = (copula.cdf(centres + steps) - copula.cdf(centres - steps)) / 2e-4
        influence = self.hits.copy()
        for index, slope, share in zip(orthants, slopes, shares, strict=True):
            influence[:, index] -= slope * share
        return influence


def by_distance(free: FreeParameters[Any], u: Array, tied: bool, shares: Array) -> Optimum:
    """Heavily ``tied`` columns have different levels, so they are not pooled."""
    orthants = _Orthants(
        np.arange(u.shape[1]) if tied else free.exchangeable_groups(), u, len(free.names), shares
    )
    observed = shares @ orthants.hits / len(u)
    weights = 1 / (np.sqrt(shares @ (orthants.hits - observed) ** 2 / len(u)) + len(u) ** -0.5)

    def errors(point: Array) -> Array:
        return weights * (free.at(point).cdf(orthants.points) - observed)

    best = least_squares(free, errors, "the orthant probabilities")

    def influence() -> Array:
        jacobian = free.jacobian(errors, best.point)
        terms = orthants.influence(free.at(best.point)) * weights @ jacobian
        return weighted(solved(jacobian.T @ jacobian, terms), shares)

    return best.with_influence(influence)
