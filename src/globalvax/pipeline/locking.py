"""One run at a time in an output folder."""

import errno
import fcntl
from pathlib import Path
from typing import IO

from globalvax.errors import InputError


def lock_folder(out: Path) -> IO[str]:
    """Held until the returned file is closed, or its holders end, however they end.

    Snakemake's own lock outlives a killed controller, and would refuse the same command again.
    """
    try:
        (out / "work").mkdir(parents=True, exist_ok=True)
        file = (out / "work" / "lock").open("a")
    except OSError as error:
        raise InputError(
            f"The output folder {out} cannot be written ({error.strerror}). Choose another --out."
        ) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network file systems have no locks. Outputs are atomic, so go on without.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            raise InputError(
                f"Another run is using {out}. Wait for it to end, or choose another --out."
            ) from None
    return file
