"""Prepare the steps of `calibration.method: tracking`."""

import math
from dataclasses import replace

from globalvax.calibrate.tracking.problem import IMPORT_DAYS, Problem, TrackedRegion, TrackingSpec
from globalvax.config import Settings
from globalvax.config.allocation import FORECAST, RECENT
from globalvax.config.settings import POPULATION
from globalvax.config.values import LEAST_AGENTS
from globalvax.model.mixing import Mixing
from globalvax.model.observation.outcomes import REPORTS
from globalvax.model.seeds import derive_seed
from globalvax.pipeline import costs
from globalvax.pipeline.inputs.draws import JUDGING, draws_of
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.inputs.surveillance import PooledInputs, pathogen_of
from globalvax.pipeline.stages.tracking.pool import Pooling
from globalvax.pipeline.stages.tracking.steps import Ensembles
from globalvax.pipeline.step import Cost
from globalvax.pipeline.work import Work

# Horizons are rounded up to a multiple of this, so that most changes of `days` refit nothing.
_HORIZON_STEP = 98
_MEMBERS_PER_HISTORY, _POOLED_TRAJECTORIES = 8, 400
# Agents cost little where few are infected, and few agents could not show a handful of infections.
_AGENTS_FACTOR, _AGENTS_FOR_FEW_CASES = 8, 2_000_000


def _spec(inputs: Inputs, horizon: int, observed_days: int = 0) -> TrackingSpec:
    """Return the settings that all regions' fits share. `observed_days` is as in `Problem`."""
    settings, dates = inputs.settings, inputs.seen.dates
    tracking, vaccination = settings.calibration.tracking, settings.vaccination
    variants = [
        built
        for one in settings.disease.variants
        for built in [one.build((dates[-1] + 1 - observed_days).item(), len(dates) - observed_days)]
        if not one.origin and (one.foreseen or settings.is_emergence or built.start < len(dates))
    ]
    disease, in_group = settings.disease, tracking.in_group * (not settings.is_emergence)
    outcomes = settings.build_outcomes()
    return TrackingSpec(
        settings.seed,
        horizon,
        Mixing(tracking.group_size, in_group, tracking.sick_contacts),
        settings.disease.build(),
        vaccination.build(),
        vaccination.priority(settings.bands),
        vaccination.uptake,
        settings.disease.immunity_half_life_days,
        tuple(variants),
        settings.disease.variants_per_year,
        settings.antibodies.build(),
        {name: outcomes[name].lags for name in REPORTS},
        tracking.infections,
        tracking.fatality_shock,
        tracking.case_noise,
        tracking.death_noise,
        tracking.future_reversion,
        tracking.usual_infections,
        tracking.spread,
        tracking.shared_trend,
        # Members that differ in their levels or their vaccines differ from the first day on.
        1
        if settings.estimates_burden or settings.is_pooled or settings.draws_vaccines
        else _MEMBERS_PER_HISTORY,
        tracking.own_days,
        disease.observed,
        {} if settings.estimates_burden else disease.reported.model_dump(exclude={"cases"}),
        disease.season.build(),
    )


def forecasting_spec(inputs: Inputs, days: int) -> TrackingSpec:
    """Return the shared settings of fits that must forecast at least `days` ahead."""
    return _spec(inputs, math.ceil(days / _HORIZON_STEP) * _HORIZON_STEP)


def _agents(inputs: Inputs, population: int, daily_onsets: float) -> int:
    """Return a region's number of agents, which is raised where there are few `daily_onsets`.

    Above `LEAST_AGENTS` it never exceeds the population, which would understate the randomness.
    """
    base, tracking = inputs.settings.agents, inputs.settings.calibration.tracking
    if base == POPULATION:
        return max(LEAST_AGENTS, population)
    least, factor = int(base), tracking.most_agents_factor
    most = int(least * factor) if factor else max(_AGENTS_FACTOR * least, _AGENTS_FOR_FEW_CASES)
    if inputs.settings.is_emergence:
        return max(LEAST_AGENTS, min(population, least))
    for_cases = population * tracking.enough_cases / max(daily_onsets, 1e-9)
    for_size = math.ceil(population / (tracking.most_people_per_agent or math.inf))
    agents = max(min(most, least * math.ceil(for_cases / least)), for_size)
    return max(LEAST_AGENTS, min(population, agents))


