"""One region, simulated the slow and obvious way, after Algorithm 1 of Li and Huang (2022).

Every agent is an object, every meeting is held and every agent is visited every day. It shares no
code, constant or random number with the engine, so the two agree only if both follow the model.
"""

import itertools
import math
import random
from dataclasses import dataclass

MOST_CONTACTS = 30
TYPICAL_CONTACTS = 15
LONGEST_STAY = 21
SYMPTOMATIC_SHARE = 0.45
DAYS_TO_CLEAR = (2.23, 0.2)
DAYS_TO_SYMPTOMS = (1.63, 0.5)
DAYS_SICK = (2.04, 0.4)
VACCINES = ((0.5, 0.95), (0.5, 0.658))


@dataclass(frozen=True)
class Kind:
    """A demographic group."""

    share: float
    susceptibility: float
    fatality: float
    senior: bool


DEFAULT_KINDS = (
    Kind(0.12, 0.476, 0.00018, senior=False),
    Kind(0.26, 0.976, 0.00327, senior=False),
    Kind(0.12, 1.0, 0.10143, senior=True),
    Kind(0.13, 0.5236, 0.00025, senior=False),
    Kind(0.265, 1.0736, 0.00723, senior=False),
    Kind(0.105, 1.1, 0.12524, senior=True),
)


@dataclass(slots=True)
class Agent:
    kind: Kind
    group: int
    usual_weight: int
    weight: int
    state: str = "S"
    next_state: str = "S"
    days_spent: int = 0
    stay: int = 0
    infectious: bool = False
    vaccinated: bool = False
    efficacy: float = 0.0


class Crowd:
    """Agents to draw from with replacement, in proportion to their weights of this morning."""

    def __init__(self, agents):
        self.agents = agents
        self.cumulative_weights = list(itertools.accumulate(agent.weight for agent in agents))

    def draw(self, rng, partners):
        return rng.choices(self.agents, cum_weights=self.cumulative_weights, k=partners)


class PlainRegion:
    def __init__(
        self,
        agents,
        group_size,
        in_group,
        sick_contacts,
        seed,
        *,
        kinds=DEFAULT_KINDS,
        vaccines=VACCINES,
        seniors_first=False,
    ):
        self.rng = random.Random(seed)
        self.in_group = in_group
        self.sick_contacts = sick_contacts
        self.vaccines = vaccines
        self.seniors_first = seniors_first
        self.cases = 0
        self.vaccinated = 0

        drawn_kinds = self.rng.choices(kinds, [kind.share for kind in kinds], k=agents)
        weights = self.rng.choices(range(1, MOST_CONTACTS + 1), k=agents)
        self.agents = [
            Agent(kind, index // group_size, weight, weight)
            for index, (kind, weight) in enumerate(zip(drawn_kinds, weights, strict=True))
        ]
        self.groups = [self.agents[i : i + group_size] for i in range(0, agents, group_size)]

    def start_outbreak(self, asymptomatic=122, sick=100):
        chosen = self.rng.sample(self.agents, asymptomatic + sick)
        for agent in chosen[:asymptomatic]:
            self.infect(agent)
            agent.days_spent = self.count_heads(5)
            agent.infectious = agent.days_spent >= 2
        for agent in chosen[asymptomatic:]:
            self.fall_sick(agent)
            agent.days_spent = self.count_heads(8)
            agent.usual_weight = TYPICAL_CONTACTS
            agent.weight = math.floor(TYPICAL_CONTACTS * self.sick_contacts)

    def counts(self):
        states = [agent.state for agent in self.agents]
        return [*(states.count(state) for state in "SAIRD"), self.cases, self.vaccinated]

    def step(self, transmission, courses=0, imports=0, import_chance=1.0):
        self.import_infections(imports, import_chance)

        everyone = Crowd(self.agents)
        for agent in self.agents:
            if agent.infectious:
                self.hold_meetings(agent, everyone, transmission)

        self.vaccinate(courses)

        for agent in self.agents:
            if agent.state in "AI":
                self.progress(agent)
        return self.counts()

    def import_infections(self, imports, import_chance):
        for agent in self.rng.choices(self.agents, k=imports):
            if self.happens(import_chance) and agent.state == "S":
                self.infect(agent)

    def hold_meetings(self, agent, everyone, transmission):
        if agent.weight == 0:
            return
        inside = sum(self.happens(self.in_group) for _ in range(agent.weight))
        partners = Crowd(self.groups[agent.group]).draw(self.rng, inside)
        partners += everyone.draw(self.rng, agent.weight - inside)
        for partner in partners:
            chance = transmission * partner.kind.susceptibility * (1 - partner.efficacy)
            if partner.state == "S" and self.happens(chance):
                self.infect(partner)

    def vaccinate(self, courses):
        if courses == 0:
            return
        queue = [agent for agent in self.agents if agent.state in "SAR" and not agent.vaccinated]
        self.rng.shuffle(queue)
        if self.seniors_first:
            queue.sort(key=lambda agent: not agent.kind.senior)
        shares, efficacies = zip(*self.vaccines, strict=True)
        for agent in queue[:courses]:
            agent.vaccinated = True
            [agent.efficacy] = self.rng.choices(efficacies, shares)
            self.vaccinated += 1
            if agent.state == "A" and self.happens(agent.efficacy):
                self.leave_infection(agent, "R")

    def progress(self, agent):
        agent.days_spent += 1
        if agent.days_spent < agent.stay:
            if agent.state == "A":
                latent_days = max(agent.stay - 2, 1) if agent.next_state == "I" else 3
                agent.infectious = agent.infectious or agent.days_spent >= latent_days
        elif agent.next_state == "I":
            self.fall_sick(agent)
        else:
            self.leave_infection(agent, agent.next_state)

    def infect(self, agent):
        symptomatic = self.happens(SYMPTOMATIC_SHARE)
        agent.state = "A"
        agent.next_state = "I" if symptomatic else "R"
        agent.days_spent = 0
        agent.stay = self.draw_stay(*(DAYS_TO_SYMPTOMS if symptomatic else DAYS_TO_CLEAR))

    def fall_sick(self, agent):
        agent.state = "I"
        agent.next_state = "D" if self.happens(agent.kind.fatality) else "R"
        agent.days_spent = 0
        agent.stay = self.draw_stay(*DAYS_SICK)
        agent.infectious = True
        agent.weight = round(agent.usual_weight * self.sick_contacts)
        self.cases += 1

    def leave_infection(self, agent, state):
        agent.state = state
        agent.infectious = False
        agent.weight = agent.usual_weight

    def draw_stay(self, mu, sigma):
        return min(round(self.rng.lognormvariate(mu, sigma)), LONGEST_STAY)

    def count_heads(self, tosses):
        return sum(self.happens(0.5) for _ in range(tosses))

    def happens(self, chance):
        return self.rng.random() < chance
