"""Agent-based models for deciding where scarce vaccine should go.

The names here are the whole public Python interface.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from globalvax.errors import InputError
from globalvax.version import __version__

if TYPE_CHECKING:
    from globalvax.allocate.situation import Situation
    from globalvax.report.results import Results

__all__ = ["InputError", "Results", "Situation", "__version__", "open_results"]

# Every job imports this package, so it loads nothing heavy until that is asked for.
_HOMES = {"Results": "globalvax.report.results", "Situation": "globalvax.allocate.situation"}


def __getattr__(name: str) -> Any:
    import importlib

    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def open_results(path: str | Path) -> "Results":
    """Open a stored run, or the folder that holds its `results.h5`."""
    from globalvax.report.results import Results

    return Results(path)
