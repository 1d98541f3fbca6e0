"""The exact variance of a portfolio's loss, from the covariances of its pairs of names."""

from __future__ import annotations

import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import AccuracyWarning, Array, Indices
from frailcop._core.docs import documented
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.binding import bind
from frailcop.credit.models import require_independent_lgd
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.pair_sums import Block, PairSum, Panels, chebyshev_nodes

SETTLED, ROUGH = 1e-7, 1e-4  # changes of a sum on halving the panels, relative to the variance
MOST_POINTS, MOST_LEVELS = 100_000, 8  # After a cubature with so many, no finer one is tried.
FEW_GROUPS = 4  # of exchangeable names; with more, a latent correlation is interpolated
MOST_GROUPS, MOST_LATENT_GROUPS = 300, 30_000
PAIRS_AT_ONCE = 2**20
# Logits at which a pair is tested for symmetry
PROBES = np.array([[-5.0, -4.9], [-3.0, -1.0], [-7.0, 0.5], [1.0, 2.0]])


def default_covariances(pair: Copula, logits: Array) -> Array:
    """Of the default indicators of two names, for each row of the logits of their PDs."""
    return protocols.joint_default(pair, logits) - log_odds.to_probability(logits).prod(axis=1)


def members_of(groups: Indices) -> list[Indices]:
    """The ascending positions of each label that occurs."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


class UncertainNames:
    """The names that may or may not lose something, in the order of their default probabilities.

    Attributes
    ----------
    rows : their positions in the portfolio
    logits, losses : of their default probabilities, and their mean losses given default
    own_variance : the variance of the portfolio's loss if its names are independent
    """

    def __init__(self, pool: Portfolio, horizon: float) -> None:
        require_independent_lgd(pool)
        hazards = pool.cumulative_hazard(checks.NON_NEGATIVE.check("horizon", horizon))
        pd, losses = -np.expm1(-hazards), pool.default_loss
        rows = np.flatnonzero((pd > 0) & (pd < 1) & (losses > 0))
        self.rows = rows[np.argsort(hazards[rows], kind="stable")]
        self.logits, self.losses = log_odds.from_hazard(hazards[self.rows]), losses[self.rows]
        self.deviations = (losses * np.sqrt(pd * np.exp(-hazards)))[self.rows]
        lgd_deviations = pool.lgd_std * pool.notional / pool.total_notional
        self.own_variance = float(self.deviations @ self.deviations + pd @ lgd_deviations**2)

    def full_covariance(self) -> float:
        """What `covariance` would be if every two defaults had a correlation of one."""
        return float(2 * np.cumsum(self.deviations[:-1]) @ self.deviations[1:])

    def refined(self, estimate: Callable[[int], tuple[float, float]]) -> float:
        """The limit of ``estimate(level)``, which also gives its points: none if it is exact."""
        total, points = estimate(0)
        for level in range(1, MOST_LEVELS + 1) if points else ():
            previous, (total, points) = total, estimate(level)
            change = abs(total - previous) / (self.own_variance + abs(total))
            if change < SETTLED or points > MOST_POINTS or level == MOST_LEVELS:
                if change > ROUGH:
                    message = f"the variance of the loss is good to about {change:.1g} of itself"
                    warnings.warn(message, AccuracyWarning, stacklevel=checks.user_level())
                break
        return total

    def summed(self, pair: Copula, pairs: PairSum, sign: int = 1) -> float:
        """Twice the sum of the covariances of the losses of these pairs, which share one copula.

        A negative ``sign`` takes the survival copula.
        """

        def estimate(level: int) -> tuple[float, float]:
            points, weights = pairs.cubature(level)
            total = 2 * float(weights @ default_covariances(pair, sign * points))
            return total, 0 if pairs.is_exact else len(points)

        return self.refined(estimate)

    def pair_sum(self, blocks: list[Block]) -> PairSum:
        return PairSum(self.logits, self.losses, blocks)

    def covariance(self, copula: Copula, sectors: Indices | None = None, sign: int = 1) -> float:
        """What dependence adds to the variance; with ``sectors``, that within them alone."""
        if len(self.rows) < 2:
            return 0.0
        for way in protocols.constructions(copula, copula.dim):
            match way:
                case protocols.Independent():
                    return 0.0
                case protocols.Mixture(parts):
                    return sum(w * self.covariance(part, sectors, sign) for w, part in parts)
                case protocols.Reflection(inner):
                    return self.covariance(inner, sectors, -sign)
        own = np.zeros(len(self.rows), np.intp) if sectors is None else sectors[self.rows]
        alike = np.unique(protocols.exchangeable_groups(copula)[self.rows], return_inverse=True)[1]
        groups = np.unique(alike * (own.max() + 1) + own, return_inverse=True)[1]
        latent = protocols.construction(copula, protocols.LatentCorrelation)
        if latent and groups.max() >= FEW_GROUPS:
            return _LatentSum(self, latent, groups, own).total()
        kinds = _kinds_of_pairs(copula, self.rows, members_of(groups), own)
        return sum(self.summed(pair, self.pair_sum(blocks), sign) for pair, blocks in kinds)


def _require_few(count: int, most: int) -> None:
    if count > most:
        raise ValueError(
            f"the exact variance sums over pairs, and takes {most:,} kinds of name at most under "
            f"this copula, got {count:,}; use the values of simulate_losses instead"
        )


def _is_symmetric(pair: Copula) -> bool:
    if protocols.is_exchangeable(pair):
        return True
    both = protocols.joint_default(pair, np.r_[PROBES, PROBES[:, ::-1]])
    return np.allclose(both[: len(PROBES)], both[len(PROBES) :], rtol=1e-13, atol=0)


def _kinds_of_pairs(
    copula: Copula, rows: Indices, members: list[Indices], sectors: Indices
) -> Iterator[tuple[Copula, list[Block]]]:
    """Each copula that two names of one sector have, and the pairs that have it."""
    _require_few(len(members), MOST_GROUPS)
    kinds: dict[Copula, list[tuple[int, int]]] = defaultdict(list)
    for (a, first), (b, second) in itertools.combinations_with_replacement(enumerate(members), 2):
        if first[0] != second[-1] and sectors[first[0]] == sectors[second[0]]:
            kinds[protocols.pair_of(copula, rows[first[0]], rows[second[-1]])].append((a, b))
    for pair, links in kinds.items():
        turned = [(b, a) for a, b in links if a != b]
        if turned and not _is_symmetric(pair):
            yield pair, _blocks(links, members)
            yield pair.marginal([1, 0]), _blocks(turned, members)
        else:
            yield pair, _blocks(links + turned, members)


def _blocks(links: list[tuple[int, int]], members: list[Indices]) -> list[Block]:
    """Where most pairs of groups are linked, it is quicker to subtract the others from all."""
    if 2 * len(links) <= len(members) ** 2:
        return _joined(links, members, 1)
    numbers = range(len(members))
    others = set(itertools.product(numbers, numbers)).difference(links)
    everyone = np.arange(sum(map(len, members)))
    return [Block(everyone, everyone), *_joined(sorted(others), members, -1)]


def _joined(links: list[tuple[int, int]], members: list[Indices], sign: int) -> list[Block]:
    partners = defaultdict(list)
    for a, b in links:
        partners[a].append(members[b])
    return [
        Block(members[a], found[0] if len(found) == 1 else np.sort(np.concatenate(found)), sign)
        for a, found in partners.items()
    ]


class _LatentSum:
    """The covariances under many latent correlations, interpolated in the arcsine of those."""

    def __init__(
        self,
        names: UncertainNames,
        latent: protocols.LatentCorrelation,
        groups: Indices,
        sectors: Indices,
    ) -> None:
        members = members_of(groups)
        _require_few(len(members), MOST_LATENT_GROUPS)
        self.names, self.latent, self.groups = names, latent, groups
        self.firsts, self.lasts = (names.rows[[x[end] for x in members]] for end in (0, -1))
        self.sectors = sectors[[x[0] for x in members]]
        self.several = self.firsts != self.lasts
        found = np.empty(0)
        for _, correlations, counted in self._chunks():
            seen = np.r_[found, correlations[counted]]
            many = len(found) > 2 * FEW_GROUPS and len(seen)
            found = np.linspace(seen.min(), seen.max(), len(found)) if many else np.unique(seen)
        self.correlations = found  # All of them if they are few, and else just their range

    def _chunks(self) -> Iterator[tuple[slice, Array, Any]]:
        """Rows of the groups' correlations, and which of them belong to some pair that counts."""
        count = len(self.firsts)
        for low in range(0, count, max(PAIRS_AT_ONCE // count, 1)):
            rows = slice(low, min(low + max(PAIRS_AT_ONCE // count, 1), count))
            counted = self.sectors[rows, None] == self.sectors
            counted[np.arange(len(counted)), np.arange(count)[rows]] = self.several[rows]
            yield rows, self.latent.between(self.firsts[rows], self.lasts), counted

    def _basis(self, level: int) -> tuple[Array, Array, Callable[[Array], Iterator[Array]]]:
        """Correlations, the map from values at them to coefficients, and the basis functions."""
        known = self.correlations
        if len(known) <= 2 * FEW_GROUPS:
            return known, np.eye(len(known)), lambda x: (1.0 * (x == rho) for rho in known)
        low, high = np.arcsin(known[[0, -1]])
        unit, to_series = chebyshev_nodes(8 + 4 * level)

        def polynomials(correlations: Array) -> Iterator[Array]:
            x = np.clip((2 * np.arcsin(correlations) - low - high) / (high - low), -1, 1)
            before, now = x, np.ones(x.shape)
            for _ in unit:
                yield now
                before, now = now, 2 * x * now - before

        return np.sin((low + high + unit * (high - low)) / 2), to_series, polynomials

    def _estimate(self, level: int) -> tuple[float, float]:
        from scipy.sparse import csr_array

        panels, (nodes, to_series, basis) = Panels(self.names.logits, level), self._basis(level)
        spread, count = panels.on_nodes(self.names.losses), len(self.groups)
        by_group = (csr_array((np.ones(count), (self.groups, np.arange(count)))) @ spread).toarray()
        moments = np.zeros((len(nodes), *[panels.nodes.size] * 2))
        own = np.zeros((len(nodes), len(by_group)))
        for rows, correlations, counted in self._chunks():
            for moment, diagonal, values in zip(moments, own, basis(correlations), strict=True):
                kept = values * counted
                moment += by_group[rows].T @ (kept @ by_group)
                diagonal[rows] = kept[:, rows].diagonal()
        for moment, diagonal in zip(moments, own, strict=True):  # No name pairs with itself.
            moment -= (spread.T @ (spread * diagonal[self.groups, None])).toarray()
        first, second = np.triu_indices(panels.nodes.size)
        weights = to_series.T @ (moments[:, first, second] * np.where(first < second, 2, 1))
        points, total = panels.nodes.ravel()[np.c_[first, second]], 0.0
        for rho, row in zip(nodes.tolist(), weights, strict=True):
            total += row[row != 0] @ default_covariances(self.latent.pair(rho), points[row != 0])
        exact = panels.is_exact and len(self.correlations) <= 2 * FEW_GROUPS
        return float(total), 0 if exact else weights.size

    def total(self) -> float:
        return self.names.refined(self._estimate) if len(self.correlations) else 0.0


@documented
def loss_std(pool: Portfolio, copula: Copula, horizon: float) -> float:
    """Compute the standard deviation of the portfolio's loss, without simulation.

    It is a sum over the pairs of names, so it serves every family, and includes the variance of
    random LGDs. Where there are many distinct PDs it interpolates between them, to about 1e-7.

    Parameters
    ----------
    $pool
    $copula
    $horizon

    Returns
    -------
    float
        A fraction of the total notional.

    Raises
    ------
    ValueError
        If the copula has over 300 kinds of name, or 30,000 if it is Gaussian or Student. Names are
        of one kind if they are exchangeable, as those of one sector are.

    Examples
    --------
    >>> pool = fc.credit.Portfolio.from_pd([0.5, 0.5], lgd=1)
    >>> round(fc.credit.loss_std(pool, fc.GaussianCopula(0.5), horizon=1) ** 2, 9)
    0.166666667
    """
    copula, names = bind(copula, pool).copula, UncertainNames(pool, horizon)
    return math.sqrt(max(names.own_variance + names.covariance(copula), 0))
