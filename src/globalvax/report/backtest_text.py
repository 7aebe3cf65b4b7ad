"""A backtest's scores, for the terminal."""

import math
from typing import Any

from rich.console import Console

from globalvax.report.plain import read_rows
from globalvax.report.terminal import plain_table, short
from globalvax.store.results import StoredResults
from globalvax.store.schema import SCHEMAS


def headline_scores(backtest: StoredResults) -> list[dict[str, Any]]:
    """The rows that cover several weeks."""
    rows = read_rows(backtest, "scores", SCHEMAS["backtest"]["scores"])
    return [row for row in rows if not row["horizon"].startswith("week")]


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
