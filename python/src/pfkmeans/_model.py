"""A model as Python needs to know it: how new rows line up with it, and its clusters as a frame."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._engine import InputError, ModelRef
from ._rows import WEIGHT_COLUMN, Columns, Files, Matrix, Rows, default_names, rows_of

# Why a fit may leave out a column of numbers without being told to.
UNASKED = ("constant", "identifier", "date", "empty", "mostly-empty")
# A frame of up to so many cells may be copied.
FEW_CELLS = 1 << 16


def facts_of(ref: ModelRef, checked: dict[str, Any]) -> dict[str, Any]:
    """What the engine's `check` says of a model, and the few fields of its file that Python reads."""
    stored = json.loads(ref.text)
    seen = stored.get("seen", {})
    return {
        **{field: checked[field] for field in ("k", "columns", "measures")},
        **{field: stored.get(field) for field in ("table", "distance", "names", "descriptions")},
        "centers": np.array(checked["centers"], dtype=np.float64),
        "columnsInUse": list(dict.fromkeys(measure["column"] for measure in checked["measures"])),
        "hasOnlyNumbers": all(measure["kind"] == "number" for measure in checked["measures"]),
        "sizes": seen.get("rows"),
        "weightColumn": seen.get("weightColumn"),
    }


@dataclass(frozen=True)
class Model:
    ref: ModelRef
    facts: dict[str, Any]
    # The engine's names for the columns of the fit's X.
    inputs: list[str]
    # Whether that X had names of its own.
    has_names: bool
    # Whether it was an array in memory, so that new arrays must be as wide.
    is_of_array: bool

    @staticmethod
    def of(ref: ModelRef, facts: dict[str, Any], rows: Rows | None = None) -> Model:
        if isinstance(rows, Matrix | Columns):
            has_names = isinstance(rows, Columns) and rows.labels is not None
            return Model(ref, facts, rows.names, has_names, not has_names)
        *others, last = columns = facts["table"]["columns"]
        is_added = last == facts.get("weightColumn") and (
            last.rstrip("_") == WEIGHT_COLUMN or not facts["table"]["header"]
        )
        inputs = others if is_added else columns
        return Model(ref, facts, inputs, inputs != default_names(len(inputs)), False)

    def new_rows(self, X: Any, *, weighted: bool = False) -> Rows:
        """Rows with no names get the model's, wherever the engine could not place them by their width."""
        if (
            isinstance(X, pd.Series)
            and len(self.facts["columnsInUse"]) > 1
            and self.facts["columnsInUse"][0] in X.index
        ):
            # One row of a frame.
            X = X.to_dict()
        if not weighted and (values := self._as_array(X)) is not None:
            return Matrix(values)
        rows = rows_of(X, expects_texts=len(self.facts["columnsInUse"]) == 1)
        if isinstance(rows, Files):
            return rows
        if isinstance(rows, Columns) and rows.labels is not None and not self._ignores_names(rows):
            return rows
        width, table, used = rows.shape[1], self.facts["table"], self.facts["columnsInUse"]
        layouts = [self.inputs] if self.is_of_array else [self.inputs, table.get("numeric", used), used]
        names = next((layout for layout in layouts if len(layout) == width), None)
        if names is None:
            raise ValueError(
                f"X has {width} features, but PfkMeans is expecting {len(self.inputs)} features as input."
            )
        if (
            isinstance(rows, Matrix)
            and rows.shape[0] > 0
            and not weighted
            and names in (table["columns"], used)
        ):
            return rows
        return rows.named(names)

    def _as_array(self, X: Any) -> NDArray[Any] | None:
        """A few rows of the fit's own columns of numbers, which are labelled much sooner as an array."""
        if not isinstance(X, pd.DataFrame) or not self.facts["hasOnlyNumbers"] or not 0 < X.size <= FEW_CELLS:
            return None
        if not X.columns.tolist() == self.inputs == self.facts["table"]["columns"]:
            return None
        values: NDArray[Any] = X.to_numpy()
        return values if values.dtype.char in "fdl" else None

    def _ignores_names(self, rows: Columns) -> bool:
        """As in scikit-learn, columns go by position unless both sides have names in words."""
        has_words = any(isinstance(label, str) for label in rows.labels or ())
        return not (self.has_names and has_words) and set(rows.names).isdisjoint(self.inputs)

    def numbers_in(self, rows: Rows, name: str) -> NDArray[Any] | None:
        """The values of one of the `inputs`, if these rows have it as numbers and in memory."""
        if isinstance(rows, Columns):
            return rows.numbers(rows.names.index(name)) if name in rows.names else None
        if isinstance(rows, Matrix) and rows.shape[1] == len(self.inputs):
            return rows.numbers(self.inputs.index(name))
        return None

    def weights_in(self, rows: Rows) -> NDArray[Any] | None:
        """The values of the column that the fit's `weight` named."""
        name = self.facts.get("weightColumn")
        if name is None or name not in self.inputs:
            return None
        if isinstance(rows, Files):
            raise InputError("To score a file by the model's column of weights, give that as sample_weight.")
        return self.numbers_in(rows, name)

    def center_columns(self, result: dict[str, Any], rows: Rows) -> list[str]:
        """Programs for KMeans count on a value for each column of a table of numbers, even one that is left out."""
        columns: list[str] = result["columns"]
        idle = [own["name"] for own in result["ignoredColumns"] if own["reason"] in UNASKED]
        is_plain = isinstance(rows, Matrix) or result["preparation"]["scale"] != "auto"
        if not (idle and is_plain and {*columns, *idle} == {*self.inputs}):
            return columns
        return columns if any(self.numbers_in(rows, name) is None for name in idle) else self.inputs

    def centers(self, columns: list[str], rows: Rows, labels: NDArray[Any]) -> NDArray[np.float64]:
        """In a column that was not clustered, they are the means of these rows."""
        centers = np.array(self.facts["centers"])
        if columns == self.facts["columns"]:
            return centers
        by_name = dict(zip(self.facts["columns"], centers.T, strict=True))
        for name in set(columns) - set(by_name):
            values = pd.Series(self.numbers_in(rows, name), range(len(labels)), dtype=np.float64)
            means = values.groupby(labels).mean().reindex(range(len(centers)), fill_value=values.mean())
            by_name[name] = means.to_numpy()
        return np.column_stack([by_name[name] for name in columns])

    @property
    def names(self) -> list[str]:
        k = self.facts["k"]
        own, described = (self.facts.get(field) or [None] * k for field in ("names", "descriptions"))
        return [own[at] or described[at] or f"Cluster {at}" for at in range(k)]

    def summary(self) -> pd.DataFrame:
        sizes = np.array(self.facts.get("sizes") or [np.nan] * self.facts["k"])
        table: dict[str, Any] = {"name": self.names, "rows": sizes, "share": sizes / sizes.sum()}
        centers = np.array(self.facts["centers"])
        for name, measure, values in zip(
            self.facts["columns"], self.facts["measures"], centers.T, strict=True
        ):
            if measure["kind"] == "text":
                continue
            while name in table:
                name += "_"
            is_date = measure["notation"]["as"] == "date"
            table[name] = np.round(values * 86400).astype("datetime64[s]") if is_date else values
        return pd.DataFrame(table).rename_axis("cluster")
