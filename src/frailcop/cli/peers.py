"""The models of ``risk --compare``: one-factor families at one default correlation."""

import contextlib
from collections.abc import Iterator

import numpy as np

import frailcop as fc
from frailcop.bernstein import Gamma, TemperedStable
from frailcop.copulas.base import Copula
from frailcop.inference.matching import mean_over_pairs

BENCHMARK = 0.2  # the Gaussian correlation that sets the level if nothing else does
SAMPLED_PAIRS = 200  # for a model with too many kinds of pair to list
DEGREES = (
    4,
    8,
    16,
    32,
    64,
    128,
    1024,
)  # Few of them correlate defaults even at a correlation of 0.


def default_correlation(copula: Copula, p: float) -> float | None:
    """The mean over all pairs of names that default with probability p, if there is one."""
    if copula.dim < 2 or not 0 < p < 1:
        return None
    try:
        return mean_over_pairs(copula, lambda pair: pair.default_correlation(p))
    except NotImplementedError:
        return None
    except ValueError:
        first, step = np.random.default_rng(0).integers(1, copula.dim, (2, SAMPLED_PAIRS))
        pairs = dict.fromkeys(
            zip(first.tolist(), ((first + step) % copula.dim).tolist(), strict=True), 1.0
        )
        return mean_over_pairs(copula, lambda pair: pair.default_correlation(p), pairs)


def matched(correlation: float, p: float, dim: int) -> Iterator[tuple[str, str, Copula]]:
    """The name, the short form and the copula of each family that reaches that correlation."""
    df = next(
        (n for n in DEGREES if fc.StudentCopula(0.0, n).default_correlation(p) < 0.8 * correlation),
        DEGREES[-1],
    )
    families: list[tuple[str, str, Copula, list[str]]] = [
        ("Gaussian", "gaussian:{corr:.4g}", fc.GaussianCopula(BENCHMARK), []),
        ("Student", f"student:{{corr:.4g}},{df}", fc.StudentCopula(BENCHMARK, df), ["df"]),
        ("Gamma frailty", "clayton:{theta:.4g}", fc.ClaytonCopula(1), []),
        ("Stable frailty", "gumbel:{theta:.5g}", fc.GumbelCopula(1.1), []),
        ("Gamma shocks", "gamma:{psi.rate:.4g}", fc.LevyFrailtyCopula(Gamma(5), 2), []),
        (
            "Tempered shocks",
            "tempered_stable:0.7,{psi.tilt:.4g}",
            fc.LevyFrailtyCopula(TemperedStable(0.7, 1), 2),
            ["alpha"],
        ),
    ]
    for name, form, start, fixed in families:
        with contextlib.suppress(ValueError):
            pair = start.matching(default_correlation=(correlation, p), fixed=fixed)
            yield name, form.format(**pair.params), pair.with_params(dim=dim)
