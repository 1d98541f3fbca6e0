"""Min-stable families at one Spearman's ρ: ``python examples/equal_rho.py equal_rho.png``.

These are Figures 1, 2 and 4 of Bernhart, Mai and Scherer, "On the construction of low-parametric
families of min-stable multivariate exponential distributions in large dimensions", with one more
function that is typed in as a formula.
"""

import sys

import matplotlib.pyplot as plt

import frailcop as fc
from frailcop.bernstein import Complete, ExponentialJumps, Gamma, InverseGaussian, Stable

FUNCTIONS = {
    "Stable": Stable(0.5),
    "Exponential jumps": ExponentialJumps(1),
    "Gamma": Gamma(1),
    "Inverse Gaussian": InverseGaussian(1),
    "x / (1 + x)^a": Complete(lambda z, a: z / (1 + z) ** a, a=0.5, bounds={"a": (0, 1)}),
}


def matched(name, kernel, rho):
    psi = FUNCTIONS[name]
    copula = fc.MinStableCopula(psi, 2, kernel).matching(rho=rho)
    values = {key: x for key, x in copula.psi.params.items() if isinstance(x, float)}
    print(f"{name}, {kernel} kernel, rho = {copula.spearman_rho():.4f}: {values}")
    return copula


def figures() -> plt.Figure:
    figure, (top, bottom) = plt.subplots(2, 3, figsize=(13, 8), layout="constrained")
    for alpha in (0.1, 0.3, 0.5, 0.7, 0.9):
        fc.MinStableCopula(Stable(alpha), 2).plot("pickands", ax=top[0], label=f"α = {alpha}")
    for name in list(FUNCTIONS)[:4]:
        matched(name, "linear", 0.5).plot("pickands", ax=top[1], label=name)
    for name in FUNCTIONS:
        matched(name, "log", 0.5).plot("pickands", ax=top[2], label=name)
    for ax, (family, kernel) in zip(bottom[1:], [("F1", "linear"), ("F2", "log")], strict=True):
        copula = matched("Exponential jumps", kernel, 0.75)
        copula.plot("pickands", ax=bottom[0], label=family)
        copula.plot("density", ax=ax, margins="uniform")
        ax.scatter(*copula.rvs(800, rng=1).T, s=2, color="black")
        ax.set_title(f"{family}, exponential jumps, ρ = 0.75")
    titles = ["F1, stable", "F1, ρ = 0.5", "F2, ρ = 0.5", "Exponential jumps, ρ = 0.75"]
    for ax, title in zip([*top, bottom[0]], titles, strict=True):
        ax.set_title(title)
        ax.legend(fontsize="small")
    return figure


if __name__ == "__main__":
    figures().savefig(sys.argv[1] if len(sys.argv) > 1 else "equal_rho.png", dpi=75)
