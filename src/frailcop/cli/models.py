"""The value of ``--model``: a file, or ``family:arguments``. Nothing in it is run as code."""

import ast
import contextlib
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import frailcop as fc
from frailcop import bernstein
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.binding import Binding, bind
from frailcop.credit.history.families import with_dim
from frailcop.credit.portfolio import Portfolio

FAMILIES: dict[str, Callable[..., Copula]] = {
    "levy": fc.LevyFrailtyCopula,
    "f1": lambda psi, dim: fc.MinStableCopula(psi, dim, "linear"),
    "f2": lambda psi, dim: fc.MinStableCopula(psi, dim, "log"),
    "sato": fc.SatoFrailtyCopula,
    "dirichlet": fc.DirichletCopula,
    "clayton": fc.ClaytonCopula,
    "gumbel": fc.GumbelCopula,
    "frank": fc.FrankCopula,
    "joe": fc.JoeCopula,
    "amh": fc.AMHCopula,
    "galambos": fc.GalambosCopula,
    "gaussian": fc.GaussianCopula,
    "student": fc.StudentCopula,
    "independence": fc.IndependenceCopula,
}
KERNELS = {"levy": "levy", "f1": "linear", "f2": "log"}
BY_SECTOR = ("gaussian", "student", *KERNELS, "clayton", "gumbel", "frank", "joe", "amh")
# Where the search starts if a family comes without values.
STARTS = {
    "clayton": "1",
    "gumbel": "1.5",
    "frank": "2",
    "joe": "1.5",
    "amh": "0.5",
    "galambos": "1",
    "gaussian": "0.3",
    "student": "0.3, 8",
    "dirichlet": "2",
    "stable": "0.6",
    "gamma": "1",
    "sato": "2 * gamma(1)",
    "tempered_stable": "0.6, 1",
}
_FUNCTIONS = {
    name.lower(): getattr(bernstein, name)
    for name in bernstein.__all__  # type: ignore[attr-defined]
    if name not in ("BernsteinFunction", "Complete", "LevyDensity", "Subordinated", "Sum")
}


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "").replace("-", "")


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _value(left) + _value(right)
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _value(left) * _value(right)
        case ast.Name(id=name) if _plain(name) in _FUNCTIONS:
            return _FUNCTIONS[_plain(name)]()
        case ast.Call(func=ast.Name(id=name)) if _plain(name) in _FUNCTIONS:
            return _call(_FUNCTIONS[_plain(name)], node)
    raise ValueError(
        f"cannot read {ast.unparse(node)!r}; use numbers, +, * and {', '.join(_FUNCTIONS)}"
    )


def _call(function: Callable[..., Any], node: ast.Call, **extra: Any) -> Any:
    keywords = {str(keyword.arg): _value(keyword.value) for keyword in node.keywords}
    return function(*map(_value, node.args), **keywords, **extra)


def _by_sector(
    family: str, sectors: Sequence[str], within: Any, between: Any, df: float = 0
) -> Copula:
    if family == "gaussian":
        return fc.GaussianCopula.from_sectors(sectors, within, between)
    if family == "student":
        return fc.StudentCopula.from_sectors(sectors, within, between, df)
    if family in KERNELS:
        factors = [fc.Factor(psi, KERNELS[family]) for psi in (between, within)]
        return fc.FactorCopula.from_sectors(sectors, factors)
    return fc.NestedArchimedeanCopula.from_sectors(family, sectors, within, between)


def _build(
    family: str, sectors: Sequence[str] | None, *values: Any, dim: int, **named: Any
) -> Copula:
    """Two values in the place of one are those within a sector and between sectors."""
    if not (len(values) > 1 + (family == "student") or {"within", "between"} & set(named)):
        return FAMILIES[family](*values, **named, dim=dim)
    if family not in BY_SECTOR:
        raise ValueError(f"{family} has no form by sector; these have: {', '.join(BY_SECTOR)}")
    names = ["within", "between", "df"][: 2 + (family == "student")]
    given = dict(zip(names, values, strict=False)) | named
    if sorted(given) != sorted(names) or len(values) + len(named) > len(names):
        raise ValueError(f"{family} by sector takes {', '.join(names)}")
    if sectors is None:
        raise ValueError("a model by sector needs a portfolio with a Sector column")
    return _by_sector(family, [*sectors, *sectors][:dim], **given)


def _short_model(text: str, dim: int, sectors: Sequence[str] | None) -> Copula:
    family, _, arguments = text.partition(":")
    if _plain(family).startswith("survival"):
        base = f"{_plain(family).removeprefix('survival')}:{arguments}"
        return _short_model(base, dim, sectors).survival()
    if _plain(family) in _FUNCTIONS:
        family, arguments = "levy", f"{_plain(family)}({arguments})"
    if _plain(family) not in FAMILIES:
        raise ValueError(
            f"there is no such file, and the families are {', '.join(FAMILIES)}; a Bernstein "
            "function alone, as in stable:0.8, means levy"
        )
    call = ast.parse(f"f({arguments})", mode="eval").body
    if not isinstance(call, ast.Call):
        raise SyntaxError("unbalanced brackets")
    copula: Copula = _call(
        functools.partial(_build, _plain(family), sectors), call, dim=max(dim, 2)
    )
    return copula if dim > 1 else copula.marginal([0])


def is_saved(text: str) -> bool:
    return text.lower().endswith(".json") or (len(text) < 250 and Path(text).is_file())


def with_start(text: str) -> str:
    start = STARTS.get(text.lower().removeprefix("survival").lstrip("_-"))
    return text if start is None or is_saved(text) else f"{text}:{start}"


def load_model(
    text: str, dim: int | None, sectors: Sequence[str] | None = None, short_dim: int | None = None
) -> Copula:
    """A saved model must have ``dim``. A short form takes it or ``short_dim``, and ``sectors``."""
    try:
        if not is_saved(text):
            dim = dim or short_dim
            if dim is None:
                raise ValueError("a short form needs --dim")
            return _short_model(text, dim, sectors)
        model = fc.from_json(Path(text).read_bytes())
        if not isinstance(model, Copula):
            raise ValueError(f"the file holds a {type(model).__name__}, not a copula")
        if dim not in (None, model.dim):
            raise ValueError(f"the saved copula has dim {model.dim}, but {dim} is needed")
        return model
    except (SyntaxError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"--model {text[:200]}: {error}") from None


def load_for_portfolio(text: str, pool: Portfolio) -> tuple[Copula, Binding]:
    """The model as it is given, and as it applies to the rows of the portfolio."""
    model = load_model(text, None, pool.sectors, len(pool))
    try:
        if model.dim == 2 != len(pool) and not model.names and protocols.is_exchangeable(model):
            with contextlib.suppress(ValueError):  # A fit to a default history saves such a pair.
                model = with_dim(model, len(pool))
        return model, bind(model, pool)
    except ValueError as error:
        raise ValueError(f"--model {text[:200]}: {error}") from None
