"""Turn scenario names into courses for each region and day."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from globalvax.allocate.scenarios import Sharing, extra_courses
from globalvax.allocate.situation import Situation
from globalvax.store.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class Task:
    synthetic: bool
    scenarios: tuple[str, ...]
    situation: Situation
    sharing: Sharing
    outlook_file: str | None


def run(task: Task, out: Path) -> None:
    situation = task.situation
    if task.outlook_file:
        baseline = read_arrays(Path(task.outlook_file), "projection")["cases"][0]
        situation = replace(situation, projected_cases=baseline.sum(axis=-1).mean(axis=0))
    extra = np.array([extra_courses(name, situation, task.sharing) for name in task.scenarios])
    arrays = {
        "scenario": np.array(task.scenarios),
        "own_courses": np.repeat(situation.supply[:, None], situation.days, axis=-1),
        "extra_courses": np.repeat(extra[..., None], situation.days, axis=-1),
    }
    write_arrays(out, "plan", arrays, {"synthetic": int(task.synthetic)})
