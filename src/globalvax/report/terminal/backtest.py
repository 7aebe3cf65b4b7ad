"""A backtest's scores, for the terminal."""

import math

from rich.console import Console

from globalvax.report.formatting import short
from globalvax.report.tables.quality import headline_scores
from globalvax.report.terminal.text import plain_table
from globalvax.store.results import StoredResults


def print_scores(backtest: StoredResults, console: Console) -> None:
    rows = headline_scores(backtest)
    for group in dict.fromkeys(row["group"] for row in rows):
        own = [row for row in rows if row["group"] == group]
        title = f"{group}: {own[0]['relative_by']} relative to {own[0]['relative_to']}"
        headers = "model", "target", "horizon", "relative", "interval\nscore", "absolute\nerror"
        table = plain_table(*headers, "in 90%\ninterval", title=title)
        for row in own:
            table.add_row(
                *(row[name] for name in ("model", "target", "horizon")),
                f"{row['relative']:.2f}",
                short(row["interval_score"]),
                short(row["absolute_error"]),
                "" if math.isnan(row["coverage_90"]) else f"{row['coverage_90']:.0%}",
            )
        console.print(table)
