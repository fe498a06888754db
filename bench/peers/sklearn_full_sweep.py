"""The best silhouette over every k in a range, with one start each and the score taken on a sample."""

import json
import sys

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score

request = json.loads(sys.argv[1])
rows = pd.read_csv(request["path"]).drop(columns="label").to_numpy(np.float32)


def score(k):
    labels = KMeans(k, n_init=1, random_state=0).fit_predict(rows)
    return silhouette_score(rows, labels, sample_size=request["silhouetteRows"], random_state=0)


print(json.dumps({"k": max(range(2, request["maxK"] + 1), key=score)}))
