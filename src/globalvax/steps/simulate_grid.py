"""Simulate one block of the grid that all regions share, into the cache."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from globalvax.calibrate.grid import CaseCurves, Grid
from globalvax.store.hdf5 import DamagedFileError, read_arrays, write_arrays
from globalvax.store.receipts import write_receipt
from globalvax.store.tasks import digest_of

CACHE_LINK = Path("work/cache")
BLOCK_RUNS = 1260
"""Blocks do not follow `calibration.chunks`, so that changing it simulates nothing again."""


@dataclass(frozen=True)
class Task:
    grid: Grid
    block: int

    @property
    def runs(self) -> range:
        return range(self.block * BLOCK_RUNS, min(len(self.grid), (self.block + 1) * BLOCK_RUNS))

    @cached_property
    def path(self) -> Path:
        return CACHE_LINK / "grids" / digest_of(self.grid) / f"block-{self.block:04}.h5"

    def curves(self) -> CaseCurves:
        """The cached block. One that is missing or damaged is simulated, and cached."""
        try:
            curves: CaseCurves = read_arrays(self.path, "grid block")["cases"]
        except DamagedFileError:
            print(f"Simulating runs {self.runs.start} to {self.runs.stop - 1} into {self.path}")
            curves = self.grid.simulate(self.runs)
            write_arrays(self.path, "grid block", {"cases": curves}, {"first_run": self.runs.start})
        return curves


def blocks_of(grid: Grid, runs: range) -> list[Task]:
    return [Task(grid, n) for n in range(runs[0] // BLOCK_RUNS, runs[-1] // BLOCK_RUNS + 1)]


def run(task: Task, out: Path) -> None:
    task.curves()
    write_receipt(out)
