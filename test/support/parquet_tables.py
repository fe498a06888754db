"""Seeded Parquet tables of every type, and what pyarrow, pandas and Polars find changed in our outputs."""

import csv
import decimal
import json
import random
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

decimal.getcontext().prec = 200
FLOATS = [0.0, -0.0, 0.5, 1.1, -65504.0, float("inf"), float("-inf"), float("nan")]
WORDS = [
    "",
    " a ",
    " ",
    "NA",
    "007",
    "3.10",
    "2023E3",
    "1e5",
    "é😀",
    'a,"b"\n',
    "=1+1",
    "true",
    "2024-01-31",
    "x" * 300,
]
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def whole(kind):
    bounds = np.iinfo(kind.to_pandas_dtype())
    return kind, lambda r: r.choice([bounds.min, bounds.max, 0, r.randint(bounds.min, bounds.max)])


def fixed(digits, scale):
    kind = (pa.decimal128 if digits <= 38 else pa.decimal256)(digits, scale)
    most = lambda r: 10 ** r.randint(1, digits) - 1
    return kind, lambda r: decimal.Decimal(r.choice([-1, 1]) * r.randint(0, most(r))).scaleb(-scale)


def timed(kind):
    return kind, lambda r: r.randint(-(10**9) * PER_SECOND[kind.unit], 4 * 10**9 * PER_SECOND[kind.unit])


PLAIN = [
    *(whole(pa.type_for_alias(f"{sign}int{bits}")) for sign in ("", "u") for bits in (8, 16, 32, 64)),
    *((pa.type_for_alias(name), lambda r: r.choice([*FLOATS, r.random()])) for name in ("f2", "f4", "f8")),
    *(fixed(*shape) for shape in [(4, 1), (18, 3), (38, 0), (38, 18), (76, 40)]),
    *(timed(pa.timestamp(unit, zone)) for unit in ("ms", "us", "ns") for zone in (None, "Europe/Berlin")),
    *(timed(pa.duration(unit)) for unit in PER_SECOND),
    (pa.time32("ms"), lambda r: r.randrange(86400 * 10**3)),
    # pandas refuses a time of day with nanoseconds.
    (pa.time64("ns"), lambda r: 1000 * r.randrange(86400 * 10**6)),
    (pa.date32(), lambda r: r.randint(-700000, 2900000)),
    (pa.bool_(), lambda r: r.random() < 0.5),
    (pa.string(), lambda r: r.choice(WORDS)),
    (pa.large_string(), lambda r: r.choice(WORDS)),
    (pa.binary(), lambda r: r.choice([r.randbytes(r.randrange(1, 9)), b"0x41", b"text"])),
    (pa.binary(3), lambda r: r.randbytes(3)),
]
WHOLE_COLUMNS = [
    (pa.uuid(), lambda r: r.randbytes(16)),
    (pa.null(), lambda r: None),
    (pa.dictionary(pa.int8(), pa.string(), ordered=True), lambda r: r.choice(WORDS)),
]


def or_null(make):
    return lambda r: None if r.random() < 0.2 else make(r)


def nested(r, depth=2):
    kind, make = nested(r, depth - 1) if depth > 1 and r.random() < 0.4 else r.choice(PLAIN)
    item, other, length = or_null(make), r.choice(PLAIN), r.randint(1, 4)
    return r.choice(
        [
            (pa.list_(kind), lambda r: [item(r) for _ in range(r.randrange(5))]),
            (pa.large_list(kind), lambda r: [item(r) for _ in range(length)]),
            (pa.struct({"a": kind, "b": other[0]}), lambda r: {"a": item(r), "b": other[1](r)}),
            (pa.map_(pa.string(), kind), lambda r: [(key, item(r)) for key in "abc"[: r.randrange(4)]]),
        ]
    )


