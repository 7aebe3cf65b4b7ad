"""Measure one region's response to extra supply, and to when it arrives."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from globalvax import engine
from globalvax.allocate.response import trial_days
from globalvax.arrays import Floats
from globalvax.engine import layout
from globalvax.model import MILLION
from globalvax.project.members import drivers_of
from globalvax.seeds import derive_seed
from globalvax.steps.project import Regions, Replicates
from globalvax.store.fits import read_fit
from globalvax.store.hdf5 import open_stored, write_arrays


@dataclass(frozen=True)
class Trials:
    """The extra courses to try in the region that is `row` of all regions."""

    row: int
    amounts: Floats


def respond(
    settings: Replicates, regions: Regions, trials: Trials, fit: Path, forecast: Path, output: Path
) -> None:
    """Run the members of the baseline forecast again with extra courses, under its imports."""
    from globalvax.project.response import averted

    summary, row, days, found = read_fit(fit), trials.row, settings.days, []
    with open_stored(forecast, "projection") as file:
        cases = file["cases"][0]
    agents, supply = summary.figures["agents"], regions.supply[row]
    scale = regions.population[row] / agents
    importation = replace(regions.importation, weights=regions.importation.weights[[row]])
    for replicate, number in enumerate(settings.members):
        member = summary.member(number)
        region, drivers = engine.Region.restore(member), drivers_of(summary, member, days)
        region.reseed(derive_seed(settings.seed, regions.ids[row], replicate))
        imports = importation.per_million(cases[replicate].T)[:, 0]
        drivers[:, layout.IMPORTS] = np.append(imports[0], imports[:-1]) * agents / MILLION
        drivers[:, layout.IMPORT_CHANCE] = summary.figures["import_chance"]
        drivers[:, layout.COURSES] = np.diff(np.round(np.arange(days + 1) * supply / scale))
        delay = summary.death_delay
        if not len(delay):
            delay = region.disease.duration_chances(region.disease.sick_days)
        found.append(averted(region, drivers, delay, trial_days(days), trials.amounts / scale))
    people = np.mean(found, axis=0) * scale
    arrays = {
        "amounts": trials.amounts,
        "cases": people[..., 0] * summary.figures.get("reported_share", 1.0),
        "deaths_by_age": people[..., 1:],
        "people_per_agent": scale,
    }
    write_arrays(output, "response", arrays, {"region": regions.ids[row]})
