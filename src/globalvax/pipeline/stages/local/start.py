"""Read what a study inside a country takes from a stored global run."""

import datetime
from dataclasses import replace

import numpy as np

from globalvax.config import Settings
from globalvax.data.geography.ages import ages_of
from globalvax.data.geography.regions import Facts
from globalvax.local.course import Pathogen
from globalvax.local.start import PAST_DAYS, Start
from globalvax.model.arrays import Floats, Ints
from globalvax.model.demography import AGES, DECADES, band_of, cells_of
from globalvax.model.errors import InputError
from globalvax.model.pathogen import daily_waning, variant_factor
from globalvax.report.tables.allocation import doses_per_course
from globalvax.store.results import StoredResults

_SECTIONS = "disease", "outcomes", "vaccination", "demography", "calibration"


class Place:
    """The regions of a global run that match one id, name or country, taken together.

    Counts are returned as shares of their total population.
    """

    def __init__(self, world: StoredResults, name: str, scenario: str, days: int) -> None:
        labels = [
            np.char.upper(world.read(f"regions/{one}")) for one in ("region", "country", "name")
        ]
        self._rows: Ints = np.flatnonzero((np.array(labels) == name.upper()).any(axis=0))
        if not len(self._rows) or scenario not in world.scenarios:
            raise InputError(
                f"{world.path} must have the region {name} and the scenario {scenario}. Check "
                f"local.country or venues.places; its scenarios are {', '.join(world.scenarios)}."
            )
        self._world, self._scenario, self._days = world, world.scenarios.index(scenario), days
        self._people = world.read("regions/population")[self._rows]

    def _share(self, name: str, *first: int) -> Floats:
        """Return a dataset summed over the regions, per person. `first` indexes earlier axes."""
        values = self._world.read(name, (*first, self._rows))
        return np.asarray(np.nan_to_num(values).sum(axis=0) / self._people.sum())

    def _carried_on(self, daily: Floats) -> Floats:
        """Return a daily series for the study's days, extended at its last week's mean."""
        return np.append(daily, np.full(self._days, daily[-7:].mean()))[: self._days]

    def _supply(self) -> tuple[Floats, Floats]:
        """Return the daily own courses and the scenario's daily extra courses, per person."""
        own, extra = (
            self._share("plan/own_courses"),
            self._share("plan/extra_courses", self._scenario),
        )
        return self._carried_on(own), self._carried_on(extra)

    def doses(self) -> Floats:
        """Return the daily doses per person, own and extra together."""
        return np.add(*self._supply()) * doses_per_course(self._world)

    def ages(self) -> tuple[Floats, Floats]:
        """Return the share of the people and the years of life lost per death, by decade of age."""
        read, bands = self._world.read, tuple(AGES.values())
        shares, years = np.zeros(len(DECADES)), np.zeros(len(DECADES))
        for row, people in zip(self._rows, read("plan/people")[self._rows], strict=True):
            if is_fine := len(people) == len(DECADES):
                shares += people
            halves = np.bincount(band_of(DECADES, bands), people) if is_fine else people
            halves = (halves / halves.sum() / 2).tolist()
            name, country, group, income = (
                str(read(f"regions/{one}")[row])
                for one in ("region", "country", "who_region", "income_group")
            )
            ages = ages_of(
                Facts(name, name, country, 1, 0, 0, group, income, (*halves, *halves), ())
            )
            shares += 0 if is_fine else ages.shares * people.sum()
            years += ages.life_expectancy * people.sum()
        return shares / shares.sum(), years / shares.sum()

    def _courses_begun(self, past_days: int, interval: int) -> Floats:
        """Return the courses begun per person on each past day.

        Reports count completed courses, which began `interval` days earlier.
        """
        completed, begun = self._share("observed/courses"), self._share("regions/vaccinated")
        after = self._world.read("observed/date") > self._world.read("calibration/date")[-1]
        known = np.append(np.zeros(past_days + interval), completed[~after]).cumsum()[-past_days:]
        known = known[interval:].clip(0, begun)
        totals = np.append(known, np.linspace(known[-1], begun, interval + 2)[1:])
        return np.diff(np.maximum.accumulate(totals), prepend=0)

    def _mean_severity(self, settings: Settings, infections: Floats, variants: Floats) -> float:
        """Return a rough factor on the pathogen file's fatality, for a run without its members.

        It compares the whole history's fatality with that of unvaccinated people who mix evenly.
        `infections` and the `variants`' factor are by past day.
        """
        world, disease = self._world, settings.disease
        weights = self.ages()[0] * disease.susceptibility_by_age()
        usual = np.average(settings.build_outcomes()["true_deaths"].per_infection, weights=weights)
        usual *= np.average(variants, weights=infections + 1e-12)
        # The fitted fatality is lower for the reinfections in it, which the agents will have too.
        ever = np.nan_to_num(world.read("calibration/ever_infected", self._rows))
        first_share = np.average(ever[:, -1], weights=self._people) / (infections.sum() + 1e-12)
        usual *= 1 - disease.against_death * max(0, 1 - first_share)
        fatality, infected = (
            world.read(f"calibration/{name}")[self._rows]
            for name in ("infection_fatality", "total_infections")
        )
        return float(np.average(fatality, weights=infected + 1e-12) / usual)

    def start(self) -> Start:
        """Return the place's immunity, recent infections, risks and supply on `fit_until`."""
        world = self._world
        if world.is_emergence or not all(
            name in world for name in ("calibration/infections", "plan/people")
        ):
            raise InputError(
                f"local.start_from needs a tracking fit with true infections, and {world.path} has "
                "none. Run the preset world into that folder again."
            )
        settings = Settings(**{name: world.config[name] for name in _SECTIONS})
        if settings.is_pooled or cells_of(settings.bands) != DECADES:
            raise InputError(
                f"local.start_from cannot take the age bands or the immunity of {world.path}. "
                "Use a run with demography.bands: decades and calibration.tracking.future: trend."
            )
        shares = self.ages()[0]
        disease, vaccines = settings.disease, settings.vaccination.build()
        infections = np.append(np.zeros(PAST_DAYS + 1), self._share("calibration/infections"))
        past, outcomes = len(infections), settings.build_outcomes()
        first = datetime.date.fromisoformat(str(world.read("projection/date")[0])[:10])
        variants = [one.build(first, past) for one in disease.variants]
        known = [
            one
            for one, given in zip(variants, disease.variants, strict=True)
            if one.start < past or given.foreseen
        ]
        kept, severity = (
            variant_factor(known, one, np.arange(past + self._days))
            for one in ("escape", "severity")
        )
        waning = daily_waning(disease.immunity_half_life_days, kept)
        still_immune = infections * np.cumprod(1 - waning[:past][::-1])[::-1]
        ever = np.nan_to_num(world.read("calibration/ever_infected", self._rows))
        admissions, deaths = outcomes["admissions"], outcomes["true_deaths"]
        baseline = world.read("projection/infections", (0, slice(None), self._rows))
        interval = sum(one.share * (one.doses - 1) * one.interval_days for one in vaccines)
        ranks = np.take(
            settings.vaccination.priority(settings.bands), band_of(DECADES, settings.bands)
        )
        by_age = disease.susceptibility_by_age()
        sick_contacts = settings.calibration.tracking.sick_contacts
        start = Start(
            Pathogen(disease.build(), sick_contacts, by_age, admissions, deaths),
            vaccines,
            settings.vaccination.uptake,
            shares,
            tuple(ranks.tolist()),
            float(np.average(ever[:, -PAST_DAYS - 1 :][:, 0], weights=self._people)),
            float(still_immune[:-PAST_DAYS].sum()),
            infections[-PAST_DAYS:],
            self._courses_begun(past + round(interval), round(interval)),
            self._carried_on(baseline.mean(axis=0).sum(axis=0) / self._people.sum()),
            *self._supply(),
            waning[past:],
            1 - kept[past:],
            severity[past:] * self._mean_severity(settings, infections, severity[:past]),
        )
        return self._with_members(start, band_of(DECADES, settings.bands))

    def _with_members(self, start: Start, band: Ints) -> Start:
        """Put the mean of the run's members in place of the rougher figures of its results file.

        `band` is the run's age band of each decade.
        """
        from globalvax.pipeline.stages.local.members import mean_member

        if (mean := mean_member(self._world, self._rows)) is None:
            return start
        return replace(
            start,
            ever_infected=float(mean.ever_infected),
            immune=float(mean.immune),
            recent_severity=float(mean.recent_severity),
            lone_doses=float(mean.lone_doses),
            infections=mean.recent,
            waning=self._carried_on(mean.waning),
            escape=self._carried_on(mean.escape),
            severity=self._carried_on(mean.severity),
            attack_rates=(mean.by_age / (np.bincount(band, start.shares) + 1e-12))[band],
        )
