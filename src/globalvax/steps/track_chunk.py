"""Make some families of one region's ensemble."""

from dataclasses import dataclass
from pathlib import Path

from globalvax.calibrate.tracking.problem import FAMILY, Problem
from globalvax.store.fits import FitSummary, write_fit


@dataclass(frozen=True)
class Task:
    synthetic: bool
    problem: Problem
    families: tuple[int, ...]
    members: int


def run(task: Task, out: Path) -> None:
    from globalvax.calibrate.tracking.ensemble import Ensemble

    ensemble = Ensemble(task.problem)
    members = (
        numbered
        for family in task.families
        for numbered in enumerate(ensemble.family(family, task.members), family * FAMILY)
    )
    attributes = {"region": task.problem.history.region, "synthetic": int(task.synthetic)}
    write_fit(
        out, FitSummary(ensemble.figures(), {}, ensemble.death_delay, []), members, attributes
    )
