"""The data of a run: what fits and plans may see, and what they are scored on."""

import datetime
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from globalvax import data
from globalvax.allocate.situation import Situation, part_of
from globalvax.allocate.weeks import to_days, to_weeks
from globalvax.calibrate.fit import History
from globalvax.config import Settings
from globalvax.config.allocation import FORECAST, NO_SUPPLY, RECENT
from globalvax.config.settings import SYNTHETIC
from globalvax.config.unused import unused_settings
from globalvax.data import rates
from globalvax.data.campaigns import PlannedCampaign, read_planned
from globalvax.data.checking.cautions import cautions, long_past
from globalvax.data.checking.completeness import describe_missing, missing_regions
from globalvax.data.geography.ages import Ages, age_key, ages_of, in_groups
from globalvax.data.geography.places import Places
from globalvax.data.plans import read_plan
from globalvax.data.priors import levels_of, vague_levels
from globalvax.data.reading.account import some_of
from globalvax.model.arrays import Floats
from globalvax.model.demography import SENIOR, Demography, cells_of
from globalvax.model.errors import InputError
from globalvax.model.observation.evidence import Levels
from globalvax.model.observation.outcomes import REPORTS, event_weights
from globalvax.model.priors import PRIORS
from globalvax.model.rollout import Rollout
from globalvax.model.travel import Importation
from globalvax.pipeline.inputs import travel
from globalvax.pipeline.inputs.ages import demography_of
from globalvax.pipeline.inputs.rollout import RolloutInputs, takers_in_hindsight
from globalvax.project.regions import Regions

_RECENT_DAYS = 182


