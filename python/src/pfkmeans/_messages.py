"""The engine's warnings and errors, in the words of Python."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

from ._options import OPTIONS


class PfkWarning(UserWarning):
    """Something that a fit or a prediction decided for itself, or that may make its answer mean less."""


PARAMETERS = {option: name for name, (option, _) in OPTIONS.items()} | {
    "centers": "init",
    "from": "warm_start",
    "update": "partial_fit",
}

# The commands that messages name, in quotes.
COMMANDS = {
    "pfk predict": "predict",
    "pfk fit --model FILE": "save",
    "pfk fit FILE --model NEW": "fit",
    "pfk fit FILE --from MODEL --model NEW": "warm_start=True",
    "pfk fit FILE --from MODEL --k auto --model NEW": 'warm_start="search" and n_clusters="auto"',
    "pfk fit OLD_ROWS --from MODEL --model NEW": "A fit of its old rows with warm_start=True",
}
# A refit's advice to give k, which an estimator may have had all along.
TAKE_OTHERS = "To take those, say "

_OPTION = "|".join(sorted(PARAMETERS, key=len, reverse=True))
_VALUE = r"COLUMN(?:=\w+)?|auto|none|skip|mean|drop|onehot|free|round|point|comma|-?\d+(?:\.\d+)?"
# Text in quotes is the user's, and is matched only so that nothing inside it is.
WORDS = re.compile(
    r'"(?P<quoted>(?:[^"\\]|\\.)*)"'
    rf"|(?<![\w-])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?: (?P<value>{_VALUE}|(?<=exclude )[\w,]+)(?!\w))?"
    rf"|(?:(?<=^Invalid )(?=\w+:)|(?<=Leave )(?=\w+ out)|(?<=cannot go with )|^(?=\w+ cannot go with)"
    rf"|(?<=^With )(?=from,|k = )|^(?=k is \d)|\b(?=[a-z]+[A-Z]\w+ (?:is|of) \d))(?P<option>{_OPTION})\b"
)


def _parameter_of(flag: str, value: str | None) -> str | None:
    words = flag.removeprefix("no-").split("-")
    option = words[0] + "".join(word.title() for word in words[1:])
    name = PARAMETERS.get(option) or PARAMETERS.get(option + "s")
    if name is None:
        return None
    if flag.startswith("no-"):
        return f"{name}=False"
    if value is None:
        return "header=True" if name == "header" else name
    column, is_pair, own = value.rpartition("=")
    own = own if own == "COLUMN" or own[-1].isdigit() else f'"{own}"'
    if is_pair:
        return f"{name}={{{column}: {own}}}"
    return f"{name}=[{own}]" if name in ("na", "columns") else f"{name}={own}"


def _reworded(match: re.Match[str]) -> str:
    if match["option"]:
        return PARAMETERS[match["option"]]
    if match["flag"]:
        # The flags of a master are its operator's, and stay as they are.
        is_masters = re.search(r"(master|worker)('s|s') $", match.string[: match.start()])
        return (None if is_masters else _parameter_of(match["flag"], match["value"])) or match[0]
    return COMMANDS.get(match["quoted"], match[0])


def in_python(message: str) -> str:
    """With parameters where the message has the command's flags or the library's options."""
    return WORDS.sub(_reworded, message.replace(TAKE_OTHERS, f'{TAKE_OTHERS}warm_start="search" and '))


def warn(messages: Iterable[str]) -> None:
    """Each warning points at the user's own line."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("pfkmeans", "sklearn"):
            frame, level = frame.f_back, level + 1
        warnings.warn(in_python(message), PfkWarning, stacklevel=level)
