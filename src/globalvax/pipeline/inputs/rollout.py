"""The forecast of the regions' own vaccination, and its takers in hindsight, from a snapshot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalvax.allocate.situation import part_of
from globalvax.calibrate.rollout.curves import Curves
from globalvax.calibrate.rollout.demand import Demand, estimate_demand
from globalvax.calibrate.rollout.forecast import forecast_rollout, observed_rollout
from globalvax.config import Settings
from globalvax.data import rates
from globalvax.data.geography.ages import ages_of
from globalvax.data.snapshot import COUNTED, Snapshot
from globalvax.model.arrays import Floats
from globalvax.model.rollout import Rollout
from globalvax.model.seeds import derive_seed


def _curves(seen: Snapshot) -> Curves:
    regions = seen.regions
    return Curves(
        rates.mean_of_doses(seen) / regions.population[:, None],
        seen.reported_until[:, COUNTED.index("courses")],
        np.array([1 - ages_of(row).shares[0] for row in regions.rows]),
        regions.income_groups,
        [*map(" ".join, zip(regions.who_regions, regions.income_groups, strict=True))],
    )


def _in_people(shares: Rollout, seen: Snapshot) -> Rollout:
    people = seen.regions.population[:, None]
    return Rollout(shares.courses * people, shares.takers * people, shares.spare_from)


def takers_in_hindsight(observed: Snapshot, first: np.datetime64, courses: Floats) -> Rollout:
    """Return the daily `courses` that were given from `first` on, with the takers they left."""
    index, people = int((first - observed.dates[0]).astype(int)), observed.regions.population
    return _in_people(
        observed_rollout(_curves(observed), index, courses / people[:, None]), observed
    )


@dataclass(frozen=True)
class RolloutInputs:
    """What is known of vaccination on `fit_until`, when `vaccinated` courses had been begun."""

    settings: Settings
    seen: Snapshot
    vaccinated: Floats

    @cached_property
    def _curves(self) -> Curves:
        return _curves(self.seen)

    @cached_property
    def _demand(self) -> Demand:
        return estimate_demand(self._curves)

    @cached_property
    def _stated(self) -> Floats:
        """The ceiling of each region that `allocation.uptakes` names, and NaN for the others."""
        regions = self.seen.regions
        found, people = np.full(len(regions), np.nan), regions.population.astype(np.float64)
        for place, uptake in self.settings.allocation.uptakes.items():
            inside = part_of(place, regions.ids, regions.countries, people, people) > 0
            found[inside] = np.fmin(found[inside], uptake)
        return found

    def forecast(self, days: int) -> Rollout:
        """Return the variants of the next `days`. A longer forecast begins with a shorter one."""
        settings, regions = self.settings, self.seen.regions
        recent = rates.supply(self.seen, settings.vaccination.rate_days) / regions.population
        room = (settings.vaccination.uptake - self.vaccinated / regions.population).clip(0)
        seeds = [
            [derive_seed(settings.seed, kind, country) for country in regions.countries]
            for kind in ("supply", "demand")
        ]
        shares = forecast_rollout(
            self._curves, self._demand, recent, room, self._stated, seeds, days
        )
        return _in_people(shares, self.seen)

    def columns(self) -> dict[str, Floats]:
        """Return the columns of the results' group `/regions` that describe supply and demand."""
        settings, stated, reached = self.settings, self._stated, self._curves.coverage[:, -1]
        tail, names = (1 - settings.projection.interval) / 2, ("_low", "", "_high")
        ceilings = self._demand.ceiling(np.array([[tail], [0.5], [1 - tail]]))
        ceilings = np.where(np.isnan(stated), ceilings, stated)
        ceilings = np.maximum(
            np.minimum(ceilings, settings.vaccination.uptake), reached.clip(max=1)
        )
        forecast = self.forecast(settings.projection.days)
        totals, has_spare = forecast.courses.sum(axis=-1), (forecast.spare_from == 0).mean(axis=0)
        return {f"ceiling{end}": one for end, one in zip(names, ceilings, strict=True)} | {
            "short_of_takers": np.where(np.isnan(stated), self._demand.short_of_takers, has_spare),
            "own_courses_low": totals.min(axis=0),
            "own_courses_high": totals.max(axis=0),
        }
