"""From the bytes of a CSV, TSV or xlsx file to rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

# The line or row number in the file, and the cells. Spreadsheet numbers stay floats.
Row = tuple[int, list[str | float]]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Percentage(float):
    """A spreadsheet number shown with a percent sign: its value is already a decimal."""


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if encoding:
            raise ValueError(f"{path}, row {line}: not valid {encoding}") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warnings.warn(
                f"{path}, row {line}: not UTF-8, so read as Windows-1252. Numbers are unaffected; "
                "if names look wrong, give the encoding",
                stacklevel=2,
            )
    if "\0" in text:
        raise ValueError(f"{path} is not a CSV, TSV or xlsx file")
    return text.translate(_INVISIBLE)


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    for cells in reader:
        rows.append((line, [cell.strip() for cell in cells]))
        line = reader.line_num + 1
    return rows


def _separator(text: str) -> str:
    """The first that splits most lines alike. The comma comes last, as numbers hold it too."""
    sample = "\n".join(line for line in text[:100_000].splitlines()[:200] if line.strip())
    for separator in "\t;|":
        widths = Counter(len(cells) > 1 for _, cells in _split(sample, separator))
        if widths[True] > widths[False] or (widths[True] >= 2 and widths[False] <= 4):
            return separator
    return ","


def _sheet_cell(cell: Any) -> str | float:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Percentage(value) if "%" in cell.number_format else float(value)
    return "" if value is None else str(value).translate(_INVISIBLE).strip()


def _read_workbook(path: Path, data: bytes, sheet: str | None) -> list[Row]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError(f"reading {path} needs openpyxl, the extra frailcop[excel]") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:
        raise ValueError(f"{path} is not a readable xlsx file: {error}") from None
    pages = {page.title: page for page in book.worksheets if any(map(any, page.values))}
    if sheet is None and len(pages) <= 1:
        sheet = next(iter(pages), None)
        if sheet is None:
            return []
    if sheet not in pages:
        raise ValueError(f"{path} has data on the sheets {list(pages)}; give one of them as sheet")
    return [(row[0].row, [_sheet_cell(cell) for cell in row]) for row in pages[sheet].iter_rows()]


def read_cells(path: Path, encoding: str | None, sheet: str | None) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator (empty for a workbook)."""
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        rows, separator = _read_workbook(path, data, sheet), ""
    else:
        text = _decode(path, data, encoding)
        declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, flags=re.IGNORECASE)
        try:
            separator = declared[1] if declared else _separator(text)
            rows = _split(text[declared.end() :] if declared else text, separator)
        except csv.Error as error:
            raise ValueError(f"{path} is not valid CSV; is a quote left open? ({error})") from None
    return [row for row in rows if any(cell != "" for cell in row[1])], separator
