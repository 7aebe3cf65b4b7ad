"""What is printed when a run ends."""

from rich.console import Console
from rich.table import Table

from globalvax.report.formatting import short
from globalvax.report.tables import quality
from globalvax.report.tables.summary import Row, scenario_table
from globalvax.report.terminal.text import plain_table, with_range
from globalvax.store.results import StoredResults


def _outcome_table(rows: list[Row], outcome: str) -> Table:
    headers = ("scenario", "extra\n/day", outcome, "averted", "%", "vs com-\nparator")
    table = plain_table(*headers, title=outcome.capitalize())
    table.columns[0].no_wrap = True
    for number, row in enumerate(rows):
        averted = f"averted_{outcome}"
        table.add_row(
            row["scenario"],
            short(row["extra_courses_per_day"]),
            short(row[outcome]),
            with_range(row, averted) if number else "",
            f"{row[f'{averted}_percent']:.1f}" if number and rows[0][outcome] else "",
            short(row[f"{averted}_vs_comparator"]),
        )
    return table


def quality_lines(results: StoredResults) -> list[str]:
    lines = [
        f"{row['measure']} is below {row['limit']:.0%} in {row['share_within']:.0%} of regions."
        for row in quality.fit_quality(results)
    ]
    lines += [
        f"Day {row['day']}: cumulative cases are within {quality.VALIDATION_LIMIT:.0%} in "
        f"{row['model_share_within']:.0%} of regions "
        f"(straight line: {row['line_share_within']:.0%})."
        for row in quality.validation_quality(results)
    ]
    totals = [
        f"{row['outcome'].capitalize()} over {row['days']} days: baseline {short(row['model'])}, "
        f"straight line {short(row['line'])}, reported {short(row['reported'])}."
        for row in quality.against_reported(results)
    ]
    return lines + (totals or ["Not validated: the snapshot has no data after fit_until."])


def print_summary(results: StoredResults, console: Console) -> None:
    rows, dates = scenario_table(results), results.read("projection/date")
    console.print(
        f"{len(results.regions)} regions, {dates[0]} to {dates[-1]}. Means and "
        f"{rows[0]['interval']:.0%} ranges of {rows[0]['replicates']} paired replicates.\n"
    )
    for outcome in results.outcomes:
        console.print(_outcome_table(rows, outcome))
    for line in quality_lines(results):
        console.print(line)
    for warning in results.attributes["warnings"]:
        console.print(f"Note: {warning}", style="yellow")
