"""On a real cluster of local processes, bound to loopback."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import frailcop as fc
from frailcop._runtime import dask as dask_tasks
from frailcop.bernstein import Gamma

COPULA = fc.LevyFrailtyCopula(Gamma(2), 40)
POOL = fc.credit.Portfolio(np.linspace(0.005, 0.05, 40))


@pytest.mark.parametrize(("size", "chunk_size"), [(1000, 77), (1000, None), (0, 5)])
def test_a_lazy_array_has_the_rows_of_the_stream(size, chunk_size):
    lazy = COPULA.rvs_dask(size, chunk_size=chunk_size, rng=3, start=11)
    assert_array_equal(lazy.compute(), COPULA.rvs(size, rng=3, start=11))


def test_only_the_rows_that_are_asked_for_are_drawn():
    lazy = COPULA.rvs_dask(10**12, chunk_size=10**8, rng=3)
    assert lazy.shape == (10**12, 40) and lazy.name != COPULA.rvs_dask(10**6, rng=4).name
    lazy = COPULA.rvs_dask(10**8, rng=3)
    assert_array_equal(lazy[-3:].compute(), COPULA.rvs(3, rng=3, start=10**8 - 3))


def test_other_builds_and_clients_are_named():
    with pytest.raises(RuntimeError, match="one version"):
        dask_tasks._compare(("1.0", "avx2"), ("1.1", "avx2"))
    with pytest.warns(UserWarning, match="FRAILCOP_SIMD"):
        dask_tasks._compare(("1.0", "avx2"), ("1.0", "portable"))
    with pytest.raises(ValueError, match="Client"):
        fc.credit.simulate_losses(POOL, COPULA, 5, 10, client="cluster")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cluster_gives_the_same_bits_even_if_a_worker_dies():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        lazy = COPULA.rvs_dask(5000, chunk_size=700, rng=1)
        assert_array_equal(lazy.compute(), COPULA.rvs(5000, rng=1))

        stress = [POOL, POOL.with_params(recovery=0.2, lgd_std=0.1)], COPULA, 1, 3000, 1
        here, there = (
            fc.credit.simulate_scenarios(*stress, tail=0.999, client=x)[1] for x in (None, client)
        )
        assert_array_equal([there.values, there.weights], [here.values, here.weights])

        job = POOL, fc.GumbelCopula(2, 40), 5, 6_000_001, 1
        address, pid = client.run(os.getpid).popitem()
        interrupted = []

        def kill_while_busy():
            for _ in range(5000):
                if tasks := client.processing().get(address):
                    os.kill(pid, signal.SIGKILL)
                    interrupted.extend(tasks)
                    return
                time.sleep(0.002)

        killer = threading.Thread(target=kill_while_busy)
        killer.start()
        losses = fc.credit.simulate_losses(*job, start=5, client=client)
        killer.join()
    assert interrupted
    assert_array_equal(losses.values, fc.credit.simulate_losses(*job, start=5).values)
