"""Portfolio credit risk: losses, default counts and prices."""

from frailcop.credit.curves import DiscountCurve, HazardCurve
from frailcop.credit.losses import Estimate, Losses, simulate_losses
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.reader import read_portfolio

__all__ = [
    "DiscountCurve",
    "Estimate",
    "HazardCurve",
    "Losses",
    "Portfolio",
    "read_portfolio",
    "simulate_losses",
]
