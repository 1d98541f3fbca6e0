"""Which likelihood of a history belongs to a copula, and that copula for any number of names."""

from frailcop._core.checks import Array
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.history import likelihood
from frailcop.credit.history.latent import LatentYears
from frailcop.credit.history.shocks import ShockYears


def years_under(copula: Copula, defaults: Array, survivors: Array) -> likelihood.Years:
    """From the first of the copula's constructions that gives a likelihood."""
    subject = type(copula).__name__
    if not protocols.is_exchangeable(copula):
        raise NotImplementedError(
            f"{subject} tells its components apart here, but a default history has only counts; "
            "use a model in which all pairs of names are alike"
        )
    for way in protocols.constructions(copula, copula.dim):
        match way:
            case protocols.Independent():
                return likelihood.IndependentYears(defaults, survivors)
            case protocols.LatentFactor(df, loadings) if loadings.min() >= 0 and loadings[0] < 1:
                return LatentYears(df, float(loadings[0]) ** 2, defaults, survivors)
            case protocols.ScaleMixture(frailty, None):
                return likelihood.FrailtyYears(frailty, defaults, survivors)
            case protocols.AdditiveFrailty(unit_at):
                return ShockYears(unit_at, defaults, survivors)
            case protocols.Reflection(base):
                return likelihood.ReflectedYears(years_under(base, survivors, defaults))
            case protocols.Mixture(parts):
                mixed = [(w, years_under(x, defaults, survivors)) for w, x in parts if w]
                return likelihood.MixedYears(mixed)
            case protocols.Lacking(why):
                subject += f" {why}"
    raise NotImplementedError(
        f"{subject} has no likelihood for a default history. These have one: Gaussian and Student "
        "copulas with a correlation in [0, 1), Archimedean copulas with a frailty and their "
        "survival copulas, Lévy-frailty and Sato-frailty copulas, and mixtures of them"
    )


def with_dim(copula: Copula, dim: int) -> Copula:
    """An exchangeable copula for so many names, and any copulas inside it too."""

    def resized(value: object) -> object:
        if isinstance(value, list | tuple):
            return [resized(x) for x in value]
        return with_dim(value, dim) if isinstance(value, Copula) else value

    if dim == 1:
        return copula.marginal([0]).with_names(None)
    bare = copula.with_names(None)
    changes = {name: resized(x) for name, x in bare.params.items() if name in ("copula", "copulas")}
    return bare.with_params(**(changes or {"dim": dim}))
