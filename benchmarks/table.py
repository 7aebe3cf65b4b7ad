"""The one table that every part of the benchmark adds its rows to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from rich import box
from rich.table import Column, Table


@dataclass(frozen=True)
class Row:
    name: str
    seconds: float
    infections: float = math.nan
    bytes_per_agent: float = math.nan
    ratio: str = ""


def _number(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{_number(seconds / size)} {unit}"
    return f"{_number(seconds * 1e9)} ns"


def new_table() -> Table:
    headings = ("Time", "Infections", "ns an infection", "Bytes an agent", "Ratio")
    return Table("", *(Column(name, justify="right") for name in headings), box=box.MARKDOWN)


def add_part(table: Table, title: str, rows: Iterable[Row]) -> None:
    table.add_row(f"**{title}**")
    for row in rows:
        figures = row.infections, 1e9 * row.seconds / row.infections, row.bytes_per_agent
        table.add_row(row.name, _duration(row.seconds), *map(_number, figures), row.ratio)
