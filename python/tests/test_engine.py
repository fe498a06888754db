"""The engine's process: its life, its channel, and what it does under signals, threads and forks."""

import contextlib
import datetime
import io
import itertools
import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pfkmeans import _engine
from pfkmeans._engine import EngineError, InputError, ModelRef, Paths, Server, Stream, call

MB = 2**20
PATIENCE_S = 60


def header(rows, width):
    text = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {width}), }}"
    return b"\x93NUMPY\x01\x00\x76\x00" + text.ljust(0x75).encode() + b"\n"


def npy(X):
    return Stream("X", [header(*X.shape), X.data])


def arrow(table, batch_rows=None):
    sink = io.BytesIO()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, batch_rows)
    return Stream("X", [sink.getvalue()])


def noise(rows, width=8):
    return np.random.default_rng(0).normal(size=(rows, width))


def labels_of(model, X):
    return call("predict", {}, table=npy(X), model=model).arrays["labels"]


def engine_pid():
    call("schema", {})
    return _engine._engine.process._child.pid


def status(field, pid):
    return subprocess.run(
        ["ps", "-o", f"{field}=", "-p", str(pid)], capture_output=True, check=False
    ).stdout.strip()


def has_ended(pid):
    return status("stat", pid)[:1] in (b"", b"Z")


def soon(holds):
    deadline = time.monotonic() + PATIENCE_S
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.02)
    return holds()


@pytest.fixture(scope="module")
def fitted():
    X = noise(400)
    reply = call("fit", {"k": 5}, table=npy(X))
    return X, reply.model, reply.arrays["labels"]


@pytest.fixture
def same_engine():
    """The test must leave the engine running and able to answer."""
    pid = engine_pid()
    yield pid
    assert engine_pid() == pid


@contextlib.contextmanager
def script(code, **environment):
    """Another Python, as a terminal's job, that has printed the id of its engine and goes on with `code`."""
    start = "from test_engine import *\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    places = os.pathsep.join([str(Path(_engine.__file__).parents[1]), str(Path(__file__).parent)])
    with subprocess.Popen(
        [sys.executable, "-u", "-c", f"{start}print(engine_pid())\n{code}"],
        env={**os.environ, "PYTHONPATH": places, **environment},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as python:
        # So that no line is awaited for ever.
        watchdog = threading.Timer(2 * PATIENCE_S, python.kill)
        watchdog.start()
        try:
            yield python, int(python.stdout.readline())
        finally:
            watchdog.cancel()
            python.kill()


def fit_for_long(server=None):
    """Prints a line once the work is under way, and another when it has been interrupted."""
    under_way = threading.Event()

    def tell(progress):
        if progress["phase"] not in ("read", "prepare") and not under_way.is_set():
            under_way.set()
            print("working")

    options = {"k": 2000, "init": "random", "tol": 0, "maxIter": 9999, **({} if server else {"memoryMb": 8})}
    try:
        call("fit", options, table=npy(noise(200_000, 16)), server=server, on_progress=tell)
    except KeyboardInterrupt:
        print("interrupted")


# The channel


def test_a_stream_gives_what_its_file_gives(tmp_path, same_engine):
    X = noise(150_000)
    np.save(tmp_path / "X.npy", X)
    whole = header(*X.shape) + X.tobytes()
    cuts = [0, 1, 5, 5, 131, 70_001, 3 * MB + 1, len(whole)]
    table = pa.table({f"x{j}": X[:, j] for j in range(X.shape[1])})
    of_file = call("fit", {"k": 3, "maxIter": 3}, table=Paths([str(tmp_path / "X.npy")])).arrays
    for stream in (Stream("X", (whole[a:b] for a, b in itertools.pairwise(cuts))), arrow(table, 40_001)):
        arrays = call("fit", {"k": 3, "maxIter": 3}, table=stream).arrays
        assert_array_equal(arrays["labels"], of_file["labels"])
        assert_array_equal(arrays["distances"], of_file["distances"])


@pytest.mark.parametrize("options", [{}, {"distance": "cosine"}, {"equalSizes": True}, {"scale": "auto"}])
def test_one_row_gets_the_bits_that_it_gets_among_many(options):
    X = np.round(noise(2000), 1)
    model = call("fit", {"k": 80, **options}, table=npy(X)).model
    many = call("predict", {"details": True}, table=npy(X), model=model).arrays
    for row in range(0, len(X), 97):
        one = call("predict", {"details": True}, table=npy(X[row : row + 1]), model=model).arrays
        assert {name: own[0] for name, own in one.items()} == {name: own[row] for name, own in many.items()}


def test_transform_gives_the_distance_to_every_centre(fitted):
    X, model, labels = fitted
    rows = np.vstack([X, np.full((1, X.shape[1]), np.nan)])
    distances = call("transform", {}, table=npy(rows), model=model).arrays["distances"]
    centers = np.array(json.loads(model.text)["centers"])
    assert_allclose(distances, np.linalg.norm(rows[:, None] - centers, axis=2), rtol=1e-12)
    own = call("predict", {}, table=npy(X), model=model).arrays["distances"]
    assert_array_equal(distances[np.arange(len(X)), labels], own)


def test_arrow_types_are_read_as_what_they_are():
    random, rows = np.random.default_rng(1), 300
    gaps = random.random(rows) < 0.1
    days = [
        datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc) + datetime.timedelta(int(day))
        for day in random.integers(900, size=rows)
    ]
    counts = random.integers(1000, size=rows)
    table = pa.table(
        {
            "plan": pa.array(random.choice(["basic", "plus", "full"], rows), mask=gaps).dictionary_encode(),
            "active": pa.array(random.random(rows) < 0.5, mask=gaps),
            "joined": pa.array(days),
            "spend": pa.array(counts, mask=gaps),
        }
    )
    result = call("fit", {"k": 1, "scale": "auto"}, table=arrow(table, 77)).value
    kinds = {measure["column"]: measure["kind"] for measure in result["measures"]}
    assert kinds == {"plan": "category", "active": "flag", "joined": "date", "spend": "number"}
    assert result["centers"][0][result["columns"].index("spend")] == pytest.approx(counts[~gaps].mean())


