"""From a user's distortions, or shock distributions, to a table of shares."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import Table, call_on_array
from frailcop._numerics.margins import Distribution
from frailcop.copulas.helpers.shock_table import (
    LONGEST_TIME,
    SHORTEST_TIME,
    ShockTable,
    first_decrease,
    report_lost_digits,
    tabulate_hazards,
)

EPSILON = 2.0**-52


def _not_a_copula(condition: str) -> ValueError:
    return ValueError(f"the distortions give no copula: {condition}")


def from_distortions(distortions: Sequence[Callable[..., Any]]) -> ShockTable:
    """Theorem 1 (iv) of Mai, Schenk and Scherer: each H_m must be a distribution function."""
    if not (isinstance(distortions, Sequence) and distortions and all(map(callable, distortions))):
        raise ValueError(
            f"distortions must be the functions g_2, ..., g_d, got {checks.brief(distortions)}"
        )
    dim = len(distortions) + 1
    growth = [math.comb(dim - 1, k) * 2.0**k for k in range(dim)] if dim < 99 else [math.inf]
    report_lost_digits(
        max(growth) * EPSILON,
        f"the shock distributions are alternating products of the {dim - 1} distortions",
        "use from_shocks or AdditiveFrailtyCopula in high dimension",
    )

    def hazards(time: Array) -> Array:
        u, columns = np.exp(-time), [time]
        for k, distortion in enumerate(distortions, 2):
            g = call_on_array(f"g_{k}", distortion, u)
            if (abs(g[time == 0] - 1) > 1e-12).any():
                raise _not_a_copula(f"g_{k}(1) must be 1, got {g[time == 0][0]}")
            bad = np.flatnonzero(~np.isfinite(g) | (g < 0) | ((g == 0) & (time < 40)))
            if bad.size:
                at = bad[np.argmin(time[bad])]
                raise _not_a_copula(f"g_{k} must be positive, got {g[at]} at u = {u[at]:.6g}")
            columns.append(-np.log(np.maximum(g, 1e-306)))
        return np.column_stack(columns)

    table, noise = tabulate_hazards("the distortions", hazards)
    to_shares = np.zeros((dim, dim))
    for k in range(dim):
        signed = [(-1) ** i * math.comb(k, i) for i in range(k + 1)]
        to_shares[k, dim - 1 - k :] = math.comb(dim - 1, k) * np.array(signed, float)
    shares = Table(table.edges, to_shares @ table.series)
    if found := first_decrease(shares, 4 * noise * np.array(growth)):
        size, low, high = found[0] + 1, found[1], found[2]
        how = "jumps" if high - low < 1e-9 * high else "decreases"
        raise _not_a_copula(
            f"H_{{{size},{dim - size}}}, the distribution of shocks of size {size} (from "
            f"g_{dim + 1 - size} to g_{dim}), must be continuous and increasing, but {how} between "
            f"u = {low:.6g} and u = {high:.6g}"
        )
    return ShockTable(dim, range(1, dim + 1), shares)


def _ordinal_to_float(ordinal: Any) -> Array:
    """Consecutive integers map to consecutive doubles."""
    return np.copysign(abs(ordinal).view(np.float64), ordinal)


class _ShockDistributions:
    def __init__(self, distributions: Mapping[int, Any], dim: int, arrival_times: bool) -> None:
        self.distributions = {
            size: Distribution(distribution) for size, distribution in distributions.items()
        }
        self.arrival_times = arrival_times
        others = np.array(list(distributions)) - 1
        self.log_counts = gammaln(dim) - gammaln(others + 1) - gammaln(dim - others)
        self.method = "logsf" if arrival_times else "logcdf"

    def hazards(self, x: Array) -> Array:
        """Each size's share when the shocks stay below x; it falls in x."""
        columns = []
        with np.errstate(all="ignore"):
            for size, distribution in self.distributions.items():
                if distribution.has(self.method):
                    logs = getattr(distribution, self.method)(-x if self.arrival_times else x)
                elif self.arrival_times:
                    logs = np.log1p(
                        -call_on_array(
                            f"distribution {size}", distribution.source, np.maximum(-x, 0)
                        )
                    )
                else:
                    logs = np.log(
                        call_on_array(f"distribution {size}", distribution.source, np.clip(x, 0, 1))
                    )
                if (at := checks.first_true(~(logs <= 1e-12))) is not None:
                    raise ValueError(
                        f"the cdf of shocks of size {size} is no distribution function at "
                        f"{x[at]:.6g}"
                    )
                columns.append(np.log(np.maximum(-logs, 0)))
            return np.exp(np.column_stack(columns) + self.log_counts)

    def bracket(self, time: Array) -> tuple[Array, Array]:
        """The shares at the two neighbouring doubles between which their sum passes ``time``."""
        high = np.full(len(time), np.float64(1e150).view(np.int64))
        low = -high
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            passed = self.hazards(_ordinal_to_float(middle)).sum(axis=1) <= time
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        return self.hazards(_ordinal_to_float(high)), self.hazards(_ordinal_to_float(low))

    def resolved_until(self) -> float:
        """How far doubles resolve the distributions.

        Up to a hazard of 12 they must, or there is an atom.
        """
        times = np.r_[np.arange(1, 1200) / 100, np.arange(12, LONGEST_TIME + 1)]
        below, above = self.bracket(times)
        gaps = above.sum(axis=1) - below.sum(axis=1)
        stop = np.flatnonzero(
            ~((gaps >= 0) & (gaps < np.where(times > 12, 1e-10, 1e-6)))
            | (below.sum(axis=1) > times)
        )
        if stop.size and times[stop[0]] <= 12:
            raise ValueError(
                "the shock distributions must make the components continuous, but their cdf jumps "
                f"at its {math.exp(-times[stop[0]]):.3g} quantile"
            )
        end = float(times[stop[0] - 1]) if stop.size else LONGEST_TIME
        if end < SHORTEST_TIME:
            warnings.warn(
                f"doubles resolve the shock distributions only down to u = {math.exp(-end):.1g}; "
                "below that, the shocks keep their last rates",
                checks.AccuracyWarning,
                stacklevel=4,
            )
        return end

    def shares(self, time: Array) -> Array:
        below, above = self.bracket(time)
        start, gap = below.sum(axis=1), (above - below).sum(axis=1)
        if not (gap < 1e-5).all():
            raise ValueError(
                "the shock distributions must be continuous, but one of them has an atom"
            )
        weight = np.divide(time - start, gap, out=np.zeros(len(time)), where=gap > 0)
        return below + weight[:, None] * (above - below)


