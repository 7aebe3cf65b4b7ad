"""The output of a job whose real products lie where the workflow engine must not delete them."""

from pathlib import Path

from globalvax.store.hdf5 import write_arrays


def write_receipt(path: Path) -> None:
    write_arrays(path, "receipt", {}, {})