def test_rows_are_asked_for_only_as_fast_as_they_are_read(fitted, same_engine):
    block, sent = noise(MB // 64), []

    def chunks():
        yield header(64 * len(block), block.shape[1])
        for _ in range(64):
            sent.append(len(block))
            yield block.data

    ahead = []
    call(
        "predict",
        {},
        table=Stream("X", chunks()),
        model=fitted[1],
        on_progress=lambda own: ahead.append(sum(sent) - own["done"]),
    )
    assert ahead and max(ahead) < 32 * len(block)


def test_a_refusal_ends_an_endless_table(same_engine):
    endless = itertools.chain([header(10**9, 8)], itertools.repeat(noise(1000).data))
    with pytest.raises(InputError, match="Invalid k") as refused:
        call("fit", {"k": 0}, table=Stream("X", endless))
    assert refused.value.code == "invalid_option"


@pytest.mark.parametrize("value", [float("nan"), object()])
def test_an_option_that_is_not_json_is_refused_by_name(value, same_engine):
    with pytest.raises(InputError, match="Invalid tol"):
        call("fit", {"tol": value}, table=npy(noise(9)))


def test_a_failing_generator_is_not_taken_for_the_end_of_the_table(same_engine):
    def chunks():
        # Without its last mark, this is a whole table.
        yield arrow(pa.table({"x": noise(50_000)[:, 0]})).chunks[0][:-8]
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        call("fit", {"k": 2}, table=Stream("X", chunks()))


@pytest.mark.parametrize("phase", ["read", "init"])
def test_a_failing_callback_stops_the_call(phase, same_engine):
    def fail(progress):
        if progress["phase"] == phase:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        call("fit", {"k": 3}, table=npy(noise(300_000)), on_progress=fail)


def test_a_callback_may_call_the_engine(fitted, same_engine):
    X, model, labels = fitted
    inner = []
    call("predict", {}, table=npy(X), model=model, on_progress=lambda _: inner.append(labels_of(model, X)))
    assert_array_equal(inner, [labels])


def test_what_the_engine_prints_is_kept_for_its_death(tmp_path, monkeypatch, fitted):
    X, model, labels = fitted
    chatter = "console.log('x'.repeat(1e6)); setInterval(() => console.log('out') || console.error('last words'), 1)"
    (tmp_path / "chatter.cjs").write_text(chatter)
    _engine._engine.stop()
    monkeypatch.setenv("NODE_OPTIONS", f'--require "{tmp_path / "chatter.cjs"}"')
    assert_array_equal(labels_of(model, X), labels)
    pid = engine_pid()
    monkeypatch.undo()
    with pytest.raises(EngineError, match=r"(?s)ended during the call, by signal 9.*last words"):
        call("fit", {"k": 50}, table=npy(noise(200_000)), on_progress=lambda _: os.kill(pid, signal.SIGKILL))
    assert_array_equal(labels_of(model, X), labels)


def test_the_engine_follows_the_folder_and_the_environment(tmp_path, monkeypatch, same_engine):
    np.save(tmp_path / "here.npy", noise(20))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PFK_KERNEL", "typescript")
    assert call("fit", {"k": 2}, table=Paths(["here.npy"])).value["kernel"] == "typescript"
    monkeypatch.undo()


def test_more_models_than_the_engine_keeps(fitted, same_engine):
    X, model, labels = fitted
    models = [
        call("name", {"names": {0: f"n{at}"}}, model=model).model for at in range(_engine._MOST_MODELS + 3)
    ]
    for at, own in [*enumerate(models), *enumerate(models)]:
        reply = call("predict", {}, table=npy(X[:2]), model=own)
        assert (reply.value["names"][0], *reply.arrays["labels"]) == (f"n{at}", *labels[:2])
    for _ in range(2):
        with pytest.raises(InputError, match="damaged"):
            call("check", {}, model=ModelRef(model.text[:-9]))


def test_memory_is_given_back(same_engine):
    X = noise(1_000_000, 32)
    before = int(status("rss", same_engine))
    call("fit", {"k": 2, "effort": "fast"}, table=npy(X))
    assert soon(lambda: 1024 * (int(status("rss", same_engine)) - before) < X.nbytes / 3)


# Its life


def test_an_engine_that_died_between_calls_is_replaced(fitted):
    X, model, labels = fitted
    labels_of(model, X)
    child = _engine._engine.process._child
    child.kill()
    child.wait()
    assert_array_equal(labels_of(model, X), labels)


def test_threads_share_one_engine(fitted, same_engine):
    X, model, labels = fitted
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda row: labels_of(model, X[row : row + 4]), range(0, len(X), 4))
    assert_array_equal(np.concatenate(list(found)), labels)


