"""Margins and a copula, fitted together."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Mask
from frailcop._core.docs import documented
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import why_no_density
from frailcop.inference.data import ranks, read_censored_sample
from frailcop.inference.estimators.censoring import censored_logs
from frailcop.inference.estimators.margins import MarginFamily
from frailcop.inference.fitting import Fixed, announce, estimate
from frailcop.inference.result import FitResult, FittedParameters
from frailcop.inference.search.covariance import Influence, sandwich
from frailcop.inference.search.optimizer import Objective, SecantNewton, maximize
from frailcop.inference.search.optimum import Optimum, conclude
from frailcop.inference.search.parameters import Bounds, FreeParameters, InvalidModel

MOST_JOINT = 60  # parameters, for the default
STEP, CURVATURE_STEP = 1e-5, 3e-4
MARGIN_REACH = 50.0  # of the search, in the coordinates around a margin's own fit


@documented
@dataclass(frozen=True, eq=False, repr=False)
class JointFit(FittedParameters):
    """The result of `JointDistribution.fit`.

    A margin's parameters go by its column: ``loss.scale``, or ``0.scale`` for an array.

    Attributes
    ----------
    distribution : JointDistribution
        The fitted distribution.
    $estimates
    """

    distribution: Any

    @property
    def copula(self) -> Any:
        """The fitted copula."""
        return self.distribution.copula

    @property
    def margins(self) -> Any:
        """The fitted marginal distributions."""
        return self.distribution.margins

    def _title(self) -> str:
        families = ", ".join(x.dist.name for x in self.margins)
        return f"{families}, joined by {self.copula.with_names(None)!r}"


def _slopes(logs: Callable[[Array], Array], point: Array) -> Array:
    steps = STEP * np.eye(len(point))
    with np.errstate(invalid="ignore"):
        return np.array([logs(point + s) - logs(point - s) for s in steps]).reshape(
            len(point), -1
        ).T / (2 * STEP)


def _influence(logs: Callable[[Array], Array], point: Array) -> Array:
    """That of each row, by the observed information.

    A parameter that puts an end of the support at a row has a likelihood that falls in a straight
    line to one side. Its error is the distance over which that loses one, and is its own.
    """
    scores, centre = _slopes(logs, point), logs(point).sum()
    regular, out = np.isfinite(scores).all(axis=0), np.empty(scores.shape)
    steps = CURVATURE_STEP * np.eye(len(point))
    for index in np.flatnonzero(~regular):
        fall = centre - np.fmax(*(logs(point + sign * steps[index]).sum() for sign in (-1, 1)))
        error = CURVATURE_STEP / fall if 0 < fall < np.inf else np.inf
        out[:, index] = error * len(out) ** 0.5 * (-1.0) ** (np.arange(len(out)) >> index % 4)
    steps = steps[regular]

    def bend(step: Array) -> float:
        return float(2 * centre - logs(point + step).sum() - logs(point - step).sum())

    with np.errstate(invalid="ignore"):
        information = np.diag([bend(step) for step in steps])
        for a, b in itertools.combinations(range(len(steps)), 2):
            both = bend(steps[a] + steps[b]) - information[a, a] - information[b, b]
            information[a, b] = information[b, a] = both / 2
    if regular.any():
        own = scores[:, regular]
        out[:, regular] = sandwich(information / CURVATURE_STEP**2, own, own)
    return out


class _Whole:
    """The margins' coordinates come first, and then any of the copula's."""

    def __init__(
        self,
        margins: list[MarginFamily],
        flags: Mask,
        copula: Copula,
        free: FreeParameters[Any] | None,
    ) -> None:
        self.margins, self.flags, self.free, self._copula = margins, flags, free, copula
        self.cuts = np.cumsum([len(margin.keys) for margin in margins])

    def copula(self, point: Array) -> Copula:
        return self.free.at(point[self.cuts[-1] :]) if self.free else self._copula

    def parts(self, point: Array) -> list[tuple[MarginFamily, Array]]:
        return list(zip(self.margins, np.split(point, self.cuts), strict=False))

    def logs(self, point: Array) -> Array:
        logs, u = np.stack([margin.at(tuple(own)) for margin, own in self.parts(point)], axis=-1)
        try:
            copula = self.copula(point)
        except InvalidModel:
            return np.full(len(u), -np.inf)
        if np.isnan(u).any() or why_no_density(copula):
            return np.full(len(u), -np.inf)
        joined = censored_logs(copula, u, self.flags) if self.flags.any() else copula.logpdf(u)
        return np.asarray(logs.sum(axis=1) + joined)

    def maximum(self, start: Array) -> Optimum:
        """Of the joint likelihood. Only the copula's parameters can lie on a boundary."""
        count, reach = self.cuts[-1], np.full(self.cuts[-1], MARGIN_REACH)
        low, high = self.free.box if self.free else ([], [])
        box = np.r_[-reach, low], np.r_[reach, high]
        newton = SecantNewton(functools.partial(_slopes, self.logs), box)
        search = maximize(Objective(lambda x: float(self.logs(x).sum()), box, newton), start)
        best = conclude(self.free, search._replace(point=search.point[count:]))
        best.point = search.point
        return best


