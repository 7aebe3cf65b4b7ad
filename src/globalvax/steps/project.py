"""Project every scenario of a plan on MPI ranks, keeping each replicate as it finishes."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from globalvax.arrays import Floats
from globalvax.importation import Importation
from globalvax.project.world import World, join_world
from globalvax.store.hdf5 import (
    DamagedFileError,
    create,
    discarding_damage,
    put,
    read_arrays,
    write_arrays,
)


@dataclass(frozen=True)
class Task:
    """`together` is how many scenarios are held in memory at once."""

    SITE_FIELDS: ClassVar = ("together",)

    synthetic: bool
    regions: tuple[str, ...]
    population: Floats
    fit_files: tuple[str, ...]
    importation: Importation
    plan_file: str
    replicates: int
    seed: int
    together: int


def replicate_files(out: Path, replicates: int) -> list[Path]:
    return [out.with_suffix("") / f"replicate-{number:04}.h5" for number in range(replicates)]


def _is_finished(path: Path) -> bool:
    try:
        return bool(read_arrays(path, "replicate"))
    except DamagedFileError:
        return False


def _run_replicates(task: Task, files: list[Path], world: World) -> Floats:
    """Returns the people that an agent of each region stands for."""
    from globalvax.project.replicates import Projector

    plan = read_arrays(Path(task.plan_file), "plan")
    courses = plan["own_courses"] + plan["extra_courses"]
    fit_files = [Path(name) for name in task.fit_files]
    projector = Projector(world, task.regions, task.population, fit_files, task.importation)
    finished = world.from_first([_is_finished(path) for path in files] if world.rank == 0 else None)
    if world.rank == 0:
        print(f"{world.size} ranks; {sum(finished)} of {len(files)} replicates already finished")
    for replicate, path in enumerate(files):
        if finished[replicate]:
            continue
        began, world.exchange_seconds = time.perf_counter(), 0.0
        counts = projector.run(replicate, task.seed, courses, task.together)
        if world.rank == 0:
            write_arrays(path, "replicate", {"counts": counts}, {"synthetic": int(task.synthetic)})
            seconds = time.perf_counter() - began
            exchange = world.exchange_seconds / seconds
            print(f"replicate {replicate}: {seconds:.2f} s, {exchange:.0%} in exchange", flush=True)
    return projector.coupling.people_per_agent


def _join(task: Task, files: list[Path], people_per_agent: Floats, ranks: int, out: Path) -> None:
    from globalvax.project.meta import OUTCOMES

    with create(out, "projection", {"ranks": ranks, "synthetic": int(task.synthetic)}) as file:
        for number, name in enumerate(OUTCOMES):
            counts = [read_arrays(path, "replicate")["counts"][number].copy() for path in files]
            people = np.stack(counts, axis=1) * people_per_agent[:, None]
            put(file, name, people, chunks=(1, 1, *people.shape[2:]), compression="lzf")


def run(task: Task, out: Path, processes: int = 1) -> None:
    files = replicate_files(out, task.replicates)
    with join_world(processes) as world, discarding_damage():
        people_per_agent = _run_replicates(task, files, world)
    if world.rank == 0:
        _join(task, files, people_per_agent, world.size, out)
