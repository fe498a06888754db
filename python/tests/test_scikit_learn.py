"""PfkMeans where a program had KMeans."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks as checks

from pfkmeans import PfkMeans, PfkWarning

pytestmark = pytest.mark.filterwarnings("ignore::pfkmeans.PfkWarning")

# KMeans declares the same two. A search for k draws samples of rows, which repeated rows change.
SAMPLED = dict.fromkeys(
    ["check_sample_weight_equivalence_on_dense_data", "check_sample_weight_equivalence_on_sparse_data"],
    "sample_weight is not equivalent to removing or repeating rows",
)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(("k", "expected"), [("auto", SAMPLED), (3, None)])
def test_check_estimator(k, expected):
    results = checks.check_estimator(PfkMeans(k), expected_failed_checks=expected)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.parametrize(
    "check",
    [
        checks.check_set_output_transform,
        checks.check_set_output_transform_pandas,
        checks.check_global_output_transform_pandas,
        checks.check_set_output_transform_polars,
        checks.check_transformer_get_feature_names_out,
        checks.check_transformer_get_feature_names_out_pandas,
        checks.check_get_feature_names_out_error,
    ],
)
def test_checks_of_output(check):
    check("PfkMeans", PfkMeans(2))


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"init": "k-means++", "n_init": 10, "max_iter": 100, "tol": 1e-4, "random_state": 42},
        {"init": "random", "n_init": "auto", "random_state": np.random.RandomState(1)},
        {"init": lambda X, k, random_state: kmeans_plusplus(X, k, random_state=random_state)[0]},
        {"init": np.array([[1, 1, 1, 1], [8, 0, 8, 0], [0, 8, 0, 8]]), "n_init": 1},
        {"verbose": 0, "copy_x": False, "algorithm": "elkan", "random_state": np.int64(3)},
    ],
)
def test_takes_the_parameters_of_kmeans_and_finds_its_clusters(X, params):
    theirs = KMeans(3, n_init=10, random_state=0).fit(X)
    ours = PfkMeans(np.int64(3), **params).fit(X)
    assert adjusted_rand_score(ours.labels_, theirs.labels_) == 1
    assert ours.inertia_ == pytest.approx(theirs.inertia_, rel=1e-5)
    assert_allclose(ours.cluster_centers_[ours.labels_], theirs.cluster_centers_[theirs.labels_], atol=1e-5)
    assert_allclose(ours.transform(X), pairwise_distances(X, ours.cluster_centers_), rtol=1e-5)
    assert ours.n_iter_ >= 1


def test_has_every_parameter_of_kmeans():
    assert set(KMeans().get_params()) <= set(PfkMeans().get_params())


def test_a_generator_gives_each_fit_another_seed():
    rows = np.random.default_rng(0).random((200, 2))

    def costs(random_state):
        model = PfkMeans(9, init="random", refine=False, max_iter=1, random_state=random_state)
        return [model.fit(rows).inertia_ for _ in range(2)]

    assert len(set(costs(np.random.RandomState(0)))) == 2
    assert costs(np.random.default_rng(0)) == costs(np.random.default_rng(0))
    assert costs(None) == costs(0) != costs(1)


@pytest.mark.parametrize("k", [3, "auto"])
def test_centres_have_every_column_of_an_array(X, k):
    counter, answers = np.arange(300), np.tile([1, 2, 3, 4, 5, 99], 50)
    odd = [np.ones(300), counter, 20240101 + counter % 28, answers, counter % 2, np.full(300, np.nan)]
    model = PfkMeans(k).fit(np.column_stack([X, *odd]))
    assert model.cluster_centers_.shape == (model.n_clusters_, 10)
    assert_allclose(model.cluster_centers_[:, 4], 1)


def test_centres_have_every_column_of_a_frame_of_numbers(frame):
    frame.insert(1, "flat", 5)
    frame = frame.assign(customer_id=np.arange(300) + 1000, member=frame["age"] > 4)
    model = PfkMeans(3).fit(frame)
    assert model.center_columns_ == list(frame) == list(model.feature_names_in_)
    assert_allclose(model.cluster_centers_, frame.groupby(model.labels_).mean(), atol=1e-5)
    assert_allclose(PfkMeans(3, init=model.cluster_centers_).fit(frame).cluster_centers_[:, 1], 5)
    assert "member" in model.result_["columns"]
    assert PfkMeans(3, columns=["spend", "age"]).fit(frame).center_columns_ == ["spend", "age"]


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_float32_is_kept(X, wrap):
    rows = wrap(X.astype(np.float32))
    model = PfkMeans(3).fit(rows, sample_weight=np.ones(300))
    assert model.cluster_centers_.dtype == model.transform(rows).dtype == np.float32


@pytest.mark.parametrize(
    "params", [{"n_clusters": 3}, {}, {"n_clusters": 3, "distance": "cosine"}, {"shape": "free"}]
)
def test_score_is_minus_the_cost(X, params):
    weights = np.random.default_rng(0).random(300) + 0.5
    model = PfkMeans(**params).fit(X, sample_weight=weights)
    assert model.score(X, sample_weight=weights) == pytest.approx(-model.inertia_, rel=1e-5)


def test_a_column_of_weights_is_as_sample_weight(frame):
    weights = np.arange(300) % 5 + 1.0
    given = PfkMeans(3).fit(frame, sample_weight=weights)
    named = PfkMeans(3, weight="w").fit(frame.assign(w=weights))
    repeated = PfkMeans(3).fit(frame.to_numpy().repeat(weights.astype(int), axis=0))
    assert given.inertia_ == named.inertia_ == pytest.approx(repeated.inertia_)
    assert named.score(frame.assign(w=weights)) == pytest.approx(-named.inertia_)
    assert list(given.feature_names_in_) == list(frame)


def test_rows_without_names_follow_a_weighted_fit_that_left_a_column_out(frame):
    frame.insert(0, "flat", 1.0)
    model = PfkMeans(3).fit(frame, sample_weight=np.arange(300) + 1)
    assert_array_equal(model.predict(frame.to_numpy()), model.labels_)


@pytest.mark.parametrize("weights", [[1, 2], -np.ones(300), np.full(300, np.nan), np.zeros(300)])
def test_bad_weights_are_refused(X, weights):
    with pytest.raises(ValueError, match="sample_weight"):
        PfkMeans(3).fit(X, sample_weight=weights)


@pytest.mark.parametrize("first", [None, 1.0])
def test_partial_fit_gives_the_means_of_all_batches(X, first):
    model = PfkMeans(3, init="k-means++", n_init=2, exclude=[4]).partial_fit(X[:100], sample_weight=first)
    model.partial_fit(X[100:200], sample_weight=3).partial_fit(X[200:299]).partial_fit(X[299:])
    weights, labels = np.repeat([1, 3, 1], 100), model.predict(X)
    means = [np.average(X[labels == at, :3], axis=0, weights=weights[labels == at]) for at in range(3)]
    assert_allclose(model.cluster_centers_, means, atol=1e-5)
    assert (model.summary()["rows"].sum(), model.n_features_in_, len(model.labels_)) == (300, 4, 1)


def test_decay_forgets(X):
    model = PfkMeans(3, decay=0).partial_fit(X)
    before = model.cluster_centers_
    assert_allclose(model.partial_fit(X + 1).cluster_centers_, before + 1, atol=1e-5)


def test_warm_start_keeps_numbers_and_names(frame):
    model = PfkMeans(warm_start=True, exclude="basket").fit(frame).name_clusters({2: "Loyal"})
    labels = model.labels_
    kept = (labels != 0) | (np.arange(300) < 100)
    assert_array_equal(model.fit_predict(frame[kept]), labels[kept])
    assert model.cluster_names_[2] == "Loyal"
    assert model.set_params(n_clusters=4).fit(frame).n_clusters_ == 4
    with pytest.raises(ValueError, match="^scale cannot go with warm_start"):
        model.set_params(scale="minmax").fit(frame)
    assert "Loyal" not in model.set_params(warm_start=False).fit(frame).cluster_names_


def test_a_search_from_a_model_adds_a_cluster_for_a_new_group(X):
    model = PfkMeans().fit(X).name_clusters({2: "Loyal"})
    later = np.vstack([X, X[model.labels_ == 0] + [30, 30, 0, 0]])
    assert 'warm_start="search"' in model.drift(later)["advice"][0]
    labels = model.labels_
    assert_array_equal(model.set_params(warm_start="search").fit_predict(later)[:300], labels)
    assert (model.n_clusters_, model.cluster_names_[2]) == (4, "Loyal")


def test_pickle_and_clone(frame):
    model = PfkMeans().fit(frame).name_clusters({0: "Loyal"})
    back = pickle.loads(pickle.dumps(model))
    assert_array_equal(back.predict(frame), model.labels_)
    pd.testing.assert_frame_equal(back.summary(), model.summary())
    with pytest.raises(NotFittedError):
        clone(model).predict(frame)


def test_grid_search_over_a_pipeline_in_processes(frame):
    pipeline = make_pipeline(StandardScaler(), PfkMeans(2)).set_output(transform="pandas")
    search = GridSearchCV(pipeline, {"pfkmeans__n_clusters": [1, 2, 3]}, cv=2, n_jobs=2, error_score="raise")
    distances = search.fit(frame).transform(frame)
    assert list(distances) == ["pfkmeans0", "pfkmeans1", "pfkmeans2"]
    assert distances.index.equals(frame.index)


def test_a_skipped_row_is_marked_and_told(X):
    X[7, 1] = np.nan
    with pytest.warns(PfkWarning, match="1 of 300 rows"):
        model = PfkMeans(3).fit(X)
    assert list(np.flatnonzero(model.labels_ < 0)) == [7]
    assert np.isnan(model.transform(X)[7]).all()
    assert model.score(X) == pytest.approx(-model.inertia_)


def test_a_column_that_is_constant_in_the_first_batch_counts_later():
    noise = np.random.default_rng(0).normal(size=20)
    first, second = (pd.DataFrame({"a": a, "b": noise}) for a in (0.0, [0.0, 500.0] * 10))
    with pytest.warns(PfkWarning, match="far outside"):
        model = PfkMeans(2).partial_fit(first).partial_fit(second)
    assert adjusted_rand_score(model.predict(second), second.a) == 1


def test_plain_k_means_names_what_it_leaves_out():
    frame = pd.DataFrame({"x": [0.0, 1, 8, 9], "zero": 0.0, "size": pd.Categorical([1, 2, 1, 2])})
    with pytest.warns(PfkWarning, match=r'Not clustered: "zero" \(constant\), "size" \(text\)'):
        model = PfkMeans(2).fit(frame)
    with pytest.raises(ValueError, match="read-only"):
        model.cluster_centers_[0] = 0
    with pytest.warns(PfkWarning) as caught:
        PfkMeans(3).partial_fit([[0.0], [0.0], [1.0]])
    assert "Later batches add no cluster" in str(caught[-1].message)
