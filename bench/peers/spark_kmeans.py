"""What a user of Spark MLlib would write: read, keep the numbers, scale, cluster."""

import json
import sys

from pyspark.ml.clustering import KMeans
from pyspark.ml.feature import MinMaxScaler, VectorAssembler
from pyspark.sql import SparkSession

request = json.loads(sys.argv[1])
spark = (
    SparkSession.builder.master(f"local[{request['threads']}]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.memory", "4g")
    .config("spark.ui.enabled", "false")
    .getOrCreate()
)
table = spark.read.csv(request["path"], inferSchema=True)
numbers = [name for name, kind in table.dtypes if kind != "string"]
rows = VectorAssembler(inputCols=numbers, outputCol="read").transform(table).select("read").cache()
scaled = MinMaxScaler(inputCol="read", outputCol="features").fit(rows).transform(rows)
model = KMeans(k=request["k"], seed=request["seed"]).fit(scaled)
print(json.dumps({"cost": model.summary.trainingCost}))
spark.stop()
