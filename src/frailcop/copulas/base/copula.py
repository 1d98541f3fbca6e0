"""The contract of every copula."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks, labels
from frailcop._core.checks import Array, Indices, Mask
from frailcop._core.labelled_data import points_by_name
from frailcop._core.model import NamedModel
from frailcop._numerics.quadrature import concordance, over_unit_square
from frailcop._runtime.dask import lazy_rows
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import map_rows, run_rows
from frailcop.copulas.base import conditional, conditional_draws
from frailcop.copulas.base.boxes import log_boxes
from frailcop.copulas.base.protocols import Construction, FitAdvice, Mixture, construction

if TYPE_CHECKING:
    from frailcop.inference import FitResult

LARGEST_MATRIX = 10_000


class Copula(NamedModel):
    """A distribution on the unit cube with uniform margins.

    A family sets ``dim`` and ``_handle`` in its constructor, and overrides the private hooks for
    which it knows something better than the default.

    Attributes
    ----------
    dim : int
        The number of components.
    names : tuple of str, or None
        Their names, from a labelled matrix, a fit to a data frame, or `with_names`. Frames, Series
        and portfolios are matched to them by label. Arrays, and all results, are in this order.
    """

    _handle: _native.Copula
    # Whether pairwise measures are single numbers. This is a property of the family.
    _exchangeable = True
    # Whether the cdf may lose digits, and so must come from the kernel that estimates its error.
    _cdf_has_error = False
    # Whether densities are so cheap that thousands may run between two looks at the clock.
    _quick_density = False
    _singular = (
        "has a singular part (components tie with positive probability), so it has no density; "
        "use cdf for probabilities, and fit for estimation"
    )

    @abstractmethod
    def __init__(self) -> None: ...

    def _points(self, name: str, values: ArrayLike) -> Array:
        return points_by_name(name, values, self.dim, self.names)

    def _components(self, name: str, chosen: Any) -> Indices:
        """The positions of distinct components, each given by its position or by its name."""
        if self.names is None or isinstance(chosen, str) or not isinstance(chosen, Iterable):
            return checks.components(name, chosen, self.dim)
        given = list(chosen)
        texts = [x for x in given if isinstance(x, str)]
        sides = f"the labels in {name}", "the copula's names"
        places = labels.align(texts, self.names, sides, subset=True)
        if texts and places is None:
            known = checks.brief(list(self.names))
            raise ValueError(f"the copula has no component {texts[0]!r}; its names are {known}")
        found = dict(zip(texts, [] if places is None else places, strict=True))
        positions = [found[x] if isinstance(x, str) else x for x in given]
        return checks.components(name, positions, self.dim)

    def rvs(
        self,
        size: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        start: int = 0,
        out: Array | None = None,
    ) -> Array:
        """Draw exactly from the copula.

        Parameters
        ----------
        size : int
            The number of rows.
        $rng
        $workers
        $start
        $out

        Returns
        -------
        ndarray of shape (size, dim)
            One draw in each row, strictly inside the unit cube.
        """
        rows, seed, handle = self._rows_for(size, start, out), seed_from(rng), self._handle
        run_rows(
            lambda low, high: handle.sample(seed, int(start) + low, rows[low:high]),
            len(rows),
            workers,
            handle.block_rows,
            int(start),
        )
        return rows

    def _rows_for(self, size: int, start: int, out: Array | None) -> Array:
        """Check the arguments of `rvs`, and return the array that it fills."""
        size = checks.integer("size", size, 0, 2**59 // self.dim)
        checks.integer("start", start, 0, 2**63 - 1 - size)
        if out is None:
            require_memory("size", size, 8 * self.dim)
            return np.empty((size, self.dim))
        if not (
            isinstance(out, np.ndarray)
            and out.shape == (size, self.dim)
            and out.dtype == np.float64
            and out.flags.carray
        ):
            raise ValueError(
                f"out must be a writable, C-contiguous float64 array of shape {(size, self.dim)}"
            )
        return out

    def rvs_chunks(
        self,
        size: int,
        *,
        chunk_size: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
        start: int = 0,
    ) -> Iterator[Array]:
        """Draw the rows of ``rvs(size)`` piece by piece, in bounded memory.

        Parameters
        ----------
        $size
        $chunk_size
        $rng
        $workers
        $start

        Returns
        -------
        iterator of ndarray of shape (chunk_size, dim)
            The pieces, of which the last may be shorter.
        """
        size, seed = checks.integer("size", size, 0), seed_from(rng)
        start, step = checks.integer("start", start, 0), self._chunk_rows(chunk_size)
        return (
            self.rvs(min(step, size - low), rng=seed, workers=workers, start=start + low)
            for low in range(0, size, step)
        )

    def rvs_dask(
        self, size: int, *, chunk_size: int | None = None, rng: Seed = None, start: int = 0
    ) -> Any:
        """Draw the rows of ``rvs(size)`` lazily, which needs the ``dask`` extra.

        Parameters
        ----------
        $size
        $chunk_size
        $rng
        $start

        Returns
        -------
        dask.array.Array of shape (size, dim)
            An array whose chunks are drawn when they are computed.
        """
        size = checks.integer("size", size, 0, 2**59 // self.dim)
        start = checks.integer("start", start, 0, 2**63 - 1 - size)
        draw = functools.partial(_draw_rows, self, seed_from(rng))
        return lazy_rows(draw, (size, self.dim), start, self._chunk_rows(chunk_size))

    def _chunk_rows(self, chunk_size: int | None, values: int = 2**22) -> int:
        if chunk_size is not None:
            return checks.integer("chunk_size", chunk_size, 1)
        block = self._handle.block_rows
        return block * max(1, values // (block * self.dim))

    def cdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the distribution function P(U ≤ u). Arguments are clipped to [0, 1].

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points
        """
        logs = self._log_below(u, False, workers)
        return np.exp(logs, out=logs if logs.ndim else None)

    def logcdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the logarithm of `cdf`, which stays accurate where that underflows.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points
        """
        return self._log_below(u, True, workers)

    def _log_below(self, u: ArrayLike, as_logs: bool, workers: int | None) -> Array:
        points = self._points("u", u)
        self._check_cdf(points)
        if self._cdf_has_error:
            return self._log_box(np.zeros(1), points, as_logs=as_logs, workers=workers)
        return self._evaluate(self._handle.logcdf, points, workers)

    def sf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate P(U > u in every component): the probability that all default by their dates.

        It is accurate in relative terms for pairs and for the families that docs/limits.md lists.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points

        Warns
        -----
        AccuracyWarning
            If cancellation leaves fewer than six digits.

        Examples
        --------
        >>> print(f"{fc.ClaytonCopula(2, 3).sf([1 - 2**-40] * 3) * 2**120:.6f}")
        15.000000
        """
        points = self._points("u", u)
        return np.exp(self._log_box(points, np.ones(1), workers=workers))

    def logsf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the logarithm of `sf`, which stays accurate where that underflows.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points
        """
        points = self._points("u", u)
        return self._log_box(points, np.ones(1), as_logs=True, workers=workers)

    def box_probability(
        self, lower: ArrayLike, upper: ArrayLike, *, workers: int | None = None
    ) -> Array:
        """Evaluate P(lower < U ≤ upper).

        Parameters
        ----------
        lower, upper : array_like of shape (..., dim)
            The corners of the boxes, which broadcast and are clipped to [0, 1].
        $workers

        Returns
        -------
        float or ndarray of shape (...)
            The probability of each box, which is zero if it is empty.

        Warns
        -----
        AccuracyWarning
            If cancellation leaves fewer than six digits.

        Examples
        --------
        >>> print(round(fc.DirichletCopula(1, 2).box_probability([0.2, 0.2], [0.4, 0.4]), 12))
        0.12
        """
        low = self._points("lower", lower)
        high = self._points("upper", upper)
        try:
            np.broadcast_shapes(low.shape, high.shape)
        except ValueError:
            raise ValueError(
                f"lower and upper must have shapes that broadcast, got {low.shape} and {high.shape}"
            ) from None
        return np.exp(self._log_box(low, high, workers=workers))

    def _log_box(
        self,
        lower: Array,
        upper: Array,
        *,
        logits: bool = False,
        as_logs: bool = False,
        workers: int | None = None,
    ) -> Array:
        return log_boxes(
            self._handle, lower, upper, logits=logits, as_logs=as_logs, workers=workers
        )

    def pdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the density.

        It is zero outside the cube. On the faces it is that of the nearest inner point.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(u, workers=workers))

    def logpdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the logarithm of `pdf`.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        self._require_density()
        block = max(2**14 * self._quick_density // self.dim**2, 8 if self.dim <= 8192 else 1)
        return map_rows(self._handle.logpdf, self._points("u", u), workers, block)

    def _logpdf_at_logits(self, logits: Array) -> Array:
        self._require_density()
        self._check_resolved(logits)
        return self._evaluate(self._handle.logpdf_at_logits, logits, None)

    def _require_density(self) -> None:
        if reason := self._why_no_density():
            raise NotImplementedError(f"{type(self).__name__} {reason}")

    def _density_slopes(self, u: Array) -> Array:
        """The gradient of `logpdf` at each row. The default costs two passes for each component."""
        return np.column_stack([self._density_slope(u, k) for k in range(self.dim)])

    def _density_slope(self, u: Array, k: int) -> Array:
        step, sides = 1e-5 * np.minimum(u[:, k], 1 - u[:, k]), np.array([u, u])
        sides[:, :, k] += [-step, step]
        with np.errstate(invalid="ignore"):
            return np.diff(self.logpdf(sides), axis=0)[0] / (2 * step)

    def conditional_rvs(
        self,
        given: Mapping[Any, ArrayLike] | None,
        size: int,
        *,
        rng: Seed = None,
        ranges: Mapping[Any, Any] | None = None,
    ) -> Array:
        """Draw from the copula, given the values of some components, or their ranges.

        Where the family has ties, equal given values are one, and others may tie with them.

        Parameters
        ----------
        $given
        $size
        $rng
        $ranges

        Returns
        -------
        ndarray of shape (size, dim)
            One draw in each row, with the given values in their columns. They have no weights.

        Raises
        ------
        NotImplementedError
            If the family offers no conditional distribution given exact values. All take ranges.
        ValueError
            If the ranges are too rare to be met in about two minutes. It gives their probability.

        Examples
        --------
        >>> u = fc.DirichletCopula(3, 2).conditional_rvs({0: 0.99}, 100_000, rng=1)
        >>> print((u[:, 1] == 0.99).mean().round(2))
        0.25
        """
        return conditional_draws.conditional_rvs(self, given, size, rng, ranges)

    def rosenblatt(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """Transform to P(U_k ≤ u_k | earlier components), for each k.

        Arguments on the faces of the cube count as the nearest points inside it.

        Parameters
        ----------
        $u
        $workers

        Returns
        -------
        ndarray of shape (..., dim)
            Independent uniforms, if u is drawn from the copula.

        Raises
        ------
        $no_density
        """
        return conditional.transform(self, u, False, workers)

    def inverse_rosenblatt(self, v: ArrayLike, *, workers: int | None = None) -> Array:
        """Turn independent uniforms into draws from the copula.

        Parameters
        ----------
        v : array_like of shape (..., dim)
            Points of the unit cube, such as those of ``scipy.stats.qmc``.
        $workers

        Returns
        -------
        ndarray of shape (..., dim)
            The points whose `rosenblatt` transform is v.

        Raises
        ------
        $no_density
        """
        return conditional.transform(self, v, True, workers)

    def conditional_cdf(self, u: ArrayLike) -> Array:
        """Evaluate P(the last component ≤ its argument | the others equal theirs).

        Parameters
        ----------
        $u

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        return self.rosenblatt(u)[..., -1][()]

    def _why_no_transform(self) -> str | None:
        if conditional.has_kernel(self):
            return None
        return self._why_no_conditionals() or (
            "has no density, so it has no Rosenblatt transform; use conditional_rvs"
        )

    def _why_no_conditionals(self) -> str | None:
        return None if conditional.has_kernel(self) else conditional.NO_CONDITIONALS

    def _transform(self, logits: Array, n_given: int, inverse: bool) -> Array:
        """`rosenblatt` or its inverse, on rows of logits whose first ``n_given`` are kept."""
        return conditional.by_kernel(self, logits, n_given, inverse, True, None)

    def _evidence(self, logits: Array) -> conditional.Evidence:
        return conditional.Evidence(self.dim, float(self._logpdf_at_logits(logits)))

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        """The logits of the other components."""
        return conditional.draw_by_transform(self, fixed, logits, size, rng)

    def _reflected(self) -> Mask:
        """Marks the components whose small conditional probabilities are complements."""
        return np.zeros(self.dim, bool)

    def _check_resolved(self, logits: Array) -> None:
        """Warns of points that the density sees only after rounding."""

    def _evaluate(
        self, kernel: Callable[[Array, Array], None], points: Array, workers: int | None
    ) -> Array:
        return map_rows(kernel, points, workers, 8 if self.dim <= 8192 else 1)

    def _check_cdf(self, u: Array) -> None:
        """Refuses points at which the cdf is out of reach."""

    def _why_no_density(self) -> str | None:
        try:
            self._handle.logpdf(np.empty((0, self.dim)), np.empty(0))
        except NotImplementedError:
            return self._singular
        return None

    def _constructions(self, dim: int) -> Iterator[Construction]:
        """What the family is, for those who compute with it; see `protocols`."""
        return iter(())

    def _fit_advice(self) -> FitAdvice:
        """The cdf of unequal shocks has kinks, and the parts of a mixture can change roles."""
        singular, is_mixture = bool(self._why_no_density()), construction(self, Mixture) is not None
        several = is_mixture or (singular and not self._exchangeable)
        return FitAdvice("distance" if singular else "mpl", several_optima=several)

    def _expected_shocks(self, hazard: float) -> Array:
        """For `ExchangeableShocks`, where the kernel has them."""
        expected = np.empty(self.dim)
        self._handle.expected_shocks(hazard, expected)
        return expected

    def kendall_tau(self) -> Any:
        """Compute Kendall's rank correlation τ.

        Returns
        -------
        $pairwise
        """
        return self._pairwise(lambda pair: np.clip(pair._tau(), -1, 1))

    def spearman_rho(self) -> Any:
        """Compute Spearman's rank correlation ρ.

        Returns
        -------
        $pairwise
        """
        return self._pairwise(lambda pair: np.clip(pair._rho(), -1, 1))

    def tail_dependence(self) -> tuple[Any, Any]:
        """Compute the coefficients of tail dependence. The upper tail gives joint early defaults.

        Returns
        -------
        lower, upper : float or ndarray of shape (dim, dim)
            One number each for an exchangeable family, and otherwise one for each pair.
        """
        return (
            self._pairwise(lambda pair: np.clip(pair._tails()[0], 0, 1)),
            self._pairwise(lambda pair: np.clip(pair._tails()[1], 0, 1)),
        )

    def default_correlation(self, p: float) -> Any:
        """Compute the correlation of two names' default indicators.

        Parameters
        ----------
        p : float in (0, 1)
            The default probability of each name.

        Returns
        -------
        $pairwise

        Examples
        --------
        >>> round(fc.DirichletCopula(3, 10).default_correlation(0.01), 12)
        0.25
        """
        p = checks.Interval(0, 1).check("p", p)
        rare = min(p, 1 - p)  # Survivals have the same correlation, and near one more digits.
        level, beyond = np.full(2, np.log1p(-p) - np.log(p)), np.full(2, np.inf)
        box = (level, beyond) if p <= 0.5 else (-beyond, level)

        def correlation(pair: Copula) -> float:
            given_one = np.exp(pair._log_box(*box, logits=True, as_logs=True) - np.log(rare))
            return float(np.clip((given_one - rare) / (1 - rare), -1, 1))

        return self._pairwise(correlation)

    def matching(
        self,
        *,
        tau: float | None = None,
        rho: float | None = None,
        upper_tail: float | None = None,
        lower_tail: float | None = None,
        default_correlation: tuple[float, float] | None = None,
        fixed: Iterable[str] | Mapping[str, float] = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        pair: Sequence[int] | None = None,
    ) -> Self:
        """Find the copula of this family that has a given dependence.

        Give one of the five measures. Where pairs differ, their mean is matched. ``fixed`` and
        ``bounds`` must leave one parameter that changes the measure.

        Parameters
        ----------
        tau, rho : float, optional
            Kendall's τ or Spearman's ρ.
        upper_tail, lower_tail : float, optional
            A coefficient of tail dependence.
        default_correlation : (value, p)
            The default correlation, and the default probability at which it holds.
        $fixed
        $bounds
        pair : sequence of two int or str, optional
            Match the measure of these components, and not the mean.

        Returns
        -------
        copula of the same type
            A copy with that parameter changed.

        Raises
        ------
        ValueError
            If the family cannot reach the value. The message gives the range that it can reach.

        Examples
        --------
        >>> round(fc.ClaytonCopula(1, dim=10).matching(tau=0.6).theta, 9)
        3.0
        """
        from frailcop.inference.matching import matching

        targets = {
            "tau": tau,
            "rho": rho,
            "upper_tail": upper_tail,
            "lower_tail": lower_tail,
            "default_correlation": default_correlation,
        }
        return matching(self, targets, fixed, bounds, pair)

    # The next four hooks are called on copulas of dimension two.

    def _tau(self) -> float:
        return concordance(self.cdf, self.cdf)

    def _rho(self) -> float:
        return 12 * over_unit_square(self.cdf, self._exchangeable) - 3

    def _tails(self) -> tuple[float, float]:
        raise NotImplementedError(f"the tails of {type(self).__name__} are not available")

    def _opposite_tails(self) -> tuple[float, float]:
        """Where the first component is low and the second high, and the other way round."""
        return 0.0, 0.0

    def _groups(self) -> Indices:
        """A label for each component; those with the same label are exchangeable."""
        return np.zeros(self.dim, np.intp) if self._exchangeable else np.arange(self.dim)

    def _pair(self, first: int, second: int) -> Copula:
        return self.marginal([first, second])

    def _check_matrix_size(self) -> None:
        if self.dim > LARGEST_MATRIX:
            raise ValueError(
                f"pairwise matrices need dim <= {LARGEST_MATRIX:,}, got {self.dim:,}; "
                "take a marginal first"
            )

    def _pairwise(self, measure: Callable[[Copula], float]) -> Any:
        if self.dim == 1:
            raise ValueError("a copula of dim 1 has no pairs")
        if self._exchangeable:
            return float(measure(self._pair(0, 1)))
        self._check_matrix_size()
        labels = np.unique(self._groups(), return_inverse=True)[1]
        members = [np.flatnonzero(labels == label)[:2] for label in range(labels.max() + 1)]
        table = np.ones((len(members), len(members)))
        for a, first in enumerate(members):
            for b, second in enumerate(members[: a + 1]):
                if first[0] != second[-1]:
                    table[a, b] = table[b, a] = measure(self._pair(first[0], second[-1]))
        matrix = table[np.ix_(labels, labels)]
        np.fill_diagonal(matrix, 1)
        return matrix

    def marginal(self, indices: Sequence[int | str] | Indices) -> Copula:
        """Build the copula of some components.

        Parameters
        ----------
        $indices

        Returns
        -------
        Copula
            Their copula, with the components in the order of ``indices``.
        """
        from frailcop.copulas.levy_frailty import IndependenceCopula

        chosen = self._components("indices", indices)
        if len(chosen) == self.dim and (self._exchangeable or (np.diff(chosen) == 1).all()):
            part = self
        else:
            part = IndependenceCopula(1) if len(chosen) == 1 else self._marginal(chosen)
        if self.names is None:
            return part
        return part.with_names(labels.CheckedLabels(self.names[k] for k in chosen.tolist()))

    def _sector_labels(self) -> Sequence[str] | None:
        """The sector of each component, if the model is one of labelled sectors."""
        return None

    def _resampled(self, indices: Indices) -> Copula:
        """For a sector model: one component like each of these, which may repeat."""
        if not self._exchangeable:
            raise NotImplementedError(f"a {type(self).__name__} cannot be extended by sector")
        if len(indices) <= self.dim:
            return self.marginal(range(len(indices)))
        return self.with_params(dim=len(indices))

    def _marginal(self, indices: Indices) -> Copula:
        """The default serves the families that have a parameter ``dim`` and are extendible."""
        return self.with_params(dim=len(indices))

    def fit(self, u: ArrayLike, method: str | None = None, **options: Any) -> FitResult:
        """Estimate the parameters from copula data, starting at this copula's.

        Parameters
        ----------
        u : array_like or data frame of shape (rows, dim)
            Data inside (0, 1). For raw data, use `frailcop.pseudo_observations` first.
        method : str, optional
            The estimator, as `frailcop.inference.fit` describes. By default one that suits the
            family and the data is chosen.
        **options
            Passed on to `frailcop.inference.fit`: ``fixed``, ``bounds``, ``censored``,
            ``weights`` and ``tie_tolerance``.

        Returns
        -------
        FitResult
            The fitted copula, with its parameters and their standard errors.

        Warns
        -----
        $unconverged
        """
        from frailcop.inference import fit

        return fit(self, u, method, **options)

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draw the copula, which needs the ``plot`` extra.

        Parameters
        ----------
        kind : {"scatter", "pairs", "density", "pickands", "paths"}, optional
            By default "scatter" for two components, and "pairs" for more.
        **options
            Passed on to the function of `frailcop.plotting` that draws this kind.

        Returns
        -------
        matplotlib.axes.Axes, or ndarray of them
            The axes with the plot.
        """
        from frailcop.plotting import KINDS

        single = self.dim <= 2 or not {"ax", "pair", "margins"}.isdisjoint(options)
        kind = checks.choice("kind", kind or ("scatter" if single else "pairs"), tuple(KINDS))
        return KINDS[kind](self, **options)

    def survival(self) -> Copula:
        """Build the survival copula, whose tails are swapped.

        Returns
        -------
        Copula
            The copula of 1 − U.
        """
        from frailcop.copulas.survival import SurvivalCopula

        return SurvivalCopula(self)

    def reflect(self, indices: Sequence[int | str] | Indices) -> Copula:
        """Turn the sign of the dependence between some components and the rest.

        Parameters
        ----------
        $indices

        Returns
        -------
        Copula
            The copula with 1 − U_k in place of U_k for each k in ``indices``.

        Examples
        --------
        >>> print(fc.ClaytonCopula(2).reflect([0]).kendall_tau()[0, 1])
        -0.5
        """
        chosen = np.zeros(self.dim, bool)
        if checks.length(indices) != 0:
            chosen[self._components("indices", indices)] = True
        return self._reflect(chosen).with_names(self.names)

    def _reflect(self, chosen: Mask) -> Copula:
        from frailcop.copulas.survival import ReflectedCopula

        if chosen.all():
            return self.survival()
        return ReflectedCopula(self, np.flatnonzero(chosen).tolist()) if chosen.any() else self


def _draw_rows(copula: Copula, seed: int, start: int, size: int) -> Array:
    return copula.rvs(size, rng=seed, workers=1, start=start)


def check_copula(copula: Copula, name: str = "copula") -> Copula:
    return checks.instance(name, copula, Copula, "a frailcop copula")
