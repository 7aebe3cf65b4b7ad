"""What a planner knows on `fit_until`."""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """Arrays are by region and in people. `supply` and `recent_cases` are a day.

    `projected_cases` is the baseline's total over the `days` of the plan, where a policy needs it.
    """

    regions: tuple[str, ...]
    countries: tuple[str, ...]
    days: int
    population: Floats
    vaccinated: Floats
    supply: Floats
    recent_cases: Floats
    projected_cases: Floats | None = None

    @property
    def room(self) -> Floats:
        """The extra courses a day that would leave everyone vaccinated on the last day."""
        return self.shortfall(1.0)

    def shortfall(self, coverage: float) -> Floats:
        """The extra courses a day with which each region ends at `coverage` or above."""
        missing = coverage * self.population - self.vaccinated
        return np.maximum(0.0, missing / self.days - self.supply)

    @property
    def country_index(self) -> Ints:
        return np.unique(self.countries, return_inverse=True)[1]

    def by_country(self, values: Floats) -> Floats:
        return np.bincount(self.country_index, values).astype(np.float64)

    def to_regions(self, country_courses: Floats) -> Floats:
        """Split each country's courses over its regions, by the room each has."""
        country_room = self.by_country(self.room)
        used = np.divide(
            country_courses, country_room, out=np.zeros_like(country_room), where=country_room > 0
        )
        return used[self.country_index] * self.room