def in_worker(model, X):
    return engine_pid(), labels_of(model, X)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_during_a_call_leaves_that_call_alone(fitted, same_engine):
    X, model, labels = fitted
    sending, forked = threading.Event(), threading.Event()

    def chunks():
        yield header(*X.shape)
        sending.set()
        forked.wait(PATIENCE_S)
        yield X.data

    with ThreadPoolExecutor(1) as threads:
        ours = threads.submit(call, "predict", {}, table=Stream("X", chunks()), model=model)
        sending.wait(PATIENCE_S)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pid, theirs = pool.apply_async(in_worker, (model, X)).get(PATIENCE_S)
        forked.set()
    assert_array_equal([ours.result().arrays["labels"], theirs], [labels, labels])
    assert pid != same_engine
    assert soon(lambda: has_ended(pid))


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_joblib_workers_have_engines_that_end_with_them(backend):
    code = f"""
import joblib
X = noise(50)
fit = call("fit", {{"k": 3}}, table=npy(X))
found = joblib.Parallel(2, backend="{backend}")(joblib.delayed(in_worker)(fit.model, X) for _ in range(4))
assert all((labels == fit.arrays["labels"]).all() for _, labels in found)
print(*(pid for pid, _ in found))
"""
    with script(code) as (python, own):
        pids = [int(word) for word in python.stdout.readline().split()]
        assert python.wait(PATIENCE_S) == 0
    assert len(pids) == 4 and own not in pids
    assert soon(lambda: all(map(has_ended, [own, *pids])))


def test_a_daemon_thread_at_work_keeps_neither_alive():
    with script("threading.Thread(target=fit_for_long, daemon=True).start()\ninput()") as (python, pid):
        assert python.stdout.readline() == "working\n"
        python.communicate("\n", PATIENCE_S)
        assert python.returncode == 0
    assert soon(lambda: has_ended(pid))


@pytest.mark.parametrize("code", ["print('working'); input()", "fit_for_long()"])
def test_the_engine_ends_with_a_python_that_is_killed(code, tmp_path):
    with script(code, TMPDIR=str(tmp_path)) as (python, pid):
        assert python.stdout.readline() == "working\n"
        python.kill()
        assert soon(lambda: has_ended(pid))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_stops_the_work_and_leaves_nothing(send, tmp_path):
    with script("fit_for_long()\nprint(engine_pid())", TMPDIR=str(tmp_path)) as (python, pid):
        assert python.stdout.readline() == "working\n"
        send(python.pid, signal.SIGINT)
        assert python.stdout.readline() == "interrupted\n"
        assert has_ended(pid)
        assert int(python.stdout.readline()) != pid
    assert not list(tmp_path.iterdir())


def test_ctrl_c_at_an_idle_prompt_keeps_the_engine():
    code = "try:\n print('idle'); time.sleep(99)\nexcept KeyboardInterrupt:\n print(engine_pid())"
    with script(code) as (python, pid):
        assert python.stdout.readline() == "idle\n"
        os.kill(pid, signal.SIGINT)
        os.killpg(python.pid, signal.SIGINT)
        assert int(python.stdout.readline()) == pid


@pytest.fixture(scope="module")
def master(pfk, tmp_path_factory):
    flags = ["--port", "0", "--workers", "1", "--data-dir", tmp_path_factory.mktemp("up")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*pfk.words, "up", *flags], text=True, **pipes) as up:
        try:
            yield next(filter(None, (re.search(r"http://127\.0\.0\.1:\d+", line) for line in up.stdout)))[0]
        finally:
            up.terminate()
            up.communicate()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_job_on_a_master_is_cancelled(master, ending):
    def state():
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{master}/v1/jobs") as answer:
            return json.load(answer)["items"][0]["state"]

    with script(f"fit_for_long(Server({master!r}))") as (python, pid):
        assert python.stdout.readline() == "working\n"
        assert soon(lambda: state() == "running")
        os.killpg(python.pid, ending)
        assert soon(lambda: state() == "cancelled" and has_ended(pid))


def test_an_upload_of_many_frames_arrives_whole(master):
    X, options = noise(150_000), {"k": 3, "maxIter": 3}
    here, there = (call("fit", options, table=npy(X), server=own).arrays for own in (None, Server(master)))
    assert_array_equal(there["distances"], here["distances"])
