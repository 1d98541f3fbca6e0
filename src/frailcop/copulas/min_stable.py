"""The min-stable families F1 and F2."""

from __future__ import annotations

from frailcop import _native
from frailcop._core import checks
from frailcop.bernstein import BernsteinFunction
from frailcop.copulas.base.extreme_value import _SmoothPairCopula
from frailcop.copulas.base.frailty import Factor, FrailtyPaths
from frailcop.copulas.base.protocols import FitAdvice


class MinStableCopula(FrailtyPaths, _SmoothPairCopula):
    """Each component dies when H(t) = ∫ f(s/t) dΛ(s) passes its own exponential trigger.

    ℓ(x) = ∫ Ψ_Λ(Σ f(s/x_k)) ds. H has continuous paths, so components do not tie as in a
    Lévy-frailty copula, though both have the same number of deaths at any one date. Sampling is
    exact and near-linear in ``dim``. Density and conditional distribution are offered for
    ``dim=2``.

    Parameters
    ----------
    psi : BernsteinFunction
        The exponent Ψ_H of H(1); the copula uses Ψ / Ψ(1).
    $dim
    kernel : {"linear", "log"}, default "linear"
        f(s) = (1 − s)₊ gives family F1, for the Jurek class; f(s) = log₊(1/s) gives family F2, for
        complete Bernstein functions.

    Raises
    ------
    ValueError
        If Ψ is not in the class that the kernel needs.

    References
    ----------
    Bernhart, Mai and Scherer, "On the construction of low-parametric families of min-stable
    multivariate exponential distributions in large dimensions", Theorems 1 and 2.

    Examples
    --------
    >>> copula = fc.MinStableCopula(fc.bernstein.ExponentialJumps(2), 2, kernel="log")
    >>> print(round(copula.pickands(0.2), 12))
    0.85
    """

    _scale_free = ("psi",)

    def __init__(self, psi: BernsteinFunction, dim: int, kernel: str = "linear") -> None:
        self.kernel = checks.choice("kernel", kernel, ("linear", "log"))
        factor = Factor(psi, kernel)
        self.psi, self.dim = psi, checks.dimension(dim)
        self._handle = _native.min_stable(factor._handle, _native.KERNELS[kernel], self.dim)

    def _fit_advice(self) -> FitAdvice:
        """The density can be infinite on the diagonal, where ranks often fall."""
        return FitAdvice("distance")
