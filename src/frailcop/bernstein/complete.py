"""A complete Bernstein function from a user's formula."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Complex
from frailcop._core.model import Model
from frailcop._numerics.laplace import complex_log1p
from frailcop.bernstein.base import BernsteinFunction, Shape
from frailcop.bernstein.formula import Bounds, Parametric, Tabulated, with_values

_BRANCHES = (
    "If it is one, write it so that its only cut is the negative axis, as with "
    "sqrt(z) * sqrt(z + 2) for sqrt(z * (z + 2))"
)
_FAULTS = {
    1: "it must be finite, but is {value} at z = {z}. If it overflows there, rewrite it",
    2: "it must be real and not negative for z > 0, but is {value} at z = {z}",
    3: "its imaginary part must not be negative in the upper half-plane, but is near z = {z}. "
    + _BRANCHES,
    4: "psi(z) / z must not have a positive imaginary part in the upper half-plane, but has at "
    "z = {z}: it grows faster than a concave function can",
    5: "it must be analytic, but is not near z = {z}, or has lost its digits there. Avoid abs, "
    "real parts, comparisons and differences that cancel",
    6: "its values next to the negative axis must determine all others, but do not give "
    "{value} at z = {z}, unless it has lost too many digits there. " + _BRANCHES,
}


class StieltjesMeasure(Model):
    """σ of Ψ(x) = killing + drift·x + ∫ x / (x + t) σ(dt), good to a relative ``error``.

    It has ``weights`` at ascending ``rates``. The tails ``low`` and ``high`` beyond them are each
    (log edge, height, index), for the density height·(t / edge)^index in log t.
    """

    def __init__(
        self,
        rates: ArrayLike,
        weights: ArrayLike,
        killing: float,
        drift: float,
        error: float,
        low: Sequence[float],
        high: Sequence[float],
    ) -> None:
        self.rates = checks.POSITIVE.check_all("rates", rates)
        self.weights = checks.POSITIVE.check_all("weights", weights)
        self.killing = checks.NON_NEGATIVE.check("killing", killing)
        self.drift = checks.NON_NEGATIVE.check("drift", drift)
        self.error = checks.PROBABILITY.check("error", error)
        self.low, self.high = (
            tuple(checks.REAL.check_all("a tail", tail, 1).tolist()) for tail in (low, high)
        )
        if self.rates.ndim != 1 or self.rates.shape != self.weights.shape:
            raise ValueError("rates and weights must be sequences of one length")
        if len(self.low) != 3 or len(self.high) != 3:
            raise ValueError("a tail must be (log edge, height, index)")

    def _compiled(self) -> _native.Bernstein:
        ends = np.r_[self.killing, self.drift, self.error, self.low, self.high]
        return _native.bernstein_stieltjes(self.rates, self.weights, ends)


class _Careful(np.ndarray[Any, Any]):
    """An array whose log1p keeps its digits; NumPy's loses them for small complex numbers."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        def plain(arrays: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(x.view(np.ndarray) if isinstance(x, _Careful) else x for x in arrays)

        if "out" in options:
            options["out"] = plain(options["out"])
        if ufunc is np.log1p and not options and np.iscomplexobj(inputs[0]):
            result = complex_log1p(*plain(inputs))
        else:
            result = getattr(ufunc, method)(*plain(inputs), **options)
        return result.view(_Careful) if isinstance(result, np.ndarray) else result


def _values(function: Callable[[Any], ArrayLike], z: Complex) -> Complex:
    """Whether or not it was written for arrays."""

    def at(point: complex) -> ArrayLike:
        try:
            return function(point)
        except (OverflowError, ZeroDivisionError):
            return math.nan
        except TypeError as error:
            raise ValueError(f"formula must take complex arguments: {error}") from error

    with np.errstate(all="ignore"):
        try:
            values = function(z.copy().view(_Careful))
        except (TypeError, ValueError):
            values = [at(point) for point in z.tolist()]  # type: ignore[assignment]
    try:
        return np.array(
            np.broadcast_to(np.asarray(values).astype(complex, casting="safe"), z.shape)
        )
    except (TypeError, ValueError):
        raise ValueError(
            f"formula must give one number for each z, got {checks.brief(values)}"
        ) from None


