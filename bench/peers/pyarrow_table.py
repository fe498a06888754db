"""What a user of pyarrow and NumPy runs: read a table, label its rows if there is a model, and write it."""

import json
import sys
import time

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

request = json.loads(sys.argv[1])
pa.set_cpu_count(request["threads"])

began = time.perf_counter()
table = (pa.csv.read_csv if request["path"].endswith(".csv") else pa.parquet.read_table)(request["path"])
read_ms = 1000 * (time.perf_counter() - began)

if "model" in request:
    with open(request["model"]) as file:
        centers = np.array(json.load(file)["centers"])
    rows = np.vstack([column.to_numpy() for column in table.columns]).T
    scores = np.square(centers).sum(axis=1) - 2 * (rows @ centers.T)
    squares = scores.min(axis=1) + np.einsum("ij,ij->i", rows, rows)
    table = table.append_column("cluster", pa.array(scores.argmin(axis=1), pa.int32()))
    table = table.append_column("distance", pa.array(np.sqrt(np.maximum(squares, 0))))
if "out" in request:
    (pa.csv.write_csv if request["out"].endswith(".csv") else pa.parquet.write_table)(table, request["out"])
print(json.dumps({"rows": table.num_rows, "readMs": read_ms}))
