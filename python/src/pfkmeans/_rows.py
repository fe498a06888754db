"""What users hold their rows in, as a table for the engine: .npy for numbers, Arrow for all else."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from ._engine import Paths, Stream

Weights = NDArray[np.float64]
Chunks = Iterator[bytes | memoryview]

# Rows are converted and sent about this much at a time, so that no second copy of them is ever held.
BLOCK_BYTES = 4 << 20
# A sparse matrix is sent dense. These are the bounds that the engine sets for a sparse file.
MANY_CELLS = 1 << 27
LEAST_DENSITY = 0.01
# So many strings of a list are looked for on the disk, to tell paths from texts.
PROBED_STRINGS = 20
# The column that carries `sample_weight` beside columns with names.
WEIGHT_COLUMN = "sample_weight"
# The metadata of an Arrow field in which the engine finds the column's kind.
KIND_KEY = "pfkmeans.kind"
SENT_AS = {
    # Plain k-means uses 0 and 1, as scikit-learn does, and any other fit takes them for a flag.
    pa.bool_().id: pa.uint8(),
    # Every block of views would carry all the column's bytes.
    pa.string_view().id: pa.large_string(),
    pa.binary_view().id: pa.large_binary(),
}
# What pandas calls objects that are all numbers.
NUMBER_OBJECTS = ("integer", "floating", "mixed-integer-float", "integer-na", "decimal", "boolean")


@dataclass
class Files:
    """Files or folders, which only the engine reads."""

    paths: list[str]
    is_single = False

    def table(self) -> Paths:
        return Paths(self.paths)


@dataclass
class Matrix:
    """Numbers in two dimensions: a NumPy array, or a sparse matrix stored by row."""

    values: Any

    @property
    def shape(self) -> tuple[int, int]:
        rows, width = self.values.shape
        return rows, width

    @property
    def names(self) -> list[str]:
        return default_names(self.shape[1])

    @property
    def is_single(self) -> bool:
        return bool(self.values.dtype.char == "f")

    def numbers(self, at: int) -> NDArray[Any]:
        column = self.values[:, [at]]
        return np.ravel(column.toarray() if sparse.issparse(column) else column)

    def weight_name(self) -> str:
        return default_names(self.shape[1] + 1)[-1]

    def table(self, weights: Weights | None = None) -> Stream:
        """Any weights are its last column."""
        return Stream("X", self._npy(weights))

    def named(self, names: list[str]) -> Columns:
        by_column = self.values.tocsc() if sparse.issparse(self.values) else self.values
        return Columns(names, [by_column[:, at] for at in range(len(names))], self.shape[0])

    def _npy(self, weights: Weights | None) -> Chunks:
        rows, width = self.shape
        dtype = self.values.dtype
        if weights is not None:
            # As in scikit-learn, weights beside float32 rows are float32.
            dtype, width = np.dtype(np.float32 if self.is_single else np.float64), width + 1
        header = f"{{'descr': '{dtype.str}', 'fortran_order': False, 'shape': ({rows}, {width}), }}"
        yield b"\x93NUMPY\x01\x00\x76\x00" + header.ljust(0x75).encode() + b"\n"
        step = max(1, BLOCK_BYTES // (width * dtype.itemsize))
        for start in range(0, rows, step):
            block = self.values[start : start + step]
            if not isinstance(block, np.ndarray):
                block = block.toarray()
            if weights is not None:
                block = np.concatenate([block, weights[start : start + step, None]], axis=1, dtype=dtype)
            yield np.ascontiguousarray(block).reshape(-1).view(np.uint8).data


@dataclass
class Columns:
    """Columns that each have a type. Plain numbers stay in NumPy until their block is sent."""

    names: list[str]
    values: list[Any]
    rows: int
    # What the user calls the columns, which need not be strings. None if they have no names.
    labels: Sequence[Any] | None = None
    kinds: dict[int, dict[str, Any]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, len(self.names)

    @property
    def is_single(self) -> bool:
        return all(_type_of(column) == pa.float32() for column in self.values)

    def numbers(self, at: int) -> NDArray[Any] | None:
        """None if that column holds something else."""
        column = _block(self.values[at], 0, self.rows)
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        return np.asarray(column, dtype=np.float64) if is_number else None

    def named(self, names: list[str]) -> Columns:
        return Columns(names, self.values, self.rows, self.labels, self.kinds)

    def weight_name(self) -> str:
        name = WEIGHT_COLUMN
        while name in self.names:
            name += "_"
        return name

    def table(self, weights: Weights | None = None) -> Stream:
        """Any weights are its last column."""
        if weights is None:
            return Stream("X", self._arrow(self.names, self.values))
        return Stream("X", self._arrow([*self.names, self.weight_name()], [*self.values, weights]))

    def _arrow(self, names: list[str], values: list[Any]) -> Chunks:
        notes = {at: {KIND_KEY: json.dumps(kind)} for at, kind in self.kinds.items()}
        schema = pa.schema(
            [pa.field(name, _type_of(values[at]), metadata=notes.get(at)) for at, name in enumerate(names)]
        )
        step = self.rows
        if step > 1:
            step = BLOCK_BYTES // max(1, sum(map(_bytes_of_cell, values)))
        step = max(1, step)
        sink = io.BytesIO()
        with pa.ipc.new_stream(sink, schema) as writer:
            for start in range(0, self.rows, step):
                if start > 0:
                    yield sink.getvalue()
                    sink.seek(0)
                    sink.truncate()
                blocks = [_block(column, start, step) for column in values]
                writer.write_batch(pa.RecordBatch.from_arrays(blocks, schema=schema))
        yield sink.getvalue()


Rows = Files | Matrix | Columns


def rows_of(X: Any, *, expects_texts: bool = False) -> Rows:
    """With `expects_texts`, no list of strings is taken for paths, so that a text cannot have a file read."""
    if isinstance(X, np.ndarray):
        return _of_array(X)
    if isinstance(X, Rows):
        return X
    if isinstance(X, str | os.PathLike):
        return _files([X])
    if isinstance(X, pd.DataFrame):
        return _columns(X.columns, [_from_pandas(column) for _, column in X.items()], len(X))
    if isinstance(X, pd.Series | pd.Index):
        if len(X) > 0 and isinstance(X.array[0], list | np.ndarray):
            return _of_list(list(X), expects_texts=True)
        return _columns(None if X.name is None else [X.name], [_from_pandas(X)], len(X))
    if sparse.issparse(X):
        return _of_sparse(X)
    if hasattr(X, "__arrow_c_stream__") or hasattr(X, "__arrow_c_array__"):
        return _of_arrow(X)
    if isinstance(X, Mapping):
        is_one_row = all(map(pd.api.types.is_scalar, X.values()))
        return rows_of(pd.DataFrame([X] if is_one_row else X))
    if isinstance(X, list | tuple):
        return _of_list(X, expects_texts)
    if hasattr(X, "__array__"):
        return _of_array(np.asarray(X))
    if hasattr(X, "collect"):
        raise ValueError(f"X is a {type(X).__name__}, which has no rows yet. Give X.collect(), or a path.")
    raise ValueError(
        "X must be an array, a frame, an Arrow table, a list of rows or of texts, or a path, "
        f"and not {type(X).__name__}."
    )


def default_names(width: int) -> list[str]:
    """What the engine calls the columns of an array."""
    return [f"column{at + 1}" for at in range(width)]


def _files(paths: Sequence[Any]) -> Files:
    # The engine's process keeps the folder in which it was started. A URL is the engine's to refuse.
    texts = map(os.fsdecode, paths)
    return Files([path if "://" in path else os.path.abspath(os.path.expanduser(path)) for path in texts])


def _of_list(items: Sequence[Any], expects_texts: bool) -> Rows:
    first = items[0] if items else None
    if isinstance(first, os.PathLike):
        return _files(items)
    if isinstance(first, Mapping):
        return rows_of(pd.DataFrame(list(items)))
    if isinstance(first, str) and not expects_texts:
        probed = items[:PROBED_STRINGS]
        files = sum(isinstance(item, str | os.PathLike) and os.path.isfile(item) for item in probed)
        # Not all, so that one mistyped path is an error and does not turn the list into texts.
        if 2 * files >= len(probed):
            return _files(items)
    if not isinstance(first, list | tuple | np.ndarray):
        return _of_array(np.array(items, dtype=object))
    if len({len(row) if hasattr(row, "__len__") else None for row in items}) > 1:
        raise ValueError("The rows of X must all have the same number of values.")
    # NumPy would make text of the numbers beside a word.
    array = np.array(items, dtype=object if any(isinstance(cell, str) for cell in first) else None)
    return _of_array(np.array(items, dtype=object) if array.dtype.kind in "US" else array)


def _check_shape(shape: tuple[int, ...]) -> None:
    """In the words that scikit-learn's users and checks know."""
    if len(shape) != 2:
        raise ValueError(
            f"X must have 2 dimensions, and has {len(shape)}. Reshape your data with X.reshape(-1, 1) "
            "if it is one column, or with X.reshape(1, -1) if it is one row."
        )
    if shape[1] == 0:
        raise ValueError(f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")


def _plain_numbers(values: Any) -> Any:
    if values.dtype.kind == "c":
        raise ValueError("Complex data not supported: give the real and the imaginary parts as columns.")
    return values.astype(np.float64) if values.dtype.itemsize > 8 else values


def _of_array(array: NDArray[Any]) -> Rows:
    if array.dtype.names and array.ndim == 1:
        return rows_of(pd.DataFrame(array))
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    array = np.asarray(array)
    if array.dtype.kind in "biufc":
        _check_shape(array.shape)
        return Matrix(_plain_numbers(array))
    if array.ndim == 1 and len(array) > 0 and isinstance(array[0], list | np.ndarray):
        return _of_list(list(array), expects_texts=True)
    if array.ndim == 1 and any(isinstance(cell, str | bytes) for cell in array):
        array = array[:, None]
    _check_shape(array.shape)
    if array.dtype.kind == "O" and pd.api.types.infer_dtype(array.ravel("K")) in NUMBER_OBJECTS:
        return Matrix(np.where(pd.isna(array), np.nan, array).astype(np.float64))
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8")
    return _columns(None, [_from_pandas(pd.Series(column)) for column in array.T], len(array))


def _of_sparse(matrix: Any) -> Matrix:
    _check_shape(matrix.shape)
    rows, width = matrix.shape
    if rows * width > MANY_CELLS and matrix.nnz < LEAST_DENSITY * rows * width:
        raise ValueError(
            f"X is a sparse matrix of {rows:,} x {width:,} cells, of which under {LEAST_DENSITY:.0%} have a "
            "value, and rows are clustered dense. Reduce it with TruncatedSVD, or give the texts themselves."
        )
    return Matrix(_plain_numbers(matrix.tocsr()))


def _of_arrow(source: Any) -> Columns:
    if isinstance(source, pa.Table):
        table = source
    else:
        is_stream = hasattr(source, "__arrow_c_stream__")
        whole = pa.chunked_array(source if is_stream else [pa.array(source)])
        if not pa.types.is_struct(whole.type):
            name = getattr(source, "name", None)
            return _columns([name] if name else None, [whole], len(whole))
        table = pa.Table.from_arrays(whole.flatten(), [own.name for own in whole.type])
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    kept = [at for at, name in enumerate(table.column_names) if name not in index]
    names = table.column_names
    return _columns([names[at] for at in kept], [table.column(at) for at in kept], table.num_rows)


def _from_pandas(column: Any) -> Any:
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "biufc":
        return _plain_numbers(column.to_numpy())
    if isinstance(dtype, pd.SparseDtype):
        return _from_pandas(pd.Series(np.asarray(column)))
    if isinstance(dtype, pd.PeriodDtype):
        column = column.array.to_timestamp()
    elif isinstance(dtype, pd.IntervalDtype):
        return _from_pandas(column.astype("category"))
    elif isinstance(dtype, pd.CategoricalDtype):
        codes, names = column.array.codes, pa.array(map(_spelt, dtype.categories), pa.string())
        return pa.DictionaryArray.from_arrays(codes, names, mask=codes < 0, ordered=bool(dtype.ordered))
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        # Cells of several types are read like those of a CSV file.
        gaps = np.asarray(pd.isna(column))
        return pa.array([None if gap else str(cell) for cell, gap in zip(column, gaps, strict=True)])


def _spelt(category: object) -> str:
    """As the engine spells the same value in a column that is not categorical."""
    if isinstance(category, bool | np.bool_):
        return str(category).lower()
    if isinstance(category, float | np.floating) and float(category).is_integer():
        return str(int(category))
    return str(category)


def _columns(labels: Sequence[Any] | None, values: list[Any], rows: int) -> Columns:
    _check_shape((rows, len(values)))
    kinds: dict[int, dict[str, Any]] = {}
    for at, column in enumerate(values):
        if isinstance(column, np.ndarray):
            continue
        if pa.types.is_dictionary(column.type):
            values[at], kinds[at] = _categories(column)
        elif pa.types.is_duration(column.type):
            # The engine would count ticks, whose length may differ in the next table.
            ticks = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
            values[at] = np.asarray(column.cast(pa.int64()), dtype=np.float64) / ticks
    if labels is None:
        return Columns(default_names(len(values)), values, rows, None, kinds)
    labels = list(labels)
    return Columns([name_of(label) for label in labels], values, rows, labels, kinds)


def name_of(label: object) -> str:
    """The engine's name for a column of a frame."""
    if isinstance(label, tuple):
        return ".".join(str(part) for part in label if part != "")
    return str(label).strip()


def _categories(column: Any) -> tuple[Any, dict[str, Any]]:
    """A dictionary of any values as one of strings, and its kind."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    names = column.dictionary
    if names.type != pa.string():
        names = pa.array([None if own is None else _spelt(own) for own in names.to_pylist()], pa.string())
    spelt = pa.DictionaryArray.from_arrays(column.indices, names)
    if column.type.ordered:
        return spelt, {"name": "ordered", "levels": names.drop_null().to_pylist()}
    return spelt, {"name": "category"}


def _type_of(column: Any) -> Any:
    own = column.type if hasattr(column, "type") else pa.from_numpy_dtype(column.dtype)
    return SENT_AS.get(own.id, own)


def _bytes_of_cell(column: Any) -> int:
    """Going by its first rows."""
    if isinstance(column, np.ndarray) or sparse.issparse(column):
        return int(column.dtype.itemsize)
    first = _block(column, 0, 1000)
    return int(getattr(first, "indices", first).nbytes) // len(first) + 1


def _block(column: Any, start: int, count: int) -> Any:
    block = column[start : start + count]
    if sparse.issparse(block):
        block = block.toarray().ravel()
    if isinstance(block, np.ndarray):
        block = pa.array(block.astype(block.dtype.newbyteorder("="), copy=False), from_pandas=True)
    elif isinstance(block, pa.ChunkedArray):
        block = block.combine_chunks()
    return block.cast(SENT_AS[block.type.id]) if block.type.id in SENT_AS else block
