"""A study inside a country, for the terminal."""

from rich.console import Console

from globalvax.report.tables.local import HEADLINES, findings, strategy_table
from globalvax.report.terminal.text import plain_table
from globalvax.store.results import StoredResults


def print_strategies(results: StoredResults, console: Console) -> None:
    rows = strategy_table(results)
    for warning in results.attributes["warnings"]:
        console.print(warning, style="bold yellow")
    names = [name for name in HEADLINES if name in rows[0]]
    table = plain_table(
        "case", "strategy", *(name.replace("_", "\n") for name in names), title="Means, in percent"
    )
    for row in rows:
        table.add_row(row["case"], row["strategy"], *(f"{row[name] + 0:.2f}" for name in names))
    console.print(table)
    console.print("\n".join(findings(results, rows)))
