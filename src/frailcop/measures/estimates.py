"""Numbers and arrays that carry their standard errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from frailcop._core import labels
from frailcop._core.checks import Array
from frailcop._runtime import extras


class Estimate(float):
    """A Monte Carlo result: a float that also has its standard error.

    Parameters
    ----------
    value : float
        The estimate.
    stderr : float, default 0
        Its standard error, which becomes the attribute ``stderr``.
    """

    stderr: float

    def __new__(cls, value: float, stderr: float = 0.0) -> Self:
        estimate = super().__new__(cls, value)
        estimate.stderr = float(stderr)
        return estimate


class Estimates(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of Monte Carlo results that also has their standard errors.

    What is computed or sliced from it is a plain array. A name as the index gives an `Estimate`.

    Parameters
    ----------
    values : ndarray
        The estimates.
    stderr : ndarray
        Their standard errors, in the same shape. They become the attribute ``stderr``.
    names : sequence of str, optional
        The label of each entry. They become the attribute ``names``.
    notional : float, optional
        The amount of which the values are fractions.
    """

    stderr: Array
    names: Sequence[str] | None = None
    notional: float | None = None

    def __new__(
        cls,
        values: Array,
        stderr: Array,
        names: Sequence[str] | None = None,
        notional: float | None = None,
    ) -> Self:
        estimates = np.asarray(values).view(cls)
        estimates.stderr, estimates.names, estimates.notional = stderr, names, notional
        return estimates

    def copy(self, order: Any = "C") -> Self:
        """Copy the values together with their errors.

        Parameters
        ----------
        order : str, default "C"
            Accepted as in NumPy, and ignored.

        Returns
        -------
        Estimates
            The copy.
        """
        return type(self)(np.array(self), np.array(self.stderr), self.names, self.notional)

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            The columns ``value`` and ``stderr``, with any names as the index. If they are
            fractions of a notional, ``amount`` and ``amount_stderr`` have them in its currency.
        """
        columns = {"value": np.ravel(self), "stderr": np.ravel(self.stderr)}
        if self.notional is not None:
            amounts = (self.notional * x for x in list(columns.values()))
            columns |= dict(zip(["amount", "amount_stderr"], amounts, strict=True))
        return extras.require("pandas", "pandas").DataFrame(columns, self.names)

    def __deepcopy__(self, memo: object) -> Any:
        return self.copy() if hasattr(self, "stderr") else np.array(self)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return np.asarray(self)[key]
        places = [k for k, name in enumerate(self.names or ()) if name == labels.normalized(key)]
        if len(places) != 1:
            raise KeyError(f"{len(places)} entries have the name {key!r}")
        return Estimate(self[places[0]], self.stderr[places[0]])

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(result)[()] if return_scalar else np.asarray(result)

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimates, (
            np.asarray(self),
            getattr(self, "stderr", None),
            self.names,
            self.notional,
        )


def mean_of(values: Array) -> Estimate:
    spread = values.std(ddof=1) if len(values) > 1 else math.inf
    return Estimate(values.mean(), spread / math.sqrt(len(values)))


def effective_size(weights: Array) -> float:
    """Kish's effective sample size: so many equal weights would give a mean as steady."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0
