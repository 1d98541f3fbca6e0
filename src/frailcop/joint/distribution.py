"""A copula with a marginal distribution for each component."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core.checks import Array
from frailcop._numerics import log_odds
from frailcop._numerics.margins import SMALLEST, Distribution
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base import Copula, check_copula
from frailcop.joint import conditioning
from frailcop.joint.aggregate import aggregate
from frailcop.joint.empirical import EmpiricalMargin
from frailcop.joint.margins import MarginList, _WithMargins, named_margins
from frailcop.measures.sample import LossSample

if TYPE_CHECKING:
    from frailcop.inference import JointFit

_NO_LIMIT = np.full(1, np.inf)


def _in_the_tails(u: Array) -> Any:
    """The rows that must go to the copula as logits, since a u has rounded or underflowed."""
    return ((u > 1 - log_odds.ROUNDED_BELOW) | (u < SMALLEST)).any(axis=-1)


@dataclass(init=False, eq=False, repr=False)
class JointDistribution(_WithMargins):
    """The distribution of (F_1⁻¹(U_1), ..., F_d⁻¹(U_d)).

    A high U is a high value. So if the components are losses, the copula's upper tail is the bad
    one.

    Parameters
    ----------
    copula : Copula
        The copula of U.
    margins : distribution, or sequence or mapping of them
        The marginal distributions F_k: one for all components, or one for each. The keys of a
        mapping are matched to the copula's names, or else become its names. Each is a SciPy
        distribution of either kind, an `EmpiricalMargin`, an `InfinitelyDivisible`, or any object
        with ``ppf`` and ``cdf``. Only the last cannot be saved as JSON.

    Attributes
    ----------
    copula : Copula
        The copula, with the names of the components.
    margins : tuple
        One distribution for each component.

    Examples
    --------
    >>> from scipy import stats
    >>> model = fc.JointDistribution(fc.IndependenceCopula(2), [stats.norm(), stats.uniform()])
    >>> print(round(model.cdf([0, 0.5]), 12))
    0.25
    """

    copula: Copula
    margins: tuple[Any, ...]

    def __init__(self, copula: Copula, margins: Any) -> None:
        self.copula, listed = named_margins(copula, margins)
        self._margins = MarginList(listed, self.copula.dim)
        self.margins = self._margins.given

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled the attributes."""
        vars(self).update(vars(type(self)(state["copula"], state["margins"])))

    @classmethod
    def from_data(cls, frame: ArrayLike, copula: Copula, **options: Any) -> Self:
        """Take each column's empirical distribution, and fit the copula to the ranks.

        Parameters
        ----------
        frame : data frame or array_like of shape (rows, dim)
            The observations. The columns of a frame name the components.
        copula : Copula
            The family, and the start of the fit. An exchangeable one is given the dimension of the
            data.
        **options
            Passed on to `Copula.fit`.

        Returns
        -------
        JointDistribution
            The fitted copula, with an `EmpiricalMargin` for each column.

        Warns
        -----
        $unconverged

        Examples
        --------
        >>> x = np.exp(fc.GumbelCopula(2, 3).rvs(2000, rng=1))
        >>> round(fc.JointDistribution.from_data(x, fc.GumbelCopula(1.5)).copula.theta)
        2
        """
        from frailcop.inference.data import pseudo_observations, read_sample
        from frailcop.inference.weights import read_weights

        sample = read_sample(frame)
        dim = sample.values.shape[1]
        if check_copula(copula).dim != dim and copula._exchangeable and "dim" in copula.params:
            copula = copula.with_params(dim=dim)
        fitted = copula.fit(pseudo_observations(frame), **options).copula
        if (weights := options.get("weights")) is not None:
            weights = read_weights(weights, frame, len(sample.values))
        margins = [EmpiricalMargin(x, weights) for x in sample.values.T]
        return cls(
            fitted, dict(zip(sample.names, margins, strict=True)) if sample.names else margins
        )

    def rvs(
        self, size: int, *, rng: Seed = None, workers: int | None = None, start: int = 0
    ) -> Array:
        """Draw exactly from the distribution.

        Parameters
        ----------
        $size
        $rng
        $workers
        $start

        Returns
        -------
        $draws
        """
        return self._margins.draw(self.copula, size, rng, workers, start)

    def conditional_rvs(
        self,
        given: Mapping[Any, ArrayLike] | None,
        size: int,
        *,
        rng: Seed = None,
        ranges: Mapping[Any, Any] | None = None,
    ) -> Array:
        """Draw given the values of some components, or their ranges, however far out those lie.

        A value that is an atom of its margin counts as the range that it covers. See
        `Copula.conditional_rvs` for the families that take each.

        Parameters
        ----------
        $given
        $size
        $rng
        $ranges

        Returns
        -------
        $draws

        Raises
        ------
        ValueError
            If a value is outside the support of its margin, or the ranges are too rare.

        Examples
        --------
        >>> from scipy import stats
        >>> margins = {"a": stats.norm(), "b": stats.expon()}
        >>> joint = fc.JointDistribution(fc.GumbelCopula(2), margins)
        >>> bool((joint.conditional_rvs({}, 100, rng=1, ranges={"b": (20, np.inf)}) > 4).all())
        True
        """
        return conditioning.draw(self.copula, self._margins, given, size, rng, ranges)

    def aggregate(
        self,
        size: int,
        rng: Seed = None,
        exposures: ArrayLike | Mapping[str, float] | None = None,
        frequency: Any = None,
        payout: Callable[[Array], ArrayLike] | None = None,
        *,
        workers: int | None = None,
    ) -> LossSample:
        """Simulate the sum of the components, with its risk measures and contributions.

        A component is a loss, so the copula's upper tail gives the joint large losses. The memory
        grows with the number of rows alone, since contributions draw the rows again.

        Parameters
        ----------
        size : int
            The number of rows.
        $rng
        exposures : float, or one for each component, optional
            What each component is multiplied by. A mapping or a Series is matched by name.
        frequency : float, or distribution of counts, optional
            With this, a row is a year with a random number of independent events, each of which is
            a draw of all components. A number is the mean of a Poisson count.
        payout : callable, optional
            Maps an array of events, of shape (events, dim) and times the exposures, to what is
            paid. It returns the same shape, or one total for each event. A total is allocated in
            proportion to the sizes of the event's components. It must treat each event on its own,
            and may be called from several threads.
        $workers

        Returns
        -------
        LossSample
            The total of each row. Its contributions are by component. Its measures warn if a
            margin lacks a mean or a variance that they or their errors need.

        Examples
        --------
        >>> from scipy import stats
        >>> joint = fc.JointDistribution(fc.IndependenceCopula(2), stats.expon())
        >>> years = joint.aggregate(100_000, rng=1, frequency=3, payout=lambda x: x.clip(max=1))
        >>> round(years.mean(), 1)
        3.8
        """
        return aggregate(
            self.copula, self._margins, size, rng, exposures, frequency, payout, workers
        )

    def rosenblatt(self, x: ArrayLike) -> Array:
        """Transform to P(X_k ≤ x_k | earlier components), for continuous margins.

        Parameters
        ----------
        $x

        Returns
        -------
        ndarray of shape (..., dim)
            Independent uniforms, if x is drawn from the distribution.

        Raises
        ------
        $no_density
        """
        self._require_continuous(range(self.dim), "the transform is not uniform")
        return self.copula.rosenblatt(
            self._margins.apply(Distribution.cdf, self.copula._points("x", x))
        )

    def inverse_rosenblatt(self, v: ArrayLike) -> Array:
        """Turn independent uniforms into draws.

        Parameters
        ----------
        v : array_like of shape (..., dim)
            Points of the unit cube.

        Returns
        -------
        ndarray of shape (..., dim)
            The points whose `rosenblatt` transform is v.

        Raises
        ------
        $no_density
        """
        return self._margins.apply(Distribution.ppf, self.copula.inverse_rosenblatt(v))

    def _require_continuous(self, components: Iterable[int], consequence: str) -> None:
        for k in {id(self.margins[k]): k for k in reversed(list(components))}.values():
            if Distribution(self.margins[k]).is_discrete:
                raise NotImplementedError(f"margin {k} is discrete, so {consequence}")

    def cdf(self, x: ArrayLike) -> Array:
        """Evaluate P(X ≤ x).

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return np.exp(self._log_below(x, False))

    def logcdf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `cdf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return self._log_below(x, True)

    def _log_below(self, x: ArrayLike, as_logs: bool) -> Array:
        return self._evaluate(
            self.copula._points("x", x),
            lambda u: self.copula._log_below(u, as_logs, None),
            lambda logits: self.copula._log_box(-_NO_LIMIT, logits, logits=True, as_logs=as_logs),
        )

    def _evaluate(
        self, x: Array, at_uniforms: Callable[[Array], Array], at_logits: Callable[[Array], Array]
    ) -> Array:
        u = self._margins.apply(Distribution.cdf, x)
        far, out = _in_the_tails(u), np.empty(x.shape[:-1])
        out[~far] = at_uniforms(u[~far])
        if far.any():
            out[far] = at_logits(self._margins.apply(Distribution.logits, x[far]))
        return out[()]

    def sf(self, x: ArrayLike) -> Array:
        """Evaluate P(X > x), with the accuracy of `Copula.sf` however far out x lies.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return np.exp(self._log_above(x, False))

    def logsf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `sf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return self._log_above(x, True)

    def _log_above(self, x: ArrayLike, as_logs: bool) -> Array:
        logits = self._margins.apply(Distribution.logits, self.copula._points("x", x))
        return self.copula._log_box(logits, _NO_LIMIT, logits=True, as_logs=as_logs)

    def pdf(self, x: ArrayLike) -> Array:
        """Evaluate the density, which is zero where a margin has no mass.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `pdf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        points = self.copula._points("x", x)
        for margin in {id(margin): margin for margin in self.margins}.values():
            if Distribution(margin).is_discrete or not Distribution(margin).has("logpdf"):
                k = [other is margin for other in self.margins].index(True)
                raise NotImplementedError(f"margin {k} is discrete, so there is no density")
        parts = self._margins.apply(Distribution.logpdf, points)
        dependence = self._evaluate(points, self.copula.logpdf, self.copula._logpdf_at_logits)
        outside = (parts == -np.inf).any(axis=-1) | (dependence == -np.inf)
        with np.errstate(invalid="ignore"):
            total = parts.sum(axis=-1) + dependence
        return np.where(outside & ~np.isnan(points).any(axis=-1), -np.inf, total)[()]

    def fit(
        self,
        x: ArrayLike,
        method: str | None = None,
        *,
        fixed: Iterable[str] | Mapping[str, float] = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        censored: ArrayLike | None = None,
    ) -> JointFit:
        """Estimate the margins and the copula from raw data.

        A margin's parameters are named as in ``"loss.scale"`` or ``"0.scale"``. If its support has
        a finite end that no shape parameter moves, ``loc`` is held, and with two such ends
        ``scale`` too. Only a pair can be censored.

        Parameters
        ----------
        x : array_like or data frame of shape (rows, dim)
            The observations.
        method : {"joint", "two_step"}, optional
            The whole likelihood; or each margin's own, with the copula from the ranks. The first is
            the default if there is a density, no heavy ties, and sixty parameters at most.
        $fixed
        $bounds
        $censored

        Returns
        -------
        JointFit
            The fitted distribution, with its parameters and their standard errors.

        Warns
        -----
        $unconverged

        Examples
        --------
        >>> from scipy import stats
        >>> x = fc.JointDistribution(fc.GumbelCopula(2), stats.gamma(3)).rvs(2000, rng=1)
        >>> result = fc.JointDistribution(fc.GumbelCopula(1.5), stats.gamma(1)).fit(x)
        >>> round(result.params["theta"]), round(result.params["0.a"])
        (2, 3)
        """
        from frailcop.inference.joint_fit import fit_joint

        return fit_joint(
            type(self),
            self.copula,
            self.margins,
            x,
            method=method,
            fixed=fixed,
            bounds=bounds,
            censored=censored,
        )
