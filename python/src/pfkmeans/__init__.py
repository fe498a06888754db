"""Cluster a table without knowing k: a scikit-learn estimator on the pfkmeans engine."""

from importlib import import_module
from typing import TYPE_CHECKING

# The `pfk` command is part of this package, and must not wait for scikit-learn to load.
_HOMES = {
    "EngineError": "_engine",
    "InputError": "_engine",
    "PfkMeans": "_estimator",
    "PfkWarning": "_messages",
}
__all__ = ["EngineError", "InputError", "PfkMeans", "PfkWarning"]

if TYPE_CHECKING:
    from ._engine import EngineError, InputError
    from ._estimator import PfkMeans
    from ._messages import PfkWarning
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})
