"""One region's fit: its figures, its fitted series, and its members.

A member is the region's agents at `fit_until`, with whatever a method adds about their future.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.store.hdf5 import create, open_stored, put_arrays, read_group

_KIND = "region fit"
Member = dict[str, Any]


@dataclass(frozen=True, eq=False)
class FitSummary:
    """`member_files` has the file of each member. `death_delay` is empty if deaths have none."""

    figures: dict[str, float]
    series: dict[str, Floats]
    death_delay: Floats
    member_files: Sequence[str]


def write_fit(
    path: Path,
    fit: FitSummary,
    members: Iterable[tuple[int, Member]],
    attributes: Mapping[str, Any],
) -> None:
    """`members` are those that lie in this file, with their numbers."""
    with create(path, _KIND, attributes) as file:
        lists = {"death_delay": fit.death_delay, "member_files": np.array(fit.member_files, str)}
        put_arrays(file, lists)
        put_arrays(file.create_group("figures"), fit.figures)
        put_arrays(file.create_group("series"), fit.series)
        for number, member in members:
            put_arrays(file.create_group(f"members/{number}"), member)


def read_fit(path: Path) -> FitSummary:
    with open_stored(path, _KIND) as file:
        lists = read_group(file)
        figures, series = read_group(file["figures"]), read_group(file["series"])
    return FitSummary(figures, series, lists["death_delay"], lists["member_files"].tolist())


def read_member(path: Path, number: int, names: Iterable[str] | None = None) -> Member:
    with open_stored(path, _KIND) as file:
        group = file[f"members/{number}"]
        return read_group(group) if names is None else {name: group[name][()] for name in names}
