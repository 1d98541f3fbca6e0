"""The descriptions that many public calls share, and a decorator that fills them in.

A line of a docstring that holds just ``$rng`` is replaced by the entry of that name. Functions
and classes ask for this with `documented`; subclasses of `Model` get it by themselves.
"""

import re
from types import FunctionType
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
$at_points
float or ndarray of shape (...)
    The value at each point.
$at_x
float or ndarray
    The values, in the shape of the argument.
$ax
ax : matplotlib.axes.Axes, optional
    Where to draw. By default a new figure is made.
$axes
matplotlib.axes.Axes
    The axes with the plot.
$bad_file
ValueError
    If the table is invalid or ambiguous. The message names the place and the remedy.
$by
by : str, sequence or mapping, default "name"
    "name", "sector", a key of the portfolio's ``attributes``, or a label for each name. Names
    whose label is missing form the group "(missing)".
$between
between : float, or matrix of shape (sectors, sectors)
    The asset correlation between sectors. The rows of a matrix are ordered or labelled like
    ``within``, and its diagonal is ignored.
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
$corr
corr : float, matrix of shape (dim, dim), SectorCorrelation or FactorCorrelation
    A number in [−1/(d − 1), 1] is the correlation of every pair, and costs O(d) a row. So do
    sectors and factors; see `from_sectors` and `from_factors`. The labels of a data frame become
    the copula's names.
$data
data : array_like of shape (rows, dim), optional
    Observations on any scale, which are shown by their ranks beside the copula.
$day_count
day_count : {"ACT/365", "ACT/360"}, default "ACT/365"
    The day count of the premium. Times are always in years of 365 days.
$dim
dim : int
    The number of components.
$dim_2
dim : int, default 2
    The number of components.
$draws
ndarray of shape (size, dim)
    One draw in each row.
$estimates
params : dict from str to float
    The free parameters. Their standard errors are in ``stderr``.
fixed : dict from str to float
    The parameters that were held: by you, by the family, or because they have no effect.
cov : ndarray of shape (params, params)
    The covariance of the estimates.
loglik : float or None
    The log-likelihood, or None if the method has none.
method : str
    The estimator.
n_rows : int
    The number of observations.
converged : bool
    Whether the search ended where no nearby parameters fit better.
message : str
    How the search ended.
on_boundary : list of str
    The parameters at an end of their range, where normal intervals do not hold.
$factor_corr
factor_corr : array_like of shape (factors, factors), optional
    The correlations of the standard normal factors, which by default are independent. Its labels
    are matched to the columns of ``loadings``.
$fixed
fixed : iterable of str, or mapping from str to float, optional
    The parameters to hold, at their present or at these values. A parameter inside another goes
    by its own name, which is numbered if it occurs several times: ``alpha``, ``weight_1``,
    ``corr_0_1``. A name such as ``corr`` holds all that it contains.
$formula_bounds
bounds : mapping from str to (low, high), optional
    The ranges of the parameters. Without bounds, a fit keeps a positive parameter positive.
$formula_parameters
**parameters : float
    The parameters of your function. They can be fitted, calibrated and matched like any others.
$frequency
frequency : int, default 4
    The number of premium payments in a year.
$given
given : mapping from int or str to float or array_like of shape (size,)
    The values of some components, by their positions or names. An array has one for each row. It
    may be empty if there are ``ranges``.
$rank_correlations
matrix : float, or array_like or data frame of shape (dim, dim)
    The rank correlation of all pairs, or of each.
kind : {"kendall", "spearman"}, default "kendall"
    Whether they are Kendall's τ or Spearman's ρ.
$nearest
dim : int, optional
    The number of components if ``matrix`` is a number; two by default.
nearest : bool, default False
    If the correlations that they give are not positive semidefinite, take the
    `nearest_correlation` of those.
$ranges
ranges : mapping from int or str to (low, high), optional
    These components lie above low, and up to high. An end may be infinite, or an array with one
    for each row.
$grid
grid : int, optional
    The largest number of steps on the grid of losses that the exact method uses. By default it
    suits the exposures.
$horizon
horizon : float
    The time up to which defaults count, in years.
$inaccurate
AccuracyWarning
    If fewer digits are reliable than usual; the message says why.
$indices
indices : sequence of int or str
    Distinct components, each given by its position or its name.
$level
level : float in (0, 1)
    The confidence level, such as 0.999.
