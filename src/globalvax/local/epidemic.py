"""The daily epidemic among agents that the local models share. Each supplies only its contacts.

An agent is infected once its cumulative hazard exceeds its resistance, an exponential draw (Sellke
1983). Runs with one seed therefore have common random numbers across strategies. As in the global
model, deaths are the sum of the infections' probabilities of death, so that few agents suffice to
compare them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from globalvax.config.local.shared import LocalSettings
from globalvax.local.campaign import NEVER, NOBODY, Campaign, Rollout, random_stream
from globalvax.local.course import LONGEST_DAYS
from globalvax.local.hospital import Hospital
from globalvax.local.start import PAST_DAYS, Start, decade_of
from globalvax.model.arrays import Floats, Ints
from globalvax.model.demography import DECADES
from globalvax.model.vaccines import Vaccine
from globalvax.simulate.agents.layout import Records

STATE = np.dtype(
    [(name, "i2") for name in ("infected", "immune_until", "home_from", "home_until")]
    + [("is_admitted", "?")],
    align=True,
)
"""One agent's changing state.

`infected` is the day of its latest infection, or `NEVER`. It is susceptible from day
`immune_until`, and in quarantine from `home_from` until the day before `home_until`. `is_admitted`
is whether its latest infection leads to hospital.
"""
_MAX_TRANSMISSION = 100.0


class Encounters(NamedTuple):
    """A day's exposures, as three columns that are sorted by agent.

    An agent has a row for each place in which it met the infectious. `encounters` is the number of
    its encounters there, each weighted by the source's relative infectiousness.
    """

    agents: Any
    places: Any
    encounters: Any


class Contacts(Protocol):
    """The contact structure that each local model gives to `Epidemic`."""

    def probabilities(self, day: int) -> Floats:
        """Return the transmission probability per encounter in each kind of place."""

    def encounters(self, day: int, sources: Ints, weights: Floats, states: Records) -> Encounters:
        """Return the encounters of susceptible agents with the infectious `sources` on `day`.

        `weights` is each source's relative infectiousness, and `states` is every agent's `STATE`.
        """


@dataclass(frozen=True)
class Conditions:
    """The inputs of a run besides its own model's settings.

    Attributes:
        local: The settings that all local models share.
        start: The state that a global run left, if the run begins from one.
        transmission: A factor on every hazard, by day. If it is None and there is a `start`, each
            day's factor is chosen to give the start's expected infections, and is recorded.
        years_left: Remaining life expectancy by decade of age, to count years of life lost.
        exposure: A further factor on the hazards of each decade of age, in a run with a start.
    """

    local: LocalSettings = field(default_factory=LocalSettings)
    start: Start | None = None
    transmission: Floats | None = None
    years_left: Floats | None = None
    exposure: Floats | None = None


def _factor_for(hazards: Floats, infections: float) -> float:
    """Return the factor f for which sum(1 - exp(-f * hazards)) equals `infections`."""
    factor = 0.0
    for _ in range(6):  # Newton's method, which converges from below.
        escaping = np.exp(-factor * hazards)
        slope = max(float((hazards * escaping).sum()), 1e-12)
        missing = infections - (len(hazards) - float(escaping.sum()))
        factor = min(_MAX_TRANSMISSION, factor + missing / slope)
    return factor


class Epidemic:
    """One run of a local model. Call `step` for each day, and then `finish`.

    Args:
        contacts: Who meets whom on each day.
        ages: Each agent's age in years.
        susceptibility: Each agent's relative susceptibility.
        histories: Each agent's `NATURAL_HISTORY`, as the model's paper has it.
        vaccines: The vaccine products.
        conditions: The shared settings. If they have a start, its pathogen and vaccines replace
            `histories`, `vaccines` and `partial`.
        days: The length of the run.
        seed: Fixes every random draw.
        partial: The paper's partial protection, as `Campaign` takes it.
    """

    def __init__(
        self,
        contacts: Contacts,
        ages: Ints,
        susceptibility: Floats,
        histories: Records,
        vaccines: Sequence[Vaccine],
        conditions: Conditions,
        days: int,
        seed: int,
        partial: Mapping[str, float] | None = None,
    ) -> None:
        agents, local, start = len(ages), conditions.local, conditions.start
        self._contacts, self._conditions, self._days = contacts, conditions, days
        self._decade, self._rng = decade_of(ages).astype(np.uint8), random_stream(seed, "later")
        self._resistance, self._durability = random_stream(seed, "resistance").standard_exponential(
            (2, agents), np.float32
        )
        self.states, self._running = np.zeros(agents, STATE), NOBODY
        self.states["infected"], self.states["immune_until"] = NEVER, -NEVER
        self._hospital = Hospital(
            np.inf if local.beds is None else local.beds * agents, local.fatality_without_bed
        )
        names = "active", "cumulative", "admissions", "turned_away", "deaths", "life_years_lost"
        self._changes = {name: np.zeros(days + 2) for name in names}
        self._patients, self.transmission = np.zeros(days + 1), np.ones(days)
        self._hazards = np.zeros((days, len(DECADES)))
        self._susceptibility, self.histories = susceptibility, histories
        self._waned, self._escape, self._severity = np.zeros(days), np.zeros(days), np.ones(days)
        self._sick_contacts, self._against_death, self._recent_severity = 1.0, 0.0, 1.0
        self._usual: Rollout | None = None
        if start:
            vaccines, partial = start.vaccines, None
        self.campaign = Campaign(agents, vaccines, seed, partial)
        if start:
            self._begin_from(start, ages, seed)

    def _begin_from(self, start: Start, ages: Ints, seed: int) -> None:
        """Give the agents the vaccination, immunity and recent infections of a global run."""
        pathogen, agents, rng = start.pathogen, len(ages), random_stream(seed, "start")
        self.histories = pathogen.draw_histories(ages, self._conditions.local.hospital_days, seed)
        by_age = pathogen.susceptibility[self._decade]
        self._susceptibility = self._susceptibility * by_age
        self._sick_contacts = pathogen.sick_contacts
        self._against_death = pathogen.disease.against_death
        self._waned = -np.log1p(-start.waning.clip(0, 1 - 1e-12)).cumsum()
        self._escape, self._severity = start.escape, start.severity
        self._recent_severity = start.recent_severity or start.severity[0]
        self._usual = start.usual_rollout(self.campaign, ages, seed)
        earlier = np.argsort(rng.exponential(size=agents) / by_age)
        earlier = earlier[: round(start.ever_infected * agents)]
        immune = rng.permutation(earlier)[: round(start.immune * agents)]
        self.states["infected"][earlier] = -PAST_DAYS - LONGEST_DAYS
        self.states["immune_until"][immune] = self._immune_until(immune, 0)
        rest = np.flatnonzero(self.states["immune_until"] < 0)
        risk = by_age[rest] * self.campaign.risk("efficacy", rest, 0, start.escape[0])
        if start.attack_rates is not None:
            wanted = start.attack_rates * np.bincount(self._decade, minlength=len(DECADES))
            decade = self._decade[rest]
            risk *= (wanted / (np.bincount(decade, risk, len(DECADES)) + 1e-9))[decade]
            risk /= risk.max(initial=1e-300)
        edges = (np.append(0, start.infections.cumsum()) * agents + rng.random()).astype(int)
        recent = rest[np.argsort(rng.exponential(size=len(rest)) / (risk + 1e-9))[: edges[-1]]]
        for day, own in enumerate(np.split(rng.permutation(recent), edges[1:-1]), -PAST_DAYS):
            self._admit(day)
            self._infect(own, day, 0)

    def seed(self, agents: Ints, day: int = 0) -> None:
        """Infect the first cases, on day 0 or earlier."""
        self._infect(agents, day, 0)
        self._changes["cumulative"][0] += len(agents)

    def give_own_supply(self, day: int) -> None:
        """Give the day's baseline courses in the global run's order, if the run has a start."""
        if self._usual and (start := self._conditions.start):
            self._usual.give(day, start.own[day] * len(self.states))

    def onsets(self, day: int) -> Ints:
        """Return the agents whose symptoms begin on `day`."""
        running = self._running
        since = day - self.states["infected"][running]
        return np.asarray(running[since == self.histories["onset"][running]])

    def step(self, day: int) -> None:
        """Simulate one day's hospital admissions and transmission."""
        self._admit(day)
        running = self._running
        state, history = self.states[running], self.histories[running]
        since = day - state["infected"]
        is_isolated = state["is_admitted"] & (since >= history["admitted"])
        is_source = (history["latent"] <= since) & (since < history["ends"]) & ~is_isolated
        sources, escape = running[is_source], self._escape[day]
        weights = np.where((since >= history["onset"])[is_source], self._sick_contacts, 1)
        weights = weights * self.campaign.risk("against_transmission", sources, day, escape)
        met, places, encounters = self._contacts.encounters(day, sources, weights, self.states)
        probabilities = self._contacts.probabilities(day)[places] * self._susceptibility[met]
        probabilities *= self.campaign.risk("efficacy", met, day, escape)
        firsts = np.flatnonzero(np.diff(met, prepend=-1))
        hazards = np.add.reduceat(-encounters * np.log1p(-probabilities.clip(0, 1 - 1e-12)), firsts)
        met, conditions = met[firsts].astype(np.int64), self._conditions
        if conditions.exposure is not None:
            hazards = hazards * conditions.exposure[self._decade[met]]
        if conditions.transmission is not None:
            self.transmission[day] = conditions.transmission[day]
        elif conditions.start:
            expected = conditions.start.expected[day] * len(self.states)
            self.transmission[day] = _factor_for(hazards, expected)
        self._hazards[day] = np.bincount(self._decade[met], hazards, len(DECADES))
        self._hazards[day] *= self.transmission[day]
        self._resistance[met] -= (self.transmission[day] * hazards).astype(np.float32)
        infected = met[self._resistance[met] < 0]
        self._infect(infected, day, day + 1)
        self._changes["cumulative"][day + 1] += len(infected)

    def _immune_until(self, agents: Ints, days: Any) -> Ints:
        """Return the day on which each agent loses immunity that starts to wane on `days`.

        That is when the cumulative hazard of waning exceeds the agent's exponential draw, or
        `NEVER`.
        """
        begun = self._waned[np.clip(days, 0, self._days - 1)]
        lost = np.searchsorted(self._waned, begun + self._durability[agents], "right")
        return np.asarray(np.where(lost < self._days, np.maximum(lost, days), NEVER))

    def _count(self, name: str, days: Ints, amounts: Any) -> None:
        """Add `amounts` to a daily series on `days`. Days before the start count as day 0."""
        np.add.at(self._changes[name], days.clip(0, self._days + 1), amounts)

    def _count_deaths(self, agents: Ints, days: Ints, probabilities: Floats) -> None:
        """Count the agents' probabilities of death, and the years of life lost, on `days`."""
        self._count("deaths", days, probabilities)
        if (years := self._conditions.years_left) is not None:
            self._count("life_years_lost", days, probabilities * years[self._decade[agents]])

    def _infect(self, agents: Ints, day: int, shown_from: int) -> None:
        """Infect `agents` on `day`, and count them as active from day `shown_from`."""
        states, history = self.states, self.histories[agents]
        risk = self.campaign.risk("against_death", agents, day)
        risk *= self._severity[day] if day >= 0 else self._recent_severity
        risk *= 1 - self._against_death * (states["infected"][agents] != NEVER)
        states["infected"][agents] = day
        states["is_admitted"][agents] = history["uniform"] < history["admission"] * risk
        over = day + np.maximum(history["ends"], history["admitted"]).astype(np.int64) + 1
        states["immune_until"][agents] = self._immune_until(agents, over)
        self._resistance[agents] = self._rng.exponential(size=len(agents))
        self._running = np.append(self._running, agents)
        self._changes["active"][shown_from] += len(agents)
        self._count("active", np.maximum(shown_from, day + history["ends"].astype(np.int64)), -1)
        dies = day + history["dies"].astype(np.int64)
        self._count_deaths(agents, dies, np.minimum(1, history["fatality"] * risk))

    def _admit(self, day: int) -> None:
        """Admit the day's patients, and stop following the infections that have ended."""
        running, histories = self._running, self.histories
        since = day - self.states["infected"][running]
        waits = np.where(self.states["is_admitted"][running], histories["admitted"][running], 0)
        coming = running[(since == waits) & (waits > 0)]
        self._running = running[since < np.maximum(histories["ends"][running], waits)]
        left, further = self._hospital.admit(day, histories[coming])
        turned_away = histories[coming[left]]
        dies = day + turned_away["dies"].astype(np.int64) - turned_away["admitted"]
        self._count_deaths(coming[left], np.maximum(day, dies), further)
        if day >= 0:
            self._patients[day] = self._hospital.patients
            self._changes["admissions"][day] += len(coming)
            self._changes["turned_away"][day] += len(left)

    def finish(self) -> dict[str, Floats]:
        """Return the run's series, as shares of the people at the start of days 0 to `days`.

        `active` and `hospital` are current numbers, and the others are cumulative. There are two
        exceptions. `transmission` is the factor on hazards that each day had, and `hazard_by_age`
        is the whole run's hazard per person in each decade of age.
        """
        self._admit(self._days)
        totals = {name: one[:-1].cumsum() for name, one in self._changes.items()}
        for name in ("deaths", "life_years_lost", "admissions", "turned_away"):
            totals[name] -= totals[name][0]
        if self._conditions.years_left is None:
            del totals["life_years_lost"]
        if self._conditions.local.beds is None:
            del totals["turned_away"]
        totals |= {"hospital": self._patients, "vaccinated": self.campaign.vaccinated(self._days)}
        shares = {name: one / len(self.states) for name, one in totals.items()}
        people = np.maximum(1, np.bincount(self._decade, minlength=len(DECADES)))
        by_age = self._hazards.sum(axis=0) / people
        return shares | {"transmission": self.transmission, "hazard_by_age": by_age}
