"""The weekly cases, births and immunity that the pooled transmission model is fitted to."""

import math
from functools import cached_property

import numpy as np

from globalvax.calibrate.pooled.model import YEAR_WEEKS, Pathogen, Surveillance
from globalvax.calibrate.tracking.immunity import Immunity
from globalvax.config import Settings
from globalvax.config.ranges import R0
from globalvax.data import Reports, Snapshot
from globalvax.data.campaigns import PastCampaign
from globalvax.data.geography.regions import Facts
from globalvax.data.geography.trips import daily_trips
from globalvax.data.reading.account import some_of
from globalvax.data.snapshot import as_reported
from globalvax.model import immunity
from globalvax.model.arrays import Dates, Floats
from globalvax.model.errors import InputError
from globalvax.model.priors import PRIORS
from globalvax.model.season import YEAR_DAYS
from globalvax.pipeline.inputs.study_data import Inputs

_MAX_WEEKS, _MIN_CASES, _SILENT_WEEKS = 8 * YEAR_WEEKS, 10, 6
# A period of at least this many days is one report, and not one for each of its weeks.
_LONG_DAYS = 14
# A range of R0 is the central 90% of its prior, which is this many standard deviations wide.
_CENTRAL_90 = 3.29


def pathogen_of(settings: Settings) -> Pathogen:
    disease, tracking = settings.disease, settings.calibration.tracking
    generation = disease.build().infectiousness(tracking.sick_contacts)
    share = tracking.reported_share
    r0, r0_sd = disease.r0 or 1.0, None
    for one in (one for one in settings.ranges if one.key == R0):
        r0, r0_sd = math.sqrt(one.low * one.high), math.log(one.high / one.low) / _CENTRAL_90
    return Pathogen(
        r0,
        float(np.average(np.arange(len(generation)), weights=generation)) / 7,
        disease.symptomatic_share * (share if isinstance(share, float) else disease.reported.cases),
        disease.symptomatic_share,
        1 - 0.5 ** (7 / (disease.immunity_half_life_days or math.inf)),
        disease.saturation,
        disease.anchoring,
        r0_sd,
    )


def weekly_cases(reports: Reports, snapshot: Snapshot, ends: Dates) -> Floats:
    """Return the cases of the weeks that end on `ends`, by week and region, or NaN if unknown.

    Weeks are unknown before a region's first report, after its last, and where a table of weeks or
    months has no count.
    """
    days = (np.append(ends[0] - 7, ends) - snapshot.dates[0]).astype(np.int64)
    inside = days.clip(0, len(snapshot.dates) - 1)
    is_reported = ~np.isnan(as_reported(reports, "cases", snapshot.dates))
    first, since_last = is_reported.argmax(axis=1), is_reported[:, ::-1].argmax(axis=1)
    is_known = (days[:-1] >= first[:, None]) & (
        days[1:] + since_last[:, None] < len(snapshot.dates)
    )
    is_known &= is_reported.any(axis=1, keepdims=True)
    is_known &= np.diff(snapshot.unknown("cases").cumsum(axis=1)[:, inside]) == 0
    return np.ascontiguousarray(
        np.where(is_known, np.diff(snapshot.cases[:, inside]), np.nan).T
    ).round(6)


