"""Fill Numba's cache once, so that later jobs neither compile nor race each other to."""

from dataclasses import dataclass
from pathlib import Path

from globalvax import engine
from globalvax.store.receipts import write_receipt


@dataclass(frozen=True)
class Task:
    source_digest: str
    cache: str


def run(task: Task, out: Path) -> None:
    region = engine.Region(1000, engine.Mixing(10, 0.5, 0.5), seed=0)
    region.start_outbreak()
    region.advance(1, 0.01, courses=1)
    region.probe(region.meetings_tomorrow() + 1)
    engine.Region.restore(region.save())
    write_receipt(out)
