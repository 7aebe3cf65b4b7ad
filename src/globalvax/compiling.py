"""Numba decorators whose disk cache cannot go stale.

Numba notices an edit to a kernel's own file, but not to a function it calls in another. So the
cache folder is named after the source of every file that holds kernels, and after the processor,
because the nodes of one cluster may differ.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

from globalvax.caches import default_cache

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder(package: Path) -> str:
    digest = hashlib.sha256(binding.get_host_cpu_name().encode())
    digest.update(numba.__version__.encode())
    # Kernels of any package may call those of these two.
    for folder in (Path(__file__).parent / "engine", Path(__file__).parent / "local", package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.read_bytes())
    return str(default_cache() / "kernels" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No folder is writable, so every process compiles for itself.
        return stage(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def stage(function: Function) -> Function:
    """Compile a loop that only kernels call."""
    return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inline(function: Function) -> Function:
    """Compile a small function into the loops that call it."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, error_model="numpy")
    return cast(Function, compiler(function))
