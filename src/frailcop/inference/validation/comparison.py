"""Fits to the same data, side by side."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from frailcop._core import checks, labels
from frailcop._core.checks import Array
from frailcop.inference.data import ranks
from frailcop.inference.estimators.pair_tables import pair_loglik
from frailcop.inference.estimators.shock_likelihood import has_shock_likelihood
from frailcop.inference.result import FitResult
from frailcop.inference.validation.diagnostics import distance, uniforms

CRITERIA = ("aic", "bic", "pair_aic", "distance")


class _Row(dict[str, Any]):
    """The entries that are functions are computed when they are first read."""

    def __getitem__(self, key: str) -> Any:
        if callable(value := super().__getitem__(key)):
            self[key] = value = value()
        return value

    def __iter__(self) -> Iterator[str]:  # With its own iterator, `dict(row)` reads each entry.
        return iter(list(super().keys()))

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def items(self) -> Any:
        return dict(self).items()

    def values(self) -> Any:
        return dict(self).values()

    def __eq__(self, other: object) -> bool:
        return dict(self) == (dict(other) if isinstance(other, dict) else other)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Several fits to the same data, the best first. It prints as a table.

    Attributes
    ----------
    rows : list of dict
        The figures of each model, which ``pandas.DataFrame(rows)`` takes.
    criterion : str
        The figure by which they are ordered.
    fits : dict from str to FitResult
        The results by name.
    skipped : dict from str to str
        Why each remaining candidate has no result.
    aic_among_densities : bool
        Whether the AIC decides the order among the models with a density, whatever the criterion.
    """

    rows: list[dict[str, Any]]
    criterion: str
    fits: dict[str, FitResult] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    aic_among_densities: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"fits": {}, "skipped": {}} | state)  # An older pickle has neither.

    @property
    def best(self) -> FitResult:
        """The first fit that converged, or else the first of all."""
        return min(self.fits.values(), key=lambda fit: not fit.converged)

    @property
    def shown(self) -> list[str]:
        """The figures of the printed table."""
        return list(dict.fromkeys(["loglik", "aic", "bic", self.criterion]))

    def __repr__(self) -> str:
        width = max(len(row["model"]) for row in [*self.rows, {"model": "model"}]) + 2
        lines = [
            f"{'model':{width}}{'method':14}{'params':>6}" + "".join(f"{n:>12}" for n in self.shown)
        ]
        for row in self.rows:
            cells = "".join(
                f"{'-':>12}" if row.get(n) is None else f"{row[n]:12.6g}" for n in self.shown
            )
            flag = "" if row["converged"] else "  not converged"
            lines.append(
                f"{row['model']:{width}}{row['method']:14}{row['n_params']:6}{cells}{flag}"
            )
        notes = [f"{name} was skipped: {reason}" for name, reason in self.skipped.items()]
        among = ", and by aic among those that have one" if self.aic_among_densities else ""
        return "\n".join([*lines, f"Ordered by {self.criterion}{among}.", *notes])


def _pair_aic(fit: FitResult) -> float:
    return 2 * (len(fit.params) - pair_loglik(fit.copula, uniforms(fit)))


def _is_plain(fit: FitResult) -> bool:
    return fit._censored is None and fit._weights is None


def _row(name: str, fit: FitResult) -> _Row:
    def unless_censored(figure: Callable[[FitResult], float]) -> Any:
        return functools.partial(figure, fit) if _is_plain(fit) else None

    return _Row(
        model=name,
        method=fit.method,
        n_params=len(fit.params),
        loglik=fit.loglik,
        aic=fit.aic,
        distance=unless_censored(distance),
        converged=fit.converged,
        bic=fit.bic,
        pair_aic=unless_censored(_pair_aic),
    )


def share_a_likelihood(fits: Iterable[FitResult]) -> bool:
    scales = {
        (
            fit._ranked,
            has_shock_likelihood(fit.copula),
            fit.method == "interval",
            fit._censored is None,
        )
        if fit.loglik is not None
        else None
        for fit in fits
    }
    return len(scales) == 1 and None not in scales


def _data_like(fit: FitResult, first: FitResult) -> Array:
    """The data of a fit, with its columns in the order of another's."""
    sides = "the columns of one fit", "those of another"
    order = labels.align(first.copula.names, fit.copula.names, sides)
    return fit._data if order is None else fit._data[:, order]


def compare(
    results: Iterable[FitResult] | Mapping[str, FitResult], criterion: str | None = None
) -> Comparison:
    """Order several fits to the same data.

    Parameters
    ----------
    results : iterable of FitResult, or mapping from str to FitResult
        The fits, which a mapping names.
    criterion : {"aic", "bic", "pair_aic", "distance"}, optional
        The first two need likelihoods on one scale; a Marshall–Olkin likelihood and a density are
        not. "pair_aic" is the AIC of all pairs' tables of binned ranks, and "distance" is that of
        Cramér and von Mises. The default is "aic" where it can be had, and else "distance".

    Returns
    -------
    Comparison
        The table, the best first.

    Raises
    ------
    ValueError
        If the fits are to different data, or the criterion cannot compare them.
    """
    given = results.items() if isinstance(results, Mapping) else [(None, fit) for fit in results]
    named = [(name, checks.instance("each result", fit, FitResult, "a fit")) for name, fit in given]
    if not named:
        raise ValueError("there are no fits to compare")
    orders = [ranks(_data_like(fit, named[0][1]), "ordinal") for _, fit in named]
    if not all(np.array_equal(order, orders[0]) for order in orders):
        raise ValueError("the fits must be to the same data")
    alike = share_a_likelihood(fit for _, fit in named)
    chosen = checks.choice("criterion", criterion or ("aic" if alike else "distance"), CRITERIA)
    if chosen in CRITERIA[:2] and not alike:
        raise ValueError(f'"{chosen}" needs likelihoods on one scale; use criterion="pair_aic"')
    weights = [np.ones(1) if fit._weights is None else fit._weights for _, fit in named]
    if not all(np.array_equal(x, weights[0]) for x in weights):
        raise ValueError("the fits must have the same weights")
    if (
        (criterion or len(weights[0]) > 1)
        and chosen in CRITERIA[2:]
        and not all(_is_plain(fit) for _, fit in named)
    ):
        raise ValueError(f'"{chosen}" needs data without censoring or weights; use criterion="aic"')
    rows = [(_row(str(name or type(fit.copula).__name__), fit), fit) for name, fit in named]
    rows.sort(key=lambda entry: entry[0][chosen] or 0)
    fits: dict[str, FitResult] = {}
    for row, fit in rows:
        name = row["model"]
        fits[f"{name} ({len(fits) + 1})" if name in fits else name] = fit
    return Comparison([row for row, _ in rows], chosen, fits)
