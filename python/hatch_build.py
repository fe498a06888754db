"""Hatchling's build hook. It puts the engine's source into an sdist, and the built engine into a wheel.

A wheel's engine is built in a temporary copy of the source, so the clone and its node_modules stay as they are.
"""

import json
import os
import re
import runpy
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags
from pathspec import GitIgnoreSpec

# What the engine's build reads, in .gitignore's notation.
SOURCE = GitIgnoreSpec.from_lines(
    ["/.gitignore", "/.npmrc", "/package*.json", "/tsconfig*.json", "/packages", "/proto", "/scripts"]
)

# What the dependencies ship and Node never loads.
UNUSED = GitIgnoreSpec.from_lines(
    [
        ".*",
        # Types, and the sources of compiled code.
        *["*.ts", "*.mts", "*.cts", "*.map", "*.tsbuildinfo", "tsconfig*.json", "@types/", "undici-types/"],
        # Their own documents and tests.
        *["*.md", "*.markdown", "docs/", "example/", "examples/", "benchmark*/", "test/", "tests/"],
        # Second copies of the code, for bundlers and browsers.
        *["dist-es/", "/bullmq/dist/esm/", "/luxon/src/", "/protobufjs/dist/"],
        # These are inside the engine's bundle.
        *["/@pfkmeans/", "/zod/"],
    ]
)
LEGAL = re.compile(r"licen[cs]e|notice|copying", re.IGNORECASE)


def files_in(root: Path, without: GitIgnoreSpec) -> Iterator[str]:
    """The files below `root`, relative to it. A licence is left out only with its folder."""
    for folder, folders, names in os.walk(root):
        here = Path(folder).relative_to(root)
        folders[:] = [name for name in folders if not without.match_file(f"{(here / name).as_posix()}/")]
        for name in names:
            path = (here / name).as_posix()
            if LEGAL.match(name) or not without.match_file(path):
                yield path


def source_files(root: Path) -> list[str]:
    ignored = [*(root / ".gitignore").read_text().splitlines(), ".*/", "/packages/*/test/"]
    return list(SOURCE.match_files(files_in(root, GitIgnoreSpec.from_lines(ignored))))


def shipped_files(root: Path) -> list[str]:
    """What the npm package ships, without its types, and its dependencies."""
    listed = json.loads((root / "package.json").read_text())["files"]
    shipped = GitIgnoreSpec.from_lines(
        ["/package.json", *(name for name in listed if name != "packages/cli/types")]
    )
    own = shipped.match_files(files_in(root, GitIgnoreSpec.from_lines(["node_modules/"])))
    return [*own, *(f"node_modules/{path}" for path in files_in(root / "node_modules", UNUSED))]


def forget_registries(root: Path) -> None:
    """Some dependencies name the registry that they are published to, which is no business of the wheel's."""
    for path in (root / "node_modules").rglob("package.json"):
        if b'"publishConfig"' in path.read_bytes():
            manifest = json.loads(path.read_bytes())
            manifest.pop("publishConfig", None)
            path.write_text(json.dumps(manifest))


def platform_tag() -> str:
    """The kernel is linked with this machine's libraries, so the wheel makes no promise such as manylinux."""
    return next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))


def run(folder: Path, *command: str) -> None:
    status = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, check=False).returncode
    if status != 0:
        raise SystemExit(f'The engine of pfkmeans was not built: "{" ".join(command)}" failed.')


class EngineHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        project = Path(self.root)
        in_sdist = (project / "PKG-INFO").exists()
        source = project / "engine" if in_sdist else project.parent
        if not (source / "package-lock.json").exists():
            raise SystemExit(f"{project} cannot be built by itself. Build it inside a clone of pfkmeans.")

        if self.target_name == "sdist":
            build_data["force_include"] |= {
                str(source / path): f"engine/{path}" for path in source_files(source)
            }
        elif version != "editable":
            built = self.build_copy(source)
            build_data["force_include"] |= {
                str(built / path): f"pfkmeans/engine/{path}" for path in shipped_files(built)
            }
            build_data |= {"pure_python": False, "tag": f"py3-none-{platform_tag()}"}
        elif in_sdist:
            raise SystemExit("An editable install needs a clone of pfkmeans.")
        else:
            # It uses the clone's own engine, which this sets up as `npm start` does.
            node, _ = self.find_tools()
            run(source, node, "scripts/start.js", "--version")

    def find_tools(self) -> tuple[str, str]:
        """The paths of Node.js and npm."""
        locate = runpy.run_path(str(Path(self.root, "src/pfkmeans/_locate.py")))
        try:
            node = locate["node"]()
        except locate["SetupError"] as error:
            raise SystemExit(str(error)) from None
        npm = shutil.which("npm")
        if npm is None:
            raise SystemExit(
                'Building pfkmeans needs npm on the PATH. Install your system\'s package "npm", '
                'or conda-forge\'s "nodejs", which has it.'
            )
        return node, npm

    def build_copy(self, source: Path) -> Path:
        node, npm = self.find_tools()
        # It must outlive this call, until the wheel is written. Python removes it at exit at the latest.
        self.scratch = tempfile.TemporaryDirectory(prefix="pfkmeans-wheel-")
        copy = Path(self.scratch.name)
        for path in source_files(source):
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source / path, copy / path)
        flags = ["--include=optional", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"]
        run(copy, npm, "ci", "--include=dev", *flags)
        run(copy, node, "scripts/build.js")
        run(copy, npm, "prune", "--omit=dev", *flags)
        forget_registries(copy)
        return copy
