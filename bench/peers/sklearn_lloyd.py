"""scikit-learn's k-means in float32, from given centres."""

import json
import sys
import time

import numpy as np
import sklearn
from sklearn.cluster import KMeans, _kmeans

request = json.loads(sys.argv[1])
rows, start = (np.fromfile(request[name]).reshape(-1, request["columns"]) for name in ("rows", "start"))

# Only the iterations are timed, as in our lloydMs: not fit()'s checks, copy and centring of the rows.
loop_name = f"_kmeans_single_{request['algorithm']}"
loop = getattr(_kmeans, loop_name)
times = []


def timed_loop(*args, **kwargs):
    began = time.perf_counter()
    outcome = loop(*args, **kwargs)
    times.append(time.perf_counter() - began)
    return outcome


setattr(_kmeans, loop_name, timed_loop)
model = KMeans(len(start), init=start, n_init=1, tol=0, algorithm=request["algorithm"])
rows32 = rows.astype(np.float32)
# The first fit starts the thread pools.
for iterations in (1, request["iterations"]):
    model.set_params(max_iter=iterations).fit(rows32)

print(
    json.dumps(
        {
            "ms": 1000 * times[-1],
            "iterations": int(model.n_iter_),
            # inertia_ is summed in float32, too roughly to compare.
            "cost": float(np.square(rows - model.cluster_centers_[model.labels_]).sum()),
            "build": sklearn.__version__,
        }
    )
)
