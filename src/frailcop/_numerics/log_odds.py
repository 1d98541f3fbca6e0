"""A probability together with its complement, as the logit log(p / (1 − p)).

It holds both to full relative accuracy, and is negated to swap them.
"""

from typing import Any

import numpy as np

ROUNDED_BELOW = 1e-4  # Under this, 1 − p keeps fewer than twelve digits of p.


def from_probability(p: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(p) - np.log1p(-np.asarray(p))


def from_hazard(hazard: Any) -> Any:
    """Of p = 1 − exp(−hazard)."""
    with np.errstate(divide="ignore"):
        return hazard + np.log(-np.expm1(-np.asarray(hazard)))


def to_hazard(logits: Any) -> Any:
    """−log(1 − p)."""
    return np.logaddexp(0, logits)


def to_probability(logits: Any) -> Any:
    odds = np.exp(-abs(logits))
    return np.where(np.greater(logits, 0), 1, odds) / (1 + odds)


def log_width(lower: Any, upper: Any) -> Any:
    """The log of the difference of two probabilities; −∞ unless the upper one is larger."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(-np.expm1(lower - upper)) - to_hazard(-upper) - to_hazard(lower)
    return np.where(lower < upper, logs, -np.inf)
