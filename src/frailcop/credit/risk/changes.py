"""What a stress or a new deal changes in the risk measures."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.docs import documented
from frailcop._runtime import extras
from frailcop.credit.binding import shared_rows
from frailcop.credit.risk.groups import amount_text
from frailcop.credit.risk.losses import Losses
from frailcop.measures.estimates import Estimate
from frailcop.measures.paired import quantile_difference_error
from frailcop.measures.ranked import rounding


@documented
@dataclass(frozen=True, repr=False)
class Changes:
    """The differences between two scenarios, as `changes` returns them. It prints as a table.

    Attributes
    ----------
    level : float
        The level of the risk measures.
    mean : Estimate
        The mean loss after, less that before, in the currency of the notionals.
    value_at_risk : Estimate
        The same for the value at risk.
    expected_shortfall : Estimate
        The same for the expected shortfall.
    economic_capital : Estimate
        The same for the value at risk less the mean loss.
    """

    level: float
    mean: Estimate
    value_at_risk: Estimate
    expected_shortfall: Estimate
    economic_capital: Estimate

    def _measures(self) -> dict[str, Estimate]:
        return {item.name: getattr(self, item.name) for item in fields(self)[1:]}

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            One row for each measure, with the columns ``amount`` and ``stderr``.
        """
        rows = {
            name: {"amount": float(x), "stderr": x.stderr} for name, x in self._measures().items()
        }
        return extras.require("pandas", "pandas").DataFrame.from_dict(rows, "index")

    def __repr__(self) -> str:
        lines = [f"{f'Change at {100 * self.level:g}%':28}{'amount':>16}{'std. error':>14}"]
        for name, x in self._measures().items():
            label = name.replace("_", " ").capitalize()
            lines.append(f"{label:28}{amount_text(x):>16}{amount_text(x.stderr):>14}")
        return "\n".join(lines)


def _share_paths(first: Losses, second: Losses) -> bool:
    """Runs of one seed are paired, which is right even if their paths turn out independent."""
    same_range = (first.seed, first.start, len(first)) == (second.seed, second.start, len(second))
    return same_range and (first.tail is None) == (second.tail is None)


def _largest_step(first: Losses, second: Losses) -> float:
    """The most that one name can lose, in currency, among those that differ between the two."""
    try:
        orders = shared_rows([first.pool, second.pool]).orders
    except ValueError:  # Their names cannot be matched, so each may differ.
        return float(max(x.pool.notional.max() for x in (first, second)))
    terms = []
    for losses, order in zip((first, second), orders, strict=True):
        pool, horizon = losses.pool, losses.horizon
        most = pool._loss_range(horizon)[1] * pool.total_notional
        own = np.array(
            [most, pool.default_probability(horizon), pool.lgd, pool.lgd_std, pool.lgd_corr]
        )
        terms.append(np.where(order >= 0, own[:, order], 0))
    differs = ~np.isclose(terms[0], terms[1], rtol=1e-12, atol=0).all(axis=0)
    return float(np.maximum(*terms)[0].max(initial=0, where=differs))


def _paired_errors(before: Losses, after: Losses, level: float) -> list[float]:
    """Where no path shows a difference, an error is the change that one more path could make."""
    runs, scales = (before, after), (before.pool.total_notional, after.pool.total_notional)
    centred = [x.weights * (x.values - x.mean()) / x.weights.mean() for x in runs]
    excess = [
        x.weights * np.maximum(x.values - x._paths.quantile(level), 0) / (1 - level) for x in runs
    ]
    mean, shortfall = (
        after._paths.batches.error_of_mean(scales[1] * second - scales[0] * first)
        for first, second in (centred, excess)
    )
    quantile = quantile_difference_error((before._paths, after._paths), scales, level)
    noise, step = rounding(max(scales)), _largest_step(before, after)
    in_tail = step / max(after.effective_sample_size(level), 1)
    errors = zip([mean, quantile, shortfall], [step / len(after), in_tail, in_tail], strict=True)
    return [error if error > noise else unseen for error, unseen in errors]


@documented
def changes(before: Losses, after: Losses, level: float) -> Changes:
    """Estimate how much the risk measures rise from one scenario to another.

    Scenarios from one call of `simulate_scenarios` share their paths, so most of their noise
    cancels, and the errors allow for that. Other runs are independent, and have far larger errors.

    Parameters
    ----------
    before, after : Losses
        The two scenarios. Their portfolios may have different names and total notionals.
    $level

    Returns
    -------
    Changes
        After less before, in currency.

    Examples
    --------
    >>> old = fc.credit.Portfolio.from_pd([0.02] * 50, 1, 10, names=range(50))
    >>> new = fc.credit.Portfolio.from_pd([0.02] * 51, 1, 10, names=range(51))
    >>> runs = fc.credit.simulate_scenarios([old, new], fc.GaussianCopula(0.2, 50), 1, 10**5, rng=1)
    >>> mean = fc.credit.changes(*runs, 0.99).mean
    >>> abs(mean - 0.2) < 4 * mean.stderr < 0.02
    True
    """
    runs = [
        checks.instance(name, x, Losses, "a result of simulate_scenarios")
        for name, x in [("before", before), ("after", after)]
    ]
    figures = [[x.mean(), x.value_at_risk(level), x._expected_shortfall(level)] for x in runs]
    scales = np.array([x.pool.total_notional for x in runs])
    values = (scales * [-1, 1]) @ np.array(figures)
    values[abs(values) <= rounding(scales.max()) * np.max(figures, axis=0)] = 0
    errors = np.hypot(*(scales[:, None] * [[x.stderr for x in row] for row in figures]))
    if _share_paths(before, after):
        errors = np.where(np.isinf(errors), errors, _paired_errors(before, after, level))
    capital = Estimate(values[1] - values[0], math.hypot(errors[0], errors[1]))
    mean, quantile, shortfall = map(Estimate, values, errors)
    return Changes(level, mean, quantile, shortfall, capital)
