"""Sum up one region's ensemble. The members stay in their chunks' files."""

from dataclasses import dataclass
from pathlib import Path

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.summary import SERIES, summarise
from globalvax.store.fits import FitSummary, read_fit, read_member, write_fit


@dataclass(frozen=True)
class Task:
    synthetic: bool
    region: str
    cases: Floats
    opening_day: int
    reported_days: int
    member_files: tuple[str, ...]


def run(task: Task, out: Path) -> None:
    members = [read_member(Path(name), n, SERIES) for n, name in enumerate(task.member_files)]
    figures, series = summarise(members, task.cases, task.reported_days, 0.9, task.opening_day)
    chunk = read_fit(Path(task.member_files[0]))
    fit = FitSummary(chunk.figures | figures, series, chunk.death_delay, task.member_files)
    write_fit(out, fit, [], {"region": task.region, "synthetic": int(task.synthetic)})
