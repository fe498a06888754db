"""What a user of a peer runs: load a .npy file, cluster it with the defaults, label every row."""

import json
import sys

import numpy as np

request = json.loads(sys.argv[1])
method, k, seed = request["method"], request["k"], request["seed"]

rows = np.load(request["path"])
if request["cosine"]:
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
if method == "faiss":
    import faiss

    model = faiss.Kmeans(rows.shape[1], k, seed=1234 + seed, spherical=request["cosine"])
    model.train(rows)
    centers, labels = model.centroids, model.index.search(rows, 1)[1][:, 0]
elif method == "superkmeans":
    from superkmeans import SuperKMeans

    model = SuperKMeans(k, rows.shape[1], seed=42 + seed, angular=request["cosine"])
    centers = model.train(rows)
    labels = model.assign(rows, centers)
else:
    if method == "intel":
        from sklearnex.cluster import KMeans as Model
    elif method == "KMeans":
        from sklearn.cluster import KMeans as Model
    else:
        from sklearn.cluster import MiniBatchKMeans as Model

    model = Model(k, n_init="auto", random_state=seed).fit(rows)
    centers, labels = model.cluster_centers_, model.labels_
np.savez(request["out"], centers=centers, labels=labels)
print("{}")
