"""What may describe a portfolio's joint defaults: a copula, or the spread-and-event model."""

from frailcop.copulas.base import Copula
from frailcop.credit.binding import bind
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.spread_event import SpreadEventModel

DefaultModel = Copula | SpreadEventModel


def model_for(pool: Portfolio, model: DefaultModel) -> DefaultModel:
    """The model in the order of the portfolio's rows."""
    require_independent_lgd(check_pool(pool))
    return model if isinstance(model, SpreadEventModel) else bind(model, pool).copula


def require_independent_lgd(pool: Portfolio) -> None:
    if pool.lgd_corr.any():
        raise ValueError(
            "only simulate_losses and simulate_scenarios take a portfolio with lgd_corr; without "
            "it, use pool.with_params(lgd_corr=0)"
        )


def require_fixed_recovery(pool: Portfolio, remedy: str) -> None:
    if pool.lgd_std.any():
        raise ValueError(
            f"a random loss given default needs {remedy} and a copula; for a fixed one, "
            "use pool.with_params(lgd_std=0)"
        )
