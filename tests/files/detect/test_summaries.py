"""Thousands of small portfolios that invite a wrong guess lose no loan, and gain none."""

import io
import warnings

import numpy as np
import pytest

from frailcop.credit import read_portfolio

TICKERS = ["ALL", "STD", "MAX", "MIN", "SUM", "AVG", "MEAN", "VAR", "SD", "COUNT", "Total SA"]
TICKERS += ["Max", "Total Wine", "Sum Holdings", "Median Inc", "Portfolio", "Sumitomo", "", ""]
NAMES = [*TICKERS, *(f"Firm {k}" for k in range(40))]
CHOICES = {
    "PD": [0, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05],
    "LGD": [0.4, 0.45, 0.5],
    "EAD": [10, 20, 30, 50, 100, 150, 200, 300],
    "Comment": ["", "", "", "watch", "average", "new"],
}


def loans(rng):
    size = rng.integers(1, 13)
    table = {"Name": rng.choice(NAMES, size, replace=False)}
    for name, values in CHOICES.items():
        table[name] = rng.choice(rng.permutation(values)[: rng.integers(1, len(values) + 1)], size)
    return {k: x for k, x in table.items() if k in ("PD", "EAD") or rng.random() < 0.85}


def summaries(table, rng):
    """Rows as a spreadsheet would add them."""
    pds, amounts = table["PD"], table["EAD"]
    total = {"PD": rng.choice(["", f"{pds @ amounts / amounts.sum():.5f}"]), "EAD": amounts.sum()}
    means = {k: f"{table[k].mean():.5f}" for k in ("PD", "LGD", "EAD") if k in table}
    rows = [total | {"Name": rng.choice(["Total", "Grand Total", "TOTAL", "Summe"])}]
    return rows + [means | {"Name": "Weighted average"}] * rng.integers(2)


def outcome(table, more, rng):
    """The sorted exposures and PDs, or None after a question."""
    rows = [list(map(str, row)) for row in zip(*table.values(), strict=True)]
    rows += [[str(row.get(name, "")) for name in table] for row in more]
    lines = [",".join(row) for row in [table, *rng.permutation(rows)]]
    try:
        with warnings.catch_warnings(action="ignore"):
            pool = read_portfolio(io.StringIO("\n".join(lines)))
    except ValueError as error:
        assert "--skip-rows" in str(error)
        return None
    return sorted(zip(pool.notional, pool.pd.round(12), strict=True))


@pytest.mark.parametrize("count", [200, pytest.param(4000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("with_totals", [False, True])
def test_no_loan_is_lost_or_gained_in_any_order(count, with_totals):
    rng, questions = np.random.default_rng([count, with_totals]), 0
    for _ in range(count):
        table = loans(rng)
        more = summaries(table, rng) if with_totals and "Name" in table else []
        truth = sorted(zip(table["EAD"], table["PD"], strict=True))
        outcomes = [outcome(table, more, rng) for _ in range(2)]
        assert all(found in (None, truth) for found in outcomes), (table, more)
        questions += None in outcomes
    assert questions <= count / 20
