"""Print the summary that ends a run, for each kind of study."""

import math
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from globalvax.report.answers import demand_found, outbreak_answers, own_supply_assumed
from globalvax.report.formatting import short
from globalvax.report.tables import quality
from globalvax.report.tables.findings import Findings
from globalvax.report.tables.hindsight import hindsight_table
from globalvax.report.tables.labels import outcome_title, share
from globalvax.report.tables.levels import level_counts
from globalvax.report.tables.local import HEADLINES, findings, strategy_table
from globalvax.report.tables.stockpile import extra_supplies, has_stock
from globalvax.report.tables.summary import Row
from globalvax.report.tables.transmission import counted_since, transmission_rows
from globalvax.report.terminal.advice import print_advice
from globalvax.report.terminal.text import plain_table, print_doubts, print_if_synthetic, with_range
from globalvax.store.results import StoredResults

_LISTED_REGIONS, _RATIO = 10, "{:.2f}".format
_MAX_HUB_NOTES = 8
_FIT_ERRORS = {
    "weekly_error": "weekly reports",
    "mape_period1": "cumulative cases at the end of period one",
    "mape_period2": "cumulative cases over period two",
}


def _outcome_table(results: StoredResults, rows: list[Row], outcome: str) -> Table:
    """Tabulate one outcome's total and number averted for each scenario."""
    averted, (baseline, *others) = f"averted_{outcome}", rows
    percents = (row[f"{averted}_percent"] for row in others)
    extra = "extra\ncourses" if has_stock(results) else "extra\n/day"
    columns = {
        "scenario": [row["scenario"] for row in rows],
        extra: [*extra_supplies(results, rows).values()],
        "total": [short(row[outcome]) for row in rows],
        "averted": ["", *(with_range(row, averted) for row in others)],
        "MC\nerror": ["", *(short(row[f"{averted}_standard_error"]) for row in others)],
        "%": ["", *(f"{percent:.1f}" if baseline[outcome] else "" for percent in percents)],
    }
    if any(row["comparator"] for row in rows):
        columns["vs com-\nparator"] = [short(row[f"{averted}_vs_comparator"]) for row in rows]
    table = plain_table(list(columns), zip(*columns.values(), strict=True), outcome_title(outcome))
    table.columns[0].no_wrap = True
    return table


def _transmission_table(rows: list[Row], date: str) -> Table:
    """Tabulate the susceptible share and Rt of the regions with most recent cases."""
    headers = "region", "cases in\nlast 4 weeks", "susceptible", "Rt"
    table = plain_table(headers, title=f"On {date}, with 90% intervals")
    for row in rows[:_LISTED_REGIONS]:
        estimates = with_range(row, "susceptible", share), with_range(row, "reproduction", _RATIO)
        table.add_row(Text(row["name"]), f"{row['cases']:,.0f}", *estimates)
    if len(rows) > _LISTED_REGIONS:
        table.caption = f"The report lists all {len(rows)} regions."
    return table


def _quality_lines(results: StoredResults) -> list[str]:
    """Describe the errors of the fit, and of the baseline against later reports."""
    lines = [
        f"The fit's error in {_FIT_ERRORS[row['measure']]} is below {row['limit']:.0%} "
        f"in {row['share_within']:.0%} of regions."
        for row in quality.fit_quality(results)
    ]
    lines += [
        f"Day {row['day']}: cumulative cases{counted_since(results)} are within "
        f"{quality.VALIDATION_LIMIT:.0%} in {row['model_share_within']:.0%} of regions "
        f"(straight line: {row['line_share_within']:.0%})."
        for row in quality.validation_quality(results)
    ]
    totals = [
        f"{row['outcome'].capitalize()} over {row['days']} days: baseline {short(row['model'])}, "
        f"straight line {short(row['line'])}, reported {short(row['reported'])}."
        for row in quality.against_reported(results)
    ]
    return lines + (totals or ["Not validated: the snapshot has no data after fit_until."])


def _print_scenarios(results: StoredResults, console: Console) -> None:
    """Print the modeller's tables, and last the advice, so that it stays on the screen."""
    found = Findings(results)
    rows, dates = found.rows, results.read("projection/date")
    console.print(
        f"{len(results.regions)} regions, {dates[0]} to {dates[-1]}. Means and "
        f"{rows[0]['interval']:.0%} ranges of {rows[0]['replicates']} simulations.\n"
        "MC error is the Monte Carlo standard error of the mean averted.\n"
    )
    incidence = "infections" if results.is_emergence else results.observed[0]
    for outcome in dict.fromkeys((results.deaths, incidence)):
        console.print(_outcome_table(results, rows, outcome))
    if regions := transmission_rows(results):
        console.print(_transmission_table(regions, results.attributes["fit_until"]))
    if counts := level_counts(results):
        listed = ", ".join(f"{count} ({basis})" for basis, count in counts)
        console.print(f"Regions by the evidence for their infections and true deaths: {listed}.")
    lines = outbreak_answers(found) if results.is_emergence else _quality_lines(results)
    for line in lines:
        console.print(Text(line))
    if not results.is_emergence:
        console.print(Text(" ".join([own_supply_assumed(results), *demand_found(results)])))
    for warning in results.notes:
        console.print(Text(f"Note: {warning}"), style="yellow")
    print_advice(found, console)


