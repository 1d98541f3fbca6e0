"""The tails of several families on one portfolio, all at the same variance of the loss."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from frailcop._core import checks
from frailcop._core.checks import LEVEL
from frailcop._core.docs import documented
from frailcop._runtime import extras
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.binding import bind
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.risk.compared_families import families
from frailcop.credit.risk.equal_variance import Match, VarianceTarget
from frailcop.credit.risk.losses import Losses
from frailcop.credit.risk.simulation import simulate_losses

PLAIN_PATHS, TAIL_PATHS, MOST_PATHS = 1_000_000, 50_000, 10_000_000


@dataclass(frozen=True, eq=False)
class ComparedModel:
    """One row of a `ModelComparison`.

    Attributes
    ----------
    name : str
        The name of the family.
    copula : Copula or None
        None if the family cannot reach the variance; so are ``form`` and ``losses`` then.
    form : str or None
        The model as the option ``--model`` takes it, rounded. None for the reference.
    loss_std : float
        The exact standard deviation of the loss, or the nearest that the family can reach.
    losses : Losses or None
        Its simulated losses.
    rule : str
        How any further parameter was chosen, and where the model differs from the reference.
    """

    name: str
    copula: Copula | None
    form: str | None
    loss_std: float
    losses: Losses | None
    rule: str


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """The result of `compare_models`. It prints as a table, and a model's name gives its row.

    Attributes
    ----------
    models : list of ComparedModel
        The rows, with any reference first.
    loss_std : float
        The standard deviation to which all were matched, as a fraction of the total notional.
    default_correlation : float
        The mean over the pairs of names, weighted by the standard deviations of their losses.
    levels : tuple of float
        Of the values at risk. The expected shortfall is at the highest.
    rule : str
        What all the models have in common with the reference.
    """

    models: list[ComparedModel]
    loss_std: float
    default_correlation: float
    levels: tuple[float, ...]
    rule: str

    def __getitem__(self, name: str) -> ComparedModel:
        rows = {model.name: model for model in self.models}
        return rows[checks.choice("the model's name", name, tuple(rows))]

    def _figures(self, losses: Losses | None) -> dict[str, float]:
        measures = [("value_at_risk", q, f"value_at_risk_{100 * q:g}") for q in self.levels]
        measures.append(("expected_shortfall", max(self.levels), "expected_shortfall"))
        figures = {}
        for measure, level, column in measures:
            found = None if losses is None else getattr(losses, measure)(level)
            figures[column] = math.nan if found is None else float(found)
            figures[f"{column}_stderr"] = math.nan if found is None else found.stderr
        return figures

    def to_frame(self) -> Any:
        """The table as a pandas frame, with one row for each model. It needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            Losses are fractions of the total notional, and NaN for a family without a match.
        """
        rows = [
            {"loss_std": x.loss_std, **self._figures(x.losses), "form": x.form, "rule": x.rule}
            for x in self.models
        ]
        pandas = extras.require("pandas", "pandas")
        return pandas.DataFrame(rows, pandas.Index([x.name for x in self.models], name="model"))

    def _line(self, model: ComparedModel) -> str:
        if model.losses is None:
            return f"{model.name:19}  cannot reach this variance; see below"
        figures = list(self._figures(model.losses).values())
        cells = [*(f"{100 * x:11.2f}" for x in figures[::2]), f"{100 * figures[-1]:11.3f}"]
        return f"{model.name:19}{100 * model.loss_std:10.3f}{''.join(cells)}  {model.form or ''}"

    def __repr__(self) -> str:
        heads = [*(f"VaR {100 * q:g}%" for q in self.levels), f"ES {100 * max(self.levels):g}%"]
        columns = "".join(f" {head:>10}" for head in [*heads, "std. error"])
        rules = [self.rule, *(f"{x.name}: {x.rule}" for x in self.models if x.rule)]
        lines = [
            f"{'Loss, % of notional':19}{'std. dev.':>10}{columns}  --model",
            *(self._line(model).rstrip() for model in self.models),
            "",
            *(textwrap.fill(rule, 100, subsequent_indent="  ") for rule in rules),
        ]
        return "\n".join(lines)


def _student_df(given: float | None, reference: Copula | None, target: VarianceTarget) -> Any:
    """The degrees of freedom, and the rule that gave them."""
    latent = None if reference is None else protocols.latent_of(reference)
    if given is not None:
        df, why = checks.Interval(0.2, 1e7, "[]").check("df", given), "as was asked"
    elif latent is not None and latent.df < math.inf:
        df, why = latent.df, "as the reference has"
    else:
        df = target.student_df()
        why = (
            "the fewest of 4, 8, 16, ..., 1024 with which its common scale alone gives at most "
            "half of the covariance of the defaults, or else the most"
        )
    return df, f"It has {df:g} degrees of freedom, {why}."


def _common_rule(target: VarianceTarget, reference: Copula | None) -> str:
    rule = (
        f"The families are matched to a standard deviation of the loss of {target.loss_std:.3%}, "
        f"which is a mean default correlation of {target.default_correlation:.4g}."
    )
    if target.sectors is not None:
        return (
            f"{rule} Each keeps the {len(set(target.sectors)):,} sectors, with one parameter for "
            "the covariance of the defaults within sectors and one for that between them."
        )
    if reference is None or protocols.is_exchangeable(reference):
        return f"{rule} Each has one factor, and no sectors."
    return f"{rule} Each has one factor and no sectors, though the reference tells names apart."


def default_size(tail: float | None, rtol: float | None) -> int:
    if rtol is not None:
        return MOST_PATHS
    return TAIL_PATHS if tail else PLAIN_PATHS


@documented
def compare_models(
    pool: Portfolio,
    reference: Copula | None,
    horizon: float,
    tail: float | None = 0.9997,
    rng: Seed = None,
    *,
    size: int | None = None,
    levels: Sequence[float] = (0.99, 0.999),
    df: float | None = None,
    default_correlation: float | None = None,
    workers: int | None = None,
    progress: bool | None = False,
    rtol: float | None = None,
) -> ModelComparison:
    """Simulate six families that all give the loss the standard deviation of a reference model.

    The families are the Gaussian and Student copulas, the gamma and stable frailties (Clayton and
    Gumbel), and Lévy-frailty copulas with gamma and tempered stable shocks. They agree on the mean
    and the variance of the loss, so what differs is the tail that each family assumes. If the
    reference has sectors, each family has them too, with the same covariance within sectors.

    Parameters
    ----------
    $pool
    reference : Copula or None
        It sets the variance, and is the first row. None needs a ``default_correlation``.
    $horizon
    tail : float in (0, 1), or None, default 0.9997
        The level of importance sampling, as in `simulate_losses`. None draws plain paths.
    $rng
    size : int, optional
        The paths of each model: by default 50,000, or a million without a ``tail``. With ``rtol``
        it is the most that are drawn, by default ten million.
    levels : sequence of float, default (0.99, 0.999)
        The levels of the values at risk, besides ``tail``.
    df : float, optional
        The degrees of freedom of the Student copula. By default they are those of a Student
        reference, or else follow a rule that the result states.
    default_correlation : float in (0, 1), optional
        Sets the variance in place of the reference: this is then the mean correlation of two names'
        defaults, weighted by the standard deviations of their losses.
    $workers
    $progress
    $rtol

    Returns
    -------
    ModelComparison
        The risk measures of each model. All models take the same seed.

    Examples
    --------
    >>> pool = fc.credit.Portfolio.from_pd(np.linspace(0.005, 0.03, 100), lgd=0.5)
    >>> table = fc.credit.compare_models(pool, fc.GaussianCopula(0.2, 100), 1, rng=1, size=5000)
    >>> len({round(model.loss_std, 7) for model in table.models})
    1
    """
    bound = None if reference is None else bind(reference, pool).copula
    if default_correlation is not None:
        default_correlation = LEVEL.check("default_correlation", default_correlation)
    elif bound is None:
        raise ValueError("give a reference copula, or a default_correlation")
    shown = [LEVEL.check("each level", level) for level in levels]
    shown += [] if tail is None else [LEVEL.check("tail", tail)]
    if not shown:
        raise ValueError("give a tail, or at least one level")
    size = checks.integer("size", default_size(tail, rtol) if size is None else size, 1)
    target = VarianceTarget(check_pool(pool), bound, horizon, default_correlation)
    seed = seed_from(rng)

    def simulated(name: str, match: Match, rule: str = "") -> ComparedModel:
        losses = None
        if match.copula is not None:
            losses = simulate_losses(
                pool,
                match.copula,
                horizon,
                size,
                seed,
                workers,
                progress=progress,
                tail=tail,
                rtol=rtol,
            )
        rule = f"{rule} {match.remark}".strip()
        return ComparedModel(name, match.copula, match.form, match.loss_std, losses, rule)

    models = []
    if bound is not None:
        models.append(simulated("Reference", Match(bound, None, target.std(target.own_total))))
    for family in families(*_student_df(df, bound, target)):
        models.append(simulated(family.name, target.match(family), family.rule))
    return ModelComparison(
        models,
        target.loss_std,
        target.default_correlation,
        tuple(dict.fromkeys(shown)),
        _common_rule(target, bound),
    )
