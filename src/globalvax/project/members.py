"""From a stored member to agents that can run, and from their events to outcomes in people."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region, layout
from globalvax.observe.delays import LONGEST_DAYS, chained, delayed_rows, still_to_come
from globalvax.observe.outcomes import DEATH, EVENTS, REPORTS, Outcome
from globalvax.store.fits import FitSummary, Member


def events_by_age(counters: Ints, bands: int) -> Floats:
    """In agents, by `EVENTS` and band, from counters along the last axis."""
    counted = counters[..., layout.INFECTIONS_BY_AGE :]
    units = np.where(np.array(EVENTS) == DEATH, layout.DEATH_UNIT, 1)[:, None]
    return np.asarray(counted.reshape(*counted.shape[:-1], len(EVENTS), -1)[..., :bands] / units)


def _with_steady_future(fit: FitSummary, member: Member, region: Region, days: int) -> Member:
    """A grid fit keeps its transmission, and takes the reports for the truth."""
    drivers, people = layout.usual_drivers(days), region.demography
    drivers[:, layout.TRANSMISSION] = fit.figures["transmission"]
    cases = np.pad(fit.series["cases"], (LONGEST_DAYS, 0))[-LONGEST_DAYS:]
    per_case = 1 / region.disease.symptomatic_share, 1, fit.figures["deaths_per_case"]
    infected = people.shares * people.susceptibility
    ages = np.array([infected, infected, infected * people.fatality]).sum(axis=(1, 3)) + 1e-30
    return member | {
        "drivers": drivers,
        "recent_events": np.outer(per_case, cases),
        "recent_ages": ages / ages.sum(axis=1, keepdims=True),
        "reported_shares": np.ones((len(REPORTS), LONGEST_DAYS + days)),
        "death_correction": np.ones(days),
    }


@dataclass(frozen=True, eq=False)
class Start:
    """The region numbered `index` as a replicate begins, with the engine's `drivers` by day.

    An agent's event brings each outcome's `weights`, by band, times its `factors`, by day, in
    people. `pending` is what the events before the first day still bring. If `deaths_are_agents`,
    deaths are the agents who die, and not the sum of the cases' chances.
    """

    index: int
    region: Region
    drivers: Floats
    weights: Floats
    factors: Floats
    pending: Floats
    deaths_are_agents: bool


def start_of(
    index: int,
    fit: FitSummary,
    member: Member,
    outcomes: Mapping[str, Outcome],
    weights: Floats,
    population: float,
    days: int,
    seed: int,
    first_use: bool,
) -> Start:
    """On its `first_use`, a steered member keeps the draws under which it follows its path."""
    region, is_steered = Region.restore(member), "drivers" in member
    if not (is_steered and first_use):
        region.reseed(seed)
    if not is_steered:
        member = _with_steady_future(fit, member, region, days)
    shares = dict(zip(REPORTS, member["reported_shares"], strict=True))
    factors, pending = [], []
    for one, by_band in zip(outcomes.values(), weights, strict=True):
        share = shares.get(one.reported, np.ones(LONGEST_DAYS + days))
        recent = member["recent_events"][one.event] * (member["recent_ages"][one.event] @ by_band)
        pending.append(still_to_come(recent * share[:LONGEST_DAYS], chained(one.lags), days))
        correction = member["death_correction"][:days] if one.event == DEATH else 1
        factors.append(share[LONGEST_DAYS:][:days] * correction)
    return Start(
        index,
        region,
        np.array(member["drivers"][:days]),
        weights * population / region.agents,
        np.array(factors),
        np.array(pending),
        not is_steered,
    )


def after_delays(start: Start, outcomes: Mapping[str, Outcome], brought: Floats) -> Floats:
    """`brought` is by outcome first and day last: what each day's events lead to, at any time."""
    later = [
        delayed_rows(daily, chained(one.lags)) + pending
        for one, daily, pending in zip(outcomes.values(), brought, start.pending, strict=True)
    ]
    return np.array(later)