def _survey(formula: Callable[..., ArrayLike], /, **values: float) -> StieltjesMeasure:
    function, fault = with_values("formula", formula, values), np.zeros(3)

    def on_pairs(pairs: Array, *_: int) -> Array:
        return _values(function, pairs.view(complex)).view(float)

    try:
        psi = _native.bernstein_complete(on_pairs, fault)
    except ValueError as error:
        z = np.array([complex(*fault[1:])])
        if not fault[0]:
            if _values(function, np.ones(1, complex))[0] == 0:
                raise ValueError("formula must not be zero") from None
            raise error
        point, value = (f"{x if x.imag else x.real:.4g}" for x in (z[0], _values(function, z)[0]))
        cause = _FAULTS[int(fault[0])].format(z=point, value=value)
        where = f" at {values}" if values else ""
        raise ValueError(f"formula is no complete Bernstein function{where}: {cause}") from None
    ends = np.empty(9)
    rates, weights = np.empty((2, psi.stieltjes_measure(np.empty(0), np.empty(0), ends)))
    psi.stieltjes_measure(rates, weights, ends)
    killing, drift, error_bound, *tails = ends.tolist()
    measure = StieltjesMeasure(
        rates, weights, killing, drift, error=error_bound, low=tails[:3], high=tails[3:]
    )
    object.__setattr__(measure, "_compiled", lambda: psi)  # It would be built just the same.
    return measure


class Complete(Parametric, BernsteinFunction):
    """Your own complete Bernstein function, from its formula for complex arguments.

    The class is checked numerically, and the Stieltjes measure is tabulated once, to about 1e-13.
    The result then runs in the kernels and can be saved. A saved or pickled copy holds that table
    and the parameters' values, but not your function, so fits leave its parameters alone.

    Parameters
    ----------
    formula : callable
        ``formula(z, **parameters)`` gives Ψ(z) for a complex array with Im z ≥ 0. It must be
        analytic there, as NumPy's powers, roots and logarithms of z are.
    $formula_bounds
    $formula_parameters

    Raises
    ------
    ValueError
        If the function is not complete. It names the condition that fails, and where.

    Examples
    --------
    >>> psi = fc.bernstein.Complete(lambda z, a: np.log1p(z**a), a=0.5, bounds={"a": (0, 1)})
    >>> print(round(fc.MinStableCopula(psi, 2, "log").matching(upper_tail=0.75).psi.a, 6))
    0.46301
    """

    def __init__(
        self,
        formula: Callable[..., ArrayLike] | Tabulated,
        bounds: Bounds | None = None,
        **parameters: float,
    ) -> None:
        survey = functools.partial(_survey, formula)  # type: ignore[arg-type]
        self.formula = self._tabulate("formula", formula, survey, bounds, parameters)
        self._measure = checks.instance(
            "the table", self.formula.table, StieltjesMeasure, "a StieltjesMeasure"
        )
        self._handle = self._measure._compiled()

    @functools.cached_property
    def _shape(self) -> Shape:
        measure = self._measure
        moments = measure.low[2] if measure.low[1] else math.inf
        height, index = measure.high[1:]
        return Shape(
            jurek=True,
            complete=True,
            index_at_zero=0 if measure.killing else min(moments, 1),
            index_at_infinity=1 if measure.drift else max(index, 0),
            log_growth=height * (index == 0),
            drift=measure.drift,
            killing=measure.killing,
            moments=moments,
        )

    @functools.cached_property
    def is_self_decomposable(self) -> bool:
        return self._falls_in_log_size()
