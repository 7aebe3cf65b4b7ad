"""The agent-based model of one region, which is the ABM object of Li and Huang (2022)."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from globalvax.model.arrays import Floats, Ints
from globalvax.model.bounds import require_within
from globalvax.model.demography import AGES, Demography
from globalvax.model.errors import InputError
from globalvax.model.mixing import Mixing
from globalvax.model.pathogen import Disease
from globalvax.model.seeds import derive_seed
from globalvax.model.vaccines import DEFAULT_VACCINES, Vaccine
from globalvax.simulate.agents import layout
from globalvax.simulate.agents.days import run_days
from globalvax.simulate.agents.layout import Agents, Records
from globalvax.simulate.agents.processes.infection import rounding_draws
from globalvax.simulate.agents.processes.outbreak import start_outbreak
from globalvax.simulate.agents.processes.queue import open_queue
from globalvax.simulate.agents.processes.sampling import meetings_tomorrow, sample_meetings
from globalvax.simulate.agents.state.description import describe, read_description
from globalvax.simulate.agents.state.packing import all_susceptible, set_immune
from globalvax.simulate.agents.state.parameters import build_parameters, with_contacts
from globalvax.simulate.agents.state.records import copied, copy_pages, reserved
from globalvax.simulate.agents.state.saving import from_arrays, new_counters, to_arrays, widened
from globalvax.simulate.agents.state.turns import lengthened
from globalvax.simulate.agents.steering import steer_days
from globalvax.simulate.vectors.batches import workspace

_DISEASE, _DEMOGRAPHY = Disease(), Demography.default()
_HIGHEST_DRIVERS = np.array([highest for _, highest in layout.DRIVERS.values()])
_SPARE_DAYS, _NO_LIMIT, _CONTACTS_SAMPLED = 16, 1 << 62, 4096


@dataclass(eq=False)
class Region:
    """An isolated population of agents, all susceptible at first. All counts are in agents.

    Attributes:
        agents: The number of agents.
        mixing: The mixing groups, and the share of contacts kept during symptoms.
        seed: Fixes the agents' attributes and every random draw.
        demography: The demographic groups, with their susceptibility, fatality and contact matrix.
        disease: The natural history of an infection.
        vaccines: The vaccine products, each with its share of all courses.
        seniors_first: Whether the bands from age 60 are vaccinated before the rest. It is ignored
            if `priority` is given.
        priority: A rank for each age band. The lowest rank is vaccinated first.
        uptake: The share of each age band that accepts a vaccine.
    """

    agents: int
    mixing: Mixing
    seed: int
    _: KW_ONLY
    demography: Demography = _DEMOGRAPHY
    disease: Disease = _DISEASE
    vaccines: Sequence[Vaccine] = DEFAULT_VACCINES
    seniors_first: bool = False
    priority: tuple[int, ...] | None = None
    uptake: float = 1.0
    _is_side_by_side = False

    def __post_init__(self) -> None:
        require_within("uptake", self.uptake, 0, 1)
        require_within("agents", self.agents, 1, layout.AGENT_MASK)
        self.agents, self.seed = int(self.agents), int(self.seed)
        self._counters = new_counters()
        self._counters["counts"][0, layout.SUSCEPTIBLE, 0] = self.agents
        self._pages = np.empty(0, layout.PAGE)
        self._turns: layout.Turns
        self._states = all_susceptible(self.agents, self.disease.reinfection).view(np.uint32)
        self.reseed(self.seed)
        self.set_demography(
            self.demography, seniors_first=self.seniors_first, priority=self.priority
        )

    def _build_parameters(self) -> None:
        ranks = self.priority or [
            not (self.seniors_first and age >= AGES["senior"]) for age in self.demography.ages
        ]
        self._params = build_parameters(
            self.agents,
            self.mixing,
            self.seed,
            self.demography,
            self.disease,
            self.vaccines,
            ranks,
            self.uptake,
        )
        self._timed = bool(self._params["timed"][0])

    def prepare_to_drive(self) -> None:
        """Open the vaccination queue. Call this before `drive` or `run` is given any dose."""
        if not self._counters["queue_open"][0]:
            pages = open_queue(self._params, self._counters, self._states, self._pages)
            self._pages = pages.view(layout.PAGE)

    def make_room(self, days: int) -> None:
        """Extend the history of the vaccination queue to hold `days` more days, as `run` needs."""
        if self._timed and self.day + days + _SPARE_DAYS >= len(self._turns):
            self._turns = lengthened(self._turns, self.day, days + _SPARE_DAYS)

    def _state(self) -> tuple[Records, Records, Agents, Records, layout.Turns, Records]:
        """Return the six leading arguments of the kernels (see `run_days`)."""
        batches = workspace(self._is_side_by_side)
        return self._params, self._counters, self._states, self._pages, self._turns, batches

    @property
    def _turns_type(self) -> type[np.signedinteger[Any]]:
        return np.int64 if self._timed and self.agents >= 2**31 else np.int32

    @property
    def day(self) -> int:
        return int(self._counters["day"][0])

    @property
    def _records(self) -> int:
        return int(self._counters["records"][0])

    def counts(self) -> Ints:
        """Return today's counts in the order of `COLUMNS`. The last two are cumulative."""
        return self.counters()[: len(layout.COLUMNS)]

    def counters(self) -> Ints:
        """Return all `layout.COUNTERS` counters: `counts`, and then the cumulative totals."""
        return np.array(self._counters["counts"][0, :, 0])

    def reseed(self, seed: int) -> None:
        """Change the random draws of the days to come, keeping the agents and their past."""
        for key in layout.RANDOM_KEYS:
            self._counters[key] = derive_seed(seed, key)

    def set_demography(
        self,
        demography: Demography,
        *,
        seniors_first: bool = False,
        priority: Sequence[int] | None = None,
    ) -> None:
        """Assign every agent's demographic group again, before anyone is vaccinated.

        Agents who already have symptoms still recover or die as was decided at their onset.
        """
        if self._counters["served"].any():
            raise InputError("Set the demography before the first course is given.")
        if priority is not None and len(priority) != len(demography.ages):
            raise InputError(
                f"priority has {len(priority)} ranks; give one for each of the "
                f"{len(demography.ages)} age bands."
            )
        self.demography, self.seniors_first = demography, seniors_first
        self.priority = None if priority is None else tuple(priority)
        self._build_parameters()
        tiers = int(self._params["tiers"][0])
        nobody = np.zeros(
            (self._timed * self.day + 1, len(layout.POINTERS), tiers), self._turns_type
        )
        self._turns = lengthened(nobody, len(nobody) - 1, 0)
        if tiers > 1 or self._counters["queue_open"][0]:  # An agent's age depends on its tier.
            self._counters["queue_open"] = 0
            self.prepare_to_drive()

    def with_contacts(self, contacts: Floats) -> Self:
        """Return a copy with another contact matrix. The demography must already have one."""
        other = self.copy()
        other._params = with_contacts(self._params, self.demography, contacts)
        return other

    def use_contacts_of(self, other: Self) -> None:
        """Adopt the contact matrix of `other`, a result of `with_contacts`, from tomorrow."""
        self._params = other._params

    def immunise(self, shares: Floats) -> None:
        """Make a share of each age band immune, in a region that has had no infection yet.

        Without a contact matrix the bands are interleaved, and all get the mean share.
        """
        if self.demography.contacts is None:
            edges, shares = np.array([0, self.agents]), shares[None] @ self.demography.band_shares
        else:
            edges = self._params["tier_start"][0, : len(shares) + 1]
        immune = set_immune(self._states.view(np.uint8), edges, np.array(shares, np.float64))
        self._counters["counts"][0, layout.SUSCEPTIBLE, 0] = self.agents - immune
        self._counters["counts"][0, layout.RECOVERED, 0] = immune

    def start_outbreak(self, asymptomatic: int = 122, symptomatic: int = 100) -> None:
        """Infect random agents, each part of the way through state A or state I.

        The symptomatic ones count as cases.
        """
        require_within("the number of first infections", min(asymptomatic, symptomatic), 0)
        if self.counters()[layout.INFECTED]:
            raise InputError("An outbreak can start only in a region that has had no infection.")
        if asymptomatic + symptomatic > self.agents:
            raise InputError(
                f"The outbreak starts with {asymptomatic + symptomatic} infections, more than "
                "there are susceptible agents. Use more agents."
            )
        self._pages = start_outbreak(*self._state(), asymptomatic, symptomatic).view(layout.PAGE)

    def advance(
        self,
        days: int,
        transmission: ArrayLike,
        courses: ArrayLike = 0,
        imports: ArrayLike = 0.0,
        import_chance: ArrayLike = 1.0,
        severity: ArrayLike = 1.0,
        escape: ArrayLike = 0.0,
        waning: ArrayLike = 0.0,
        first_doses: ArrayLike = 0,
        boosters: ArrayLike = 0,
        seeds: ArrayLike = 0.0,
        *,
        most_cases: int = _NO_LIMIT,
        most_daily_cases: int = _NO_LIMIT,
    ) -> Ints:
        """Simulate `days` days, and return the counts at the end of each.

        Each argument from `transmission` to `seeds` is one value, or one value for each day. Doses
        are rounded down to whole agents.

        Args:
            days: The number of days to simulate.
            transmission: The transmission probability per contact, which is the papers' beta_1.
            courses: The agents a day who begin a course of vaccine.
            imports: The agents a day who are picked at random for an imported infection.
            import_chance: The probability that a picked agent is infected, if it is susceptible.
            severity: A factor on the probability of death.
            escape: The share of vaccine protection against infection and transmission that is lost.
            waning: The daily probability that a recovered agent becomes susceptible. It needs a
                disease with `reinfection`.
            first_doses: How many agents have a first dose, beyond those who have begun a course.
                This is a level, and not a daily number.
            boosters: The agents a day who get a booster.
            seeds: The agents a day who are picked like `imports`, but independently of them. Each
                is infected if it is susceptible and its vaccine does not protect it.
            most_cases: Stop after the day on which cumulative cases exceed this.
            most_daily_cases: Stop after the day on which new cases exceed this.

        Returns:
            Counts of agents with axes (day, `COLUMNS`). There are fewer rows after an early stop.
        """
        require_within("days", days, 0, layout.LAST_DAY - 128 - self.day)
        drivers = np.empty((days, len(layout.DRIVERS)))
        given = transmission, courses, imports, import_chance, severity, escape, waning
        for column, values in enumerate((*given, first_doses, boosters, seeds)):
            drivers[:, column] = values
        wrong = ~((drivers >= 0) & (drivers <= _HIGHEST_DRIVERS))
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            require_within(
                [*layout.DRIVERS][column], drivers[row, column], 0, _HIGHEST_DRIVERS[column]
            )
        if drivers[:, layout.WANING].any() and not self.disease.reinfection:
            raise InputError("Waning needs a Disease with reinfection=True.")
        if drivers[:, layout.COURSES].any() or drivers[:, layout.FIRST_DOSES].any():
            self.prepare_to_drive()
        counts = np.empty((days, len(layout.COLUMNS)), np.int64)
        first, self._pages = self.day, reserved(self._pages, self._records, self.agents)
        self.make_room(days)
        self.run(drivers[:, None], counts[:, None], most_cases, most_daily_cases)
        return counts[: self.day - first]

    def drive(self, drivers: Floats, counts: Ints) -> None:
        """Simulate like `advance`, but without checking the inputs.

        `drivers` has axes (day, `layout.DRIVERS`). `counts` receives the counters at the end of
        each day, and has axes (day, counter).
        """
        self.make_room(len(drivers))
        self.run(drivers[:, None], counts[:, None])

    def run(
        self,
        drivers: Floats,
        counts: Ints,
        most_cases: int = _NO_LIMIT,
        most_daily_cases: int = _NO_LIMIT,
    ) -> None:
        """Simulate like `drive`, with the scenario as the second axis of both arrays.

        Call `make_room` first, unless the region came from `side_by_side`.
        """
        pages = run_days(*self._state(), drivers, counts, most_cases, most_daily_cases)
        if pages is not None:
            # Numba's own copy of the dtype would cost a comparison, field by field, at every call.
            self._pages = pages.view(layout.PAGE)

    def steer(
        self,
        drivers: Floats,
        infections: Floats,
        reproduction: Floats,
        highest: float,
        least_susceptible: float,
        starts_immune: bool = False,
    ) -> Ints:
        """Simulate days whose transmission is chosen so that infections follow a trajectory.

        Args:
            drivers: Has axes (day, `layout.DRIVERS`). The transmission, seeds and any extra waning
                that are chosen are written into it, so that the run can be repeated.
            infections: The target daily infections, in agents.
            reproduction: The trajectory's effective reproduction number on each day.
            highest: The maximum transmission probability per contact.
            least_susceptible: If this is above 0, waning is raised while a smaller share of agents
                is susceptible, or while the maximum transmission cannot meet the target.
            starts_immune: Whether to raise imports and seeds for the picks that find the immune.

        Returns:
            The daily change in the counters, with axes (day, counter).
        """
        self.prepare_to_drive()
        self.make_room(len(drivers))
        counts = np.empty((len(drivers) + 1, layout.COUNTERS), np.int64)
        counts[0], per_contact = self.counters(), reproduction / self._contacts_per_weight()
        self._pages = steer_days(
            *self._state(),
            drivers[:, None],
            counts[1:, None],
            infections,
            per_contact,
            highest,
            least_susceptible,
            starts_immune,
        ).view(layout.PAGE)
        return np.diff(counts, axis=0)

    def _contacts_per_weight(self) -> float:
        return _contacts_per_weight(self.disease, self.mixing.sick_contacts)

    def rounding_draws(self, days: int) -> Floats:
        """Return the uniform draws that round imports and seeds to whole agents.

        Each is added before rounding down. The axes are (day from tomorrow, imports or seeds).
        """
        return rounding_draws(self._counters, days)

    def unit_reproduction(self) -> float:
        """Return the reproduction number that a transmission of 1 would give now."""
        risk, weight, _ = self.sample_meetings(_CONTACTS_SAMPLED)
        return risk * weight * self._contacts_per_weight()

    def meetings_tomorrow(self) -> int:
        """Return the number of contacts that infectious agents will make tomorrow."""
        return meetings_tomorrow(self._counters, self._pages)

    def sample_meetings(self, contacts: int) -> tuple[float, float, float]:
        """Estimate the effect of a contact made now, from a sample of `contacts` contacts.

        Infectors are drawn from the current infections in proportion to weight. Nobody is infected.

        Returns:
            The probability that a contact is made and infects, per unit of transmission; the mean
                contact weight of those it would infect, reduced by their vaccine's effect on
                transmission; and their mean case fatality ratio at a severity of 1.
        """
        self.prepare_to_drive()
        return sample_meetings(*self._state(), contacts)

    def copy(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._counters, other._states = copied(self._counters), self._states.copy()
        other._turns = self._turns.copy()
        other._pages = copy_pages(self._pages, self._records)
        return other

    def side_by_side(self, scenarios: int, days: int) -> Self:
        """Return a copy that simulates `scenarios` scenarios together, for up to `days` days.

        All start from the present state. Advance the copy only with `run`, on drivers that differ
        between scenarios only in `layout.OWN_DRIVERS`. Each scenario ends exactly as it would have
        alone.
        """
        require_within("the number of scenarios side by side", scenarios, 1, layout.MAX_SCENARIOS)
        self.prepare_to_drive()
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        wide = widened(self._counters, self._states, self._pages, scenarios)
        other._counters, other._states, other._pages = wide
        other._is_side_by_side = scenarios > 1
        other._turns = lengthened(
            self._turns, self._timed * self.day, self._timed * days * scenarios
        )
        return other

    def save(self) -> dict[str, NDArray[Any]]:
        """Return the whole state as plain arrays of numbers, which `restore` reads."""
        turns = self._turns[: self._timed * self.day + 1]
        return to_arrays(describe(self), self._counters, self._states, self._pages, turns)

    @classmethod
    def restore(cls, saved: Mapping[str, NDArray[Any]]) -> Self:
        """Rebuild a region from the arrays that `save` returned."""
        region = object.__new__(cls)
        description, region._counters, region._states, region._pages, turns = from_arrays(saved)
        vars(region).update(_fixed_attributes(description))
        region._turns = lengthened(turns.astype(region._turns_type), len(turns) - 1, 0)
        return region


@lru_cache
def _contacts_per_weight(disease: Disease, sick_contacts: float) -> float:
    """Return the mean contacts that an infection makes, per unit of contact weight."""
    return float(disease.infectiousness(sick_contacts).sum())


@lru_cache(maxsize=256)
def _fixed_attributes(description: bytes) -> dict[str, Any]:
    """Return a described region's arguments, and the parameters that are built from them.

    The result is cached, because a grid fit's one member is restored for every replicate.
    """
    region = object.__new__(Region)
    vars(region).update(read_description(description))
    region._build_parameters()
    return vars(region)
