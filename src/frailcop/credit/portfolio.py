"""A portfolio of names that may default."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import MODERATE, NON_NEGATIVE, PROBABILITY, Array, Indices
from frailcop._core.labelled_data import aligned_columns
from frailcop._core.labels import CheckedLabels, group_labels, row_names
from frailcop._core.model import Model
from frailcop.credit.attributes import Attributes, checked_attributes
from frailcop.credit.curves import CurveTable, HazardCurve, check_times

AT_ONCE = 1e200  # a hazard that no moderate horizon outlasts
_PREFIX = "the attribute "


def _labels(
    name: str, given: Any, count: int, read: Callable[[str, Any], CheckedLabels]
) -> tuple[str, ...] | None:
    if given is None:
        return None
    if checks.length(given) != count:
        raise ValueError(f"{name} must hold {count} labels, got {checks.brief(given)}")
    return given if isinstance(given, CheckedLabels) else read(name, given)


def _attribute_columns(attributes: Any) -> dict[str, Any]:
    """Under keys that no argument has, so that they can be aligned together with those."""
    if attributes is None or isinstance(attributes, Attributes):
        return {}
    if not hasattr(attributes, "items") or getattr(attributes, "ndim", 2) != 2:
        raise ValueError(f"attributes must map keys to labels, got {checks.brief(attributes)}")
    return {f"{_PREFIX}{key}": labels for key, labels in attributes.items()}


def _attributes_among(columns: dict[str, Any], given: Any) -> Any:
    keys = [key for key in columns if key.startswith(_PREFIX)]
    return {key.removeprefix(_PREFIX): columns.pop(key) for key in keys} or given


def _check_spreads(spreads: Array, recovery: Array) -> Array:
    most = np.sqrt(recovery * (1 - recovery))
    if (k := checks.first_true((spreads > 0) & (spreads >= most * (1 - 1e-12)))) is not None:
        raise ValueError(
            f"lgd_std[{k}] is {spreads[k]:g}, but a share with the mean {1 - recovery[k]:g} has a "
            f"standard deviation below {most[k]:.6g}; give each name its own"
        )
    return spreads


class Portfolio(Model):
    """Names, each with its own hazard, recovery and notional.

    Name k defaults at the time τ at which its survival probability equals U_k, and then loses
    notional·(1 − recovery).

    Arguments that are pandas Series are aligned by their index, with each other and with ``names``.
    Without ``names``, that index gives the names.

    Parameters
    ----------
    hazard : float or HazardCurve, or one for each name
        Hazard rates are decimals a year. A single one is shared by the names that the other
        arguments list.
    recovery : float in [0, 1], or one for each name, default 0.4
        The share of the notional that a default does not lose.
    notional : float, or one for each name, default 1.0
        The exposure at default, in any currency.
    names, sectors : sequence of str, optional
        None may be missing, and a sector must not be a placeholder such as ``#N/A`` or ``NULL``.
    lgd_std : float, or one for each name, default 0.0
        Where it is positive, the share that a default loses has a beta distribution with this
        standard deviation and the mean 1 − recovery.
    lgd_corr : float in [−1, 1], or one for each name, default 0.0
        Makes that share rise in a downturn. It is the correlation between the normal scores of the
        share, and of the probability with which the cause of the default made the name default.
        The share keeps its beta distribution, so the expected loss does not change. At zero, it is
        independent of all else.
    maturity : float, or one for each name, optional
        In years. A name that is repaid by then cannot default later. Its notional still counts in
        the total.
    attributes : mapping or pandas frame, optional
        Further labels of the names, such as ``{"Country": countries}``, by which losses can be
        grouped. Some may be missing.

    Raises
    ------
    ValueError
        If a value is out of range, or the lengths or labels of the arguments disagree.

    Examples
    --------
    >>> pool = fc.credit.Portfolio([0.01, 0.03], recovery=0.4, notional=[3, 1])
    >>> round(pool.expected_loss(5), 5)
    0.04284
    """

    _optional: ClassVar[Mapping[str, float | None]] = {
        "lgd_std": 0.0,
        "lgd_corr": 0.0,
        "maturity": None,
        "attributes": None,
    }
    _label_attributes: ClassVar[tuple[str, ...]] = ("attributes",)

    def __init__(
        self,
        hazard: ArrayLike | HazardCurve | Sequence[float | HazardCurve],
        recovery: ArrayLike = 0.4,
        notional: ArrayLike = 1.0,
        names: Sequence[str] | None = None,
        sectors: Sequence[str] | None = None,
        lgd_std: ArrayLike = 0.0,
        *,
        lgd_corr: ArrayLike = 0.0,
        maturity: ArrayLike | None = None,
        attributes: Mapping[str, Any] | None = None,
    ) -> None:
        columns: dict[str, Any] = {"hazard": hazard, "recovery": recovery, "notional": notional}
        columns |= {"lgd_std": lgd_std, "lgd_corr": lgd_corr}
        columns |= {"sectors": sectors, "maturity": maturity}
        columns, names = aligned_columns(columns | _attribute_columns(attributes), names)
        attributes, maturity = _attributes_among(columns, attributes), columns["maturity"]
        recoveries = PROBABILITY.check_all("recovery", columns["recovery"])
        notionals = NON_NEGATIVE.check_all("notional", columns["notional"])
        spreads = NON_NEGATIVE.check_all("lgd_std", columns["lgd_std"])
        correlations = checks.Interval(-1, 1, "[]").check_all("lgd_corr", columns["lgd_corr"])
        given, sectors = columns["hazard"], columns["sectors"]
        if checks.length(given) is None:
            others = recoveries, notionals, names, sectors, spreads, correlations, maturity
            lengths = [checks.length(x) or 1 for x in others]
            given = [given] * max(lengths)
        count = checks.integer("the number of names", max(len(given), 1), 1, checks.MAX_DIM)
        self.hazard: Array | tuple[HazardCurve, ...]
        numeric = getattr(given, "dtype", object) != np.dtype(object)
        kinds = (
            set() if numeric else {x for x in set(map(type, given)) if issubclass(x, HazardCurve)}
        )
        if kinds:
            self.hazard = tuple(
                item
                if type(item) in kinds
                else HazardCurve([1.0], [NON_NEGATIVE.check("hazard", item)])
                for item in given
            )
        else:
            self.hazard = NON_NEGATIVE.check_all("hazard", given, 1)
        self.recovery = checks.each_or_all("recovery", recoveries, count)
        self.notional = checks.each_or_all("notional", notionals, count)
        self.lgd_std = _check_spreads(checks.each_or_all("lgd_std", spreads, count), self.recovery)
        self.lgd_corr = checks.each_or_all("lgd_corr", correlations, count)
        if self.lgd_corr.any() and not self.lgd_std.any():
            raise ValueError("lgd_corr needs a loss given default that varies; give lgd_std too")
        self.names = _labels("names", names, count, row_names)
        self.sectors = _labels("sectors", sectors, count, group_labels)
        self.maturity = None
        if maturity is not None:
            years = NON_NEGATIVE.check_all("maturity", maturity)
            self.maturity = checks.each_or_all("maturity", years, count)
        self.attributes = None
        if isinstance(attributes, Attributes) and attributes.count == count:
            self.attributes = attributes
        elif attributes is not None and len(attributes):
            self.attributes = checked_attributes(attributes, count)
        with np.errstate(over="ignore"):
            total = self.notional.sum()
        self.total_notional = checks.POSITIVE.check("the total notional", total)

    @classmethod
    def _restored(cls, params: dict[str, Any]) -> Self:
        """Earlier releases took placeholders as labels, and their portfolios must open whole."""
        for key in ("names", "sectors"):
            saved = params.get(key)
            if isinstance(saved, tuple) and set(map(type, saved)) == {str}:
                params = params | {key: CheckedLabels(saved)}
        return cls(**params)

    @classmethod
    def from_pd(
        cls,
        pd: ArrayLike,
        lgd: ArrayLike = 0.6,
        ead: ArrayLike = 1.0,
        horizon: float = 1.0,
        names: Sequence[str] | None = None,
        sectors: Sequence[str] | None = None,
        lgd_std: ArrayLike = 0.0,
        *,
        lgd_corr: ArrayLike = 0.0,
        maturity: ArrayLike | None = None,
        attributes: Mapping[str, Any] | None = None,
    ) -> Portfolio:
        """Build a loan portfolio from PD, LGD and EAD.

        Series are aligned by their index, as in the constructor.

        Parameters
        ----------
        pd : float in [0, 1], or one for each loan
            The default probability up to the horizon. A loan with a PD of one defaults at once.
        lgd : float in [0, 1], or one for each loan, default 0.6
            The loss given default, as a share of the exposure.
        ead : float, or one for each loan, default 1.0
            The exposure at default, in any currency.
        horizon : float, default 1.0
            The time to which the PDs refer, in years.
        names, sectors : sequence of str, optional
            The label and the sector of each loan.
        lgd_std : float, or one for each loan, default 0.0
            Where it is positive, the share has a beta distribution with the mean ``lgd``. Its
            square must be less than lgd·(1 − lgd).
        lgd_corr, maturity, attributes : optional
            As for the constructor.

        Returns
        -------
        Portfolio
            Loans with constant hazard rates.

        Examples
        --------
        >>> loans = fc.credit.Portfolio.from_pd([0.01, 0.04], lgd=0.5, ead=[300, 100])
        >>> round(loans.expected_loss(1) * loans.total_notional, 9)
        3.5
        """
        given: dict[str, Any] = {"pd": pd, "lgd": lgd, "ead": ead, "lgd_std": lgd_std}
        given |= {"lgd_corr": lgd_corr, "sectors": sectors, "maturity": maturity}
        given, names = aligned_columns(given | _attribute_columns(attributes), names)
        more = {key: given[key] for key in ("lgd_corr", "maturity")}
        more["attributes"] = _attributes_among(given, attributes)
        horizon = MODERATE.check("horizon", horizon)
        ranges = {"pd": PROBABILITY, "lgd": PROBABILITY, "ead": NON_NEGATIVE}
        columns = {name: allowed.check_all(name, given[name]) for name, allowed in ranges.items()}
        lengths = [checks.length(x) for x in [*given.values(), names]]
        count = next((length for length in lengths if length is not None), 1)
        probabilities, shares, exposures = (
            checks.each_or_all(name, values, count) for name, values in columns.items()
        )
        with np.errstate(divide="ignore"):
            hazards = np.minimum(-np.log1p(-probabilities) / horizon, AT_ONCE)
        return cls(
            hazards, 1 - shares, exposures, names, given["sectors"], given["lgd_std"], **more
        )

    @functools.cached_property
    def _curves(self) -> CurveTable:
        return CurveTable(self.hazard)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self.hazard)

    @property
    def pd(self) -> Array:
        """Each name's probability of default within one year."""
        return self.default_probability(1.0)

    @property
    def lgd(self) -> Array:
        """Each name's mean loss given default, as a share of its own exposure: 1 − recovery."""
        return 1 - self.recovery

    @property
    def ead(self) -> Array:
        """Each name's exposure at default, which is its notional."""
        return self.notional

    @property
    def loss_given_default(self) -> Array:
        """What each name's default costs on average, as a fraction of the total notional.

        This is not the LGD of banking, which is `lgd`. `default_loss` is a clearer name for it.
        """
        return self.default_loss

    @property
    def default_loss(self) -> Array:
        """What each name's default costs on average, as a fraction of the total notional."""
        return self.ead * self.lgd / self.total_notional

    def _loss_range(self, horizon: float) -> tuple[Array, Array]:
        """The least and the most that each name can lose, as fractions of the total notional."""
        probabilities, random = self.default_probability(horizon), self.lgd_std > 0
        most = np.where(random, self.notional / self.total_notional, self.default_loss)
        return np.where((probabilities == 1) & ~random, most, 0), most * (probabilities > 0)

    def cumulative_hazard(self, t: ArrayLike) -> Array:
        """Integrate each name's hazard rate up to t, or up to its maturity if that is earlier.

        Parameters
        ----------
        $times

        Returns
        -------
        ndarray of shape ``t.shape + (names,)``
            The cumulative hazards.
        """
        times = NON_NEGATIVE.check_all("t", t)
        with np.errstate(over="ignore"):
            if isinstance(self.hazard, tuple):
                return self._curves.cumulative(times, self.maturity)
            return self._times_at_risk(times) * self.hazard

    def _times_at_risk(self, times: Array) -> Array:
        ends = times[..., None]
        return ends if self.maturity is None else np.minimum(ends, self.maturity)

    def _time_at_hazard(self, names: Indices, hazards: Array, horizon: float) -> Array:
        """When each of these names reaches its cumulative hazard, which it does by the horizon."""
        if isinstance(self.hazard, tuple):
            times = self._curves.inverse(names, hazards)
        else:
            times = hazards / self.hazard[names]
        ends = np.broadcast_to(self._times_at_risk(np.array(horizon)), len(self))
        return np.minimum(times, ends[names])

    def default_probability(self, t: ArrayLike) -> Array:
        """Compute each name's probability of default up to t.

        Parameters
        ----------
        $times

        Returns
        -------
        ndarray of shape ``t.shape + (names,)``
            The probabilities.
        """
        return -np.expm1(-self.cumulative_hazard(t))

    def is_homogeneous(self, times: ArrayLike) -> bool:
        """Test whether all names are equal.

        Parameters
        ----------
        times : array_like
            The times, in years, at which the hazards are compared.

        Returns
        -------
        bool
            Whether all have the same recovery, notional and cumulative hazards.
        """
        columns = [self.recovery, self.notional, self.cumulative_hazard(times)]
        return all(np.allclose(x, x[..., :1], rtol=1e-12, atol=0) for x in columns)

    def homogenized(self, times: ArrayLike | None = None) -> Portfolio:
        """Replace all names by copies of the average name.

        The default probability is weighted by the loss given default, so the expected loss at
        the ``times`` stays the same. The copies have a fixed recovery.

        Tranches on the copies are mispriced: on CDX.NA.IG the equity spread is 8% too low under
        a Gaussian copula, and more under shocks. The exact method takes the names as they are.

        Parameters
        ----------
        times : array_like, optional
            The times, in years, at which the expected loss is kept. By default they are quarterly
            for 30 years.

        Returns
        -------
        Portfolio
            As many equal names.
        """
        knots = check_times("times", np.arange(1, 121) / 4 if times is None else times)
        severity = self.default_loss.sum()
        weights = self.default_loss if severity else self.notional
        hazards = np.minimum(self.cumulative_hazard(knots)[:, weights > 0], 1e100)
        # Survival is averaged relative to the safest name's, so it neither underflows nor rounds.
        least = hazards.min(axis=1)
        excess, weights = hazards - least[:, None], weights[weights > 0]
        defaulted = np.average(-np.expm1(-excess), axis=1, weights=weights)
        survived = np.average(np.exp(-excess), axis=1, weights=weights)
        extra = np.where(defaulted < 0.5, -np.log1p(-np.minimum(defaulted, 0.5)), -np.log(survived))
        rises = np.diff(least + extra, prepend=0)
        curve = HazardCurve(knots, np.maximum(rises, 0) / np.diff(knots, prepend=0))
        notional = self.total_notional / len(self)
        return Portfolio(
            [curve] * len(self),
            max(1 - severity, 0),
            notional,
            self.names,
            self.sectors,
            attributes=self.attributes,
        )

    def expected_loss(self, horizon: float) -> float:
        """Compute the mean loss, which does not depend on the copula.

        Parameters
        ----------
        $horizon

        Returns
        -------
        float
            A fraction of the total notional.
        """
        horizon = NON_NEGATIVE.check("horizon", horizon)
        return float(self.default_probability(horizon) @ self.default_loss)


def check_pool(pool: Portfolio) -> Portfolio:
    return checks.instance("pool", pool, Portfolio, "a Portfolio")
