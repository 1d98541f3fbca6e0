"""Fitting a list of families to a table, and ranking them."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.docs import documented
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.protocols import why_no_density
from frailcop.inference.data import ranks, read_censored_sample, some_pairs
from frailcop.inference.estimators.rank_correlation import tau_terms
from frailcop.inference.fitting import estimate
from frailcop.inference.validation.candidates import usual_families
from frailcop.inference.validation.comparison import (
    CRITERIA,
    Comparison,
    compare,
    share_a_likelihood,
)


def _named(candidates: Iterable[Copula] | Mapping[str, Copula]) -> Iterator[tuple[str, Copula]]:
    if isinstance(candidates, Mapping):
        yield from (
            (str(name), check_copula(x, "each candidate")) for name, x in candidates.items()
        )
        return
    listed = [
        check_copula(x, "each candidate")
        for x in checks.instance("candidates", candidates, Iterable, "a list of copulas")
    ]
    names = [type(copula).__name__ for copula in listed]
    for place, (name, copula) in enumerate(zip(names, listed, strict=True)):
        number = names[:place].count(name) + 1
        yield f"{name} {number}" if names.count(name) > 1 else name, copula


def _likelihoods_first(table: Comparison) -> Comparison:
    """The models with a density keep their places in the table, but share them out by AIC."""
    entries = list(zip(table.rows, table.fits.items(), strict=True))
    places = [
        k for k, x in enumerate(table.fits.values()) if x.method == "mpl" and x.aic is not None
    ]
    by_aic = sorted((entries[k] for k in places), key=lambda entry: entry[0]["aic"])
    for place, entry in zip(places, by_aic, strict=True):
        entries[place] = entry
    rows, fits = [row for row, _ in entries], dict(fit for _, fit in entries)
    return dataclasses.replace(table, rows=rows, fits=fits, aic_among_densities=len(places) > 1)


@documented
def select(
    x: Any,
    candidates: Iterable[Copula] | Mapping[str, Copula] | None = None,
    *,
    criterion: str | None = None,
    censored: ArrayLike | None = None,
    workers: int | None = None,
    progress: bool | None = False,
) -> Comparison:
    """Fit several families to the ranks of a table, and order them.

    Parameters
    ----------
    x : array_like or data frame of shape (rows, dim)
        Observations on any scale.
    candidates : iterable of Copula, or mapping from str to Copula, optional
        The copulas to start from. By default they suit the table's size, and each starts at the
        data's τ.
    criterion : str, optional
        See `compare`. The default is "aic" if all have a density, and else "pair_aic". The AIC then
        still decides the order among those that have one.
    $censored
    $workers
    $progress

    Returns
    -------
    Comparison
        The table, whose ``best`` is the winning fit.

    Examples
    --------
    >>> x = fc.ClaytonCopula(2).rvs(2000, rng=1)
    >>> fc.inference.select(x, [fc.GumbelCopula(2), fc.ClaytonCopula(1)]).rows[0]["model"]
    'ClaytonCopula'
    """
    given, flags = read_censored_sample(x, censored)
    given.require_rows(10)
    given.require_variation()
    sample = given.with_values(ranks(given.values))
    size, dim = len(flags), checks.dimension(flags.shape[1])
    if criterion is not None:
        checks.choice("criterion", criterion, CRITERIA)
    if candidates is None:
        tau = float(np.mean([tau for tau, _ in tau_terms(sample.values, some_pairs(dim, 200))]))
        starts = usual_families(size, dim, tau)
        if flags.any() or criterion in CRITERIA[:2]:
            starts = {name: x for name, x in starts.items() if not why_no_density(x)}
    else:
        starts = dict(_named(candidates))
    method = "mpl" if criterion in CRITERIA[:2] and not sample.heavy_ties else None
    names = list(starts)
    outcomes: dict[str, Any] = dict.fromkeys(names)
    with progress_bar(len(names), "fits", progress) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)

        def run(low: int, high: int) -> None:
            for name in names[low:high]:
                try:
                    outcomes[name] = estimate(starts[name], sample, method, censored=flags)
                except (ValueError, NotImplementedError) as error:
                    outcomes[name] = str(error)
                advance(1)

        run_rows(run, len(names), workers)
    skipped = {name: found for name, found in outcomes.items() if isinstance(found, str)}
    fits = {name: found for name, found in outcomes.items() if name not in skipped}
    if not fits:
        raise ValueError(
            f"no candidate could be fitted: {next(iter(skipped.values()), 'none given')}"
        )
    default = "aic" if share_a_likelihood(fits.values()) else "pair_aic"
    table = dataclasses.replace(compare(fits, criterion or default), skipped=skipped)
    return _likelihoods_first(table) if criterion is None and default != "aic" else table
