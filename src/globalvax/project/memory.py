"""What glibc does with freed memory. With another C library, nothing here has any effect."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4
_USUAL = {_M_TRIM_THRESHOLD: 128 * 1024, _M_MMAP_MAX: 65536}
_KEEPING = {_M_TRIM_THRESHOLD: -1, _M_MMAP_MAX: 0}


def _set_options(options: dict[int, int]) -> None:
    with suppress(OSError, AttributeError):
        for option, value in options.items():
            ctypes.CDLL(None).mallopt(option, value)
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Keep what is freed until the end. Fresh pages can cost a replicate more than its days do."""
    _set_options(_KEEPING)
    try:
        yield
    finally:
        _set_options(_USUAL)
