"""Fitting bivariate compound Poisson processes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import MODERATE, Array, Interval
from frailcop._core.docs import documented
from frailcop._core.model import Model
from frailcop.inference.fitting import announce
from frailcop.inference.result import FittedParameters
from frailcop.inference.search.optimum import maximum_likelihood, observed_covariance
from frailcop.inference.search.parameters import FreeParameters
from frailcop.levy.copulas import PARAMETER, CompoundLevyCopula
from frailcop.levy.jump_distributions import JUMP_LAWS, JumpDistribution
from frailcop.levy.poisson import CompoundPoisson, check_jumps, jump_terms

LEAST_TELLING = 30  # jumps, for the lack of one kind to be no accident


class _Parameters(Model):
    _ranges: ClassVar[Mapping[str, Interval]] = {
        "theta": PARAMETER,
        "phi": PARAMETER,
    } | dict.fromkeys(["rates", "shapes", "scales"], MODERATE)

    def __init__(self, theta: float, phi: float, rates: Any, shapes: Any, scales: Any) -> None:
        self.copula = CompoundLevyCopula(theta, phi)
        self.theta, self.phi = self.copula.theta, self.copula.phi
        self.rates, self.shapes, self.scales = np.array([rates, shapes, scales], float)


@dataclass
class _Criteria:
    """Each gives one term for each jump, and last the term for the waiting."""

    sizes: Array
    horizon: float
    distributions: list[JumpDistribution]
    paper: bool

    def _by_margin(self, name: str, model: _Parameters) -> Array:
        scaled = np.where(self.sizes > 0, self.sizes / model.scales, 1).T
        with np.errstate(over="ignore"):
            parts = zip(self.distributions, model.shapes, scaled, strict=True)
            return np.column_stack(
                [getattr(distribution, name)(shape, x) for distribution, shape, x in parts]
            )

    def marginal(self, model: _Parameters) -> Array:
        logs = self._by_margin("logpdf", model) + np.log(model.rates / model.scales)
        return np.r_[
            np.where(self.sizes > 0, logs, 0).sum(axis=1), -self.horizon * model.rates.sum()
        ]

    def whole(self, model: _Parameters) -> Array:
        terms = jump_terms(model.copula, model.rates, self._by_margin("sf", model), self.sizes > 0)
        if self.paper:  # It counts each jump once, at one rate.
            return (
                self.marginal(model)
                + np.r_[terms - np.log(model.rates[0]), self.horizon * model.rates[0]]
            )
        return self.marginal(model) + np.r_[terms, self.horizon * model.copula(model.rates)]


def _godambe(free: FreeParameters[Any], slopes: Callable[[Array], Array], point: Array) -> Array:
    """The covariance of the root of estimating equations that are sums over Poisson points."""
    information = free.jacobian(lambda x: slopes(x).sum(axis=0), point, 3e-4)
    try:
        influence = np.linalg.solve(information, slopes(point)[:-1].T)
    except np.linalg.LinAlgError:
        return np.full(information.shape, np.inf)
    return influence @ influence.T


def _misfit(model: _Parameters, sizes: Array, horizon: float) -> str | None:
    """The full likelihood describes all jumps, so it misleads if one kind of them was left out."""
    joint = float(model.copula(model.rates))
    expected = horizon * np.r_[joint, model.rates - joint]
    both = sizes.all(axis=1)
    seen = np.r_[both.sum(), (sizes[~both] > 0).sum(axis=0)]
    if both.all() and len(sizes) >= LEAST_TELLING:
        return (
            "every jump is joint, but the full likelihood expects the single ones too, so its "
            'rates and parameters are biased; give all jumps, or use likelihood="paper"'
        )
    if ((seen == 0) & (expected > LEAST_TELLING)).any():
        return (
            f"the model expects {expected.round().astype(int).tolist()} jumps of both, the first "
            f"and the second alone, but the data has {seen.tolist()}; give all jumps"
        )
    return None


@documented
@dataclass(frozen=True, eq=False, repr=False)
class CompoundPoissonFit(FittedParameters):
    """The result of `fit_compound_poisson`.

    Its parameters are ``theta``, ``phi``, and each margin's ``rate``, ``shape`` and ``scale``.

    Attributes
    ----------
    process : CompoundPoisson
        The fitted process.
    $estimates
    """

    process: CompoundPoisson

    @property
    def copula(self) -> Any:
        """The fitted Lévy copula."""
        return self.process.copula

    def _title(self) -> str:
        return f"Compound Poisson processes joined by {self.copula!r}"


@documented
def fit_compound_poisson(
    jumps: ArrayLike,
    horizon: float,
    margins: str | Sequence[str] = "gamma",
    phi: float | None = None,
    likelihood: str = "full",
    method: str | None = None,
) -> CompoundPoissonFit:
    """Fit two compound Poisson processes that are joined by a `CompoundLevyCopula`.

    Parameters
    ----------
    jumps : array of shape (n, 2)
        All jumps up to the horizon; a zero means that this component did not jump.
    horizon : float
        The length of the observation, in the unit of time that the rates will have.
    margins : {"gamma", "weibull", "lognormal"}, or one for each component, default "gamma"
        The family of the jump sizes.
    phi : float, optional
        Hold φ at this value. By default it is estimated.
    likelihood : {"full", "paper"}, default "full"
        The paper's criterion (Proposition 1) takes joint jumps only and ignores the copula's
        normalization, so it is no likelihood, and its AIC is only formal.
    method : {"joint", "two_step"}, optional
        All parameters at once, or the margins first. The default is "joint" for the full likelihood
        and "two_step" for the paper's. The standard errors account for the first step.

    Returns
    -------
    CompoundPoissonFit
        The fitted process, with its parameters and their standard errors.

    Warns
    -----
    $unconverged

    Examples
    --------
    >>> from scipy import stats
    >>> truth = fc.levy.CompoundPoisson(fc.levy.CompoundLevyCopula(2, 1), 100, stats.gamma(2))
    >>> _, jumps = truth.simulate(30, rng=1)
    >>> round(fc.levy.fit_compound_poisson(jumps, 30, phi=1).params["theta"])
    2
    """
    sizes, horizon = check_jumps(jumps), checks.POSITIVE.check("horizon", horizon)
    paper = checks.choice("likelihood", likelihood, ("full", "paper")) == "paper"
    method = method or ("two_step" if paper else "joint")
    joint = checks.choice("method", method, ("joint", "two_step")) == "joint"
    names = [margins] * 2 if isinstance(margins, str) else list(margins)
    distributions = [JUMP_LAWS[checks.choice("margins", name, tuple(JUMP_LAWS))] for name in names]
    columns = [column[column > 0] for column in sizes.T]
    if len(distributions) != 2:
        raise ValueError(f"margins must be one name or two, got {margins}")
    if any(len(column) < 5 or np.ptp(column) <= 1e-5 * column.max() for column in columns):
        raise ValueError("each component needs at least five jumps, of different sizes")
    if paper and not sizes.all():
        raise ValueError('the paper\'s criterion takes joint jumps only; use likelihood="full"')
    shapes, scales = zip(
        *[distribution.fit(x) for distribution, x in zip(distributions, columns, strict=True)],
        strict=True,
    )
    rates = [len(column) / horizon for column in columns]
    criteria = _Criteria(sizes, horizon, distributions, paper)
    start = _Parameters(1.0, 1.0 if phi is None else phi, rates, shapes, scales)
    held = [] if phi is None else ["phi"]
    if paper:
        held += ["rate_0", "rate_1"]
    marginal = [f"{name}_{k}" for name in ("rate", "shape", "scale") for k in (0, 1)]
    for fixed in [held + marginal, held] if joint else [held + marginal]:
        free = FreeParameters(start, fixed)
        best = maximum_likelihood(
            free,
            lambda x, free=free: float(criteria.whole(free.at(x)).sum()),  # type: ignore[misc]
            "some jumps lie too far out for these margins",
        )
        start = free.at(best.point)
    free = FreeParameters(start, held)
    second_step = np.array([joint or name not in marginal for name in free.names])

    def slopes(at: Array) -> Array:
        scores = np.empty((len(sizes) + 1, len(at)))
        scores[:, second_step] = free.jacobian(
            lambda x: criteria.whole(free.at(x)), at, 3e-4, second_step
        )
        if not joint:
            scores[:, ~second_step] = free.jacobian(
                lambda x: criteria.marginal(free.at(x)), at, only=~second_step
            )
        return scores

    if joint and not paper:
        cov = observed_covariance(free, lambda x: criteria.whole(free.at(x)).sum(), free.start)
    else:
        cov = _godambe(free, slopes, free.start)
    if not paper and (misfit := _misfit(start, sizes, horizon)):
        best.reject(misfit)
    best.point, best.cov, best.on_boundary = free.start, cov, free.on_boundary(free.start)
    frozen = [
        distribution.frozen(*pair)
        for distribution, *pair in zip(distributions, start.shapes, start.scales, strict=True)
    ]
    result = CompoundPoissonFit(
        f"{likelihood}, {method}",
        len(sizes),
        **FittedParameters._fields(free, best),
        process=CompoundPoisson(start.copula, start.rates, frozen),
    )
    announce(result)
    return result
