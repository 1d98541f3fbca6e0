"""From a pandas, Polars or Arrow frame, a mapping of columns, or a Parquet file to a grid."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from frailcop._core.checks import floats
from frailcop._core.labelled_data import aligned_columns
from frailcop._runtime import extras
from frailcop.files.formats.grid import Column, Grid, column_of
from frailcop.files.formats.numbers import JOINT
from frailcop.files.formats.source import check_bytes, check_cells

BATCH_ROWS = 4096


def is_frame(source: Any) -> bool:
    marks = ("iloc", "get_columns", "collect", "column_names", "__arrow_c_stream__")
    return isinstance(source, Mapping) or any(hasattr(source, mark) for mark in marks)


def named_columns(frame: Any) -> list[tuple[Any, Any]]:
    if hasattr(frame, "iloc"):
        frame = frame.to_frame() if frame.ndim == 1 else frame
        index, plain = frame.index, type(frame.index).__name__ == "RangeIndex"
        levels = [] if plain and not index.name else list(enumerate(index.names))
        labels = [(name or "", index.get_level_values(level)) for level, name in levels]
        return [*labels, *frame.items()]
    if isinstance(frame, Mapping):
        return list(aligned_columns(dict(frame), None)[0].items())
    if hasattr(frame, "get_columns") or hasattr(frame, "collect"):
        frame = frame if hasattr(frame, "get_columns") else frame.collect()
        return [(column.name, column) for column in frame.get_columns()]
    if not hasattr(frame, "column_names"):
        frame = extras.require("pyarrow", "parquet").table(frame)
    return list(zip(frame.column_names, frame.columns, strict=True))


def _column(values: Any) -> Column:
    """Only plain numbers go through NumPy, which would round long IDs and shift times to UTC."""
    kind = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    if re.match(r"u?int\d|float|double|halffloat", kind):
        array = floats("a column", values.astype(float) if hasattr(values, "isna") else values)
        if "int" not in kind or not (abs(array) >= 2**53).any():
            return Column(JOINT * (len(array) - 1), array.copy())
    if hasattr(values, "isna"):  # The missing values of pandas cannot be compared.
        cells = np.where(np.asarray(values.isna()), np.array(None), values.to_numpy(object))
        return column_of(cells.tolist())
    if hasattr(values, "to_pylist") or hasattr(values, "to_list"):
        return column_of(values.to_pylist() if hasattr(values, "to_pylist") else values.to_list())
    if kind.startswith("datetime64"):
        return column_of(np.datetime_as_string(values, "auto").tolist())
    return column_of(list(values) if kind.startswith("timedelta") or not kind else values.tolist())


def _length(values: Any) -> int:
    is_column = hasattr(values, "__len__") and not isinstance(values, str | bytes | Mapping | set)
    return len(values) if is_column and getattr(values, "ndim", 1) == 1 else -1


def read_frame(name: str, frame: Any) -> Grid:
    named = named_columns(frame)
    sizes = {_length(values) for _, values in named}
    if len(sizes) > 1 or -1 in sizes:
        raise ValueError(f"the columns of {name} must be sequences of one length")
    size = max(sizes, default=0)
    check_cells(name, size * len(named))
    stacks = [label if isinstance(label, tuple) else (label,) for label, _ in named]
    depth = max(map(len, stacks), default=1)
    header = [
        [" ".join(str(x[k]).split()) if k < len(x) else "" for x in stacks] for k in range(depth)
    ]
    columns = [_column(values) for _, values in named] if size else []
    return Grid(name, columns, np.arange(1, size + 1), np.full(size, len(named)), header=header)


def read_parquet(name: str, data: bytes | None) -> Grid:
    """Without ``data``, the name is that of a folder, whose subfolders may give further columns."""
    arrow, parquet = (extras.require(x, "parquet") for x in ("pyarrow", "pyarrow.parquet"))
    try:
        if data is None:
            source = extras.require("pyarrow.dataset", "parquet").dataset(name, partitioning="hive")
            if not source.files:
                raise ValueError(f"{name} is a folder without Parquet files")
            facts = [part.metadata for part in source.get_fragments()]
            schema, parts = source.schema, source.to_batches(batch_size=BATCH_ROWS)
        else:
            file = parquet.ParquetFile(arrow.BufferReader(data))
            facts, schema, parts = [file.metadata], file.schema_arrow, file.iter_batches(BATCH_ROWS)
        check_cells(name, sum(x.num_rows for x in facts) * len(schema))
        groups = (x.row_group(k) for x in facts for k in range(x.num_row_groups))
        check_bytes(name, sum(group.total_byte_size for group in groups), "unpacks to")
        batches, total = [], 0
        for batch in parts:  # Repeated text is stored once, but unpacks in full.
            check_bytes(name, total := total + batch.nbytes, "unpacks to")
            batches.append(batch)
    except (arrow.ArrowException, OSError) as error:
        what = "is a folder, but not one of Parquet files"
        what = what if data is None else "is not a readable Parquet file"
        raise ValueError(f"{name} {what}: {error}") from None
    return read_frame(name, arrow.Table.from_batches(batches, schema))
