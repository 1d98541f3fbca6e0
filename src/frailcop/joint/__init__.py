"""Copulas with margins attached: joint distributions, lifetimes, and the sums of their components.

`margins` checks what a user gives, `quantiles` tabulates it for the kernels, and `saved` describes
SciPy's distributions in plain data.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.joint.distribution import JointDistribution as JointDistribution
    from frailcop.joint.empirical import EmpiricalMargin as EmpiricalMargin
    from frailcop.joint.lifetimes import Lifetimes as Lifetimes
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "EmpiricalMargin": "empirical",
            "JointDistribution": "distribution",
            "Lifetimes": "lifetimes",
        },
    )
