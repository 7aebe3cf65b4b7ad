"""What `globalvax snapshot check` shows and writes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalvax.data.completeness import describe_missing, missing_regions
from globalvax.data.reports import Reports
from globalvax.data.snapshot import Snapshot, clean
from globalvax.data.sources import SERIES
from globalvax.errors import InputError


def clean_all(reports: Reports, until: np.datetime64 | None) -> Snapshot:
    """All that the files hold, also if that would not do for a run."""
    if not any(source.parts for source in reports.sources):
        reasons = " ".join(reports.notes) or "`globalvax snapshot fetch DIR` downloads some."
        raise InputError(f"{reports.folder}: no file gives cases, deaths or doses. {reasons}")
    last = max(source.last for source in reports.sources)
    return clean(reports, last if until is None else min(last, until))


def describe(reports: Reports, snapshot: Snapshot) -> Iterator[str]:
    listed = dict(zip(snapshot.regions.ids, snapshot.file_until >= 0, strict=True))
    changes = [one for one in snapshot.changes if listed[one.region].any()]
    for one in changes:
        yield f"{one.region} {one.date} {one.series}, {one.rule}: {one.detail}"
    yield ""
    unused = {source.file: source.unused for source in reports.sources if source.unused}
    for file, places in unused.items():
        yield f"{file}: not regions of the model, and left out: {'; '.join(places)}"
    yield from (f"Note: {note}" for note in reports.notes)
    for series in SERIES:
        if rows := missing_regions(reports, series):
            yield f"Missing: {describe_missing(series, rows)}. A run on these needs that."
    yield from (f"Used for {what}: {files}" for what, files in snapshot.sources.items() if files)
    rules = Counter(one.rule for one in changes).most_common()
    yield f"Changes: {', '.join(f'{count} {rule}' for rule, count in rules) or 'none'}"
    regions = sum(series.any() for series in listed.values())
    yield f"{regions} regions, {snapshot.dates[0]} to {snapshot.dates[-1]}"


def as_table(snapshot: Snapshot) -> pd.DataFrame:
    """Cumulative series, blank where no file reaches."""
    regions, days = snapshot.cases.shape
    reached = np.arange(days) <= snapshot.file_until[..., None]
    series = {
        name: np.where(reached[:, column], getattr(snapshot, name), np.nan).ravel()
        for column, name in enumerate(("cases", "deaths", "courses"))
    }
    places = {
        "region": np.repeat(snapshot.regions.ids, days),
        "date": np.tile(snapshot.dates, regions),
    }
    return pd.DataFrame(places | series).dropna(subset=list(series), how="all")
