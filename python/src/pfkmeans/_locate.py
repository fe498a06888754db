"""Finds Node.js and the engine. The build loads this file by itself, so it imports only the standard library."""

import functools
import re
import shutil
import subprocess
from pathlib import Path

OLDEST_NODE = (20, 15)


class SetupError(RuntimeError):
    """The engine cannot run until the user installs or builds something."""


def _needs_node(problem: str) -> SetupError:
    major, minor = OLDEST_NODE
    return SetupError(
        f"pfkmeans needs Node.js {major}.{minor} or later on the PATH, but {problem}. "
        'Install your system\'s package "nodejs" if it is that recent, '
        'or conda-forge\'s with "conda install -c conda-forge nodejs".'
    )


@functools.cache
def _checked(path: str) -> str:
    try:
        answer = subprocess.run(
            [path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    except OSError as error:
        raise _needs_node(f"{path} does not start ({error.strerror})") from None
    version = re.match(r"v(\d+)\.(\d+)\S*", answer.stdout)
    if version is None:
        raise _needs_node(f"{path} does not tell its version")
    if (int(version[1]), int(version[2])) < OLDEST_NODE:
        raise _needs_node(f"{path} is {version[0]}")
    return path


def node() -> str:
    """The path of Node.js. Raises an error that says how to get it if there is none, or too old a one."""
    path = shutil.which("node")
    if path is None:
        raise _needs_node("there is none")
    return _checked(path)


def engine_root() -> Path:
    """The folder with the engine's package.json: inside the wheel, or the clone that holds this file."""
    package = Path(__file__).resolve().parent
    carried = package / "engine"
    if carried.is_dir():
        return carried
    clone = package.parent.parent.parent
    if not (clone / "packages/cli/bundle").is_dir():
        raise SetupError(f'The engine of pfkmeans is not built. Run "npm start" in {clone}.')
    return clone
