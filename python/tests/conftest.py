import io
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

ROOT = Path(__file__).resolve().parents[2]


class Command:
    """The `pfk` command of this clone, which is what Python must agree with."""

    words = ("node", str(ROOT / "packages/cli/bin/pfk.js"))

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *args):
        done = subprocess.run([*self.words, *map(str, args)], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def labels(self, *args):
        self("fit", *args, "--labels", self.folder / "labels.csv")
        return (
            pd.read_csv(self.folder / "labels.csv", skip_blank_lines=False)["cluster"].fillna(-1).to_numpy()
        )

    def predict(self, *args):
        return pd.read_csv(io.StringIO(self("predict", *args)))


@pytest.fixture(scope="session", autouse=True)
def no_settings():
    for name in ("PFK_SERVER", "PFK_TOKEN"):
        os.environ.pop(name, None)


@pytest.fixture(scope="session")
def pfk(tmp_path_factory):
    return Command(tmp_path_factory.mktemp("command"))


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture
def blobs():
    """300 rows in three clear groups, and the group of each."""
    return make_blobs(300, centers=[[0, 0, 0, 0], [9, 0, 9, 0], [0, 9, 0, 9]], random_state=0)


@pytest.fixture
def X(blobs):
    return blobs[0]


@pytest.fixture
def frame(X):
    return pd.DataFrame(X, columns=["age", "spend", "visits", "basket"], index=np.arange(300)[::-1] * 7)
