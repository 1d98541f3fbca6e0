"""Pictures, with the ``plot`` extra. Each function returns its axes and shows nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._core.model import Model
from frailcop._runtime import extras
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.frailty import Factor
from frailcop.copulas.base.protocols import FrailtyProcess, chosen_pair, construction

if TYPE_CHECKING:
    from frailcop.credit import Calibration, Losses

__all__ = [
    "calibrations",
    "density",
    "frailty_paths",
    "losses",
    "pairs",
    "pickands",
    "scatter",
    "tails",
]

MOST_PANELS = 12
MOST_DOTS = 20_000
_MARGINS = ("uniform", "normal")
_STYLES = {"Data": {"label": "Data", "color": "C0"}, "Model": {"label": "Model", "color": "C1"}}


def _subplots(count: int = 1, size: tuple[float, float] = (4.5, 4.5), **options: Any) -> Any:
    pyplot = extras.require("matplotlib.pyplot", "plot")
    return pyplot.subplots(count, count, figsize=size, layout="constrained", **options)[1]


def _label(component: int, margins: str = "uniform") -> str:
    return f"$U_{{{component}}}$" if margins == "uniform" else rf"$\Phi^{{-1}}(U_{{{component}}})$"


def _plain(text: object) -> str:
    return str(text).replace("$", r"\$")  # Text between two of them would be typeset.


class _Subject:
    """A copula, the ranks of some data, or both. Data may stand in the copula's place."""

    def __init__(self, copula: Any, data: Any) -> None:
        from frailcop.inference.data import ranks, read_sample

        if not isinstance(copula, Copula) and data is None and not isinstance(copula, Model):
            copula, data = None, copula
        self.copula = None if copula is None and data is not None else check_copula(copula)
        self.u, self.columns = None, self.copula.names if self.copula else None
        self.notes: list[str] = []  # what the picture changes or leaves out
        if data is not None:
            sample = read_sample(data, self.copula)
            sample.require_rows(2)
            # Tied values would hide each other, so they are spread over their ranks.
            self.u = ranks(sample.values, "random", np.random.default_rng(0))
            self.u = self.u[:: 1 + len(self.u) // MOST_DOTS]
            if (np.diff(np.sort(sample.values, axis=0), axis=0) == 0).any():
                self.notes.append("Tied values are spread over their ranks.")
            if len(self.u) < len(sample.values):
                self.notes.append(f"{len(self.u):,} of {len(sample.values):,} rows are shown.")
            self.columns = sample.columns or self.columns
        self.dim: int = self.copula.dim if self.copula else sample.values.shape[1]

    def pair(self, pair: Sequence[int]) -> list[int]:
        if len(checks.components("pair", pair, self.dim)) != 2:
            raise ValueError(f"pair must name two components, got {pair}")
        return list(pair)

    def layers(
        self, components: Sequence[int], size: int, rng: Seed
    ) -> list[tuple[Array, dict[str, Any]]]:
        """Points, and their style. Beside data, a model shows as many rows."""
        seen = [] if self.u is None else [self.u[:, list(components)]]
        if self.copula is None:
            return [(seen[0], {})]
        drawn = self.copula.marginal(components).rvs(len(seen[0]) if seen else size, rng=rng)
        if not seen:
            return [(drawn, {})]
        return [(drawn, _STYLES["Model"]), (seen[0], _STYLES["Data"])]

    def captioned(self, ax: Any) -> Any:
        if self.notes:
            ax.set_title("\n".join(self.notes), loc="left", fontsize="x-small")
        return ax

    def square(self, ax: Any, pair: Sequence[int], margins: str) -> Any:
        ends = (0, 1) if margins == "uniform" else (-3.5, 3.5)
        scale = "rank" if margins == "uniform" else "normal score"
        x, y = (
            f"{_plain(self.columns[k])}, {scale}" if self.columns else _label(k, margins)
            for k in pair
        )
        ax.set(xlim=ends, ylim=ends, aspect="equal", xlabel=x, ylabel=y)
        return ax


def _dots(ax: Any, points: Array, style: dict[str, Any]) -> None:
    ax.scatter(*points.T, **{"s": 4, "alpha": 0.6, "linewidths": 0, "rasterized": True} | style)


@documented
def scatter(
    copula: Copula | ArrayLike,
    size: int = 3000,
    *,
    pair: Sequence[int] = (0, 1),
    margins: str = "uniform",
    rng: Seed = None,
    ax: Any = None,
    data: Any = None,
    **style: Any,
) -> Any:
    """Draw a sample of two components.

    Parameters
    ----------
    $shown
    size : int, default 3000
        The number of points.
    $pair
    margins : {"uniform", "normal"}, default "uniform"
        The scale of the axes. Normal margins spread out the tails.
    $rng
    $ax
    $data
    $style

    Returns
    -------
    $axes
    """
    subject = _Subject(copula, data)
    normal = checks.choice("margins", margins, _MARGINS) == "normal"
    layers = subject.layers(subject.pair(pair), size, rng)
    ax = ax or _subplots()
    for u, own in layers:
        _dots(ax, ndtri(u) if normal else u, own | style)
    if len(layers) > 1:
        ax.legend(fontsize="small", markerscale=3, loc="upper left")
    return subject.captioned(subject.square(ax, pair, margins))


@documented
def pairs(
    copula: Copula | ArrayLike,
    size: int = 1500,
    *,
    components: Sequence[int] | None = None,
    rng: Seed = None,
    data: Any = None,
    **style: Any,
) -> Any:
    """Draw a grid with a sample of each pair of components.

    Parameters
    ----------
    $shown
    size : int, default 1500
        The number of points.
    components : sequence of int, optional
        The positions of the components. By default they are the first five.
    $rng
    $data
    $style

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        The grid.
    """
    subject = _Subject(copula, data)
    shown = range(min(subject.dim, 5)) if components is None else components
    if not 2 <= len(checks.components("components", shown, subject.dim)) <= MOST_PANELS:
        raise ValueError(f"pairs needs 2 to {MOST_PANELS} components, got {len(shown)}")
    layers, count = subject.layers(shown, size, rng), len(shown) - 1
    side = 2.5 + 1.4 * count
    grid = _subplots(count, (side, side), squeeze=False, sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(grid):
        if column > row:
            ax.set_visible(False)
            continue
        for u, own in layers:
            _dots(ax, u[:, [column, row + 1]], own | style)
        subject.square(ax, (shown[column], shown[row + 1]), "uniform")
        ax.set(xticks=[0, 1], yticks=[0, 1])
        ax.label_outer()
    if len(layers) > 1:
        grid[0, 0].figure.legend(*grid[0, 0].get_legend_handles_labels(), markerscale=3)
    if components is None and len(shown) < subject.dim:
        subject.notes.append(f"The first {len(shown)} of {subject.dim:,} components are shown.")
    subject.captioned(grid[0, 0])
    return grid


@documented
def density(
    copula: Copula | ArrayLike,
    *,
    pair: Sequence[int] = (0, 1),
    margins: str = "normal",
    ax: Any = None,
    data: Any = None,
    **style: Any,
) -> Any:
    """Draw the contours of a pair's density.

    For data alone it is a kernel estimate from the normal scores.

    Parameters
    ----------
    $shown
    $pair
    margins : {"normal", "uniform"}, default "normal"
        The scale of the axes. With normal margins the density is bounded, and easier to read.
    $ax
    $data
    $style

    Returns
    -------
    $axes
    """
    subject = _Subject(copula, data)
    normal = checks.choice("margins", margins, _MARGINS) == "normal"
    # The two grids avoid each other, since some densities are infinite on the diagonal.
    axis = np.linspace(-3.5, 3.5, 401) if normal else np.linspace(0.002, 0.998, 401)
    points = np.stack(np.meshgrid(axis[::2], axis[1::2]), axis=-1)
    scores = points if normal else ndtri(points)
    weights = np.exp(-(scores**2).sum(axis=-1) / 2) / (2 * np.pi)
    seen = None if subject.u is None else subject.u[:, subject.pair(pair)]
    if subject.copula:
        values = chosen_pair(subject.copula, pair).pdf(ndtr(scores))
    elif seen is not None:
        from scipy.stats import gaussian_kde

        values = (
            gaussian_kde(ndtri(seen).T)(scores.reshape(-1, 2).T).reshape(weights.shape) / weights
        )
    levels = [0.002, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3] if normal else 2.0 ** np.arange(-3, 4)
    ax = ax or _subplots()
    if seen is not None:
        _dots(ax, ndtri(seen) if normal else seen, {"color": _STYLES["Data"]["color"]})
        if subject.copula and not {"colors", "cmap"} & set(style):
            style["colors"] = _STYLES["Model"]["color"]
    heights = values * weights if normal else values
    lines = ax.contour(
        axis[::2], axis[1::2], heights, **{"levels": levels, "linewidths": 1} | style
    )
    ax.clabel(lines, fmt="%g", fontsize=7)
    return subject.captioned(subject.square(ax, pair, margins))


@documented
def pickands(
    copula: Copula | ArrayLike,
    *,
    pair: Sequence[int] = (0, 1),
    ax: Any = None,
    data: Any = None,
    **style: Any,
) -> Any:
    """Draw a pair's Pickands function, inside the triangle that bounds all of them.

    Parameters
    ----------
    $shown
    $pair
    $ax
    $data
    $style

    Returns
    -------
    $axes
    """
    from frailcop.inference import estimate_pickands

    subject, t, curves = _Subject(copula, data), np.linspace(0, 1, 401), []
    if isinstance(subject.copula, ExtremeValueCopula):
        curves.append((subject.copula.pickands(t, pair), "Model"))
    elif subject.copula:
        raise ValueError(f"{type(copula).__name__} is not an extreme-value copula")
    if subject.u is not None:
        curves.append((estimate_pickands(subject.u[:, subject.pair(pair)], t), "Data"))
    ax = ax or _subplots(size=(5.5, 3.5))
    ax.plot([0, 0.5, 1, 0], [1, 0.5, 1, 1], color="0.7", linewidth=0.8, zorder=0)
    for values, label in curves:
        ax.plot(t, values, **(_STYLES[label] if len(curves) > 1 else {}) | style)
    if len(curves) > 1:
        ax.legend(fontsize="small")
    ax.set(xlabel="$t$", ylabel="$A(t)$")
    return subject.captioned(ax)


@documented
def frailty_paths(
    model: Copula | Factor,
    size: int = 6,
    *,
    horizon: float = 5.0,
    rng: Seed = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw paths of a frailty whose driver has finite activity.

    Parameters
    ----------
    model : Factor or Copula
        The frailty, or a copula that has one.
    size : int, default 6
        The number of paths.
    horizon : float, default 5.0
        The last time that is shown.
    $rng
    $ax
    $style

    Returns
    -------
    $axes
    """
    process = construction(model, FrailtyProcess) if isinstance(model, Copula) else None
    factor = Factor(process.psi.normalized(), process.kernel) if process else model
    if not isinstance(factor, Factor):
        raise ValueError(f"{type(model).__name__} has no single frailty process to draw")
    times = np.linspace(0, checks.POSITIVE.check("horizon", horizon), 2001)
    paths = factor.paths(times, size, rng=rng)
    ax = ax or _subplots(size=(5.5, 3.5))
    ax.plot(times, paths.T, **{"linewidth": 1} | style)
    ax.set(xlabel="$t$", ylabel="$H(t)$", xlim=(0, horizon))
    return ax


@documented
def losses(
    result: Losses, levels: ArrayLike = (0.99, 0.999), *, ax: Any = None, **style: Any
) -> Any:
    """Draw the probability of each bin of the loss, on a logarithmic scale.

    Parameters
    ----------
    result : Losses
        The simulated losses.
    levels : array_like, default (0.99, 0.999)
        The levels whose values at risk are marked.
    $ax
    $style

    Returns
    -------
    $axes
    """
    from frailcop.credit import Losses

    checks.instance("result", result, Losses, "the result of simulate_losses")
    marks = {level: result.value_at_risk(level) for level in np.ravel(levels).tolist()}
    # Losses lie near multiples of a name's loss; bins that ignore this would show false spikes.
    unit = 100 * float(np.median(result.pool.default_loss)) or 1.0
    percent = 100 * result.values
    width = unit * max(np.ceil(percent.max() / unit / 80), 1)
    if result.pool.lgd_std.any() and percent.max() > 0:
        unit = width = percent.max() / 80
    edges = width * np.arange(percent.max() // width + 3) - unit / 2
    shares = np.histogram(percent, edges, weights=result.weights)[0] / len(percent)
    ax = ax or _subplots(size=(5.5, 3.5))
    ax.stairs(shares, edges, **{"fill": True, "alpha": 0.7} | style)
    for index, (level, value) in enumerate(marks.items()):
        ax.axvline(
            100 * value, color=f"C{index + 1}", linestyle="--", label=f"VaR {100 * level:g}%"
        )
    ax.set(xlabel="Loss, % of notional", ylabel="Probability", yscale="log")
    if marks:
        ax.legend(fontsize="small")
    return ax


@documented
def tails(
    results: Mapping[str, Losses],
    levels: ArrayLike = (0.99, 0.999),
    *,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw the probability of exceeding each loss, under several models or scenarios.

    Parameters
    ----------
    results : mapping from str to Losses
        The simulated losses, by their names in the legend.
    levels : array_like, default (0.99, 0.999)
        The levels that are marked. The axis ends at a tenth of the probability beyond the highest.
    $ax
    $style

    Returns
    -------
    $axes
    """
    from frailcop.credit import Losses

    checks.instance("results", results, Mapping, "a mapping from names to losses")
    marks = 1 - checks.Interval(0, 1).check_all("levels", np.ravel(levels))
    ax = ax or _subplots(size=(5.5, 3.5))
    for name, result in results.items():
        checks.instance("each result", result, Losses, "the result of simulate_losses")
        order = np.argsort(result.values)[::-1]
        beyond = np.cumsum(result.weights[order]) / len(result)
        shown = np.unique(np.searchsorted(beyond[:-1], np.geomspace(marks.min() / 10, 1, 500)))
        label = _plain(name)
        ax.plot(100 * result.values[order[shown]], beyond[shown], **{"label": label} | style)
    for mark in marks:
        ax.axhline(mark, color="0.8", linewidth=0.8, zorder=0)
    ax.set(xlabel="Loss, % of notional", ylabel="Probability of a larger loss", yscale="log")
    ax.set(xlim=(0, None), ylim=(marks.min() / 10, 1))
    ax.legend(fontsize="small")
    return ax


@documented
def calibrations(results: Mapping[str, Calibration], *, ax: Any = None, **style: Any) -> Any:
    """Draw the running spreads of several models, beside the quotes that they share.

    An upfront quote is shown as a spread, on the mean of the models' annuities.

    Parameters
    ----------
    results : mapping from str to Calibration
        The calibrated models, by their names in the legend.
    $ax
    $style

    Returns
    -------
    $axes
    """
    from frailcop.credit import Calibration

    fits = list(checks.instance("results", results, Mapping, "a mapping of calibrations").values())
    for fit in fits:
        checks.instance("each result", fit, Calibration, "the result of calibrate")
    if len({fit.quotes for fit in fits}) != 1:
        raise ValueError("results must hold one or more calibrations to the same quotes")
    quotes, ax = fits[0].quotes, ax or _subplots(size=(5.5, 3.5))
    annuities = np.mean([[x.premium_leg for x in fit.prices] for fit in fits], axis=0)
    market = [x.spread + (x.upfront or 0) / y for x, y in zip(quotes, annuities, strict=True)]
    ax.plot(1e4 * np.array(market), "ko", fillstyle="none", markersize=9, label="Market")
    for name, fit in results.items():
        label = _plain(name)
        ax.plot([1e4 * x.spread for x in fit.prices], **{"label": label, "marker": "."} | style)
    ax.set_xticks(range(len(quotes)), [quote.label for quote in quotes])
    ax.set(xlabel="Tranche", ylabel="Running spread, bp", yscale="log")
    ax.legend(fontsize="small")
    return ax


KINDS: dict[str, Callable[..., Any]] = {
    "scatter": scatter,
    "pairs": pairs,
    "density": density,
    "pickands": pickands,
    "paths": frailty_paths,
}
