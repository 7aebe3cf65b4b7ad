"""Settings of the policies and the optimiser."""

import re
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from globalvax.allocate.limits import Constraints
from globalvax.allocate.planning import Planning
from globalvax.allocate.scenarios import PERCENT, Budget, Scenario
from globalvax.model.demography import AGES, band_of
from globalvax.observe.outcomes import LIFE_YEARS
from globalvax.values import Amount, Count, Listed, Section, Share, or_word

_PAPERS_YEARS_LOST = 70, 35, 13


def _one_aim(value: Any) -> Any:
    return {re.sub(r"[ -]", "_", value.strip().lower()): 1} if isinstance(value, str) else value


class ObjectiveSettings(Section):
    deaths: Amount = 0
    """Weight of a reported death averted."""
    true_deaths: Amount = 0
    """Weight of a death averted, reported or not."""
    cases: Amount = 0
    """Weight of a reported case averted."""
    years_of_life: Amount = 0
    """Weight of a year of life saved."""

    @model_validator(mode="after")
    def _aims_at_something(self) -> Self:
        if not any(self.model_dump().values()):
            raise ValueError("give deaths, true_deaths, cases or years_of_life a weight above zero")
        return self


class PlanSettings(Section):
    file: str
    """A table of `country` or `region`, `courses`, and optionally `week`."""
    scenario: str = "optimal"
    """Which rows to take, if it is an `allocation.csv` with several scenarios."""


_Plan = Annotated[PlanSettings, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]


class AllocationSettings(Section):
    budget: Annotated[float | str, or_word(Amount, f"minimum-{PERCENT}")] = "minimum-26"
    """Extra courses a day to share out, or the `minimum-T` whose total it is."""
    weekly_budget: Annotated[tuple[Amount, ...], Listed] = ()
    """Extra courses in each week, in place of `budget`. The last holds from then on."""
    priority_countries: Count = 35
    """How many of the neediest countries the papers' priority rules share it among."""
    recent_days: Count = 14
    """Days over which recent cases are averaged, for plans and for the straight line."""
    objective: Annotated[ObjectiveSettings, BeforeValidator(_one_aim)] = ObjectiveSettings(deaths=1)
    years_lost: tuple[Amount, Amount, Amount] | None = None
    """Years of life that the objective counts for a child, an adult and a senior. By default
    `[70, 35, 13]`, or with ten-year bands the country's life table."""
    minimum_coverage: Share = 0
    """Coverage that `optimal` and `adaptive` give every region. The next four bind them too."""
    capacity: Share = 0.02
    """Share of its people that a region can vaccinate in a day, own supply included."""
    capacities: dict[str, Amount] = Field(default_factory=dict)
    """Courses a day that a country or region can give, where that differs."""
    earmarks: dict[str, Amount] = Field(default_factory=dict)
    """Extra courses that a country or region must get in all."""
    exclude: Annotated[tuple[str, ...], Listed] = ()
    """Countries or regions that get none."""
    uptakes: dict[str, Share] = Field(default_factory=dict)
    """Coverage past which no policy supplies a country or region, if below `vaccination.uptake`."""
    gap: Share = 0.01
    """The optimiser stops when its plan is within this share of its bound."""
    plans: dict[str, _Plan] = Field(default_factory=dict)
    """Your own plans, by scenario name: a file, or the keys below."""
    policies: dict[str, Annotated[str, Field(pattern=r".+:\w+$")]] = Field(default_factory=dict)
    """Your own policies, by scenario name, each as `file.py:function`."""

    @model_validator(mode="after")
    def _own_names_are_free(self) -> Self:
        for name in (*self.plans, *self.policies):
            if Scenario.find(name):
                raise ValueError(f"{name!r} is a built-in scenario; rename it")
        return self

    def _weights(self, bands: tuple[int, ...]) -> dict[str, tuple[float, ...]]:
        aims, years = self.objective, self.years_lost
        weights = {name: (getattr(aims, name),) for name in ("cases", "deaths", "true_deaths")}
        if not years and len(bands) > len(AGES):
            return weights | {LIFE_YEARS: (aims.years_of_life,)}
        by_band = np.take(years or _PAPERS_YEARS_LOST, band_of(bands, [*AGES.values()]))
        return weights | {
            "true_deaths": (*(aims.true_deaths + aims.years_of_life * by_band).tolist(),)
        }

    def build_budget(self) -> Budget:
        return Budget(self.budget, self.priority_countries, self.weekly_budget)

    def build(self, scenarios: tuple[str, ...], bands: tuple[int, ...]) -> Planning:
        return Planning(
            scenarios,
            self.build_budget(),
            Constraints(
                self.minimum_coverage, self.capacity, self.capacities, self.earmarks, self.exclude
            ),
            self._weights(bands),
            self.gap,
        )
