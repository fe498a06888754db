"""pandas.read_csv on a file with no header, without the time to start Python or import."""

import json
import sys
import time

import pandas as pd

request = json.loads(sys.argv[1])
began = time.perf_counter()
frame = pd.read_csv(request["path"], header=None)
print(json.dumps({"ms": 1000 * (time.perf_counter() - began), "rows": len(frame), "build": pd.__version__}))
