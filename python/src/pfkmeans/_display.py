"""What is shown to a person: progress, and pages in a notebook."""

from __future__ import annotations

import html
import multiprocessing
import sys
import time
from typing import Any

from ._messages import warn

# Work that ends sooner than this shows no progress unasked, and a line stands at least this long.
QUIET_SECONDS = 1.0
LINE_SECONDS = 0.2

PHASES = {
    "read": "reading rows",
    "prepare": "preparing the columns",
    "download": "downloading the sentence model",
    "embed": "embedding texts",
    "init": "choosing first centres",
    "search": "searching for k",
    "refine": "refining centres",
    "lloyd": "iterating",
    "evaluate": "describing the clusters",
    "output": "gathering the result",
    "predict": "labelling rows",
}


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def in_notebook() -> bool:
    return hasattr(_shell(), "kernel")


def framed(page: str, title: str) -> str:
    """The page's scripts draw its charts and print it, and can reach nothing of the notebook."""
    style = "width: 100%; height: 720px; border: 0; resize: vertical"
    return f'<iframe sandbox="allow-scripts allow-modals" title="{title}" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class Drift(dict[str, Any]):
    """What `pfk drift --json` prints. A notebook shows it as a page."""

    page: str | None = None

    def _repr_html_(self) -> str | None:
        return self.page and framed(self.page, "Drift")


class Progress:
    """One line that is renewed and at last removed. In a log it is a line for each phase."""

    def __init__(self, verbose: int | None) -> None:
        if verbose is None:
            # The workers of a parallel search share one terminal.
            self.is_on = (_on_terminal() or in_notebook()) and multiprocessing.parent_process() is None
        else:
            self.is_on = bool(verbose)
        self._due = time.monotonic() + (0 if verbose else QUIET_SECONDS)
        self._shown = ""
        self._output: Any = None

    def __call__(self, progress: dict[str, Any]) -> None:
        if progress["phase"] == "wait":
            # Otherwise a master with no workers would look like a call that hangs.
            warn([progress["message"]])
            return
        if not self.is_on:
            return
        line = "pfkmeans: " + PHASES.get(progress["phase"], progress["phase"])
        if not (_on_terminal() or in_notebook()):
            if line != self._shown:
                print(line, file=sys.stderr)
            self._shown = line
        elif time.monotonic() >= self._due:
            self._due = time.monotonic() + LINE_SECONDS
            counts = [f"{progress[key]:,}" for key in ("done", "total") if progress.get(key)]
            self._show(f"{line} {' of '.join(counts)}" if progress.get("done") else line)

    def close(self) -> None:
        if self._shown and (_on_terminal() or in_notebook()):
            self._show("")

    def _show(self, line: str) -> None:
        if not in_notebook():
            print(f"\r{line.ljust(len(self._shown))}\r", end="", file=sys.stderr, flush=True)
        elif self._output is None:
            display = sys.modules["IPython.display"].display
            self._output = display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": line}, raw=True)
        self._shown = line


def _on_terminal() -> bool:
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
