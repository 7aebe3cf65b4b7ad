"""A saved `Fit`: one HDF5 file with the settings, the snapshot's files and each region's fit.

The snapshot's files are kept byte for byte. So any later release can open the fit, by fitting again
if its model has changed.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from globalvax.store.atomic import replacing
from globalvax.store.hdf5 import DamagedFileError, new_file, open_stored, put


def _copy(source: Any, target: Any) -> None:
    target.attrs.update(source.attrs)
    for name in source:
        source.copy(name, target)


def write_saved_fit(
    path: Path, settings: Mapping[str, Any], folder: Path, files: Sequence[Path]
) -> None:
    """Each of `files` is stored under its path within `folder`: a region's fit as a group."""
    attributes = {"settings": json.dumps(settings)}
    with replacing(path) as partial, new_file(partial, "fit", attributes) as saved:
        for file in sorted(files):
            name = file.relative_to(folder).as_posix()
            if file.parent.name == "snapshot":
                put(saved, name, np.fromfile(file, np.uint8), compression="gzip")
            else:
                with open_stored(file) as source:
                    _copy(source, saved.create_group(name))


def read_saved_fit(path: Path, folder: Path) -> dict[str, Any]:
    """Unpack the files into `folder`, and return the settings."""

    def unpack(name: str, item: Any) -> None:
        if ".." in name.split("/"):
            raise DamagedFileError(path, f"holds {name}, which no saved fit does.")
        if name.startswith("snapshot/") or "globalvax_kind" in item.attrs:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(item, h5py.Dataset):
                item[()].tofile(folder / name)
            else:
                with h5py.File(folder / name, "w", track_order=True) as file:
                    _copy(item, file)

    with open_stored(path, "fit") as saved:
        saved.visititems(unpack)
        return dict(json.loads(saved.attrs["settings"]))
