"""Portfolio credit risk: losses, default counts and prices."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.credit.bootstrap import bootstrap_hazard_curve as bootstrap_hazard_curve
    from frailcop.credit.calibration import Calibration as Calibration
    from frailcop.credit.calibration import calibrate as calibrate
    from frailcop.credit.comparison import ComparedModel as ComparedModel
    from frailcop.credit.comparison import ModelComparison as ModelComparison
    from frailcop.credit.comparison import compare_models as compare_models
    from frailcop.credit.contributions import Estimates as Estimates
    from frailcop.credit.counts import default_count_pmf as default_count_pmf
    from frailcop.credit.counts import large_pool_loss as large_pool_loss
    from frailcop.credit.counts import simulate_default_counts as simulate_default_counts
    from frailcop.credit.curves import DiscountCurve as DiscountCurve
    from frailcop.credit.curves import HazardCurve as HazardCurve
    from frailcop.credit.distribution import LossDistribution as LossDistribution
    from frailcop.credit.distribution import loss_distribution as loss_distribution
    from frailcop.credit.implied import base_correlations as base_correlations
    from frailcop.credit.implied import compound_correlations as compound_correlations
    from frailcop.credit.legs import Price as Price
    from frailcop.credit.losses import Losses as Losses
    from frailcop.credit.losses import simulate_losses as simulate_losses
    from frailcop.credit.losses import simulate_scenarios as simulate_scenarios
    from frailcop.credit.measures import Estimate as Estimate
    from frailcop.credit.portfolio import Portfolio as Portfolio
    from frailcop.credit.pricing import price_index as price_index
    from frailcop.credit.pricing import price_kth_to_default as price_kth_to_default
    from frailcop.credit.pricing import price_tranches as price_tranches
    from frailcop.credit.quote_file import Market as Market
    from frailcop.credit.quote_file import read_quotes as read_quotes
    from frailcop.credit.quotes import Quote as Quote
    from frailcop.credit.reader import explain_portfolio as explain_portfolio
    from frailcop.credit.reader import read_portfolio as read_portfolio
    from frailcop.credit.sensitivities import Sensitivities as Sensitivities
    from frailcop.credit.sensitivities import tranche_sensitivities as tranche_sensitivities
    from frailcop.credit.spread_event import SpreadEventModel as SpreadEventModel
    from frailcop.credit.variance import loss_std as loss_std
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Calibration": "calibration",
            "ComparedModel": "comparison",
            "DiscountCurve": "curves",
            "Estimate": "measures",
            "Estimates": "contributions",
            "HazardCurve": "curves",
            "LossDistribution": "distribution",
            "Losses": "losses",
            "Market": "quote_file",
            "ModelComparison": "comparison",
            "Portfolio": "portfolio",
            "Price": "legs",
            "Quote": "quotes",
            "Sensitivities": "sensitivities",
            "SpreadEventModel": "spread_event",
            "base_correlations": "implied",
            "bootstrap_hazard_curve": "bootstrap",
            "calibrate": "calibration",
            "compare_models": "comparison",
            "compound_correlations": "implied",
            "default_count_pmf": "counts",
            "explain_portfolio": "reader",
            "large_pool_loss": "counts",
            "loss_distribution": "distribution",
            "loss_std": "variance",
            "price_index": "pricing",
            "price_kth_to_default": "pricing",
            "price_tranches": "pricing",
            "read_portfolio": "reader",
            "read_quotes": "quote_file",
            "simulate_default_counts": "counts",
            "simulate_losses": "losses",
            "simulate_scenarios": "losses",
            "tranche_sensitivities": "sensitivities",
        },
    )
