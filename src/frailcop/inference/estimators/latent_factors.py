"""Correlations that come from factors or sectors, by the gradient of the pseudo-likelihood."""

from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.low_rank import LowRankInverse
from frailcop.copulas.base.protocols import Latent, latent_of, why_no_density
from frailcop.inference.estimators.latent import DF_STEP, Quantiles, Rows, terms_between
from frailcop.inference.search.covariance import Influence, solved
from frailcop.inference.search.optimum import Optimum
from frailcop.inference.search.parameters import FreeParameters, InvalidModel

MOST_RESTARTS = 8  # The search loses its memory at a wall, and gets further afresh.


class _Likelihood:
    def __init__(self, free: FreeParameters[Any], u: Array) -> None:
        self.free, self.u, self.quantiles = free, u, Quantiles(u)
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

    def scores(self, point: Array) -> tuple[Rows, Array]:
        """By the coordinates of the search. R's diagonal is fixed, so R⁻¹'s own part drops out."""
        latent, inverse = self._at(point)
        rows = self._rows(inverse, latent.df)
        scores = rows.weights[:, None] * latent.quadratics(rows.pulls)
        scores += inverse.signs @ latent.quadratics(inverse.vectors)
        scores = scores.compress(self.chosen, axis=1)
        if "df" in self.free.names:
            low, high = (self._rows(inverse, latent.df * (1 + s * DF_STEP)).logs for s in (-1, 1))
            scores = np.c_[scores, (high - low) / (2 * DF_STEP * latent.df)]
        return rows, scores * self.free.slopes(point)

    def influence(self, point: Array) -> Array:
        free, (latent, inverse), (rows, terms) = self.free, self._at(point), self.scores(point)
        sides, common = rows.rank_effects(self.u)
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
            terms[:, -1] = terms_between(free.at(low), free.at(high), self.u)[1] / (high - low)[-1]
        bread = -free.jacobian(lambda x: self.scores(x)[1].mean(axis=0), point, 1e-4)
        return solved((bread + bread.T) / 2, terms)


def by_factor_likelihood(free: FreeParameters[Any], u: Array) -> Optimum:
    from scipy.optimize import minimize

    likelihood, point = _Likelihood(free, u), free.inner_start()
    if "df" in free.names:  # Further out the likelihood is flat.
        point[-1] = max(min(point[-1], 4.0), free.box[0][-1])
    rows, scores = likelihood.scores(point)
    free.require_effects(scores[:, : likelihood.chosen.sum()], "the likelihood")
    units = np.sqrt(np.mean(scores**2, axis=0)).clip(0.05, None)
    ceiling = abs(rows.logs.mean()) + 1

    def cost(scaled: Array) -> tuple[float, Array]:
        try:
            rows, scores = likelihood.scores(scaled / units)
        except InvalidModel:
            return ceiling, np.zeros(len(units))
        return -rows.logs.mean(), -scores.mean(axis=0) / units

    least, bounds = np.inf, list(zip(*(end * units for end in free.box), strict=True))
    for _ in range(MOST_RESTARTS):
        options = {"ftol": 1e-14, "gtol": 1e-7, "maxcor": 30, "maxls": 40, "maxiter": 2000}
        found = minimize(
            cost, point * units, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        point, gain, least = found.x / units, (least - found.fun) * len(u), found.fun
        settled = gain < 1e-4 or abs(found.jac).max() < 1e-5
        if settled:
            break
    if "df" in free.names:
        normal = np.r_[point[:-1], free.box[1][-1]]
        point = normal if cost(normal * units)[0] < least + 1e-4 / len(u) else point
    inside = abs(found.jac).max() < 1e-4
    ends = free.at_ends(point) if inside else free.on_boundary(point)
    return Optimum(
        point,
        Influence.of(lambda: likelihood.influence(point)),
        *free.verdict(point, settled and (inside or bool(ends)), "the slope is not zero", ends),
        float(likelihood.scores(point)[0].logs.sum()),
        ends,
    )
