"""Writes one table into folders, as several tools lay it out. Prints the rows that each should give."""

import json
import random
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake
from pyiceberg.catalog.sql import SqlCatalog
from pyspark.sql import SparkSession

root = Path(sys.argv[1])
draw = random.Random(1)
SHOPS = ["São Paulo", "a/b 50%", "x=y+z", None]


def rows(first, count, shift=0):
    ids = range(first, first + count)
    return pa.table(
        {
            "row_id": list(ids),
            "x": [draw.gauss(shift + 20 * (i % 3), 1) for i in ids],
            "y": [draw.gauss(shift, 1) for _ in ids],
            "shop": [SHOPS[i % 4] for i in ids],
            "_year": [2023 + i % 5 // 3 for i in ids],
        }
    )


old, first, second = rows(1000, 40, 500), rows(0, 60), rows(60, 60)
second = second.append_column("note", pa.array(["late"] * 60))
whole = pa.concat_tables([first, second], promote_options="default")
kept = whole.filter(pc.field("row_id") >= 10)
KEYS = ["shop", "_year"]

delta = root / "delta"
write_deltalake(delta, old, partition_by=KEYS)
write_deltalake(delta, first, mode="overwrite")
DeltaTable(delta).create_checkpoint()
write_deltalake(delta, second, mode="append", schema_mode="merge")
DeltaTable(delta).delete("row_id < 10")
# As the log's retention does.
(delta / "_delta_log" / f"{0:020}.json").unlink()

write_deltalake(root / "mapped", first, configuration={"delta.columnMapping.mode": "name"})

catalog = SqlCatalog("test", uri="sqlite:///:memory:", warehouse=root.as_uri())
catalog.create_namespace("db")
iceberg = catalog.create_table("db.iceberg", old.schema)
with iceberg.update_spec() as spec:
    spec.add_identity("shop")
iceberg.append(old)
iceberg.overwrite(first)
with iceberg.update_schema() as schema:
    schema.union_by_name(second.schema)
iceberg.append(second)
iceberg.delete("row_id < 10")

renamed = catalog.create_table("db.renamed", first.schema)
renamed.append(first)
with renamed.update_schema() as schema:
    schema.rename_column("x", "width")

ds.write_dataset(kept, root / "arrow", format="parquet", partitioning=KEYS, partitioning_flavor="hive")

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.showConsoleProgress", "false")
    .getOrCreate()
)
pq.write_table(kept, root / "flat.parquet")
# Without accents, which Java cannot put in a path in every locale.
frame = spark.read.parquet(str(root / "flat.parquet")).replace(SHOPS[0], "Sao Paulo")
frame.write.partitionBy(*KEYS).parquet(str(root / "spark"))
frame.write.partitionBy(*KEYS).csv(str(root / "spark-csv"), header=True)
spark.stop()

print(json.dumps(kept.to_pylist()))
