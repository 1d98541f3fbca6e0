"""Several families, fitted to one default history and ranked by their likelihoods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from frailcop._core import checks
from frailcop._core.docs import documented
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.threads import run_rows
from frailcop.bernstein import Gamma, TemperedStable
from frailcop.copulas.archimedean import ClaytonCopula, GumbelCopula
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.elliptical import GaussianCopula, StudentCopula
from frailcop.copulas.levy_frailty import IndependenceCopula, LevyFrailtyCopula
from frailcop.copulas.sato import SatoFrailtyCopula
from frailcop.credit.history.counts import DefaultHistory
from frailcop.credit.history.fitting import estimate_history
from frailcop.credit.history.result import HistoryFit

REJECTED = 10.0  # A model whose AIC exceeds the best by more has essentially no support.


def usual_families() -> dict[str, Copula]:
    return {
        "Gaussian": GaussianCopula(0.1),
        "Student": StudentCopula(0.1, 30),
        "Gamma frailty": ClaytonCopula(0.3),
        "Survival Clayton": ClaytonCopula(0.05).survival(),
        "Stable frailty": GumbelCopula(1.1),
        "Gamma shocks": LevyFrailtyCopula(Gamma(100), 2),
        "Tempered shocks": LevyFrailtyCopula(TemperedStable(0.7, 10), 2),
        "Sato, gamma": SatoFrailtyCopula(4.0 * Gamma(1), 2),
        "Independence": IndependenceCopula(2),
    }


@dataclass(frozen=True, eq=False, repr=False)
class HistoryRanking:
    """The result of `rank_history_models`. It prints as a table.

    Attributes
    ----------
    fits : dict from str to HistoryFit
        The fits by name, with the least AIC first.
    skipped : dict from str to str
        Why each remaining family has no fit.
    """

    fits: dict[str, HistoryFit]
    skipped: dict[str, str]

    @property
    def best(self) -> HistoryFit:
        """The first fit that converged, or else the first of all."""
        return min(self.fits.values(), key=lambda fit: not fit.converged)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The figures of each model. It is ``rejected`` if its AIC exceeds the best by ten."""
        least = self.best.aic or 0
        return [
            {"model": name, "params": fit.params, "loglik": fit.loglik, "aic": fit.aic}
            | {"rejected": (fit.aic or 0) - least > REJECTED, "converged": fit.converged}
            | {"on_boundary": fit.on_boundary}
            for name, fit in self.fits.items()
        ]

    def __repr__(self) -> str:
        width = max(map(len, [*self.fits, "model"])) + 2
        lines = [f"{'model':{width}}{'log-likelihood':>14}{'AIC':>10}  parameters"] + [
            f"{x['model']:{width}}{x['loglik']:14.3f}{x['aic']:10.2f}  {notes_on(x)}".rstrip()
            for x in self.rows
        ]
        return "\n".join(lines + remarks_on(self))


def notes_on(row: Mapping[str, Any]) -> str:
    """The parameters of a ranking's row, and what is wrong with its model."""
    notes = [f"{name} {value:.4g}" for name, value in row["params"].items()]
    notes += [f"{name} is on the boundary" for name in row["on_boundary"]]
    notes += [] if row["converged"] else ["not converged"]
    return ", ".join(notes + (["rejected"] if row["rejected"] else []))


def remarks_on(ranking: HistoryRanking) -> list[str]:
    rule = f"A model is rejected if its AIC exceeds the least by more than {REJECTED:g}."
    return [rule, *(f"{name} was skipped: {why}" for name, why in ranking.skipped.items())]


@documented
def rank_history_models(
    history: DefaultHistory,
    candidates: Mapping[str, Copula] | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = False,
) -> HistoryRanking:
    """Fit several families to a default history with `fit_history`, and rank them by AIC.

    Parameters
    ----------
    history : DefaultHistory
        The counts.
    candidates : mapping from str to Copula, optional
        The models to start from, by name. The default has the Gaussian and Student copulas, three
        Archimedean ones, three shock models, and independence.
    $workers
    $progress

    Returns
    -------
    HistoryRanking
        The fits, the best first.
    """
    checks.instance("history", history, DefaultHistory, "a DefaultHistory")
    given = usual_families() if candidates is None else candidates
    checks.instance("candidates", given, Mapping, "a mapping from names to copulas")
    starts = [(str(name), check_copula(x, "each candidate")) for name, x in given.items()]
    outcomes: dict[str, Any] = dict.fromkeys(name for name, _ in starts)
    with progress_bar(len(starts), "fits", progress) as advance:

        def run(low: int, high: int) -> None:
            for name, start in starts[low:high]:
                try:
                    outcomes[name] = estimate_history(history, start)
                except (ValueError, NotImplementedError) as error:
                    outcomes[name] = str(error)
                advance(1)

        run_rows(run, len(starts), workers)
    skipped = {name: x for name, x in outcomes.items() if isinstance(x, str)}
    fits = sorted((x for x in outcomes.items() if x[0] not in skipped), key=lambda x: x[1].aic)
    if not fits:
        raise ValueError(f"no model could be fitted: {next(iter(skipped.values()), 'none given')}")
    return HistoryRanking(dict(fits), skipped)
