"""Archimax copulas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Indices
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.protocols import Construction, Lacking, ScaleMixture
from frailcop.generators.base import Generator, check_generator
from frailcop.generators.frailty import frailty_of


class ArchimaxCopula(Copula):
    """C(u) = φ(ℓ(φ⁻¹(u))): min-stable lifetimes, all divided by one frailty.

    Over a Lévy-frailty copula this is the scale mixture of Marshall–Olkin, and over a factor
    copula its hierarchical form.

    Parameters
    ----------
    generator : Generator
        φ. It must be completely monotone, and have no Pareto jumps or Lévy density in it.
    copula : ExtremeValueCopula
        The copula whose stable tail dependence function is ℓ.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Section 4.3.

    Examples
    --------
    >>> shocks = fc.ExchangeableMarshallOlkinCopula([1, 0.25])
    >>> fc.ArchimaxCopula(fc.generators.Clayton(1), shocks).tail_dependence()
    (0.8, 0.75)
    """

    _singular = "offers no density; use cdf for probabilities, and fit for estimation"

    def __init__(self, generator: Generator, copula: ExtremeValueCopula) -> None:
        self.generator = check_generator(generator)
        checks.instance("copula", copula, ExtremeValueCopula, "extreme-value")
        self.names, self.copula = copula.names, copula.with_names(None)
        self.dim, self._exchangeable = copula.dim, copula._exchangeable
        try:
            self._handle = _native.archimax(generator._handle, copula._handle)
        except ValueError:
            raise ValueError(
                "Archimax needs a completely monotone generator whose frailty can be drawn whole "
                f"(no Pareto jumps, no Lévy density), got {generator!r:.80}"
            ) from None

    def _constructions(self, dim: int) -> Iterator[Construction]:
        frailty = frailty_of(self.generator)
        yield (
            ScaleMixture(frailty, self.copula)
            if frailty
            else Lacking(f"with {self.generator!r:.60}")
        )

    def _tau(self) -> float:
        own = self.copula._tau()
        return own + (1 - own) * self.generator.kendall_tau()

    def _tails(self) -> tuple[float, float]:
        return self.generator._tails.coefficients(float(self.copula.stdf([1.0, 1.0])))

    def _groups(self) -> Indices:
        return self.copula._groups()

    def _marginal(self, indices: Indices) -> Copula:
        return self.with_params(copula=self.copula.marginal(indices))

    def _sector_labels(self) -> Sequence[str] | None:
        return self.copula._sector_labels()

    def _resampled(self, indices: Indices) -> Copula:
        return self.with_params(copula=self.copula._resampled(indices))
