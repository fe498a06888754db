"""What a user of pandas and scikit-learn would write: read, keep the numbers, scale, cluster."""

import json
import sys

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.preprocessing import MinMaxScaler

request = json.loads(sys.argv[1])
numbers = pd.read_csv(request["path"], header=None).select_dtypes("number")
rows = MinMaxScaler().fit_transform(numbers.to_numpy(np.float32))
model = KMeans(request["k"], n_init=request["starts"], random_state=request["seed"]).fit(rows)
print(json.dumps({"cost": float(model.inertia_)}))
