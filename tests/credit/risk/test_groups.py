"""Contributions and losses by any grouping of the names."""

import pickle

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import frailcop as fc
from frailcop.credit import Portfolio, explain_portfolio, simulate_losses
from support import approx, books

NAMES = [f"n{k}" for k in range(12)]
COUNTRIES = ["DE", "FR", None, "DE", "#N/A", "IT"] * 2
POOL = books.unequal_pool(12, pd=0.05).with_params(
    names=NAMES, lgd_std=0.1, attributes={"Country": COUNTRIES}
)
GROUPS = ["DE", "FR", "(missing)", "IT"]
MEMBERS = np.arange(4)[:, None] == [0, 1, 2, 0, 2, 3] * 2


@pytest.mark.parametrize("tail", [None, 0.99])
@pytest.mark.parametrize("name", ["student-sectors", "levy", "gaussian-matrix"])
def test_groups_add_up_their_names(name, tail):
    losses = simulate_losses(POOL, books.MODELS[name](POOL.sectors), 1, 9000, 1, start=5, tail=tail)
    sample = losses.grouped("Country")
    assert sample.names == tuple(GROUPS)
    assert_allclose(sample.parts, losses.grouped(NAMES).parts @ MEMBERS.T)
    assert_allclose(sample.parts.sum(axis=1), losses.values)
    assert sample.expected_shortfall(0.99).stderr == losses.expected_shortfall(0.99).stderr
    parts = losses.shortfall_contributions(0.99, by="Country")
    assert list(parts) == GROUPS
    assert_allclose(list(parts.values()), MEMBERS @ losses.shortfall_contributions(0.99))
    assert_allclose(list(parts.values()), sample.shortfall_contributions(0.99))


def test_labels_may_come_in_any_form():
    losses = simulate_losses(POOL, fc.GumbelCopula(1.5, 12), 1, 5000, 1)
    wanted = losses.value_at_risk_contributions(0.95, "Country")
    by_name = dict(zip(NAMES[::-1], COUNTRIES[::-1], strict=True))
    for by in ["country", COUNTRIES, np.array(COUNTRIES), by_name, pandas.Series(by_name)]:
        assert losses.value_at_risk_contributions(0.95, by) == wanted
    for by, message in [("Desk", r"\['Country', 'name', 'sector'\]"), (["a"], "must hold 12")]:
        with pytest.raises(ValueError, match=message):
            losses.grouped(by)


def test_results_convert_to_frames_with_amounts():
    losses = simulate_losses(POOL, fc.GumbelCopula(1.5, 12), 1, 5000, 1)
    total = losses.expected_shortfall(0.95) * POOL.total_notional
    for by, index in [("name", NAMES), ("Country", GROUPS)]:
        parts = pickle.loads(pickle.dumps(losses.shortfall_contributions(0.95, by)))
        frame = parts.to_frame()
        assert list(frame.index) == index and frame["amount"].sum() == approx(total)
        assert_allclose(frame["amount_stderr"], frame["stderr"] * POOL.total_notional)
    assert "(missing)" in str(parts)
    assert_array_equal(losses.to_frame()["amount"], losses.values * POOL.total_notional)


def test_attributes_are_aligned_and_saved():
    frame = pandas.DataFrame({"Desk": ["y", "x"], "Grade": [2, 1]}, ["b", "a"])
    pool = Portfolio.from_pd(pandas.Series({"a": 0.01, "b": 0.02}), attributes=frame)
    for copy in (pool, fc.from_json(pool.to_json()), pickle.loads(pickle.dumps(pool))):
        assert dict(copy.attributes) == {"Desk": ("x", "y"), "Grade": ("1", "2")} and copy == pool
    assert pool != pool.with_params(attributes={"Desk": ["x", "x"]})


def test_the_reader_keeps_the_other_labels():
    table = {"Name": ["A", "B", "A", "Total"], "PD": [0.01, 0.02, 0.01, None]}
    table |= {"EAD": [1, 2, 4, 7], "Grade": [3, 5, 4, None], "Land": ["x", "", "z", ""]}
    with pytest.warns(UserWarning, match="left out row 4"):
        pool, reading = explain_portfolio(table | {"Price": [1.5, 2.5, 3.5, None]}, merge=True)
    assert dict(pool.attributes) == {"Grade": ("4", "5"), "Land": ("z", "")}
    assert reading.attributes == ["Grade", "Land"]
