"""Make some families of one region's ensemble."""

from dataclasses import dataclass
from pathlib import Path

from globalvax.calibrate.tracking.problem import MEMBERS_PER_HISTORY, Problem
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
        for numbered in enumerate(
            ensemble.members_sharing_history(family, task.members), family * MEMBERS_PER_HISTORY
        )
    )
    attributes = {"region": task.problem.history.region, "synthetic": int(task.synthetic)}
    write_fit(
        out, FitSummary(ensemble.figures(), {}, ensemble.death_delay, []), members, attributes
    )
