"""The data of a run: what fits and plans may see, and what they are scored on."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from globalvax import data
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.calibrate.tracking.problem import SHORT_DAYS
from globalvax.config import Settings
from globalvax.config.settings import SYNTHETIC
from globalvax.data import rates
from globalvax.data.checking.cautions import cautions, long_past
from globalvax.data.checking.completeness import describe_missing, missing_regions
from globalvax.data.reading.finding import some_of
from globalvax.model import MILLION, SENIOR, Demography, Importation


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

    def _cautions(self) -> list[str]:
        settings, seen = self.settings, self.seen
        found = settings.cautions() + cautions(seen)
        if rows := missing_regions(self.reports, "doses"):
            found.append(f"Nobody counts as vaccinated where {describe_missing('doses', rows)}.")
        if short := [one.region for one in self.histories() if one.days < SHORT_DAYS]:
            found.append(
                f"There are under {SHORT_DAYS} days of cases for {some_of(short)}. Fits so short "
                "rest largely on their priors, and their intervals are wide."
            )
        if settings.fit_until == "latest" and not self.synthetic:
            found += long_past(seen.dates[-1], datetime.date.today())
        return found

    def provenance(self) -> dict[str, Any]:
        """The attributes that a stored result carries."""
        is_backtest = self.settings.study == "backtest"
        ends = {f"end of {file}": str(end) for file, end in self.seen.file_ends().items()}
        return {
            "synthetic": int(self.synthetic),
            "snapshot": self.reports.hashes,
            "sources": self.seen.sources | ends,
            "warnings": self.reports.notes + ([] if is_backtest else self._cautions()),
        }

    def recent(self, series: str) -> Floats:
        """Mean daily cases, deaths or courses over the last days that each region has reported."""
        if series == "courses":
            return rates.supply(self.seen, self.settings.vaccination.rate_days)
        return rates.recent_rate(self.seen, series, self.settings.allocation.recent_days)

    @cached_property
    def courses_begun(self) -> Floats:
        """Cumulative by region and date, and dated by the first dose, as the engine counts."""
        products = self.settings.vaccination.products
        course_days = sum(one.share * (one.doses - 1) * one.interval_days for one in products)
        return rates.courses_begun(self.seen, course_days, self.recent("courses"))

    def _import_chance(self) -> Floats:
        travel, calibration = self.settings.travel, self.settings.calibration
        last = -1 - calibration.period_two_days * (calibration.method == "grid")
        days = min(travel.chance_days, len(self.seen.dates) + last)
        cases = self.seen.cases[:, last] - self.seen.cases[:, last - days]
        per_million = cases / days * MILLION / self.population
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
                self.courses_begun[row],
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
            self.courses_begun[:, -1],
            self.recent("courses"),
            self.recent("cases"),
        )
