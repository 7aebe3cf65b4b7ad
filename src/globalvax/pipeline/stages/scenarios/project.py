"""Project every scenario of a plan on MPI ranks, keeping each replicate as it finishes."""

import logging
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from globalvax.allocate.deciding import DECIDED_WEEKLY, Decider, decider_of
from globalvax.allocate.given import BASELINE, NO_VACCINE, extra_given
from globalvax.allocate.stockpile.campaigns import count_campaigns
from globalvax.model.arrays import Floats
from globalvax.model.observation.outcomes import COURSES
from globalvax.model.rollout import Rollout, taken
from globalvax.model.seeds import derive_seed
from globalvax.pipeline.source_digest import source_digest
from globalvax.project.draws import Draw
from globalvax.project.memory import reusing_memory
from globalvax.project.ranks import MOST_MB, count_teams, split_passes
from globalvax.project.regions import Regions
from globalvax.project.world import Communicator, join_world
from globalvax.store import hdf5
from globalvax.store.fits import FitSummary, read_fit
from globalvax.store.values import digest_of

if TYPE_CHECKING:
    from globalvax.project.meta import Supply

# A rank holds its programs, and a replicate's outcomes about three times over.
_PROGRAM_MB, _OUTCOME_COPIES = 200, 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replicates:
    """The runs of a projection.

    `members` has the ensemble member that each one starts from, and `draws` has its uncertain
    figures, if there are any.
    """

    days: int
    members: tuple[int, ...]
    seed: int
    draws: tuple[Draw, ...] = ()

    def is_first_use(self, replicate: int) -> bool:
        """Return whether no earlier replicate starts from the same member."""
        return self.members.index(self.members[replicate]) == replicate


def _is_finished(path: Path) -> bool:
    try:
        return bool(hdf5.read_arrays(path, "replicate"))
    except hdf5.DamagedFileError:
        return False


def _supply(
    plan: dict[str, Any],
    part: slice,
    own: Floats,
    rollout: Rollout | None,
    deciders: dict[str, Decider],
) -> "Supply":
    """Return the vaccine supply of a `part` of the scenarios: `own` courses plus the plan's.

    The scenarios of `deciders` decide their courses from the cases that they have reported so far.
    With the member's `rollout`, extra courses wait for a taker.
    """
    from globalvax.project.meta import Supply

    names, extra = list(plan["scenario"][part]), extra_given(plan, own)[part]
    sent, own_so_far = np.zeros(extra.shape[:-1]), own.cumsum(axis=-1)
    given = np.zeros_like(sent)

    def courses(day: int, reported: Floats) -> Floats:
        today = extra[..., day].copy()
        for row, name in enumerate(names):
            if name in deciders:
                today[row] = deciders[name].today(day, reported[:, row])
        if rollout:
            sent[:] += today
            today = taken(own_so_far[:, day], sent, rollout.takers[:, day]) - given
            given[:] += today
        return np.asarray(own[:, day] + today).clip(0)

    boosters, single_doses = (
        plan[name][part] if name in plan else None
        for name in ("extra_boosters", "extra_single_doses")
    )
    if rollout and boosters is not None:
        boosters = boosters * (np.arange(own.shape[1]) < rollout.spare_from[:, None])
    return Supply(courses, np.array(names) == NO_VACCINE, boosters, single_doses)


def _read_plan(path: Path | None, own: Floats) -> dict[str, Any]:
    """Read the stored plan, or without a `path` return one that has only the baseline."""
    if path is None:
        return {"scenario": np.array([BASELINE]), "extra_courses": 0 * own[None]}
    return hdf5.read_groups(path, "plan")


