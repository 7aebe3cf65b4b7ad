"""Write the `report.html` and the `brief.html` of a global run."""

import base64
from collections import Counter
from pathlib import Path
from typing import Any

from globalvax.report.advice.ages import campaign_ages
from globalvax.report.advice.answer import Answer
from globalvax.report.advice.statements import loss_in_words, statements
from globalvax.report.answers import demand_found, outbreak_answers, own_supply_assumed
from globalvax.report.changes import changes_since
from globalvax.report.page.plan.embedded import embedded_data, region_names
from globalvax.report.page.rendering import render
from globalvax.report.page.world_map import map_shapes
from globalvax.report.tables import quality
from globalvax.report.tables.findings import Findings
from globalvax.report.tables.grouping import PLURALS
from globalvax.report.tables.labels import outcome_title
from globalvax.report.tables.levels import level_counts, levels_by_region, strained_regions
from globalvax.report.tables.stockpile import extra_supplies, has_stock
from globalvax.report.tables.targets import target_answers
from globalvax.report.tables.transmission import counted_since, transmission_rows
from globalvax.store.results import StoredResults

_NOTABLE_CLEANING = ("backlog", "falling total", "no reports", "impossible")
_CLEANING_IN_WORDS = {
    "gap": "Gaps between reports, over which the next report was spread",
    "backlog": "Backlogs that were spread over earlier days",
    "falling total": "Falls in a running total that were smoothed out",
    "impossible": "Impossible totals that were left out",
    "early end": "Series whose last days were not yet reported",
    "late start": "Series that began after the outbreak had",
    "no reports": "Series without any report",
    "estimated": "Series of courses that were estimated from other counts of vaccination",
    "parts": "Totals that were added up from parts of a region",
}


def _cleaning_changes(results: StoredResults) -> dict[str, Any]:
    """Count the changes that each cleaning step made to the data, and list the largest.

    A series that no file holds has nothing to clean, so it is left out.
    """
    sources = results.attributes["sources"]
    rows = [row for row in results.rows("changes") if sources.get(row["series"]) != ""]
    notable = [row for row in rows if row["rule"] in _NOTABLE_CLEANING]
    notable.sort(key=lambda row: -abs(row["amount"]))
    counts = Counter(_CLEANING_IN_WORDS.get(row["rule"], row["rule"]) for row in rows)
    return {"counts": counts.most_common(), "notable": notable[:300]}


def _opening(found: Findings, answer: Answer | None) -> dict[str, Any]:
    """Return the values that the report and the brief share."""
    results = found.results
    return {
        "found": found,
        "answer": answer,
        "statements": statements(found, answer),
        "outbreak": outbreak_answers(found),
        "is_emergence": results.is_emergence,
        "dates": results.read("projection/date")[[0, -1]],
        "level": results.level,
        "plural": PLURALS[results.level],
    }


def _for_modellers(found: Findings, backtest: StoredResults | None) -> dict[str, Any]:
    """Return the values of the report's folded part."""
    results = found.results
    return {
        "outcome_title": outcome_title,
        "supplies": extra_supplies(results, found.rows),
        "supply_period": "" if has_stock(results) else " a day",
        "reported": quality.against_reported(results),
        "validation": quality.validation_quality(results),
        "evidence": level_counts(results),
        "levels": levels_by_region(results),
        "transmission": transmission_rows(results),
        "counted_since": counted_since(results),
        "strained": strained_regions(results),
        "scores": quality.headline_scores(backtest) if backtest else [],
        "backtest_notes": backtest.attributes["warnings"][-1:] if backtest else [],
        "changes": _cleaning_changes(results),
        "ages": campaign_ages(results),
        "own_supply": " ".join([own_supply_assumed(results), *demand_found(results)]),
    }


def write_report(
    found: Findings,
    answer: Answer | None,
    plan_file: bytes,
    backtest: StoredResults | None,
    previous: Path | None,
    path: Path,
) -> None:
    """Write the report of a global run.

    Args:
        found: The run's tables.
        answer: Its advised plan, if it has one.
        plan_file: The content of `plan.csv`, which the page offers for download.
        backtest: A backtest whose scores the page should show, if there is one.
        previous: The results of the previous run, if the page should say what has changed.
        path: The file to write.
    """
    results, places = found.results, found.recipients
    render(
        "plan/report.html",
        results,
        path,
        **_opening(found, answer),
        **_for_modellers(found, backtest),
        data=embedded_data(found, answer),
        plan_file=base64.b64encode(plan_file).decode(),
        names=region_names(results),
        members=places.members,
        by_region=found.by_place(),
        targets=target_answers(results),
        loss_in_words=loss_in_words,
        since=changes_since(previous, results),
        map=map_shapes(results),
    )


def write_brief(found: Findings, answer: Answer | None, path: Path) -> None:
    """Write the opening of the report and its largest recipients, to print on one page."""
    render("plan/brief.html", found.results, path, **_opening(found, answer))
