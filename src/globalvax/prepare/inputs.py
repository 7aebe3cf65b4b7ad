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
from globalvax.data.geography.ages import Ages, ages_of
from globalvax.data.priors import levels_of
from globalvax.data.reading.finding import some_of
from globalvax.errors import InputError
from globalvax.model import MILLION, SENIOR, Demography, Importation
from globalvax.observe.evidence import Levels
from globalvax.observe.outcomes import event_weights
from globalvax.prepare.ages import demography_of
from globalvax.project.regions import Regions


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
        least = self.settings.calibration.method == "tracking"
        return Importation(risk / MILLION, travel.most_imports, float(least))

    def _cautions(self) -> list[str]:
        settings, seen = self.settings, self.seen
        found = settings.cautions() + cautions(seen)
        if rows := missing_regions(self.reports, "doses"):
            found.append(f"Nobody counts as vaccinated where {describe_missing('doses', rows)}.")
        if short := [one.region for one in self.histories if one.days < SHORT_DAYS]:
            found.append(
                f"There are under {SHORT_DAYS} days of cases for {some_of(short)}. Fits so short "
                "rest largely on their priors, and their intervals are wide."
            )
        if settings.estimates_burden and not any(seen.excess) and not any(seen.surveys):
            found.append(
                "The snapshot has no excess deaths and no serosurveys, so infections and true "
                "deaths rest on the built-in priors for COVID-19 in 2020-21."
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
        """Mean daily cases, deaths, courses or boosters over each region's last reported days."""
        if series == "boosters":
            return rates.booster_supply(self.seen, self.settings.vaccination.rate_days)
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
        if calibration.method == "tracking":  # Or a region without cases could never import one.
            cases = np.maximum(cases, 1)
        per_million = cases / days * MILLION / self.population
        chance: Floats = np.minimum(1, per_million / travel.full_chance_cases)
        return chance

    @cached_property
    def _ages(self) -> list[Ages]:
        return [ages_of(row) for row in self.seen.regions.rows]

    @cached_property
    def event_weights(self) -> Floats:
        """By region, outcome and age band."""
        outcomes, bands = self.settings.build_outcomes(), self.settings.bands
        return np.array(
            [event_weights(outcomes, bands, one.shares, one.life_expectancy) for one in self._ages]
        )

    @cached_property
    def levels(self) -> list[Levels]:
        seen = self.seen
        return [
            levels_of(region, excess is not None, any(seen.surveys), self.synthetic)
            for region, excess in zip(seen.regions.rows, seen.excess, strict=True)
        ]

    def _further_series(self, row: int) -> dict[str, Any]:
        """What only a tracking fit uses. A series that is not reported is empty."""
        seen = self.seen
        given = {
            "first_doses": seen.vaccinated[row],
            "boosters": seen.boosters[row],
            "admissions": seen.admissions[row],
        }
        found: dict[str, Any] = {name: one[~np.isnan(one)] for name, one in given.items()}
        found["admission_days"] = tuple(seen.admission_days[row].tolist())
        if self.settings.estimates_burden:
            found |= {"excess": seen.excess[row], "surveys": seen.surveys[row]}
        return found if self.settings.calibration.method == "tracking" else {}

    @cached_property
    def histories(self) -> list[History]:
        seen, chance = self.seen, self._import_chance()
        opening = seen.opening_days()
        yesterday = np.diff(seen.cases[:, :-1], prepend=np.zeros((len(seen.cases), 2)))
        imports = self.importation.per_million(yesterday.T).T
        papers = [*map(Demography, seen.regions.shares, seen.susceptibility, seen.fatality)]
        return [
            History(
                region,
                int(seen.regions.population[row]),
                demography_of(self.settings, papers[row], self._ages[row]),
                seen.cases[row],
                seen.deaths[row],
                self.courses_begun[row],
                imports[row],
                float(chance[row]),
                (int(seen.reported_until[row, 0]) + 1, int(seen.reported_until[row, 1]) + 1),
                (opening.get((region, "cases"), 0), opening.get((region, "deaths"), 0)),
                **self._further_series(row),
            )
            for row, region in enumerate(seen.regions.ids)
        ]

    @cached_property
    def in_hindsight(self) -> "Inputs":
        """The same run, had it seen the data to the end of its projection."""
        days, until, last = self.settings.projection.days, *self._last_dates
        if until + days > last:
            cure = "Set an earlier fit_until"
            if last > until:
                cure += f", or projection.days to {(last - until).astype(int)} or fewer"
            raise InputError(
                f"projection.future: observed needs data to {until + days}, but the snapshot ends "
                f"on {last}. {cure}."
            )
        later = self.observed if until + days == last else data.clean(self.reports, until + days)
        return Inputs(self.settings, self.reports, later, later)

    @property
    def _last_dates(self) -> tuple[np.datetime64, np.datetime64]:
        return self.seen.dates[-1], self.observed.dates[-1]

    def own_courses(self) -> Floats:
        """By region: the recent supply, or in hindsight what was given on each projected day."""
        days = self.settings.projection.days
        if self.settings.in_hindsight:
            return np.diff(self.in_hindsight.courses_begun[:, -days - 1 :])
        return self.recent("courses")[:, None]

    def regions(self) -> Regions:
        """As they are known on `fit_until`."""
        return Regions(
            self.seen.regions.ids,
            self.population,
            self.recent("courses")[:, None],
            self.importation,
            self.settings.build_outcomes(),
            self.event_weights,
        )

    def situation(self) -> Situation:
        return Situation(
            self.seen.regions.ids,
            self.seen.regions.countries,
            self.settings.calendar.supply_days,
            self.population,
            self.population * self.seen.regions.shares[:, :, SENIOR].sum(axis=(1, 2)),
            self.population * self.settings.vaccination.uptake,
            self.courses_begun[:, -1],
            self.recent("courses"),
            self.recent("cases"),
        )
