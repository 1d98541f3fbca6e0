"""Portfolio files as risk teams keep them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from frailcop.credit import bootstrap_hazard_curve, explain_portfolio, read_portfolio
from support import approx

HEAD = "Name,Spread,Recovery,Notional\n"
ROWS = "Ash,80,0.4,15\nElm,140,0.35,25\nFir,260,0.25,35\n"
MORE = "Oak,90,0.3,12\nYew,410,0.2,48\n"


@pytest.fixture
def read(tmp_path):
    def run(content, *tenor, **options):
        (tmp_path / "pool.csv").write_text(content, "utf-8")
        return read_portfolio(tmp_path / "pool.csv", *tenor, **options)

    return run


@pytest.mark.parametrize(
    "content",
    [
        *[
            HEAD + ROWS + row
            for row in (
                "Grand Total,184,0.31,75",
                "Total,,,75",
                "TOTAL:,480,1,75",
                ",184,0.31,75",
                "Utilities total,160,0.333,75",
                "Gesamtergebnis,184,0.31,75",
                "Kokku,184,0.31,75",
                "Whole book,,,75",
                "Kokku,480,1,75",
                "Kokku,0,0,75",
                "合計,184,0.31,75",
                "Average,160,0.33,25\nMin,80,0.25,15\nMax,260,0.4,35",
                "\nSource: made up\nPrinted,2025-03-01",
                "* not audited",
            )
        ],
        HEAD + "Portfolio,184,0.31,75\n" + ROWS,
    ],
)
def test_totals_and_notes_are_left_out_aloud(read, content):
    with pytest.warns(UserWarning, match="left out row"):
        assert read(content) == read(HEAD + ROWS)


@pytest.mark.parametrize(
    "labels",
    [
        ("A Total", "B Total", "Total"),
        ("A kokku", "B kokku", "Kokku"),
        ("", "", ""),
        ("Total",) * 3,
    ],
)
def test_subtotals(read, labels):
    content = HEAD + ROWS + "{},184,0.31,75\n" + MORE + "{},346,0.22,60\n{},256,0.27,135\n"
    with pytest.warns(UserWarning, match="row 5.*row 8.*row 9"):
        assert read(content.format(*labels)) == read(HEAD + ROWS + MORE)
    assert len(read(content.format(*labels), totals="keep", apart=True)) == 8
    header, *rows = content.format(*labels).split("\n")
    with pytest.warns(UserWarning, match="left out"):
        assert read("\n".join([header, *sorted(rows)])).total_notional == 135


@pytest.mark.parametrize(
    "rows",
    [
        "Total,95,0.4,20\n" + ROWS,
        ROWS + "Total,95,0.4,20\n",
        ROWS + "Max,95,0.4,20\nTotal SA,95,0.4,20\nSumitomo,95,0.4,20\n",
        "Ash,100,0.4,10\nTotal,100,0.4,10\nElm,100,0.4,10\nFir,100,0.4,10\n",
        ROWS + "Oak,500,0.5,75\n",
        ROWS + "Oak,184,0.31,75\nYew,410,0.2,48\n",
        ROWS + "ALL,140,0.35,25\nSTD,90,0.1,10\nMAX,260,0.3,35\n",
        ROWS + "Total SA,140,0.35,400\n",
    ],
)
def test_names_that_only_look_like_totals_stay(read, rows):
    assert len(read(HEAD + rows)) == rows.count("\n")


def test_doubtful_totals(read):
    with pytest.warns(UserWarning, match="row 5 is kept, but it could be the total"):
        assert len(read(HEAD + ROWS + "Trees,184,0.31,75\n")) == 4
    with pytest.warns(UserWarning, match="row 9 is kept, but it could be the total"):
        assert len(read(f"{HEAD}{ROWS}A,184,0.31,75\n{MORE}B,346,0.22,60\nC,256,0.27,135\n")) == 8
    for label in ("Total", "TOTAL", "Total loans", "Sum", "Total EUR"):
        for rows, line in [
            (f"{ROWS}{label},184,0.31,70\n", 5),
            (f"{label},184,0.31,70\n{ROWS}", 2),
        ]:
            with pytest.raises(ValueError, match=f"row {line}.*summary row"):
                read(HEAD + rows)


@pytest.mark.parametrize(
    "content",
    [
        "Name,CDS spreads,,Recovery,Notional\n,3Y,5Y,,\n"
        + ROWS.replace("h,", "h,9,").replace("m,", "m,9,").replace("r,", "r,9,"),
        ",Market data,,Position\n" + HEAD + ROWS,
        HEAD + ",bp,,\n" + ROWS,
        "Book:,Rates\nAs of,2025-01-31\n" + HEAD + ROWS,
        "Name,Spread (3Y),Recovery (3Y),Notional\n" + ROWS,
        HEAD.replace("\n", ",Notional EUR,Spread mid\n") + ROWS.replace("\n", ",1,1\n"),
        "Borrower,Spread_5y_bps,Recovery rate,EAD (EUR m)\n" + ROWS,
        HEAD.replace("\n", ",Tenor,\n")
        + ROWS.replace("\n", ",5Y,\n").replace("5Y,\nFir", "5Y,x\nFir"),
        "," + HEAD + "".join(f"{k},{x}\n" for k, x in enumerate(ROWS.split())),
        HEAD + "".join(f"{k + 1},{x}\n" for k, x in enumerate(ROWS.split())),
        (HEAD + ROWS).replace(",", "   "),
        "# " + (HEAD + ROWS).replace(",", " "),
        (HEAD + ROWS).replace(",", " ").replace(".", ","),
        HEAD + ROWS.replace("Fir", HEAD + "# a remark\nFir"),
        HEAD.replace("\n", ",Ccy,Side\n") + ROWS.replace("\n", ",EUR,Sell\n"),
    ],
)
def test_layouts_of_the_same_pool(read, content):
    assert read(content) == read(HEAD + ROWS)


@pytest.mark.parametrize(
    ("content", "horizon"),
    [
        ("Obligor,PD,LGD,EAD\nAsh,0.02,0.5,1", 1),
        ("Obligor,PD_1Y (%),Recovery,EAD\nAsh,2,0.5,1", 1),
        ("Obligor,Probability of default (bp),LGD %,Exposure at default\nAsh,200,50,1", 1),
        ("Obligor,3-year PD,LGD,EAD\nAsh,2%,50%,1", 3),
        ("Obligor,6M (PD),LGD,EAD\nAsh,0.02,0.5,1", 0.5),
        ("Five-year PDs, in percent\n\nObligor,PD,LGD,EAD\nAsh,2,0.5,1", 5),
        ("Default probabilities\nObligor,1Y,2Y,4Y,LGD,EAD\nAsh,0.5%,2%,9%,0.5,1", 2),
        ("Obligor,PD (%),,LGD,EAD\n,1Y,7Y,,\nAsh,0.1,2,0.5,1", 7),
        ("Obligor,Tenor,PD,LGD\nAsh,1Y,0.001,0.5\nAsh,3Y,0.02,0.5", 3),
        ("Obligor,Term,PD,LGD,EAD\nAsh,10Y,0.02,0.5,1", 1),
        ("Obligor,PD 6 Mo,LGD\nAsh,0.02,0.5", 0.5),
        ("Obligor,PD (18 mths),LGD\nAsh,0.02,0.5", 1.5),
        ("Obligor,Two-year PD,LGD\nAsh,0.02,0.5", 2),
        ("PDs over 3 years\nObligor,PD,LGD\nAsh,0.02,0.5", 3),
        ("PD review of 7-year senior loans\nObligor,PD,LGD\nAsh,0.02,0.5", 1),
        ("2Y PDs of 10-year bonds\nObligor,PD,LGD\nAsh,0.02,0.5", 2),
    ],
)
def test_a_pd_is_for_the_time_that_the_file_names(read, content, horizon):
    assert read(content).expected_loss(horizon) == approx(0.01, rel=1e-14)


def test_rows_by_tenor_are_curves(read):
    content = "Ticker,Tenor,Spread\nA,5Y,100\nB,1Y,90\nA,1Y,40\nB,5Y,200\nB,10Y,240\n"
    quotes = [([1, 5], [0.004, 0.01]), ([1, 5, 10], [0.009, 0.02, 0.024])]
    for curve, (tenors, spreads) in zip(read(content).hazard, quotes, strict=True):
        assert_allclose(curve.rates, bootstrap_hazard_curve(tenors, spreads).rates, rtol=1e-13)
    assert_allclose(read(content, "1Y").hazard, np.array([0.004, 0.009]) / 0.6)
    with pytest.raises(ValueError, match="row 2.*no row for 10Y"):
        read(content, "10Y")


def test_a_tenor_that_is_asked_for_holds(read):
    content = "Name,3Y,5Y,Hazard\nAsh,60,120,0.05\n"
    hazards = [read(content, *tenor).hazard[0] for tenor in ([], ["3Y"], ["5Y"])]
    assert_allclose(hazards, [0.05, 0.01, 0.02])
    for content in (
        "Name,3Y,Spread\nAsh,60,70",
        "Name,Hazard\nAsh,0.01",
        "Name,PD\nAsh,0.01",
        "Tenor,Spread\n5Y,70",
    ):
        with pytest.raises(ValueError, match="7Y"):
            read(content, "7Y")


DATED = "Day,Name,Spread\n1/2/2025,Ash,50\n1/2/2025,Elm,70\n2/2/2025,Ash,60\n2/2/2025,Elm,90\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DATED, "several dates.*--date"),
        (DATED.replace("1/2/2025", "20250201").replace("2/2/2025", "20250202"), "several dates"),
        ("Name,Position,Spread\nAsh,Long,50\nElm,SHORT,70", "both directions"),
        ("Name,B/S,Spread\nAsh,B,50\nElm,S,70", "both directions"),
        ("Name,Spread,Notional\nAsh,50,5\nElm,70,-4", "hedge"),
        ("Name,Spread,Notional\nAsh,50,USD 5\nElm,70,¥400", "several currencies"),
        ("Name,Spread,Notional,Währung\nAsh,50,5,CHF\nElm,70,4,EUR", "several currencies"),
        ("Name,5Y points upfront\nAsh,12", "marked 'points'"),
        ("Name,Spread (1d change)\nAsh,12", "marked 'change'"),
        ("Upfront quotes\nName,3Y,5Y\nAsh,12,14", "marked 'upfront'"),
        ("Survival probability\nName,3Y,5Y\nAsh,97%,95%", "marked 'survival'"),
        ("Name,1Y PD,2Y PD\nAsh,0.02,0.01", "row 2: the cumulative pd falls at 2 years"),
        ("Name,PD (5Y p.a.)\nAsh,0.02", "marked 'p.a'"),
        ("Name,Upfront,Coupon\nAsh,12,500", "Upfront quotes"),
        ("Name,PD,LGD (%)\nAsh,0.02,0.45", "looks like a decimal"),
        ("Name,PD\nAsh,2.5\nElm,0.4", r"add \(%\)"),
        ("Name,PD,PD 1Y\nAsh,0.02,0.03", "mean the same.*--column"),
        ("ID;Spread;Notional\n4.2;100;2.500\n4.3;200;900", "could be 2.5 or 2500"),
        ("Name,Spread\nAsh,120,5\nElm,80,5", "3 cells, but the header has 2"),
        ("Name,Spread\nAsh,n/a\nElm,80\nFir,90", "row 2.*not a number"),
    ],
)
def test_what_cannot_be_added_up_is_refused_by_its_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "Spread\n5.5\n7\n12",
        "Hazard\n0.4\n0.9",
        "PD\n0.3\n0.8\n0.5",
        "PD %\n0.002\n0.01",
        "Spread (%)\n120\n85",
        "PD\n0.5%\n0.2",
    ],
)
def test_doubtful_units_are_pointed_out(read, content):
    with pytest.warns(UserWarning, match="is read as"):
        read(content)


def test_options_that_settle_a_doubt(read):
    assert_allclose(read(DATED, date="2/2/2025").hazard, [0.01, 0.015])
    mixed = "Name,Spread,{},Ccy\nAsh,50,5,CHF\nElm,70,4,EUR"
    assert read(mixed.format("EAD in EUR")) == read(mixed.format("EAD"), columns={"currency": None})


def test_columns_override_any_guess_and_the_reading_is_shown():
    table = {"Wer": ["Ash"], "PD": [0.5], "Risk": [2], "Spread": [70], "EAD": [3], "Drawn": [9]}
    given = {"pd 2Y (%)": "risk", "ead": "Drawn", "name": "Wer"}
    pool, reading = explain_portfolio(table, columns=given)
    assert (pool.names, pool.total_notional) == (("Ash",), 9)
    assert pool.default_probability(2) == approx(0.02)
    assert reading.columns["pd 2Y"] == {"column": "Risk", "unit": "percent"}
    assert (reading.defaults, reading.unused_columns) == (
        {"recovery": 0.4},
        ["PD", "Spread", "EAD"],
    )
    for columns, message in [
        ({"pod": "PD"}, "no role"),
        ({"pd": "x"}, "no column named 'x'"),
        ({"pd": "PD", "lgd": "PD"}, "two roles"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_portfolio(table, columns=columns)


def test_the_loans_of_an_obligor_can_default_together(read):
    content = "Loan ID,Borrower,Sector,PD,LGD,EAD\n"
    content += "1,Ash,a,0.01,0.2,30\n2,Elm,a,0.03,0.4,5\n3,ASH,b,0.02,0.6,70"
    with pytest.warns(UserWarning, match="repeated obligors 'ASH'.*--merge"):
        apart = read(content)
    merged = read(content, merge=True)
    assert (merged.names, merged.sectors, merged.notional.tolist()) == (
        ("ASH", "Elm"),
        ("b", "a"),
        [100, 5],
    )
    assert merged.expected_loss(1) == approx(apart.expected_loss(1), rel=1e-14)
    assert merged.recovery[0] == approx(1 - 0.48)


@pytest.mark.slow
def test_many_curves_are_those_of_single_names():
    rng, tenors = np.random.default_rng(1), [0.5, 1, 3, 5.1, 10]
    spreads = rng.lognormal(5, 1, (9000, 1)).clip(1, 900) * np.array([0.6, 0.7, 0.9, 1, 1.1])
    recovery = rng.uniform(0.1, 0.5, 9000)
    table = {f"{t}Y (bp)": x for t, x in zip(tenors, spreads.T, strict=True)} | {
        "Recovery": recovery
    }
    pool = read_portfolio(table, "all")
    for k in (0, 4321, 8999):
        single = bootstrap_hazard_curve(tenors, spreads[k] / 1e4, recovery[k])
        assert_allclose(
            pool.cumulative_hazard([0.2, 4, 30])[:, k], single.cumulative([0.2, 4, 30]), rtol=1e-12
        )
    spreads[8500, -1] = 0.1
    with pytest.raises(
        ValueError, match="row 8501: the spread 1e-05 at 10 years would need a negative"
    ):
        read_portfolio(table, "all")