def fit_joint(
    build: Callable[[Copula, Sequence[Any]], Any],
    copula: Copula,
    families: Sequence[Any],
    x: ArrayLike,
    method: str | None,
    fixed: Fixed,
    bounds: Bounds | None,
    censored: ArrayLike | None,
) -> JointFit:
    sample, flags = read_censored_sample(x, censored, copula)
    copula = copula.with_names(sample.names or copula.names)
    sample.require_rows(10)
    sample.require_variation()
    sample.refuse(np.isinf(sample.values), "infinite values", "drop those rows")
    flags = flags.astype(bool)
    names = [fixed] if isinstance(fixed, str) else list(fixed)
    held = {name: fixed[name] if isinstance(fixed, Mapping) else None for name in names}
    margins = [
        MarginFamily(
            family,
            sample.columns[k] if sample.columns else str(k),
            sample.values[:, k],
            flags[:, k],
            held,
        )
        for k, family in enumerate(families)
    ]
    copula = (
        copula.with_params(**{name: x for name, x in held.items() if x is not None})
        if held
        else copula
    )
    first: FitResult | None = None
    if FreeParameters.any_in(copula, list(held)):
        ranked = sample.with_values(ranks(sample.values))
        first = estimate(copula, ranked, None, list(held), bounds, flags)
        copula = first.copula
    free = FreeParameters(copula, list(first.fixed), bounds, tables=True) if first else None
    whole = _Whole(margins, flags, copula, free)
    point = np.r_[np.zeros(whole.cuts[-1]), free.start if free else []]
    if not len(point):
        raise ValueError("no parameter is free, so there is nothing to estimate")
    reason = why_no_density(copula)
    suited = not (reason or sample.heavy_ties or len(point) > MOST_JOINT)
    method = checks.choice(
        "method", method or ("joint" if suited else "two_step"), ("joint", "two_step")
    )
    if method == "joint" and reason:
        raise ValueError(f'use method="two_step": {type(copula).__name__} {reason}')
    ending: Optimum | FitResult = first or Optimum(point, True, "it converged", [])
    if method == "joint":
        ending = whole.maximum(point)
        point = ending.point
    values, slopes = map(
        np.hstack, zip(*[x.decode(own) for x, own in whole.parts(point)], strict=True)
    )
    ranges = [
        (0.0, np.inf, True) if x else (-np.inf, np.inf, False) for m in margins for x in m.positive
    ]
    if free and first:
        values = np.r_[values, free.decode(point[whole.cuts[-1] :])]
        ranges += first._ranges

    def influence() -> Array:
        if method == "joint":
            scales = np.r_[slopes, free.slopes(point[whole.cuts[-1] :]) if free else []]
            return _influence(whole.logs, point) * scales
        columns = [_influence(x.own_logs, own) for x, own in whole.parts(point) if len(own)]
        apart = np.hstack([np.empty((len(flags), 0)), *columns]) * slopes
        return np.c_[apart, vars(first)["cov"].columns()] if first else apart

    names = [name for margin in margins for name in margin.names] + (free.names if free else [])
    held_values = {name: x for margin in margins for name, x in margin.fixed.items()}
    fitted = [x.family(**x.arguments(own)) for x, own in whole.parts(point)]
    result = JointFit(
        method=method,
        n_rows=len(flags),
        params=dict(zip(names, values.tolist(), strict=True)),
        fixed=held_values | (first.fixed if first else {}),
        cov=Influence.of(influence),  # type: ignore[arg-type]
        loglik=None if reason else float(whole.logs(point).sum()),
        converged=ending.converged,
        message=ending.message,
        on_boundary=ending.on_boundary,
        _ranges=ranges,
        distribution=build(whole.copula(point), fitted),
    )
    announce(result)
    return result
