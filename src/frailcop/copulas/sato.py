"""Sato-frailty copulas."""

from collections.abc import Iterator

from frailcop import _native
from frailcop._core import checks
from frailcop.bernstein.base import BernsteinFunction, check_psi
from frailcop.copulas.base.distorted import _DistortedCopula
from frailcop.copulas.base.protocols import (
    Construction,
    DeathChain,
    ExchangeableShocks,
    ScaledFrailty,
)


class SatoFrailtyCopula(_DistortedCopula):
    """The frailty is a self-similar additive process: E exp(−x·H(t)) = exp(−Ψ(tx)).

    C(u) = Π φ(k·φ⁻¹(u_(k))) / φ((k − 1)·φ⁻¹(u_(k))), with φ = exp(−Ψ). Unlike a Marshall–Olkin
    copula it can have lower tail dependence.

    Parameters
    ----------
    psi : BernsteinFunction
        Self-decomposable, and used as given: a multiple of it gives another copula.
    dim : int

    References
    ----------
    Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Section 3.2.

    Examples
    --------
    >>> fc.SatoFrailtyCopula(2 * fc.bernstein.Gamma(1), 10).tail_dependence()
    (0.25, 0.0)
    """

    def __init__(self, psi: BernsteinFunction, dim: int) -> None:
        self.psi = check_psi(psi)
        self.dim = checks.dimension(dim)
        psi._require("self_decomposable", "a Sato-frailty copula")
        if psi._shape.tabulated:
            raise ValueError(
                "a Sato-frailty copula needs psi beyond the range of a LevyDensity's table; "
                "use AdditiveFrailtyCopula(psi.dilate, dim)"
            )
        self._handle = _native.sato_frailty(psi._handle, self.dim)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield ScaledFrailty(self.psi)
        yield ExchangeableShocks(self._expected_shocks)
        yield DeathChain(self._handle)

    def _tails(self) -> tuple[float, float]:
        shape = self.psi._shape
        lower = 0.0 if shape.index_at_infinity else 2**-shape.log_growth
        return lower, 2 - 2**shape.index_at_zero
