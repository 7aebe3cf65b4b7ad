"""The compartment model, and agents who walk on one grid for each district."""

from collections.abc import Sequence

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.local.campaign import (
    NEVER,
    Campaign,
    protection_class,
    queue,
    random_stream,
    willing,
)
from globalvax.local.districts.city import MOBILE, Districts, factor_weights, share_courses
from globalvax.local.districts.settings import DistrictsSettings
from globalvax.local.equations import solve_seir
from globalvax.model import AGES, Vaccine
from globalvax.model.vaccines import stage_after

SUSCEPTIBLE, EXPOSED, INFECTIOUS, HOSPITAL, RECOVERED, DEAD = range(6)
_AGE_EDGES = np.array([*AGES.values(), 85])


def equations(settings: DistrictsSettings, districts: Districts, days: int) -> dict[str, Floats]:
    def incidence(day: float, susceptible: float, infectious: float) -> float:
        inhibition = (1 + settings.alpha * susceptible) * (1 + settings.epsilon * infectious)
        return (
            settings.transmission
            * settings.quarantine_on(day)
            * susceptible
            * infectious
            / inhibition
        )

    ages = np.average(
        districts.age_shares(settings.child_share), axis=0, weights=districts.population
    )
    rates = (
        float(ages @ settings.progression) / settings.incubation_days,
        1 / settings.recovery_days,
    )
    return solve_seir(incidence, *rates, settings.infected_share, days)


class _People:
    """All that a strategy does not change, including where everyone walks."""

    def __init__(
        self, settings: DistrictsSettings, districts: Districts, agents: int, seed: int
    ) -> None:
        chance = self._chance = random_stream(seed, "people")
        groups = districts.people_by_age(settings.child_share)
        self.group = chance.choice(groups.size, agents, p=groups.ravel() / groups.sum())
        district, self.age = np.divmod(self.group, groups.shape[1])
        chances = districts.factor_chances(settings.child_share)[district, self.age]
        self.factors = chance.random(chances.shape) < chances
        years = chance.uniform(_AGE_EDGES[self.age], _AGE_EDGES[self.age + 1])
        self.free = (years >= settings.lockdown_ages[0]) & (years < settings.lockdown_ages[1])
        careful = (chance.random((agents, 2)) < [settings.masks, settings.distancing]).sum(axis=1)
        immune = chance.random(agents) < settings.epsilon
        self.risk = (1 - settings.precaution_effect) ** careful * (self.free & ~immune)
        self.first = chance.random(agents) < settings.infected_share
        self.dies = chance.random(agents) < np.take(settings.fatality, self.age)
        self.isolated_after = chance.geometric(max(settings.hospital_chance, 1e-12), agents)
        cells = np.bincount(district, minlength=len(groups)) / settings.agents_per_cell
        sides = np.maximum(1, np.round(np.sqrt(cells))).astype(np.int64)
        self._side, self.cells = sides[district], int((sides**2).sum())
        self._first_cell = (np.cumsum(sides**2) - sides**2)[district]
        self._spot = chance.integers(self._side, size=(2, agents))
        self._commuting = settings.commuting

    def walk(self) -> Ints:
        """Everyone's cell for the next day, after a step to a neighbouring one."""
        self._spot = (
            self._spot + self._chance.integers(-1, 2, self._spot.shape) * self.free
        ) % self._side
        cell: Ints = self._first_cell + self._spot[0] * self._side + self._spot[1]
        away = self.factors[:, MOBILE] & (self._chance.random(len(cell)) < self._commuting)
        cell[away] = self._chance.integers(self.cells, size=away.sum())
        return cell


def _give_pulse(campaign: Campaign, order: Ints, groups: Ints, courses: Floats, day: int) -> None:
    quotas = np.diff(np.round(courses.ravel().cumsum()), prepend=0).astype(np.int64)
    for group, quota in enumerate(quotas):
        campaign.first_day[order[groups[order] == group][:quota]] = day


def run_districts(
    settings: DistrictsSettings,
    districts: Districts,
    agents: int,
    strategy: str,
    vaccines: Sequence[Vaccine],
    uptake: float,
    days: int,
    seed: int,
) -> dict[str, Floats]:
    """Shares of the people by day."""
    people = _People(settings, districts, agents, seed)
    campaign = Campaign.empty(agents, vaccines, seed)
    courses = share_courses(settings, districts, strategy) * agents / districts.population.sum()
    chance = random_stream(seed, "days")
    state, since = np.where(people.first, INFECTIOUS, SUSCEPTIBLE), np.zeros(agents, np.int64)
    risks, stages, counts = campaign.risks("efficacy"), campaign.stages()[campaign.product], []
    for day in range(days + 1):
        if day == settings.pulse_day:
            priority = people.factors @ factor_weights(settings, strategy)
            order = queue(priority, willing(agents, uptake, seed) & (state == SUSCEPTIBLE), seed)
            _give_pulse(campaign, order, people.group, courses, day)
        vaccinated = campaign.first_day != NEVER
        protected = (state == RECOVERED) | (vaccinated & (state != DEAD))
        counts.append([*np.bincount(state, minlength=DEAD + 1), vaccinated.sum(), protected.sum()])
        cell, draws = people.walk(), chance.random(agents)
        met = np.bincount(cell[(state == INFECTIOUS) & people.free], minlength=people.cells)[cell]
        near = np.flatnonzero((met > 0) & (state == SUSCEPTIBLE))
        stage = stage_after(day - campaign.first_day[near].astype(np.int64), *stages[near].T)
        risk = people.risk[near] * risks[protection_class(campaign.product[near], stage)]
        chance_each = np.minimum(1, settings.transmission * settings.quarantine_on(day) * risk)
        sick = np.flatnonzero((state > SUSCEPTIBLE) & (state < RECOVERED))
        _progress(settings, people, state, since, sick, draws)
        state[near[draws[near] < 1 - (1 - chance_each) ** met[near]]] = EXPOSED
    shares = np.array(counts).T / agents
    return {
        "active": shares[INFECTIOUS] + shares[HOSPITAL],
        "cumulative": shares[INFECTIOUS : DEAD + 1].sum(axis=0),
        "hospital": shares[HOSPITAL],
        "deaths": shares[DEAD],
        "vaccinated": shares[-2],
        "protected": shares[-1],
    }


def _progress(
    settings: DistrictsSettings,
    people: _People,
    state: Ints,
    since: Ints,
    sick: Ints,
    draws: Floats,
) -> None:
    """An exposure that does not take hold leaves the agent susceptible."""
    since[sick] += 1
    exposed, infected = sick[state[sick] == EXPOSED], sick[state[sick] != EXPOSED]
    due = exposed[since[exposed] >= settings.incubation_days]
    takes_hold = draws[due] < np.take(settings.progression, people.age[due])
    state[due], since[due] = np.where(takes_hold, INFECTIOUS, SUSCEPTIBLE), 0
    state[infected[since[infected] >= people.isolated_after[infected]]] = HOSPITAL
    ended = infected[since[infected] >= settings.recovery_days]
    state[ended] = np.where(people.dies[ended], DEAD, RECOVERED)
