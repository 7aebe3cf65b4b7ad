"""Prepare the planning and the projection. An impossible plan is refused here, before any fit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.allocate.given import FORESIGHT
from globalvax.allocate.limits import build_limits, deliverable, require_one_campaign
from globalvax.allocate.own_policies import PolicyFile, PolicyFunction, own_scenario
from globalvax.allocate.planning import Planning
from globalvax.allocate.response import trial_amounts, trial_boosters, trial_days
from globalvax.allocate.scenarios import Budget, Scenario, optimised
from globalvax.allocate.situation import Situation
from globalvax.allocate.stockpile.queues import QUEUES
from globalvax.allocate.targets import Target, Targets
from globalvax.calibrate.tracking.immunity import FIRST_PLANNING_MEMBER
from globalvax.config import Settings
from globalvax.config.allocation import BEST_MONTH
from globalvax.data import rates
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError
from globalvax.model.observation.outcomes import LIFE_YEARS
from globalvax.model.priors import PRIORS
from globalvax.model.seeds import derive_seed
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import supply
from globalvax.pipeline.inputs.draws import JUDGING, PLANNING, draws_of
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.inputs.travel import rows_of
from globalvax.pipeline.stages.emergence.prepare import outbreak_of
from globalvax.pipeline.stages.scenarios.plan import PlanInputs
from globalvax.pipeline.stages.scenarios.project import Replicates
from globalvax.pipeline.stages.scenarios.respond import DesignPoints, TrajectorySpec
from globalvax.pipeline.stages.tracking.prepare import add_hindsight_fit, forecasting_spec
from globalvax.pipeline.work import Work

# The optimiser's trajectories share this many draws, as each draw of the vaccines is run apart.
_PLANNING_DRAWS = 16


def _planners_situation(inputs: Inputs, requests: dict[str, float]) -> Situation:
    """Return the situation with the requests, uptakes and capacities of `allocation` applied."""
    situation, allocation = inputs.situation(), inputs.settings.allocation
    for key in ("capacities", "earmarks", "exclude", "uptakes"):
        # A table of acceptance may cover more of the world than the run does.
        known = inputs.reports.everywhere if key == "uptakes" else inputs.seen.regions
        for place in set(getattr(allocation, key)) - {*known.ids, *known.countries}:
            raise InputError(
                f"Setting allocation.{key}: {place!r} is no region or country of this run. "
                "Use ids like KEN or USA."
            )
    rows_of([*allocation.producers], inputs.reports, "allocation.producers")
    willing = situation.willing
    for place, uptake in allocation.uptakes.items():
        inside = situation.part_of(place, situation.population) > 0
        willing = np.where(inside, np.minimum(willing, uptake * situation.population), willing)
    if allocation.requests:
        asked = np.array([requests.get(region, 0) for region in situation.regions])
        willing = np.minimum(
            willing, situation.vaccinated + situation.supply * situation.days + asked
        )
    situation = replace(situation, willing=willing)
    if allocation.capacity == BEST_MONTH:
        best = (
            rates.best_month(inputs.courses_begun) + allocation.capacity_growth * inputs.population
        )
        if inputs.vaccination:  # A region that gets more doses also widens its campaign.
            best = best + (situation.supply - inputs.recent("courses")).clip(0)
        situation = replace(situation, capacity=np.maximum(best, situation.supply))
    constraints = supply.constraints_of(inputs, situation, Budget(0, 0))
    return replace(situation, capacity=deliverable(situation, constraints))


def _own_plan(inputs: Inputs, situation: Situation, name: str) -> Floats:
    """Return a user's plan by region and week. Undated courses go to the weeks of supply."""
    given, calendar = inputs.settings.allocation.plans[name], inputs.settings.calendar
    supplied = calendar.place(np.ones(calendar.supply_days))
    return inputs.courses_by_week(
        Path(given.file), given.scenario, situation.unmet_demand, supplied
    )


