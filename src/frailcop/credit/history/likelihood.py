"""The likelihood of each year's default counts, for each construction of a copula."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from frailcop._core.checks import Array
from frailcop._numerics import log_odds
from frailcop.bernstein import BernsteinFunction

if TYPE_CHECKING:
    from frailcop.generators.frailty import Frailty

SAME_RULE = 0.25  # Log scales that differ by less share the nodes of a frailty.


class Years(ABC):
    """The probability that given names default in each year, and all others survive.

    The counts have shape (years, ratings), and there is a finite logit of the PD for each rating.
    """

    @property
    def has_several_peaks(self) -> bool:
        """A factor with atoms can explain one year by several of them, at different PDs."""
        return False

    @abstractmethod
    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        """The logarithm for each year, and its derivatives by the logits."""

    def logs(self, logits: Array) -> Array:
        return self.with_slopes(logits)[0]


@dataclass
class IndependentYears(Years):
    defaults: Array
    survivors: Array

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        logs = self.defaults @ log_odds.to_hazard(-logits)
        logs += self.survivors @ log_odds.to_hazard(logits)
        p, q = log_odds.to_probability(logits), log_odds.to_probability(-logits)
        return -logs, self.defaults * q - self.survivors * p


@dataclass
class FrailtyYears(Years):
    """All years share one rule, which is fine enough for the largest of them."""

    frailty: "Frailty"
    defaults: Array
    survivors: Array
    _rules: dict[bytes, tuple[Array, Array]] = field(default_factory=dict)

    @property
    def has_several_peaks(self) -> bool:
        return not isinstance(self.frailty.distribution, BernsteinFunction)

    def _rule(self, log_scales: Array) -> tuple[Array, Array]:
        rounded = SAME_RULE * np.rint(log_scales / SAME_RULE)
        if (key := rounded.tobytes()) not in self._rules:
            copies = int(2 * (self.defaults + self.survivors).max()) + 1
            [(nodes, weights)] = self.frailty.rules(rounded[None], 0, copies)
            self._rules[key] = nodes[weights > 0], weights[weights > 0]
        return self._rules[key]

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        log_scales = self.frailty.log_scales(logits)
        nodes, weights = self._rule(log_scales)
        log_hazards = np.minimum(log_scales[:, None] + nodes, 600)
        hazards = np.exp(np.maximum(log_hazards, -600))
        log_deaths = np.log(-np.expm1(-hazards)) + np.minimum(log_hazards + 600, 0)
        terms = np.log(weights) + self.defaults @ log_deaths - self.survivors @ hazards
        logs = special.logsumexp(terms, axis=1)
        shares = np.exp(terms - logs[:, None])
        slopes = self.defaults * (shares @ (1 / special.exprel(hazards)).T)
        slopes -= self.survivors * (shares @ hazards.T)
        variances = -log_odds.to_hazard(logits) - log_odds.to_hazard(-logits)
        return logs, slopes * np.exp(variances - self.frailty.log_slopes(log_scales))


@dataclass
class ReflectedYears(Years):
    """``base`` has the defaults and the survivors in each other's place."""

    base: Years

    @property
    def has_several_peaks(self) -> bool:
        return self.base.has_several_peaks

    def logs(self, logits: Array) -> Array:
        return self.base.logs(-logits)

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        logs, slopes = self.base.with_slopes(-logits)
        return logs, -slopes


@dataclass
class MixedYears(Years):
    parts: list[tuple[float, Years]]

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        logs, slopes = zip(*(part.with_slopes(logits) for _, part in self.parts), strict=True)
        terms = np.log([[weight] for weight, _ in self.parts]) + logs
        total = special.logsumexp(terms, axis=0)
        return total, np.einsum("py,pyk->yk", np.exp(terms - total), np.nan_to_num(slopes))
