"""Prepare a backtest: the regions as they were known on each past date, and what followed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax import data
from globalvax.config import Settings
from globalvax.data.geography import fips
from globalvax.data.geography.places import Places
from globalvax.data.hubs import HubForecasts, Wanted, hub_location
from globalvax.data.reading.account import some_of
from globalvax.data.snapshot import as_reported
from globalvax.model.arrays import Dates, Floats
from globalvax.model.errors import InputError
from globalvax.pipeline import costs
from globalvax.pipeline.inputs.loading import (
    Vintages,
    last_date,
    open_snapshot,
    revised_regions,
    see_until,
)
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.inputs.surveillance import PooledInputs, weekly_cases
from globalvax.pipeline.stages.backtest import forecast, score
from globalvax.pipeline.stages.backtest.hub_models import hub_quantiles, hub_tasks
from globalvax.pipeline.stages.tracking.prepare import pooling_of, tracking_problems
from globalvax.pipeline.step import Cost
from globalvax.pipeline.work import Work
from globalvax.report.forecasts import targeting
from globalvax.report.forecasts.horizons import WEEKS, Horizons
from globalvax.report.forecasts.submissions import USUAL_TARGETS

_DEFAULT_DATES, _DEFAULT_DAYS_APART = 6, 28


def _dates(
    settings: Settings, hubs: HubForecasts | None, horizons: Horizons, last: np.datetime64
) -> Dates:
    """Return the forecast dates: those of the settings, or else the hubs', or else the default.

    The default dates are four weeks apart, and the last has four weeks of later data. If dates are
    Saturdays, one more is added four weeks later, which is a forecast of the present.
    """
    weekday = "Sat" if horizons.is_saturday else "Mon"
    first_end = horizons.spans[0].stop - 1 - horizons.unseen_days
    if settings.backtest.dates:
        dates = np.unique(np.array(settings.backtest.dates, "datetime64[D]"))
    elif hubs is not None:
        dates = np.unique(hubs.rows["date"].to_numpy().astype("datetime64[D]"))
        dates = dates[dates + first_end <= last]
    else:
        latest = np.busday_offset(last - first_end - 21, 0, roll="backward", weekmask=weekday)
        dates = latest - _DEFAULT_DAYS_APART * np.arange(_DEFAULT_DATES)[::-1]
        dates = np.append(dates, latest + 28) if horizons.is_saturday else dates
    if not len(dates) or dates[-1] - horizons.unseen_days > last:
        raise InputError(
            f"The snapshot ends on {last}, too early to make these forecasts. Set backtest.dates "
            f"to days up to {last + horizons.unseen_days}."
        )
    for other in dates[~np.is_busday(dates, weekmask="Sat")][: int(horizons.is_saturday)]:
        nearest = np.busday_offset(other, 0, roll="forward", weekmask="Sat")
        raise InputError(
            f"Setting backtest.dates: {other} is no Saturday. Its week ends on {nearest}."
        )
    return dates


def _truth(
    reports: data.Reports,
    targets: Sequence[str],
    last: np.datetime64,
    seen: Dates,
    spans: list[slice],
) -> Floats:
    """Return the reported totals by target, date, region and horizon, with -1 where unknown.

    They are not cleaned, because the hubs are scored on uncleaned reports. `seen` has the last day
    of data for each forecast, and `spans` the days of each horizon counted from there.
    """
    calendar = np.arange(seen[0] - 8, seen[-1] + max(one.stop for one in spans) + 7)
    totals = np.array([as_reported(reports, target, calendar) for target in targets])
    # Weekly reports need not fall on the last days of the horizons.
    series = pd.DataFrame(totals.reshape(-1, len(calendar)).T)
    bridged = series.ffill(limit=6).notna() & series.bfill(limit=6).notna()
    totals = series.interpolate().where(bridged).to_numpy(copy=True).T.reshape(totals.shape)
    totals[..., calendar > last] = np.nan
    before = (seen - 1 - calendar[0]).astype(np.int64)
    by_horizon = [totals[..., before + one.stop] - totals[..., before + one.start] for one in spans]
    truth: Floats = np.stack(by_horizon, axis=-1).swapaxes(1, 2)
    return np.nan_to_num(truth.round(6), nan=-1)


def _seen_revised(revised: dict[str, list[str]], dates: int) -> str:
    """Return a note on which forecasts saw revised reports. `revised` has the regions by date."""
    regions = [*dict.fromkeys(region for own in revised.values() for region in own)]
    if not regions:
        return "Each forecast saw its reports as they were known on its date."
    return (
        f"Forecasts of {some_of(regions)} saw revised reports, on {len(revised)} of {dates} dates, "
        "for lack of vintages. That flatters them beside the hubs'."
    )


def _nation(regions: data.RegionTable) -> tuple[int, ...]:
    """Return the rows that sum to the US hubs' national figure: the states and Puerto Rico.

    The result is empty unless every state is in the run.
    """
    states = {one for one in fips.STATES.values() if one.startswith("US-")}
    rows = (row for row, one in enumerate(regions.ids) if one in {*states, "PRI"})
    return tuple(rows) if states <= set(regions.ids) else ()


def _pooled_date(
    inputs: Inputs, reports: data.Reports, whole: data.Snapshot, days: int
) -> tuple[forecast.PooledDate, Floats, dict[str, Floats]]:
    """Return the pooled model's inputs, the later weekly cases, and the rules' forecasts."""
    pooled = PooledInputs(inputs, max(days, 7 * targeting.WEEKS))
    reported = weekly_cases(reports, whole, pooled.ends[pooled.past :][: targeting.WEEKS]).T
    given = pooling_of(inputs.settings), pooled.surveillance, pooled.lag_days
    simple = targeting.simple_forecasts(pooled.surveillance.cases)
    return forecast.PooledDate(*given, 1.0 * ~np.isnan(reported)), reported, simple


def add_backtest(work: Work, settings: Settings, folder: Path) -> None:
    """Add the steps that forecast from each date and score the forecasts."""
    if settings.backtest.hubs and "territories" not in settings.data.model_fields_set:
        # The hubs forecast countries without their territories.
        without = settings.data.model_copy(update={"territories": False})
        settings = settings.model_copy(update={"data": without})
    backtest, files, hubs = settings.backtest, open_snapshot(settings, folder), None
    horizons = Horizons(
        max(7 * WEEKS, settings.backtest_days), backtest.reference_day == "saturday"
    )
    names = backtest.targets.items() or [
        (one, USUAL_TARGETS[one]) for one in settings.disease.observed
    ]
    names = [one for one in names if one[0] == "cases" or not settings.is_pooled]
    targets, reports = tuple(series for series, _ in names), files.reports(settings.regions)
    tasks = hub_tasks(settings)
    if backtest.hubs:
        hubs = HubForecasts(
            Path(backtest.hubs).expanduser(),
            Places(reports.everywhere),
            Wanted(targets, dict(names), Path(settings.pathogen).stem),
            horizons.is_saturday,
            reports.options,
        )
        if isinstance(settings.regions, str):
            covered = set(hubs.rows["region"]) & set(reports.regions.ids)
            reports = replace(reports, regions=reports.regions.select(list(covered)))
    last, regions, vintages = (
        last_date(settings, reports),
        reports.regions,
        Vintages(settings, files, reports),
    )
    dates, lines = _dates(settings, hubs, horizons, last), []
    revised: dict[str, list[str]] = {}
    whole, weekly = data.clean(reports, last) if settings.is_pooled else None, []
    for date in dates:
        # FluSight's forecasts are due before their Saturday.
        known, until = vintages.on(date - horizons.is_saturday), date - horizons.unseen_days
        seen = see_until(settings, known, until)
        inputs = Inputs(settings, known, seen, seen, vintages.late(known, until)).recent_part()
        if whole:
            outbreak, reported, simple = _pooled_date(inputs, reports, whole, horizons.days + 1)
            work.inputs[f"{date}/regions"] = forecast.ForecastInputs((), outbreak)
            weekly.append({score.REPORTED: reported, **simple})
        else:
            problems = tuple(tracking_problems(inputs, horizons.days + 1))
            work.inputs[f"{date}/regions"] = forecast.ForecastInputs(problems)
        lengths = [span.stop - span.start for span in horizons.spans]
        lines.append([np.outer(inputs.recent(target), lengths) for target in targets])
        revised |= {str(date): found} if (found := revised_regions(known)) else {}
    attributes = replace(inputs, reports=reports).provenance()
    attributes["warnings"] = [*attributes["warnings"], _seen_revised(revised, len(dates))]
    truth = _truth(reports, targets, last, dates - horizons.unseen_days, horizons.spans)
    theirs = hub_quantiles(hubs, targets, dates, regions.ids, truth) if hubs else {}
    attributes["hub_notes"] = hubs.notes() if hubs else []
    work.inputs["truth"] = score.Truth(
        attributes,
        tuple(map(str, dates)),
        regions.ids,
        truth,
        np.array(lines).swapaxes(0, 1),
        theirs,
        {name: np.array([one[name] for one in weekly]) for name in (weekly[0] if weekly else ())},
        inputs.population,
    )
    work.variant.wildcards, nation = {"date": [*map(str, dates)]}, _nation(regions)
    each = costs.forecasting(len(regions), len(seen.dates))
    each = costs.pooling(len(seen.dates) // 7, len(regions)) if whole else each
    work.add("forecast", forecast.Forecasting(horizons, targets, nation), each)
    locations = tuple(hub_location(row, "USA" in regions.countries) for row in regions.rows)
    by_series = {str(one): name for one, name in names}
    named = by_series, locations, fips.NATION * bool(nation), backtest.model_id, tasks
    work.add(
        "score",
        score.Submitting(horizons, *named),
        Cost(10, 1000, disk_mb=50),
        without=[] if whole else ["targeting"],
    )
    work.name_run(last)
