"""The files that users open: `results.h5` and `backtest.h5`."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike, NDArray

from globalvax.observe.outcomes import COURSES
from globalvax.store.hdf5 import create, open_stored
from globalvax.store.labelled import read_values, write_group
from globalvax.store.schema import COORDINATES, SCHEMAS
from globalvax.version import MODEL_VERSION

_JSON_ATTRIBUTES = ("config", "snapshot", "sources", "warnings")


def write_results(
    path: Path,
    attributes: Mapping[str, Any],
    groups: Mapping[str, Mapping[str, ArrayLike]],
    kind: str = "results",
) -> None:
    made = {"model_version": MODEL_VERSION, "created": datetime.now(UTC).isoformat("T", "seconds")}
    stored = made | {
        name: json.dumps(value) if name in _JSON_ATTRIBUTES else value
        for name, value in attributes.items()
    }
    with create(path, kind, stored) as file:
        for name, values in groups.items():
            write_group(
                file.create_group(name, track_order=True), SCHEMAS[kind][name], COORDINATES, values
            )


class StoredResults:
    """Reads what is asked for, when it is asked for, and keeps no file open."""

    def __init__(self, path: Path, kind: str | None = "results") -> None:
        self.path = path / f"{kind or 'results'}.h5" if path.is_dir() else path
        with open_stored(self.path, kind) as file:
            self.attributes: dict[str, Any] = {
                name: json.loads(value) if name in _JSON_ATTRIBUTES else value
                for name, value in file.attrs.items()
            }

    def __contains__(self, name: str) -> bool:
        with open_stored(self.path) as file:
            return name in file

    def read(self, name: str, selection: Any = ()) -> NDArray[Any]:
        with open_stored(self.path) as file:
            return read_values(file[name], selection)

    def names(self, group: str) -> list[str]:
        """A group's datasets, without its coordinates, in the order that they were written."""
        with open_stored(self.path) as file:
            return [name for name, dataset in file.get(group, {}).items() if not dataset.is_scale]

    def rows(self, group: str) -> list[dict[str, Any]]:
        """A group whose datasets are the columns of a table."""
        columns = {name: self.read(f"{group}/{name}").tolist() for name in self.names(group)}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def config(self) -> dict[str, Any]:
        return dict(self.attributes["config"])

    @property
    def interval(self) -> float:
        """The share of the replicates that a range holds."""
        return float(self.attributes["config"]["projection"]["interval"])

    @property
    def synthetic(self) -> bool:
        return bool(self.attributes["synthetic"])

    @property
    def data_kind(self) -> str:
        return "synthetic" if self.synthetic else "reported"

    @cached_property
    def regions(self) -> list[str]:
        return list(self.read("regions/region").tolist())

    @cached_property
    def scenarios(self) -> list[str]:
        return list(self.read("projection/scenario").tolist())

    @cached_property
    def outcomes(self) -> list[str]:
        """Those that this run recorded, which for an older run are fewer than today's."""
        return [name for name in self.names("totals") if name != COURSES.name]
