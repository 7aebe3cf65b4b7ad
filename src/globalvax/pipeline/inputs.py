"""The data of a run: what fits and plans may see, and what they are scored on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from globalvax import data
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.config import Settings
from globalvax.config.settings import SYNTHETIC
from globalvax.model import MILLION, SENIOR, Demography, Importation

_STALE_DAYS = 90


@dataclass(frozen=True)
class Inputs:
    """`seen` was cut at `fit_until` before it was cleaned. Only scoring may use `observed`."""

    settings: Settings
    reports: data.Reports
    seen: data.Snapshot
    observed: data.Snapshot

    @property
    def synthetic(self) -> bool:
        return self.settings.snapshot == SYNTHETIC

    @property
    def population(self) -> Floats:
        return self.seen.regions.population.astype(np.float64)

    @cached_property
    def importation(self) -> Importation:
        weights = data.travel_weights(self.seen.regions, self.reports.hours)
        travel = self.settings.travel
        risk = travel.international * weights.international + travel.domestic * weights.domestic
        return Importation(risk / MILLION, travel.most_imports)

    def provenance(self) -> dict[str, Any]:
        """The attributes that a stored result carries."""
        cautions = [] if self.settings.study == "backtest" else self.settings.cautions()
        return {
            "synthetic": int(self.synthetic),
            "snapshot": self.reports.hashes,
            "sources": self.seen.sources,
            "warnings": self.reports.notes + cautions,
        }

    def recent(self, series: str) -> Floats:
        """Mean daily cases, deaths or courses over the last days that each region has reported."""
        values, days = getattr(self.seen, series), self.settings.allocation.recent_days
        if series == "courses":
            days = self.settings.vaccination.rate_days
        last = self.seen.reported_until[:, ("cases", "deaths", "courses").index(series)]
        rows = np.arange(len(values))
        rate: Floats = (values[rows, last] - values[rows, np.maximum(last - days, 0)]) / days
        # Nor are courses counted for the silent months, so the old rate cannot be taken to hold.
        rate[(series == "courses") & (last < values.shape[1] - _STALE_DAYS)] = 0
        return rate

    def _import_chance(self) -> Floats:
        travel, calibration = self.settings.travel, self.settings.calibration
        last = -1 - calibration.period_two_days * (calibration.method == "grid")
        cases = self.seen.cases[:, last] - self.seen.cases[:, last - travel.chance_days]
        per_million = cases / travel.chance_days * MILLION / self.population
        chance: Floats = np.minimum(1, per_million / travel.full_chance_cases)
        return chance

    def histories(self) -> list[History]:
        seen, chance = self.seen, self._import_chance()
        opening = seen.opening_days()
        yesterday = np.diff(seen.cases[:, :-1], prepend=np.zeros((len(seen.cases), 2)))
        imports = self.importation.per_million(yesterday.T).T
        return [
            History(
                region,
                int(seen.regions.population[row]),
                Demography(seen.regions.shares[row], seen.susceptibility[row], seen.fatality[row]),
                seen.cases[row],
                seen.deaths[row],
                seen.courses[row],
                imports[row],
                float(chance[row]),
                (int(seen.reported_until[row, 0]) + 1, int(seen.reported_until[row, 1]) + 1),
                (opening.get((region, "cases"), 0), opening.get((region, "deaths"), 0)),
            )
            for row, region in enumerate(seen.regions.ids)
        ]

    def situation(self) -> Situation:
        return Situation(
            self.seen.regions.ids,
            self.seen.regions.countries,
            self.settings.projection.days,
            self.population,
            self.population * self.seen.regions.shares[:, :, SENIOR].sum(axis=(1, 2)),
            self.population * self.settings.vaccination.uptake,
            self.seen.courses[:, -1],
            self.recent("courses"),
            self.recent("cases"),
        )
