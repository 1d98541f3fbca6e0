"""The one factor of a Gaussian or Student copula, as the rule of a `StaticFactor`."""

import math

import numpy as np
from scipy import special

from frailcop._core.checks import Array
from frailcop._numerics.log_odds import to_probability
from frailcop._numerics.quadrature import gauss_panels
from frailcop.copulas.helpers.elliptical_laws import log_sizes_at_logits

FARTHEST = 39.0  # Beyond this probit, doubles have no probability left.
_SIGMAS = np.arange(-FARTHEST, FARTHEST + 0.1, 0.5)
LEAST_SPREAD = 1e-11  # of the factor's part of a probit; a smaller one changes no digit of a count


def _excess(x: Array) -> Array:
    """exp(x) − 1 − x."""
    series = x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040)))))
    return np.where(abs(x) < 0.02, series, np.expm1(x) - x)


def _log_radius_density(log_r: Array, df: float) -> Array:
    """Of log R, for R² a chi-squared variable over its degrees of freedom."""
    half = df / 2
    stirling = (
        special.gammaln(half) - (half - 0.5) * math.log(half) + half - math.log(2 * math.pi) / 2
    )
    if half > 100:  # Those terms cancel.
        stirling = (1 - (1 - 2 / (7 * half**2)) / (30 * half**2)) / (12 * half)
    return math.log(df / math.pi) / 2 - stirling - half * _excess(2 * log_r)


def _student_density(y: Array, log_size: float, spread: float, df: float) -> Array:
    """Of size·R + spread·Z. The integral over log R is centred on its peak for each y."""
    lead = 1 + df * math.exp(2 * (math.log(spread) - log_size))
    root = np.sqrt(y * y + 4 * lead * df * spread**2)
    peak = np.where(y > 0, (y + root) / (2 * lead), 2 * df * spread**2 / (root + abs(y)))
    log_r = np.log(peak) - log_size
    # Z at the peak, from whichever of two equal forms rounds less
    pulled = df * spread * np.expm1(2 * log_r) / peak
    z = np.where(peak**2 > df * spread**2, pulled, (y - peak) / spread)
    stiffness = lead * (peak / spread) ** 2
    width, t = np.minimum((df + stiffness) ** -0.5, 1), np.arange(-8.5, 3.6, 1 / 16)
    steps = np.minimum(width[:, None] * np.sinh(t), 100)
    heights = np.exp(-df * _excess(steps) - stiffness[:, None] * np.expm1(steps) ** 2 / 2)
    area = heights @ np.cosh(t) * width / (16 * spread * math.sqrt(2 * math.pi))
    return area * np.exp(_log_radius_density(log_r, df) - z * z / 2)


def _student_rule(log_size: float, spread: float, df: float, edges: Array) -> tuple[Array, Array]:
    """Nodes and masses of size·R + spread·Z. A mass at infinity stands for what is out of reach."""
    reach = 1e9 * FARTHEST * (1 + spread)
    rise = abs(_SIGMAS) * math.sqrt(2 / df) + _SIGMAS**2 / df
    log_radii = np.where(_SIGMAS > 0, np.log1p(rise), -rise) / 2
    bulk = np.exp(np.minimum(log_size + log_radii, math.log(reach)))
    end = min(bulk[-1] + FARTHEST * spread, reach)
    centre, own = bulk[len(bulk) // 2], bulk[len(bulk) // 2] / math.sqrt(2 * df)
    edges = np.r_[
        edges,
        bulk[bulk > spread],
        spread * _SIGMAS,
        centre + math.hypot(spread, own) * _SIGMAS if own < 10 * spread else [],
        np.geomspace(spread, max(end, spread), 2 + int(math.log(max(end / spread, 1)))),
    ]
    y, sizes = gauss_panels(np.unique(np.clip(np.r_[edges, end], -FARTHEST * spread, end)), 12)
    log_x = math.log(df / 2) + 2 * (math.log(reach) - log_size)
    beyond = special.gammaincc(df / 2, math.exp(min(log_x, 700)))
    if log_x < -700:
        beyond = -math.expm1(df / 2 * log_x - special.gammaln(df / 2 + 1))
    return np.r_[y, np.inf], np.r_[sizes * _student_density(y, log_size, spread, df), beyond]


def elliptical_rule(
    rho: float, df: float, dim: int, logit: float, marks: Array
) -> tuple[Array, Array]:
    """The conditional default probability is Φ(Y), for Y = (quantile·R + √ρ·Z) / √(1 − ρ)."""
    if rho == 1:
        return np.array([0, np.inf]), to_probability(np.array([-logit, logit]))
    spread, sign = max(math.sqrt(rho / (1 - rho)), LEAST_SPREAD), math.copysign(1, logit)
    log_size = float(log_sizes_at_logits(np.array([logit]), df)[0]) - math.log1p(-rho) / 2
    fine = np.arange(-8, 8, min(0.5, 3 / math.sqrt(dim)))
    edges = sign * np.r_[_SIGMAS, fine, -special.ndtri_exp(-marks)]
    if df < math.inf and logit:
        y, masses = _student_rule(log_size, spread, df, edges)
    else:
        centre = math.exp(log_size)
        cuts = np.clip(np.r_[_SIGMAS, (edges - centre) / spread], -FARTHEST, FARTHEST)
        z, sizes = gauss_panels(np.unique(cuts), 12)
        y, masses = centre + spread * z, sizes * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return -special.log_ndtr(-sign * y), masses
