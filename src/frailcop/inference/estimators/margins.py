"""The fit of one margin by itself, in whatever units its data come."""

import functools
import math
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Mask

# An end of the data is an atom if it has this share of the rows, and so many times any other tie.
ATOM_SHARE, ATOM_RATIO, LEAST_ATOM = 0.02, 5, 10


def _fixed_ends(family: Any, shapes: dict[str, float]) -> int:
    """The number of the support's finite ends that do not move with the shape parameters."""
    ends = np.array(family.support(**shapes))
    moved = np.array(
        family.support(**{name: x + 0.01 * (abs(x) + 0.1) for name, x in shapes.items()})
    )
    return int((np.isfinite(ends) & ((ends == moved) | np.isnan(moved))).sum())


def _refuse_atoms(label: str, x: Array) -> None:
    values, counts = np.unique(x, return_counts=True)
    for end in (0, -1) if len(values) > 2 else ():
        if counts[end] >= max(ATOM_SHARE * len(x), ATOM_RATIO * counts[1:-1].max(), LEAST_ATOM):
            kind = "zeros" if values[end] == 0 else f"values of {values[end]:g}"
            raise ValueError(
                f"column {label} has {counts[end]:,} {kind} in {len(x):,} rows, and a continuous "
                "margin has no such atom. Use JointDistribution.from_data, whose empirical margins "
                "keep it; or, if these values are limits, mark them as censored"
            )


def _own_fit(
    family: Any, x: Array, censored: Mask, values: dict[str, float], held: set[str]
) -> dict[str, float]:
    """The best of several searches, on data that are brought to a spread of about one."""
    from scipy import stats

    levels, shapes = [0.25, 0.5, 0.75], [x for x in values if x not in ("loc", "scale")]
    seen, standard = np.quantile(x, levels), family.ppf(levels, *map(values.get, shapes))
    spread = np.ptp(seen) or np.ptp(x)
    unit = values["scale"] if "scale" in held else spread
    origin = values["loc"] if "loc" in held else seen[1]
    scale = spread / np.ptp(standard)
    matched = {"loc": seen[1] - scale * standard[1], "scale": scale}
    starts = [values, values | {name: y for name, y in matched.items() if name not in held}]

    def reduced(given: dict[str, float]) -> dict[str, float]:
        return given | {"loc": (given["loc"] - origin) / unit, "scale": given["scale"] / unit}

    def loglik(given: dict[str, float]) -> float:
        logs = np.r_[family.logpdf(x[~censored], **given), family.logsf(x[censored], **given)]
        return float(logs.sum()) if np.isfinite(logs).all() else -math.inf

    y, found, fault = (x - origin) / unit, [], "no parameters give all its values a density"
    data = stats.CensoredData.right_censored(y, censored) if censored.any() else y
    options = {f"f{name}": reduced(values)[name] for name in held}
    for start in [{}, *(reduced(x) for x in starts if loglik(x) > -math.inf)]:
        guesses = {name: start[name] for name in ("loc", "scale") if start and name not in held}
        try:
            *own, loc, scale = family.fit(
                data, *(start[name] for name in shapes if start), **guesses, **options
            )
        except (ValueError, RuntimeError) as error:
            fault = str(error)
            continue
        fitted = dict(
            zip(values, map(float, [*own, origin + unit * loc, unit * scale]), strict=True)
        )
        if "scale" not in held and loglik(fitted) == -math.inf:  # Rounding may cut off an end.
            fitted["scale"] *= 1 - 1e-12
        found.append(fitted | {name: values[name] for name in held})
    if max(map(loglik, found), default=-math.inf) == -math.inf:
        raise ValueError(fault if not found else "it has values outside the support")
    return max(found, key=loglik)


def _is_positive(family: Any, values: dict[str, float], name: str) -> bool:
    """Whether the family allows that parameter no other sign."""
    return values[name] > 0 and bool(np.isnan(family.support(**values | {name: -values[name]})[0]))


class MarginFamily:
    """A SciPy family, in coordinates around its own best fit. Fixed ends of its support stay."""

    def __init__(
        self, family: Any, label: str, x: Array, censored: Mask, fixed: dict[str, Any]
    ) -> None:
        from scipy import stats

        if not isinstance(getattr(family, "dist", None), stats.rv_continuous):
            raise ValueError(
                f"margin {label} must be a frozen continuous family, such as scipy.stats.gamma(2); "
                "for others, fit the copula to pseudo_observations(x)"
            )
        self.family, self.x, self.censored = family.dist, x, censored
        shapes = (family.dist.shapes or "").replace(",", " ").split()
        values = {"loc": 0.0, "scale": 1.0} | dict(
            zip([*shapes, "loc", "scale"], family.args, strict=False)
        )
        values = {name: float((values | family.kwds)[name]) for name in [*shapes, "loc", "scale"]}
        ends = _fixed_ends(self.family, {name: values[name] for name in shapes})
        held = set(["loc", "scale"][:ends])
        for name in values:
            if f"{label}.{name}" in fixed:
                held.add(name)
                value = fixed.pop(f"{label}.{name}")
                values[name] = values[name] if value is None else value
        self.keys = [name for name in values if name not in held]
        if self.keys:
            _refuse_atoms(label, x[~censored])
            try:
                with np.errstate(all="ignore"):
                    values = _own_fit(self.family, x, censored, values, held)
            except ValueError as error:
                raise ValueError(f"margin {label} cannot be fitted: {error}") from None
        self.values, self.names = values, [f"{label}.{name}" for name in self.keys]
        self.fixed = {f"{label}.{name}": values[name] for name in values if name in held}
        self.centre = np.array([values[name] for name in self.keys])
        self.positive = np.array([_is_positive(self.family, values, x) for x in self.keys], bool)
        self.units = np.array([values["scale"] if name == "loc" else 1 for name in self.keys])
        self.at = functools.lru_cache(4)(self._evaluate)
        if not np.isfinite(self.at((0.0,) * len(self.keys))[0]).all():
            raise ValueError(f"column {label} has values outside the support of its margin")

    def decode(self, point: Any) -> tuple[Array, Array]:
        """The values, and their slopes."""
        values = np.where(
            self.positive, self.centre * np.exp(point), self.centre + self.units * point
        )
        return values, np.where(self.positive, values, self.units)

    def arguments(self, point: Any) -> dict[str, float]:
        return self.values | dict(zip(self.keys, self.decode(point)[0].tolist(), strict=True))

    def _evaluate(self, point: tuple[float, ...]) -> tuple[Array, Array]:
        """The log-densities, which are zero where a value is censored, and the cdf."""
        with np.errstate(all="ignore"):
            logs = np.where(self.censored, 0, self.family.logpdf(self.x, **self.arguments(point)))
            return logs, self.family.cdf(self.x, **self.arguments(point)).clip(1e-300, 1 - 1e-16)

    def own_logs(self, point: Array) -> Array:
        logs, u = self.at(tuple(point))
        return logs + np.where(self.censored, np.log1p(-u), 0)
