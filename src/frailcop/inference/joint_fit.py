"""Margins and a copula, fitted together."""

from __future__ import annotations

import functools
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
from frailcop.inference.fitting import Fixed, announce, estimate
from frailcop.inference.result import FitResult, FittedParameters
from frailcop.inference.search.covariance import Influence, solved
from frailcop.inference.search.optimizer import Objective, SecantNewton, maximize
from frailcop.inference.search.optimum import Optimum, conclude
from frailcop.inference.search.parameters import Bounds, FreeParameters, InvalidModel

MOST_JOINT = 60  # parameters, for the default
STEP = 1e-5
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


class _Margin:
    """A SciPy family, in coordinates around its own best fit. An end of its support is held."""

    def __init__(
        self, family: Any, label: str, x: Array, censored: Mask, fixed: dict[str, Any]
    ) -> None:
        from scipy import stats

        if not isinstance(getattr(family, "dist", None), stats.rv_continuous):
            raise ValueError(
                f"margin {label} must be a frozen continuous family, such as scipy.stats.gamma(2); "
                "for others, fit the copula to pseudo_observations(x)"
            )
        self.family, self.x, self.censored = family.dist, x, censored
        shapes = (family.dist.shapes or "").replace(",", " ").split()
        values = {"loc": 0.0, "scale": 1.0} | dict(
            zip([*shapes, "loc", "scale"], family.args, strict=False)
        )
        values = {name: float((values | family.kwds)[name]) for name in [*shapes, "loc", "scale"]}
        ends = int(np.isfinite(family.support()).sum())
        held = set(["loc", "scale"][:ends])
        for name in values:
            if f"{label}.{name}" in fixed:
                held.add(name)
                value = fixed.pop(f"{label}.{name}")
                values[name] = values[name] if value is None else value
        self.keys = [name for name in values if name not in held]
        if self.keys:
            data = stats.CensoredData.right_censored(x, censored) if censored.any() else x
            try:
                with np.errstate(all="ignore"):
                    found = self.family.fit(data, **{f"f{name}": values[name] for name in held})
            except (ValueError, RuntimeError) as error:
                raise ValueError(f"margin {label} cannot be fitted: {error}") from None
            values = dict(zip(values, map(float, found), strict=True))
        self.values, self.names = values, [f"{label}.{name}" for name in self.keys]
        self.fixed = {f"{label}.{name}": values[name] for name in values if name in held}
        self.centre = np.array([values[name] for name in self.keys])
        self.positive = np.array([name != "loc" and values[name] > 0 for name in self.keys], bool)
        self.units = np.array([values["scale"] if name == "loc" else 1 for name in self.keys])
        self.at = functools.lru_cache(4)(self._evaluate)
        if not np.isfinite(self.at((0.0,) * len(self.keys))[0]).all():
            raise ValueError(f"column {label} has values outside the support of its margin")

    def decode(self, point: Any) -> tuple[Array, Array]:
        """The values, and their slopes."""
        values = np.where(
            self.positive, self.centre * np.exp(point), self.centre + self.units * point
        )
        return values, np.where(self.positive, values, self.units)

    def arguments(self, point: Any) -> dict[str, float]:
        return self.values | dict(zip(self.keys, self.decode(point)[0].tolist(), strict=True))

    def _evaluate(self, point: tuple[float, ...]) -> tuple[Array, Array]:
        """The log-densities, which are zero where a value is censored, and the cdf."""
        with np.errstate(all="ignore"):
            logs = np.where(self.censored, 0, self.family.logpdf(self.x, **self.arguments(point)))
            return logs, self.family.cdf(self.x, **self.arguments(point)).clip(1e-300, 1 - 1e-16)

    def own_logs(self, point: Array) -> Array:
        logs, u = self.at(tuple(point))
        return logs + np.where(self.censored, np.log1p(-u), 0)


def _slopes(logs: Callable[[Array], Array], point: Array) -> Array:
    steps = STEP * np.eye(len(point))
    with np.errstate(invalid="ignore"):
        return np.array([logs(point + s) - logs(point - s) for s in steps]).reshape(
            len(point), -1
        ).T / (2 * STEP)


def _influence(logs: Callable[[Array], Array], point: Array) -> Array:
    scores = _slopes(logs, point)
    return solved(scores.T @ scores / len(scores), scores)


class _Whole:
    """The margins' coordinates come first, and then any of the copula's."""

    def __init__(
        self, margins: list[_Margin], flags: Mask, copula: Copula, free: FreeParameters[Any] | None
    ) -> None:
        self.margins, self.flags, self.free, self._copula = margins, flags, free, copula
        self.cuts = np.cumsum([len(margin.keys) for margin in margins])

    def copula(self, point: Array) -> Copula:
        return self.free.at(point[self.cuts[-1] :]) if self.free else self._copula

    def parts(self, point: Array) -> list[tuple[_Margin, Array]]:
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
        _Margin(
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
