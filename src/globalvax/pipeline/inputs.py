"""The data of a run: what fits and plans may see, and what they are scored on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from globalvax import data
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.config import Settings
from globalvax.config.settings import SYNTHETIC
from globalvax.data import completeness
from globalvax.data.reports import select
from globalvax.engine import Demography
from globalvax.engine.parameters import SENIOR
from globalvax.errors import InputError
from globalvax.importation import MILLION, Importation
from globalvax.pipeline.folders import cache_folder

_STALE_DAYS = 90


def _opening_days(seen: data.Snapshot) -> dict[tuple[str, str], int]:
    """By region and series, where the first report came late and already had a total."""
    first = seen.dates[0].item()
    late = (one for one in seen.changes if one.rule == "late start")
    return {(one.region, one.series): (one.date - first).days for one in late}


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
        opening = _opening_days(seen)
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


def read_snapshot(settings: Settings, folder: Path) -> data.Reports:
    options = data.DataOptions(
        **settings.data.model_dump(),
        minority_susceptibility=settings.demography.minority_susceptibility,
        minority_fatality=settings.demography.minority_fatality,
    )
    return data.read_reports(folder, _ids(settings), options)


def _ids(settings: Settings) -> tuple[str, ...] | None:
    return None if settings.regions == "all" else settings.regions


def _snapshot_folder(settings: Settings, out: Path) -> Path:
    if settings.snapshot == SYNTHETIC:
        from globalvax.pipeline.synthetic import synthetic_snapshot

        regions = select(data.builtin_regions(), _ids(settings))
        return synthetic_snapshot(settings, regions, out / "work" / "synthetic")
    if settings.snapshot is None:
        from globalvax.pipeline.download import download_snapshot

        select(data.builtin_regions(), None if settings.data.extra_files else _ids(settings))
        folder = cache_folder(settings) / "snapshots" / "public"
        download_snapshot(folder)
        return folder
    return Path(settings.snapshot).expanduser()


def _require_history(settings: Settings, seen: data.Snapshot, folder: Path) -> None:
    before = max(settings.travel.chance_days, settings.calibration.final_days)
    needed = 1 + max(settings.calibration.period_two_days + before, settings.vaccination.rate_days)
    for (region, series), day in _opening_days(seen).items():
        if series == "cases" and len(seen.dates) - day < needed:
            raise InputError(
                f"{folder}: the cases of {region} start on {seen.dates[day]}, and a fit needs "
                f"{needed} days up to fit_until. Set a later fit_until, or leave the region out."
            )
    if len(seen.dates) < needed:
        raise InputError(
            f"{folder}: the data starts on {seen.dates[0]}, only {len(seen.dates)} days up to "
            f"fit_until ({seen.dates[-1]}), and a fit needs {needed}. "
            "Set a later fit_until, or bring data that starts earlier."
        )


def read_inputs(settings: Settings, out: Path) -> data.Reports:
    return read_snapshot(settings, _snapshot_folder(settings, out))


def see_until(settings: Settings, reports: data.Reports, until: np.datetime64) -> data.Snapshot:
    completeness.require_dates(reports, until)
    seen = data.clean(reports, until)
    _require_history(settings, seen, reports.folder)
    return seen


def load_inputs(settings: Settings, out: Path) -> Inputs:
    reports = read_inputs(settings, out)
    completeness.require_regions(reports)
    last = completeness.last_common_date(reports)
    until = last if settings.fit_until == "latest" else np.datetime64(settings.fit_until, "D")
    seen = see_until(settings, reports, until)
    return Inputs(settings, reports, seen, data.clean(reports, last) if last > until else seen)