def _policy_file(name: str, setting: str) -> PolicyFile:
    """Read a user's policy, from a setting of the form FILE:FUNCTION."""
    file, _, function = setting.rpartition(":")
    if not (path := Path(file).expanduser()).is_file():
        raise InputError(
            f"Setting allocation.policies.{name}: {file} is not a file. Check the name."
        )
    return PolicyFile(file, path.read_text(encoding="utf-8-sig"), function)


def _require_possible(
    planning: Planning, situation: Situation, policies: Mapping[str, PolicyFunction]
) -> None:
    """Refuse constraints that no plan can meet, and try each of the user's policies once."""
    limits, budget = planning.constraints, planning.budget
    for name, scenario in optimised(planning.scenarios).items():
        own = replace(limits, minimum_coverage=scenario.coverage(limits.minimum_coverage))
        try:
            bounds = build_limits(situation, own, planning.daily_budget(situation))
            if bounds.least.any() and (own.campaigns or budget.stock):
                from globalvax.allocate.optimal_plans import require_plan

                require_plan(bounds)
            require_one_campaign(bounds)
        except InputError as error:
            raise InputError(f"Scenario {name} is impossible. {error}") from None
    # A straight line stands in for the baseline forecast, which needs the fits.
    trial = replace(situation, projected_cases=situation.recent_cases * situation.days)
    for name, function in policies.items():
        own_scenario(name, function).rates(trial, budget)


def _targets(settings: Settings) -> Targets | None:
    """Return the targets for which the supply is sought, if there are any."""
    allocation = settings.allocation
    each = tuple(
        Target(
            allocation.main_outcome if outcome == "objective" else outcome,
            float(one.rstrip("% ")) / 100 if isinstance(one, str) else one,
            isinstance(one, str),
        )
        for outcome, amounts in allocation.targets.items()
        for one in amounts
    )
    price = allocation.prices(settings.vaccination)[0]
    return Targets(each, price, allocation.wastage) if each else None


def _replicates(
    inputs: Inputs, days: int, members: list[int], seed: int, sequence: str
) -> Replicates:
    """Return runs from these `members`, with their draws.

    A fitted member has a draw of its own. A new outbreak has one member, so its runs take the first
    draws of the `sequence`.
    """
    draws = (sequence, range(len(members))) if inputs.settings.is_emergence else (JUDGING, members)
    return Replicates(days, tuple(members), seed, draws_of(inputs, *draws))


def _planning(
    inputs: Inputs, situation: Situation, requests: dict[str, float], replicates: Replicates
) -> Planning:
    """Return the settings of the planning step.

    With tracking, plans are made on some forecast trajectories and evaluated on others. Without it,
    the planning replicates serve for both.
    """
    settings, budget = inputs.settings, supply.budget_of(inputs)
    allocation, futures = settings.allocation, settings.allocation.futures
    has_queues = not QUEUES.keys().isdisjoint(settings.scenarios)
    judged = tuple(futures + member for member in replicates.members)
    if settings.calibration.method != "tracking":
        judged = tuple(range(futures := settings.projection.planning_replicates))
    course, booster = allocation.prices(settings.vaccination)
    return Planning(
        settings.scenarios,
        settings.calendar,
        budget,
        supply.constraints_of(inputs, situation, budget),
        allocation.weights(settings.bands),
        allocation.risk_aversion,
        allocation.gap,
        booster / course,
        futures,
        judged,
        allocation.recent_days * settings.is_emergence,
        allocation.days or settings.projection.days,
        settings.vaccine_is_too_late,
        supply.alerts_of(inputs, requests) if has_queues else None,
        np.array([requests.get(one, 0.0) for one in situation.regions]) if requests else None,
        supply.open_campaigns(inputs),
        allocation.min_gain,
        _targets(settings),
    )


