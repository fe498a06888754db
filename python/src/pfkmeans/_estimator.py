"""The scikit-learn estimator."""

from __future__ import annotations

import copy
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_html_repr

from . import _engine
from ._display import Drift, Progress, framed, in_notebook
from ._engine import InputError, ModelRef, Reply, Server, Table
from ._messages import in_python, warn
from ._model import UNASKED, Model, facts_of
from ._options import OPTIONS, READING, Parameters
from ._request import (
    RESOURCES,
    Options,
    beyond_model,
    given,
    keep_constant_columns,
    options_of,
    plain_values,
    weights_of,
)
from ._rows import Columns, Files, Rows, rows_of

if TYPE_CHECKING:
    from typing_extensions import Self


MOST_NAMED = 10


class _Token(str):
    """scikit-learn shows a parameter by its repr, in text and in diagrams, and so inside a Pipeline too."""

    def __repr__(self) -> str:
        return "'***'"


class PfkMeans(Parameters, ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """K-means that finds k and prepares the columns by itself. With a number of clusters it replaces KMeans.

    X may be an array, a sparse matrix, a pandas or Polars frame, an Arrow table, a list of rows or of texts, a
    path or a list of paths. docs/guide/python.md is the guide.

    Attributes
    ----------
    n_clusters_ : int
        The number of clusters. The largest is cluster 0.
    cluster_centers_ : ndarray of shape (n_clusters_, len(center_columns_))
        The centres, in the data's own units.
    center_columns_ : list of str
        The columns of the centres. A column of categories has one such as "plan=basic" for each.
    cluster_names_ : list of str
        Your name for each cluster, or else a few words on what sets it apart.
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, or -1 where a row was skipped.
    inertia_ : float
        The weighted sum of squared distances from the rows to their centres, in the scaled space.
    n_iter_ : int
        Lloyd iterations on all rows.
    result_ : dict
        All that `pfk fit --json` prints.
    job_id_ : str or None
        The job that a master keeps of the fit.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if all are strings.
    """

    __doc__ = (__doc__ or "") + (Parameters.__doc__ or "")

    n_clusters_: int
    center_columns_: list[str]
    labels_: NDArray[np.int32]
    inertia_: float
    n_iter_: int
    result_: dict[str, Any]
    job_id_: str | None
    n_features_in_: int
    feature_names_in_: NDArray[np.object_]

    _model: Model | None = None
    _centers: NDArray[np.floating[Any]]
    # The parameters as they were when the model was made.
    _fitted_with: Options
    _report_data: dict[str, Any] | None = None
    # The master that has `job_id_`, if this process can use that job.
    _job_server: str | None = None
    _is_clone = False

    def fit(self, X: Any, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster the rows of X. `y` is ignored. A row of weight 3 counts as three copies."""
        self._fit(self._rows_to_fit(X, sample_weight), sample_weight, update=False)
        return self

    def partial_fit(self, X: Any, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Add a batch of rows to those that the model has seen, which count `decay` times as much as before.

        The first batch is fitted as by `fit`, and settles k and the columns. `labels_` and `inertia_` are those of
        the last batch.
        """
        self._fit(self._rows_to_fit(X, sample_weight, update=True), sample_weight, update=True)
        return self

    def fit_predict(
        self, X: Any, y: object = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.int32]:
        """Cluster the rows of X, and give the cluster of each."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def fit_transform(self, X: Any, y: object = None, sample_weight: ArrayLike | None = None) -> Any:
        """Cluster the rows of X, and give their distances to all clusters."""
        # A stream can be read only once.
        rows = self._rows_to_fit(X, sample_weight)
        return self.fit(rows, sample_weight=sample_weight)._distances(rows)

    def predict(self, X: Any) -> NDArray[np.int32]:
        """The cluster of each row, or -1 where a row is skipped."""
        return self._apply("predict", self._fitted().new_rows(X)).arrays["labels"]

    def transform(self, X: Any) -> Any:
        """The distance from each row to each cluster in the scaled space, or NaN where a row is skipped."""
        return self._distances(X)

    def score(self, X: Any, y: object = None, sample_weight: ArrayLike | None = None) -> float:
        """Minus the cost of X, as `inertia_` measures it. Rows that are skipped add nothing."""
        model = self._fitted()
        rows = model.new_rows(X)
        distances = self._apply("predict", rows).arrays["distances"]
        costs = 2 * distances if model.facts["distance"] == "cosine" else distances**2
        if sample_weight is not None:
            costs *= weights_of(sample_weight, len(costs))
        elif (weights := model.weights_in(rows)) is not None:
            costs *= weights
        return -float(np.nansum(costs))

    def details(self, X: Any) -> pd.DataFrame:
        """For each row, its cluster and how far to trust that: the columns of `pfk predict --details`."""
        model = self._fitted()
        reply = self._apply("predict", model.new_rows(X), details=True)
        # No rows have no details.
        arrays, labels = defaultdict(lambda: np.empty(0), reply.arrays), reply.arrays["labels"]
        names = [name or f"Cluster {at}" for at, name in enumerate(model.facts.get("names") or [])]
        columns = {
            "cluster": labels,
            "distance": arrays["distances"],
            **({"cluster_name": np.array([*names, None], dtype=object)[labels]} if names else {}),
            "second_cluster": arrays["secondCluster"],
            "confidence": arrays["confidence"],
            "outlier_score": arrays["outlierScore"],
            "outlier": arrays["outlier"].astype(bool),
            "outlier_reason": [reason or None for reason in reply.value.get("outlierReason", [])],
        }
        return pd.DataFrame(columns, index=X.index if isinstance(X, pd.DataFrame | pd.Series) else None)

    def summary(self) -> pd.DataFrame:
        """A row for each cluster: its name, its rows, their share and its centre."""
        return self._fitted().summary()

    def drift(self, X: Any) -> dict[str, Any]:
        """Whether the rows of X differ from those that the model has seen: what `pfk drift --json` prints."""
        found = Drift(self._apply("drift", self._fitted().new_rows(X), page=in_notebook()).value)
        found.page = found.pop("html", None)
        found["advice"] = [in_python(advice) for advice in found["advice"]]
        return found

    def to_sql(self, table: str, dialect: Literal["sqlite", "postgres", "duckdb"]) -> str:
        """One SELECT that gives the rows of a table in a database their clusters."""
        reply = self._on_model("sql", {"table": table, "dialect": dialect})
        warn(reply.value["warnings"])
        return str(reply.value["sql"])

    def name_clusters(self, names: Mapping[int, str | None] | Sequence[str | None]) -> Self:
        """Give names to some clusters, as in `{0: "Loyal"}`. None takes a name away. A refit keeps them."""
        if isinstance(names, Mapping | pd.Series):
            reply = self._on_model("name", {"names": {str(at): name for at, name in names.items()}})
        else:
            reply = self._on_model("name", {"names": names})
        model = self._fitted()
        self._model = replace(model, ref=_model_in(reply), facts=model.facts | reply.value)
        return self

    @property
    def cluster_names_(self) -> list[str]:
        return self._fitted().names

    @cluster_names_.setter
    def cluster_names_(self, names: Mapping[int, str | None] | Sequence[str | None]) -> None:
        self.name_clusters(names)

    @property
    def cluster_centers_(self) -> NDArray[np.floating[Any]]:
        self._fitted()
        centers = self._centers.view()
        # An edit would not reach the model.
        centers.flags.writeable = False
        return centers

    @cluster_centers_.setter
    def cluster_centers_(self, centers: ArrayLike) -> None:
        raise AttributeError("A model's centres cannot be set. Fit with init=centers and max_iter=0.")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file, which `load` and the `pfk` command read."""
        Path(path).expanduser().write_text(self._fitted().ref.text, encoding="utf-8")

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one HTML file. Outside a notebook, the fit needs `report=True`."""
        Path(path).expanduser().write_text(self._report_page(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str], **params: Any) -> Self:
        """A fitted estimator with these parameters, from the file of `save` or of `pfk fit --model`.

        The file holds no rows, so there are no `labels_`, `inertia_`, `n_iter_` or `result_`.
        """
        ref = ModelRef(Path(path).expanduser().read_text(encoding="utf-8-sig", errors="replace"))
        try:
            return cls(**params)._load(ref)
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}", error.code) from None

    def publish(self, name: str) -> dict[str, Any]:
        """Have the master at `server` serve the model under this name, in place of any that has it."""
        return self._call("publish", {"name": name}, None, self._fitted().ref, self._master()).value

    @classmethod
    def published(cls, name: str, **params: Any) -> Self:
        """As `load`, with the model that the master at `server` now serves under this name."""
        estimator = cls(**params)
        ref = estimator._call("published", {"name": name}, server=estimator._master()).model
        assert ref is not None
        return estimator._load(ref)

    def _load(self, ref: ModelRef) -> Self:
        model = Model.of(ref, facts_of(ref, self._call("check", {}, model=ref).value))
        self._adopt(model, model.facts["columns"], model.facts["centers"].copy())
        self._note_inputs(model.inputs if model.has_names else None)
        self._fitted_with = {name: default for name, (_, default) in OPTIONS.items()}
        return self

    def _master(self) -> Server:
        if (server := self._server()) is None:
            raise ValueError("Published models are on a master. Give its URL as server.")
        return server

    def _fitted(self) -> Model:
        if self._model is None:
            raise NotFittedError(f"This {type(self).__name__} instance is not fitted yet. Call fit first.")
        return self._model

    def _start(self, update: bool) -> Model | None:
        return self._model if update or self.warm_start else None

    def _rows_to_fit(self, X: Any, sample_weight: ArrayLike | None, *, update: bool = False) -> Rows:
        start = self._start(update)
        return start.new_rows(X, weighted=sample_weight is not None) if start else rows_of(X)

    def _fit(self, rows: Rows, sample_weight: ArrayLike | None, *, update: bool) -> None:
        start, values = self._start(update), plain_values(self)
        if start:
            options = options_of(beyond_model(values, self._fitted_with, update=update), rows)
        else:
            options = options_of(given(values | {"decay": None}), rows)
        if start and update:
            options["update"] = True
        elif not start and (update or self.warm_start):
            keep_constant_columns(options, rows)
        elif start and self.warm_start == "search":
            options["k"] = values["n_clusters"]
        if (in_notebook() and not update) if self.report is None else self.report:
            options["keepReport"] = True
        keeps_job = not (update or self._is_clone) if self.keep_job is None else self.keep_job
        if self.server and not keeps_job:
            options["rm"] = True

        if sample_weight is None:
            table: Table = rows.table()
        elif isinstance(rows, Files) or self.weight is not None:
            raise ValueError(
                "sample_weight cannot go with a path, nor with weight, which names a column of weights."
            )
        else:
            options["weight"] = rows.weight_name()
            table = rows.table(weights_of(sample_weight, rows.shape[0]))

        reply = self._call("fit", options, table, start.ref if start else None, self._server())
        result, ref, labels = reply.value, _model_in(reply), reply.arrays["labels"]
        facts = facts_of(ref, self._call("check", {}, model=ref).value)
        model = replace(start, ref=ref, facts=facts) if start else Model.of(ref, facts, rows)
        columns = self.center_columns_ if start else model.center_columns(result, rows)
        centers = model.centers(columns, rows, labels)

        # Nothing has changed so far, so a fit that fails or is interrupted leaves the earlier one.
        self._adopt(model, columns, centers.astype(np.float32) if rows.is_single else centers)
        if not start:
            from_file = model.inputs if model.has_names else None
            self._note_inputs(rows.labels if isinstance(rows, Columns) else from_file)
        self._fitted_with = values
        self._report_data = result.pop("report", None)
        if self.server and keeps_job:
            self.job_id_, self._job_server = result["jobId"], self.server
        self.labels_, self.inertia_, self.n_iter_ = labels, float(result["cost"]), result["iterations"]
        self.result_ = result
        _warn_of(result)
        if not start:
            _warn_of_plain_fit(result, options, update)

    def _adopt(self, model: Model, columns: list[str], centers: NDArray[np.floating[Any]]) -> None:
        self._model, self.center_columns_, self._centers = model, columns, centers
        self.n_clusters_ = self._n_features_out = len(centers)
        self.job_id_ = self._job_server = None

    def _note_inputs(self, labels: Sequence[Any] | None) -> None:
        self.n_features_in_ = len(self._fitted().inputs)
        self.__dict__.pop("feature_names_in_", None)
        if labels is not None and all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, dtype=object)

    def _distances(self, X: Any) -> NDArray[np.floating[Any]]:
        rows = self._fitted().new_rows(X)
        distances = self._apply("transform", rows).arrays["distances"]
        return distances.astype(np.float32) if rows.is_single else distances

    def _apply(self, op: str, rows: Rows, **more: object) -> Reply:
        values = given(plain_values(self, (*READING, *RESOURCES) if isinstance(rows, Files) else RESOURCES))
        options = options_of(values, rows) if values else {}
        reply = self._on_model(op, options | more, rows)
        _warn_of(reply.value)
        return reply

    def _on_model(self, op: str, options: Options, rows: Rows | None = None) -> Reply:
        """On the master while it has the fit's job, and otherwise here: the answer is the same."""
        ref = self._fitted().ref
        if self._job_server is not None and self._job_server == self.server and op != "transform":
            try:
                return self._call(
                    op, options | {"jobId": self.job_id_}, rows.table() if rows else None, ref, self._server()
                )
            except InputError as error:
                if error.code != "not_found":
                    raise
            self._job_server = None
            warn([f"The master no longer has job {self.job_id_}, so its model is used on this machine."])
        return self._call(op, options, rows.table() if rows else None, ref)

    def _server(self) -> Server | None:
        return Server(self.server, self.token) if self.server else None

    def _call(
        self,
        op: str,
        options: Options,
        table: Table = None,
        model: ModelRef | None = None,
        server: Server | None = None,
    ) -> Reply:
        progress = Progress(self.verbose)
        on_progress = progress if server or (progress.is_on and table) else None
        try:
            return _engine.call(op, options, table=table, model=model, server=server, on_progress=on_progress)
        except InputError as error:
            message = " ".join(map(in_python, [str(error), *error.warnings]))
            raise InputError(message, error.code, error.warnings) from None
        finally:
            progress.close()

    def _report_page(self) -> str:
        names = self._fitted().facts.get("names")
        if self._report_data is None:
            raise ValueError("This fit gathered no report. Fit again with report=True.")
        return str(self._call("report", {"data": self._report_data, "names": names}).value["html"])

    def _repr_html_(self) -> str:
        if self._model is None:
            return str(estimator_html_repr(self))
        if self._report_data is None:
            return str(self.summary().to_html(max_rows=60, max_cols=20))
        return framed(self._report_page(), "Clusters")

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters, by name. The token is a string that does not show in its repr."""
        params: dict[str, Any] = super().get_params(deep)
        if type(self.token) is str:
            params["token"] = _Token(self.token)
        return params

    def __getstate__(self) -> dict[str, Any]:
        """A fitted estimator is pickled to be kept, and needs no master. One that is not goes to a worker to fit."""
        state = dict(super().__getstate__())
        return state if self._model is None else state | {"token": None, "_job_server": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = type(self).__new__(type(self))
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        return twin

    def __sklearn_clone__(self) -> Any:
        twin = super().__sklearn_clone__()
        twin._is_clone = True
        return twin

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = tags.input_tags
        inputs.sparse = inputs.string = True
        inputs.allow_nan = self.missing != "error"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _model_in(reply: Reply) -> ModelRef:
    if reply.model is None:
        raise _engine.EngineError("The engine gave no model.")
    return reply.model


def _warn_of(result: dict[str, Any]) -> None:
    """The command's summary counts the skipped rows, and Python prints none."""
    warn(result["warnings"])
    skipped = result.get("skippedRows")
    if skipped and not any(warning.startswith("Skipped") for warning in result["warnings"]):
        warn(
            [f"No cluster was given to {skipped:,} of {skipped + result['rows']:,} rows, whose label is -1."]
        )


def _warn_of_plain_fit(result: dict[str, Any], options: Options, update: bool) -> None:
    """Where it does less than KMeans would. The command's summary shows both, and Python prints none."""
    is_plain = isinstance(options.get("k"), int) and result["preparation"]["scale"] != "auto"
    idle = [own for own in result["ignoredColumns"] if own["reason"] in (*UNASKED, "text")]
    if is_plain and idle:
        named = ", ".join(f'"{own["name"]}" ({own["reason"]})' for own in idle[:MOST_NAMED])
        more = f" and {len(idle) - MOST_NAMED} more" if len(idle) > MOST_NAMED else ""
        warn([f'Not clustered: {named}{more}. Name the columns in `columns`, or say scale="auto".'])
    if update and is_plain and result["k"] < options["k"]:
        warn(["Later batches add no cluster. Start with a batch that has more distinct rows."])
