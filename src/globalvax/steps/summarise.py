"""Write the tables that go beside `results.h5`."""

from dataclasses import dataclass
from pathlib import Path

from globalvax.report.allocation import allocation_rows
from globalvax.report.csv_files import write_rows
from globalvax.report.equity import equity_rows
from globalvax.report.summary import scenario_table
from globalvax.store.receipts import write_receipt
from globalvax.store.results import StoredResults

NAMES = ("summary.csv", "allocation.csv", "equity.csv")


@dataclass(frozen=True)
class Task:
    results_file: str


def run(task: Task, out: Path) -> None:
    results = StoredResults(Path(task.results_file))
    for name, rows in zip(NAMES, (scenario_table, allocation_rows, equity_rows), strict=True):
        write_rows(results.path.with_name(name), rows(results))
    write_receipt(out)