def write_table(seed, path):
    r = random.Random(seed)
    rows = r.choice([4, 60, 300])
    fields = [pa.field("width", pa.float64()), pa.field("height", pa.float64())]
    # The last row has no height, and so no cluster.
    arrays = [
        [r.random() + 9 * (row % 2) for row in range(rows)],
        [r.random() for _ in range(rows - 1)] + [None],
    ]
    kinds = [*r.sample(PLAIN, 14), r.choice(WHOLE_COLUMNS), *(nested(r) for _ in range(5))]
    for at, (kind, make) in enumerate(kinds):
        nullable = r.random() < 0.7 or kind == pa.null()
        fields.append(pa.field(f"c{at}", kind, nullable, {"note": str(at)}))
        arrays.append([(or_null(make) if nullable else make)(r) for _ in range(rows)])
    encodings = {"BOOLEAN": ["RLE"], "DOUBLE": ["BYTE_STREAM_SPLIT"], "INT32": ["DELTA_BINARY_PACKED"]}
    encodings |= {"INT64": encodings["INT32"], "BYTE_ARRAY": ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"]}
    table = pa.table(arrays, pa.schema(fields, {"owner": "me"}))
    how = {
        "compression": r.choice(["none", "snappy", "gzip", "zstd", "brotli", "lz4"]),
        "data_page_version": r.choice(["1.0", "2.0"]),
        "data_page_size": r.choice([40, 1 << 20]),
        "write_batch_size": r.choice([3, 7, 1024]),
        "row_group_size": r.choice([25, 1000]),
        "write_page_index": r.random() < 0.3,
        "write_page_checksum": r.random() < 0.3,
        "store_decimal_as_integer": r.random() < 0.5,
        "use_deprecated_int96_timestamps": r.random() < 0.2,
    }
    pq.write_table(table, path, **how)
    if seed % 2:
        leaves = pq.ParquetFile(path).schema
        chosen = {leaf.path: r.choice(encodings.get(leaf.physical_type, ["PLAIN"])) for leaf in leaves}
        # pyarrow cannot read these into a dictionary.
        chosen |= {field.name: "PLAIN" for field in fields if pa.types.is_dictionary(field.type)}
        pq.write_table(table, path, **how, use_dictionary=False, column_encoding=chosen)


def changes(source, output):
    """What differs in the output but for its last two columns, and the values of those."""
    one, other = pq.ParquetFile(source), pq.ParquetFile(output, page_checksum_verification=True)
    before, after = one.read(), other.read()
    own = before.column_names
    added = after.column_names[len(own) :]
    leaves = lambda file: [str(leaf) for leaf in file.schema][: len(one.schema)]
    facts = {
        "Parquet types": leaves(one) == leaves(other),
        "Arrow types": all(a.equals(b, check_metadata=True) for a, b in zip(before.schema, after.schema)),
        "notes": (before.schema.metadata or {}).get(b"owner") == (after.schema.metadata or {}).get(b"owner"),
        "values": repr(before.to_pydict()) == repr(after.select(own).to_pydict()),
    }
    # Each lacks a few types, and then fails on the source too.
    try:
        frame = pd.read_parquet(source)
    except pa.ArrowNotImplementedError:
        pass
    else:
        found = pd.read_parquet(output).drop(columns=added)
        facts["pandas"] = frame.dtypes.equals(found.dtypes) and frame.index.equals(found.index)
    try:
        frame = pl.read_parquet(source)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        pass
    else:
        facts["Polars"] = frame.schema == (found := pl.read_parquet(output).drop(added)).schema and len(
            found
        ) == len(frame)
    return {
        "changed": [fact for fact, holds in facts.items() if not holds],
        **after.select(added).to_pydict(),
    }


def ticks_of(text, unit):
    seconds, fraction = re.fullmatch(r"(.*?)(\.\d+)?Z?", text).groups("0")
    seconds = np.datetime64(seconds if "T" in seconds else f"1970-01-01T{seconds}", "s").astype(int)
    return (int(seconds) + decimal.Decimal(fraction)) * PER_SECOND[unit]


def spells(text, scalar, is_int96):
    """Whether the text of a cell gives this plain value back."""
    kind, is_ = scalar.type, pa.types
    if not scalar.is_valid:
        return text == ""
    if is_.is_timestamp(kind) or is_.is_time(kind):
        # pyarrow forgets the zone of an INT96.
        is_zone_right = is_int96 or text.endswith("Z") == bool(getattr(kind, "tz", None))
        return ticks_of(text, kind.unit) == scalar.value and is_zone_right
    if is_.is_duration(kind):
        return decimal.Decimal(text.replace("PT", "").rstrip("S")) * PER_SECOND[kind.unit] == scalar.value
    value = scalar.as_py()
    if is_.is_floating(kind):
        return float(text) == value or (text == "NaN" and np.isnan(value))
    if is_.is_integer(kind) or is_.is_decimal(kind):
        return decimal.Decimal(text) == value
    if isinstance(value, bytes):
        return value == (bytes.fromhex(text[2:]) if text.startswith("0x") else text.encode())
    return text == (json.dumps(value) if isinstance(value, bool) else str(value))


def misspelt(source, output):
    """The cells of the source's plain columns that a CSV file does not give back."""
    table = pq.read_table(source)
    int96 = {leaf.path for leaf in pq.ParquetFile(source).schema if leaf.physical_type == "INT96"}
    with open(output, newline="", encoding="utf8") as file:
        rows = list(csv.DictReader(file))
    return [
        [field.name, str(field.type), row[field.name], repr(scalar)]
        for field in table.schema
        if not pa.types.is_nested(field.type)
        for row, scalar in zip(rows, table[field.name], strict=True)
        if not spells(row[field.name], scalar, field.name in int96)
    ]
