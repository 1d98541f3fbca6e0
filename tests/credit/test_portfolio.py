"""A portfolio's PD, LGD and EAD mean what they mean in banking."""

import numpy as np

from frailcop import credit
from support import approx


def test_pd_lgd_and_ead_give_the_expected_loss():
    pd, lgd, ead = np.array([[0.01, 0.2, 1e-9], [0.45, 1.0, 0.1], [100.0, 20.0, 5.0]])
    pool = credit.Portfolio(-np.log1p(-pd), recovery=1 - lgd, notional=ead)
    assert np.array([pool.pd, pool.lgd, pool.ead]) == approx(np.array([pd, lgd, ead]), rel=1e-14)
    assert pool.expected_loss(1) == approx(np.sum(pd * lgd * ead) / 125, rel=1e-14)
    assert pool.default_loss == approx(lgd * ead / 125, rel=1e-14)
    assert np.array_equal(pool.loss_given_default, pool.default_loss)
