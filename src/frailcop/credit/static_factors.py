"""The factor of a static copula, as a positive quadrature of a name's conditional hazard.

Each function takes a default probability and hazards at which an integrand may bend, and returns
hazards and their weights. The panels resolve a binomial law of the pool's size far into its tails.
"""

import math

import numpy as np
from scipy import special

from frailcop._checks import Array
from frailcop._quadrature import gauss_panels
from frailcop.generators import AMH, Frank, Joe

Rule = tuple[Array, Array]
FARTHEST = 39.0  # Beyond this probit, doubles have no probability left.


def _normal_mixture(centres: Array, weights: Array, spread: float, edges: Array) -> Rule:
    """For a conditional default probability Φ(Y), with Y a mixture of normal laws."""
    if spread < 1e-7:
        return -special.log_ndtr(-centres), weights
    y, sizes = gauss_panels(np.unique(np.clip(edges, -FARTHEST, FARTHEST)), 12)
    density = np.zeros(len(y))
    for part in np.array_split(np.arange(len(centres)), 1 + len(centres) // 128):
        density += np.exp(-0.5 * ((y[:, None] - centres[part]) / spread) ** 2) @ weights[part]
    ends = special.ndtr((np.array([[-1], [1]]) * centres - FARTHEST) / spread) @ weights
    masses = density * sizes / (spread * math.sqrt(2 * math.pi))
    return np.r_[0, np.inf, -special.log_ndtr(-y)], np.r_[ends, masses]


def _probit_edges(dim: int, marks: Array) -> Array:
    fine = np.arange(-8, 8, min(0.5, 3 / math.sqrt(dim)))
    return np.r_[np.arange(-FARTHEST, FARTHEST + 0.1, 0.5), fine, -special.ndtri_exp(-marks)]


def elliptical_rule(rho: float, df: float, dim: int, p: float, marks: Array) -> Rule:
    if rho == 1:
        return np.array([0, np.inf]), np.array([1 - p, p])
    own, spread, edges = math.sqrt(1 - rho), math.sqrt(rho / (1 - rho)), _probit_edges(dim, marks)
    if df == math.inf or p == 0.5:
        centre = special.ndtri([p]) / own
        edges = np.r_[edges, centre + spread * np.arange(-FARTHEST, FARTHEST, 0.5)]
        return _normal_mixture(centre, np.ones(1), spread, edges)
    # The Student threshold is scaled by the root of a chi-squared variable over df; v is its log.
    threshold, half = special.stdtrit(df, p) / own, df / 2
    tails = np.exp(-0.5 * np.arange(1, 36, 1.0) ** 2)
    quantiles = np.r_[special.gammaincinv(half, tails), special.gammainccinv(half, tails)] / half
    cuts = np.log(np.maximum(quantiles, 1e-300))
    resolved = abs(edges) if rho == 0 else np.arange(0, FARTHEST * (1 + spread), 2 * spread)
    inner = 2 * np.log(resolved[resolved > 0] / abs(threshold))
    cuts = np.r_[
        cuts, np.clip(np.r_[inner, inner.min() - np.arange(0, 80, 2)], min(cuts), max(cuts))
    ]
    v, sizes = gauss_panels(np.unique(cuts), 10)
    weights = sizes * np.exp(half * (v - np.expm1(v)))
    if 0 < spread < 0.25:
        edges = np.r_[edges, np.arange(-FARTHEST, FARTHEST, 2 * spread)]
    return _normal_mixture(threshold * np.exp(v / 2), weights / weights.sum(), spread, edges)


def _log_mass(generator: Frank | Joe | AMH, log_m: Array) -> tuple[Array, float]:
    """log P(M = m), continued to real m, and the log m at which it ends or changes shape."""
    theta = generator.theta
    if isinstance(generator, Joe):
        alpha, m = 1 / theta, np.exp(np.minimum(log_m, 40))
        ratio = np.log(special.poch(m + 1, -1 - alpha)) - (1 + alpha) * np.maximum(log_m - 40, 0)
        return math.log(alpha) - special.gammaln(1 - alpha) + ratio, 0.0
    if isinstance(generator, Frank):
        log_rate = -theta if theta > 40 else math.log(math.log1p(1 / math.expm1(theta)))
        rest = -log_m - math.log(theta)
    else:
        log_rate, rest = math.log(-math.log(theta)), np.array(math.log1p(-theta) - math.log(theta))
    return rest - np.exp(np.minimum(log_m + log_rate, 700)), -log_rate


def discrete_rule(generator: Frank | Joe | AMH, dim: int, p: float, marks: Array) -> Rule:
    """The hazard is x·M for a counting variable M.

    Its first values are summed. A smooth window hands the rest to an integral, which for an
    integrand this smooth equals the sum to rounding.
    """
    log_x = float(generator._log_inverse(np.array(1 - p)))
    first, turn = math.log(1000), _log_mass(generator, np.zeros(1))[1]
    last = max(-log_x, turn, first) + 45 * (generator.theta if isinstance(generator, Joe) else 1)
    edges = np.r_[
        np.linspace(first, math.log(4000), 30),
        np.r_[
            np.arange(-50, -8, 1.0), np.arange(-8, 7, min(0.25, 2 / math.sqrt(dim))), np.log(marks)
        ]
        - log_x,
        turn + np.arange(-40, 7, 0.25),
        np.geomspace(first, last, 200),
    ]
    log_m, sizes = gauss_panels(np.unique(np.clip(edges, first, last)), 12)
    counts = np.arange(1.0, 4001)
    handed_over = special.erfc((2500 - np.exp(np.minimum(log_m, 10))) / 250) / 2
    window = np.r_[special.erfc((counts - 2500) / 250) / 2, handed_over * sizes]
    jacobian, log_m = np.r_[np.zeros(len(counts)), log_m], np.r_[np.log(counts), log_m]
    weights = window * np.exp(_log_mass(generator, log_m)[0] + jacobian)
    return np.exp(np.minimum(log_m + log_x, 700)), weights
