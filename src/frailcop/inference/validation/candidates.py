"""The families that a first look at a table should try."""

import contextlib
import math

import numpy as np

from frailcop.bernstein import Gamma, Stable
from frailcop.copulas.archimedean import ClaytonCopula, FrankCopula, GumbelCopula, JoeCopula
from frailcop.copulas.base import Copula
from frailcop.copulas.dirichlet import DirichletCopula
from frailcop.copulas.elliptical import GaussianCopula, StudentCopula
from frailcop.copulas.galambos import GalambosCopula
from frailcop.copulas.levy_frailty import LevyFrailtyCopula
from frailcop.copulas.sato import SatoFrailtyCopula

LARGEST_MATRIX = 300
START_DF = 8
GUMBEL = GumbelCopula(1.5)  # stands for all extreme-value pairs, which are close at one τ


def _with_tau(copula: Copula, tau: float, fixed: tuple[str, ...] = ()) -> Copula:
    """As near as the family goes without reaching an end of its range."""
    with contextlib.suppress(ValueError):
        return copula.matching(tau=min(max(tau, 0.05), 0.9), fixed=fixed)
    return copula


def usual_families(size: int, dim: int, tau: float) -> dict[str, Copula]:
    """Each starts at the data's mean τ. For a pair with a negative one, the families are turned."""
    turned = dim == 2 and tau < 0
    strength, rho = abs(tau) if turned else tau, math.sin(math.pi / 2 * min(max(tau, -0.9), 0.9))
    rho = max(rho, -0.5 / (dim - 1)) if dim > 2 else rho
    found: dict[str, Copula] = {
        "Gaussian": GaussianCopula(rho, dim),
        "Student": StudentCopula(rho, START_DF, dim),
    }
    if dim > 3:
        found["Gaussian, one factor"] = GaussianCopula.from_factors(np.full((dim, 1), 0.5))
        found["Student, one factor"] = StudentCopula.from_factors(
            np.full((dim, 1), 0.5), df=START_DF
        )
    if 2 < dim <= min(LARGEST_MATRIX, size // 2):
        found["Gaussian, matrix"] = GaussianCopula(np.eye(dim))
        found["Student, matrix"] = StudentCopula(np.eye(dim), START_DF)
    lopsided = {
        "Clayton": ClaytonCopula(1, dim),
        "Gumbel": GumbelCopula(2, dim),
        "Joe": JoeCopula(2, dim),
        "Lévy-frailty, stable": LevyFrailtyCopula(Stable(0.5), dim),
    }
    positive = {name: _with_tau(copula, strength) for name, copula in lopsided.items()}
    positive |= {f"survival {name}": copula.survival() for name, copula in positive.items()}
    positive["Frank"] = _with_tau(FrankCopula(2, dim), strength)
    positive["Dirichlet"] = _with_tau(DirichletCopula(2, dim), strength)
    positive["Sato, gamma"] = _with_tau(SatoFrailtyCopula(1.0 * Gamma(1), dim), strength, ("rate",))
    if dim == 2:
        positive["Galambos"] = _with_tau(GalambosCopula(1), strength)
    if turned:
        return found | {f"{name}, reflected": x.reflect([1]) for name, x in positive.items()}
    return found | positive
