"""Find the run of one chunk of the grid that best fits one region's period one."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from globalvax.calibrate.grid import CaseCurves, Grid
from globalvax.calibrate.scoring import Target
from globalvax.steps.simulate_grid import BLOCK_RUNS, blocks_of
from globalvax.store.hdf5 import write_arrays


@dataclass(frozen=True)
class Task:
    """`target` is None for a region that has no period one."""

    region: str
    synthetic: bool
    grid: Grid
    chunk: int
    chunks: int
    target: Target | None


def _curves(grid: Grid, runs: range) -> Iterator[tuple[int, CaseCurves]]:
    """The runs a piece at a time, each piece with the number of its first run."""
    if grid.region:
        for start in range(0, len(runs), BLOCK_RUNS):
            yield runs[start], grid.simulate(runs[start : start + BLOCK_RUNS])
        return
    for block in blocks_of(grid, runs):
        first = max(runs.start, block.runs.start)
        yield first, block.curves()[first - block.runs.start : runs.stop - block.runs.start]


def run(task: Task, out: Path) -> None:
    best: list[tuple[float, int]] = []
    if task.target is not None:
        for first, curves in _curves(task.grid, task.grid.chunk(task.chunk, task.chunks)):
            errors = task.target.errors(curves)
            best = [min([*best, (float(errors.min()), first + int(errors.argmin()))])]
    arrays: dict[str, list[float]] = {
        "error": [error for error, _ in best],
        "run": [number for _, number in best],
    }
    write_arrays(
        out, "chunk fit", arrays, {"region": task.region, "synthetic": int(task.synthetic)}
    )
