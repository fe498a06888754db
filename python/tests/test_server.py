"""The same calls on a real master."""

import copy
import json
import pickle
import re
import subprocess
import urllib.request

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr

from pfkmeans import PfkMeans, PfkWarning

TOKEN = "a-secret-of-this-test"


class Master:
    def __init__(self, url):
        self.url = url
        self.params = {"server": url, "token": TOKEN}

    def ask(self, path, method="GET"):
        headers = {"Authorization": f"Bearer {TOKEN}"}
        request = urllib.request.Request(f"{self.url}/v1/{path}", headers=headers, method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return json.loads(response.read() or "null")

    def holds(self):
        return [[item["id"] for item in self.ask(kind)["items"]] for kind in ("jobs", "datasets")]


@pytest.fixture(scope="module")
def master(pfk, tmp_path_factory):
    flags = ["--port", "0", "--workers", "1", "--token", TOKEN, "--data-dir", tmp_path_factory.mktemp("up")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*pfk.words, "up", *flags], text=True, **pipes) as up:
        try:
            urls = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in up.stdout)
            yield Master(next(filter(None, urls))[0])
        finally:
            up.terminate()
            up.communicate()


@pytest.mark.filterwarnings("ignore::pfkmeans.PfkWarning")
def test_every_call_gives_what_it_gives_here(master, frame, tmp_path):
    frame["plan"] = (frame["age"] > 4).map({True: 7, False: 9}).astype("category")
    frame["tier"] = pd.cut(frame["spend"], 3, labels=["oak", "ash", "elm"])
    weights = np.arange(300) % 3 + 1
    here = PfkMeans(report=True).fit(frame, sample_weight=weights)
    there = PfkMeans(report=True, **master.params).fit(frame, sample_weight=weights)
    assert master.ask(f"jobs/{there.job_id_}")["state"] == "succeeded"
    assert_array_equal(there.labels_, here.labels_)
    assert there.center_columns_ == here.center_columns_ == [*frame][:4] + ["plan=9", "tier"]
    for model in (here, there):
        model.name_clusters({1: "Loyal"})
    assert master.ask(f"jobs/{there.job_id_}/model")["names"][1] == "Loyal"
    assert_array_equal(there.predict(frame), here.labels_)
    assert_array_equal(there.transform(frame), here.transform(frame))
    assert there.details(frame).equals(here.details(frame))
    assert there.drift(frame) == here.drift(frame)
    assert there.to_sql("people", "duckdb") == here.to_sql("people", "duckdb")
    assert "Loyal" in there._repr_html_()
    assert TOKEN not in there._repr_html_()

    held = master.holds()
    for model in (here, there):
        model.partial_fit(frame[:50])
    assert there.summary().equals(here.summary())
    assert master.holds() == held


def test_arrays_and_paths(master, X, tmp_path, monkeypatch):
    monkeypatch.setenv("PFK_TOKEN", TOKEN)
    np.save(tmp_path / "rows.npy", X)
    expected = PfkMeans(3).fit_predict(X)
    for rows in (X, tmp_path / "rows.npy"):
        model = PfkMeans(3, server=master.url).fit(rows)
        assert_array_equal(model.labels_, expected)
        assert_array_equal(model.predict(rows), expected)


def test_parameters_of_this_machine_do_not_stop_a_job(master, X):
    with pytest.warns(PfkWarning, match="Leave threads out"):
        model = PfkMeans(3, threads=1, **master.params).fit(X)
    assert_array_equal(model.predict(X), model.labels_)


def test_a_grid_search_leaves_nothing(master, X):
    held = master.holds()
    search = GridSearchCV(
        PfkMeans(**master.params), {"n_clusters": [2, 3]}, cv=2, n_jobs=2, error_score="raise"
    )
    assert search.fit(X).best_estimator_.job_id_ is None
    assert len(set(search.predict(X))) == 3
    assert PfkMeans(3, keep_job=False, **master.params).fit(X).job_id_ is None
    assert master.holds() == held
    assert clone(PfkMeans(3, keep_job=True, **master.params)).fit(X).job_id_ in master.holds()[0]


def test_the_model_outlives_its_job(master, X):
    model = PfkMeans(3, **master.params).fit(X)
    master.ask(f"jobs/{model.job_id_}", "DELETE")
    with pytest.warns(PfkWarning, match="no longer has job"):
        assert_array_equal(model.predict(X), model.labels_)


def test_a_fitted_pickle_needs_and_holds_no_token(master, X):
    model = PfkMeans(3, **master.params).fit(X)
    stored = pickle.dumps(model)
    assert TOKEN.encode() not in stored
    assert_array_equal(pickle.loads(stored).predict(X), model.labels_)
    assert model.token == copy.deepcopy(model).token == TOKEN


def test_a_wrong_token_is_refused(master, X):
    with pytest.raises(ValueError, match="token"):
        PfkMeans(3, server=master.url, token="a-wrong-one-of-this-test").fit(X)


def test_the_token_is_never_shown():
    model = PfkMeans(token=TOKEN)
    for shown in (model, clone(model), make_pipeline(model), GridSearchCV(model, {})):
        assert TOKEN not in repr(shown) + estimator_html_repr(shown) + repr(shown.get_params())
    assert clone(model).get_params()["token"] == TOKEN


def test_a_model_is_published_and_fetched(master, X):
    model = PfkMeans(3).fit(X).set_params(**master.params)
    assert model.publish("blobs")["k"] == master.ask("models/blobs")["k"] == 3
    assert_array_equal(PfkMeans.published("blobs", **master.params).predict(X), model.labels_)
    with pytest.raises(ValueError, match="no published model"):
        PfkMeans.published("absent", **master.params)
    with pytest.raises(ValueError, match="Give its URL as server"):
        PfkMeans.published("blobs")
