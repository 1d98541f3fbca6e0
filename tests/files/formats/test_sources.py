"""Frames, Parquet, archives, standard input and workbooks; and the limits on their size."""

import bz2
import gzip
import io
import json
import lzma
import re
import subprocess
import sys
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas
import polars
import pyarrow
import pytest

import frailcop as fc
from frailcop.credit import Portfolio, read_portfolio
from frailcop.files.formats import source, workbook
from support import approx, run_python, shared

TABLE = {"Name": ["Amé", "Bee"], "Sector": ["x", "y"], "PD": [0.01, 0.02], "EAD": [5, 7]}
POOL = Portfolio.from_pd(TABLE["PD"], 0.6, TABLE["EAD"], 1, TABLE["Name"], TABLE["Sector"])
FRAME = pandas.DataFrame(TABLE)
TEXT = FRAME.to_csv(index=False).encode()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def book_of(rows, **formats):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, number_format in formats.items():
        book.active[place].number_format = number_format
    book.save(data)
    return data.getvalue()


def strict_xml(data):
    old = zipfile.ZipFile(io.BytesIO(data))
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    strict = rb"http://purl.oclc.org/ooxml/\1/"
    return zipped(**{x: re.sub(usual, strict, old.read(x)) for x in old.namelist()})


def read(data, **options):
    return read_portfolio(io.BytesIO(data), **options)


BOOK = book_of([list(TABLE), *zip(*TABLE.values(), strict=True)])


@pytest.mark.parametrize(
    "frame",
    [
        TABLE,
        FRAME,
        FRAME.set_index("Name"),
        FRAME.set_index("Name").rename_axis(None),
        FRAME.convert_dtypes().astype({"Sector": "category"}),
        FRAME.assign(PD=["1%", "2%"]),
        polars.DataFrame(TABLE),
        polars.LazyFrame(TABLE),
        polars.DataFrame(TABLE | {"Tags": [["a"], ["b", "c"]]}),
        pyarrow.table(TABLE | {"Tags": [[1], [2, 3]]}),
        FRAME.assign(Tags=[np.ones(2), np.ones(3)]),
        pyarrow.table(TABLE),
        pyarrow.table(TABLE | {"PD": [Decimal("0.01"), Decimal("0.02")]}).to_reader(),
    ],
    ids=lambda frame: type(frame).__name__,
)
def test_frames(frame):
    assert read_portfolio(frame) == POOL


@pytest.mark.parametrize("kind", [pandas.DataFrame, polars.DataFrame, pyarrow.table, dict])
def test_gaps_in_frames_are_named(kind):
    with pytest.raises(ValueError, match="row 2, column 'PD': the value is missing"):
        read_portfolio(kind(TABLE | {"PD": [0.01, None]}))
    assert read_portfolio(kind(TABLE | {"Name": [2**60 + 1, 3]})).names == (str(2**60 + 1), "3")


@pytest.mark.parametrize(
    "kind",
    [
        lambda x: pandas.DataFrame(x | {"Name": pandas.array(x["Name"], "Int64")}),
        polars.DataFrame,
        pyarrow.table,
    ],
)
def test_long_ids_stay_whole_beside_a_null(kind):
    assert read_portfolio(kind(TABLE | {"Name": [2**60 + 1, None]})).names == (str(2**60 + 1), "")


@pytest.mark.parametrize("kind", [pandas.DataFrame, polars.from_pandas, pyarrow.table])
def test_times_in_frames(kind):
    days = pandas.to_datetime(["2025-01-02"] * 2 + ["2025-01-03"] * 2).tz_localize("Asia/Tokyo")
    tenors = pandas.to_timedelta([365, 1826] * 2, "D")
    table = {"Date": days, "Name": "A", "Tenor": tenors, "Spread": [40, 100, 50, 110]}
    frame = pandas.DataFrame(table)
    pool = read_portfolio(kind(frame), "5Y", date="2025-01-03")
    assert pool.hazard == approx([0.011 / 0.6])
    assert (
        read(frame.assign(Tenor=["1Y", "5Y"] * 2).to_csv().encode(), tenor=5, date="2025-01-03")
        == pool
    )


def test_a_partitioned_folder(tmp_path):
    FRAME.to_parquet(tmp_path, partition_cols=["Sector"])
    assert read_portfolio(tmp_path) == POOL


@pytest.mark.parametrize("kind", [pandas.DataFrame, polars.DataFrame, pyarrow.table])
def test_decimal_columns_are_data(kind):
    values = fc.GumbelCopula(2).rvs(50, rng=1).round(6)
    frame = kind({name: [Decimal(f"{x:.6f}") for x in values[:, k]] for k, name in enumerate("ab")})
    assert (
        fc.GumbelCopula(2).fit(frame, "tau").params == fc.GumbelCopula(2).fit(values, "tau").params
    )


@pytest.mark.parametrize(
    ("number_format", "value"),
    [
        ('0.00"%"', 0.03),
        (r"0.00\ \%", 0.03),
        ('0" bp"', 3),
        ("0.00%", 0.0003),
        ("[$-409]0.0000", 3e-4),
    ],
)
def test_a_number_format_states_the_unit(number_format, value):
    assert read(book_of([["Name", "PD"], ["a", value]], B2=number_format)).pd == approx([3e-4])


