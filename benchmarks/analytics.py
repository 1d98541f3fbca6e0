"""Start-up and inversion."""

import subprocess
import sys

import numpy as np
from scipy import stats

import frailcop as fc
from benchmarks.timing import Row
from frailcop.bernstein import Stable


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def rows():
    numpy = python("-c", "import numpy")
    for name, job in [
        ("import frailcop", python("-c", "import frailcop")),
        ("frailcop --help", python("-m", "frailcop", "--help")),
    ]:
        yield Row(f"`{name}`", job, numpy, 1.5, unit=" `import numpy`")
    first = python("-c", "import frailcop; frailcop.ClaytonCopula(2).rvs(9)")
    yield Row("Import and a first sample", first, numpy, None, unit=" `import numpy`")
    x, law = np.geomspace(0.2, 50, 2000), fc.InfinitelyDivisible(Stable(0.7))
    peer = stats.levy_stable(0.7, 1, scale=np.cos(0.35 * np.pi) ** (1 / 0.7))
    np.testing.assert_allclose(law.pdf(x[::200]), peer.pdf(x[::200]), rtol=1e-4)
    yield Row(
        "Stable density, α = 0.7, 2,000 points",
        lambda: law.pdf(x),
        lambda: peer.pdf(x),
        100,
        "SciPy",
    )
