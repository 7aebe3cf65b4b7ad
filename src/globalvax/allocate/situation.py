"""What a planner knows on `fit_until`, and how a budget is shared out in proportion to need."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """What a planner knows on `fit_until`, which is the input of a policy.

    Every array has one entry for each of `regions`. A course is the doses that vaccinate one
    person.

    Attributes:
        regions: Region ids, such as `KEN` and `US-CA`.
        countries: The id of each region's country.
        days: The number of days on which the plan's courses arrive.
        population: The number of people.
        seniors: People aged 60 and over.
        willing: People who will ever accept a vaccine, including those already vaccinated.
        vaccinated: Courses given by `fit_until`.
        supply: The region's own courses a day, which it gives without the plan.
        recent_cases: Mean reported cases a day, over `allocation.recent_days`. For a pathogen whose
            cases are not observed, the leading series stands in for them.
        projected_cases: The baseline forecast's cases, summed to the end of supply.
        capacity: The most courses that the region can give in a day, its own included. None means
            no limit.
        level: Whether the built-in priority rules rank each `country` or each `region`.
        lead_days: The days from `fit_until` to the first day of supply.
        takers: The extra courses a day that are expected to find a taker by the end of supply. It
            is None unless `allocation.own_supply` is `forecast`.
        supply_by_day: The region's own courses, with a second axis for the days of the projection.
            A single column holds for all days.

    Example:
        ```python
        def seniors_first(situation, budget):
            return situation.share_out(budget, situation.seniors)
        ```
    """

    regions: tuple[str, ...]
    countries: tuple[str, ...]
    days: int
    population: Floats
    seniors: Floats
    willing: Floats
    vaccinated: Floats
    supply: Floats
    recent_cases: Floats
    projected_cases: Floats | None = None
    capacity: Floats | None = None
    level: str = "country"
    lead_days: int = 0
    takers: Floats | None = None
    supply_by_day: Floats | None = None

    @property
    def unmet_demand(self) -> Floats:
        """The extra courses a day that would vaccinate all willing people by the end of supply."""
        return np.maximum(0.0, (self.willing - self.vaccinated) / self.days - self.supply)

    @property
    def expected_demand(self) -> Floats:
        """`unmet_demand`, as far as it is expected to find `takers`."""
        return np.minimum(self.unmet_demand, np.inf if self.takers is None else self.takers)

    @property
    def spare_capacity(self) -> Floats:
        """The courses a day that each region could give beyond its own supply."""
        if self.capacity is None:
            return np.full(len(self.regions), np.inf)
        return np.maximum(0, self.capacity - self.supply)

    @property
    def room(self) -> Floats:
        """The extra courses a day that each region can use: `expected_demand`, within capacity."""
        return np.minimum(self.expected_demand, self.spare_capacity)

    def shortfall(self, coverage: float) -> Floats:
        """Return the extra courses a day that each region needs to end at `coverage`.

        `coverage` is a share of the whole population. Acceptance and capacity are not considered.
        """
        missing = coverage * self.population - self.vaccinated
        return np.maximum(0.0, missing / self.days - self.supply)

    def share_out(self, budget: float, weights: Floats) -> Floats:
        """Split `budget`, in courses a day, in proportion to one weight for each region.

        No region gets more than its `room`. What a region cannot use goes to the others that have a
        weight above zero.
        """
        need = np.asarray(weights, np.float64)
        return fill(budget, need, np.zeros(len(need)), self.room)

    @property
    def country_index(self) -> Ints:
        """The position of each region's country in the order that `by_country` uses."""
        return np.unique(self.countries, return_inverse=True)[1]

    def by_country(self, values: Floats) -> Floats:
        """Sum regions' values by country, in the alphabetical order of the countries' ids."""
        return np.bincount(self.country_index, values).astype(np.float64)

    def to_regions(self, country_courses: Floats) -> Floats:
        """Split each country's courses a day among its regions, in proportion to their `room`.

        The countries are in the order that `by_country` uses.
        """
        demand = self.by_country(self.room)
        used = np.divide(country_courses, demand, out=np.zeros_like(demand), where=demand > 0)
        return used[self.country_index] * self.room

    def part_of(self, place: str, weights: Floats) -> Floats:
        """Return each region's share of `place`, which is the id of a region or a country.

        The shares follow `weights`, or population if the place's weights are all zero.
        """
        return part_of(place, self.regions, self.countries, weights, self.population)


def part_of(
    place: str, regions: Sequence[str], countries: Sequence[str], weights: Floats, people: Floats
) -> Floats:
    """Return each region's share of a place, by `weights`, or by `people` if those are all zero."""
    inside = np.array([place in ids for ids in zip(regions, countries, strict=True)])
    parts = inside * (weights if (inside * weights).any() else people)
    return np.asarray(parts / (parts.sum() or 1.0))


def fill(budget: float, need: Floats, own: Floats, most: Floats) -> Floats:
    """Share out `budget` so that each recipient's total supply is proportional to its need.

    Recipient i gets `clip(level * need[i] - own[i], 0, most[i])`, at the one level that spends the
    budget (water-filling). Recipients without need get nothing, so part of the budget is left if
    all the others are full.

    Args:
        budget: The amount to share out.
        need: Each recipient's weight.
        own: What each recipient has already, in the budget's unit.
        most: The most that each recipient can take, in the budget's unit.
    """
    needy = need > 0
    if not needy.any():
        return np.zeros_like(most)

    def aid(level: float) -> Floats:
        return np.clip(level * need - own, 0, most)

    # The total is piecewise linear in the level, with a knot wherever a recipient starts to get aid
    # or becomes full, so interpolating between two knots is exact.
    levels = np.sort(np.concatenate([own[needy], (own + most)[needy]]) / np.tile(need[needy], 2))
    above = bisect_left(levels, budget, key=lambda level: aid(level).sum())
    if above in (0, len(levels)):
        return aid(levels[-1]) if above else np.zeros_like(most)
    under, over = aid(levels[above - 1]), aid(levels[above])
    share = (budget - under.sum()) / (over.sum() - under.sum())
    mixed: Floats = (1 - share) * under + share * over
    return mixed
