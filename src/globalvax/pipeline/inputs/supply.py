"""The budget of extra courses and the limits on its use, from the settings and tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.allocate.limits import Constraints
from globalvax.allocate.scenarios import Budget
from globalvax.allocate.situation import Situation
from globalvax.allocate.stockpile.campaigns import Campaign, Campaigns
from globalvax.allocate.stockpile.queues import Alerts
from globalvax.allocate.stockpile.stock import Stock
from globalvax.config.values import days_after
from globalvax.data.campaigns import read_requests
from globalvax.data.geography.places import Places
from globalvax.data.reading.account import some_of
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError
from globalvax.pipeline.inputs.study_data import Inputs

_MAX_PAST_WEEKS = 5 * 52


def _courses(given: float | str, whole: float) -> float:
    """Return a number of courses, which may be given as a percentage of `whole`."""
    return float(given.rstrip("% ")) / 100 * whole if isinstance(given, str) else given


def _stock(inputs: Inputs) -> Stock:
    """Return the stock in courses that reach people, less those that are already committed."""
    allocation, eligible = inputs.settings.allocation, float(inputs.eligible.sum())
    kept = 1 - allocation.wastage
    arrivals, expiries = (
        [
            (days_after(inputs.first_projected, when), kept * _courses(size, eligible))
            for when, size in lots.items()
        ]
        for lots in (allocation.deliveries, allocation.expiry)
    )
    for key, lots in (("deliveries", arrivals), ("expiry", expiries)):
        if any(day < 0 for day, _ in lots):
            raise InputError(
                f"Setting allocation.{key} has a date before {inputs.first_projected}, when the "
                "plan begins. Drop it, and set allocation.stock to what is on hand now."
            )
    on_hand = kept * _courses(allocation.stock or 0, eligible)
    for last, _ in expiries:
        come = on_hand + sum(size for day, size in arrivals if day <= last)
        if sum(size for day, size in expiries if day <= last) > come * (1 + 1e-9):
            raise InputError(
                "Setting allocation.expiry has more courses than have arrived by then. Check it "
                "against allocation.stock and allocation.deliveries."
            )
    total = on_hand + sum(size for _, size in arrivals)
    if (reserve := _courses(allocation.reserve, total / kept) * kept) > total:
        raise InputError(
            f"Setting allocation.reserve clashes with the stock: {reserve / kept:,.0f} courses "
            f"must remain, and there are {total / kept:,.0f} in all. Lower it."
        )
    if (committed := sum(share * one.courses for one, share in inputs.committed)) > on_hand + 1:
        raise InputError(
            f"The campaigns that allocation.previous has committed still need {committed:,.0f} "
            f"courses, and allocation.stock has {on_hand:,.0f}. Count their courses in the stock, "
            "or delete the rows of those that were called off."
        )
    # The committed campaigns take the oldest courses, which then cannot expire.
    expiries.sort()
    lost = np.diff((np.cumsum([0, *(size for _, size in expiries)]) - committed).clip(0)).tolist()
    lots = [(day, size) for (day, _), size in zip(expiries, lost, strict=True)]
    return Stock(((0, max(0, on_hand - committed)), *arrivals), tuple(lots), reserve)


def budget_of(inputs: Inputs) -> Budget:
    """Return the budget in courses that reach people, which is after wastage.

    A `minimum-T` budget already counts courses given, so wastage does not reduce it.
    """
    settings, allocation = inputs.settings, inputs.settings.allocation
    kept, total = 1 - allocation.wastage, None
    budget = Budget(
        0, allocation.priority_countries, (), allocation.ramp_days, allocation.producers
    )
    if allocation.money is not None:
        total = allocation.money / allocation.prices(settings.vaccination)[0]
        if allocation.has_stock:
            return replace(budget, stock=Stock(((0, total),)))
    elif allocation.has_stock:
        return replace(budget, stock=_stock(inputs))
    elif allocation.stock is not None:
        total = kept * _courses(allocation.stock, float(inputs.eligible.sum()))
    if total is not None:
        days = float(budget.ramp(settings.calendar.supply_days).sum())
        return replace(budget, courses=total / days, total=total)
    courses = allocation.budget if isinstance(allocation.budget, str) else allocation.budget * kept
    return replace(
        budget, courses=courses, weekly=tuple(n * kept for n in allocation.weekly_budget)
    )


def constraints_of(inputs: Inputs, situation: Situation, budget: Budget) -> Constraints:
    """Return the optimiser's constraints. A `best-month` capacity is in the `Situation`."""
    settings, allocation, campaigns = inputs.settings, inputs.settings.allocation, None
    if given := allocation.campaigns:
        course, dose = allocation.prices(settings.vaccination)
        whole = (inputs.eligible_by_ages - situation.vaccinated[:, None]).clip(0)
        most = np.minimum(situation.unmet_demand * situation.days, budget.daily(situation).sum())
        campaigns = Campaigns(
            whole if given.whole else None,
            np.array([_courses(given.smallest, one) for one in most.tolist()]),
            given.at_once or 0,
            given.fixed_cost / course,
            allocation.money is not None,
            dose / course * given.single_dose,
        )
    return Constraints(
        allocation.minimum_coverage,
        1.0 if isinstance(allocation.capacity, str) else allocation.capacity,
        allocation.capacities,
        allocation.earmarks,
        allocation.exclude,
        allocation.floor_days and (allocation.floor_days - settings.calendar.lead_days) // 7,
        budget.stock.expired(situation) if budget.stock else None,
        campaigns,
    )