@dataclass(frozen=True)
class Inputs:
    """A study's settings and data, and the inputs of the models that follow from them.

    Attributes:
        reports: The snapshot's reports before cleaning.
        seen: The data that was cut at `fit_until` and then cleaned. Fits and plans use only this.
        observed: All the cleaned data, which only scoring may use.
        late: By series, the factors for late reports from `Vintages.late`.
        whole: If `seen` and `observed` have been cut short by `recent_part`, the whole of `seen`.
    """

    settings: Settings
    reports: data.Reports
    seen: data.Snapshot
    observed: data.Snapshot
    late: dict[str, Floats] = field(default_factory=dict)
    whole: data.Snapshot | None = None

    def recent_part(self, first: np.datetime64 | None = None) -> "Inputs":
        """Return the inputs from `first` on, if the future comes from the pooled model.

        That model reads the years before. The regions' own fits need only the last half year.
        """
        if not self.settings.is_pooled:
            return self
        first = self.seen.dates[-1] - _RECENT_DAYS if first is None else first
        seen, observed = self.seen.since(first), self.observed.since(first)
        return replace(self, seen=seen, observed=observed, whole=self.seen)

    @property
    def synthetic(self) -> bool:
        return self.settings.snapshot == SYNTHETIC

    @property
    def population(self) -> Floats:
        return self.seen.regions.population.astype(np.float64)

    @property
    def first_projected(self) -> datetime.date:
        day: datetime.date = (self.seen.dates[-1] + 1).item()
        return day

    @property
    def first_day(self) -> int:
        """Return the projection's first day, in days since 1970."""
        return int(self.seen.dates[-1].astype(np.int64)) + 1

    @cached_property
    def importation(self) -> Importation:
        return travel.importation_of(self.settings, self.reports, self.first_projected)

    def _cautions(self) -> list[str]:
        """Return the warnings that the reader of the results should see about the data."""
        settings, seen = self.settings, self.seen
        if settings.is_emergence:
            return ["This is a what-if. It rests on the settings, and on no report of an outbreak."]
        found = settings.cautions() + cautions(seen)
        if self.reports.trips and not settings.travels_by_trips:
            found.append("The table of trips is for travel.model: trips, and is not used.")
        if not settings.is_pooled and (rows := missing_regions(self.reports, "doses")):
            found.append(f"Nobody counts as vaccinated where {describe_missing('doses', rows)}.")
        few_days = PRIORS.early_outbreak_days
        if short := [one.region for one in self.histories if one.days < few_days]:
            found.append(
                f"There are under {few_days} days of reports for {some_of(short)}. Fits so short "
                "rest largely on their priors, and their intervals are wide."
            )
        if settings.estimates_burden and not any(seen.excess) and not any(seen.surveys):
            is_built_in = settings.disease.built_in_tables
            found.append(
                "The snapshot has no excess deaths and no serosurveys, so infections and true "
                "deaths rest on "
                + ("the built-in priors for 2020-21." if is_built_in else "disease.reported.")
            )
        if settings.fit_until == "latest" and not self.synthetic:
            found += long_past(seen.dates[-1], datetime.date.today())
        return found

    def provenance(self) -> dict[str, Any]:
        """Return the attributes that record a stored result's sources and warnings."""
        is_backtest = self.settings.study == "backtest"
        ends = {f"end of {file}": str(end) for file, end in self.seen.file_ends().items()}
        doubts = unused_settings(self.settings) + self.reports.warnings
        return {
            "doubts": doubts,
            "synthetic": int(self.synthetic),
            "snapshot": self.reports.hashes,
            "sources": self.seen.sources | ends,
            "warnings": doubts + self.reports.notes + ([] if is_backtest else self._cautions()),
        }

    def recent(self, series: str) -> Floats:
        """Return each region's recent daily mean of a reported series, "courses" or "boosters"."""
        if series == "boosters":
            return rates.booster_supply(self.seen, self.settings.vaccination.rate_days)
        if series == "courses":
            return rates.supply(self.seen, self.settings.vaccination.rate_days)
        return rates.recent_rate(self.seen, series, self.settings.allocation.recent_days)

    @cached_property
    def courses_begun(self) -> Floats:
        """Return the cumulative courses by region and day, dated by their first dose."""
        products = self.settings.vaccination.products
        course_days = sum(one.share * (one.doses - 1) * one.interval_days for one in products)
        return rates.courses_begun(self.seen, course_days, self.recent("courses"))

    @cached_property
    def case_shares(self) -> list[float | None]:
        """Return each region's ascertainment of symptomatic infections, or None if estimated."""
        settings, regions = self.settings, self.seen.regions
        tracking, usual = settings.calibration.tracking, settings.disease.reported.cases
        if isinstance(tracking.reported_share, float):
            usual = tracking.reported_share
        shares, rest = tracking.reported_shares, None if settings.estimates_burden else usual
        places = zip(regions.ids, regions.countries, strict=True)
        return [shares.get(region, shares.get(country, rest)) for region, country in places]

    @cached_property
    def reports_per_infection(self) -> Floats:
        """Return a rough estimate of each region's reports per infection, in the leading series."""
        disease, lead = self.settings.disease, self.settings.disease.observed[0]
        if lead != "cases":
            by_decade = self.settings.build_outcomes()[lead].per_infection
            share: float = getattr(disease.reported, lead)
            return np.array([one.shares @ by_decade * share for one in self.ages])
        return np.array(
            [
                disease.symptomatic_share * share if share else np.exp(self.levels[row].cases[0])
                for row, share in enumerate(self.case_shares)
            ]
        )

    def _imports(self) -> tuple[Floats, Floats]:
        """Return imports per million by region and day, and the share that each region keeps."""
        settings, seen = self.settings, self.seen
        if settings.is_emergence:  # Enough to start a wave in the optimiser's compartments.
            return np.ones(seen.cases.shape), np.ones(len(seen.cases))
        if not settings.travels_by_trips:
            return travel.imports_as_in_the_papers(settings, self.importation, seen)
        totals = np.pad(getattr(seen, settings.disease.observed[0]), [(0, 0), (14, 0)], "edge")
        reported = self.reports_per_infection * self.population
        infections = (totals[:, 14:] - totals[:, :-14]) / 14 / reported[:, None]
        return travel.imports_by_trips(
            self.importation, infections.clip(0, PRIORS.max_daily_incidence)
        )

    @cached_property
    def ages(self) -> list[Ages]:
        cells, known = cells_of(self.settings.bands), dict[tuple[Any, ...], Ages]()
        for row in self.seen.regions.rows:  # A country's districts mostly have the same ages.
            if (kind := age_key(row)) not in known:
                known[kind] = in_groups(ages_of(row), cells)
        return [known[age_key(row)] for row in self.seen.regions.rows]

    @cached_property
    def eligible_by_ages(self) -> Floats:
        """Return the people who would accept vaccine, by region and `vaccination.age_choices`."""
        vaccination, cells = self.settings.vaccination, np.array(cells_of(self.settings.bands))
        shares = np.ones((len(self.population), 1))
        if choices := vaccination.age_choices:
            is_within = np.transpose([(low <= cells) & (cells < high) for low, high in choices])
            shares = np.array([one.shares for one in self.ages]) @ is_within
        return np.asarray(self.population[:, None] * shares * vaccination.uptake)

    @property
    def eligible(self) -> Floats:
        """Return each region's people who are of the campaign's ages and would accept vaccine."""
        return self.eligible_by_ages[:, -1]

    @cached_property
    def event_weights(self) -> Floats:
        """Return the amount of each outcome per event, by region, outcome and age band."""
        outcomes, bands = self.settings.build_outcomes(), self.settings.bands
        weights = {
            key: event_weights(outcomes, bands, one.shares, one.life_expectancy)
            for key, one in {id(one): one for one in self.ages}.items()
        }
        return np.array([weights[id(one)] for one in self.ages])

    @cached_property
    def levels(self) -> list[Levels]:
        """Return each region's priors of ascertainment and fatality."""
        seen, disease = self.seen, self.settings.disease
        if not disease.built_in_tables:
            shares = disease.symptomatic_share * disease.reported.cases, disease.reported.deaths
            return [vague_levels(*shares)] * len(seen.regions)
        return [
            levels_of(region, excess is not None, any(seen.surveys), self.synthetic)
            for region, excess in zip(seen.regions.rows, seen.excess, strict=True)
        ]

    @cached_property
    def _country_trends(self) -> Floats:
        return travel.country_trends(self.importation, self.seen.regions.countries)

    def _further_series(self, row: int) -> dict[str, Any]:
        """Return the fields of a `History` that the grid omits. Unreported series are empty."""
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
        region = seen.regions.ids[row]
        found["periods"] = {
            name: seen.periods[region, name] for name in REPORTS if (region, name) in seen.periods
        }
        found["late"] = {name: factors[row] for name, factors in self.late.items()}
        found["latitude"] = float(np.nan_to_num(seen.regions.rows[row].latitude))
        found["day_of_year"] = seen.dates[0].item().timetuple().tm_yday - 1
        found["country"] = seen.regions.countries[row]
        found["country_trend"] = float(self._country_trends[row])
        return found if self.settings.calibration.method != "grid" else {}

    def _demographies(self) -> list[Demography]:
        """Return each region's demography. Regions with the same ages and risks share one."""
        seen, known, found = self.seen, dict[tuple[int, bytes], Demography](), []
        groups = zip(
            self.ages, seen.regions.shares, seen.susceptibility, seen.fatality, strict=True
        )
        for ages, shares, susceptibility, fatality in groups:
            kind = id(ages), np.array([shares, susceptibility, fatality]).tobytes()
            if kind not in known:
                papers = Demography(shares, susceptibility, fatality)
                known[kind] = demography_of(self.settings, papers, ages)
            found.append(known[kind])
        return found

    @cached_property
    def histories(self) -> list[History]:
        """Return each region's data, in the form that a fit takes."""
        seen, opening, (imports, probability) = self.seen, self.seen.opening_days(), self._imports()
        demographies = self._demographies()
        return [
            History(
                region,
                int(seen.regions.population[row]),
                demographies[row],
                seen.cases[row],
                seen.deaths[row],
                self.courses_begun[row],
                imports[row],
                float(probability[row]),
                (int(seen.reported_until[row, 0]) + 1, int(seen.reported_until[row, 1]) + 1),
                (opening.get((region, "cases"), 0), opening.get((region, "deaths"), 0)),
                **self._further_series(row),
            )
            for row, region in enumerate(seen.regions.ids)
        ]

    @cached_property
    def in_hindsight(self) -> "Inputs":
        """Return the study's inputs, had it seen the data to the end of its projection."""
        days, until, last = self.settings.projection.days, *self._last_dates
        if until + days > last:
            cure = "Set an earlier fit_until"
            if last > until:
                cure += f", or projection.days to {(last - until).astype(int)} or fewer"
            raise InputError(
                f"projection.future: observed needs data to {until + days}, but the snapshot ends "
                f"on {last}. {cure}."
            )
        is_whole = until + days == last and not self.whole
        later = self.observed if is_whole else data.clean(self.reports, until + days)
        return Inputs(self.settings, self.reports, later, later).recent_part(self.seen.dates[0])

    @property
    def _last_dates(self) -> tuple[np.datetime64, np.datetime64]:
        return self.seen.dates[-1], self.observed.dates[-1]

    @cached_property
    def previous(self) -> list[PlannedCampaign]:
        """Return the campaigns of the previous plan, if there is one."""
        if not (given := self.settings.allocation.previous):
            return []
        path, regions = Path(given).expanduser(), self.seen.regions
        path = path / "campaigns.csv" if path.is_dir() else path
        return read_planned(
            path, Places(regions), regions.ids, self.reports.options, self.reports.accounts
        )

    @property
    def committed(self) -> list[tuple[PlannedCampaign, float]]:
        """Return those that start too soon to be changed, each with its share still to be given."""
        first, lead = self.first_day, self.settings.calendar.lead_days
        return [
            (one, min(1.0, (one.end + 1 - first) / (one.end + 1 - one.start)))
            for one in self.previous
            if one.start < first + lead and one.end >= first
        ]

    def _with_committed(self, supply: Floats) -> Floats:
        """Add to an own `supply` the committed campaigns, which take place in every scenario."""
        dates = self.first_day + np.arange(self.settings.projection.days)
        for one, _ in self.committed:
            is_there = np.array(self.seen.regions.ids) == one.region
            is_given = np.outer(is_there, (one.start <= dates) & (dates <= one.end))
            supply = supply + is_given * one.people / (one.end + 1 - one.start)
        return supply

    @cached_property
    def vaccination(self) -> RolloutInputs | None:
        """Return the inputs of the forecast of own supply and takers, if the study makes one."""
        if self.settings.allocation.own_supply != FORECAST:
            return None
        return RolloutInputs(self.settings, self.seen, self.courses_begun[:, -1])

    @cached_property
    def expected_rollout(self) -> Rollout | None:
        """Return the variants of own supply and takers that plans expect, if they are forecast."""
        if not self.vaccination:
            return None
        forecast = self.vaccination.forecast(self.settings.projection.days)
        return replace(forecast, courses=self._with_committed(forecast.courses))

    @cached_property
    def projected_rollout(self) -> Rollout | None:
        """Return the own supply and takers on which plans are evaluated, if takers are limited.

        The later reports of COVID-19 show the takers even if the plans took no account of them.
        """
        settings = self.settings
        if settings.in_hindsight and (self.vaccination or settings.disease.built_in_tables):
            return takers_in_hindsight(self.observed, self.seen.dates[-1] + 1, self.own_courses())
        return self.expected_rollout

    @cached_property
    def future_supply(self) -> Floats:
        """Return the own supply that plans expect, by region and day. One column means all days."""
        if self.expected_rollout:
            return np.asarray(self.expected_rollout.courses.mean(axis=0))
        stated, days = self.settings.allocation.own_supply, self.settings.projection.days
        supply = self.recent("courses")[:, None] * (stated == RECENT)
        if stated not in (RECENT, NO_SUPPLY):
            weekly = self.courses_by_week(Path(stated), "", self.population, np.ones(days))
            supply = to_days(weekly, days)
        return self._with_committed(supply)

    def courses_by_week(
        self, path: Path, scenario: str | None, weights: Floats, days: Floats
    ) -> Floats:
        """Read a user's table of courses, by region and week of the projection.

        A country's courses fall on its regions by their `weights`. Courses without a week are
        spread evenly over the projection's `days` that are marked with a 1.
        """
        regions, steady = self.seen.regions, to_weeks(days) / days.sum()
        weekly, weeks = np.zeros((len(regions), len(steady))), np.eye(len(steady))
        horizon = self.first_projected, len(steady)
        for place, week, courses in read_plan(
            path.expanduser(),
            scenario,
            Places(regions),
            *horizon,
            self.reports.options,
            self.reports.accounts,
        ):
            parts = part_of(place, regions.ids, regions.countries, weights, self.population)
            weekly += courses * np.outer(parts, weeks[week - 1] if week else steady)
        return weekly

    @property
    def level(self) -> str:
        """Return whether rules allocate to, and plans list, each "country" or each "region"."""
        is_one_country = len(set(self.seen.regions.countries)) == 1
        return self.settings.allocation.level or ("region" if is_one_country else "country")

    def own_courses(self) -> Floats:
        """Return `future_supply`, or in hindsight what was given on each projected day."""
        days = self.settings.projection.days
        if self.settings.in_hindsight:
            return np.diff(self.in_hindsight.courses_begun[:, -days - 1 :])
        return self.future_supply

    def regions(self) -> Regions:
        """Return the regions for the projection, as they are known on `fit_until`."""
        return Regions(
            self.seen.regions.ids,
            self.population,
            self.future_supply,
            self.importation,
            self.settings.build_outcomes(),
            self.event_weights,
            rollout=self.expected_rollout,
        )

    def situation(self) -> Situation:
        """Return what a policy knows on `fit_until`."""
        calendar, supply = self.settings.calendar, self.future_supply
        if supply.shape[1] > 1:  # What comes before the extra supply ends lessens the demand.
            supply = (
                supply[:, : calendar.supplied.stop].sum(1, keepdims=True) / calendar.supply_days
            )
        takers = None
        if self.expected_rollout:
            unserved = self.expected_rollout.unserved(calendar.supplied.stop)
            takers = np.median(unserved, axis=0) / calendar.supply_days
        return Situation(
            self.seen.regions.ids,
            self.seen.regions.countries,
            calendar.supply_days,
            self.population,
            self.population * self.seen.regions.shares[:, :, SENIOR].sum(axis=(1, 2)),
            self.eligible,
            self.courses_begun[:, -1],
            supply[:, 0],
            self.recent(self.settings.disease.observed[0]),
            level=self.level,
            lead_days=calendar.lead_days,
            takers=takers,
            supply_by_day=self.future_supply,
        )
