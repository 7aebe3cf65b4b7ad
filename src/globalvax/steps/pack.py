"""Run many small jobs inside one allocation."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from globalvax.steps.__main__ import run_step
from globalvax.store.receipts import write_receipt


@dataclass(frozen=True)
class Task:
    step: str
    outputs: tuple[str, ...]


def run(task: Task, out: Path, processes: int = 1) -> None:
    missing = [path for path in map(Path, task.outputs) if not path.exists()]
    with ProcessPoolExecutor(processes) as pool:
        jobs = [pool.submit(run_step, task.step, one.with_suffix(".json"), one) for one in missing]
        for job in jobs:
            job.result()
    write_receipt(out)
