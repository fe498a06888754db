"""The estimator's parameters as the engine's options. The engine checks them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from ._engine import InputError
from ._options import OPTIONS, READING
from ._rows import Columns, Files, Matrix, Rows, Weights, name_of

Options = dict[str, Any]

COLUMN_LISTS = ("columns", "exclude", "log", "label", "weight")
CHOOSING = ("columns", "exclude", "label", "weight")
BY_COLUMN = ("kinds", "column_weights")

# What every call on this machine takes. A master has its own.
RESOURCES = ("threads", "memory_mb", "scratch_dir")
# A model stands for the parameters that made it. These it does not keep, so a fit from it is told them again.
EVERY_FIT = (*READING, *RESOURCES, "label", "max_iter", "stop", "tol", "random_state", "partitions")
EVERY_UPDATE = (*EVERY_FIT, "decay", "refine")
EVERY_REFIT = (*EVERY_FIT, "min_k", "max_k", "mean_distance", "pfk_position")


def plain_values(estimator: object, names: Iterable[str] = OPTIONS) -> Options:
    """By parameter, in the types of JSON where they have one."""
    return {name: _plain(getattr(estimator, name)) for name in names}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, pd.DataFrame):
        return value.rename(columns=name_of).to_dict("records")
    if isinstance(value, Mapping):
        return {key: _plain(own) for key, own in value.items()}
    if isinstance(value, list | range | set):
        return [_plain(own) for own in value]
    return value.tolist() if hasattr(value, "tolist") else value


def given(values: Options) -> Options:
    """Without those that are at their default, which the engine knows."""
    return {name: value for name, value in values.items() if value not in (None, OPTIONS[name][1])}


def beyond_model(values: Options, earlier: Options, *, update: bool) -> Options:
    """Those for a fit from a model that the `earlier` values made. The engine refuses a change that it cannot follow."""
    always = EVERY_UPDATE if update else EVERY_REFIT
    changed = {
        name: value
        for name, value in values.items()
        if value is not None and name not in (*always, "decay") and not callable(value)
        if value != earlier[name]
    }
    return changed | given({name: values[name] for name in always})


def options_of(values: Options, rows: Rows) -> Options:
    options = {OPTIONS[name][0]: value for name, value in values.items()}
    labels = getattr(rows, "labels", None) or ()
    for name in values:
        option = OPTIONS[name][0]
        if name in COLUMN_LISTS:
            options[option] = _columns(values[name], labels)
        elif name in BY_COLUMN and isinstance(values[name], dict):
            options[option] = {name_of(column): own for column, own in values[name].items()}
    if options.get("runs") == "auto":
        del options["runs"]
    if isinstance(seed := options.get("seed"), np.random.RandomState | np.random.Generator):
        options["seed"] = int.from_bytes(seed.bytes(4), "little")
    if "init" in options:
        _settle_start(options, rows)
    return options


def _columns(refs: Any, labels: Sequence[Any]) -> Any:
    """A column's label wins over a position, also where it is a number."""
    if not isinstance(refs, list) and refs in labels:
        return name_of(refs)
    if isinstance(refs, int) and refs < 1:
        raise InputError(f"There is no column {refs}: positions of columns count from 1.")
    return [_columns(ref, labels) for ref in refs] if isinstance(refs, list | tuple) else refs


def _settle_start(options: Options, rows: Rows) -> None:
    init = options.pop("init")
    if callable(init):
        if isinstance(rows, Files) or not isinstance(options.get("k"), int):
            raise InputError(
                "A function as init needs a number as n_clusters, and rows that are not in a file."
            )
        X = rows.values if isinstance(rows, Matrix) else np.column_stack(rows.values)
        init = _plain(init(X, options["k"], random_state=check_random_state(options.get("seed", 0))))
    if isinstance(init, str):
        options["init"] = "kmeans++" if init == "k-means++" else init
    else:
        options["centers"] = init
        if _covers_frame(init, rows) and options.keys().isdisjoint(CHOOSING):
            options["columns"] = list(range(1, len(init[0]) + 1))


def _covers_frame(centers: Any, rows: Rows) -> bool:
    """Whether they have a value for each column of a frame of numbers, of which a fit might leave some out."""
    if not (isinstance(rows, Columns) and isinstance(centers, list | tuple) and centers):
        return False
    return np.shape(centers[0]) == (rows.shape[1],) and _is_numbers(rows)


def _is_numbers(rows: Columns) -> bool:
    return all(rows.numbers(at) is not None for at in range(rows.shape[1]))


def keep_constant_columns(options: Options, rows: Rows) -> None:
    """The first batch of plain k-means settles the columns, and one that is constant there may vary later."""
    is_plain = isinstance(options.get("k"), int) and options.get("scale") != "auto"
    if is_plain and isinstance(rows, Columns) and options.keys().isdisjoint(CHOOSING) and _is_numbers(rows):
        options["columns"] = list(range(1, rows.shape[1] + 1))


def weights_of(sample_weight: Any, rows: int) -> Weights:
    weights = np.asarray(sample_weight, dtype=np.float64)
    if weights.ndim == 0:
        weights = np.full(rows, weights)
    if weights.shape != (rows,):
        raise ValueError(f"sample_weight has the shape {weights.shape}, but X has {rows} rows.")
    # The engine would name a column that the user has never seen.
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise ValueError("sample_weight must be finite and not negative, and its weights cannot all be zero.")
    return weights
