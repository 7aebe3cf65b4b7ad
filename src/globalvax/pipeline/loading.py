"""Find a run's snapshot, read it, and check that it is enough for a fit."""

from pathlib import Path

import numpy as np

from globalvax import data
from globalvax.config import Settings
from globalvax.config.settings import SYNTHETIC
from globalvax.data import completeness
from globalvax.errors import InputError
from globalvax.pipeline.folders import cache_folder
from globalvax.pipeline.inputs import Inputs


def read_snapshot(settings: Settings, folder: Path) -> data.Reports:
    options = data.DataOptions(
        **settings.data.model_dump(),
        minority_susceptibility=settings.demography.minority_susceptibility,
        minority_fatality=settings.demography.minority_fatality,
    )
    return data.read_reports(folder, settings.regions, options)


def snapshot_folder(settings: Settings, out: Path) -> Path:
    """Synthetic or public files are first made or downloaded, if they are not there."""
    if settings.snapshot == SYNTHETIC:
        from globalvax.pipeline.synthetic import synthetic_snapshot

        regions = data.select_regions(data.builtin_regions(), settings.regions)
        return synthetic_snapshot(settings, regions, out / "work" / "synthetic")
    if settings.snapshot is None:
        from globalvax.pipeline.download import download_snapshot

        if not settings.data.extra_files:  # A wrong id is refused before any download.
            data.select_regions(data.builtin_regions(), settings.regions)
        folder = cache_folder(settings) / "snapshots" / "public"
        download_snapshot(folder)
        return folder
    return Path(settings.snapshot).expanduser()


def _require_history(settings: Settings, seen: data.Snapshot, folder: Path) -> None:
    before = max(settings.travel.chance_days, settings.calibration.final_days)
    needed = 1 + max(settings.calibration.period_two_days + before, settings.vaccination.rate_days)
    for (region, series), day in seen.opening_days().items():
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


def see_until(settings: Settings, reports: data.Reports, until: np.datetime64) -> data.Snapshot:
    completeness.require_dates(reports, until)
    seen = data.clean(reports, until)
    _require_history(settings, seen, reports.folder)
    return seen


def load_inputs(settings: Settings, out: Path) -> Inputs:
    reports = read_snapshot(settings, snapshot_folder(settings, out))
    completeness.require_regions(reports)
    last = completeness.last_common_date(reports)
    until = last if settings.fit_until == "latest" else np.datetime64(settings.fit_until, "D")
    seen = see_until(settings, reports, until)
    return Inputs(settings, reports, seen, data.clean(reports, last) if last > until else seen)
