"""Setting the parameters of a family so that a portfolio's loss has a given variance."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from frailcop._core.labels import numbered
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.compared_families import Elliptical, Family, Range
from frailcop.credit.risk.pair_sums import Block
from frailcop.credit.risk.variance import UncertainNames, members_of
from frailcop.inference.search.roots import find_root

MATCHED = 1e-5  # relative, of the variance
DEGREES = (4, 8, 16, 32, 64, 128, 256, 512, 1024)


class Match(NamedTuple):
    """A family's model, or None if it has none, and what a reader must know about it."""

    copula: Copula | None
    form: str | None
    loss_std: float
    remark: str = ""


def _nearest_root(excess: Callable[[float], float], ends: Range) -> float:
    """Where a rising function is zero, or the end of the range that is nearest to that."""
    known, (low, high) = functools.cache(excess), ends
    start = min(max(0.0, low), high)  # The ends are the slowest models, and are seldom needed.
    return find_root(known, start, [low if known(start) > 0 else high], 1e-9).point


class VarianceTarget:
    """What the dependence of a reference adds to the variance, within and between its sectors.

    ``correlation`` replaces the reference's mean default correlation.
    """

    def __init__(
        self, pool: Portfolio, reference: Copula | None, horizon: float, correlation: float | None
    ) -> None:
        self.dim, self.names = len(pool), UncertainNames(pool, horizon)
        if len(self.names.rows) < 2:
            raise ValueError(
                "a comparison of models needs two names with an exposure and a PD inside (0, 1)"
            )
        everyone = np.arange(len(self.names.rows))
        self._all = self.names.pair_sum([Block(everyone, everyone)])
        self.own_total = 0.0 if reference is None else self.names.covariance(reference)
        full = self.names.full_covariance()
        self.total = self.own_total if correlation is None else correlation * full
        self.default_correlation = self.total / full
        self.loss_std = self.std(self.total)
        self.sectors: Sequence[str] | None = None
        if (
            reference is not None
            and not protocols.is_exchangeable(reference)
            and self.own_total > 0
        ):
            self._split(reference, protocols.sector_labels(reference) or pool.sectors)

    def _split(self, reference: Copula, sectors: Sequence[str] | None) -> None:
        if sectors is None:
            return
        numbers = numbered(sectors)[1]
        members = members_of(numbers[self.names.rows])
        if 1 < len(members) < len(self.names.rows):
            everyone = np.arange(len(self.names.rows))
            self.sectors = sectors
            self._same = self.names.pair_sum([Block(x, x) for x in members])
            others = [Block(x, x, -1) for x in members]
            self._apart = self.names.pair_sum([Block(everyone, everyone), *others])
            self._within = self.names.covariance(reference, numbers) * self.total / self.own_total

    def std(self, covariance: float) -> float:
        return math.sqrt(max(self.names.own_variance + covariance, 0))

    def _is_near(self, gap: float) -> bool:
        return abs(gap) <= MATCHED * self.loss_std**2

    def student_df(self) -> int:
        """The fewest degrees of freedom that leave half of the covariance to the correlation."""
        for df in DEGREES:
            if self.names.summed(Elliptical("", df).copula(0.0), self._all) <= self.total / 2:
                break
        return df

    def _one_factor(self, family: Family) -> Match:
        def excess(strength: float) -> float:
            return self.names.summed(family.copula(strength), self._all) - self.total

        strength = _nearest_root(excess, family.range(self.dim))
        gap = excess(strength)
        std = self.std(self.total + gap)
        if self._is_near(gap):
            return Match(family.copula(strength, self.dim), family.form(strength), std)
        limit = "at least" if gap > 0 else "at most"
        cause = f"It cannot reach this variance: its standard deviation is {limit} {std:.3%}."
        return Match(None, None, std, cause)

    def _by_sector(self, family: Family, sectors: Sequence[str]) -> Match | None:
        """First each part of the covariance is matched. If one is out of reach, the other moves."""

        @functools.cache
        def same(within: float) -> float:
            return self.names.summed(family.copula(within), self._same)

        def excess(within: float, between: float) -> float:
            return (
                same(within)
                + self.names.summed(family.across(within, between), self._apart)
                - self.total
            )

        within = _nearest_root(lambda x: same(x) - self._within, family.range(0))
        between = _nearest_root(functools.partial(excess, within), family.between_range(within))
        if not self._is_near(gap := excess(within, between)):
            within = _nearest_root(lambda x: excess(x, between), family.within_range(between))
            gap = excess(within, between)
        if not self._is_near(gap):
            return None
        remark = ""
        if not self._is_near(same(within) - self._within):
            remark = (
                f"It has {same(within) / self.total:.0%} of the covariance within sectors, and "
                f"cannot have the reference's {self._within / self.total:.0%}."
            )
        copula = family.by_sector(sectors, within, between)
        return Match(copula, family.form(within, between), self.std(self.total + gap), remark)

    def match(self, family: Family) -> Match:
        """The family's model by sector where that is possible, and else with one factor."""
        if self.sectors is None:
            return self._one_factor(family)
        try:
            found, cause = self._by_sector(family, self.sectors), "they cannot give this variance"
        except ValueError as error:
            found, cause = None, str(error)
        if found is not None:
            return found
        plain = self._one_factor(family)
        return plain._replace(remark=plain.remark or f"It has no sectors, since {cause}.")
