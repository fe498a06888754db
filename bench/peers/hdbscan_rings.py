"""HDBSCAN on a CSV file, by scikit-learn or by the hdbscan package. It gives up after `limit` seconds."""

import json
import subprocess
import sys

request = json.loads(sys.argv[1])
if "limit" in request:
    # Their loops are compiled and heed no signal, so the limit is kept from outside.
    limit = request.pop("limit")
    try:
        subprocess.run([sys.executable, __file__, json.dumps(request)], timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        print(json.dumps({"finished": False}))
    sys.exit()

import pandas as pd

rows = pd.read_csv(request["path"]).to_numpy()
settings = {"min_cluster_size": len(rows) // 50, "min_samples": 15}
if request["package"] == "hdbscan":
    from hdbscan import HDBSCAN

    model = HDBSCAN(**settings, core_dist_n_jobs=request["threads"])
else:
    from sklearn.cluster import HDBSCAN

    model = HDBSCAN(**settings, n_jobs=request["threads"], copy=False)
pd.DataFrame({"cluster": model.fit_predict(rows)}).to_csv(request["labels"])
print(json.dumps({"finished": True}))
