"""The pilot runs: they run once, they can be stopped, and their result travels as bytes."""

import dataclasses
import pickle
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import frailcop as fc
from frailcop.credit import Portfolio, simulate_losses, simulate_scenarios
from frailcop.credit.risk.paths import Simulation
from support import books

POOL = Portfolio.from_pd([1e-4] + [0.02] * 29, 1, [50] + [1] * 29, sectors=np.arange(30) % 3)
SIMULATIONS = [
    Simulation((POOL,), books.MODELS[name](POOL.sectors), 1.0, 1, None).for_tail(0.9999)
    for name in ["student-sectors", "archimax"]
]


def test_another_process_draws_the_same_paths_without_pilot_runs():
    """At another level new pilot runs would find another proposal, so equal paths show none ran."""
    here = SIMULATIONS[0]
    there = pickle.loads(pickle.dumps(dataclasses.replace(here, tail=0.9)))
    assert_array_equal(there.rows(77, 300), here.rows(0, 377)[77:])
    afresh = dataclasses.replace(there, proposal=None)
    assert not np.array_equal(afresh.rows(77, 300), there.rows(77, 300))


def test_the_proposal_of_another_release_is_fitted_again():
    here = SIMULATIONS[1]
    there = dataclasses.replace(here, proposal=b"\xff" * 8 + here.proposal[8:])
    assert_array_equal(there.rows(0, 300), here.rows(0, 300))


@given(st.sampled_from(SIMULATIONS), st.data())
def test_a_damaged_proposal_is_refused(simulation, data):
    damaged = bytearray(simulation.proposal)
    place = data.draw(st.integers(0, len(damaged) - 1))
    damaged[place] ^= data.draw(st.integers(1, 255))
    plain = dataclasses.replace(simulation, tail=None).kernel
    for proposal in (bytes(damaged), simulation.proposal[: place or 1]):
        with pytest.raises(ValueError):
            plain.with_proposal(proposal)


def test_a_proposal_for_more_names_is_refused():
    pool = Portfolio.from_pd([0.02] * 29 + [1e-4], 1, [1] * 29 + [50])
    proposal = Simulation((pool,), fc.ClaytonCopula(1, 30), 1.0, 1, None).for_tail(0.9999).proposal
    fewer = Simulation((Portfolio.from_pd([0.02] * 9),), fc.ClaytonCopula(1, 9), 1.0, 1, None)
    with pytest.raises(ValueError):
        fewer.kernel.with_proposal(proposal)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_signals_are_handled_during_the_pilot_runs():
    pools = [POOL.with_params(hazard=k * POOL.hazard) for k in np.linspace(1, 2, 20)]
    frames = []

    def stop(number, frame):
        frames.append(frame.f_code.co_name)
        if frames[-3:] == ["for_tail"] * 3:  # One call without steps would handle one at most.
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise InterruptedError

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
    try:
        with pytest.raises(InterruptedError):
            simulate_scenarios(pools, fc.StudentCopula(0.2, 4, 30), 1, 10, tail=0.9999)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_the_proposal_does_not_depend_on_the_seed():
    runs = [simulate_losses(POOL, SIMULATIONS[0].copula, 1, 9, k, tail=0.9999) for k in (5, 6)]
    assert {run._origin[0].proposal for run in runs} == {SIMULATIONS[0].proposal}
