"""Python's labels are the command's, bit for bit, on public tables that are kept outside the repository."""

import os
from pathlib import Path

import pandas as pd
import pyarrow.csv
import pytest
from numpy.testing import assert_array_equal

from pfkmeans import PfkMeans

FOLDER = Path(os.environ.get("REFERENCE_DATA") or Path(__file__).resolve().parents[3] / "shared/data")
TABLES = [path for kind in ("real", "mixed", "texts") for path in sorted((FOLDER / kind).glob("*.csv.gz"))]
ADVICE = 'set REFERENCE_DATA to a folder that has the tables (see "Reference data" in docs/internals/development.md)'


@pytest.mark.skipif(not TABLES, reason=ADVICE)
@pytest.mark.filterwarnings("ignore::pfkmeans.PfkWarning")
@pytest.mark.parametrize("path", TABLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_labels_are_the_commands(path, pfk):
    expected = pfk.labels(path, "--label", "label")
    # Unless it is told, pandas takes the word None for a gap, which makes it another table.
    frame = pd.read_csv(path, keep_default_na=False, na_values=["", "NA"])
    for rows in (path, frame, pyarrow.csv.read_csv(path)):
        labels = PfkMeans(label="label").fit_predict(rows)
        assert_array_equal(labels, expected, err_msg=type(rows).__name__)
