"""Pickles may name helper classes and their attributes, which have since been renamed."""

import pickle

import numpy as np
from scipy import stats

import frailcop as fc


def test_a_pickle_with_the_former_names_of_its_helpers_opens():
    copula = fc.lp.LpSymmetric(stats.gamma(2), p=2, dim=2).copula
    former = text = pickle.dumps(copula, protocol=0)
    for now, then in (b"\nDistribution\n", b"\nLaw\n"), (b"Vdistribution\n", b"Vlaw\n"):
        assert now in text
        former = former.replace(now, then)
    assert np.array_equal(pickle.loads(former).rvs(3, rng=1), copula.rvs(3, rng=1))
