"""k-means-constrained on a CSV file of numbers, with clusters of equal size."""

import json
import sys

import numpy as np
from k_means_constrained import KMeansConstrained

request = json.loads(sys.argv[1])
rows = np.loadtxt(request["path"], delimiter=",")
k: int = request["k"]
size = len(rows) // k
model = KMeansConstrained(k, size, size, n_init=1, random_state=request["seed"]).fit(rows)
print(json.dumps({"cost": float(model.inertia_), "iterations": int(model.n_iter_)}))
