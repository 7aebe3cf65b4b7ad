"""One region, simulated the slow and obvious way, by the rules in docs/model.md.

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


@dataclass(frozen=True)
class Product:
    """A vaccine, with the keys of `vaccination.products` in docs/settings.md."""

    share: float
    efficacy: float
    against_transmission: float = 0.0
    against_death: float = 0.0
    doses: int = 1
    interval_days: int = 0
    delay_days: int = 0
    last_delay_days: int | None = None
    partial_protection: float = 0.0
    half_life_days: float | None = None


VACCINES = (Product(0.5, 0.95), Product(0.5, 0.658))


class Course:
    """One agent's doses, and the protection that they give, brought up to date each morning."""

    def __init__(self, product, today):
        self.product = product
        dose_days = [today + dose * product.interval_days for dose in range(product.doses)]
        last_delay = product.last_delay_days
        self.first_effect = dose_days[0] + product.delay_days
        self.last_effect = dose_days[-1] + (
            product.delay_days if last_delay is None else last_delay
        )
        self.built_up = 0.0
        self.not_waned = 1.0
        self.update(today)

    def update(self, today):
        if self.built_up == 1 and self.product.half_life_days:
            self.not_waned *= 0.5 ** (1 / self.product.half_life_days)
        if today >= self.first_effect:
            self.built_up = 1 if today >= self.last_effect else self.product.partial_protection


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
    willing: bool = True
    course: Course | None = None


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
        uptake=1.0,
    ):
        self.rng = random.Random(seed)
        self.in_group = in_group
        self.sick_contacts = sick_contacts
        self.vaccines = vaccines
        self.seniors_first = seniors_first
        self.day = 0
        self.severity = 1.0
        self.escape = 0.0
        self.cases = 0
        self.vaccinated = 0

        drawn_kinds = self.rng.choices(kinds, [kind.share for kind in kinds], k=agents)
        weights = self.rng.choices(range(1, MOST_CONTACTS + 1), k=agents)
        self.agents = [
            Agent(kind, index // group_size, weight, weight)
            for index, (kind, weight) in enumerate(zip(drawn_kinds, weights, strict=True))
        ]
        self.groups = [self.agents[i : i + group_size] for i in range(0, agents, group_size)]
        for senior in (True, False):
            peers = [agent for agent in self.agents if agent.kind.senior == senior]
            for agent in self.rng.sample(peers, round(len(peers) * (1 - uptake))):
                agent.willing = False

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

    def step(
        self,
        transmission,
        courses=0,
        imports=0,
        import_chance=1.0,
        severity=1.0,
        escape=0.0,
        waning=0.0,
    ):
        self.day += 1
        self.severity, self.escape = severity, escape
        for agent in self.agents:
            if agent.course:
                agent.course.update(self.day)
            if waning and agent.state == "R" and self.happens(waning):
                agent.state = "S"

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
        transmission *= 1 - self.protection(agent, "against_transmission")
        for partner in partners:
            chance = transmission * partner.kind.susceptibility
            chance *= 1 - self.protection(partner, "efficacy")
            if partner.state == "S" and self.happens(chance):
                self.infect(partner)

    def protection(self, agent, effect):
        if not agent.course:
            return 0.0
        protection = getattr(agent.course.product, effect) * agent.course.built_up
        if effect == "against_death":
            return protection
        return protection * agent.course.not_waned * (1 - self.escape)

    def vaccinate(self, courses):
        if courses == 0:
            return
        queue = [
            agent
            for agent in self.agents
            if agent.state in "SAR" and agent.willing and not agent.course
        ]
        self.rng.shuffle(queue)
        if self.seniors_first:
            queue.sort(key=lambda agent: not agent.kind.senior)
        for agent in queue[:courses]:
            [product] = self.rng.choices(self.vaccines, [one.share for one in self.vaccines])
            agent.course = Course(product, self.day)
            self.vaccinated += 1
            if agent.state == "A" and self.happens(self.protection(agent, "efficacy")):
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
        fatality = min(1, agent.kind.fatality * self.severity)
        dies = self.happens(fatality * (1 - self.protection(agent, "against_death")))
        agent.next_state = "D" if dies else "R"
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
