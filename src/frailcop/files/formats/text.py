"""From the bytes of a text file to a grid: its encoding, its separator and its cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter

import numpy as np

from frailcop import _native
from frailcop.files.formats.grid import Column, Grid, tidy
from frailcop.files.formats.numbers import is_number
from frailcop.files.formats.source import PIECE, check_cells

GAP = "  "  # stands for two spaces or more, which leave the spaces in names alone
MOST_COLUMNS = 2**17
_QUOTED = re.compile(r'(?<![^\t;|, \n])"(?:[^"]|"")*"(?![^\t;|, \n])')
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _decode(name: str, data: bytes, encoding: str | None) -> tuple[str, int | None]:
    """Also the first line that is not UTF-8, if the text is therefore read as Windows-1252."""
    line = None
    encoding = encoding or next((x for mark, x in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if encoding:
            raise ValueError(f"{name}, row {line}: not valid {encoding}") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{name} is not a CSV, TSV, xlsx or Parquet file")
    return text.lstrip("\ufeff"), line


def _split(text: str, separator: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))


def _most_split(rows: list[list[str]]) -> bool:
    widths = Counter(len(cells) > 1 for cells in rows)
    return widths[True] > widths[False] or (widths[True] >= 2 and widths[False] <= 4)


def _evenness(rows: list[list[str]]) -> int:
    """How many rows have the usual number of cells, if that is more than one."""
    width, count = Counter(map(len, rows)).most_common(1)[0]
    return count * (width > 1)


def _separator(text: str) -> str:
    """The first that splits most lines alike. Numbers hold commas too, and names hold spaces."""
    lines = [line.strip(" ") for line in text[:100_000].split("\n")[:200] if line.strip()]
    sample = "\n".join(lines[: -1 if len(text) > 100_000 and len(lines) > 1 else None])
    if not sample:
        return ","
    sample = _QUOTED.sub(lambda cell: "0" if is_number(cell[0][1:-1]) else "x", sample)
    splits = {separator: _split(sample, separator) for separator in "\t;|, "}
    even = [x for x, rows in splits.items() if _evenness(rows) == len(rows)]
    for separator in "\t;|":
        if separator in even or (_most_split(splits[separator]) and "," not in even):
            return separator
    splits[GAP] = [line.split(GAP) for line in re.sub(" {2,}", GAP, sample).split("\n")]
    if not any(is_number(cell) for cells in splits[" "] for cell in cells[1:]):
        return ","
    return max([",", GAP, " "], key=lambda separator: _evenness(splits[separator]))


def _from_spaces(text: str, separator: str) -> tuple[str, str]:
    """The same lines with tabs or single spaces, and a header freed from its comment sign."""
    text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", GAP))
    if comments := re.match(r"(#.*\n)+", text):
        *_, last = comments[0].splitlines()
        rest = text[comments.end() :]
        fits = len(last[1:].split()) == len(rest.partition("\n")[0].split())
        text = "\n" * (comments[0].count("\n") - 1) + last[1:].lstrip() * fits + "\n" + rest
    return (re.sub(" {2,}", "\t", text), "\t") if separator == GAP else (text, " ")


def _grid(name: str, data: bytes, separator: str) -> Grid:
    codes, mark = np.frombuffer(data, np.uint8), ord(separator)
    breaks = sum(
        np.count_nonzero(codes[k : k + PIECE] == ord("\n")) for k in range(0, len(data), PIECE)
    )
    check_cells(name, int(breaks))
    (lines, widths), sizes = np.empty((2, breaks + 1), np.intp), np.zeros(MOST_COLUMNS, np.intp)
    count = _native.measure_rows(data, mark, lines, widths, sizes)
    lines, widths = lines[:count], widths[:count]
    if count and not 0 < widths[-1] <= MOST_COLUMNS:
        cause = "a quote is left open" if widths[-1] < 0 else f"more than {MOST_COLUMNS:,} cells"
        raise ValueError(f"{name}, row {lines[-1]}: {cause}")
    check_cells(name, count * widths.max(initial=0))
    edges = np.r_[0, np.cumsum(sizes[: widths.max(initial=0)] + count)]
    out = np.zeros(edges[-1], np.uint8)
    _native.copy_columns(data, mark, widths, edges[:-1].copy(), out)
    columns = [
        Column(tidy(str(out[a : b - 1].data, "utf-8"))) for a, b in itertools.pairwise(edges)
    ]
    return Grid(name, columns, lines, widths, separator)


def _check_quotes(grid: Grid, text: str) -> None:
    """Two stray quotes, such as ditto marks, would make one cell of the rows between them."""
    ends = np.r_[grid.lines[1:], text.count("\n") + 2]
    spanning = np.flatnonzero(ends - grid.lines > 1 + (ends == ends[-1]) * text.endswith("\n"))
    lines = text.split("\n") if len(spanning) else []
    for row in spanning.tolist():
        rows = [x.split(grid.separator) for x in lines[grid.lines[row] - 1 : ends[row] - 1] if x]
        forms = [list(map(is_number, map(str.strip, cells))) for cells in (rows[0], rows[-1])]
        if (
            len(rows) > 1
            and len(rows[0]) == len(rows[-1])
            and any(map(all, zip(*forms, strict=True)))
        ):
            raise ValueError(
                f"{grid.name}, row {grid.lines[row]}: a quote opens a cell that swallows the next "
                f"{len(rows) - 1} rows; if it is a ditto mark, write out what it stands for"
            )


def read_text(name: str, data: bytes, encoding: str | None) -> Grid:
    text, foreign_line = _decode(name, data, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?(?=\n)', text, flags=re.IGNORECASE)
    try:
        separator = declared[1] if declared else _separator(text)
    except csv.Error as error:
        raise ValueError(f"{name} is not valid CSV; is a quote left open? ({error})") from None
    text = text[declared.end() :] if declared else text
    if separator in (" ", GAP):
        text, separator = _from_spaces(text, separator)
    elif not separator.isascii() or separator == '"':
        text, separator = text.replace(separator, "\x1f"), "\x1f"
    grid = _grid(name, text.encode(errors="replace"), separator)
    grid.foreign_line = foreign_line
    if '"' in text:
        _check_quotes(grid, text)
    return grid