def _print_targeting(backtest: StoredResults, console: Console) -> None:
    names = "date", "model", "share_of_foresight", "coverage_90", "interval_score"
    headers = (
        "model",
        "cases reached,\nof foresight's",
        "in 90%\ninterval",
        "interval score,\nweeks 1 to 8",
    )
    table = plain_table(headers, title="Aiming a campaign for 15% of people at weeks 5 to 26")
    columns = (backtest.read(f"targeting/{name}") for name in names)
    for date, model, *shares, score in zip(*columns, strict=True):
        if date == "all":
            table.add_row(
                model, *("" if math.isnan(one) else f"{one:.0%}" for one in shares), f"{score:,.1f}"
            )
    console.print(table)


def _print_scores(backtest: StoredResults, console: Console) -> None:
    rows = quality.headline_scores(backtest)
    headers = "model", "target", "horizon", "relative", "interval\nscore", "absolute\nerror"
    for group in dict.fromkeys(row["group"] for row in rows):
        own = [row for row in rows if row["group"] == group]
        title = f"{group}: {own[0]['relative_by']} relative to {own[0]['relative_to']}"
        table = plain_table([*headers, "in 90%\ninterval"], title=title)
        for row in own:
            table.add_row(
                *(row[name] for name in ("model", "target", "horizon")),
                f"{row['relative']:.2f}",
                short(row["interval_score"]),
                short(row["absolute_error"]),
                "" if math.isnan(row["coverage_90"]) else f"{row['coverage_90']:.0%}",
            )
        console.print(table)
    if "targeting/model" in backtest:
        _print_targeting(backtest, console)
    if not rows:
        console.print("Nothing is scored yet, as no week after the forecasts has been reported.")
    for warning in backtest.attributes["warnings"][-1:]:
        console.print(f"Note: {warning}", style="yellow")
    notes = backtest.attributes.get("hub_notes", [])
    for note in notes[:_MAX_HUB_NOTES]:
        console.print(f"Note: {note}", style="yellow", markup=False)
    if rest := len(notes[_MAX_HUB_NOTES:]):
        console.print(f"The attribute hub_notes of backtest.h5 has {rest:,} more notes.")


def _print_hindsight(results: StoredResults, console: Console) -> None:
    rows, shares = hindsight_table(results), ("share_of_foresight", "gap_closed")
    for date in dict.fromkeys(row["date"] for row in rows):
        own = [row for row in rows if row["date"] == date]
        title = f"{date}: the best simple rule is {own[0]['best_simple_rule']}"
        headers: tuple[str, ...] = (
            "scenario",
            "true deaths averted",
            "MC error",
            "of foresight",
            "gap closed",
        )
        headers += ("expected",) * (has_expected := "expected_true_deaths" in own[0])
        table = plain_table(headers)
        for row in own:
            percents = ("" if math.isnan(row[name]) else f"{row[name]:.0%}" for name in shares)
            averted = with_range(row, "averted_true_deaths"), short(row["standard_error"])
            expected = [short(row["expected_true_deaths"])] if has_expected else []
            table.add_row(row["scenario"], *averted, *percents, *expected)
        console.print(title, table, sep="\n")
    if results.config["allocation"].get("campaigns"):
        headers = "scenario", "averted", "of foresight", "plan expected", "reports reached"
        table = plain_table(headers, title="In reported cases, over all dates")
        for row in own:
            counts = short(row["averted_cases"]), short(row["expected_cases"])
            ratios = row["share_of_foresight_cases"], row["share_reached"]
            of_best = ["" if math.isnan(one) else f"{one:.0%}" for one in ratios]
            table.add_row(row["scenario"], counts[0], of_best[0], counts[1], of_best[1])
        console.print(table)


def _print_strategies(results: StoredResults, console: Console) -> None:
    rows = strategy_table(results)
    for warning in results.notes:
        console.print(warning, style="bold yellow")
    names = [name for name in HEADLINES if name in rows[0]]
    headers = "case", "strategy", *(name.replace("_", "\n") for name in names)
    table = plain_table(headers, title="Means, in percent")
    for row in rows:
        table.add_row(row["case"], row["strategy"], *(f"{row[name] + 0:.2f}" for name in names))
    console.print(table)
    console.print("\n".join(findings(results, rows)))


PRINTERS = {"results": _print_scenarios, "backtest": _print_scores, "local": _print_strategies}
PRINTERS |= {"hindsight": _print_hindsight}
"""The function that prints the summary of each kind of results file."""


def print_headlines(path: Path, console: Console) -> None:
    """Print the warnings and then the summary of a results file of any kind."""
    stored = StoredResults(path, None)
    print_if_synthetic(stored.synthetic, console)
    print_doubts(stored.doubts, console)
    PRINTERS[stored.attributes["globalvax_kind"]](stored, console)
