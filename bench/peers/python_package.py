"""Times the Python package in a warm process, and the command and scikit-learn on the same .npy file."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

request = json.loads(sys.argv[1])
sys.path.insert(0, str(Path(__file__).parents[2] / "python/src"))
k, seed, threads = request["k"], request["seed"], request["threads"]
WARM_ROWS = 20_000
WARM_CALLS, TIMED_CALLS = 50, 500


def milliseconds(work):
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def memory(field):
    """Of this process and its children, in bytes."""
    own = os.getpid()
    pids = [own, *Path(f"/proc/{own}/task/{own}/children").read_text().split()]
    lines = [line.split() for pid in pids for line in Path(f"/proc/{pid}/status").read_text().splitlines()]
    return sum(1024 * int(words[1]) for words in lines if words[0] == f"{field}:")


def command():
    flags = ["--k", k, "--seed", seed, "--threads", threads, "--json"]
    began = time.perf_counter()
    child = subprocess.Popen(
        [*request["pfk"], "fit", request["path"], *map(str, flags)], stdout=subprocess.PIPE
    )
    printed = child.stdout.read()
    usage = os.wait4(child.pid, 0)[2]
    ms = 1000 * (time.perf_counter() - began)
    return {"ms": ms, "cost": json.loads(printed)["cost"], "bytes": 1024 * usage.ru_maxrss}


def warm_fit(make):
    """`bytes` is what the fit adds, at its peak, to the processes that already hold the rows."""
    rows = np.load(request["path"])
    make().fit(rows[:WARM_ROWS])
    model, before = make(), memory("VmRSS")
    ms = milliseconds(lambda: model.fit(rows))
    return {"ms": ms, "cost": float(model.inertia_), "bytes": memory("VmHWM") - before}


def estimator():
    from pfkmeans import PfkMeans

    return warm_fit(lambda: PfkMeans(k, random_state=seed, threads=threads))


def scikit_learn():
    from sklearn.cluster import KMeans

    return warm_fit(lambda: KMeans(k, random_state=seed))


def one_row():
    import pandas as pd
    from pfkmeans import PfkMeans

    rows = np.array(np.load(request["path"], mmap_mode="r")[:WARM_ROWS])
    frame = pd.DataFrame(rows[:, :4], columns=["age", "spend", "visits", "basket"])
    frame["plan"] = pd.cut(rows[:, 4], 3, labels=["basic", "plus", "full"], ordered=False)
    frame["region"] = np.array(["north", "east", "south", "west"])[rows[:, 5:9].argmax(axis=1)]

    def median_ms(model, table):
        singles = [table[at : at + 1] for at in range(WARM_CALLS + TIMED_CALLS)]
        times = [milliseconds(lambda row=row: model.predict(row)) for row in singles]
        return statistics.median(times[WARM_CALLS:])

    return {
        "array": median_ms(PfkMeans(k).fit(rows), rows),
        "frame": median_ms(PfkMeans(8, scale="auto").fit(frame), frame),
    }


METHODS = {method.__name__: method for method in (command, estimator, scikit_learn, one_row)}
print(json.dumps(METHODS[request["method"]]()))
