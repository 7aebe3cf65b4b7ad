"""How many infections and deaths a region's fit finds behind its reports, and on what evidence."""

from collections import Counter
from typing import Any

import numpy as np

from globalvax.report.tables.summary import Row
from globalvax.store.results import StoredResults

MUCH_REMOVED = 0.02
"""A region is flagged if so many of its people had to lose their immunity early."""
_FIGURES = ("total_infections", "total_true_deaths", "infections_reported", "deaths_reported")


def level_counts(results: StoredResults) -> list[tuple[str, int]]:
    """How many regions rest on each kind of evidence; empty if reports are taken for the truth."""
    if "calibration/level_rests_on" not in results:
        return []
    counts = Counter(results.read("calibration/level_rests_on").tolist()).most_common()
    return [(basis, count) for basis, count in counts if basis != "reports"]


def levels_by_region(results: StoredResults) -> dict[str, Any]:
    if not level_counts(results):
        return {}
    names = [
        name + end for name in (*_FIGURES, "infection_fatality") for end in ("", "_low", "_high")
    ]
    return {name: results.read(f"calibration/{name}") for name in (*names, "level_rests_on")}


def strained_regions(results: StoredResults) -> list[Row]:
    """Those whose agents could follow the fit only by losing immunity early, the worst first."""
    if "calibration/immunity_removed" not in results:
        return []
    removed, names = results.read("calibration/immunity_removed"), results.read("regions/name")
    order = [row for row in np.argsort(-removed) if removed[row] > MUCH_REMOVED]
    return [{"name": str(names[row]), "removed": removed[row]} for row in order]


def evidence_by_region(results: StoredResults) -> dict[str, list[list[tuple[int, float]]]]:
    """The fitted series' own data, by region: its middle day, and its daily mean or its share."""
    first, found = results.read("calibration/date", 0).item(), {}
    for series, group, column in (
        ("true_deaths", "excess_deaths", "deaths"),
        ("seroprevalence", "serosurveys", "seroprevalence"),
    ):
        points: dict[str, list[tuple[int, float]]] = {region: [] for region in results.regions}
        for row in results.rows(group):
            days = (row["end"] - row["start"]).days + 1
            middle = (row["start"] - first).days + days // 2
            points[row["region"]].append(
                (middle, row[column] / (days if column == "deaths" else 1))
            )
        found[series] = list(points.values())
    return found
