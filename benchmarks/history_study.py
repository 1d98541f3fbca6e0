"""How often the intervals of a fit to twenty years of defaults cover the truth: ``make study``.

Each history has three ratings of 200 obligors. A likelihood-ratio test decides whether an interval
covers a value, so the study needs the fit and one more with that parameter held.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

import frailcop as fc
from frailcop.bernstein import Gamma
from frailcop.credit.history.families import with_dim
from frailcop.credit.history.fitting import estimate_history

YEARS, OBLIGORS, PDS = 20, 200, np.array([0.004, 0.015, 0.06])
# Each model, and the true value of the parameter that is studied
MODELS = {
    "Gaussian": (fc.GaussianCopula(0.1), "corr", 0.1),
    "Student": (fc.StudentCopula(0.1, 15), "corr", 0.1),
    "Clayton": (fc.ClaytonCopula(0.4), "theta", 0.4),
    "Survival Clayton": (fc.ClaytonCopula(0.05).survival(), "theta", 0.05),
    "Gumbel": (fc.GumbelCopula(1.1), "theta", 1.1),
    "Lévy-frailty": (fc.LevyFrailtyCopula(Gamma(50), 2), "rate", 50),
    "Sato-frailty": (fc.SatoFrailtyCopula(3.0 * Gamma(1), 2), "weight", 3),
}


def replicate(name, seed):
    truth, parameter, _ = MODELS[name]
    u = with_dim(truth, 3 * OBLIGORS).rvs(YEARS, rng=seed, workers=1).reshape(YEARS, 3, OBLIGORS)
    defaults = (u > 1 - PDS[:, None]).sum(axis=2)
    history = fc.credit.DefaultHistory(np.full(defaults.shape, OBLIGORS), defaults)
    fit, held = estimate_history(history, truth), estimate_history(history, truth, [parameter])
    covers = 2 * (fit.loglik - held.loglik) < stats.chi2.ppf(0.95, 1)
    return fit.params[parameter], covers, fit.converged


def main(count):
    print(f"\n{count} histories of {YEARS} years for each row\n")
    print("| Model | Truth | Median estimate | Cover | Converged |\n|---|" + "---:|" * 4)
    with ProcessPoolExecutor() as pool:
        for name, (_, parameter, value) in MODELS.items():
            found, covers, converged = np.transpose(
                list(pool.map(replicate, [name] * count, range(count)))
            )
            cells = f"{np.median(found):.4g} | {covers.mean():.0%} | {converged.mean():.0%}"
            print(f"| {name} | {parameter} {value:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
