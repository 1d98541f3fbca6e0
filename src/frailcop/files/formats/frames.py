"""From a pandas, Polars or Arrow frame, a mapping of columns, or a Parquet file to a grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from frailcop._core.checks import plain_array
from frailcop._core.labelled_data import aligned_columns
from frailcop._runtime import extras
from frailcop.files.formats.grid import Column, Grid, column_of
from frailcop.files.formats.numbers import JOINT
from frailcop.files.formats.source import check_bytes, check_cells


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
    if hasattr(values, "to_pylist") and not str(values.type).startswith(("double", "float", "int")):
        return column_of(values.to_pylist())
    array = np.array(values, object) if isinstance(values, list | tuple) else plain_array(values)
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and abs(array).max() < 2**53):
        return Column(JOINT * (len(array) - 1), array.astype(float))
    if array.dtype.kind == "M":
        return column_of(np.datetime_as_string(array, "auto").tolist())
    if hasattr(values, "isna"):  # The missing values of pandas cannot be compared.
        array = np.where(np.asarray(values.isna()), None, array)  # type: ignore[call-overload]
    return column_of(array.tolist())


def read_frame(name: str, frame: Any) -> Grid:
    named = named_columns(frame)
    sizes = {len(values) if np.ndim(values) == 1 else -1 for _, values in named}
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


def read_parquet(name: str, data: bytes) -> Grid:
    arrow, parquet = (extras.require(x, "parquet") for x in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        facts = file.metadata
        check_cells(name, facts.num_rows * facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        check_bytes(name, sum(group.total_byte_size for group in groups), "unpacks to")
        batches, total = [], 0
        for batch in file.iter_batches(4096):  # Repeated text is stored once, but unpacks in full.
            check_bytes(name, total := total + batch.nbytes, "unpacks to")
            batches.append(batch)
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"{name} is not a readable Parquet file: {error}") from None
    return read_frame(name, arrow.Table.from_batches(batches, file.schema_arrow))
