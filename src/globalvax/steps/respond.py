"""Measure one region's response to extra supply, and to when it arrives."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from globalvax.allocate.response import trial_days
from globalvax.arrays import Floats
from globalvax.engine import layout
from globalvax.model import MILLION
from globalvax.project.regions import Regions
from globalvax.seeds import derive_seed
from globalvax.steps.project import Replicates
from globalvax.store.fits import read_fit
from globalvax.store.hdf5 import read_array, write_arrays


@dataclass(frozen=True)
class Trials:
    """The extra courses to try in the region that is `row` of all regions."""

    row: int
    amounts: Floats


def respond(
    settings: Replicates, regions: Regions, trials: Trials, fit: Path, forecast: Path, output: Path
) -> None:
    """Run the members of the baseline forecast again with extra courses, under its imports."""
    from globalvax.project.members import start_of
    from globalvax.project.response import averted

    summary, row, days, found = read_fit(fit), trials.row, settings.days, []
    cases, agents = read_array(forecast, "projection", "cases", 0), summary.figures["agents"]
    people, scale = regions.population[row], regions.population[row] / agents
    importation = replace(regions.importation, weights=regions.importation.weights[[row]])
    courses = np.diff(np.round(regions.own_courses(days)[row].cumsum() / scale), prepend=0)
    for replicate, number in enumerate(settings.members):
        seed = derive_seed(settings.seed, regions.ids[row], replicate)
        counting = regions.outcomes, regions.weights[row], people, days
        first_use = settings.is_first_use(replicate)
        start = start_of(summary, summary.member(number), *counting, seed, first_use)
        imports = importation.per_million(cases[replicate].T)[:, 0]
        start.drivers[:, layout.IMPORTS] = np.append(imports[0], imports[:-1]) * agents / MILLION
        start.drivers[:, layout.COURSES] = courses
        found.append(averted(start, trial_days(days), trials.amounts / scale))
    by_age = np.moveaxis(np.mean(found, axis=0)[..., : regions.weights.shape[-1]], 2, 0)
    arrays = dict(zip(regions.outcomes, by_age, strict=True))
    arrays |= {"amounts": trials.amounts, "people_per_agent": scale}
    write_arrays(output, "response", arrays, {"region": regions.ids[row]})
