"""Exact prices and sensitivities of five tranches on 125 unequal names."""

import contextlib
import functools
import io

import numpy as np

import frailcop as fc
from benchmarks.marshall_olkin import index_pool
from benchmarks.timing import DIM, Row, baseline
from frailcop.bernstein import Gamma, TemperedStable
from frailcop.credit.prices.legs import Schedule

TRANCHES = [(0, 0.03), (0.03, 0.07), (0.07, 0.1), (0.1, 0.15), (0.15, 0.3)]
MODELS = {
    "Gaussian": (fc.GaussianCopula(0.3, DIM), 0.1),
    "Student": (fc.StudentCopula(0.3, 5, DIM), 1),
    "Lévy-frailty": (fc.LevyFrailtyCopula(TemperedStable(0.7, 1), DIM), 1),
    "Sato": (fc.SatoFrailtyCopula(0.5 * Gamma(1), DIM), None),
    "Clayton": (fc.ClaytonCopula(1, DIM), None),
}


def financepy_spreads(pool):
    """Its recursion on its usual 50 nodes, with our legs around it."""
    with contextlib.redirect_stdout(io.StringIO()):  # It prints a banner.
        from financepy.models.gauss_copula_onefactor import tranche_surv_prob_recursion as kept

    schedule, loadings = Schedule(5, 0.05, 4), np.full(DIM, 0.3**0.5)
    survival, recovery = 1 - pool.default_probability(schedule.dates), pool.recovery.copy()
    losses = 1 - np.array(
        [[kept(a, d, DIM, row, recovery, loadings, 50) for row in survival] for a, d in TRANCHES]
    )
    legs = schedule.legs(losses, losses)
    return legs[:, 0] / legs[:, 1]


def rows():
    label, pool = index_pool()
    for name, (copula, target) in MODELS.items():
        price = functools.partial(fc.credit.price_tranches, pool, copula, TRANCHES, workers=1)
        deltas = functools.partial(
            fc.credit.tranche_sensitivities, pool, copula, TRANCHES, 0.01, workers=1
        )
        yield Row(f"Tranches, {label}, {name}", price, baseline(), target)
        yield Row(f"Tranches, sensitivities, {name}", deltas, price, 5, unit=" prices")
        if name == "Gaussian":
            peer = functools.partial(financepy_spreads, pool)
            np.testing.assert_allclose([x.spread for x in price()], peer(), rtol=1e-2)
            yield Row("Tranches, against FinancePy", price, peer, None, "FinancePy")
    model = fc.credit.SpreadEventModel(Gamma(4), 0.5, 0.03, 0.25, 0.01)
    even = fc.credit.Portfolio(np.full(DIM, 0.01))
    large = functools.partial(fc.credit.price_tranches, even, model, TRANCHES, method="large_pool")
    yield Row("Tranches, large pool, spread and event", large, baseline(), None)
