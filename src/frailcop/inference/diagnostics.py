"""Checks of fitted models: the bootstrap, goodness of fit, and comparison."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, ConvergenceWarning
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.seeds import Seed, generator_from
from frailcop.inference.data import empirical_copula
from frailcop.inference.result import LEVEL, FitResult
from frailcop.inference.shock_likelihood import has_shock_likelihood

MOST_POINTS = 2000  # rows at which the distance compares the two cdfs


def _replicate(
    label: str, count: int, progress: bool | None, task: Callable[[], tuple[FitResult, Any]]
) -> tuple[Array, int]:
    """The values of the replicates that could be fitted, and the number of doubtful ones."""
    values, doubtful, cause = [], 0, ""
    with progress_bar(checks.integer("replicates", count, 2), label, progress) as advance:
        for _ in range(count):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UserWarning)
                    result, value = task()
                values.append(value)
                doubtful += not result.converged
            except ValueError as error:
                doubtful, cause = doubtful + 1, f"; one was refused because {error}"
            advance(1)
    message = f"{doubtful} of {count} replicates were refused or did not converge{cause}"
    if len(values) < max(2, count // 2):
        raise ValueError(message)
    if doubtful:
        warnings.warn(message, ConvergenceWarning, stacklevel=4)
    return np.array(values), doubtful


@dataclass(frozen=True)
class Bootstrap:
    """The ``samples`` of each parameter by replicate; ``failed`` counts the doubtful ones."""

    samples: dict[str, Array]
    failed: int

    @property
    def stderr(self) -> dict[str, float]:
        return {name: float(values.std(ddof=1)) for name, values in self.samples.items()}

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Percentile intervals."""
        tail = (1 - LEVEL.check("level", level)) / 2
        return {
            n: tuple(np.quantile(x, [tail, 1 - tail]).tolist()) for n, x in self.samples.items()
        }


def bootstrap(result: FitResult, replicates: int, rng: Seed, progress: bool | None) -> Bootstrap:
    generator, censored = generator_from(rng), result._censored

    def task() -> tuple[FitResult, Any]:
        rows = generator.integers(result.n_rows, size=result.n_rows)
        again = result._refit(result._data[rows], None if censored is None else censored[rows])
        return again, [again.params[name] for name in result.params]

    values, failed = _replicate("bootstrap", replicates, progress, task)
    return Bootstrap(dict(zip(result.params, values.T, strict=True)), failed)


@dataclass(frozen=True)
class GoodnessOfFit:
    """A small ``pvalue`` speaks against the family. ``statistics`` are those of the replicates."""

    statistic: float
    pvalue: float
    statistics: Array
    failed: int


def _rate(result: FitResult) -> float | None:
    return (result.params | result.fixed).get("lifetime_rate")


def distance(result: FitResult) -> float:
    """n times the mean squared gap between the empirical and the fitted cdf, at the data."""
    rate = _rate(result)
    u = np.exp(-rate * result._data) if rate else result._data
    points = u[:: -(-len(u) // MOST_POINTS)]
    gaps = empirical_copula(u, points) - result.copula.cdf(points)
    return float(len(u) * np.mean(gaps**2))


def goodness_of_fit(
    result: FitResult, replicates: int, rng: Seed, progress: bool | None
) -> GoodnessOfFit:
    if result._censored is not None:
        raise ValueError("the goodness-of-fit test needs data without censoring")
    generator, rate, observed = generator_from(rng), _rate(result), distance(result)
    pattern = np.sort(result._data, axis=0)

    def task() -> tuple[FitResult, Any]:
        u = result.copula.rvs(result.n_rows, rng=generator)
        if result._ranked:  # The replicates get the data's own ties.
            np.put_along_axis(u, np.argsort(u, axis=0), pattern, axis=0)
        again = result._refit(-np.log(u) / rate if rate else u, None)
        return again, distance(again)

    values, failed = _replicate("goodness of fit", replicates, progress, task)
    return GoodnessOfFit(
        observed, float((1 + (values >= observed).sum()) / (len(values) + 1)), values, failed
    )


@dataclass(frozen=True, repr=False)
class Comparison:
    """One dict in ``rows`` for each model, the best first; ``pandas.DataFrame(rows)`` works."""

    rows: list[dict[str, Any]]
    criterion: str

    def __repr__(self) -> str:
        width = max(len(row["model"]) for row in self.rows) + 2
        numbers = ["loglik", "aic", "distance"]
        lines = [
            f"{'model':{width}}{'method':14}{'params':>6}" + "".join(f"{n:>12}" for n in numbers)
        ]
        for row in self.rows:
            cells = "".join(f"{'-':>12}" if row[n] is None else f"{row[n]:12.6g}" for n in numbers)
            flag = "" if row["converged"] else "  not converged"
            lines.append(
                f"{row['model']:{width}}{row['method']:14}{row['n_params']:6}{cells}{flag}"
            )
        return "\n".join([*lines, f"Ordered by {self.criterion}."])


def compare(results: Iterable[FitResult] | Mapping[str, FitResult]) -> Comparison:
    """A table of fits to the same data.

    It is ordered by AIC if all have likelihoods on one scale. A Marshall–Olkin likelihood and a
    density are not; then the Cramér–von Mises distance decides.
    """
    given = results.items() if isinstance(results, Mapping) else [(None, fit) for fit in results]
    named = [(name, checks.instance("each result", fit, FitResult, "a fit")) for name, fit in given]
    if not named:
        raise ValueError("there are no fits to compare")
    orders = [np.argsort(fit._data, axis=0, kind="stable") for _, fit in named]
    if not all(np.array_equal(order, orders[0]) for order in orders):
        raise ValueError("the fits must be to the same data")
    rows = [
        {
            "model": str(name or type(fit.copula).__name__),
            "method": fit.method,
            "n_params": len(fit.params),
            "loglik": fit.loglik,
            "aic": fit.aic,
            "distance": distance(fit) if fit._censored is None else None,
            "converged": fit.converged,
        }
        for name, fit in named
    ]
    scales = {(fit._ranked, has_shock_likelihood(fit.copula)) for _, fit in named}
    by_aic = len(scales) == 1 and all(row["aic"] is not None for row in rows)
    criterion = "aic" if by_aic else "distance"
    return Comparison(sorted(rows, key=lambda row: row[criterion] or 0), criterion)
