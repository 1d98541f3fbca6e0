import numpy as np
import pytest

import frailcop as fc
from support import statistics


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 10, 1000])
@pytest.mark.parametrize("c", [0.01, 3, 1e300])
def test_samples_follow_the_cdf(c, dim):
    copula = fc.DirichletCopula(c, dim)
    statistics.assert_sample_follows(copula.rvs(2_000_000 // dim, rng=1), copula.cdf, count=30)


def test_agrees_with_stick_breaking():
    rng, size = np.random.default_rng(1), 50_000
    cuts = 1 - np.cumprod(1 - rng.beta(1, 2, (size, 60)), axis=1)
    picks = (rng.uniform(size=(size, 4, 1)) > cuts[:, None]).sum(axis=2)
    naive = np.take_along_axis(rng.uniform(size=(size, 61)), picks, axis=1)
    statistics.assert_same_copula(fc.DirichletCopula(2, 4).rvs(size, rng=1), naive)
