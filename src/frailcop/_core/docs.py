"""The descriptions that many public calls share, and a decorator that fills them in.

A line of a docstring that holds just ``$rng`` is replaced by the entry of that name.
"""

import re
import textwrap
from typing import Any, TypeVar

T = TypeVar("T")

_ENTRIES = """
$accruals
accruals : array_like of shape (periods,), optional
    The fraction of a year's premium that each period pays. It replaces ``day_count``.
$amortize
amortize : bool, default False
    Whether recoveries write down the portfolio from the top, as on the traded indices. By default
    a tranche's notional is written down by its losses alone.
$ax
ax : matplotlib.axes.Axes, optional
    Where to draw. By default a new figure is made.
$bounds
bounds : mapping from str to (low, high), optional
    Narrower ranges for some parameters. None leaves that end as it is.
$censored
censored : array_like of bool, optional
    True where a value is only known to exceed what was seen. It has the shape of the data.
$chunk_size
chunk_size : int, optional
    The number of rows in each chunk. By default a chunk takes about 32 MiB.
$client
client : dask.distributed.Client, optional
    A cluster whose workers draw the same paths, on one thread for each task.
$copula
copula : Copula
    The dependence of the defaults. It is matched to the portfolio by sector or by name if both
    have such labels, and otherwise by position.
$day_count
day_count : {"ACT/365", "ACT/360"}, default "ACT/365"
    The day count of the premium. Times are always in years of 365 days.
$dim
dim : int
    The number of components.
$fixed
fixed : iterable of str, or mapping from str to float, optional
    The parameters to hold, at their present or at these values. A parameter inside another goes
    by its own name, which is numbered if it occurs several times: ``alpha``, ``weight_1``,
    ``corr_0_1``. A name such as ``corr`` holds all that it contains.
$frequency
frequency : int, default 4
    The number of premium payments in a year.
$grid
grid : int, optional
    The largest number of steps on the grid of losses that the exact method uses. By default it
    suits the exposures.
$horizon
horizon : float
    The time up to which defaults count, in years.
$level
level : float in (0, 1)
    The confidence level, such as 0.999.
$maturity
maturity : float, default 5
    The time to maturity, in years.
$model
copula : Copula or SpreadEventModel
    The dependence of the defaults. A copula is matched to the portfolio by sector or by name if
    both have such labels, and otherwise by position.
$out
out : ndarray of shape (size, dim), optional
    A C-contiguous float64 array to fill.
$paths
size : int, default 100000
    The number of paths of the Monte Carlo method.
$payment_times
payment_times : array_like of shape (periods,), optional
    The ends of the premium periods, in years. They replace ``maturity`` and ``frequency``.
$pool
pool : Portfolio
    The names, with their hazards, recoveries and notionals.
$progress
progress : bool or None, default False
    Whether to show progress. None shows it on a terminal only.
$quotes
quotes : sequence of Quote or tuple
    One market quote for each tranche. A tuple holds the arguments of `Quote`.
$rate
rate : float or DiscountCurve, default 0.05
    The continuously compounded interest rate, as a decimal, or a curve of such rates.
$rng
rng : int, SeedSequence or Generator, optional
    The seed. An int is the seed that C programs use too, and from a Generator a seed is drawn. By
    default each call gets a new one.
$size
size : int
    The number of draws.
$start
start : int, default 0
    The index of the first draw in the stream of the seed, so that a long run can be split.
$style
**style
    Passed on to Matplotlib.
$tail
tail : float in (0, 1), optional
    Use importance sampling for the losses beyond this level. Some thousands of paths then do the
    work of millions of plain ones. A fifth of the paths stay plain, so no weight exceeds five, and
    the mean and the lower levels stay reliable.
$tie_tolerance
tie_tolerance : float, default 1e-10
    In the exact likelihood of shocks, lifetimes count as tied within this relative distance.
$tranches
tranches : sequence of (attachment, detachment)
    The ends of each tranche, as fractions of the total notional.
$u
u : array_like of shape (..., dim)
    Points of the unit cube. The columns of a data frame are matched to the copula's names.
$workers
workers : int, optional
    The number of threads, which never changes the result. By default large jobs use all CPUs.
"""
SHARED = dict(entry.split("\n", 1) for entry in _ENTRIES.rstrip().split("\n$")[1:])
_PLACEHOLDER = re.compile(r"^( *)\$(\w+)$", re.MULTILINE)


def _fill(target: Any) -> None:
    target = getattr(target, "__func__", target)
    if "$" in (target.__doc__ or ""):
        target.__doc__ = _PLACEHOLDER.sub(
            lambda line: textwrap.indent(SHARED[line[2]], line[1]), target.__doc__
        )


def documented(target: T) -> T:
    """Fill in the docstring of a function, or those of a class and its methods."""
    _fill(target)
    if isinstance(target, type):
        for member in vars(target).values():
            if callable(member) or isinstance(member, classmethod):
                _fill(member)
    return target
