"""What all tables for the terminal share."""

from rich import box
from rich.table import Table

from globalvax.report.formatting import short
from globalvax.report.tables.summary import Row

SYNTHETIC_NOTICE = "SYNTHETIC DATA: the inputs are made up. Draw no conclusion about the world."


def plain_table(*headers: str, title: str | None = None) -> Table:
    table = Table(
        title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for number, header in enumerate(headers):
        table.add_column(header, justify="right" if number else "left", overflow="fold")
    return table


def with_range(row: Row, name: str) -> str:
    return f"{short(row[name])} ({short(row[f'{name}_low'])} to {short(row[f'{name}_high'])})"
