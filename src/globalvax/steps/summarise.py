"""Write the tables, the report and the figures that go beside `results.h5`."""

from dataclasses import dataclass
from pathlib import Path

from globalvax.report.files.csv_files import write_rows
from globalvax.report.tables.allocation import allocation_rows
from globalvax.report.tables.findings import Findings
from globalvax.store.receipts import write_receipt
from globalvax.store.results import StoredResults

_FIGURES = ("scenarios", "equity", "coverage", "validation")


@dataclass(frozen=True)
class Task:
    results_file: str
    figures: bool
    backtest_file: str | None

    @property
    def names(self) -> tuple[str, ...]:
        figures = [f"figures/{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf")]
        return "summary.csv", "allocation.csv", "equity.csv", "report.html", *figures * self.figures


def run(task: Task, out: Path) -> None:
    from globalvax.report.page.allocation import write_report

    found = Findings(StoredResults(Path(task.results_file)))
    summary, allocation, equity, report, *figures = (
        found.results.path.parent / name for name in task.names
    )
    write_rows(summary, found.rows)
    write_rows(allocation, allocation_rows(found.results))
    write_rows(equity, found.equity)
    backtest = StoredResults(Path(task.backtest_file), "backtest") if task.backtest_file else None
    write_report(found, backtest, report)
    if figures:
        from globalvax.report.files.figures import write_figures

        write_figures(found, figures)
    write_receipt(out)
