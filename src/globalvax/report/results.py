"""Results as labelled arrays and tidy tables, for Python and for `globalvax export`."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray

from globalvax.errors import InputError
from globalvax.report.tables.allocation import allocation_rows
from globalvax.report.tables.grouping import Grouping
from globalvax.report.tables.summary import scenario_table, with_interval
from globalvax.store.hdf5 import open_stored
from globalvax.store.labelled import read_values
from globalvax.store.results import StoredResults

GROUPINGS = ("region", "country", "income_group", "who_region", "world")


class Results:
    """A stored run. `results["projection"]` is a group as an xarray Dataset, and
    `results["projection/deaths"]` one DataArray. Nothing is read until it is asked for.
    """

    def __init__(self, path: str | Path) -> None:
        self._stored = StoredResults(Path(path), None)
        self.attributes: dict[str, Any] = self._stored.attributes

    def __getitem__(self, name: str) -> Any:
        with open_stored(self._stored.path) as file:
            item, groups = file.get(name), list(file)
            if isinstance(item, h5py.Group):
                arrays = {key: self._array(one) for key, one in item.items() if not one.is_scale}
                return xarray.Dataset(arrays)
            if item is not None:
                return self._array(item)
        raise KeyError(f"{name!r} is not in the file, whose groups are {', '.join(groups)}")

    @staticmethod
    def _array(dataset: Any) -> xarray.DataArray:
        own = dataset.name.rpartition("/")[2]
        labels = [axis.label or own for axis in dataset.dims]
        coordinates = {label: read_values(dataset.parent[label]) for label in labels}
        values = read_values(dataset)
        keys = ("long_name",) if values.dtype.kind == "M" else ("long_name", "units")
        facts = {key: dataset.attrs[key] for key in keys if key in dataset.attrs}
        return xarray.DataArray(values, coordinates, labels, own, facts)

    def _global(self) -> StoredResults:
        return StoredResults(self._stored.path)

    def summary(self) -> pd.DataFrame:
        """`summary.csv`."""
        return pd.DataFrame(scenario_table(self._global()))

    def allocation(self) -> pd.DataFrame:
        """`allocation.csv`."""
        return pd.DataFrame(allocation_rows(self._global()))

    def table(
        self, by: str = "region", *, daily: bool = True, replicates: bool = False
    ) -> pd.DataFrame:
        """The projection, with a row for each scenario, place and day.

        Values are means with intervals, which are taken after summing, or else each replicate's.
        """
        if by not in GROUPINGS:
            raise InputError(f"Cannot group by {by!r}. Choose one of {', '.join(GROUPINGS)}.")
        stored = self._global()
        places, interval, frames = Grouping(stored, by), stored.interval, []
        axes: dict[str, Any] = (
            {"replicate": stored.read("projection/replicate")} if replicates else {}
        )
        axes |= {by: places.names} | ({"date": stored.read("projection/date")} if daily else {})
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))

        def runs(name: str, scenario: int) -> Any:
            values = places.total(stored.read(f"projection/{name}", scenario), axis=-2)
            return values if daily else values.sum(axis=-1)

        baseline = {name: runs(name, 0) for name in stored.outcomes}
        for number, scenario in enumerate(stored.scenarios):
            found = {name: runs(name, number) for name in (*stored.outcomes, "courses")}
            found |= {f"averted_{name}": baseline[name] - found[name] for name in stored.outcomes}
            if not replicates:
                parts = (with_interval(name, one, interval) for name, one in found.items())
                found = {name: one for part in parts for name, one in part.items()}
            frame = pd.DataFrame({name: np.ravel(one) for name, one in found.items()}, index)
            frames.append(
                frame.reset_index().assign(scenario=scenario)[["scenario", *axes, *found]]
            )
        table = pd.concat(frames, ignore_index=True)
        if by == "region":
            names = dict(zip(stored.regions, stored.read("regions/name").tolist(), strict=True))
            table.insert(list(table).index(by) + 1, "name", table[by].map(names))
        return table.assign(data=stored.data_kind)
