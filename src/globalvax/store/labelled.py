"""Groups of arrays with named dimensions, as netCDF-4 lays them out, so that xarray reads them."""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from globalvax.store.hdf5 import put
from globalvax.store.schema import DATE_UNITS, Variable


def _put_described(group: Any, name: str, values: ArrayLike, units: str, meaning: str) -> Any:
    array = np.asarray(values)
    if array.dtype.kind == "M":
        array, units = array.astype("datetime64[D]").astype(np.int64), DATE_UNITS
    options = {}
    if array.ndim > 1:
        # A chunk is the last two dimensions, so that one scenario is read without the others.
        chunks = (*(1,) * (array.ndim - 2), *array.shape[-2:])
        options = {"chunks": chunks, "compression": "gzip", "compression_opts": 1}
    dataset = put(group, name, array, **options)
    dataset.attrs["long_name"] = meaning
    if units:
        dataset.attrs["units"] = units
    return dataset


def write_group(
    group: Any,
    variables: Mapping[str, Variable],
    coordinates: Mapping[str, str],
    values: Mapping[str, ArrayLike],
) -> None:
    """`values` holds the group's variables, and a coordinate for each of their dimensions."""
    present = {name: variable for name, variable in variables.items() if name in values}
    dimensions = dict.fromkeys(name for one in present.values() for name in one.dimensions)
    if unknown := values.keys() - present.keys() - dimensions.keys():
        raise ValueError(f"{sorted(unknown)} are not in the schema of {group.name}")
    for name in dimensions:
        _put_described(group, name, values[name], "", coordinates[name]).make_scale(name)
    for name, variable in present.items():
        dataset = _put_described(group, name, values[name], variable.units, variable.meaning)
        if dataset.shape != tuple(len(group[dimension]) for dimension in variable.dimensions):
            raise ValueError(f"{dataset.name} of shape {dataset.shape} misses its coordinates")
        for axis, dimension in zip(dataset.dims, variable.dimensions, strict=True):
            axis.attach_scale(group[dimension])
            axis.label = dimension


def read_values(dataset: Any, selection: Any = ()) -> NDArray[Any]:
    """A dataset or a part of it, with text as text and dates as dates."""
    if h5py.check_string_dtype(dataset.dtype):
        return np.asarray(dataset.asstr()[selection], dtype=str)
    values = np.asarray(dataset[selection])
    return values.astype("datetime64[D]") if dataset.attrs.get("units") == DATE_UNITS else values
