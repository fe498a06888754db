"""Finds k as scikit-learn's users do: k-means for many k, keeping the best silhouette."""

import json
import sys
import time

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances, silhouette_score

request = json.loads(sys.argv[1])
limits, seed = request["limits"], request["seed"]
rows = np.fromfile(request["rows"]).reshape(-1, request["columns"])

began = time.perf_counter()
sample = rows[np.random.default_rng(seed).permutation(len(rows))[: limits["rows"]]]
distances = pairwise_distances(sample[: limits["silhouetteRows"]])
max_k = min(request["maxK"], len(distances) - 1)
models, scores = {}, {}


def score(k):
    starts = limits["starts"] if k <= limits["oneStartAbove"] else 1
    models[k] = KMeans(k, n_init=starts, random_state=seed).fit(sample)
    scores[k] = silhouette_score(distances, models[k].labels_[: len(distances)], metric="precomputed")


k = 2
while k < max_k:
    score(k)
    k += max(1, k // 5)
score(max_k)

# Halves the gaps beside the best k until both its neighbours have been tried.
while True:
    best = max(scores, key=scores.get)
    below = max((k for k in scores if k < best), default=best)
    above = min((k for k in scores if k > best), default=best)
    untried = {(below + best) // 2, (best + above) // 2} - scores.keys()
    if not untried:
        break
    for k in untried:
        score(k)

labels = models[best].predict(rows)
print(
    json.dumps(
        {
            "k": best,
            "ms": 1000 * (time.perf_counter() - began),
            "labels": labels.tolist() if request["labels"] else None,
        }
    )
)
