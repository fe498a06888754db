"""The usual way to cluster texts with k given: TF-IDF, 100 axes by SVD, unit length, and one k-means."""

import json
import sys

import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize

request = json.loads(sys.argv[1])
texts = pd.read_csv(request["path"], keep_default_na=False)["text"]
terms = TfidfVectorizer(sublinear_tf=True, stop_words="english", min_df=2).fit_transform(texts)
rows = normalize(TruncatedSVD(100, random_state=request["seed"]).fit_transform(terms))
labels = KMeans(request["k"], n_init=1, random_state=request["seed"]).fit_predict(rows)
print(json.dumps({"k": int(labels.max()) + 1}))
