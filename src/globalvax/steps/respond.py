"""Measure one region's response to extra supply, and to when it arrives."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax import engine
from globalvax.allocate.response import trial_days
from globalvax.arrays import Floats
from globalvax.engine import layout
from globalvax.model import MILLION, Importation
from globalvax.project.members import drivers_of
from globalvax.seeds import derive_seed
from globalvax.store.fits import read_fit, read_member
from globalvax.store.hdf5 import open_stored, write_arrays


@dataclass(frozen=True)
class Task:
    """`importation` has this region's row alone. `members` are the outlook's."""

    synthetic: bool
    region: str
    population: float
    supply: float
    amounts: Floats
    fit_file: str
    outlook_file: str
    importation: Importation
    members: tuple[int, ...]
    seed: int


def run(task: Task, out: Path) -> None:
    from globalvax.project.response import averted

    fit, found = read_fit(Path(task.fit_file)), []
    with open_stored(Path(task.outlook_file), "projection") as file:
        cases = file["cases"][0]
    agents, days = fit.figures["agents"], cases.shape[-1]
    scale = task.population / agents
    for replicate, number in enumerate(task.members):
        member = read_member(Path(fit.member_files[number]), number)
        region, drivers = engine.Region.restore(member), drivers_of(fit, member, days)
        region.reseed(derive_seed(task.seed, task.region, replicate))
        imports = task.importation.per_million(cases[replicate].T)[:, 0]
        drivers[:, layout.IMPORTS] = np.append(imports[0], imports[:-1]) * agents / MILLION
        drivers[:, layout.IMPORT_CHANCE] = fit.figures["import_chance"]
        drivers[:, layout.COURSES] = np.diff(np.round(np.arange(days + 1) * task.supply / scale))
        delay = fit.death_delay
        if not len(delay):
            delay = region.disease.duration_chances(region.disease.sick_days)
        found.append(averted(region, drivers, delay, trial_days(days), task.amounts / scale))
    people = np.mean(found, axis=0) * scale
    arrays = {
        "amounts": task.amounts,
        "cases": people[..., 0] * fit.figures.get("reported_share", 1.0),
        "deaths_by_age": people[..., 1:],
        "people_per_agent": scale,
    }
    write_arrays(out, "response", arrays, {"region": task.region, "synthetic": int(task.synthetic)})
