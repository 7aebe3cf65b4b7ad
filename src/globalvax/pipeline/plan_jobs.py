"""The jobs that make the plans, and the checks that an impossible plan fails before any runs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.allocate import scenarios
from globalvax.allocate.limits import build_limits
from globalvax.allocate.own_policies import OwnPolicy
from globalvax.allocate.response import trial_amounts, trial_days
from globalvax.allocate.situation import Situation
from globalvax.allocate.weeks import week_lengths
from globalvax.arrays import Floats
from globalvax.data.places import Places
from globalvax.data.plans import read_plan
from globalvax.errors import InputError
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import Fits, JobList
from globalvax.pipeline.sheet import Job
from globalvax.seeds import derive_seed
from globalvax.steps import plan, respond


def _planners_situation(inputs: Inputs) -> Situation:
    situation, allocation = inputs.situation(), inputs.settings.allocation
    for key in ("capacities", "earmarks", "exclude", "uptakes"):
        for place in set(getattr(allocation, key)) - {*situation.regions, *situation.countries}:
            raise InputError(
                f"Setting allocation.{key}: {place!r} is no region or country of this run. "
                "Use ids like KEN or USA."
            )
    willing = situation.willing
    for place, uptake in allocation.uptakes.items():
        inside = situation.part_of(place, situation.population) > 0
        willing = np.where(inside, np.minimum(willing, uptake * situation.population), willing)
    return replace(situation, willing=willing)


def _own_plan(inputs: Inputs, situation: Situation, name: str) -> Floats:
    given, lengths = inputs.settings.allocation.plans[name], week_lengths(situation.days)
    places, weekly = Places(inputs.seen.regions), np.zeros((len(situation.regions), len(lengths)))
    path = Path(given.file).expanduser()
    for place, week, courses in read_plan(
        path, given.scenario, places, len(lengths), inputs.reports.options
    ):
        when = np.eye(len(lengths))[week - 1] if week else lengths / situation.days
        weekly += courses * np.outer(situation.part_of(place, situation.room), when)
    return weekly


def _own_policy(inputs: Inputs, situation: Situation, name: str) -> OwnPolicy:
    file, _, function = inputs.settings.allocation.policies[name].rpartition(":")
    if not (path := Path(file).expanduser()).is_file():
        raise InputError(
            f"Setting allocation.policies.{name}: {file} is not a file. Check the name."
        )
    policy = OwnPolicy(file, path.read_text(encoding="utf-8-sig"), function)
    # A trial with the straight line in place of the outlook finds mistakes before the fits run.
    trial = replace(situation, projected_cases=situation.recent_cases * situation.days)
    policy.rates(trial, float(inputs.settings.allocation.sharing().daily(situation).mean()))
    return policy


def add_baseline_plan(jobs: JobList, inputs: Inputs) -> Job:
    """It holds no budget, so that a new budget leaves the outlook and the responses as they are."""
    task = plan.Task(
        inputs.synthetic, (scenarios.BASELINE,), inputs.situation(), scenarios.Sharing(0.0, 1)
    )
    return jobs.add("plan", task, **costs.TRIVIAL)


def _add_responses(
    jobs: JobList, inputs: Inputs, fits: Fits, needs: tuple[Job, Job], members: Sequence[int]
) -> list[Job]:
    situation, responses = inputs.situation(), []
    for row, region in enumerate(situation.regions):
        seniors_left = (
            situation.seniors[row] * inputs.settings.vaccination.uptake - situation.vaccinated[row]
        )
        task = respond.Task(
            inputs.synthetic,
            region,
            float(situation.population[row]),
            float(situation.supply[row]),
            trial_amounts(situation.room[row] * situation.days, seniors_left),
            fits.files[row],
            needs[1].output,
            replace(inputs.importation, weights=inputs.importation.weights[[row]]),
            tuple(member % fits.members for member in members),
            derive_seed(inputs.settings.seed, "respond"),
        )
        runs = len(members) * len(task.amounts) * len(trial_days(situation.days))
        cost = costs.responding(runs, fits.agents[row], situation.days)
        responses.append(
            jobs.add("respond", task, region, needs=[*needs, *fits.holders[row]], **cost)
        )
    return responses


def add_plan(
    jobs: JobList,
    inputs: Inputs,
    fits: Fits,
    kernels: Job,
    outlook: Job | None,
    members: Sequence[int],
) -> Job:
    """`members` are the outlook's."""
    names, allocation = inputs.settings.scenarios, inputs.settings.allocation
    situation, sharing = _planners_situation(inputs), allocation.sharing()
    needs, optimising = [outlook] if outlook else [], None
    if outlook and (optimised := [*filter(scenarios.needs_responses, names)]):
        constraints = allocation.constraints()
        for name in optimised:
            floor = scenarios.floor_of(name)
            own = constraints if floor is None else replace(constraints, minimum_coverage=floor)
            try:
                build_limits(situation, own, sharing.daily(situation))
            except InputError as error:
                raise InputError(f"Scenario {name} is impossible. {error}") from None
        responses = _add_responses(jobs, inputs, fits, (kernels, outlook), members)
        needs += responses
        optimising = plan.Optimising(
            tuple(job.output for job in responses),
            constraints,
            allocation.objective.cases,
            allocation.death_weights(),
            allocation.gap,
        )
    task = plan.Task(
        inputs.synthetic,
        names,
        situation,
        sharing,
        outlook.output if outlook else None,
        optimising,
        {name: _own_plan(inputs, situation, name) for name in names if name in allocation.plans},
        {
            name: _own_policy(inputs, situation, name)
            for name in names
            if name in allocation.policies
        },
    )
    return jobs.add("plan", task, needs=needs, seconds=1 + 0.15 * len(needs), mb=800)
