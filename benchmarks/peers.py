"""Archimedean samplers of other packages on PyPI. Those that are not installed are left out."""

import importlib.util
from collections.abc import Iterator

from benchmarks.timing import Job


def _statsmodels(family: str, theta: float, dim: int, rows: int) -> Job | None:
    from statsmodels.distributions.copula import api

    kind = getattr(api, f"{family}Copula", None)
    return kind and (lambda: kind(theta, k_dim=dim).rvs(rows))


def _copulae(family: str, theta: float, dim: int, rows: int) -> Job | None:
    import copulae

    kind = getattr(copulae, f"{family}Copula", None)
    return kind and (lambda: kind(theta, dim).random(rows))


def _pycop(family: str, theta: float, dim: int, rows: int) -> Job | None:
    from pycop import simulation

    return lambda: simulation.simu_archimedean(family.lower(), dim, rows, theta)


PEERS = {"statsmodels": _statsmodels, "copulae": _copulae, "pycop": _pycop}


def samplers(family: str, theta: float, dim: int, rows: int) -> Iterator[tuple[str, Job]]:
    for name, sampler in PEERS.items():
        if importlib.util.find_spec(name) and (job := sampler(family, theta, dim, rows)):
            yield name, job
