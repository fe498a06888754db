"""The cost on all rows, in float64, of what whole_fit.py has saved."""

import json
import sys

import numpy as np

STEP = 10_000
request = json.loads(sys.argv[1])
rows, saved = np.load(request["path"], mmap_mode="r"), np.load(request["out"])
centers, labels = saved["centers"].astype(np.float64), saved["labels"]


def as_points(block):
    return block / np.linalg.norm(block, axis=1, keepdims=True) if request["cosine"] else block


centers = as_points(centers)
cost = sum(
    np.square(as_points(rows[at : at + STEP].astype(np.float64)) - centers[labels[at : at + STEP]]).sum()
    for at in range(0, len(rows), STEP)
)
print(json.dumps({"cost": cost}))