$loadings
loadings : array_like or SciPy sparse matrix of shape (dim, factors)
    The weights of the factors, which may explain a variance of one at most in each row. The index
    of a frame gives the names, and its columns label the factors.
$maturity
maturity : float, default 5
    The time to maturity, in years.
$model
copula : Copula or SpreadEventModel
    The dependence of the defaults. A copula is matched to the portfolio by sector or by name if
    both have such labels, and otherwise by position.
$no_density
NotImplementedError
    If the copula has no density, as when its components can tie.
$no_formula
NotImplementedError
    If no exact formula covers this model. Simulation takes any.
$out
out : ndarray of shape (size, dim), optional
    A C-contiguous float64 array to fill.
$pair
pair : sequence of two int, default (0, 1)
    The positions of the components.
$pairwise
float or ndarray of shape (dim, dim)
    One number for an exchangeable family, and otherwise one for each pair.
$paths
size : int, default 100000
    The number of paths of the Monte Carlo method.
$payment_times
payment_times : array_like of shape (periods,), optional
    The ends of the premium periods, in years. They replace ``maturity`` and ``frequency``.
$pool
pool : Portfolio
    The names, with their hazards, recoveries and notionals.
$pricing
**pricing
    Passed on to `price_tranches`.
$progress
progress : bool or None, default False
    Whether to show progress. None shows it on a terminal only.
$psi
psi : BernsteinFunction
    The Laplace exponent Ψ of the subordinator.
$quotes
quotes : sequence of Quote or tuple
    One market quote for each tranche. A tuple holds the arguments of `Quote`.
$rate
rate : float or DiscountCurve, default 0.05
    The continuously compounded interest rate, as a decimal, or a curve of such rates.
$rate_of_jumps
rate : float
    The positive rate parameter, which is one over the scale of the jumps.
$return_error
return_error : bool, default False
    Whether to return a pair: the values, and estimates of their absolute errors.
$rng
rng : int, SeedSequence or Generator, optional
    The seed. An int is the seed that C programs use too, and from a Generator a seed is drawn.
    By default each call gets a new one.
$s
s : array_like of shape (..., dim)
    Values of the marginal tail integrals, in [0, ∞].
$sectors
sectors : sequence of shape (dim,)
    The label of each component's sector, such as ``pool.sectors``.
$shown
copula : Copula, or array_like of shape (rows, dim)
    The copula to show, or data in its place.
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
$stress
given : Given, optional
    Draw the paths conditionally on this event: factors at some levels, or names that default. They
    may then have weights.
$rtol
rtol : float in (0, 1), optional
    Draw paths until the standard error of the expected shortfall at the level ``tail`` is at most
    this share of it. The paths are the first ones of a longer run with the same seed.
$tie_tolerance
tie_tolerance : float, default 1e-10
    In the exact likelihood of shocks, lifetimes count as tied within this relative distance.
$times
t : array_like
    Times in years.
$tranches
tranches : sequence of (attachment, detachment)
    The ends of each tranche, as fractions of the total notional.
$u
u : array_like of shape (..., dim)
    Points of the unit cube. The columns of a data frame are matched to the copula's names.
$unconverged
ConvergenceWarning
    If the search did not converge, or ended on the boundary of a parameter's range.
$within
within : float in [0, 1], or one for each sector
    The asset correlation within a sector. Several are given as a mapping from labels, or in the
    order of the sorted labels. Labels that are numbers sort as numbers.
$workers
workers : int, optional
    The number of threads, which never changes the result. By default large jobs use all CPUs.
$x
x : array_like of shape (..., dim)
    Points on the scale of the margins. The columns of a data frame are matched by name.
"""
SHARED = dict(entry.split("\n", 1) for entry in _ENTRIES.rstrip().split("\n$")[1:])
_PLACEHOLDER = re.compile(r"^( *)\$(\w+)$", re.MULTILINE)


def _entry(line: re.Match[str]) -> str:
    indent, name = line.groups()
    return indent + SHARED[name].replace("\n", "\n" + indent) if name in SHARED else line[0]


def _fill(target: Any) -> None:
    target = getattr(target, "__func__", target)
    if "$" in (target.__doc__ or ""):
        target.__doc__ = _PLACEHOLDER.sub(_entry, target.__doc__)


def documented(target: T) -> T:
    """Fill in the docstring of a function, or those of a class and its methods."""
    _fill(target)
    if isinstance(target, type):
        for member in vars(target).values():
            if isinstance(member, FunctionType | classmethod | staticmethod):
                _fill(member)
    return target
