"""Find a run's snapshot, read it, and check that it is enough for a fit."""

from pathlib import Path

import numpy as np

from globalvax import data
from globalvax.calibrate.tracking.problem import LEAST_DAYS
from globalvax.config import Settings
from globalvax.config.settings import SYNTHETIC
from globalvax.data.checking import completeness
from globalvax.data.geography.coverage import Selection
from globalvax.data.sources import SERIES
from globalvax.prepare.inputs import Inputs


def read_snapshot(
    settings: Settings, folder: Path, regions: Selection | None = None
) -> data.Reports:
    """For the regions of the settings, unless others are given."""
    options = data.DataOptions(
        **settings.data.model_dump(),
        minority_susceptibility=settings.demography.minority_susceptibility,
        minority_fatality=settings.demography.minority_fatality,
    )
    return data.read_reports(folder, regions or settings.regions, options)


def snapshot_folder(settings: Settings, scratch: Path) -> Path:
    """Synthetic or public files are first made or downloaded, if they are not there."""
    if settings.snapshot == SYNTHETIC:
        from globalvax.prepare.synthetic import synthetic_snapshot

        regions = data.select_regions(data.builtin_regions(), settings.regions)
        return synthetic_snapshot(settings, regions, scratch / "synthetic")
    if settings.snapshot is None:
        from globalvax.prepare.download import download_snapshot

        if not settings.data.extra_files:  # A wrong id is refused before any download.
            data.select_regions(data.builtin_regions(), settings.regions)
        folder = settings.cache_folder / "snapshots" / "public"
        download_snapshot(folder)
        return folder
    return Path(settings.snapshot).expanduser()


def _is_covered(settings: Settings) -> bool:
    """Then the user has not chosen the regions, so what a few of them lack does not stop a run."""
    return settings.regions == "covered"


def _days_needed(settings: Settings) -> int:
    calibration = settings.calibration
    if calibration.method == "tracking":
        return LEAST_DAYS
    before = max(settings.travel.chance_days, calibration.final_days)
    return 1 + max(calibration.period_two_days + before, settings.vaccination.rate_days)


def last_date(settings: Settings, reports: data.Reports) -> np.datetime64:
    """The last day that a run can see, if every region has the series that it needs."""
    covered = _is_covered(settings)
    completeness.require_regions(reports, SERIES[:2] if covered else SERIES)
    return completeness.last_common_date(reports, of_most=covered)


def see_until(settings: Settings, reports: data.Reports, until: np.datetime64) -> data.Snapshot:
    covered = _is_covered(settings)
    # Publishers stopped counting doses before they stopped counting cases.
    needed = SERIES[:2] if covered or settings.fit_until == "latest" else SERIES
    completeness.require_dates(reports, until, needed, of_most=covered)
    seen = data.clean(reports, until)
    completeness.require_history(reports, seen, _days_needed(settings), of_most=covered)
    return seen


def load_inputs(settings: Settings, folder: Path) -> Inputs:
    reports = read_snapshot(settings, folder)
    last = last_date(settings, reports)
    until = last if settings.fit_until == "latest" else np.datetime64(settings.fit_until, "D")
    seen = see_until(settings, reports, until)
    return Inputs(settings, reports, seen, data.clean(reports, last) if last > until else seen)
