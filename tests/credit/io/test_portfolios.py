import openpyxl
import pytest
from numpy.testing import assert_allclose

from frailcop.credit import read_portfolio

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
    book.create_sheet("Notes").append(["text"])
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
        (CLEAN + "Cee\n", "row 4, column .*missing"),
        (CLEAN.replace("Notional", "RR"), "mean the same"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV"),
    ],
)
def test_errors(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)