def test_a_number_format_states_the_currency():
    rows = [["Name", "PD", "EAD"], ["a", 0.01, 5], ["b", 0.02, 7]]
    assert read(book_of(rows, C2="[$€-407] 0", C3='0 "EUR"')).total_notional == 12
    with pytest.raises(ValueError, match="several currencies, EUR, USD"):
        read(book_of(rows, C2="0\\ €", C3="$#,##0"))


def test_merged_cells_hold_for_all_their_rows():
    book, data = openpyxl.load_workbook(io.BytesIO(BOOK)), io.BytesIO()
    for cells in ("A2:A3", "B2:B3", "C2:C3"):
        book.active.merge_cells(cells)
    book.save(data)
    pool = read(data.getvalue(), merge=True)
    assert (pool.names, pool.total_notional, pool.pd) == (("Amé",), 12, approx([0.01]))


@pytest.mark.parametrize(
    "data",
    [
        *[module.compress(TEXT) for module in (gzip, bz2, lzma)],
        zipped(**{"a/book.csv": TEXT, "__MACOSX/a/._book.csv": b"x"}),
        zipped(book=BOOK),
        zipped(**{"./book.csv": TEXT}),
        bz2.compress(TEXT, 1),
        strict_xml(BOOK),
        gzip.compress(FRAME.to_parquet()),
        FRAME.set_index("Name").to_parquet(),
        BOOK,
    ],
    ids=range(11),
)
def test_packed_and_binary_files(data):
    assert read(data) == POOL


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(TEXT)[:-12], "not a readable archive"),
        (zipped(a=TEXT, b=TEXT), "must hold one file"),
        (FRAME.to_parquet()[:-20], "not a readable Parquet"),
        (book_of([["Name", "PD"], ["a", 0.1], ["b", "=B2*2"]]), "row 3.*=B2.2.*recalculate"),
        (book_of([["Name", "PD"], ["a", 0.1], ['="b"', "=B2*2"]]), "recalculate"),
    ],
    ids=range(5),
)
def test_damage_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


@pytest.mark.slow
def test_standard_input_and_the_reading_in_json():
    words = [sys.executable, "-m", "frailcop", "risk", "-", "--json", "--paths", "1e4"]
    done = subprocess.run(
        [*words, "--column", "sector="], input=gzip.compress(TEXT), capture_output=True
    )
    reading = json.loads(done.stdout)["input"]
    assert (reading["source"], reading["rows"], reading["header_rows"]) == (
        "standard input",
        2,
        [1],
    )
    assert reading["columns"]["pd 1Y"] == {"column": "PD", "unit": "decimal"}
    assert (reading["defaults"], reading["unused_columns"]) == ({"recovery": 0.4}, ["Sector"])


@pytest.mark.parametrize(
    ("number_format", "value"),
    [("0.0%", 0.02), ('0.0"%"', 2), (r"0.0\%", 2), ("0.0_%", 2), ("[Red]0%;-0%", 0.02)],
)
def test_only_a_bare_percent_sign_scales(number_format, value):
    data = book_of([["Name", "PD (%)"], ["a", value]], B2=number_format, XFD90000="0.00")
    assert read(data).default_probability(1) == approx(0.02)


def test_limits_are_checked_before_the_work(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(source.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="has more than 1,073,741,824 bytes"):
        read_portfolio(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="more than 100,000,000 cells"):
        read(b"PD" + b"," * 100_000 + b"\n0.1" * 2000)
    monkeypatch.setattr(source, "MOST_BYTES", 100_000)
    long = pandas.DataFrame({"Name": ["x" * 1000] * 1000, "PD": 0.1}).to_parquet()
    for data in (
        gzip.compress(TEXT * 10**4),
        bz2.compress(TEXT * 10**4),
        zipped(a=TEXT * 10**4),
        long,
    ):
        with pytest.raises(ValueError, match="unpacks to more than 100,000 bytes"):
            read(data)
    monkeypatch.setattr(workbook, "MOST_CELLS", 5)
    with pytest.raises(ValueError, match="more than 5 cells"):
        read(BOOK)


def test_text_needs_no_extra():
    code = f"""
import io, sys, frailcop as fc
sys.modules.update(dict.fromkeys(["pandas", "pyarrow", "polars", "openpyxl"]))
print(len(fc.credit.read_portfolio(io.BytesIO({TEXT!r}))))
try: fc.credit.read_portfolio(io.BytesIO(b"PAR1" + bytes(9)))
except ImportError as error: print(error)
"""
    count, message = run_python(code).splitlines()
    assert count == "2" and "frailcop[parquet]" in message


@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_shared_files_of_three_names():
    clean = read_portfolio(shared("files/clean.csv"))
    names = ["footnote.csv", "p.csv.zip", "p.parquet", "pivot.xlsx", "tenor_cell.csv", "ws.dat"]
    names += [f"total_{x}.csv" for x in ("blank", "borrower", "energy_total", "grand_total")]
    assert {read_portfolio(shared(f"files/{name}")) for name in names} == {clean}
