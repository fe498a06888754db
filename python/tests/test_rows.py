"""Whatever holds the rows, they get the same clusters."""

import datetime
import decimal
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from pfkmeans import PfkMeans, _rows

pytestmark = pytest.mark.filterwarnings("ignore::pfkmeans.PfkWarning")


def named(X):
    return pd.DataFrame(X, columns=list("abcd"))


HOLDERS = {
    "by column": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "reversed": lambda X: X[::-1].copy()[::-1],
    "big-endian": lambda X: X.astype(">f8"),
    **{name: lambda X, name=name: X.astype(name) for name in ["f2", "f4", "g", "i1", "u8", "O", "U", "S"]},
    "masked": np.ma.masked_invalid,
    "records": lambda X: named(X).to_records(index=False),
    "lists": np.ndarray.tolist,
    "tuples": lambda X: tuple(map(tuple, X)),
    "list of arrays": list,
    "series of arrays": lambda X: pd.Series(list(X)),
    "dicts": lambda X: named(X).to_dict("records"),
    "dict": lambda X: named(X).to_dict("list"),
    "csr": sparse.csr_array,
    "coo": sparse.coo_matrix,
    "pandas": pd.DataFrame,
    "pandas, indexed": lambda X: named(X).set_index(np.arange(300.0) ** 3),
    "pandas, nullable": lambda X: named(X).astype("Int64"),
    "pandas, sparse": lambda X: named(X).astype(pd.SparseDtype(float, 0)),
    "pandas, float16": lambda X: named(X).astype("f2"),
    "pandas on arrow": lambda X: named(X).convert_dtypes(dtype_backend="pyarrow"),
    "pandas, decimal": lambda X: named(X).apply(lambda column: column.map(decimal.Decimal)),
    "pandas, two levels": lambda X: pd.DataFrame(X, columns=pd.MultiIndex.from_product([[*"ab"], [*"cd"]])),
    "pandas, one name": lambda X: pd.DataFrame(X, columns=list("aaaa")),
    "polars": lambda X: pl.from_pandas(named(X)),
    "arrow": lambda X: pa.concat_tables([pa.table(named(X[:7])), pa.table(named(X[7:]))]),
    "arrow, indexed": lambda X: pa.table(named(X).set_index(pd.Index(np.arange(300.0) ** 3, name="at"))),
    "batch": lambda X: pa.record_batch(named(X)),
    "reader": lambda X: pa.table(named(X)).to_reader(50),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_numbers(X, holder, monkeypatch):
    X, hold = np.round(X * 4 + 20), HOLDERS[holder]
    expected = PfkMeans(3).fit(X)
    monkeypatch.setattr(_rows, "BLOCK_BYTES", 1000)
    model = PfkMeans(3).fit(hold(X))
    assert_allclose(model.cluster_centers_, expected.cluster_centers_, rtol=1e-6)
    assert model.n_features_in_ == 4
    for labels in (model.labels_, model.predict(hold(X)), model.predict(X), expected.predict(hold(X))):
        assert_array_equal(labels, expected.labels_)
    assert_allclose(PfkMeans(3).fit_transform(hold(X), sample_weight=2), expected.transform(X), rtol=1e-5)


@pytest.mark.parametrize("hold", [np.asarray, np.asfortranarray, pd.DataFrame, sparse.csr_array, "memmap"])
def test_no_copy_of_the_rows_is_held(hold, tmp_path):
    X = np.random.default_rng(0).random((100_000, 64))
    if hold == "memmap":
        np.save(tmp_path / "rows.npy", X)
    rows = np.load(tmp_path / "rows.npy", mmap_mode="r") if hold == "memmap" else hold(X)
    weights, arrow, sent = np.ones(len(X)), 0, 0
    tracemalloc.start()
    for chunk in _rows.rows_of(rows).table(weights).chunks:
        arrow, sent = max(arrow, pa.total_allocated_bytes()), sent + len(chunk)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sent > X.nbytes
    assert peak + arrow < X.nbytes / 2


def test_the_texts_of_polars_are_sent_once(monkeypatch):
    monkeypatch.setattr(_rows, "BLOCK_BYTES", 100_000)
    texts = pl.DataFrame({"text": [f"{at:0100}" for at in range(20_000)]})
    assert 2e6 < sum(map(len, _rows.rows_of(texts).table().chunks)) < 3e6


@pytest.fixture
def typed(blobs):
    X, group = blobs
    noise = np.random.default_rng(0).integers(0, 30, 300)
    return pd.DataFrame(
        {
            "spend": pd.array(np.where(noise == 0, np.nan, X[:, 0]), dtype="Float64"),
            "x": pd.Categorical(np.array([10, 500, 20])[group]),
            "tier": pd.Categorical.from_codes(group, ["oak", "a<b", "elm", "unused"], ordered=True),
            "member": pd.array(np.where(noise == 1, None, group == 1), dtype="boolean"),
            "signup": pd.Timestamp("2020-01-01", tz="Europe/Rome")
            + pd.to_timedelta(group * 400 + noise, "D"),
            "stay": pd.to_timedelta(group * 100 + noise, "s"),
            "plan": np.array(["web", "app", "shop"], dtype=object)[group],
        }
    )


def in_polars(frame):
    tier = pl.Enum(list(frame["tier"].cat.categories))
    return pl.from_pandas(frame.astype({"x": str, "tier": str})).cast({"x": pl.Categorical, "tier": tier})


@pytest.mark.parametrize("hold", [pd.DataFrame, pa.table, in_polars])
def test_types_are_believed(typed, blobs, hold):
    model = PfkMeans().fit(hold(typed))
    measures = {measure["column"]: measure for measure in model.result_["measures"]}
    kinds = ["number", "category", "ordered", "flag", "date", "number", "category"]
    assert [measures[name]["kind"] for name in typed] == kinds
    assert [level["name"] for level in measures["tier"]["notation"]["levels"]][:3] == ["oak", "a<b", "elm"]
    assert adjusted_rand_score(model.labels_, blobs[1]) > 0.9
    assert set(model.summary()["signup"].dt.year) == {2020, 2021, 2022}

    other = typed.astype({"x": float, "tier": str, "plan": "category", "stay": "timedelta64[ms]"})
    assert_array_equal(model.transform(other[other.columns[::-1]]), model.transform(hold(typed)))
    assert_array_equal(model.transform(hold(typed[4:5])), model.transform(typed)[4:5])


def test_a_categorical_column_is_no_amount_and_can_be_set_aside(typed, recwarn):
    assert PfkMeans(3).fit(typed[["spend", "x"]]).result_["columns"] == ["spend"]
    assert PfkMeans(3, kinds={"x": "number"}).fit(typed[["spend", "x"]]).result_["columns"] == ["spend", "x"]
    assert "x=500" in PfkMeans(3, categorical="onehot").fit(typed[["spend", "x"]]).result_["columns"]
    recwarn.clear()
    model = PfkMeans(exclude="tier", label="x").fit(typed.assign(same=pd.Categorical(["a"] * 300)))
    assert model.result_["evaluation"]["ari"] > 0.9
    assert not [warning for warning in recwarn if "no effect" in str(warning.message)]


@pytest.mark.parametrize(
    "levels",
    [
        [5, 99, 1],
        ["2 kg", "10 kg", "1 kg"],
        ["<5", "5", ">5"],
        ["[5, 9]", "[0, 4]", "[10, 20]"],
        ["2021-01-01", "2020-01-01", "2022-01-01"],
    ],
)
@pytest.mark.parametrize("ordered", [False, True])
def test_categories_that_look_like_something_else(frame, blobs, levels, ordered):
    frame["x"] = pd.Categorical.from_codes(blobs[1], levels, ordered=ordered)
    model = PfkMeans().fit(frame)
    assert model.result_["measures"][-1]["kind"] == ("ordered" if ordered else "category")
    assert model.result_["warnings"] == []
    if ordered:
        assert_allclose(model.cluster_centers_[model.labels_, -1], blobs[1] + 1)
    else:
        assert_allclose(np.sort(model.cluster_centers_[:, 4:]), [[0, 0, 1]] * 3, atol=1e-9)
    for rows in (frame[:1], frame[:1].astype({"x": object}), frame.astype({"x": object})):
        assert_array_equal(model.transform(rows), model.transform(frame)[: len(rows)])
    assert_array_equal(model.set_params(warm_start=True).fit(frame).predict(frame), model.labels_)


def test_a_word_among_numbers_does_not_make_them_text(frame, tmp_path):
    frame.astype(object).replace({frame["age"].iloc[3]: "?", frame["spend"].iloc[9]: "lost"}).to_csv(
        tmp_path / "rows.csv", index=False
    )
    model = PfkMeans(3).fit(pd.read_csv(tmp_path / "rows.csv"))
    assert model.result_["columns"] == list(frame)
    assert_array_equal(model.labels_, PfkMeans(3).fit_predict(tmp_path / "rows.csv"))


def test_other_types_of_pandas(typed, blobs):
    frame = pd.DataFrame(
        {
            "band": pd.cut(typed["stay"].dt.total_seconds(), [-1, 50, 150, 250]),
            "joined": typed["signup"].dt.tz_localize(None).dt.to_period("D"),
            "birth": [datetime.date(1950 + 20 * group, 1, 1 + at % 28) for at, group in enumerate(blobs[1])],
            "mixed": [["a", "b", 2.5][group] for group in blobs[1]],
        }
    )
    kinds = {measure["column"]: measure["kind"] for measure in PfkMeans().fit(frame).result_["measures"]}
    assert kinds == {"band": "ordered", "joined": "date", "birth": "date", "mixed": "category"}


def test_an_array_of_objects_keeps_its_words_and_numbers(typed):
    frame = typed[["spend", "plan"]].astype({"spend": float})
    model = PfkMeans().fit(frame.to_numpy())
    assert {measure["kind"] for measure in model.result_["measures"]} == {"number", "category"}
    assert not hasattr(model, "feature_names_in_")
    for rows in (frame, frame.to_numpy().tolist()):
        assert_array_equal(model.predict(rows), model.labels_)
    by_name = PfkMeans().fit(frame)
    assert_array_equal(by_name.predict(frame.to_numpy()), by_name.labels_)


def test_a_label_that_is_a_number_names_its_column(X):
    assert PfkMeans(3, columns=[0, 1]).fit(pd.DataFrame(X)).center_columns_ == ["0", "1"]
    assert PfkMeans(3, columns=range(1, 3)).fit(X).center_columns_ == ["column1", "column2"]


def test_one_row_or_none(frame):
    model = PfkMeans(3).fit(frame)
    for row in (frame[5:6], frame.iloc[5], frame.iloc[5].to_dict(), frame[5:6].iloc[:, ::-1]):
        assert_array_equal(model.transform(row), model.transform(frame.to_numpy())[5:6])
    for none in (frame[:0], frame.to_numpy()[:0]):
        assert model.predict(none).shape == (0,)
        assert model.transform(none).shape == (0, 3)
        assert list(model.details(none)) == list(model.details(frame))


def test_texts(examples, pfk):
    path = examples / "messages.txt"
    texts = path.read_text().splitlines()
    model = PfkMeans().fit(texts)
    assert_array_equal(model.labels_, pfk.labels(path, "--no-header"))
    for hold in (list, np.array, pa.array, pl.Series, lambda own: pd.Series(own, name="body")):
        assert_array_equal(model.predict(hold(texts[:5])), model.labels_[:5])
    assert len(model.predict([str(path)])) == 1, "a text that names a file stays a text"
    assert len(model.predict([path])) > 1


def test_paths(frame, tmp_path, monkeypatch):
    expected = PfkMeans(3).fit(frame)
    paths = [tmp_path / "a.parquet", tmp_path / "b.parquet"]
    frame[:100].to_parquet(paths[0], index=False)
    frame[100:].to_parquet(paths[1], index=False)
    monkeypatch.chdir(tmp_path)
    for given in (paths, ["a.parquet", "b.parquet"], tmp_path, "."):
        model = PfkMeans(3).fit(given)
        assert_array_equal(model.labels_, expected.labels_)
        assert_array_equal(model.predict(given), expected.labels_)
        assert list(model.feature_names_in_) == list(frame)
    with pytest.raises(ValueError, match="c.parquet"):
        PfkMeans(3).fit(["a.parquet", "c.parquet"])
    with pytest.raises(ValueError, match="sample_weight cannot go with a path"):
        PfkMeans(3).fit(paths, sample_weight=np.ones(300))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (None, "not NoneType"),
        ([], "Reshape your data"),
        ([1.0, 2.0], "Reshape your data"),
        ([[1, 2], [3]], "same number of values"),
        (np.zeros((2, 2, 2)), "must have 2 dimensions"),
        (pd.DataFrame({"a": []}), "no rows"),
        (pd.DataFrame({"a": [1j, 2j]}), "Complex data"),
        (sparse.eye(20_000), "TruncatedSVD"),
    ],
)
def test_what_is_no_table_is_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        PfkMeans(2).fit(rows)
