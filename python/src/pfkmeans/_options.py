"""The estimator's parameters. scripts/python-options.js writes this file from the option schema."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

# By parameter: the engine's name for it, and its default.
OPTIONS: dict[str, tuple[str, object]] = {
    "n_clusters": ("k", "auto"),
    "min_k": ("minK", None),
    "max_k": ("maxK", None),
    "shape": ("shape", None),
    "min_size": ("minSize", None),
    "max_size": ("maxSize", None),
    "equal_sizes": ("equalSizes", None),
    "columns": ("columns", None),
    "exclude": ("exclude", None),
    "label": ("label", None),
    "weight": ("weight", None),
    "distance": ("distance", "euclidean"),
    "scale": ("scale", None),
    "log": ("log", None),
    "missing": ("missing", None),
    "categorical": ("categorical", None),
    "kinds": ("kinds", None),
    "column_weights": ("columnWeights", None),
    "embed": ("embed", None),
    "mean_distance": ("meanDistance", None),
    "pfk_position": ("pfkPosition", None),
    "effort": ("effort", "normal"),
    "init": ("init", None),
    "init_rounds": ("initRounds", None),
    "oversampling": ("oversampling", None),
    "decay": ("decay", None),
    "refine": ("refine", True),
    "n_init": ("runs", "auto"),
    "max_iter": ("maxIter", 300),
    "stop": ("stop", None),
    "tol": ("tol", None),
    "random_state": ("seed", None),
    "threads": ("threads", None),
    "partitions": ("partitions", None),
    "delimiter": ("delimiter", None),
    "decimal": ("decimal", None),
    "encoding": ("encoding", None),
    "header": ("header", None),
    "header_row": ("headerRow", None),
    "na": ("na", None),
    "sheet": ("sheet", None),
    "memory_mb": ("memoryMb", None),
    "scratch_dir": ("scratchDir", None),
}

# The parameters that say how a file is read.
READING = (
    "delimiter",
    "decimal",
    "encoding",
    "header",
    "header_row",
    "na",
    "sheet",
)


class Parameters:
    """
    Parameters
    ----------
    n_clusters : Literal["auto", "pfk"] | int, default="auto"
        Number of clusters, or how to find it (default: auto).
    min_k : int, default=None
        Fewest clusters for auto to find (default: 1).
    max_k : int, default=None
        Most clusters to find (default: 1000).
    shape : Literal["auto", "round", "free"], default=None
        Free follows rings, bands and hot spots; auto does so where round clusters are plainly wrong (default:
        auto when k is auto, otherwise round).
    min_size : float, default=None
        Fewest rows in a cluster, or its least weight where rows have one.
    max_size : float, default=None
        Most rows in a cluster, or its greatest weight where rows have one.
    equal_sizes : bool, default=None
        Give every cluster the same number of rows, or the same weight.
    columns : str | Sequence[str | int], default=None
        Columns to use: names, positions from 1, or ranges such as 1-7.
    exclude : str | Sequence[str | int], default=None
        Columns to leave out.
    label : str | int, default=None
        Known classes: not clustered, but compared with the clusters.
    weight : str | int, default=None
        How much each row counts.
    distance : Literal["euclidean", "cosine"], default="euclidean"
        Cosine compares the directions of rows and ignores their lengths.
    scale : Literal["auto", "none", "minmax", "standard"], default=None
        How to put the columns on one scale (default: auto when k is auto and the distance Euclidean,
        otherwise none).
    log : str | Sequence[str | int], default=None
        Columns to cluster by their logarithm.
    missing : Literal["auto", "skip", "mean", "error"], default=None
        What to do with a row that lacks a value (default: auto, which places it by the values that it has,
        when the scale is auto, otherwise skip).
    categorical : Literal["auto", "drop", "onehot"], default=None
        What to do with columns that are not amounts (default: auto, which uses categories, flags, ordered
        answers, dates, cycles and places, when the scale is auto, otherwise drop).
    kinds : Mapping[Any, str], default=None
        Take a column for a number, category, flag, ordered:low<mid<high, date, cycle:24, latitude or
        longitude.
    column_weights : Mapping[Any, float], default=None
        How much a column counts, against 1 for the others; 0 leaves it out.
    embed : str, default=None
        Cluster free text by its meaning, with a sentence model: its name on Hugging Face, perhaps with
        @REVISION, or a folder.
    mean_distance : Literal["exact", "sample", "blocks"], default=None
        How Pfk-means gets its radius (default: exact up to 20,000 rows, then estimated).
    pfk_position : float, default=None
        Take each next Pfk seed at this quantile of distance, not at the mean.
    effort : Literal["fast", "normal", "best"], default="normal"
        How much time to spend on a lower cost.
    init : Literal["auto", "two-level", "kmeans-parallel", "kmeans++", "random", "uniform", "k-means++"] |
    ArrayLike | Callable[..., ArrayLike], default=None
        How to start for a given k (default: auto, which picks by size). It also takes the centres themselves,
        or a function of X, n_clusters and random_state that gives them.
    init_rounds : Literal["log"] | int, default=None
        Rounds of k-means|| (default: 5).
    oversampling : float, default=None
        Rows that a round of k-means|| expects to keep (default: 2k).
    decay : float, default=None
        How much the earlier rows count in an update, from 0 to 1 (default: 1). An update is a call of
        partial_fit.
    refine : bool, default=True
        Move badly placed centres before the last iterations.
    n_init : int | Literal["auto"], default="auto"
        Start this many times and keep the best. "auto" is 1.
    max_iter : int, default=300
        Most Lloyd iterations.
    stop : Literal["auto", "shift", "cost"], default=None
        End when iterations no longer pay, when no centre moves by more than tol, or when the cost falls by
        less than that fraction (default: auto, or shift with tol or an unrefined start of your choice).
    tol : float, default=None
        Threshold of the stopping rule; 0 runs until no row moves.
    random_state : int | np.random.RandomState | np.random.Generator, default=None
        Seed of random starts and samples; the search for k does not follow it. None is 0, so a fit always
        repeats. A generator gives a new seed for each fit.
    threads : int, default=None
        Threads of an embedded run (default: all cores).
    partitions : int, default=None
        Pieces to cut the work into (default: a few MB each).
    delimiter : str, default=None
        Field separator, or tab or space (detected unless given).
    decimal : Literal[".", ",", "point", "comma"], default=None
        Decimal mark, also as "." or "," (detected unless given).
    encoding : str, default=None
        Text encoding, such as windows-1250 (detected unless given).
    header : bool, default=None
        The first row holds names (detected unless given).
    header_row : int, default=None
        The line that holds the names; those above it are skipped.
    na : str | Sequence[str | float], default=None
        Further spellings of a missing value, such as -999.
    sheet : str | int, default=None
        Sheet of a workbook, or file in a zip or .npz, by name or from 1 (detected unless given).
    memory_mb : int, default=None
        Memory for the table and the work on it, in MiB (default: three fifths of all).
    scratch_dir : str | os.PathLike[str], default=None
        Where to keep what that memory cannot hold (default: $TMPDIR).
    warm_start : bool | Literal["search"], default=False
        Fit again from the model, if there is one, keeping its preparation, numbers and names. "search" also
        looks anew for the best clusters, as many as n_clusters says.
    report : bool, default=None
        Have a fit gather what the report needs (default: only in a notebook).
    verbose : int, default=None
        Show progress (default: of long work, on a terminal or in a notebook).
    server : str, default=None
        The URL of a master to run on.
    token : str, default=None
        The master's access token (default: $PFK_TOKEN).
    keep_job : bool, default=None
        Leave the job and its rows on the master (default: yes, but not for partial_fit, nor for the clones
        that a grid search makes).
    copy_x : bool, default=True
        Has no effect: X is never changed.
    algorithm : str, default="lloyd"
        Has no effect: the kernel chooses, and the answer is the same.
    """

    def __init__(
        self,
        n_clusters: Literal["auto", "pfk"] | int = "auto",
        *,
        min_k: int | None = None,
        max_k: int | None = None,
        shape: Literal["auto", "round", "free"] | None = None,
        min_size: float | None = None,
        max_size: float | None = None,
        equal_sizes: bool | None = None,
        columns: str | Sequence[str | int] | None = None,
        exclude: str | Sequence[str | int] | None = None,
        label: str | int | None = None,
        weight: str | int | None = None,
        distance: Literal["euclidean", "cosine"] = "euclidean",
        scale: Literal["auto", "none", "minmax", "standard"] | None = None,
        log: str | Sequence[str | int] | None = None,
        missing: Literal["auto", "skip", "mean", "error"] | None = None,
        categorical: Literal["auto", "drop", "onehot"] | None = None,
        kinds: Mapping[Any, str] | None = None,
        column_weights: Mapping[Any, float] | None = None,
        embed: str | None = None,
        mean_distance: Literal["exact", "sample", "blocks"] | None = None,
        pfk_position: float | None = None,
        effort: Literal["fast", "normal", "best"] = "normal",
        init: Literal["auto", "two-level", "kmeans-parallel", "kmeans++", "random", "uniform", "k-means++"]
        | ArrayLike
        | Callable[..., ArrayLike]
        | None = None,
        init_rounds: Literal["log"] | int | None = None,
        oversampling: float | None = None,
        decay: float | None = None,
        refine: bool = True,
        n_init: int | Literal["auto"] = "auto",
        max_iter: int = 300,
        stop: Literal["auto", "shift", "cost"] | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        threads: int | None = None,
        partitions: int | None = None,
        delimiter: str | None = None,
        decimal: Literal[".", ",", "point", "comma"] | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        header_row: int | None = None,
        na: str | Sequence[str | float] | None = None,
        sheet: str | int | None = None,
        memory_mb: int | None = None,
        scratch_dir: str | os.PathLike[str] | None = None,
        warm_start: bool | Literal["search"] = False,
        report: bool | None = None,
        verbose: int | None = None,
        server: str | None = None,
        token: str | None = None,
        keep_job: bool | None = None,
        copy_x: bool = True,
        algorithm: str = "lloyd",
    ) -> None:
        self.n_clusters = n_clusters
        self.min_k = min_k
        self.max_k = max_k
        self.shape = shape
        self.min_size = min_size
        self.max_size = max_size
        self.equal_sizes = equal_sizes
        self.columns = columns
        self.exclude = exclude
        self.label = label
        self.weight = weight
        self.distance = distance
        self.scale = scale
        self.log = log
        self.missing = missing
        self.categorical = categorical
        self.kinds = kinds
        self.column_weights = column_weights
        self.embed = embed
        self.mean_distance = mean_distance
        self.pfk_position = pfk_position
        self.effort = effort
        self.init = init
        self.init_rounds = init_rounds
        self.oversampling = oversampling
        self.decay = decay
        self.refine = refine
        self.n_init = n_init
        self.max_iter = max_iter
        self.stop = stop
        self.tol = tol
        self.random_state = random_state
        self.threads = threads
        self.partitions = partitions
        self.delimiter = delimiter
        self.decimal = decimal
        self.encoding = encoding
        self.header = header
        self.header_row = header_row
        self.na = na
        self.sheet = sheet
        self.memory_mb = memory_mb
        self.scratch_dir = scratch_dir
        self.warm_start = warm_start
        self.report = report
        self.verbose = verbose
        self.server = server
        self.token = token
        self.keep_job = keep_job
        self.copy_x = copy_x
        self.algorithm = algorithm
