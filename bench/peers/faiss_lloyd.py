"""FAISS's k-means from given centres, on all rows."""

import json
import sys

import faiss
import numpy as np

request = json.loads(sys.argv[1])
rows, start = (np.fromfile(request[name]).reshape(-1, request["columns"]) for name in ("rows", "start"))
rows32, start32 = rows.astype(np.float32), start.astype(np.float32)
faiss.omp_set_num_threads(request["threads"])

# The first run starts the thread pools.
for iterations in (1, request["iterations"]):
    model = faiss.Kmeans(
        request["columns"],
        len(start),
        niter=iterations,
        spherical=request["cosine"],
        max_points_per_centroid=len(rows),
        min_points_per_centroid=1,
    )
    model.train(rows32, init_centroids=start32)

labels = model.index.search(rows32, 1)[1][:, 0]
print(
    json.dumps(
        {
            # Its own clock of the iterations, which leaves out the checks before them.
            "ms": 1000 * model.iteration_stats[-1]["time"],
            "iterations": len(model.iteration_stats),
            "cost": float(np.square(rows - model.centroids[labels]).sum()),
            "build": faiss.__version__,
        }
    )
)
