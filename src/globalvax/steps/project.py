"""Project every scenario of a plan on MPI ranks, keeping each replicate as it finishes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from globalvax.allocate.adaptive import Adaptive, Planner
from globalvax.allocate.scenarios import ADAPTIVE
from globalvax.arrays import Floats
from globalvax.model import Importation
from globalvax.observe.outcomes import RECORDED
from globalvax.project.world import World, join_world
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary, Member, read_fit, read_member
from globalvax.store.hdf5 import (
    DamagedFileError,
    create,
    discarding_damage,
    put,
    read_arrays,
    write_arrays,
)

if TYPE_CHECKING:
    from globalvax.project.meta import Supply


@dataclass(frozen=True)
class Task:
    """`members` has the member of each replicate. `together` scenarios are in memory at once."""

    SITE_FIELDS: ClassVar = ("together",)

    synthetic: bool
    regions: tuple[str, ...]
    population: Floats
    fit_files: tuple[str, ...]
    importation: Importation
    plan_file: str
    members: tuple[int, ...]
    seed: int
    together: int


def replicate_files(out: Path, replicates: int) -> list[Path]:
    return [out.with_suffix("") / f"replicate-{number:04}.h5" for number in range(replicates)]


def _is_finished(path: Path) -> bool:
    try:
        return bool(read_arrays(path, "replicate"))
    except DamagedFileError:
        return False


def _member(fits: list[FitSummary], number: int, index: int) -> Member:
    return read_member(Path(fits[index].member_files[number]), number)


def _supply(courses: Floats, own: Floats, adaptive: dict[int, Adaptive]) -> "Supply":
    """`adaptive` has the scenarios that decide as they go, which see only their own past cases."""

    def supply(day: int, reported: Floats) -> Floats:
        today = courses[..., day].copy()
        for scenario, policy in adaptive.items():
            today[scenario] = own[:, day] + policy.today(day, reported[:, scenario])
        return today

    return supply


def _replicate(
    task: Task, run: Callable[["Supply", int], dict[str, Floats]], plan: dict[str, Any]
) -> dict[str, Floats]:
    courses, names = plan["own_courses"] + plan["extra_courses"], plan["scenario"].tolist()
    passes, decided = [], {}
    for first in range(0, len(names), task.together):
        part, adaptive = slice(first, first + task.together), {}
        if ADAPTIVE in names[part]:
            planner = Planner(**read_arrays(Path(task.plan_file), "plan", "planner"))
            policy = adaptive[names[part].index(ADAPTIVE)] = Adaptive(planner, courses.shape[-1])
            decided[ADAPTIVE] = policy.daily
        passes.append(run(_supply(courses[part], plan["own_courses"], adaptive), len(names[part])))
    return {name: np.concatenate([one[name] for one in passes]) for name in passes[0]} | decided


def _run_replicates(task: Task, files: list[Path], world: World) -> None:
    from globalvax.project.replicates import Projector

    plan, first = read_arrays(Path(task.plan_file), "plan"), world.rank == 0
    fits = world.from_first([read_fit(Path(name)) for name in task.fit_files] if first else None)
    days = plan["own_courses"].shape[-1]
    projector = Projector(world, task.regions, task.population, fits, task.importation, days)
    finished = world.from_first([*map(_is_finished, files)] if first else None)
    if first:
        print(f"{world.size} ranks; {sum(finished)} of {len(files)} replicates already finished")
    number = None
    for replicate in np.flatnonzero(np.logical_not(finished)).tolist():
        began, world.exchange_seconds = time.perf_counter(), 0.0
        if task.members[replicate] != number:  # A grid fit has one member, which is read once.
            number = task.members[replicate]
            member_of = cache(partial(_member, fits, number))
        arrays = _replicate(
            task, partial(projector.run, member_of, derive_seed(task.seed, replicate)), plan
        )
        if first:
            write_arrays(files[replicate], "replicate", arrays, {"synthetic": int(task.synthetic)})
            seconds = time.perf_counter() - began
            exchange = world.exchange_seconds / seconds
            print(f"replicate {replicate}: {seconds:.2f} s, {exchange:.0%} in exchange", flush=True)


def _join(task: Task, files: list[Path], ranks: int, out: Path) -> None:
    with create(out, "projection", {"ranks": ranks, "synthetic": int(task.synthetic)}) as file:
        for name in (outcome.name for outcome in RECORDED):
            people = np.stack([read_arrays(path, "replicate")[name] for path in files], axis=1)
            put(file, name, people, chunks=(1, 1, *people.shape[2:]), compression="lzf")
        if ADAPTIVE in read_arrays(files[0], "replicate"):
            decided = [read_arrays(path, "replicate")[ADAPTIVE] for path in files]
            put(file, ADAPTIVE, np.mean(decided, axis=0))


def run(task: Task, out: Path, processes: int = 1) -> None:
    files = replicate_files(out, len(task.members))
    with join_world(processes) as world, discarding_damage():
        _run_replicates(task, files, world)
        if world.rank == 0:
            _join(task, files, world.size, out)
