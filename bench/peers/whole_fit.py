"""What a user of FAISS or scikit-learn runs: load a .npy file, cluster it with the defaults, label every row."""

import json
import sys
import time

import numpy as np

request = json.loads(sys.argv[1])
k, seed = request["k"], request["seed"]
if request["method"] == "faiss":
    import faiss
else:
    import sklearn.cluster

began = time.perf_counter()
rows = np.load(request["path"])
if request["cosine"]:
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
if request["method"] == "faiss":
    model = faiss.Kmeans(rows.shape[1], k, seed=1234 + seed, spherical=request["cosine"])
    model.train(rows)
    centers, labels = model.centroids, model.index.search(rows, 1)[1][:, 0]
else:
    model = getattr(sklearn.cluster, request["method"])(k, n_init="auto", random_state=seed).fit(rows)
    centers, labels = model.cluster_centers_, model.labels_
ms = 1000 * (time.perf_counter() - began)
np.savez(request["out"], centers=centers, labels=labels)
print(json.dumps({"innerMs": ms}))
