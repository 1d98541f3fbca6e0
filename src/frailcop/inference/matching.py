"""Setting a parameter from a measure of dependence, so that models compare like for like."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import PROBABILITY, Interval
from frailcop.copulas.base import Copula, protocols
from frailcop.inference.search.parameters import Bounds, FreeParameters
from frailcop.inference.search.roots import FIRST_STEP, find_root

C = TypeVar("C", bound=Copula)
Measure = Callable[[Copula], Any]

MOST_GROUPS = 100  # Each pair of groups costs one evaluation at each step.
SAMPLED_PAIRS = 200  # for a model with more groups
MATCHED = 1e-7  # relative; the measures that are integrals have about this error
_SIGNED = Interval(-1, 1, "[]")
_MEASURES: dict[str, tuple[Measure, Interval]] = {
    "tau": (lambda pair: pair.kendall_tau(), _SIGNED),
    "rho": (lambda pair: pair.spearman_rho(), _SIGNED),
    "lower_tail": (lambda pair: pair.tail_dependence()[0], PROBABILITY),
    "upper_tail": (lambda pair: pair.tail_dependence()[1], PROBABILITY),
}


def _target(name: str, given: Any) -> tuple[Measure, float]:
    if name in _MEASURES:
        return _MEASURES[name][0], _MEASURES[name][1].check(name, given)
    if checks.length(given) != 2:
        raise ValueError(f"default_correlation must be (value, p), got {checks.brief(given)}")
    return lambda pair: pair.default_correlation(given[1]), _SIGNED.check(name, given[0])


def _pair_counts(copula: Copula) -> dict[tuple[int, int], float]:
    """One pair for each kind, with the number of pairs of that kind."""
    groups = protocols.exchangeable_groups(copula)
    order, sizes = np.argsort(groups, kind="stable"), np.unique(groups, return_counts=True)[1]
    if len(sizes) > MOST_GROUPS:
        raise ValueError(
            f"the mean over all pairs takes {MOST_GROUPS} kinds of component at most, got "
            f"{len(sizes):,}; name one pair with pair="
        )
    places = list(zip(np.cumsum(sizes) - sizes, sizes.tolist(), strict=True))
    counts = {(order[at], order[at + 1]): n * (n - 1) / 2 for at, n in places if n > 1}
    return counts | {
        (order[a], order[b]): m * n for (a, m), (b, n) in itertools.combinations(places, 2)
    }


def mean_over_pairs(
    copula: Copula, measure: Measure, counts: Mapping[tuple[int, int], float] | None = None
) -> float:
    """The mean of a pairwise measure. Pairs with the same copula share one evaluation."""
    kinds: Counter[Copula] = Counter()
    for pair, count in (counts or _pair_counts(copula)).items():
        kinds[protocols.pair_of(copula, *pair)] += count  # type: ignore[assignment]
    values = [np.atleast_2d(measure(pair))[0, -1] for pair in kinds]
    return float(np.average(values, weights=list(kinds.values())))


def mean_default_correlation(copula: Copula, p: float) -> float | None:
    """The mean over all pairs of names that default with probability p, if there is one."""
    if copula.dim < 2 or not 0 < p < 1:
        return None
    try:
        return mean_over_pairs(copula, lambda pair: pair.default_correlation(p))
    except NotImplementedError:
        return None
    except ValueError:
        first, step = np.random.default_rng(0).integers(1, copula.dim, (2, SAMPLED_PAIRS))
        pairs = dict.fromkeys(
            zip(first.tolist(), ((first + step) % copula.dim).tolist(), strict=True), 1.0
        )
        return mean_over_pairs(copula, lambda pair: pair.default_correlation(p), pairs)


def _with_one_parameter(
    free: FreeParameters[C], value: Callable[[C], float], name: str, bounds: Bounds | None
) -> FreeParameters[C]:
    """Parameters on which the measure does not depend need not be fixed by hand."""
    if 1 < len(free.names) <= 3:
        start = free.inner_start()
        slopes = free.jacobian(lambda x: np.array(value(free.at(x))), start, FIRST_STEP)
        ineffective = [n for n, slope in zip(free.names, slopes, strict=True) if slope == 0]
        if len(ineffective) == len(free.names) - 1:
            return FreeParameters(free.model, [*free.fixed, *ineffective], bounds)
    if len(free.names) > 1:
        raise ValueError(
            f"{name} sets one parameter, but {checks.brief(free.names)} are free; name all but "
            "one in fixed="
        )
    return free


def matching(
    copula: C,
    targets: Mapping[str, Any],
    fixed: Iterable[str] | Mapping[str, float],
    bounds: Bounds | None,
    pair: Sequence[int] | None,
) -> C:
    given = [name for name, target in targets.items() if target is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(targets)}; got {given}")
    name, (measure, wanted) = given[0], _target(given[0], targets[given[0]])
    if pair is not None:
        protocols.chosen_pair(copula, pair)
        pair = protocols.positions_of(copula, "pair", pair).tolist()

    def value(model: Copula) -> float:
        return mean_over_pairs(model, measure, None if pair is None else {(pair[0], pair[1]): 1})

    free = _with_one_parameter(FreeParameters(copula, fixed, bounds), value, name, bounds)

    @functools.cache
    def error(x: float) -> float:
        return value(free.at(np.array([x]))) - wanted

    start, ends = float(free.inner_start()[0]), [float(end[0]) for end in free.box]
    slope = free.jacobian(lambda x: np.array(error(x[0])), np.array([start]), FIRST_STEP)
    root = find_root(error, start, ends[::-1] if slope * error(start) < 0 else ends, 1e-14)
    if abs(root.error) > MATCHED * abs(wanted) + 1e-13:
        low, high = wanted + root.least, wanted + root.most
        reach = (
            f"is {low:.6g} at all" if low == high else f"goes from {low:.6g} to {high:.6g} with the"
        )
        raise ValueError(
            f"{type(copula).__name__} cannot have {name}={wanted:g}: it {reach} values of "
            f"{free.names[0]}" + (", and jumps past that" if root.bracketed else "")
        )
    return free.at(np.array([root.point]))
