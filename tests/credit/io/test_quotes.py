"""Files of tranche quotes."""

import pytest
from numpy.testing import assert_allclose

from frailcop import credit

HEADER = "Attachment,Detachment,Running (bp),Upfront (%)\n"


def read(tmp_path, text, **options):
    path = tmp_path / "quotes.csv"
    path.write_text(text, encoding="utf-8")
    return credit.read_quotes(path, **options)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}0,0.03,500,10.5\n0.03,0.06,41.5,\n",
        "Tranche,Running,Upfront\n%,bp,%\n0-3,500,10.5\n3-6,41.5,\n",
        "attach,detach,spread,upfront\n0,3,500,10.5\n3,6,41.5,0\n",
        "Tranche;Coupon;Up-front;Tenor\n0-3%;5%;10,5%;5Y\n3–6 %;41,5bp;-;5Y\n",
        "Europe, series 6\n\nDETACHMENT %\tattachment\tspread (decimal)\tupfront_pct\n"
        "3\t0\t0.05\t10.5\n6\t3\t0.00415\t\n",
    ],
)
def test_forms_of_the_same_quotes(tmp_path, text):
    equity, mezzanine = read(tmp_path, text).quotes
    assert_allclose([equity.detachment, equity.spread, equity.upfront], [0.03, 0.05, 0.105])
    assert_allclose(
        [mezzanine.attachment, mezzanine.detachment, mezzanine.spread], [0.03, 0.06, 0.00415]
    )
    assert (mezzanine.upfront, mezzanine.maturity) == (None, 5)


@pytest.mark.parametrize(
    "text",
    [
        f"Tranches, 7 years\n{HEADER}0,3,500,10\n",
        f"Main S6 7Y\n{HEADER}0,3,500,10\n",
        "Tranche,Running,Yrs\n0-3,500,7\n",
    ],
)
def test_the_maturity_that_the_file_states(tmp_path, text):
    assert read(tmp_path, text).quotes[0].maturity == 7


def test_the_index_spreads_of_a_date_give_a_pool(tmp_path):
    rows = "d1,5,30,0-3,900\nd1,7,40,0-3,1100\nd2,5,99,0-3,2000\n"
    market = read(tmp_path, f"Date,Maturity,Index spread,Tranche,Spread\n{rows}", date="d1")
    assert [x.maturity for x in market.quotes] == [5, 7]
    assert_allclose([credit.price_index(market.pool(10), x).spread for x in (5, 7)], [0.003, 0.004])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,0-3%,3-6%\nd1,500,40\n", "tranches across the top"),
        ("Name,Spread\na,100\n", "needs the columns Attachment"),
        (f"{HEADER}0,3,500,10\n0,3,500,11\n", "row 3: 5Y 0-3% is quoted twice"),
        (f"{HEADER}6,3,500,10\n", "row 2: a quote needs attachment < detachment"),
        (f"{HEADER}0,3,,10\n3,6,40,\n", "row 2, column 'Running .bp.': the value is missing"),
        (f"{HEADER}0,3,500,ten\n3,6,40,\n", "'ten' is not a number"),
        ("Tranche,Spread\n0-3,5\n3-6,0.4\n", "the unit of 5 is open"),
        ("Tranche,Spread,Upfront\n0-3,500,0.1\n", "the unit of 0.1 is open"),
        ("Tranche,Spread\nequity,500\n", "'equity' is not a range"),
        ("Tranche,Spread,Coupon\n0-3,900,500\n", "two columns for the spread"),
        ("Tranche,Spread,Upfront bid\n0-3,500,10\n", "cannot tell what 'Upfront bid' holds"),
        ("Tranche,Spread,Maturity\n0-3,500,2031-12-20\n", "not a number of years"),
        ("Tranche,Spread,Index\n0-3,500,30\n3-6,50,31\n", "a second spread at 5 years"),
        ("Date,Tranche,Spread\na,0-3,500\nb,0-3,600\n", "several dates, a, b"),
    ],
)
def test_a_doubt_is_an_error_with_its_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
