"""scikit-learn's k-means with its defaults, once for each seed."""

import json
import sys
import time

import numpy as np
from sklearn.cluster import KMeans

request = json.loads(sys.argv[1])
rows = np.fromfile(request["rows"]).reshape(-1, request["columns"])
# The first fit starts the thread pools.
KMeans(1, n_init=1).fit(rows[:1000])


def run(seed):
    model = KMeans(request["k"], n_init=request["starts"], max_iter=request["maxIter"], random_state=seed)
    began = time.perf_counter()
    model.fit(rows)
    ms = 1000 * (time.perf_counter() - began)
    squares = np.square(rows - model.cluster_centers_[model.labels_]).sum(axis=1)
    return {
        "ms": ms,
        "cost": float(squares.sum()),
        "distanceSum": float(np.sqrt(squares).sum()),
        "labels": model.labels_.tolist() if request["labels"] else None,
    }


print(json.dumps([run(seed) for seed in request["seeds"]]))