def tracking_problems(inputs: Inputs, days: int, observed_days: int = 0) -> list[Problem]:
    """Return each region's problem, for a projection of `days`.

    In hindsight, the projection starts `observed_days` before the data ends.
    """
    settings, problems, lead = inputs.settings, [], inputs.settings.disease.observed[0]
    spec = _spec(inputs, days, days) if observed_days else forecasting_spec(inputs, days)
    per_death = inputs.event_weights[:, [*settings.build_outcomes()].index("admissions")]
    reported, supply, boosters = map(inputs.recent, (lead, "courses", "boosters"))
    boosters = boosters * (settings.allocation.own_supply in (RECENT, FORECAST))
    forecast = None if observed_days else inputs.vaccination
    supplies = forecast.forecast(spec.horizon).courses if forecast else None
    if observed_days:
        totals = getattr(inputs.seen, lead)
        reported = (totals[:, -1] - totals[:, -1 - observed_days]) / observed_days
    onsets = reported * spec.disease.symptomatic_share / inputs.reports_per_infection
    for row, history in enumerate(inputs.histories):
        problem = Problem(
            spec,
            # Earlier imports are unused, and must not make the region look changed.
            replace(history, imports=history.imports[-IMPORT_DAYS - observed_days :]),
            _agents(inputs, history.population, onsets[row]),
            inputs.case_shares[row],
            inputs.levels[row] if inputs.settings.estimates_burden else None,
            per_death[row],
            float(supply[row]),
            float(boosters[row]),
            observed_days,
            supplies=None if supplies is None else supplies[:, row],
        )
        problems.append(problem)
    return problems


def region_data(problem: Problem) -> TrackedRegion:
    """Return a problem without its shared settings."""
    return TrackedRegion(
        **{name: one for name, one in vars(problem).items() if name not in ("spec", "pooled")}
    )


def ensemble_cost(problem: Problem, members: int) -> Cost:
    """Return the cost of making `members`, which grows with the infections among the agents."""
    cases, scale = problem.history.cases, problem.agents_per_person / problem.case_share
    days = min(28, len(cases) - 1)
    daily = min((cases[-1] - cases[-1 - days]) / days * scale, 0.005 * problem.agents)
    histories = math.ceil(members / problem.spec.members_per_history)
    own_days = problem.days - problem.past_days + problem.spec.own_days
    return costs.tracking(
        histories, members, problem.agents, min(cases[-1] * scale, problem.agents), daily, own_days
    )


def add_ensembles(
    work: Work, inputs: Inputs, problems: list[Problem], step: str, file: str
) -> list[int]:
    """Add the `step`, which reads each region's input `file`. Return each region's agents."""
    calibration, tracking = inputs.settings.calibration, {}
    count = calibration.tracking.members
    draws = draws_of(inputs, JUDGING, range(count * inputs.settings.draws_vaccines))
    vaccines = tuple(one.vaccines for one in draws)
    ensembles = Ensembles(problems[0].spec, count, calibration.chunks, vaccines)
    for problem in problems:
        work.inputs[f"{problem.history.region}/{file}"] = region_data(problem)
        for chunk in range(calibration.chunks):
            members = sum(map(len, ensembles.histories(chunk)))
            tracking[f"{problem.history.region}/{chunk}"] = ensemble_cost(problem, members)
    work.add(step, ensembles, tracking)
    return [problem.agents for problem in problems]


def pooling_of(settings: Settings) -> Pooling:
    """Return the pooled model's settings, with trajectories enough for members and plans apart."""
    needed = settings.calibration.tracking.members + settings.allocation.futures
    seed = derive_seed(settings.seed, "pooled")
    return Pooling(pathogen_of(settings), max(_POOLED_TRAJECTORIES, needed), seed)


def _add_pool(work: Work, inputs: Inputs, problems: list[Problem], step: str) -> list[Problem]:
    """Add the pooled model's `step` if the study uses it, and give the problems their immunity."""
    if not inputs.settings.is_pooled:
        return problems
    pooled = PooledInputs(inputs, problems[0].days - problems[0].past_days)
    work.inputs[step] = data = pooled.surveillance
    work.cautions += pooled.cautions()
    work.add(step, pooling_of(inputs.settings), costs.pooling(*data.population.shape))
    return [replace(one, immunity=pooled.immunity(row)) for row, one in enumerate(problems)]


def add_tracking_fit(work: Work, inputs: Inputs) -> tuple[list[int], int]:
    """Add the tracking fit. Return each region's agents, and the size of the ensemble."""
    problems = tracking_problems(inputs, inputs.settings.projection.days)
    problems = _add_pool(work, inputs, problems, "pool")
    agents = add_ensembles(work, inputs, problems, "track_chunk", "history")
    return agents, inputs.settings.calibration.tracking.members


def add_hindsight_fit(work: Work, inputs: Inputs) -> list[int]:
    """Add a second fit, which sees the projected days, and return each region's agents.

    Its members are still saved at `fit_until`, so that plans can be evaluated on what happened.
    """
    days = inputs.settings.projection.days
    problems = tracking_problems(inputs.in_hindsight, days, days)
    problems = _add_pool(work, inputs.in_hindsight, problems, "hindsight_pool")
    return add_ensembles(work, inputs, problems, "hindsight_chunk", "hindsight")
