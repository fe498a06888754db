"""What the machine can do on all threads: bytes read and copied in memory, and float32 operations, each a second."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

threads = json.loads(sys.argv[1])["threads"]
# Far more than any cache holds.
source, target = np.ones((2, threads, 2**26), np.int32)
square = np.ones((3072, 3072), np.float32)


def rate(amount, work):
    def seconds():
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return amount / min(seconds() for _ in range(5))


with ThreadPoolExecutor(threads) as pool:
    read = rate(source.nbytes, lambda: list(pool.map(np.max, source)))
    copy = rate(source.nbytes, lambda: list(pool.map(np.copyto, target, source)))
operations = rate(2 * len(square) ** 3, lambda: square @ square)
print(json.dumps({"read": read, "copy": copy, "operations": operations}))
