"""The same jobs in other packages on PyPI. Those that are not installed are left out."""

import contextlib
import functools
import importlib

import numpy as np

from benchmarks.timing import Job

# Kendall's τ is about one half for the Archimedean ones.
PARAMETERS = {
    "Clayton": 2.0,
    "Gumbel": 2.0,
    "Frank": 5.74,
    "Joe": 2.86,
    "Gaussian": 0.3,
    "Student": 0.3,
}
DF = 5


def _matrix(family: str, dim: int) -> np.ndarray:
    return np.where(np.eye(dim, dtype=bool), 1, PARAMETERS[family])


def statsmodels(family: str, dim: int):
    from statsmodels.distributions.copula import api

    if family == "Gaussian":
        return api.GaussianCopula(_matrix(family, dim), k_dim=dim)
    if family == "Student":
        return api.StudentTCopula(_matrix(family, dim), DF, k_dim=dim)
    return getattr(api, f"{family}Copula")(PARAMETERS[family], k_dim=dim)


def copulae(family: str, dim: int):
    kind = getattr(importlib.import_module("copulae"), f"{family}Copula")
    if family not in ("Gaussian", "Student"):
        return kind(PARAMETERS[family], dim)
    copula = kind(dim, DF) if family == "Student" else kind(dim)
    copula[:] = _matrix(family, dim)
    return copula


def pyvinecopulib(family: str, dim: int = 2):
    import pyvinecopulib as pv

    if dim > 2:
        raise NotImplementedError
    values = [[PARAMETERS[family]], [DF]][: 1 + (family == "Student")]
    return pv.Bicop(
        family=getattr(pv.BicopFamily, family.lower()), parameters=np.array(values, float)
    )


def _pycop(family: str, dim: int, rows: int) -> Job:
    from pycop import simulation

    if family in ("Gaussian", "Student"):
        raise NotImplementedError
    return lambda: simulation.simu_archimedean(family.lower(), dim, rows, PARAMETERS[family])


def installed(**makers) -> dict[str, Job]:
    """Each makes its package's job. One that lacks the family or the dimension has none."""
    jobs = {}
    for name, make in makers.items():
        with contextlib.suppress(ImportError, AttributeError, NotImplementedError, ValueError):
            jobs[name] = make()
    return jobs


def samplers(family: str, dim: int, rows: int) -> dict[str, Job]:
    return installed(
        statsmodels=lambda: functools.partial(statsmodels(family, dim).rvs, rows),
        copulae=lambda: functools.partial(copulae(family, dim).random, rows),
        pyvinecopulib=lambda: functools.partial(pyvinecopulib(family, dim).simulate, rows),
        pycop=lambda: _pycop(family, dim, rows),
    )


def functions(family: str, name: str, u: np.ndarray, packages=None) -> dict[str, Job]:
    """``name`` is "pdf" or "cdf". A peer counts only if its values are finite."""

    def job(package):
        method = getattr(package(family, u.shape[1]), name)
        with np.errstate(all="ignore"):
            if not np.isfinite(method(u[:20])).all():
                raise ValueError
        # The Student density of copulae forms a matrix of rows by rows.
        pieces = 1 + len(u) // 200 * (package is copulae and family == "Student")
        parts = [np.asfortranarray(part) for part in np.array_split(u, pieces)]
        return lambda: [method(part) for part in parts]

    packages = packages or [statsmodels, copulae, pyvinecopulib]
    return installed(**{x.__name__: functools.partial(job, x) for x in packages})
