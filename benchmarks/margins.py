"""A Gumbel copula with 20 different margins: its rows, and their sum."""

import importlib.util

from scipy import stats

import frailcop as fc
from benchmarks.timing import Row, baseline

ROWS, DIM, THETA = 1_000_000, 20, 2.0
# The k-th margin of each family, in SciPy and in OpenTURNS.
FAMILIES = {
    "lognormal": (
        lambda k: stats.lognorm(0.5 + k / 20),
        lambda ot, k: ot.LogNormal(0, 0.5 + k / 20),
    ),
    "Student": (lambda k: stats.t(3 + k / 2), lambda ot, k: ot.Student(3 + k / 2, 0, 1)),
    "gamma": (lambda k: stats.gamma(0.5 + k / 4), lambda ot, k: ot.Gamma(0.5 + k / 4, 1)),
    "beta": (lambda k: stats.beta(1 + k / 4, 3), lambda ot, k: ot.Beta(1 + k / 4, 3, 0, 1)),
    "Poisson": (lambda k: stats.poisson(1 + k), lambda ot, k: ot.Poisson(1 + k)),
    "negative binomial": (lambda k: stats.nbinom(2 + k, 0.3), lambda ot, k: ot.Polya(2 + k, 0.7)),
}
PEER_SHARE = 0.01


def openturns(margin):
    """Its Gumbel copula has two components, so it joins ten independent pairs."""
    if importlib.util.find_spec("openturns") is None:
        return {}
    import openturns as ot

    ot.TBB.Disable()
    pairs = ot.BlockIndependentCopula([ot.GumbelCopula(THETA)] * (DIM // 2))
    joint = ot.JointDistribution([margin(ot, k) for k in range(DIM)], pairs)
    return {"OpenTURNS": lambda: joint.getSample(int(ROWS * PEER_SHARE))}


def family_rows(name):
    """Each job builds its tables anew."""
    ours, theirs = FAMILIES[name]
    copula, margins = fc.GumbelCopula(THETA, DIM), [ours(k) for k in range(DIM)]

    def sample():
        return fc.JointDistribution(copula, margins).rvs(ROWS, workers=1)

    def aggregate():
        total = fc.JointDistribution(copula, margins).aggregate(ROWS, workers=1)
        return total.shortfall_contributions(0.99)

    yardstick, peers = baseline(ROWS, DIM), openturns(theirs)
    yield Row(f"Joint sample, {name} margins", sample, yardstick, 2, peers=peers, share=PEER_SHARE)
    yield Row(f"Sum with contributions, {name} margins", aggregate, yardstick, 3)


def rows():
    for name in FAMILIES:
        yield from family_rows(name)
    margin = stats.norminvgauss(2, 1)
    yield Row(
        "The table of a norminvgauss margin",
        lambda: fc.JointDistribution(fc.IndependenceCopula(1), margin).rvs(1),
        lambda: margin.ppf([0.5] * 31),  # half a second, at 16 ms a value
        1,
        unit=" times 31 values of its ppf",
    )
