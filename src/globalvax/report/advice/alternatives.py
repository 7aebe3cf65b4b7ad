"""Set the advised plan beside other plans, fairer plans, and plans for another supply.

Every number of deaths comes from the projection. What only the optimiser has estimated is given as
a percentage, so that no quantity has two figures.
"""

import numpy as np

from globalvax.report.tables.advised import OPTIMISED, AdvisedPlan
from globalvax.report.tables.findings import Findings
from globalvax.report.tables.summary import Row, with_same_supply
from globalvax.store.results import StoredResults

_IN_COMMON_USE = "keep", "attack-rate", "first-come", "hotspots"
_NOT_PLANS = "no-vaccine", "foresight"
_FAIRER_BY = 0.005  # A lowest coverage must be this much higher to count as fairer.


def same_supply_rows(found: Findings, advised: str) -> list[Row]:
    """Return the plans with the advised plan's supply, from most deaths averted to fewest.

    A row has the columns of `summary.csv`, its `minimum_coverage`, and the advised plan's lead over
    it as `Findings.lead` gives it. The advised plan has a row too.
    """
    names = {*with_same_supply(found.results, advised)} - {*_NOT_PLANS}
    lowest = {row["scenario"]: row["minimum_coverage"] for row in found.judged}
    return [
        row | found.lead(advised, row["scenario"]) | {"minimum_coverage": lowest[row["scenario"]]}
        for row in found.ranked
        if row["scenario"] in names
    ]


def usual_rules(rows: list[Row], advised: Row) -> list[Row]:
    """Pick from `same_supply_rows` the usual way to share, and the best simple rule if it differs.

    The usual way is by population, or else as today, or else a rule that is in common use.
    """
    rules = {
        row["scenario"]: row
        for row in rows
        if row["scenario"] != advised["scenario"] and not OPTIMISED.fullmatch(row["scenario"])
    }
    common = [name for name in rules if name.startswith(_IN_COMMON_USE)]
    usual = [name for name in ("population", advised["comparator"], *common) if name in rules]
    return [rules[name] for name in dict.fromkeys([*usual[:1], *[*rules][:1]])]


def fairness_rows(found: Findings, rows: list[Row], advised: Row) -> list[Row]:
    """Return what it costs to raise the lowest coverage, with the same supply.

    A row has the `floor`, the share of the deaths averted that is `lost`, and the `label` of the
    projected plan that shows this. The label is empty for an estimate of the optimiser. Simple
    rules lose more than fairness requires, so they count only if the optimiser has no plan with a
    minimum coverage, as when the stock is too small for a campaign in every region.
    """
    averted, lowest = advised[found.averted], advised["minimum_coverage"]
    if averted <= 0:
        return []
    frontier = [row for row in found.frontier if found.averted in row]
    has_floors = len(frontier) > 1
    projected = [row for row in rows if not has_floors or row["scenario"].startswith("optimal-")]
    fairer = [
        {"floor": row["minimum_coverage"], "lost": row["lead"] / averted, "label": row["label"]}
        for row in projected
    ]
    if frontier:
        floors, benefits = (
            [row[key] for row in frontier] for key in ("minimum_coverage", found.averted)
        )
        own = np.interp(found.results.config["allocation"]["minimum_coverage"], floors, benefits)
        taken = np.array([row["floor"] for row in fairer])
        fairer += [
            {"floor": floor, "lost": max(0, 1 - benefit / own), "label": ""}
            for floor, benefit in zip(floors, benefits, strict=True)
            if own > 0 and (abs(taken - floor) > 2 * _FAIRER_BY).all()
        ]
    fairer = sorted(
        (row for row in fairer if row["floor"] > lowest + _FAIRER_BY), key=lambda row: row["floor"]
    )
    # An estimate says nothing new if a higher floor is estimated to cost no more.
    return [
        row
        for number, row in enumerate(fairer)
        if row["label"]
        or all(one["label"] or one["lost"] > row["lost"] + 1e-4 for one in fairer[number + 1 :])
    ]


def other_supply_rows(results: StoredResults, plan: AdvisedPlan) -> list[Row]:
    """Return the optimiser's plans for less and for more vaccine than the run has.

    A row has the `factor` on the supply, the `courses` and `other_doses` by recipient, the `cost`,
    and the relative `change` in deaths averted.
    """
    if "plan/budget_factor" not in results:
        return []
    factors, places = results.read("plan/budget_factor"), plan.recipients
    averted = results.read("plan/budget_true_deaths").sum(axis=1)
    own = averted[factors == 1].item()
    return [
        {
            "factor": factor,
            "courses": places.total(results.read("plan/budget_courses", row)).round(),
            "other_doses": places.total(results.read("plan/budget_boosters", row)).round(),
            "cost": results.read("plan/budget_cost", row).sum(),
            "change": averted[row] / own - 1,
        }
        for row, factor in enumerate(factors)
        if factor != 1 and own > 0
    ]
