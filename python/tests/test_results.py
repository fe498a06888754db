"""What a fitted estimator gives back, against what the command gives."""

import html
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose, assert_array_equal

import pfkmeans
from pfkmeans import PfkMeans, _display

pytestmark = pytest.mark.filterwarnings("ignore::pfkmeans.PfkWarning")

MARKUP = '"></iframe></script><img src=x onerror=alert(1)>'


@pytest.fixture
def customers(examples):
    return pd.read_csv(examples / "customers.csv")


def test_summary(frame):
    frame = frame.rename(columns={"age": "rows"})
    model = PfkMeans(3).fit(frame)
    summary = model.summary()
    assert list(summary) == ["name", "rows", "share", "rows_", "spend", "visits", "basket"]
    assert list(summary["name"]) == [own["name"] for own in model.result_["evaluation"]["clusters"]]
    assert_array_equal(summary["rows"], np.bincount(model.labels_))
    assert_allclose(summary.iloc[:, 3:], frame.groupby(model.labels_).mean(), atol=1e-5)


def test_the_model_file_is_the_commands(examples, pfk, tmp_path):
    table, theirs, ours = examples / "customers.csv", tmp_path / "theirs.json", tmp_path / "ours.json"
    printed = json.loads(pfk("fit", table, "--model", theirs, "--json"))
    model = PfkMeans().fit(table)
    model.save(ours)
    assert ours.read_bytes() == theirs.read_bytes()
    assert model.result_ | {"timings": None, "history": None} == printed | {"timings": None, "history": None}

    loaded = PfkMeans.load(theirs)
    assert_array_equal(loaded.predict(pd.read_csv(table)), model.labels_)
    assert_array_equal(loaded.cluster_centers_, model.cluster_centers_)
    assert_array_equal(loaded.feature_names_in_, model.feature_names_in_)
    pd.testing.assert_frame_equal(loaded.summary(), model.summary())

    later = examples / "next-year.csv"
    refitted = PfkMeans.load(theirs, warm_start=True).fit(later)
    assert_array_equal(refitted.labels_, pfk.labels(later, "--from", theirs))
    pfk("fit", later, "--from", theirs, "--update", "--decay", 0.5, "--model", theirs)
    loaded.set_params(decay=0.5).partial_fit(later).save(ours)
    assert ours.read_bytes() == theirs.read_bytes()


def test_a_weighted_model_of_an_array_loads_with_its_width(X, tmp_path):
    model = PfkMeans(3).fit(X, sample_weight=np.arange(300))
    model.save(tmp_path / "model.json")
    loaded = PfkMeans.load(tmp_path / "model.json")
    assert loaded.n_features_in_ == 4
    assert not hasattr(loaded, "feature_names_in_")
    assert_array_equal(loaded.predict(X), model.labels_)


def test_models_of_earlier_releases_load(examples):
    texts = {path: path.read_text() for path in (examples.parent / "test/fixtures").glob("*model*.json")}
    paths = [path for path, text in texts.items() if '"pfkmeans-model"' in text[:60]]
    assert paths
    for path in paths:
        model = PfkMeans.load(path)
        assert len(model.summary()) == len(model.cluster_names_) == len(json.loads(texts[path])["centers"])


def test_another_file_is_no_model(examples):
    with pytest.raises(ValueError, match="customers.csv"):
        PfkMeans.load(examples / "customers.csv")


