"""A weighted sample of losses, and its risk measures with their errors."""

from __future__ import annotations

import functools
import itertools
import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.docs import documented
from frailcop._runtime import extras
from frailcop.measures import contributions, inputs
from frailcop.measures.batches import Batches, batch_labels, joined_places
from frailcop.measures.contributions import Parts, StoredParts
from frailcop.measures.estimates import Estimate, Estimates, effective_size
from frailcop.measures.ranked import RankedPaths, rounding

NO_DOUBT = 1e-20  # An estimate that is wrong with a smaller probability counts as exact.
# With fewer paths in a tail, a standard error is itself a rough guess. Weights are skewed, so their
# effective number must be larger.
FEW_PLAIN, FEW_WEIGHTED = 10, 20


@documented
class LossSample:
    """Draws of a loss, with its risk measures and their Monte Carlo errors.

    A loss is positive and a gain negative, in any unit. Each measure is an `Estimate`: a float that
    also has ``stderr``.

    Parameters
    ----------
    values : array_like of shape (paths,) or (paths, parts), or data frame
        The loss on each path, or its parts, which are added up. Parts give contributions, and the
        columns of a frame name them.
    weights : array_like of shape (paths,), optional
        The likelihood ratios of importance sampling: the mean of ``weights * f(values)`` estimates
        the mean of f. They average about one, so divide probabilities or frequencies by their mean.
        By default all are one.

    Attributes
    ----------
    values : ndarray of shape (paths,)
        The total loss on each path.
    weights : ndarray of shape (paths,)
        The weight of each path.
    parts : ndarray of shape (paths, parts), or None
        The parts, if they were given. Simulated samples draw theirs again when they need them.
    names : tuple of str, or None
        Their labels.

    Raises
    ------
    ValueError
        If a value is missing or infinite, or a weight is negative.

    Warns
    -----
    UserWarning
        If the weights are too far from averaging one to be likelihood ratios.

    Examples
    --------
    >>> sample = fc.LossSample({"fire": [1, 0, 7, 2], "motor": [2, -1, 1, 4]})
    >>> float(sample.expected_shortfall(0.5)), float(sample.shortfall_contributions(0.5)["fire"])
    (7.0, 4.5)
    """

    values: Array
    weights: Array
    parts: Array | None = None
    names: tuple[str, ...] | None = None
    _normalized = False  # The weights were divided by their own mean, which adds to the errors.

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        table, self.names = inputs.read_values(values)
        self.values, self.parts = (table, None) if table.ndim == 1 else (table.sum(axis=1), table)
        self.values.flags.writeable = False
        self.weights = inputs.read_weights(weights, values, len(table))

    @staticmethod
    def _unchecked(values: Array, weights: Array, **attributes: Any) -> LossSample:
        sample = object.__new__(LossSample)
        values.flags.writeable = weights.flags.writeable = False
        vars(sample).update(attributes, values=values, weights=weights)
        return sample

    @functools.cached_property
    def _paths(self) -> RankedPaths:
        batches = Batches(batch_labels(self._places), self.weights, self._normalized)
        return RankedPaths(self.values, self.weights, batches)

    @functools.cached_property
    def _places(self) -> Indices | None:
        """The place of each path in the order of the strata, if the paths were stratified."""
        return None

    @functools.cached_property
    def _bounds(self) -> tuple[float, float] | None:
        """The least and the largest loss that is possible, if those are known."""
        return None

    @functools.cached_property
    def _streams(self) -> tuple[tuple[int, int, int], ...]:
        """The seed, the first index and the end of each run that the library drew for it."""
        return ()

    def _follows(self, other: LossSample) -> bool:
        """Whether its paths are the next ones of the same seed."""
        if not (self._streams and other._streams):
            return False
        (seed, start, _), (earlier_seed, _, end) = self._streams[0], other._streams[-1]
        return (seed, start) == (earlier_seed, end)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_paths"}

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        parts = "" if self.parts is None else f" of {self.parts.shape[1]:,} parts"
        return f"<LossSample: {len(self):,} paths{parts}, mean {self._mean():.6g}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if not self._paths.plain:
            warnings.warn(
                "these losses have weights, which an array of their values leaves out, so its mean "
                "and percentiles are wrong; use mean, value_at_risk and expected_shortfall, or "
                "values together with weights",
                stacklevel=checks.user_level(),
            )
        return np.array(self.values, dtype=dtype, copy=copy)

    def _room(self, loss: float) -> tuple[float, float]:
        """How far the possible losses reach below and above this one, apart from rounding.

        Where the paths show no scatter, an error is the change that one more path there would make.
        """
        least, most = self._bounds or (self.values.min(), self.values.max())
        below, above = (gap if gap > rounding(loss) else 0.0 for gap in (loss - least, most - loss))
        return below, above

    def _average(self, terms: Array) -> Estimate:
        """The mean of terms that are zero outside a tail."""
        weighted = self.weights * terms
        return Estimate(weighted.mean(), self._paths.batches.error_of_mean(weighted))

    def _remedy(self, level: float) -> str:
        return "take more paths"

    def _warn_of_few_paths(self, level: float) -> None:
        """Values that a user gave may be a whole population, so only simulated ones warn."""
        count = self._paths.tail_size(level)
        least = FEW_PLAIN if self._paths.plain else FEW_WEIGHTED
        if self._streams and level > 0.5 and round(count) < least:
            warnings.warn(
                f"in effect only {count:.3g} of the {len(self):,} paths lie beyond the level "
                f"{level:.12g}, so the result and its error are rough; {self._remedy(level)}",
                stacklevel=checks.user_level(),
            )

    def _warn_of_moments(self, measure: str, order: int, losses_only: bool = False) -> None:
        """The measure needs the moment of that order, and its error that of twice the order.

        Only a sample that knows its distribution can tell.
        """

    def effective_sample_size(self, level: float | None = None) -> float:
        """Count how many equally weighted paths these are worth.

        Parameters
        ----------
        level : float in (0, 1), optional
            Count only the paths beyond the value at risk at this level.

        Returns
        -------
        float
            The effective number of paths.
        """
        return effective_size(self.weights) if level is None else self._paths.tail_size(level)

    def mean(self) -> Estimate:
        """Estimate the mean loss.

        Returns
        -------
        Estimate
            The weighted average of the values.
        """
        self._warn_of_moments("mean", 1)
        return self._mean()

    def _mean(self) -> Estimate:
        centre = np.average(self.values, weights=None if self._paths.plain else self.weights)
        mean = Estimate(centre, self._average(self.values - centre).stderr / self.weights.mean())
        if len(self) > 1 and np.ptp(self.values) <= rounding(mean):
            return Estimate(mean, max(self._room(mean)) / len(self))
        return mean

    def std(self) -> Estimate:
        """Estimate the standard deviation of the loss.

        Returns
        -------
        Estimate
            The root of the weighted average of the squared deviations from the mean. Its error
            needs a finite fourth moment.
        """
        self._warn_of_moments("standard deviation", 2)
        mean = self._mean()
        if np.ptp(self.values) <= rounding(mean):
            return Estimate(0, mean.stderr * math.sqrt(len(self)))
        squares = self._unchecked((self.values - mean) ** 2, self.weights, _places=self._places)
        variance = squares.mean()
        std = math.sqrt(variance)
        return Estimate(std, variance.stderr / (2 * std) if std else 0)

    def exceedance(self, x: ArrayLike) -> Estimate | Estimates:
        """Estimate the probability of losing more than x.

        Parameters
        ----------
        x : float or array_like
            Losses, in the unit of the values.

        Returns
        -------
        Estimate or Estimates
            The probability for each x. If no path lies on one side of it, the error is that of one
            path.
        """
        losses = checks.Interval(-math.inf, math.inf, "[]").check_all("x", x)
        values, weights = self._paths.descending
        limits = np.where(np.isfinite(losses), losses + rounding(np.nan_to_num(losses)), losses)
        counts, size = np.searchsorted(-values, -limits), len(self)
        tails = np.r_[0, np.cumsum(weights)][counts] / size
        errors = np.sqrt(self._paths.tail_variance(counts))
        least, most = self._bounds or (-np.finfo(float).max, math.inf)
        unseen = ((limits >= least) & (limits < most)) / size
        tails = np.where(counts == len(values), 1, tails.clip(0, 1))
        errors = np.where((counts > 0) & (counts < len(values)), errors, unseen)
        return Estimates(tails, errors) if losses.ndim else Estimate(float(tails), float(errors))

    def _value_at_risk(self, level: float) -> Estimate:
        quantile, spread = self._paths.quantile(level), self._paths.quantile_error(level)
        if spread <= rounding(quantile):  # If the paths are few, it may lie beyond them all.
            worth = max(len(self), self._paths.tail_size(level) / (1 - level))
            chances = np.array([1 - level, level]) ** [len(self), worth]
            doubts = np.where(chances > NO_DOUBT, chances, 0)
            spread = math.sqrt(doubts @ np.square(self._room(quantile)))
        return Estimate(quantile, spread)

    def value_at_risk(self, level: float) -> Estimate:
        """Estimate the least loss that is not exceeded with probability ``level``.

        Parameters
        ----------
        $level

        Returns
        -------
        Estimate
            The quantile. Its error is that of the exact bootstrap, so it needs no density and
            vanishes inside an atom. It is infinite if no path lies beyond the level.

        Warns
        -----
        UserWarning
            If only a few simulated paths lie beyond the level.
        """
        self._warn_of_few_paths(level)
        return self._value_at_risk(level)

    def _expected_shortfall(self, level: float) -> Estimate:
        threshold = self._paths.quantile(level)
        excess = self._average(np.maximum(self.values - threshold, 0))
        error = excess.stderr / (1 - level) if self._paths.count_beyond(level) else math.inf
        if error < math.inf and self._paths.descending[0][0] - threshold <= rounding(threshold):
            unseen = self._room(threshold)[1] / (len(self) * (1 - level))
            error = max(unseen, self._value_at_risk(level).stderr)
        return Estimate(threshold + excess / (1 - level), error)

    def expected_shortfall(self, level: float) -> Estimate:
        """Estimate the mean of the worst outcomes, which have the probability 1 − ``level``.

        Parameters
        ----------
        $level

        Returns
        -------
        Estimate
            The expected shortfall, also called CVaR. An atom at the value at risk counts with just
            the part that fills up the tail.

        Warns
        -----
        UserWarning
            If only a few simulated paths lie beyond the level.
        """
        self._warn_of_few_paths(level)
        self._warn_of_moments("expected shortfall", 1, losses_only=True)
        return self._expected_shortfall(level)

    def economic_capital(self, level: float) -> Estimate:
        """Estimate the value at risk less the mean loss.

        Parameters
        ----------
        $level

        Returns
        -------
        Estimate
            The difference. Its error allows for the correlation of the two estimates.
        """
        quantile, mean = self.value_at_risk(level), self.mean()
        if math.isinf(quantile.stderr):
            return Estimate(quantile - mean, math.inf)
        beyond, losses = (
            self._paths.batches.deviations(self.weights * terms)
            for terms in (self.values > quantile, self.values - mean)
        )
        correlation = beyond @ losses / (np.linalg.norm(beyond) * np.linalg.norm(losses) or 1)
        shared = 2 * correlation * quantile.stderr * mean.stderr
        error = math.sqrt(max(quantile.stderr**2 + mean.stderr**2 - shared, 0))
        return Estimate(quantile - mean, error)

    def _stored_parts(self) -> Parts:
        if self.parts is None:
            raise ValueError(
                "contributions need the parts of the loss; give values of shape (paths, parts), or "
                "a data frame"
            )
        return StoredParts(self.parts, self.names)

    def _parts_table(self) -> Array | None:
        return self.parts

    def _to_shortfall(self, parts: Parts, level: float) -> Estimates:
        total = self._expected_shortfall(level)
        return contributions.to_shortfall(self._paths, parts, level, total)

    def _to_value_at_risk(self, parts: Parts, level: float) -> Estimates:
        return contributions.to_value_at_risk(self._paths, parts, level, self._value_at_risk(level))

    def shortfall_contributions(self, level: float) -> Estimates:
        """Estimate each part's mean over the worst outcomes.

        Parameters
        ----------
        $level

        Returns
        -------
        Estimates of shape (parts,)
            They add up to `expected_shortfall`.

        Raises
        ------
        ValueError
            If the sample has no parts.
        """
        self._warn_of_few_paths(level)
        self._warn_of_moments("expected shortfall", 1, losses_only=True)
        return self._to_shortfall(self._stored_parts(), level)

    def value_at_risk_contributions(self, level: float) -> Estimates:
        """Estimate each part's mean where the total is the value at risk.

        Unless ten paths have just that total, these are means over the paths around it.

        Parameters
        ----------
        $level

        Returns
        -------
        Estimates of shape (parts,)
            They add up to `value_at_risk`.

        Raises
        ------
        ValueError
            If the sample has no parts.
        """
        self._warn_of_few_paths(level)
        return self._to_value_at_risk(self._stored_parts(), level)

    def where(self, mask: ArrayLike) -> LossSample:
        """Select the paths of an event, for the distribution of the loss given that event.

        Parameters
        ----------
        mask : array_like of bool, of shape (paths,)
            True on the paths where the event happens.

        Returns
        -------
        LossSample
            Those paths, with their weights scaled to average one.

        Raises
        ------
        ValueError
            If the event happens on no path.
        """
        rows = inputs.read_mask(mask, self.weights)
        weights = self.weights[rows]
        return self._unchecked(
            self.values[rows],
            weights / weights.mean(),
            parts=None if self.parts is None else self.parts[rows],
            names=self.names,
            _normalized=not self._paths.plain,
            _places=None if self._places is None else self._places[rows],
            _bounds=self._bounds,
            _streams=self._streams,
        )

    @staticmethod
    def concat(samples: Iterable[LossSample]) -> LossSample:
        """Join independent runs of the same loss into one sample.

        Parameters
        ----------
        samples : iterable of LossSample
            The runs. Their parts are matched by name if all have names, and otherwise by position.

        Returns
        -------
        LossSample
            All the paths, in the order of the runs.

        Raises
        ------
        ValueError
            If the runs have different parts, or simulated runs repeat the same paths.
        """
        given = checks.instance("samples", samples, Iterable, "a list of samples")
        runs = [checks.instance("each sample", x, LossSample, "a LossSample") for x in given]
        if not runs:
            raise ValueError("samples must hold at least one sample")
        streams = tuple(stream for run in runs for stream in run._streams)
        inputs.require_distinct_paths(streams)
        parts, names = inputs.joined_parts([(run._parts_table(), run.names) for run in runs])
        neighbours = itertools.pairwise([runs[0], *runs])
        bounds = np.array([run._bounds for run in runs if run._bounds])
        return LossSample._unchecked(
            np.concatenate([run.values for run in runs]),
            np.concatenate([run.weights for run in runs]),
            parts=parts,
            names=names,
            _normalized=any(run._normalized for run in runs),
            _places=joined_places([(x._places, len(x), x._follows(y)) for y, x in neighbours]),
            _bounds=(bounds.min(), bounds.max()) if len(bounds) == len(runs) else None,
            _streams=streams,
        )

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            One row for each path, with any parts, then ``loss`` and ``weight``.
        """
        parts = self._parts_table()
        parts = np.empty((len(self), 0)) if parts is None else parts
        columns = [*(self.names or range(parts.shape[1])), "loss", "weight"]
        table = np.column_stack([parts, self.values, self.weights])
        return extras.require("pandas", "pandas").DataFrame(table, columns=columns)
