"""What a planner knows on `fit_until`."""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """Arrays are by region and in people. `supply` and `recent_cases` are a day.

    `willing` is how many will take a vaccine in all. `projected_cases` is the baseline's total
    over the `days` of the plan, where a policy needs it.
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

    @property
    def room(self) -> Floats:
        """The extra courses a day that would leave all the willing vaccinated on the last day."""
        return np.maximum(0.0, (self.willing - self.vaccinated) / self.days - self.supply)

    def shortfall(self, coverage: float) -> Floats:
        """The extra courses a day with which each region ends at `coverage` or above."""
        missing = coverage * self.population - self.vaccinated
        return np.maximum(0.0, missing / self.days - self.supply)

    def share_out(self, budget: float, weights: Floats) -> Floats:
        """`budget` in proportion to `weights`, with what a region cannot use shared out again."""
        return fill(budget, np.asarray(weights, np.float64), np.zeros(len(weights)), self.room)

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

    def part_of(self, place: str, weights: Floats) -> Floats:
        """Each region's share of a region or a country, by `weights` or else by population."""
        inside = np.array([place in ids for ids in zip(self.regions, self.countries, strict=True)])
        parts = inside * (weights if (inside * weights).any() else self.population)
        return np.asarray(parts / (parts.sum() or 1.0))


def fill(budget: float, need: Floats, own: Floats, room: Floats) -> Floats:
    """Aid of `level * need - own`, between zero and `room`, at the level that spends `budget`.

    Those without need get nothing, so less is spent if all the others are full.
    """
    needy = need > 0
    if not needy.any():
        return np.zeros_like(room)

    def aid(level: float) -> Floats:
        return np.clip(level * need - own, 0, room)

    # The total is linear between the levels at which someone starts to get aid or is full.
    levels = np.sort(np.concatenate([own[needy], (own + room)[needy]]) / np.tile(need[needy], 2))
    totals = np.array([aid(level).sum() for level in levels])
    above = int(np.searchsorted(totals, budget))
    if above in (0, len(levels)):
        return aid(levels[-1]) if above else np.zeros_like(room)
    share = (budget - totals[above - 1]) / (totals[above] - totals[above - 1])
    mixed: Floats = (1 - share) * aid(levels[above - 1]) + share * aid(levels[above])
    return mixed
