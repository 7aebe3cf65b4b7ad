"""One run of the venue model under one strategy."""

from collections.abc import Sequence

import numpy as np

from globalvax.arrays import Floats
from globalvax.engine.layout import Records
from globalvax.local.campaign import NEVER, Campaign, queue, random_stream, willing
from globalvax.local.venues import days as kernels
from globalvax.local.venues.people import Country, first_rooms, make_people
from globalvax.local.venues.settings import VenuesSettings
from globalvax.model import Vaccine
from globalvax.seeds import derive_seed

_VACCINE_AGES = (40, 60)


def priority(strategy: str, people: Records) -> Floats:
    """The paper's three ranges are 18-39, 40-59 and 60 up."""
    band = np.digitize(people["age"], _VACCINE_AGES).astype(np.float64)
    with_workers = np.where(people["works"], len(_VACCINE_AGES), band)
    ranks = {"older-first": band, "younger-first": -band, "older-and-workers": with_workers}
    return ranks.get(strategy, 0 * band)


def _calendar(settings: VenuesSettings, agents: int, days: int) -> Records:
    first = first_rooms(settings, agents)
    calendar = np.zeros((days, len(settings.kinds)), kernels.KIND)
    calendar["first_room"], calendar["rooms"] = first[:-1], np.diff(first)
    calendar["visits_below"] = (
        np.cumsum([one.visits for one in settings.kinds.values()]) / kernels.VISITS
    )
    for column, (name, kind) in zip(calendar.T, settings.kinds.items(), strict=True):
        for key in ("opens", "visit_hours", "youngest"):
            column[key] = getattr(kind, key)
        column["starts"] = kind.closes - kind.opens - kind.visit_hours + 1
        column["is_open"] = np.isin(np.arange(days) % 7 + 1, kind.weekdays)
        for measure in settings.measures:
            column["masked"][measure.start : measure.end] |= measure.masks
            column["is_open"][measure.start : measure.end] &= not (
                measure.lockdown or name in measure.closed
            )
    return calendar


def _course(settings: VenuesSettings, seed: int) -> Records:
    course, length = np.zeros(1, kernels.COURSE), settings.infection_days
    for key in ("latent_days", "infection_days", "severe", "critical"):
        course[key] = getattr(settings, key)
    course["hospital_after"] = np.minimum(length, [length, *settings.hospital_after])
    course["fatality"], course["key"] = [0, *settings.fatality], derive_seed(seed, "days")
    return course


def run_venues(
    settings: VenuesSettings,
    country: Country,
    agents: int,
    strategy: str,
    vaccines: Sequence[Vaccine],
    uptake: float,
    doses: Floats,
    seed: int,
) -> dict[str, Floats]:
    """Shares of the people by day. `doses` is each day's, for each inhabitant."""
    people = make_people(settings, country, agents, seed)
    campaign = Campaign.empty(agents, vaccines, seed)
    if strategy != "none":
        eligible = willing(agents, uptake, seed) & (people["age"] >= settings.youngest_vaccinated)
        campaign.roll_out(queue(priority(strategy, people), eligible, seed), doses * agents)
    states = np.zeros(agents, kernels.STATE)
    states["first_dose"] = campaign.first_day
    states["product"] = campaign.product
    states["infected"] = NEVER
    risks = np.array([(kind.risk, kind.masked_risk) for kind in settings.kinds.values()])
    onward = campaign.risks("against_transmission", settings.partial_against_transmission)
    counts = kernels.run_days(
        _course(settings, seed),
        people,
        states,
        _calendar(settings, agents, len(doses)),
        campaign.stages(),
        -np.log1p(-risks[..., None, None] * np.outer(onward, campaign.risks("efficacy"))),
        campaign.risks("against_death", 1.0),
        random_stream(seed, "first").choice(
            agents, round(settings.infected_share * agents), replace=False
        ),
        int(first_rooms(settings, agents)[-1]),
    )
    series = dict(zip(kernels.MEASURES, counts.T, strict=True)) | {
        "vaccinated": campaign.vaccinated(len(doses))
    }
    return {name: values / agents for name, values in series.items()}
