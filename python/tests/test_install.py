"""The package as a user gets it: built, installed and run outside the checkout.

These tests take minutes and need npm's and pip's registries. `pytest -m "not install"` skips them.
"""

import bz2
import gzip
import json
import lzma
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = json.loads((ROOT / "package.json").read_text())
CUSTOMERS = ROOT / "examples/customers.csv"
# These would lead back to the checkout.
ENV = {name: value for name, value in os.environ.items() if not re.match("PFK_|PYTHONPATH|NODE_PATH", name)}
ENV["npm_config_prefer_offline"] = "true"


def run(*command, cwd, status=0, stdin=None, **env):
    done = subprocess.run(
        command, cwd=cwd, env=ENV | env, input=stdin, capture_output=True, text=True, check=False
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


@dataclass
class Environment:
    """A virtual environment. It sees this Python's packages, so that pip has no dependency to fetch."""

    folder: Path

    def __post_init__(self):
        run(sys.executable, "-m", "venv", "--without-pip", self.folder, cwd=ROOT)
        (self.packages,) = self.folder.glob("lib/python*/site-packages")
        (self.packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        self.command = self.folder / "bin/pfk"

    def python(self, *args, **options):
        return run(self.folder / "bin/python", *args, cwd=self.folder, **options)

    def install(self, *args, **options):
        return self.python("-m", "pip", "install", "--no-cache-dir", *args, **options)

    def pfk(self, *args, **options):
        return run(self.command, *args, cwd=self.folder, **options)

    def fit(self, *args, **options):
        return json.loads(self.pfk("fit", *args, "--json", **options).stdout)

    def start(self, *args):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen([self.command, *args], cwd=self.folder, env=ENV, text=True, **pipes)

    def check_estimator(self):
        program = f"from pfkmeans import PfkMeans; print(PfkMeans().fit({str(CUSTOMERS)!r}).n_clusters_)"
        assert self.python("-c", program).stdout == "4\n"


def make_clone(folder):
    """A repository of the files as they are now, committed or not."""
    run("git", "init", "-q", folder, cwd=ROOT)
    listing = ["ls-files", "-z", "--others", "--exclude-standard"]
    for name in run("git", f"--git-dir={folder}/.git", "--work-tree=.", *listing, cwd=ROOT).stdout.split(
        "\0"
    )[:-1]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    run("git", "add", "-A", cwd=folder)
    run(
        "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "all", cwd=folder
    )
    return folder


@pytest.fixture(scope="module")
def scratch():
    with tempfile.TemporaryDirectory(prefix="pfk-install-") as folder:
        yield Path(folder)


@pytest.fixture(scope="module")
def wheel(scratch):
    """Built by way of an sdist, from a clone that is then deleted."""
    clone = make_clone(scratch / "clone")
    run(sys.executable, "-m", "build", "--outdir", scratch / "dist", "python", cwd=clone)
    shutil.rmtree(clone)
    (path,) = (scratch / "dist").glob("*.whl")
    return path


@pytest.fixture(scope="module")
def installed(scratch, wheel):
    environment = Environment(scratch / "with a space")
    environment.install("--no-index", wheel)
    return environment


@pytest.fixture(params=[None, "v20.14.0"], ids=["no Node", "old Node"])
def unfit_node(request, tmp_path):
    """A PATH, and the error that it must cause."""
    if request.param:
        (tmp_path / "node").write_text(f"#!/bin/sh\necho {request.param}\n")
        (tmp_path / "node").chmod(0o755)
    oldest = MANIFEST["engines"]["node"].removeprefix(">=")
    return str(
        tmp_path
    ), f"needs Node.js {oldest} or later.*{request.param or 'none'}.*system's package.*conda-forge"


def test_wheel_says_what_it_is(wheel):
    platform = re.sub(r"\W", "_", sysconfig.get_platform())
    assert wheel.name == f"pfkmeans-{MANIFEST['version']}-py3-none-{platform}.whl"
    with zipfile.ZipFile(wheel) as archive:
        licence = archive.read(f"pfkmeans-{MANIFEST['version']}.dist-info/licenses/LICENSE")
        assert licence == (ROOT / "LICENSE").read_bytes()
        assert {"pfkmeans/py.typed", "pfkmeans/engine/node_modules/fastify/LICENSE"} <= set(
            archive.namelist()
        )


def test_wheel_holds_locked_packages_and_nothing_of_this_machine(wheel, scratch):
    locked = json.loads((ROOT / "package-lock.json").read_text())["packages"]
    registry = run("npm", "config", "get", "registry", cwd=ROOT).stdout.split("/")[2]
    traces = [str(ROOT), str(scratch), "pfkmeans-wheel-", "registry.npmjs.org", registry]
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            content = archive.read(name)
            assert [trace for trace in traces if trace.encode() in content] == [], name
            if package := re.fullmatch(
                r"pfkmeans/engine/(.*node_modules/(@[^/]+/)?[^/]+)/package.json", name
            ):
                assert json.loads(content)["version"] == locked[package[1]]["version"]
                assert not locked[package[1]].get("dev"), name
    assert wheel.stat().st_size < 11e6


def test_every_module_that_the_engine_imports_loads(installed):
    engine = installed.packages / "pfkmeans/engine"
    bundle = "".join(path.read_text() for path in (engine / "packages/cli/bundle").glob("*.js"))
    names = "|".join(MANIFEST["dependencies"])
    imported = set(re.findall(rf'(?:from|import\(?)\s*"((?:{names})(?:/[^"]+)?)"', bundle))
    assert {"@aws-sdk/client-s3", "@orama/stemmers/english"} <= imported
    program = "".join(f'import "{name}";' for name in imported)
    run("node", "--input-type=module", cwd=engine, stdin=program)
    command = (engine / "packages/cli/bundle/command.cjs").read_text()
    required = set(re.findall(rf'require\("(?:{names})(?:/[^"]+)?"\)', command))
    assert 'require("bullmq")' in required
    run("node", cwd=engine, stdin=";".join(required))


def test_estimator(installed):
    installed.check_estimator()


def test_command_fits_on_the_native_kernel_and_writes_the_report(installed):
    result = installed.fit(CUSTOMERS, "--report", "report.html")
    assert result["k"] == 4
    assert result["kernel"] in {"avx512", "avx2", "baseline"}
    assert "<script" in (installed.folder / "report.html").read_text()


def test_command_starts_without_the_estimator(installed):
    done = installed.python("-X", "importtime", "-m", "pfkmeans", "--version")
    assert done.stdout == f"{MANIFEST['version']}\n"
    assert "pfkmeans._command" in done.stderr
    assert "numpy" not in done.stderr


def test_command_keeps_statuses_pipes_and_signals(installed):
    assert "missing.csv" in installed.pfk("fit", "missing.csv", status=2).stderr
    assert installed.fit("-", "-k", "2", stdin="x\n1\n2\n8\n9\n")["sizes"] == [2, 2]
    with installed.start("--help") as unread:
        unread.stdout.close()
        assert unread.wait(60) == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_up(installed, stop):
    with installed.start("up", "--port", "0", "--workers", "1", "--data-dir", "data") as up:
        try:
            url = next(
                found[0] for line in up.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line))
            )
            with urllib.request.urlopen(url) as page:
                assert b"<html" in page.read()
            assert installed.fit(CUSTOMERS, "-k", "3", "--server", url)["k"] == 3
        finally:
            up.send_signal(stop)
        assert up.wait(60) == 0


