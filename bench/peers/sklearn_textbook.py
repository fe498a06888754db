"""The textbook way to find k: standardise, run k-means for k from 2 to 15, and keep the best silhouette."""

import json
import sys

import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.preprocessing import StandardScaler

request = json.loads(sys.argv[1])
rows = StandardScaler().fit_transform(pd.read_csv(request["path"]).drop(columns="label"))
fits = [KMeans(k, n_init=10, random_state=request["seed"]).fit_predict(rows) for k in range(2, 16)]
labels = max(fits, key=lambda labels: silhouette_score(rows, labels))
print(json.dumps({"k": int(labels.max()) + 1, "labels": labels.tolist()}))
