"""Find the run of one chunk of the grid that best fits one region's period one."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.calibrate.grid import CaseCurves, Grid
from globalvax.calibrate.scoring import Target
from globalvax.steps.simulate_grid import BLOCK_RUNS, blocks_of
from globalvax.store.hdf5 import write_arrays


@dataclass(frozen=True)
class Task:
    """`targets` has one entry for each window, and none for a region with no period one."""

    region: str
    synthetic: bool
    grid: Grid
    chunk: int
    chunks: int
    targets: tuple[Target, ...]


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
    runs, candidates = task.grid.chunk(task.chunk, task.chunks), []
    for first, curves in _curves(task.grid, runs) if task.targets else ():
        for window, target in enumerate(task.targets):
            errors = target.errors(curves)
            candidates.append((errors.min(), window, first + errors.argmin()))
    best = np.array(sorted(candidates)[:1], [("error", "f8"), ("window", "i8"), ("run", "i8")])
    attributes = {"region": task.region, "synthetic": int(task.synthetic)}
    write_arrays(out, "chunk fit", {"best": best}, attributes)
