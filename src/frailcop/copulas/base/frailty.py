"""Frailty processes: what a factor is, and its sample paths."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._core.model import Model
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows
from frailcop.bernstein.base import BernsteinFunction, as_complete, check_psi
from frailcop.copulas.base.protocols import Construction, FrailtyProcess


class Factor(Model):
    """The process H(t) = ∫ f(s/t) dΛ(s), with E exp(−x·H(t)) = exp(−t·Ψ(x)).

    Parameters
    ----------
    psi : BernsteinFunction
        Ψ. It is used as given, so ``2 * psi`` is a factor twice as active.
    kernel : {"levy", "linear", "log"}, default "levy"
        The subordinator itself; f(s) = (1 − s)₊, family F1, for the Jurek class; or f(s) =
        log₊(1/s), family F2, for complete Bernstein functions.
    """

    def __init__(self, psi: BernsteinFunction, kernel: str = "levy") -> None:
        self.psi = check_psi(psi)
        self.kernel = checks.choice("kernel", kernel, tuple(_native.KERNELS))
        if kernel != "levy":
            psi._require("jurek" if kernel == "linear" else "complete", f"the {kernel} kernel")

    @property
    def _handle(self) -> _native.Bernstein:
        return (as_complete(self.psi) if self.kernel == "log" else self.psi)._handle

    def paths(self, times: ArrayLike, size: int = 1, *, rng: Seed = None) -> Array:
        """Draw exact paths of H.

        Parameters
        ----------
        times : array_like of shape (times,)
            Increasing times.
        size : int, default 1
            The number of paths.
        $rng

        Returns
        -------
        ndarray of shape (size, times)
            The values of H.

        Raises
        ------
        ValueError
            Unless the driver is a compound Poisson process, with or without drift.
        """
        dates = checks.NON_NEGATIVE.check_all("times", times, 1)
        if (np.diff(dates) < 0).any():
            raise ValueError("times must not decrease")
        jumps = self.psi._jump_rate()
        if jumps == np.inf:
            raise ValueError(
                f"paths need a compound Poisson driver, and {checks.brief(self.psi)} has infinite "
                "activity; levy.CompoundVector gives truncated paths"
            )
        if jumps * dates[-1] > 1e7:
            raise ValueError(f"a path may have 1e7 jumps on average, got {jumps * dates[-1]:.3g}")
        out, seed = np.empty((checks.integer("size", size, 0), len(dates))), seed_from(rng)
        kernel, psi = _native.KERNELS[self.kernel], self._handle
        run_rows(
            lambda low, high: _native.frailty_paths(psi, kernel, dates, seed, low, out[low:high]),
            len(out),
        )
        return out


@documented
class FrailtyPaths:
    """For the copulas of one frailty."""

    psi: BernsteinFunction
    kernel = "levy"

    @property
    def factor(self) -> Factor:
        """The frailty, on the scale of unit exponential lifetimes."""
        return Factor(self.psi.normalized(), self.kernel)

    def frailty_paths(self, times: ArrayLike, size: int = 1, *, rng: Seed = None) -> Array:
        """Draw exact paths of the frailty, on the scale of unit exponential lifetimes.

        Parameters
        ----------
        times : array_like of shape (times,)
            Increasing times.
        size : int, default 1
            The number of paths.
        $rng

        Returns
        -------
        ndarray of shape (size, times)
            The values of the frailty.

        Raises
        ------
        ValueError
            Unless the driver is a compound Poisson process, with or without drift.
        """
        return self.factor.paths(times, size, rng=rng)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield FrailtyProcess(self.psi, self.kernel)