def from_distributions(cdfs: Any, dim: int | None, arrival_times: bool) -> ShockTable:
    """Proposition 3 of Mai, Schenk and Scherer: the shocks are rescaled to uniform margins."""
    if isinstance(cdfs, Sequence):
        cdfs, dim = dict(enumerate(cdfs, 1)), len(cdfs) if dim is None else dim
    checks.instance(
        "cdfs",
        cdfs,
        Mapping,
        "a sequence of distributions, or a mapping from sizes to distributions",
    )
    dim = checks.dimension(max(cdfs, default=0) if dim is None else dim, checks.MAX_QUADRATIC_DIM)
    given = {
        checks.integer("each size", size, 1, dim): distribution
        for size, distribution in sorted(cdfs.items())
        if distribution is not None
    }
    if not given or not all(
        callable(distribution) or hasattr(distribution, "logcdf") for distribution in given.values()
    ):
        raise ValueError("cdfs must hold functions or SciPy distributions, and at least one")
    distributions = _ShockDistributions(given, dim, arrival_times)
    plain = [
        not distribution.has(distributions.method)
        for distribution in distributions.distributions.values()
    ]
    noise = EPSILON * math.exp(min(distributions.log_counts[plain].max(initial=0), 700))
    report_lost_digits(
        noise,
        "the shock cdfs are raised to the number of shocks of their size",
        f"give objects with a method {distributions.method}",
    )
    shares, noise = tabulate_hazards(
        "the shock distributions", distributions.shares, distributions.resolved_until(), 4 * noise
    )
    if found := first_decrease(shares, 10 * noise):
        raise ValueError(f"the cdf of size {list(given)[found[0]]} must not decrease")
    return ShockTable(dim, list(given), shares)
