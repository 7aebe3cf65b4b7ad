"""Choose a region's best run among its chunks, and carry it through period two."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.calibrate.fit import History
from globalvax.calibrate.grid import Grid
from globalvax.calibrate.two_periods import PeriodTwo, fit_two_periods
from globalvax.calibrate.windows import Window
from globalvax.store.fits import FitSummary, write_fit
from globalvax.store.hdf5 import read_arrays


@dataclass(frozen=True)
class Task:
    synthetic: bool
    history: History
    windows: tuple[Window, ...]
    grid: Grid
    period_two: PeriodTwo
    chunk_files: tuple[str, ...]


def run(task: Task, out: Path) -> None:
    chunks = (read_arrays(Path(name), "chunk fit")["best"].tolist() for name in task.chunk_files)
    _, window, winner = min((best for chunk in chunks for best in chunk), default=(0, 0, None))
    fit = fit_two_periods(task.history, task.windows[window], task.grid, winner, task.period_two)
    attributes = {"region": task.history.region, "synthetic": int(task.synthetic)}
    summary = FitSummary(fit.figures, {"cases": fit.cases}, np.zeros(0), [str(out)])
    write_fit(out, summary, enumerate(fit.states), attributes)
