"""Portfolio credit risk: losses, default counts and prices.

The portfolio, its curves and the matching of a model to its names lie in this folder. `risk` has
the figures at one horizon, `prices` the swaps, `exact` the engines that need no simulation,
`history` the fits to default counts, and `io` the readers of tables.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.credit.curves import DiscountCurve as DiscountCurve
    from frailcop.credit.curves import HazardCurve as HazardCurve
    from frailcop.credit.history.counts import DefaultHistory as DefaultHistory
    from frailcop.credit.history.fitting import fit_history as fit_history
    from frailcop.credit.history.ranking import HistoryRanking as HistoryRanking
    from frailcop.credit.history.ranking import rank_history_models as rank_history_models
    from frailcop.credit.history.result import HistoryFit as HistoryFit
    from frailcop.credit.io.histories import read_history as read_history
    from frailcop.credit.io.portfolios import explain_portfolio as explain_portfolio
    from frailcop.credit.io.portfolios import read_portfolio as read_portfolio
    from frailcop.credit.io.quotes import Market as Market
    from frailcop.credit.io.quotes import read_quotes as read_quotes
    from frailcop.credit.portfolio import Portfolio as Portfolio
    from frailcop.credit.prices.bootstrap import bootstrap_hazard_curve as bootstrap_hazard_curve
    from frailcop.credit.prices.calibration import Calibration as Calibration
    from frailcop.credit.prices.calibration import calibrate as calibrate
    from frailcop.credit.prices.implied import base_correlations as base_correlations
    from frailcop.credit.prices.implied import compound_correlations as compound_correlations
    from frailcop.credit.prices.legs import Price as Price
    from frailcop.credit.prices.pricing import price_index as price_index
    from frailcop.credit.prices.pricing import price_kth_to_default as price_kth_to_default
    from frailcop.credit.prices.pricing import price_tranches as price_tranches
    from frailcop.credit.prices.quotes import Quote as Quote
    from frailcop.credit.prices.sensitivities import Sensitivities as Sensitivities
    from frailcop.credit.prices.sensitivities import tranche_sensitivities as tranche_sensitivities
    from frailcop.credit.risk.changes import Changes as Changes
    from frailcop.credit.risk.changes import changes as changes
    from frailcop.credit.risk.comparison import ComparedModel as ComparedModel
    from frailcop.credit.risk.comparison import ModelComparison as ModelComparison
    from frailcop.credit.risk.comparison import compare_models as compare_models
    from frailcop.credit.risk.counts import default_count_pmf as default_count_pmf
    from frailcop.credit.risk.counts import large_pool_loss as large_pool_loss
    from frailcop.credit.risk.counts import simulate_default_counts as simulate_default_counts
    from frailcop.credit.risk.defaults import Defaults as Defaults
    from frailcop.credit.risk.distribution import LossDistribution as LossDistribution
    from frailcop.credit.risk.distribution import loss_distribution as loss_distribution
    from frailcop.credit.risk.given import Given as Given
    from frailcop.credit.risk.groups import GroupContributions as GroupContributions
    from frailcop.credit.risk.losses import Losses as Losses
    from frailcop.credit.risk.simulation import simulate_losses as simulate_losses
    from frailcop.credit.risk.simulation import simulate_scenarios as simulate_scenarios
    from frailcop.credit.risk.variance import loss_std as loss_std
    from frailcop.credit.spread_event import SpreadEventModel as SpreadEventModel
    from frailcop.measures.estimates import Estimate as Estimate
    from frailcop.measures.estimates import Estimates as Estimates
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Calibration": "prices.calibration",
            "Changes": "risk.changes",
            "ComparedModel": "risk.comparison",
            "DefaultHistory": "history.counts",
            "Defaults": "risk.defaults",
            "DiscountCurve": "curves",
            "Estimate": "..measures.estimates",
            "Estimates": "..measures.estimates",
            "Given": "risk.given",
            "GroupContributions": "risk.groups",
            "HazardCurve": "curves",
            "HistoryFit": "history.result",
            "HistoryRanking": "history.ranking",
            "LossDistribution": "risk.distribution",
            "Losses": "risk.losses",
            "Market": "io.quotes",
            "ModelComparison": "risk.comparison",
            "Portfolio": "portfolio",
            "Price": "prices.legs",
            "Quote": "prices.quotes",
            "Sensitivities": "prices.sensitivities",
            "SpreadEventModel": "spread_event",
            "base_correlations": "prices.implied",
            "bootstrap_hazard_curve": "prices.bootstrap",
            "calibrate": "prices.calibration",
            "changes": "risk.changes",
            "compare_models": "risk.comparison",
            "compound_correlations": "prices.implied",
            "default_count_pmf": "risk.counts",
            "explain_portfolio": "io.portfolios",
            "fit_history": "history.fitting",
            "large_pool_loss": "risk.counts",
            "loss_distribution": "risk.distribution",
            "loss_std": "risk.variance",
            "price_index": "prices.pricing",
            "price_kth_to_default": "prices.pricing",
            "price_tranches": "prices.pricing",
            "rank_history_models": "history.ranking",
            "read_history": "io.histories",
            "read_portfolio": "io.portfolios",
            "read_quotes": "io.quotes",
            "simulate_default_counts": "risk.counts",
            "simulate_losses": "risk.simulation",
            "simulate_scenarios": "risk.simulation",
            "tranche_sensitivities": "prices.sensitivities",
        },
    )
