"""What the steps of `calibration.method: tracking` are given."""

import math
from dataclasses import replace

from globalvax.calibrate.tracking.problem import Problem, Tracking
from globalvax.config.settings import LEAST_AGENTS, POPULATION
from globalvax.model import Mixing, Variant
from globalvax.prepare import costs
from globalvax.prepare.inputs import Inputs
from globalvax.prepare.work import Work
from globalvax.steps.tracking import Ensembles, TrackedRegion

# Members get their future in whole quarters, so that most changes of `days` refit nothing.
_HORIZON_STEP = 98
_IMPORT_DAYS = 14


def _rule(inputs: Inputs, days: int) -> Tracking:
    settings, dates = inputs.settings, inputs.seen.dates
    tracking, vaccination = settings.calibration.tracking, settings.vaccination
    variants = [
        Variant((one.start - dates[0].item()).days, **one.model_dump(exclude={"start", "foreseen"}))
        for one in settings.disease.variants
        if one.foreseen or one.start <= dates[-1].item()
    ]
    return Tracking(
        settings.seed,
        math.ceil(days / _HORIZON_STEP) * _HORIZON_STEP,
        Mixing(tracking.group_size, tracking.in_group, tracking.sick_contacts),
        settings.disease.build(),
        vaccination.build(),
        vaccination.seniors_first,
        vaccination.uptake,
        settings.disease.immunity_half_life_days,
        tuple(variants),
        tracking.infections,
        tracking.fatality,
        tracking.future_reversion,
        tracking.spread,
        tracking.shared_trend,
        tracking.death_lag_days,
        tracking.own_days,
    )


def _agents(inputs: Inputs, population: int, daily_cases: float) -> int:
    """Never more than people, which would understate the play of chance."""
    base, tracking = inputs.settings.agents, inputs.settings.calibration.tracking
    if base == POPULATION:
        return max(LEAST_AGENTS, population)
    least, most = int(base), int(int(base) * tracking.most_agents_factor)
    if inputs.settings.study == "backtest":
        least = min(least, inputs.settings.backtest.agents)
    factor = tracking.enough_cases * population / (least * max(daily_cases, 1e-9))
    return max(LEAST_AGENTS, min(population, most, least * math.ceil(factor)))


def tracking_problems(inputs: Inputs, days: int) -> list[Problem]:
    rule, tracking, problems = _rule(inputs, days), inputs.settings.calibration.tracking, []
    facts = inputs.histories(), inputs.seen.regions.countries
    for history, country, cases, supply in zip(
        *facts, inputs.recent("cases"), inputs.recent("courses"), strict=True
    ):
        shares = tracking.reported_shares
        share = shares.get(history.region, shares.get(country, tracking.reported_share))
        # Earlier imports are unused, and must not make the region look changed.
        history = replace(history, imports=history.imports[-_IMPORT_DAYS:])
        agents = _agents(inputs, history.population, cases / share)
        problems.append(Problem(rule, history, agents, share, float(supply)))
    return problems


def infected_agents(problem: Problem) -> tuple[float, float]:
    """Infections in all, and recently each day, which is what the work grows with."""
    cases, share = problem.history.cases, problem.rule.disease.symptomatic_share
    scale = problem.agents_per_person / (share * problem.reported_share)
    days = min(28, len(cases) - 1)
    return cases[-1] * scale, (cases[-1] - cases[-1 - days]) / days * scale


def add_tracking_fit(work: Work, inputs: Inputs) -> tuple[list[int], int]:
    calibration = inputs.settings.calibration
    problems, tracking = tracking_problems(inputs, inputs.settings.projection.days), {}
    ensembles = Ensembles(problems[0].rule, calibration.tracking.members, calibration.chunks)
    for problem in problems:
        given = {name: value for name, value in vars(problem).items() if name != "rule"}
        work.inputs[f"{problem.history.region}/history.jsonl"] = TrackedRegion(**given)
        for chunk in range(calibration.chunks):
            tracking[f"{problem.history.region}/{chunk}"] = costs.tracking(
                len(ensembles.histories(chunk)), problem.agents, *infected_agents(problem)
            )
    work.add("track_chunk", "tracking", ensembles, tracking)
    work.add("join_fit", "tracking", {}, dict.fromkeys(inputs.seen.regions.ids, costs.TRIVIAL))
    return [problem.agents for problem in problems], ensembles.members
