"""State findings in sentences, for the terminal and the report."""

import numpy as np

from globalvax.report.formatting import count
from globalvax.report.tables.findings import Findings
from globalvax.report.tables.labels import label
from globalvax.report.tables.outbreak import contrasts, median_arrivals
from globalvax.store.results import StoredResults

_PROBABLY, _MOST_NAMED = 0.5, 5


def own_supply_assumed(results: StoredResults) -> str:
    """Say what the regions were assumed to give without any extra supply."""
    stated = results.config["allocation"].get("own_supply", "recent")
    total = f"{results.read('plan/own_courses').sum():,.0f} courses in all"
    if results.config["projection"].get("future") == "observed":
        return f"Each region's own supply is as it turned out: {total}."
    if stated == "none" and results.read("plan/own_courses").any():
        return f"Every scenario includes the previous plan's committed campaigns: {total}."
    if stated == "none":
        return "The regions are assumed to have no supply of their own (allocation.own_supply)."
    if stated == "forecast":
        return f"Each region's own supply is forecast from its curve so far: {total}."
    source = "go on at its recent rate" if stated == "recent" else f"be as in {stated}"
    return f"Each region's own supply is assumed to {source}: {total} (allocation.own_supply)."


def demand_found(results: StoredResults) -> list[str]:
    """Say which regions are probably short of takers, if the run estimated that."""
    if "regions/short_of_takers" not in results:
        return []
    people, names = results.read("regions/population"), results.read("regions/name")
    rows = np.flatnonzero(results.read("regions/short_of_takers") > _PROBABLY)
    if not len(rows):
        return ["Every region is probably short of doses, and not of takers."]
    largest = ", ".join(names[rows[np.argsort(-people[rows])][:_MOST_NAMED]])
    return [
        f"{len(rows)} of {len(people)} regions are probably short of takers, and not of doses "
        f"(the largest: {largest}). If you know a region's ceiling, set allocation.uptakes."
    ]


def outbreak_answers(found: Findings) -> list[str]:
    """Describe a new outbreak's spread, and the deaths that speed and sharing avert.

    The list is empty for any other kind of run.
    """
    results, baseline = found.results, found.rows[0]
    if not results.is_emergence:
        return []
    days = np.sort(median_arrivals(results)[0])
    half, reached = days[len(days) // 2], np.isfinite(days).sum()
    infected, dead = (count(baseline[name]) for name in ("infections", "true_deaths"))
    speed = f", half of all by day {half:.0f}" if np.isfinite(half) else ""
    lines = [
        f"Without vaccine the outbreak reaches {reached} of {len(days)} regions{speed}. "
        f"It infects {infected} people and kills {dead}."
    ]
    for row in contrasts(found):
        first, last = row["days"]
        if row["question"] == "speed":
            what = f"A vaccine on day {first} rather than {last}, under “{label(row['policy'])}”,"
        else:
            what = f"Sharing a vaccine from day {first}, rather than its producers keeping it,"
        lead, low, high = (count(row[f"lead{end}"]) for end in ("", "_low", "_high"))
        lines.append(
            f"{what} changes the deaths averted by {'+' * bool(row['lead'] > 0)}{lead} ({low} to "
            f"{high}). It is ahead in {row['wins']} of {baseline['replicates']} simulations."
        )
    return lines
