"""The `pfk` command."""

import os
import signal
import subprocess
import sys

from ._locate import SetupError, engine_root, node


def main() -> int:
    """Becomes the engine's own command, so that statuses, signals and pipes are its own."""
    try:
        command = [node(), str(engine_root() / "packages/cli/bin/pfk.js"), *sys.argv[1:]]
    except SetupError as error:
        print(error, file=sys.stderr)
        return 2
    if os.name == "posix":
        os.execv(command[0], command)
    # Windows cannot replace a process. Its console sends Ctrl-C to the engine too.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)
