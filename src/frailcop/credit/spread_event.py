"""A model with both spread risk and event risk."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, POSITIVE, Array, Interval
from frailcop._core.model import Model
from frailcop._numerics import log_odds
from frailcop._numerics.cir import IntegratedCIR, TickCounts
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.bernstein.base import BernsteinFunction, as_complete, check_psi, complex_values
from frailcop.copulas.base.protocols import Construction, CountDistribution, handle_of
from frailcop.copulas.levy_frailty import LevyFrailtyCopula
from frailcop.credit.curves import HazardCurve, check_times
from frailcop.credit.exact.chains import clock_rate, mix_steps
from frailcop.credit.exact.equal_names import capped_share_of_exponent, exact_counts

MOST_STEPS = 20_000


class SpreadEventModel(Model):
    """A subordinator on a random clock: H(t) = Λ(A(t)), with A the integral of a CIR intensity.

    The intensity moves spreads, and the jumps of Λ make joint defaults. E exp(−x·H(t)) is the CIR
    bond price at Ψ(x) / Ψ(1). Mai's thesis (Section 5.3) outlines such a model; this
    specification is the project's own.

    It takes the place of a copula in the pricing functions, for a portfolio of any size. There each
    name's time is changed so that it keeps the portfolio's hazard; with `hazard_curve` as that
    hazard, nothing is changed.

    Parameters
    ----------
    psi : BernsteinFunction
        The Laplace exponent Ψ of the subordinator Λ.
    kappa, theta, sigma, intensity : float
        The intensity follows dλ = kappa·(theta − λ)·dt + sigma·√λ·dW from λ(0) = intensity, with t
        in years.
    steps_per_year : int, default 24
        Simulation, and only that, integrates λ on a time grid; see `grid_bias`.

    Examples
    --------
    >>> model = fc.credit.SpreadEventModel(fc.bernstein.Gamma(5), 0.5, 0.02, 0.1, 0.01)
    >>> pmf = model.default_count_pmf(125, 5)
    >>> bool(np.isclose(pmf @ np.arange(126) / 125, 1 - model.survival(5)))
    True
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {
        "kappa": Interval(1e-4, 50, "[]"),
        "theta": Interval(1e-6, 10, "[]"),
        "sigma": Interval(1e-4, 5, "[]"),
        "intensity": Interval(0, 10, "[]"),
    }
    _scale_free = ("psi",)

    def __init__(
        self,
        psi: BernsteinFunction,
        kappa: float,
        theta: float,
        sigma: float,
        intensity: float,
        steps_per_year: int = 24,
    ) -> None:
        self.psi = check_psi(psi)
        self.kappa, self.theta = self._checked("kappa", kappa), self._checked("theta", theta)
        self.sigma = self._checked("sigma", sigma)
        self.intensity = self._checked("intensity", intensity)
        self.steps_per_year = checks.integer("steps_per_year", steps_per_year, 1, 10_000)
        self._clock = IntegratedCIR(self.kappa, self.theta, self.sigma, self.intensity)
        self._unit_psi = psi.normalized()

    def survival(self, t: ArrayLike, names: int = 1) -> Array:
        """Compute the probability that some given names all outlive t.

        Parameters
        ----------
        $times
        names : int, default 1
            How many names they are.

        Returns
        -------
        $at_x
        """
        level = self._unit_psi(checks.integer("names", names, 1))
        return np.exp(-self._clock.exponent(level, NON_NEGATIVE.check_all("t", t)))

    def hazard_curve(self, times: ArrayLike) -> HazardCurve:
        """Build the curve that has the model's survival probabilities.

        Parameters
        ----------
        times : array_like
            Increasing times in years, at which the probabilities agree.

        Returns
        -------
        HazardCurve
            The curve of one name.
        """
        knots = check_times("times", times)
        rises = np.diff(self._clock.exponent(1.0, knots), prepend=0)
        return HazardCurve(knots, rises / np.diff(knots, prepend=0))

    def default_count_pmf(self, dim: int, t: ArrayLike) -> Array:
        """Compute the exact distribution of the number of defaults up to t.

        Parameters
        ----------
        dim : int
            The number of names.
        $times

        Returns
        -------
        ndarray of shape ``t.shape + (dim + 1,)``
            The probabilities of 0, 1, ..., dim defaults.
        """
        times, dim = NON_NEGATIVE.check_all("t", t), checks.integer("dim", dim, 1)
        logits = log_odds.from_hazard(self._clock.exponent(1.0, times.ravel()))
        return exact_counts(self, dim, logits).reshape(*times.shape, dim + 1)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield _OnClock(self, dim)

    def _steps(self, horizon: float) -> int:
        steps = math.ceil(horizon * self.steps_per_year)
        if steps > MOST_STEPS:
            raise ValueError(
                f"a grid may have {MOST_STEPS:,} steps, but {horizon:.4g} years of model time need "
                f"{steps:,}; lower steps_per_year, or raise the intensity to that of the pool"
            )
        return max(steps, 1)

    def grid_bias(self, horizon: float, names: int = 1) -> float:
        """Compute exactly how far the time grid biases a simulated `survival`.

        Parameters
        ----------
        $horizon
        names : int, default 1
            How many names must all survive.

        Returns
        -------
        float
            The probability under simulation, less the true one.
        """
        horizon, truth = POSITIVE.check("horizon", horizon), self.survival(horizon, names)
        level = float(self._unit_psi(names))
        return math.exp(
            -self._clock.exponent_on_grid(level, horizon, self._steps(horizon))
        ) - float(truth)

    def _chunks(self, dim: int, size: int, horizon: float, seed: int) -> Iterator[Array]:
        steps, copula = self._steps(horizon), LevyFrailtyCopula(self.psi, max(dim, 2))
        rows = max(1, min(4096, 2**22 // max(dim, steps)))
        for start in range(0, size, rows):
            clocks = self._clock.paths(horizon, steps, rows, np.random.default_rng([seed, start]))
            on_clock = -np.log(copula.rvs(min(rows, size - start), rng=seed, start=start)[:, :dim])
            grid = np.linspace(0, horizon, steps + 1)
            pairs = zip(on_clock, clocks, strict=False)
            yield np.array([np.interp(own, clock, grid, right=np.inf) for own, clock in pairs])

    def default_times(self, dim: int, size: int, horizon: float, rng: Seed = None) -> Array:
        """Simulate the default times.

        Shocks and intensities are exact. The clock is the trapezoidal sum of the intensities on
        the grid, with a bias of the order of the squared step.

        Parameters
        ----------
        dim : int
            The number of names.
        $size
        $horizon
        $rng

        Returns
        -------
        ndarray of shape (size, dim)
            Times in years. They are infinite for names that outlive the horizon.
        """
        dim = checks.integer("dim", dim, 1, checks.MAX_DIM)
        size = checks.integer("size", size, 1)
        horizon = POSITIVE.check("horizon", horizon)
        require_memory("size", size, 8 * dim)
        return np.vstack(list(self._chunks(dim, size, horizon, seed_from(rng))))

    def _lifetimes(self, reach: Array, size: int, seed: int) -> Iterator[Array]:
        horizon = max(float(self._clock.time_of(reach.max())), 1e-6)
        for times in self._chunks(len(reach), size, horizon, seed):
            dead = np.isfinite(times)
            times[dead] = self._clock.exponent(1.0, times[dead])
            yield times


@dataclass
class _OnClock(CountDistribution):
    model: SpreadEventModel
    dim: int

    def counts(self, logits: Array) -> Array:
        clock, rates = self.model._clock, self.model._unit_psi.shock_size_rates(self.dim)
        times = clock.time_of(log_odds.to_hazard(logits))
        counters = [TickCounts(clock, clock_rate(rates), t) for t in times]

        def ticks(steps: Array) -> tuple[Array, Array]:
            weights, rests = zip(*[counter.batch(steps) for counter in counters], strict=True)
            return np.array(weights), np.array(rests)

        return mix_steps(rates, len(times), ticks)

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        clock = self.model._clock
        psi = handle_of(as_complete(self.model._unit_psi))
        hazard = log_odds.to_hazard(logit)
        t = clock.time_of(np.array(hazard))
        return capped_share_of_exponent(
            lambda z: clock.exponent(complex_values(psi, z), t),
            hazard,
            levels,
            survivors,
            self.model.psi.is_complete,
        )
