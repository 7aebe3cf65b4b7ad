"""What describes a region's epidemic. The defaults are those of Li and Huang (2022)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from globalvax.arrays import Floats
from globalvax.errors import InputError

GROUP_SHAPE = (2, 3, 2)
"""Sex (female, male) by age (child, adult, senior) by race (majority, minority)."""
SENIOR = 2
MOST_CONTACTS = 31
MOST_DAYS_IN_STATE = 60


def require_within(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not low <= value <= high:
        allowed = f"at least {low}" if high == math.inf else f"between {low} and {high}"
        raise InputError(f"{name} is {value}; it must be {allowed}.")


@dataclass(frozen=True)
class Mixing:
    """Who meets whom.

    `group_size` is the papers' G. `in_group` (gamma_G) is the chance that a meeting stays in the
    agent's mixing group. `sick_contacts` (gamma_M) scales an agent's weight while it has symptoms.
    """

    group_size: int
    in_group: float
    sick_contacts: float

    def __post_init__(self) -> None:
        require_within("group_size", self.group_size, 1)
        require_within("in_group", self.in_group, 0, 1)
        require_within("sick_contacts", self.sick_contacts, 0, 1)


@dataclass(frozen=True)
class Disease:
    """The course of an infection. Each duration is lognormal, given as (mu, sigma) of its log."""

    symptomatic_share: float = 0.45
    silent_days: tuple[float, float] = (2.23, 0.2)
    incubation_days: tuple[float, float] = (1.63, 0.5)
    sick_days: tuple[float, float] = (2.04, 0.4)
    longest_days: int = 21
    silent_latent_days: int = 3
    presymptomatic_days: int = 2
    most_contacts: int = 30
    reinfection: bool = False

    def __post_init__(self) -> None:
        require_within("symptomatic_share", self.symptomatic_share, 0, 1)
        require_within("longest_days", self.longest_days, 1, MOST_DAYS_IN_STATE)
        require_within("silent_latent_days", self.silent_latent_days, 1, MOST_DAYS_IN_STATE)
        require_within("presymptomatic_days", self.presymptomatic_days, 0, MOST_DAYS_IN_STATE)
        require_within("most_contacts", self.most_contacts, 1, MOST_CONTACTS)
        for name in ("silent_days", "incubation_days", "sick_days"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
            require_within(f"the sigma of {name}", getattr(self, name)[1], 1e-6)

    def duration_chances(self, lognormal: tuple[float, float]) -> Floats:
        """The chance of lasting 0, 1, .. `longest_days` whole days. Nothing lasts under one."""
        mu, sigma = lognormal
        below = [
            0.5 * math.erfc((mu - math.log(days + 0.5)) / (sigma * math.sqrt(2)))
            for days in range(1, self.longest_days)
        ]
        return np.diff([0.0, 0.0, *below, 1.0])


@dataclass(frozen=True)
class Vaccine:
    """A product and its share of all courses. docs/settings.md explains each field."""

    share: float
    efficacy: float
    against_transmission: float = 0.0
    against_death: float = 0.0
    doses: int = 1
    interval_days: int = 0
    delay_days: int = 0
    partial_protection: float = 0.0
    half_life_days: float | None = None
    last_delay_days: int | None = None

    def __post_init__(self) -> None:
        for name in ("share", "efficacy", "against_transmission", "against_death"):
            require_within(f"a vaccine's {name}", getattr(self, name), 0, 1)
        require_within("a vaccine's doses", self.doses, 1)

    @property
    def full_days(self) -> int:
        """From the first dose to full protection."""
        last_delay = self.delay_days if self.last_delay_days is None else self.last_delay_days
        return max(self.delay_days, (self.doses - 1) * self.interval_days + last_delay)

    @property
    def fading(self) -> float:
        return math.log(2) / self.half_life_days if self.half_life_days else 0.0


DEFAULT_VACCINES = (Vaccine(0.5, 0.95), Vaccine(0.5, 0.658))


@dataclass(frozen=True, eq=False)
class Demography:
    """Each group's share of people, relative susceptibility and deaths per case."""

    shares: Floats
    susceptibility: Floats
    fatality: Floats

    def __post_init__(self) -> None:
        for name, high in (("shares", 1.0), ("susceptibility", math.inf), ("fatality", 1.0)):
            values = np.array(getattr(self, name), dtype=np.float64)
            if values.shape != GROUP_SHAPE:
                raise InputError(f"{name} has shape {values.shape}; it must have {GROUP_SHAPE}.")
            require_within(f"the lowest of {name}", values.min(), 0, high)
            require_within(f"the highest of {name}", values.max(), 0, high)
            object.__setattr__(self, name, values)
        require_within("the sum of shares", self.shares.sum(), 0.999, 1.001)

    @classmethod
    def default(cls) -> Self:
        def by_race(values: list[list[float]], minority_factor: float) -> Floats:
            return np.stack([values, np.multiply(values, minority_factor)], axis=-1)

        return cls(
            by_race([[0.12, 0.26, 0.12], [0.13, 0.265, 0.105]], 0.0),
            by_race([[0.476, 0.976, 1.0], [0.5236, 1.0736, 1.1]], 1.2),
            by_race([[0.00018, 0.00327, 0.10143], [0.00025, 0.00723, 0.12524]], 1.9),
        )

    @property
    def mean_susceptibility(self) -> float:
        return float((self.shares * self.susceptibility).sum())