def requests_of(inputs: Inputs) -> dict[str, float]:
    """Return the courses that each region asks for, with the earliest request first."""
    if not (path := inputs.settings.allocation.requests):
        return {}
    regions = inputs.seen.regions
    return read_requests(
        Path(path).expanduser(),
        Places(regions),
        regions.ids,
        inputs.reports.options,
        inputs.reports.accounts,
    )


def _past_weeks(inputs: Inputs) -> Floats:
    """Return the leading series by region and week, with NaN for the weeks without a report."""
    seen, lead = inputs.whole or inputs.seen, inputs.settings.disease.observed[0]
    totals, last = getattr(seen, lead), seen.last_reported(lead)[:, None]
    weeks = np.arange(-min(_MAX_PAST_WEEKS, max(1, len(seen.dates) // 7)), 0) + 1
    ends = last + 7 * (weeks + (len(seen.dates) - 1 - last) // 7)
    both = np.array([totals, seen.unknown(lead).cumsum(axis=1)])
    now, before = (np.take_along_axis(both, one.clip(0, last)[None], 2) for one in (ends, ends - 7))
    counts, unknown_days = now - before
    return np.where((ends > last) | (ends < 7) | (unknown_days > 0), np.nan, counts)


def alerts_of(inputs: Inputs, requests: dict[str, float]) -> Alerts:
    """Return what the queues know on `fit_until`."""
    places = {region: len(requests) - place for place, region in enumerate(requests)}
    precedence = np.array([places.get(region, 0.0) for region in inputs.seen.regions.ids])
    threshold = inputs.settings.allocation.threshold / 100_000
    return Alerts(_past_weeks(inputs), inputs.population, threshold, precedence)


def open_campaigns(inputs: Inputs) -> tuple[Campaign, ...]:
    """Return the previous plan's campaigns that start late enough to be changed."""
    ids, first = inputs.seen.regions.ids, inputs.first_day + inputs.settings.calendar.lead_days
    return tuple(
        Campaign(
            ids.index(one.region),
            (one.start - first) // 7,
            one.people,
            one.courses < 0.99 * one.people,
        )
        for one in inputs.previous
        if one.start >= first
    )


def supply_cautions(inputs: Inputs, situation: Situation, budget: Budget) -> list[str]:
    """Return warnings of courses that come too late, and of campaigns that the fit did not see."""
    found, regions = [], inputs.seen.regions
    if stock := budget.stock:
        total = sum(size for _, size in stock.arrivals) - stock.reserve
        if (late := total - stock.arrived(situation)[-1]) >= 1:
            found.append(
                f"{late:,.0f} courses of allocation.deliveries arrive after the last week of "
                "supply has begun, and are not used. Raise allocation.days or projection.days."
            )
    if inputs.vaccination and not inputs.settings.disease.built_in_tables:
        found.append(
            "allocation.own_supply: forecast expects a mass vaccination that grows as that against "
            "COVID-19 did in 2021. For a campaign, use recent or a table."
        )
    unseen = [
        regions.names[row]
        for one in inputs.previous
        for row in [regions.ids.index(one.region)]
        if one.start < inputs.first_day
        and not inputs.courses_begun[row, -1]
        and all(
            past.end < one.start
            for past in inputs.reports.cohorts.campaigns_in(regions.rows[row], inputs.first_day)
        )
    ]
    if unseen:
        found.append(
            f"The previous plan had begun campaigns in {some_of(unseen)}, but the snapshot has "
            "none there. If they took place, copy their rows into a campaigns.csv in the snapshot."
        )
    if inputs.reports.cohorts.past_campaigns and not inputs.settings.is_pooled:
        found.append(
            "The table of past campaigns is not used, because calibration.tracking.future is not "
            "transmission. Give their courses as a series by date."
        )
    return found
