"""The value of ``--model``: a file, or ``family:arguments``. Nothing in it is run as code."""

import ast
from collections.abc import Callable
from pathlib import Path
from typing import Any

import frailcop as fc
from frailcop import bernstein
from frailcop.copulas.base import Copula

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
_FUNCTIONS = {
    name.lower(): getattr(bernstein, name)
    for name in bernstein.__all__  # type: ignore[attr-defined]
    if name not in ("BernsteinFunction", "LevyDensity", "Sum")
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


def _short_model(text: str, dim: int) -> Copula:
    family, _, arguments = text.partition(":")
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
    copula: Copula = _call(FAMILIES[_plain(family)], call, dim=max(dim, 2))
    return copula if dim > 1 else copula.marginal([0])


def load_model(text: str, dim: int | None) -> Copula:
    """A short form takes ``dim``; a saved model must have it already."""
    saved = text.lower().endswith(".json") or (len(text) < 250 and Path(text).is_file())
    try:
        if not saved:
            if dim is None:
                raise ValueError("a short form needs --dim")
            return _short_model(text, dim)
        model = fc.from_json(Path(text).read_bytes())
        if not isinstance(model, Copula):
            raise ValueError(f"the file holds a {type(model).__name__}, not a copula")
        if dim not in (None, model.dim):
            raise ValueError(f"the saved copula has dim {model.dim}, but {dim} is needed")
        return model
    except (SyntaxError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"--model {text[:200]}: {error}") from None
