"""Clusters given vectors in three usual ways, and scores those clusters and ours against the classes."""

import json
import sys

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score

request = json.loads(sys.argv[1])
seed = request["seed"]
classes = pd.read_csv(request["path"], dtype=str, keep_default_na=False)["label"].to_numpy()
vectors = np.fromfile(request["vectors"], np.float32).reshape(-1, request["axes"])
ours = np.fromfile(request["labels"], np.int32)


def on_all_rows(labels):
    """A row with no text has no vector, and counts as noise for everyone."""
    whole = np.full(len(ours), -1)
    whole[ours >= 0] = labels
    return whole


found = {"ours": ours}
if request["peers"]:
    from evoc import EVoC
    from hdbscan import HDBSCAN
    from umap import UMAP

    told = KMeans(len(set(classes)), n_init=10, random_state=seed)
    found["told"] = on_all_rows(told.fit_predict(vectors))
    found["evoc"] = on_all_rows(EVoC(random_state=seed).fit_predict(vectors))
    # BERTopic's defaults.
    reducer = UMAP(n_neighbors=15, n_components=5, min_dist=0.0, metric="cosine", random_state=seed)
    found["umap"] = on_all_rows(HDBSCAN(min_cluster_size=10).fit_predict(reducer.fit_transform(vectors)))

scores = {
    who: {"k": len(set(labels) - {-1}), "ami": adjusted_mutual_info_score(classes, labels)}
    for who, labels in found.items()
}
print(json.dumps(scores))