def _add_design_points(work: Work, inputs: Inputs, in_hindsight: bool = False) -> int:
    """Choose the dose amounts and dates to simulate in each region.

    They do not depend on the budget or the constraints, so changing those reruns only the
    optimiser. The result is the most simulations in any region, for estimating costs.
    """
    settings, situation = inputs.settings, inputs.situation()
    seniors_left = situation.seniors * settings.vaccination.uptake - situation.vaccinated
    due = inputs.courses_begun[:, -1 - PRIORS.booster_interval_days :][:, 0]
    due = due - np.nan_to_num(inputs.seen.boosters[:, -1])
    due -= inputs.recent("boosters") * situation.days
    boosting = settings.allocation.boosters and settings.calibration.method == "tracking"
    years = inputs.event_weights[:, [*settings.build_outcomes()].index(LIFE_YEARS)]
    single = bool(settings.allocation.campaigns and settings.allocation.campaigns.single_dose)
    narrower, most = inputs.eligible_by_ages[:, :-1] - situation.vaccinated[:, None], 0
    rollout = inputs.projected_rollout if in_hindsight else inputs.expected_rollout
    demands = situation.unmet_demand * situation.days
    if rollout:
        demands = np.minimum(demands, rollout.unserved(settings.calendar.supplied.stop).max(axis=0))
        due *= rollout.spare_from.max(axis=0) > settings.calendar.lead_days
    for row, (region, demand) in enumerate(zip(situation.regions, demands, strict=True)):
        amounts = [trial_amounts(demand, seniors_left[row], narrower[row].tolist())] * (1 + single)
        amounts += [trial_boosters(max(0, due[row]), len(amounts[0]))] * boosting
        own, most = inputs.future_supply[row], max(most, sum(len(set(one)) for one in amounts))
        limit = rollout and rollout.of_region(row)
        work.inputs[f"{region}/{'hindsight_' * in_hindsight}trials"] = DesignPoints(
            row, settings.calendar, np.array(amounts), years[row], own, single, limit
        )
    return most * len(trial_days(settings.calendar))


def _add_baseline_forecast(
    work: Work, inputs: Inputs, agents: list[int], members: int, days: int
) -> Replicates:
    """Add the baseline forecast that plans are made from, and return its replicates.

    It takes members from the end of the ensemble, while the projection takes them from the start,
    so that plans are as far as possible evaluated on other trajectories.
    """
    settings = inputs.settings
    count, seed = settings.projection.planning_replicates, derive_seed(settings.seed, "outlook")
    forecast = _replicates(inputs, days, [(-1 - n) % members for n in range(count)], seed, PLANNING)
    cost = costs.projection(1, count, agents, days, settings)
    work.add("baseline_forecast", forecast, cost)
    return forecast


def _add_paired_runs(work: Work, inputs: Inputs, agents: list[int], members: int) -> None:
    """Add the steps that measure benefit curves with agents, as a grid fit needs."""
    settings, days = inputs.settings, inputs.settings.projection.days
    forecast = _add_baseline_forecast(work, inputs, agents, members, days)
    runs = len(forecast.members) * _add_design_points(work, inputs)
    each = [costs.responding(runs, count, days) for count in agents]
    forecast = replace(forecast, seed=derive_seed(settings.seed, "respond"))
    by_region = dict(zip(inputs.seen.regions.ids, each, strict=True))
    work.add("respond_by_agents", forecast, by_region)


def _add_futures(work: Work, inputs: Inputs, step: str, drawing: TrajectorySpec) -> None:
    """Add a `step` that measures benefit curves with the compartmental model."""
    days = inputs.settings.projection.days
    groups = len(drawing.rows_by_vaccines())
    runs = groups * _add_design_points(work, inputs, step == "hindsight_respond")
    cost = costs.drawing(runs, math.ceil(len(drawing.members) / groups), days)
    # Only an emergence takes its trajectories from the baseline forecast.
    work.add(step, drawing, cost, without=[] if inputs.settings.is_emergence else ["forecast"])


def _looks_at_cases(name: str) -> bool:
    """Return whether a built-in scenario's policy needs reported or forecast cases."""
    found = Scenario.find(name)
    return found is not None and (found.policy.needs_cases or found.policy.needs_forecast)


