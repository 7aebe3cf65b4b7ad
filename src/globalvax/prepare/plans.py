"""What planning and projection are given. An impossible plan stops here, before any fit."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.allocate.limits import build_limits
from globalvax.allocate.own_policies import PolicyFile, PolicyFunction, own_scenario
from globalvax.allocate.planning import Planning
from globalvax.allocate.response import trial_amounts, trial_days
from globalvax.allocate.scenarios import Scenario, optimised
from globalvax.allocate.situation import Situation
from globalvax.allocate.weeks import week_lengths
from globalvax.arrays import Floats
from globalvax.data.geography.places import Places
from globalvax.data.plans import read_plan
from globalvax.errors import InputError
from globalvax.prepare import costs
from globalvax.prepare.inputs import Inputs
from globalvax.prepare.tracking import add_hindsight_fit
from globalvax.prepare.work import Work
from globalvax.seeds import derive_seed
from globalvax.steps.plan import Known
from globalvax.steps.project import Replicates
from globalvax.steps.respond import Trials
from globalvax.store.manifest import Cost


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
        weekly += courses * np.outer(situation.part_of(place, situation.unmet_demand), when)
    return weekly


def _policy_file(name: str, setting: str) -> PolicyFile:
    file, _, function = setting.rpartition(":")
    if not (path := Path(file).expanduser()).is_file():
        raise InputError(
            f"Setting allocation.policies.{name}: {file} is not a file. Check the name."
        )
    return PolicyFile(file, path.read_text(encoding="utf-8-sig"), function)


def _require_possible(
    planning: Planning, situation: Situation, policies: Mapping[str, PolicyFunction]
) -> None:
    limits, budget = planning.constraints, planning.budget
    for name, scenario in optimised(planning.scenarios).items():
        own = replace(limits, minimum_coverage=scenario.coverage(limits.minimum_coverage))
        try:
            build_limits(situation, own, budget.daily(situation))
        except InputError as error:
            raise InputError(f"Scenario {name} is impossible. {error}") from None
    # A straight line stands in for the baseline forecast, which needs the fits.
    trial = replace(situation, projected_cases=situation.recent_cases * situation.days)
    for name, function in policies.items():
        own_scenario(name, function).rates(trial, budget)


def _add_responses(work: Work, inputs: Inputs, forecast: Replicates, agents: list[int]) -> None:
    """They hold no budget or limit, so that changing those only solves again."""
    situation, responding = inputs.situation(), {}
    seniors_left = situation.seniors * inputs.settings.vaccination.uptake - situation.vaccinated
    for row, region in enumerate(situation.regions):
        amounts = trial_amounts(situation.unmet_demand[row] * situation.days, seniors_left[row])
        work.inputs[f"{region}/trials.jsonl"] = Trials(row, amounts)
        runs = len(forecast.members) * len(amounts) * len(trial_days(situation.days))
        responding[region] = costs.responding(runs, agents[row], situation.days)
    seed = derive_seed(inputs.settings.seed, "respond")
    work.add("respond", "respond", replace(forecast, seed=seed), responding)


def add_projection(
    work: Work,
    inputs: Inputs,
    agents: list[int],
    members: int,
    functions: Mapping[str, PolicyFunction] | None = None,
) -> None:
    """`functions` stand in for the files of those names in `allocation.policies`."""
    settings, situation = inputs.settings, _planners_situation(inputs)
    allocation, names, days = settings.allocation, settings.scenarios, settings.projection.days
    policies = {
        name: (functions or {}).get(name) or _policy_file(name, setting)
        for name, setting in allocation.policies.items()
    }
    planning = allocation.build(names, settings.bands)
    _require_possible(planning, situation, policies)
    plans = {name: _own_plan(inputs, situation, name) for name in allocation.plans}
    work.inputs["situation.jsonl"] = Known(situation, plans, policies)  # type: ignore[arg-type]
    work.inputs["regions.jsonl"] = regions = inputs.regions()
    work.inputs["future.jsonl"] = replace(regions, supply=inputs.own_courses())
    if policies or any(one and one.policy.needs_forecast for one in map(Scenario.find, names)):
        # From the ensemble's end, so that no plan is judged on the futures it was made from.
        count, seed = settings.projection.planning_replicates, derive_seed(settings.seed, "outlook")
        forecast = Replicates(days, tuple((-1 - n) % members for n in range(count)), seed)
        work.add("baseline_forecast", "project", forecast, costs.projection(1, count, agents, days))
        if optimised(names):
            _add_responses(work, inputs, forecast, agents)
    work.add("plan", "plan", planning, Cost(1 + 0.15 * len(agents) * bool(optimised(names)), 800))
    count, seed = settings.projection.replicates, derive_seed(settings.seed, "project")
    if settings.in_hindsight:
        agents = add_hindsight_fit(work, inputs)
    replicates = Replicates(days, tuple(n % members for n in range(count)), seed)
    work.add("project", "project", replicates, costs.projection(len(names), count, agents, days))