def report_weeks(snapshot: Snapshot, ends: Dates) -> Floats:
    """Return `Surveillance.report_weeks` for the weeks that end on `ends`."""
    days, weeks = (
        (ends - snapshot.dates[0]).astype(np.int64),
        np.ones((len(ends), len(snapshot.regions))),
    )
    for row, region in enumerate(snapshot.regions.ids):
        periods = snapshot.periods.get((region, "cases"), np.zeros((2, 0), np.int64))
        for before, last in periods[:, periods[1] - periods[0] >= _LONG_DAYS].T:
            weeks[(days - 3 > before) & (days - 3 <= last), row] = 0
            weeks[(days - 7 <= (before + last) // 2) & ((before + last) // 2 < days), row] = (
                last - before
            ) / 7
    return weeks if (weeks != 1).any() else np.zeros(0)


class PooledInputs:
    """One study's inputs to the pooled model, for a forecast of `days`.

    Its weeks end on the weekday of most regions' last reports.
    """

    def __init__(self, inputs: Inputs, days: int) -> None:
        self._inputs, self._settings = inputs, inputs.settings
        self._whole = whole = inputs.whole or inputs.seen
        last = whole.dates[int(np.median(whole.last_reported("cases")))]
        self.lag_days = int((whole.dates[-1] - last).astype(int))
        self.past = int(min(_MAX_WEEKS, max(1, (last - whole.dates[0]).astype(int) // 7)))
        # Infections come before their reports, so the last day's need further weeks.
        future = math.ceil((self.lag_days + days + inputs.settings.disease.longest_days) / 7) + 1
        self.ends: Dates = last + 7 * np.arange(1 - self.past, future + 1)
        self._days = self.ends.astype(np.int64)
        self._years = self.ends.astype("datetime64[Y]").astype(np.int64) + 1970
        # Figures for the years after fit_until were not known then.
        self._years = np.minimum(self._years, self._years[self.past - 1])

    def _protected(self, region: Facts, years: np.ndarray) -> Floats:
        """Return the share of each year's birth cohort that routine vaccination protects."""
        if not (routine := self._settings.disease.routine):
            return np.zeros(len(years))
        first, second = (
            self._inputs.reports.cohorts.coverage(region, dose, years, routine.built_in_coverage)
            for dose in ("first_dose", "second_dose")
        )
        nobody = np.zeros(len(years))
        return routine.build().protected(
            *(nobody if one is None else one for one in (first, second))
        )

    def _past_campaigns(
        self, region: Facts
    ) -> list[tuple[PastCampaign, tuple[float, float], float]]:
        """Return the table's campaigns, each with its ages and the share of those it protected."""
        vaccination, until = self._settings.vaccination, self._whole.dates[-1].astype(np.int64)
        low, high = vaccination.ages or (0, math.inf)
        efficacy = sum(one.share * one.efficacy for one in vaccination.products)
        return [
            (
                one,
                (low if one.from_age is None else one.from_age, one.below_age or high),
                0.999 * efficacy * one.coverage,
            )
            for one in self._inputs.reports.cohorts.campaigns_in(region, int(until))
        ]

    def _profile(self, region: Facts, day: int) -> tuple[Floats, float]:
        """Return the prior susceptible share by band on a day, and the deviation of its log.

        Stated immunity is that of the first week, so it includes the campaigns before then.
        """
        year = min(self._years[-1], np.datetime64(day, "D").item().year)
        disease, cohorts = self._settings.disease, self._inputs.reports.cohorts
        if stated := cohorts.of(region, "immune") or disease.immune:
            profile, deviation = immunity.stated_profile(stated), PRIORS.stated_susceptible_sd
        elif disease.routine:
            years = year - np.arange(immunity.YEARS)
            rates, by_routine = cohorts.birth_rates(region, years), self._protected(region, years)
            profile = disease.routine.build().susceptible(by_routine, rates, disease.r0 or 1.0)
            deviation = PRIORS.derived_susceptible_sd
        else:
            share = min(1.0, PRIORS.unknown_reproduction / (disease.r0 or 1.0))
            profile = np.full(len(immunity.AGES), share)
            deviation = PRIORS.derived_susceptible_sd * min(1.0, 0.07 - 2 * math.log(share))
        half_life = disease.immunity_half_life_days or math.inf
        for campaign, ages, protected in self._past_campaigns(region):
            if campaign.start < day and not (stated and campaign.start < self._days[0]):
                days = day - campaign.start
                left = protected * 0.5 ** (days / half_life)
                profile = immunity.after_campaign(profile, ages, days / YEAR_DAYS, left)
        return immunity.by_band(profile, self._settings.bands), deviation

    @cached_property
    def _band_shares(self) -> Floats:
        return np.array([one.demography.band_shares for one in self._inputs.histories])

    @cached_property
    def _profiles(self) -> Floats:
        """The susceptible share by region and band on the last day, before its level is fitted."""
        last = int(self._whole.dates[-1].astype(np.int64)) + 1
        return np.array([self._profile(row, last)[0] for row in self._whole.regions.rows])

    def _by_campaigns(self) -> Floats:
        """Return the share of the susceptibles whom the table's campaigns protect, by week."""
        bands = np.array([*self._settings.bands, immunity.YEARS])
        left = np.ones((len(self._days), len(self._band_shares)))
        for row, region in enumerate(self._whole.regions.rows):
            for campaign, (low, high), protected in self._past_campaigns(region):
                susceptible = self._profile(region, campaign.start)[0] * self._band_shares[row]
                within = np.diff(bands.clip(low, high)) / np.diff(bands)
                reach = protected * susceptible @ within / susceptible.sum()
                # The campaign is spread over its days. Week w steps from the end of week w - 1.
                done = np.interp(self._days, [campaign.start - 1, campaign.end], [0, 1])
                if campaign.start >= self._days[0]:
                    left[:, row] *= (1 - reach) ** np.diff(done, prepend=0)
        return 1 - left

    @cached_property
    def _by_courses(self) -> Floats:
        """Return the share of the susceptibles whom each week's courses protect, by region.

        A campaign reaches a random part of its ages, whether they are immune or not.
        """
        inputs, whole, vaccination = self._inputs, self._whole, self._settings.vaccination
        days = (np.append(self.ends[0] - 7, self.ends) - whole.dates[0]).astype(np.int64)
        ahead = (days - len(whole.dates) + 1).clip(0)
        given = whole.courses[:, days.clip(0, len(whole.dates) - 1)] + np.outer(
            inputs.recent("courses"), ahead
        )
        targeted = np.array(vaccination.is_targeted(self._settings.bands))
        susceptible = self._profiles * self._band_shares
        within = susceptible @ targeted / susceptible.sum(axis=1)
        reach = within * sum(one.share * one.efficacy for one in vaccination.products)
        coverage = given / (inputs.population * (self._band_shares @ targeted))[:, None]
        # Once its acceptors have all had a course, further courses begin a new round.
        rounds, part = np.divmod(coverage, max(vaccination.uptake, 0.01))
        left = rounds * np.log1p(-0.999 * reach * vaccination.uptake)[:, None]
        return np.asarray(-np.expm1(np.diff(left + np.log1p(-0.999 * reach[:, None] * part))).T)

    @cached_property
    def surveillance(self) -> Surveillance:
        inputs, rows, cohorts = self._inputs, self._whole.regions.rows, self._inputs.reports.cohorts
        cases = weekly_cases(inputs.reports, self._whole, self.ends[: self.past])
        if np.nansum(cases) < _MIN_CASES:
            raise InputError(
                f"{inputs.reports.folder}: all regions together have {np.nansum(cases):.0f} cases "
                f"in whole weeks up to {self.ends[self.past - 1]}, and a forecast needs "
                f"{_MIN_CASES}. Bring more weeks or more regions. For an outbreak that has not "
                "begun, use the preset emergence."
            )
        has_births = bool(self._settings.disease.routine)
        profiles, deviations = zip(
            *(self._profile(row, int(self._days[0])) for row in rows), strict=True
        )
        trips = daily_trips(self._whole.regions, inputs.reports.trips)
        return Surveillance(
            cases,
            np.transpose([cohorts.population(row, self._years) for row in rows]),
            np.transpose([cohorts.birth_rates(row, self._years) for row in rows])
            * has_births
            / YEAR_WEEKS,
            np.transpose([1 - self._protected(row, self._years) for row in rows]),
            1 - (1 - self._by_courses) * (1 - self._by_campaigns()),
            (self.ends - self.ends.astype("datetime64[Y]")).astype(np.float64),
            np.array([float(row.latitude < 0) for row in rows]),
            (np.array(profiles) * self._band_shares).sum(axis=1).clip(1e-3),
            np.array(deviations),
            trips / np.maximum(trips.sum(axis=1, keepdims=True), 1e-300),
            report_weeks(self._whole, self.ends[: self.past]),
        )

    def immunity(self, row: int) -> Immunity:
        """Return what a region's own fit needs, to start its agents with the right immunity."""
        data, now = self.surveillance, self.past - 1
        weeks = self.ends[: self.past].astype(np.int64)
        days = self._inputs.seen.dates.astype(np.int64)
        left = np.interp(days, weeks, np.cumprod(1 - self._by_courses[: self.past, row]))
        births = float(data.births[now, row]) / 7
        unprotected = float(data.unprotected[now, row])
        return Immunity(
            row, self._profiles[row], births, unprotected, left / left[0], self.lag_days
        )

    def cautions(self) -> list[str]:
        """Return warnings of silent regions, and of coverage that is unknown or contradicted."""
        routine, regions, found = self._settings.disease.routine, self._whole.regions, []
        if len(rows := np.flatnonzero(np.isnan(self.surveillance.cases[-_SILENT_WEEKS:]).all(0))):
            found.append(
                f"There is no report of the last {_SILENT_WEEKS} weeks from "
                f"{some_of([regions.names[row] for row in rows])}. An outbreak there would be "
                "missed."
            )
        if not routine:
            return found
        cohorts, (ratios, years) = self._inputs.reports.cohorts, self.surveillance.cases_per_birth
        unknown = [
            row.name
            for row in regions.rows
            if cohorts.coverage(row, "first_dose", self._years, routine.built_in_coverage) is None
        ]
        if unknown:
            found.append(
                f"Routine coverage is unknown in {some_of(unknown)}, and is taken to be zero. Add "
                "a table of region,year,first_dose to the snapshot."
            )
        stock = self.surveillance.susceptible * self._inputs.population
        cases = np.nansum(self.surveillance.cases, axis=0)
        if len(rows := np.flatnonzero((years > 0) & (cases > 1.5 * (cases / ratios + stock)))):
            found.append(
                f"{some_of([regions.names[row] for row in rows])} reported more cases than births "
                "and routine coverage leave people susceptible, so the forecast there is too low. "
                "Check the populations, or bring coverage by district as region,year,first_dose, "
                "or immunity as region,age,immune."
            )
        return found