def compressed(compress):
    return lambda frame, path: path.write_bytes(compress(frame.to_csv(index=False).encode()))


# The formats whose readers need a package of their own.
WRITERS = {
    "gz": compressed(gzip.compress),
    "bz2": compressed(bz2.compress),
    "xz": compressed(lzma.compress),
    "zst": compressed(lambda data: pa.compress(data, "zstd", asbytes=True)),
    "zip": lambda frame, path: frame.to_csv(path, index=False),
    "cp1251": lambda frame, path: frame.to_csv(path, index=False, encoding="cp1251"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "npz": lambda frame, path: np.savez_compressed(path, frame.to_numpy()),
    "snappy.parquet": lambda frame, path: frame.to_parquet(path, compression="snappy"),
    "brotli.parquet": lambda frame, path: frame.to_parquet(path, compression="brotli"),
    "lz4.feather": lambda frame, path: frame.to_feather(path, compression="lz4"),
    "zstd.feather": lambda frame, path: frame.to_feather(path, compression="zstd"),
}


@pytest.mark.parametrize("ending", WRITERS)
def test_formats(installed, tmp_path, ending):
    path = tmp_path / f"table.{ending}"
    WRITERS[ending](pd.DataFrame({"ширина": [1.0, 2.0, 8.0, 9.0] * 50, "высота": [0.5, 1.5] * 100}), path)
    assert sorted(installed.fit(path, "-k", "2")["centers"]) == [[1.5, 1], [8.5, 1]]


def test_advice_installs_the_runtime_of_sentence_models(installed):
    fit = [ROOT / "examples/messages.txt", "-k", "3", "--embed", "Xenova/all-MiniLM-L6-v2"]
    engine = installed.packages / "pfkmeans/engine"
    before = set(engine.rglob("*"))
    advice = re.search("with: (npm .*)", installed.pfk("fit", *fit, status=2).stderr)[1]
    run("sh", "-c", advice, cwd=installed.folder)
    assert installed.fit(*fit)["k"] == 3
    assert set(engine.rglob("*")) == before


def test_running_says_how_to_get_node(installed, unfit_node):
    path, error = unfit_node
    assert re.fullmatch(f".*{error}.*\n", installed.pfk("--version", status=2, PATH=path).stderr)
    program = "from pfkmeans import PfkMeans; PfkMeans(2).fit([[1], [2], [9]])"
    assert re.search(error, installed.python("-c", program, status=1, PATH=path).stderr)


def test_building_says_how_to_get_node(unfit_node, tmp_path):
    path, error = unfit_node
    build = ["-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, "python"]
    done = run(sys.executable, *build, cwd=ROOT, status=1, PATH=path)
    assert re.search(error, done.stdout + done.stderr)


def test_git_url_without_a_compiler(tmp_path):
    clone = make_clone(tmp_path / "clone")
    environment = Environment(tmp_path / "environment")
    url = f"git+{clone.as_uri()}#subdirectory=python"
    environment.install(url, CXX="no-such-compiler", NODE_ENV="production")
    shutil.rmtree(clone)

    slow = environment.pfk("fit", CUSTOMERS, "-k", "4", "--json")
    assert json.loads(slow.stdout)["kernel"] == "typescript"
    run("sh", "-c", re.search('run: (node ".*")', slow.stderr)[1], cwd=tmp_path)
    assert environment.fit(CUSTOMERS, "-k", "4")["kernel"] != "typescript"
    environment.check_estimator()


def test_editable_install_uses_the_checkout(tmp_path):
    record = ROOT / "node_modules/.package-lock.json"
    before = record.stat().st_mtime_ns
    environment = Environment(tmp_path / "environment")
    environment.install("--editable", ROOT / "python")
    assert record.stat().st_mtime_ns == before
    program = "from pfkmeans._locate import engine_root; print(engine_root())"
    assert environment.python("-c", program).stdout == f"{ROOT}\n"
    assert environment.fit(CUSTOMERS, "-k", "3")["k"] == 3
