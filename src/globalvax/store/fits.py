"""One region's fit: its figures, its fitted cases, and its agents at `fit_until`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalvax.arrays import Floats
from globalvax.store.hdf5 import open_stored, read_arrays, read_group, write_arrays

_KIND = "region fit"


@dataclass(frozen=True, eq=False)
class FitSummary:
    figures: dict[str, float]
    cases: Floats
    states: int


def write_fit(
    path: Path,
    figures: Mapping[str, float],
    cases: Floats,
    states: Sequence[Mapping[str, Any]],
    attributes: Mapping[str, Any],
) -> None:
    arrays: dict[str, Any] = {"cases": cases}
    arrays |= {f"figures/{name}": value for name, value in figures.items()}
    for number, state in enumerate(states):
        arrays |= {f"states/{number}/{name}": values for name, values in state.items()}
    write_arrays(path, _KIND, arrays, attributes)


def read_fit(path: Path) -> FitSummary:
    with open_stored(path, _KIND) as file:
        return FitSummary(read_group(file["figures"]), file["cases"][()], len(file["states"]))


def read_state(path: Path, number: int) -> dict[str, Any]:
    return read_arrays(path, _KIND, f"states/{number}")
