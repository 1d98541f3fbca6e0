"""Tables for people: text stays text when a spreadsheet opens them."""

import csv
import io
import itertools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from frailcop._core.checks import Array
from frailcop._runtime import extras
from frailcop.files.write.atomic import atomic_write

Columns = Mapping[str, Sequence[str] | Array]
SEPARATORS = {"": ",", ".csv": ",", ".txt": ",", ".tsv": "\t"}
SHEET_ROWS = 2**20
# What a spreadsheet would run as a formula, or turn into another number or a date.
_NOT_TEXT = re.compile(
    r"\s*[-=+@＝＋－＠].*|[\t\r\n].*|0\d+|\d{16,}|\d+e[-+]?\d+|\d{1,4}([-/]\d{1,4}){1,2}",
    re.IGNORECASE | re.DOTALL,
)


def check_table(path: str | os.PathLike[str], rows: int) -> str:
    """The suffix, if so many rows can be written in that form."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        extras.require("openpyxl", "excel")
        if rows >= SHEET_ROWS:
            raise ValueError(f"{path}: a sheet holds {SHEET_ROWS - 1:,} rows at most; use .csv")
    elif suffix == ".parquet":
        extras.require("pyarrow.parquet", "parquet")
    elif suffix not in SEPARATORS:
        raise ValueError(f"{path}: a table is written as .parquet, .csv, .tsv or .xlsx")
    return suffix


def _write_text(file: BinaryIO, columns: Columns, separator: str) -> None:
    cells = [
        [f"'{x}" if _NOT_TEXT.fullmatch(x) else x for x in column]
        if isinstance(column, Sequence)
        else column.tolist()
        for column in columns.values()
    ]
    texts = (column for column in columns.values() if isinstance(column, Sequence))
    # Without the mark, Excel takes UTF-8 for its local code page.
    encoding = "utf-8" if all(x.isascii() for column in texts for x in column) else "utf-8-sig"
    text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
    writer = csv.writer(text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(text, delimiter=separator).writerow(columns)
    writer.writerows(zip(*cells, strict=True))
    text.detach()


def _write_workbook(file: BinaryIO, columns: Columns) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def as_text(value: str) -> object:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
        return cell

    sheet.append(list(columns))
    for row in zip(*columns.values(), strict=True):
        sheet.append([as_text(x) if isinstance(x, str) else x for x in row])
    book.save(file)


def write_parquet(file: BinaryIO, chunks: Iterable[Columns], names: Sequence[str]) -> None:
    """Each chunk becomes a group of rows. Without any, the columns are those of numbers."""
    arrow, parquet = (extras.require(x, "parquet") for x in ("pyarrow", "pyarrow.parquet"))
    tables = (
        arrow.table({k: x if isinstance(x, Sequence) else np.asarray(x) for k, x in chunk.items()})
        for chunk in chunks
    )
    first = next(tables, arrow.table(dict.fromkeys(names, np.zeros(0))))
    with parquet.ParquetWriter(file, first.schema, use_dictionary=False) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def write_table(path: str | os.PathLike[str], columns: Columns) -> None:
    """In CSV and TSV, an apostrophe comes before text that a spreadsheet would run or change."""
    suffix = check_table(path, len(next(iter(columns.values()))))
    with atomic_write(path) as file:
        if suffix == ".xlsx":
            _write_workbook(file, columns)
        elif suffix == ".parquet":
            write_parquet(file, [columns], list(columns))
        else:
            _write_text(file, columns, SEPARATORS[suffix])
