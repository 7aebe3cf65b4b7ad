"""Writes that a killed job or a full disk cannot leave half done."""

import os
import uuid
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


def write_atomically(path: Path, content: bytes | memoryview, durable: bool = True) -> None:
    """Write under a name of this writer's own, then rename. Two writers do each other no harm.

    A `durable` file is also whole after a power cut.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path.absolute())) from error
    finally:
        partial.unlink(missing_ok=True)
