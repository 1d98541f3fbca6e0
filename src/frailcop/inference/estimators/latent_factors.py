"""Correlations that come from factors or sectors, by the gradient of the pseudo-likelihood."""

from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.low_rank import LowRankInverse
from frailcop.copulas.base.protocols import Latent, latent_of, why_no_density
from frailcop.inference.estimators.latent import (
    DF_STEP,
    SAME_AS_NORMAL,
    Quantiles,
    Rows,
    terms_between,
)
from frailcop.inference.search.covariance import solved, weighted
from frailcop.inference.search.optimizer import Objective, maximize
from frailcop.inference.search.optimum import Optimum, conclude
from frailcop.inference.search.parameters import FreeParameters, InvalidModel


class _Likelihood:
    def __init__(self, free: FreeParameters[Any], u: Array, shares: Array) -> None:
        self.free, self.u, self.shares, self.quantiles = free, u, shares, Quantiles(u)
        moving = set(free.names)
        self.chosen = np.array([name in moving for name in free.all_names if name != "df"])

    def _at(self, point: Array) -> tuple[Latent, LowRankInverse]:
        latent = latent_of(copula := self.free.at(point))
        if (reason := why_no_density(copula)) or latent is None:
            raise InvalidModel(f"this method needs a density, but the copula {reason}")
        return latent, LowRankInverse(*latent.factors())

    def _rows(self, inverse: LowRankInverse, df: float) -> Rows:
        x, margins = self.quantiles(df)
        return Rows.of(df, x, margins, inverse.solve(x), inverse.log_determinant)

    def value(self, point: Array) -> float:
        latent, inverse = self._at(point)
        return float(self._rows(inverse, latent.df).logs @ self.shares)

    def scores(self, point: Array) -> tuple[Rows, Array]:
        """By the coordinates of the search. R's diagonal is fixed, so R⁻¹'s own part drops out."""
        latent, inverse = self._at(point)
        rows = self._rows(inverse, latent.df)
        scores = rows.weights[:, None] * latent.quadratics(rows.solved_x)
        scores += inverse.signs @ latent.quadratics(inverse.vectors)
        scores = scores.compress(self.chosen, axis=1)
        if "df" in self.free.names:
            low, high = (self._rows(inverse, latent.df * (1 + s * DF_STEP)).logs for s in (-1, 1))
            scores = np.c_[scores, (high - low) / (2 * DF_STEP * latent.df)]
        return rows, scores * self.free.slopes(point)

    def influence(self, point: Array) -> Array:
        free, (latent, inverse), (rows, terms) = self.free, self._at(point), self.scores(point)
        sides, common = rows.rank_effects(self.u, self.shares)
        effects = -common[:, None] * (inverse.signs @ latent.quadratics(inverse.vectors))
        for sign, v in zip(inverse.signs, inverse.vectors, strict=True):
            effects += (
                sign / 2 * (latent.quadratics(v * (sides - 1)) - latent.quadratics(v * (sides + 1)))
            )
        count = self.chosen.sum()
        terms[:, :count] += effects[:, self.chosen] * free.slopes(point)[:count]
        if count < len(point):
            low, high = (
                np.r_[point[:-1], point[-1] + s * DF_STEP].clip(*free.box) for s in (-1, 1)
            )
            changes = terms_between(free.at(low), free.at(high), self.u, self.shares)[1]
            terms[:, -1] = changes / (high - low)[-1]
        information = -free.jacobian(lambda x: self.shares @ self.scores(x)[1], point, 1e-4)
        return weighted(
            solved((information + information.T) / (2 * len(terms)), terms), self.shares
        )


def by_factor_likelihood(free: FreeParameters[Any], u: Array, shares: Array) -> Optimum:
    likelihood, point = _Likelihood(free, u, shares), free.inner_start()
    if "df" in free.names:  # Further out the likelihood is flat.
        point[-1] = max(min(point[-1], 4.0), free.box[0][-1])
    scores = likelihood.scores(point)[1]
    free.require_effects(scores[:, : likelihood.chosen.sum()], "the likelihood")

    def with_gradient(at: Array) -> tuple[float, Array]:
        rows, scores = likelihood.scores(at)
        return float(rows.logs @ shares), shares @ scores

    scales = np.sqrt(len(u) * np.mean(scores**2, axis=0).clip(0.0025, None))
    objective = Objective(likelihood.value, free.box, with_gradient=with_gradient, scales=scales)
    search = maximize(objective, point)
    if "df" in free.names:
        normal = np.r_[search.point[:-1], free.box[1][-1]]
        if (value := objective(normal)) > search.value - SAME_AS_NORMAL:
            search = search._replace(point=normal, value=value)
    inside = abs(with_gradient(search.point)[1] / scales).max() < 1e-2
    best = conclude(free, search, free.at_ends(search.point) if inside else None)
    best.loglik = search.value
    return best.with_influence(lambda: likelihood.influence(search.point))