def _run_replicates(
    world: Communicator,
    settings: Replicates,
    regions: Regions,
    fits: list[FitSummary],
    plan: dict[str, Any],
    files: dict[int, Path],
    memory_mb: int,
) -> None:
    """Run the replicates of `files`, shared among teams of ranks, and write each to its file."""
    from globalvax.project.replicates import Projector

    projector, own = Projector(regions, fits, settings.days), regions.own_courses(settings.days)
    scenarios, mb_each = len(plan["scenario"]), projector.mb
    outcomes_mb = scenarios * own.size * (len(regions.outcomes) + 1) * 8e-6
    mb = min(MOST_MB, memory_mb - _PROGRAM_MB - _OUTCOME_COPIES * outcomes_mb)
    teams = count_teams(world.size, len(files), scenarios, projector.seconds, mb_each, mb)
    turn, team = world.team(world.from_first(teams))
    parts = split_passes(scenarios, mb_each, mb * team.size)
    for replicate, file in [*files.items()][turn::teams]:
        began, team.exchange_seconds = time.perf_counter(), 0.0
        seed, first_use = derive_seed(settings.seed, replicate), settings.is_first_use(replicate)
        if rollout := regions.rollout and regions.rollout.of_member(settings.members[replicate]):
            own = rollout.courses[:, : settings.days]
        deciders = {
            one: decider_of(one, plan, own) for one in DECIDED_WEEKLY if one in plan["scenario"]
        }
        supplies = [_supply(plan, part, own, rollout, deciders) for part in parts]
        draw = settings.draws[replicate] if settings.draws else None
        arrays = projector.run(team, settings.members[replicate], seed, first_use, supplies, draw)
        if team.rank == 0:
            for name, one in deciders.items():
                arrays |= {name: one.daily, f"{name} campaigns": count_campaigns(one.daily)}
            _write_replicate(file, arrays)
            seconds = time.perf_counter() - began
            _log.info(
                f"replicate {replicate}: {seconds:.2f} s on {team.size} of {world.size} ranks, "
                f"{parts[0].stop} at once, {team.exchange_seconds / seconds:.0%} in exchange"
            )
        del arrays
    world.wait_for_all()


def _is_decision(name: str) -> bool:
    """Return whether an array holds a weekly policy's decisions, rather than an outcome."""
    return name.removesuffix(" campaigns") in DECIDED_WEEKLY


def _write_replicate(path: Path, arrays: dict[str, Floats]) -> None:
    """Write one replicate. Outcomes keep seven significant digits, which halves their size."""
    with hdf5.create(path, "replicate") as file:
        for name, values in arrays.items():
            is_exact = name == COURSES or _is_decision(name)
            kept = values if is_exact else values.astype(np.float32).astype(np.float64)
            chunks = (1, *values.shape[1:]) if values.ndim > 1 else None
            hdf5.put(file, name, kept, chunks=chunks, **hdf5.COMPRESSED)


def _join(files: list[Path], ranks: int, output: Path) -> None:
    """Join the replicates' files into `output`, by copying their chunks still compressed."""
    # Other nodes wrote some. A network file system looks for new names only when it lists them.
    [*files[0].parent.iterdir()]
    decided: dict[str, Floats] = {}
    with hdf5.create_large(output, "projection", {"ranks": ranks}) as joined:
        for replicate, path in enumerate(files):
            with hdf5.open_stored(path, "replicate") as file:
                for name, own in file.items():
                    if _is_decision(name):
                        decided[name] = decided.get(name, 0) + own[()]
                        continue
                    scenarios, *rest = own.shape
                    whole = joined.require_dataset(
                        name, (scenarios, len(files), *rest), own.dtype,
                        chunks=(1, 1, *rest), fletcher32=True, **hdf5.COMPRESSED,
                    )  # fmt: skip
                    for row in range(scenarios):
                        _, chunk = own.id.read_direct_chunk((row, *[0] * len(rest)))
                        whole.id.write_direct_chunk((row, replicate, *[0] * len(rest)), chunk)
        for name, total in decided.items():
            hdf5.put(joined, name, total / len(files))


def project(
    settings: Replicates,
    regions: Regions,
    fits: list[Path],
    output: Path,
    plan: Path | None = None,
    ranks: int = 1,
    memory_mb: int = 2000,
) -> None:
    """Project the scenarios of `plan`, or without one the baseline. `memory_mb` is each rank's."""
    with join_world(ranks) as world, hdf5.discarding_damage():
        courses, shared = _read_plan(plan, regions.own_courses(settings.days)), None
        if world.rank == 0:
            # Only an attempt with the same settings, inputs and code may carry on from these.
            times = [path.stat().st_mtime_ns for path in (*fits, plan) if path]
            folder = digest_of(settings, regions, times, source_digest(__name__))
            files = [
                output.with_suffix("") / folder / f"replicate-{number:04}.h5"
                for number in range(len(settings.members))
            ]
            left = {number: file for number, file in enumerate(files) if not _is_finished(file)}
            done = len(files) - len(left)
            _log.info(f"{world.size} ranks; {done} of {len(files)} replicates already finished")
            shared = [*map(read_fit, fits)], left
        summaries, left = world.from_first(shared)
        with reusing_memory():
            _run_replicates(world, settings, regions, summaries, courses, left, memory_mb)
        if world.rank == 0:
            _join(files, world.size, output)
