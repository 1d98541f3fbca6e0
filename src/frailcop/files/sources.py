"""From any source of a table to its grid of cells."""

import os
from typing import Any

from frailcop._core import checks
from frailcop.files.detect.findings import Certainty, Finding, option
from frailcop.files.detect.layout import Knows
from frailcop.files.detect.sheets import find_sheet
from frailcop.files.formats import frames
from frailcop.files.formats.grid import Grid
from frailcop.files.formats.source import read_bytes
from frailcop.files.formats.text import read_text
from frailcop.files.formats.workbook import read_sheets

Found = tuple[Grid, list[Finding]]


def _from_workbook(name: str, data: bytes, title: str | None, knows: Knows | None) -> Found:
    sheets = read_sheets(name, data)
    if title is None:
        sheet, finding = find_sheet(sheets, knows)
        return sheet.grid(), [finding] if finding else []
    titles = [x.title for x in sheets]
    if title not in titles:
        raise ValueError(f"{name} has no sheet {title!r}; its sheets are {titles}")
    return sheets[titles.index(title)].grid(), []


def read_grid(source: Any, encoding: str | None, sheet: str | None, knows: Knows | None) -> Found:
    """The grid, and what was guessed to get it."""
    if frames.is_frame(source):
        return frames.read_frame("the frame", source), []
    is_path = isinstance(source, str) or hasattr(source, "__fspath__")
    if not (is_path or hasattr(source, "read")):
        raise TypeError(
            f"a table must be a path, an open file or a frame, got {checks.brief(source)}"
        )
    if is_path and os.path.isdir(source):
        return frames.read_parquet(os.fspath(source), None), []
    name, data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(name, data, sheet, knows)
    is_parquet = data.startswith(b"PAR1") and b"\0" in data[:1000]
    grid = frames.read_parquet(name, data) if is_parquet else read_text(name, data, encoding)
    findings = []
    if sheet is not None:
        cause = f"this is no workbook, so the sheet {sheet!r} means nothing"
        findings.append(Finding(Certainty.FACT, cause))
    if grid.foreign_line:
        cause = "not UTF-8, so read as Windows-1252, which leaves the numbers unaffected"
        remedy = f"give {option('encoding', 'cp1252')}, or the right one if names look wrong"
        findings.append(Finding(Certainty.STRONG, cause, remedy, grid.foreign_line))
    return grid, findings
