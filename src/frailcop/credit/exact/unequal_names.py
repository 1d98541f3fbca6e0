"""The loss distribution of unequal names and its sensitivities, for each construction."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._numerics.log_odds import from_hazard, to_hazard
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base import protocols

if TYPE_CHECKING:
    from frailcop.generators.frailty import Frailty

SURE = 40  # A name outlives this cumulative hazard with a probability below rounding.
MOST_KEPT = 2**27  # doubles, for the way back through the names


@dataclass
class Task:
    """Each name's loss in ``steps``, and ``payoffs`` (count, points) to be differentiated.

    A result has one row for each date: the distribution, the payoffs' slopes by each name's
    cumulative hazard, and their jumps if that name is sure to default. Where hazards are equal, the
    slopes are those of one name's rise, or if ``together``, the shares in a rise of them all.
    """

    steps: Array
    payoffs: Array
    negligible: float
    workers: int | None = None
    together: bool = False

    def __post_init__(self) -> None:
        self.grid = _native.Grid(self.steps, self.payoffs, self.negligible)
        self.shape = (2, len(self.payoffs), len(self.steps))

    def run(self, n_dates: int, fill: Callable[[int, Array], None]) -> Array:
        out = np.zeros((n_dates, self.payoffs.shape[1] + math.prod(self.shape)))

        def piece(low: int, high: int) -> None:
            for date in range(low, high):
                fill(date, out[date])

        run_rows(piece, n_dates, self.workers)
        return out

    def effects(self, rows: Array) -> Array:
        """A view of a result, (2, dates, payoffs, names): the slopes and the jumps."""
        return rows[:, self.payoffs.shape[1] :].reshape(len(rows), *self.shape).swapaxes(0, 1)


class LossConvolution(ABC):
    """Hazards are cumulative, (dates, names)."""

    @abstractmethod
    def losses(self, task: Task, hazards: Array) -> Array: ...

    @abstractmethod
    def work(self, hazards: Array, steps: Array, points: int) -> float:
        """A rough count of the products for one date, of which a thread does 1e10 in a second."""

    def kept(self, dim: int) -> int:
        """The doubles that the sensitivities keep for each point of the grid."""
        return 16 * dim


def _static_work(steps: Array, points: int) -> float:
    """Given the factor, the distribution is negligible outside some standard deviations."""
    window = min(points, 16 * math.sqrt(steps @ steps) + steps.max())
    return (80 + 6 * math.sqrt(len(steps))) * len(steps) * (window + 20)


@dataclass
class _Independent(LossConvolution):
    def losses(self, task: Task, hazards: Array) -> Array:
        with np.errstate(divide="ignore"):
            logs = np.log(hazards)
        out = task.run(
            len(logs),
            lambda k, row: task.grid.frailty(np.zeros(1), np.ones(1), logs[k], False, row),
        )
        task.effects(out)[0] /= np.maximum(hazards, 1e-300)[:, None]
        return out

    def work(self, hazards: Array, steps: Array, points: int) -> float:
        return _static_work(steps, points) / 5


@dataclass
class _Latent(LossConvolution):
    df: float
    loadings: Array

    def losses(self, task: Task, hazards: Array) -> Array:
        return task.run(
            len(hazards),
            lambda k, row: task.grid.elliptical(self.df, self.loadings, hazards[k], row),
        )

    def work(self, hazards: Array, steps: Array, points: int) -> float:
        return _static_work(steps, points) * (1 if self.df == math.inf else 20 + 40 / self.df)


@dataclass
class _Chain(LossConvolution):
    handle: _native.Copula
    reflected: bool

    def fill(self, task: Task, own: Array, out: Array) -> None:
        """At the hazards of the copula itself, by which the slopes are too."""
        apart = own * (1 + 1e-12 * np.arange(len(own))) if task.together else own
        task.grid.shocks(self.handle, apart, self.reflected, out)
        if task.together:
            groups = np.unique(own, return_inverse=True)[1]
            for slopes in task.effects(out[None])[0, 0]:
                slopes[:] = (np.bincount(groups, slopes) / np.bincount(groups))[groups]

    def losses(self, task: Task, hazards: Array) -> Array:
        own = to_hazard(-from_hazard(hazards)) if self.reflected else hazards
        out = task.run(len(own), lambda k, row: self.fill(task, own[k], row))
        if self.reflected:
            task.effects(out)[0] /= -np.expm1(hazards.clip(1e-300, 700))[:, None]
        return out

    def work(self, hazards: Array, steps: Array, points: int) -> float:
        groups, dim = len(np.unique(hazards[-1])), len(steps)
        if dim > _native.MAX_POOL or dim * points > MOST_KEPT // 8:
            return math.inf
        return dim**2 * ((groups - 1) / 8 * (points + 200) + 4 * points)

    def kept(self, dim: int) -> int:
        return dim * (dim + 3) // 2


@dataclass
class _ScaledNames(LossConvolution):
    """Given the frailty, the names follow the ``chain``, or else are independent."""

    frailty: "Frailty"
    chain: _Chain | None
    reflected: bool

    def losses(self, task: Task, hazards: Array) -> Array:
        logits = np.where(hazards < SURE, from_hazard(hazards), np.inf)
        scales = self.frailty.log_scales(-logits if self.reflected else logits)
        rules = self.frailty.rules(scales, task.negligible)

        def fill(date: int, row: Array) -> None:
            if self.chain is None:
                task.grid.frailty(*rules[date], scales[date], self.reflected, row)
                return
            part = np.empty_like(row)
            for log_frailty, weight in zip(*rules[date], strict=True):
                own = np.exp(np.minimum(log_frailty + scales[date], math.log(700)))
                self.chain.fill(task, own, part)
                task.effects(part[None])[0] *= own
                row += weight * part

        out, inner = task.run(len(rules), fill), np.isfinite(scales)
        if len(task.payoffs):
            rates = np.exp(-hazards - self.frailty.log_slopes(np.where(inner, scales, 0))) * inner
            task.effects(out)[0] *= (-rates if self.reflected else rates)[:, None]
        return out

    def work(self, hazards: Array, steps: Array, points: int) -> float:
        if self.chain is None:
            return 2 * _static_work(steps, points)
        return 200 * self.chain.work(hazards, steps, points)

    def kept(self, dim: int) -> int:
        return super().kept(dim) if self.chain is None else self.chain.kept(dim)


@dataclass
class _MixedNames(LossConvolution):
    parts: list[tuple[float, LossConvolution]]

    def losses(self, task: Task, hazards: Array) -> Array:
        return np.sum(
            [weight * distribution.losses(task, hazards) for weight, distribution in self.parts],
            axis=0,
        )

    def work(self, hazards: Array, steps: Array, points: int) -> float:
        return sum(distribution.work(hazards, steps, points) for _, distribution in self.parts)

    def kept(self, dim: int) -> int:
        return max(distribution.kept(dim) for _, distribution in self.parts)


def loss_convolution(
    model: protocols.Constructed, dim: int, one_date: bool = False, reflected: bool = False
) -> LossConvolution:
    """From the first of the model's constructions that gives one.

    ``one_date`` says that all names have the same hazard, and that no sensitivities are wanted.
    """
    subject = type(model).__name__
    for way in protocols.constructions(model, dim):
        match way:
            case protocols.Independent():
                return _Independent()
            case protocols.LatentFactor(df, loadings):  # It is its own reflection.
                return _Latent(df, loadings)
            case protocols.DeathChain(handle):
                return _Chain(handle, reflected)
            case protocols.FrailtyProcess(psi) if one_date:
                return _Chain(_native.levy_frailty(protocols.handle_of(psi), dim), reflected)
            case protocols.ScaleMixture(frailty, copula):
                inner = (
                    _Independent()
                    if copula is None
                    else loss_convolution(copula, dim, one_date, reflected)
                )
                return _ScaledNames(
                    frailty, inner if isinstance(inner, _Chain) else None, reflected
                )
            case protocols.Mixture(parts):
                return _MixedNames(
                    [(w, loss_convolution(x, dim, one_date, reflected)) for w, x in parts if w]
                )
            case protocols.Reflection(copula):
                return loss_convolution(copula, dim, one_date, not reflected)
            case protocols.Lacking(why):
                subject += f" {why}"
    raise NotImplementedError(
        f"the distribution of the loss of unequal names under {subject} has no formula here; "
        'use method="monte_carlo"'
    )
