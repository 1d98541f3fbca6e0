"""Portfolio credit risk: losses, default counts and prices."""

from frailcop.credit.bootstrap import bootstrap_hazard_curve
from frailcop.credit.calibration import Calibration, Quote, calibrate
from frailcop.credit.counts import default_count_pmf, large_pool_loss, simulate_default_counts
from frailcop.credit.curves import DiscountCurve, HazardCurve
from frailcop.credit.legs import Price
from frailcop.credit.losses import Estimate, Losses, simulate_losses
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.pricing import price_index, price_kth_to_default, price_tranches
from frailcop.credit.reader import read_portfolio
from frailcop.credit.spread_event import SpreadEventModel

__all__ = [
    "Calibration",
    "DiscountCurve",
    "Estimate",
    "HazardCurve",
    "Losses",
    "Portfolio",
    "Price",
    "Quote",
    "SpreadEventModel",
    "bootstrap_hazard_curve",
    "calibrate",
    "default_count_pmf",
    "large_pool_loss",
    "price_index",
    "price_kth_to_default",
    "price_tranches",
    "read_portfolio",
    "simulate_default_counts",
    "simulate_losses",
]
