"""How much of foresight's lead no plan could close, because nobody knows the future.

Usage: `.venv/bin/python -m scripts.check_foresight FOLDER`, for the folder of a finished
`globalvax hindsight`. Each forecast trajectory that the plans were not made on is taken in turn for
the truth, so the plans' futures are right by construction. Plans are judged on its benefit curves,
without boosters.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.allocate.adaptive import Adaptive
from globalvax.allocate.optimal_plans import OptimalPlans
from globalvax.allocate.planning import Planning
from globalvax.allocate.scenarios import Scenario
from globalvax.allocate.weeks import to_days, to_weeks
from globalvax.model.arrays import Floats
from globalvax.pipeline.stages.scenarios.plan import PlanInputs, read_responses
from globalvax.store.hdf5 import read_arrays
from globalvax.store.values import read_value, unpack

WORLDS = 16


def _averted(folder: Path) -> Floats:
    """Return the mean deaths averted by foresight, `adaptive`, `optimal` and the best rule."""
    planning = unpack(read_value(folder / "inputs/settings/plan.h5"), Planning)
    situation = unpack(read_value(folder / "inputs/situation.h5"), PlanInputs).situation
    files = [folder / f"allocation/responses/{one}.h5" for one in situation.regions]
    responses = read_responses(planning, files)
    assert responses
    courses, calendar = slice(len(files)), planning.calendar
    averted = {name: one[courses] for name, one in responses.averted.items()}
    responses = replace(responses, amounts=responses.amounts[courses], averted=averted)
    truths = np.eye(responses.baseline.shape[1])[-WORLDS:]
    weights = (1 - truths.sum(axis=0)) / (truths.shape[1] - WORLDS)
    budget = planning.daily_budget(situation)
    plans = OptimalPlans(situation, planning.constraints, budget, responses, weights, planning.gap)
    stored = read_arrays(folder / "allocation/plan.h5", "plan")
    rules = [
        to_weeks(extra[:, calendar.supplied])
        for name, extra in zip(stored["scenario"], stored["extra_courses"], strict=True)
        if (policy := Scenario.named(name).policy).rule and policy.spends_budget
    ]
    own = np.broadcast_to(situation.supply_by_day, (len(files), calendar.days))
    planner, found = plans.planner(), []
    for truth in truths:
        adaptive = Adaptive(planner, plans.lessons(), calendar, own)
        seen = to_days(responses.weekly_cases[:, truth.argmax()], calendar.supply_days).T
        for day in range(0, calendar.supply_days, 7):
            adaptive.today(day, seen[:day])
        foresight, curves = replace(plans, weights=truth), responses.gains("true_deaths", truth)
        weekly = foresight.best.weekly, to_weeks(adaptive.daily[:, calendar.supplied])
        worths = [*map(curves.worth, (*weekly, plans.best.weekly))]
        found.append([*worths, max(map(curves.worth, rules))])
    return np.mean(found, axis=0)


if __name__ == "__main__":
    dates = {one.name: _averted(one) for one in sorted(Path(sys.argv[1]).glob("????-??-??"))}
    for date, (foresight, *plans, rule) in (dates | {"all": sum(dates.values())}).items():
        listed = (
            f"{name} {one / foresight:.0%}, gap closed {(one - rule) / (foresight - rule):.0%}"
            for name, one in zip(("adaptive", "optimal"), plans, strict=True)
        )
        print(
            f"{date}: foresight {foresight:,.0f}; best rule {rule / foresight:.0%}",
            *listed,
            sep="; ",
        )
