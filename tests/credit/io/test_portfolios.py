import openpyxl
import pytest
from numpy.testing import assert_allclose

from frailcop.credit import Portfolio, price_index, read_portfolio

CLEAN = "Name,Sector,5Y,Recovery,Notional\nAmé,Oil,120.5,0.4,1500\nBee,Tech,60,0.25,20\n"


def read(tmp_path, content, **options):
    path = tmp_path / "pool.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_portfolio(path, **options)


def assert_clean(pool):
    assert (pool.names, pool.sectors) == (("Amé", "Bee"), ("Oil", "Tech"))
    assert_allclose(pool.hazard, [120.5e-4 / 0.6, 60e-4 / 0.75], rtol=1e-15)
    assert (pool.recovery.tolist(), pool.notional.tolist()) == ([0.4, 0.25], [1500, 20])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *[CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Credit book, 2024\n,,,,\n" + CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("Name,Sector,5Y,Recovery", "TICKER,industry,5y spread (bp),Recovery rate"),
        CLEAN.replace("0.4,", "40%,").replace("0.25", "25 %").replace("1500", '"$1,500.00"'),
        CLEAN.replace("120.5", "1.205%").replace("60", "60bp"),
        CLEAN.replace("5Y", "Spread (%)").replace("120.5", "1.205").replace("60", "0.6"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", ',"land; plant | cash"\n'),
        CLEAN.replace("0\n", "0,land; plant\n").replace("Notional", "Notional,Pledge"),
        CLEAN.replace("0\n", '0,"two\nlines,\n"\n').replace("Notional", "Notional,Note"),
    ],
)
def test_forms_of_the_same_file(tmp_path, content):
    assert_clean(read(tmp_path, content))


def test_a_legacy_code_page_is_read_aloud(tmp_path):
    with pytest.warns(UserWarning, match="row 2: not UTF-8"):
        assert_clean(read(tmp_path, CLEAN.encode("cp1252")))
    assert_clean(read(tmp_path, CLEAN.encode("mac-roman"), encoding="mac-roman"))


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Credit book"],
        [],
        ["Name", "Sector", "5Y", "Recovery (%)", "Notional"],
        ["Amé", "Oil", 120.5, 0.4, 1500],
        ["Bee", "Tech", "60", 25, 20],
    ):
        book.active.append(row)
    book.active["D4"].number_format = "0%"
    book.save(tmp_path / "pool.xlsx")
    assert_clean(read_portfolio(tmp_path / "pool.xlsx"))
    book.create_sheet("Read me", 0).append(["These are made-up names."])
    book.copy_worksheet(book["Sheet"]).sheet_state = "veryHidden"
    book.save(tmp_path / "pool.xlsx")
    assert_clean(read_portfolio(tmp_path / "pool.xlsx"))
    book.copy_worksheet(book["Sheet"]).title = "Notes"
    book.save(tmp_path / "pool.xlsx")
    with pytest.raises(ValueError, match="Notes"):
        read_portfolio(tmp_path / "pool.xlsx")
    assert_clean(read_portfolio(tmp_path / "pool.xlsx", sheet="Sheet"))


def test_small_spreads_need_a_unit(tmp_path):
    content = CLEAN.replace("120.5", "0.01205").replace("60", "0.006")
    with pytest.raises(ValueError, match="row 3, column '5Y': 0.006 could be basis points"):
        read(tmp_path, content)
    assert_clean(read(tmp_path, content, spread_unit="decimal"))


def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path):
    content = "Spread;Notional\n100;1.500\n200;2\n"
    with pytest.raises(ValueError, match="could be 1.5 or 1500"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").notional[0] == 1500


@pytest.mark.parametrize("tenor", [5, 3])
def test_an_upfront_is_paid_on_top_of_a_standard_coupon(tenor):
    table = {f"Spread {tenor}Y": [500, 100, 83], "Upfront (%)": [20, -1.5, None]}
    with pytest.warns(UserWarning, match="standard coupons"):
        pool = read_portfolio(table, tenor)
    prices = [price_index(Portfolio([x], 0.4), tenor) for x in pool.hazard]
    assert_allclose([prices[0].upfront(0.05), prices[1].upfront(0.01)], [0.2, -0.015])
    assert_allclose(pool.hazard[2], 0.0083 / 0.6)
    assert tenor != 5 or round(pool.hazard[0], 4) == 0.1995


def test_only_columns_that_could_serve_are_proposed():
    table = {"Row": [2, 1, 3], "Spread": [50, 70, 90], "Market value": [98.5, 101.2, 87]}
    with pytest.warns(UserWarning, match="notional=Market value") as said:
        read_portfolio(table)
    assert len(said) == 1 and "Row" not in str(said[0].message)


def test_a_misspelt_column_is_not_dropped_silently(tmp_path):
    with pytest.warns(UserWarning, match="Recovry"):
        read(tmp_path, CLEAN.replace("Recovery", "Recovry"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Name,5Y\n", "no rows"),
        (CLEAN.replace("5Y", "7Y"), "no column of 5Y spreads"),
        (CLEAN.replace("60", "n/a"), "row 3, column '5Y': 'n/a' is not a number"),
        (CLEAN.replace("60", ""), "row 3, column '5Y': the value is missing"),
        (CLEAN.replace("60", "-60"), "row 3, column '5Y': must be in"),
        (CLEAN.replace("60", "1e999"), "too large"),
        (CLEAN.replace("0.4,", "40,"), r"row 2, column 'Recovery'.*add \(%\)"),
        (CLEAN.replace("120.5", "120,5"), "row 2: 6 cells"),
        (CLEAN + 'Cee,Oil,60,0.3,"7\nDee,Oil,60,0.3,8\n', "row 4: a quote is left open"),
        (CLEAN.replace("Oil", '"').replace("Tech", '"'), "row 2: .*ditto mark"),
        (CLEAN + "Bank of the Far South Ltd,,,,\n", "row 4, column .*missing"),
        (CLEAN.replace("60", "#DIV/0!"), "row 3, column '5Y'.*missing"),
        ("Name,Amé,Bee\n5Y,120,60\nRecovery,0.4,0.25\n", "one column for each name"),
        (CLEAN + "\nRating,Obligors,Share\nA,12,0.4\n", "row 5: there are several tables"),
        ("Name,PD\nCee,0.01\n\n" + CLEAN, "row 4: there are several tables"),
        (CLEAN + "Cee\n", "row 4, column .*missing"),
        (CLEAN.replace("Notional", "RR"), "mean the same"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV"),
    ],
)
def test_errors(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)
