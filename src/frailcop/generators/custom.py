"""A user's own Archimedean generator."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import AccuracyWarning, Array
from frailcop._numerics.chebyshev import call_on_array
from frailcop._numerics.margins import Distribution
from frailcop.generators.base import Generator, Tails


def solve_decreasing(function: Callable[[Array], Array], levels: Array) -> Array:
    """log x where a decreasing function of x first falls to each level, by bisection."""
    low, high = np.full(levels.shape, -745.0), np.full(levels.shape, 709.0)
    for _ in range(64):
        middle = 0.5 * (low + high)
        above = function(np.exp(middle)) > levels
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return high


class Custom(Generator):
    """Your own generator. It is called on arrays, and so runs at the speed of NumPy.

    It needs ``derivative``, ``frailty`` or both. Models built on it can be pickled if the
    functions can, but not saved as JSON.

    Parameters
    ----------
    function : callable
        φ(x).
    inverse_function : callable, optional
        φ⁻¹(u). Without it, bisection is used.
    derivative_function : callable, optional
        ``(x, order)`` gives φ^(order)(x). Needed for densities and conditional distributions, and
        for sampling if there is no frailty.
    frailty : callable or SciPy distribution, optional
        The variable whose Laplace transform is φ. A callable draws it as ``frailty(size,
        numpy_generator)``.
    dim_limit : int, optional
        The d for which φ is d-monotone, if it is not completely monotone.

    Examples
    --------
    >>> from scipy import stats
    >>> generator = fc.generators.Custom(lambda x: 1 / (1 + x), frailty=stats.expon())
    >>> round(fc.ArchimedeanCopula(generator, 3).kendall_tau(), 9)
    0.333333333
    """

    def __init__(
        self,
        function: Callable[..., Any],
        inverse_function: Callable[..., Any] | None = None,
        derivative_function: Callable[..., Any] | None = None,
        frailty: Any = None,
        dim_limit: int | None = None,
    ) -> None:
        if not callable(function) or (derivative_function is None and frailty is None):
            raise ValueError("a generator needs its function, and its derivatives or its frailty")
        if not (
            frailty is None
            or callable(frailty)
            or hasattr(frailty, "rvs")
            or hasattr(frailty, "sample")
        ):
            raise ValueError(
                f"frailty must be a function or a SciPy distribution, got {checks.brief(frailty)}"
            )
        self.function, self.inverse_function = function, inverse_function
        self.derivative_function, self.frailty = derivative_function, frailty
        self.dim_limit = None if dim_limit is None else checks.integer("dim_limit", dim_limit, 2)
        callbacks: dict[str, Any] = {
            "log_value": self._log_value,
            "log_inverse": self._call_inverse,
        }
        if derivative_function is not None:
            callbacks["log_derivative"] = self._call_derivative
        if frailty is not None:
            callbacks["log_frailty"] = self._log_frailty
        self._handle = _native.custom_generator(callbacks, self.dim_limit or checks.MAX_DIM)
        self._check()

    @property
    def _has_derivatives(self) -> bool:
        return self.derivative_function is not None

    def _values(self, x: Array) -> Array:
        values = np.where(x > 0, call_on_array("function", self.function, x), 1)
        # Formulas like exp(x) / (1 + exp(x))**2 end in NaN where they should be zero.
        values = np.where(np.isnan(values) & (x > 700), 0, values)
        if (at := checks.first_true(~((values >= 0) & (values <= 1 + 1e-9)))) is not None:
            raise ValueError(f"a generator lies in [0, 1], got {values[at]} at x = {x[at]:.6g}")
        return np.minimum(values, 1)

    def _log_value(self, log_x: Array, *_: int) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.log(self._values(np.exp(log_x)))

    def _call_inverse(self, u: Array, *_: int) -> Array:
        if self.inverse_function is None:
            return solve_decreasing(self._values, u)
        x = call_on_array("inverse_function", self.inverse_function, u)
        if (at := checks.first_true(~(x > -1e-12))) is not None:
            raise ValueError(f"inverse_function must not be negative, got {x[at]} at u = {u[at]}")
        return np.log(np.clip(x, 5e-324, 1e308))

    def _call_derivative(self, log_x: Array, order: int, *_: int) -> Array:
        derivative = self.derivative_function
        assert derivative is not None
        x = np.exp(np.clip(log_x, -708, 708))
        sizes = (-1) ** order * call_on_array(
            "derivative_function", lambda x: derivative(x, order), x
        )
        sizes = np.where(np.isnan(sizes) & (x > 700), 0, sizes)
        if (at := checks.first_true(~(sizes >= 0))) is not None:
            raise ValueError(
                f"the generator is not {order}-monotone: its derivative of order {order} is "
                f"{(-1) ** order * sizes[at]:.6g} at x = {x[at]:.6g}"
            )
        with np.errstate(divide="ignore"):
            return np.log(sizes)

    def _log_frailty(self, _: Array, seed: int, count: int) -> Array:
        rng = np.random.default_rng(seed)
        draw = self.frailty
        is_distribution = hasattr(draw, "rvs") or hasattr(draw, "sample")
        values = Distribution(draw).rvs(count, rng) if is_distribution else draw(count, rng)
        return np.log(
            checks.each_or_all("frailty", checks.POSITIVE.check_all("frailty", values), count)
        )

    def _check(self) -> None:
        """Catches parts that do not belong together, which would give wrong numbers silently."""
        u = np.array([1 - 1e-4, 0.8, 0.5, 0.2, 0.01])
        log_x = self._call_inverse(u)
        x = np.exp(log_x)
        if not (np.allclose(self._values(x), u, rtol=1e-6) and (np.diff(x) > 0).all()):
            raise ValueError("function must fall from 1 to 0, and inverse_function must invert it")
        for order in (1, 2) if self._has_derivatives else ():
            before = self._log_value if order == 1 else self._call_derivative
            fall = np.exp(before(log_x[1:] - 1e-4, 1)) - np.exp(before(log_x[1:] + 1e-4, 1))
            slope = np.exp(self._call_derivative(log_x[1:], order))
            if not np.allclose(
                fall / 2e-4, x[1:] * slope, rtol=1e-4, atol=1e-6 * fall.max() / 2e-4 + 1e-9
            ):
                raise ValueError(
                    f"derivative_function(x, {order}) is not the function's derivative"
                )
        if self.frailty is not None:
            frailties = np.exp(self._log_frailty(u, 0, 20_000))
            if abs(np.exp(-np.outer(x, frailties)).mean(axis=1) - u).max() > 0.03:
                raise ValueError("function is not the Laplace transform of frailty")

    def _check_resolved(self, logits: Array) -> None:
        if ((logits > math.log(1e10)) | (logits < math.log(1e-300))).any():
            warnings.warn(
                "a Custom generator takes u itself, which here keeps fewer than six digits of its "
                "distance from 0 or 1",
                AccuracyWarning,
                stacklevel=checks.user_level(),
            )

    def _check_monotone(self, dim: int) -> None:
        if self.frailty is None:
            log_x = self._call_inverse(np.r_[1 - 1e-6, np.linspace(0.99, 0.01, 50), 1e-6])
            for order in range(1, dim + 1):
                self._call_derivative(log_x, order)

    @property
    def _tails(self) -> Tails:
        """Estimated from the function far out, so good to a few digits only."""
        near, far = self._call_inverse(np.array([1 - 1e-8, 1e-100]))
        rises = -np.expm1(self._log_value(near + np.array([0, 1.0])))
        at_zero = min(math.log(rises[1] / rises[0]), 1)
        log_x = min(far, 700) - np.array([2.0, 1, 0])
        falls = -np.diff(self._log_value(log_x))
        power = math.log(falls[1] / falls[0]) if falls.min() > 0 else 0.0
        if power < 1e-3:
            return Tails(at_zero, 0.0, float(falls[1]))
        if abs(power - 1) < 0.02:  # A power of x in front of the exponential moves it by so much.
            return Tails(at_zero, 1.0, float(falls[1] / np.diff(np.exp(log_x))[1]))
        return Tails(at_zero, power)