def test_details_and_names(customers, pfk, tmp_path):
    model = PfkMeans().fit(customers)
    described = model.cluster_names_
    model.cluster_names_ = ["Loyal", "New"]
    model.name_clusters({np.int32(1): None})
    assert model.cluster_names_ == ["Loyal", *described[1:]]
    with pytest.raises(ValueError, match="There is no cluster"):
        model.name_clusters({99: "None such"})

    rows = customers[:50].assign(basket=[1e7, *customers["basket"][1:50]])
    model.save(tmp_path / "model.json")
    rows.to_csv(tmp_path / "rows.csv", index=False)
    expected = pfk.predict(tmp_path / "model.json", tmp_path / "rows.csv", "--details").iloc[
        :, rows.shape[1] :
    ]
    details = model.details(rows.set_index("customer"))
    assert list(details.index) == list(rows["customer"])
    assert "basket" in details["outlier_reason"].iloc[0]
    pd.testing.assert_frame_equal(details.reset_index(drop=True), expected, check_dtype=False)


def test_drift(frame):
    model = PfkMeans(3).fit(frame)
    assert model.drift(frame)["drifted"] is False
    found = model.drift(frame.assign(spend=frame["spend"] + 4))
    assert found["drifted"] is True
    assert "spend" in [finding.get("column") for finding in found["findings"]]
    assert "warm_start=" in " ".join(found["advice"])


def test_sql(frame):
    model = PfkMeans().fit(frame)
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("people", database, index=False)
        assert_array_equal(pd.read_sql(model.to_sql("people", "sqlite"), database)["cluster"], model.labels_)
    with pytest.raises(ValueError, match="Invalid dialect"):
        model.to_sql("people", "oracle")


def test_the_report_is_framed_and_text_stays_text(frame, tmp_path):
    model = PfkMeans(3, report=True).fit(frame.rename(columns={"age": MARKUP})).name_clusters({0: "Loyal"})
    shown = re.fullmatch(
        r'<iframe sandbox="allow-scripts allow-modals" [^<>]* srcdoc="([^"<>]*)"></iframe>',
        model._repr_html_(),
    )
    model.save_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert html.unescape(shown[1]) == page
    assert "Loyal" in page
    assert "<img src=x" not in page


def test_outside_a_notebook_no_report_is_gathered(frame, tmp_path):
    model = PfkMeans(3).fit(frame).name_clusters({0: MARKUP})
    assert "&lt;img" in model._repr_html_()
    assert "<img" not in model._repr_html_()
    with pytest.raises(ValueError, match="report=True"):
        model.save_report(tmp_path / "report.html")


def test_progress(X, capsys, monkeypatch):
    monkeypatch.setattr(_display, "QUIET_SECONDS", 0)
    PfkMeans(3).fit(X)
    assert capsys.readouterr() == ("", "")
    PfkMeans(3, verbose=1).fit(X)
    assert re.fullmatch(r"(pfkmeans: .*\n)+", capsys.readouterr().err)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    PfkMeans(3, verbose=0).fit(X)
    assert capsys.readouterr() == ("", "")
    PfkMeans(3).fit(X)
    assert re.fullmatch(r"(\rpfkmeans: [^\r\n]*\r)+\r +\r", capsys.readouterr().err)


@pytest.fixture
def importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(pfkmeans.__path__[0]))


@pytest.mark.usefixtures("importable")
def test_ctrl_c_leaves_the_earlier_fit():
    script = """
import signal, sys
import numpy as np
from pfkmeans import PfkMeans
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).random((200_000, 16))
model = PfkMeans(3).fit(X[:100])
try:
    model.set_params(n_clusters=500, n_init=1000, verbose=1).fit(X)
except KeyboardInterrupt:
    print(model.n_clusters_, (model.predict(X[:100]) == model.labels_).all())
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as child:
        try:
            assert child.stderr.readline().startswith("pfkmeans: ")
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "3 True\n"
        finally:
            child.kill()


@pytest.mark.usefixtures("importable")
def test_the_example_notebook_runs(examples, tmp_path):
    notebook = nbformat.read(examples / "customers.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "it is stored without outputs"
    for table in examples.glob("*.csv"):
        (tmp_path / table.name).symlink_to(table)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert re.findall(r'<iframe sandbox="allow-scripts allow-modals" title="(\w+)"', pages) == [
        "Clusters",
        "Drift",
    ]