def add_projection(
    work: Work,
    inputs: Inputs,
    agents: list[int],
    members: int,
    functions: Mapping[str, PolicyFunction] | None = None,
) -> None:
    """Add the steps that plan and project the scenarios, and those that their policies need.

    Args:
        agents: The number of agents in each region.
        members: The size of each region's ensemble.
        functions: Policies that stand in for the files of those names in `allocation.policies`.
    """
    settings, requests = inputs.settings, supply.requests_of(inputs)
    situation = _planners_situation(inputs, requests)
    allocation, names, days = settings.allocation, settings.scenarios, settings.projection.days
    policies = {
        name: (functions or {}).get(name) or _policy_file(name, setting)
        for name, setting in allocation.policies.items()
    }
    count, seed = settings.projection.replicates, derive_seed(settings.seed, "project")
    replicates = _replicates(inputs, days, [n % members for n in range(count)], seed, JUDGING)
    planning = _planning(inputs, situation, requests, replicates)
    work.cautions += supply.supply_cautions(inputs, situation, planning.budget)
    _require_possible(planning, situation, policies)
    plans = {name: _own_plan(inputs, situation, name) for name in allocation.plans}
    files = {name: one for name, one in policies.items() if isinstance(one, PolicyFile)}
    drawn = {
        one.key: [draw.values[one.key] for draw in replicates.draws]
        for one in settings.drawn_ranges
    }
    rollout, own, later_takers = inputs.projected_rollout, inputs.own_courses(), None
    if rollout:
        own = np.mean([rollout.of_member(one).courses for one in replicates.members], axis=0)
    if rollout and settings.in_hindsight:
        later_takers = rollout.unserved(settings.calendar.supplied.stop)[0] / situation.days
    work.inputs["situation"] = PlanInputs(
        situation, plans, files, dict(functions or {}), drawn, later_takers
    )
    work.inputs["regions"] = regions = replace(inputs.regions(), outbreak=outbreak_of(inputs))
    travel = replace(regions.importation, fitted_days=days * settings.in_hindsight)
    work.inputs["future"] = replace(regions, supply=own, importation=travel, rollout=rollout)
    if optimised(names) and settings.calibration.method == "grid":
        _add_paired_runs(work, inputs, agents, members)
    elif settings.is_emergence and (policies or any(map(_looks_at_cases, names))):
        forecast = _add_baseline_forecast(work, inputs, agents, members, days)
        if optimised(names):
            spec = replace(forecasting_spec(inputs, days), variants=())  # They are in the forecast.
            drawing = TrajectorySpec(spec, forecast.members, forecast.draws)
            _add_futures(work, inputs, "respond", drawing)
    elif policies or any(one and one.policy.needs_forecast for one in map(Scenario.find, names)):
        later = max(one.first_day or 0 for one in filter(None, map(Scenario.find, names)))
        stop = min(
            days,
            max(settings.calendar.supplied.stop, later + planning.most_supply_days * bool(later)),
        )
        _add_baseline_forecast(work, inputs, agents, members, stop)
    if optimised(names) and settings.calibration.method == "tracking":
        futures = (
            *range(FIRST_PLANNING_MEMBER, FIRST_PLANNING_MEMBER + allocation.futures),
            *range(members),
        )
        # Antithetic trajectories come in pairs, and both of a pair get the same draw.
        numbers = [n // 2 % _PLANNING_DRAWS for n in range(allocation.futures)]
        draws = *draws_of(inputs, PLANNING, numbers), *draws_of(inputs, JUDGING, range(members))
        drawing = TrajectorySpec(forecasting_spec(inputs, days), futures, draws)
        _add_futures(work, inputs, "respond", drawing)
    weighed = planning.futures * bool(optimised(names))
    work.add("plan", planning, costs.planning(len(agents), weighed))
    if settings.in_hindsight:
        agents = add_hindsight_fit(work, inputs)
    if FORESIGHT in names:
        spec = work.settings["hindsight_chunk"].spec
        drawing = TrajectorySpec(spec, replicates.members[:members], replicates.draws[:members])
        _add_futures(work, inputs, "hindsight_respond", drawing)
    cost = costs.projection(len(names), count, agents, days, settings)
    work.add("project", replicates, cost)
    if planning.targets:
        work.add("list_targets", None, costs.collecting(0, 0, 0))
