"""Estimate a city's encounters, and learn its attack rates from unvaccinated runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalvax.local.trajectories.city import City
from globalvax.local.trajectories.settings import TrajectoriesSettings
from globalvax.store.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class Task:
    settings: dict[str, Any]
    city_file: str
    days: int
    seed: int


def run(task: Task, out: Path) -> None:
    from globalvax.local.trajectories.model import survey

    city = City(**read_arrays(Path(task.city_file), "city"))
    write_arrays(
        out, "survey", survey(TrajectoriesSettings(**task.settings), city, task.days, task.seed), {}
    )
