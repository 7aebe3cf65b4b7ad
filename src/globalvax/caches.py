"""Where results that outlive one run are kept: compiled kernels and the simulated grid."""

import os
from pathlib import Path


def default_cache() -> Path:
    """`$GLOBALVAX_CACHE`, or else `globalvax` in the user's cache folder."""
    if chosen := os.environ.get("GLOBALVAX_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "globalvax"
