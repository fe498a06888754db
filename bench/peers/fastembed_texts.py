"""Embeds a column with fastembed's defaults. With no file, it only fetches the model."""

import csv
import gzip
import json
import os
import sys

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from fastembed import TextEmbedding
from fastembed.common.model_description import ModelSource, PoolingType
from huggingface_hub import snapshot_download

request = json.loads(sys.argv[1])
name = request["model"]
if "path" not in request:
    print(json.dumps({"folder": snapshot_download(name, allow_patterns=["*.json", "onnx/model.onnx"])}))
    sys.exit()

with gzip.open(request["path"], "rt", encoding="utf-8", newline="") as file:
    texts = [row["text"] for row in csv.DictReader(file)]
TextEmbedding.add_custom_model(name, PoolingType.MEAN, True, ModelSource(hf=name), dim=384)
model = TextEmbedding(name, specific_model_path=request["folder"], threads=request["threads"])
print(json.dumps({"rows": len(list(model.embed(texts)))}))
