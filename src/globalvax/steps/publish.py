"""Put copies of a finished run's files at the top of the output folder."""

import filecmp
import shutil
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from globalvax.store.atomic import PARTIAL_SUFFIX, write_atomically
from globalvax.store.receipts import write_receipt

RUNS = Path("runs")


@dataclass(frozen=True)
class Task:
    run_folder: str
    names: tuple[str, ...]


def _clear(names: set[str]) -> None:
    """Remove the last run's copies. A file that is no longer a mere copy is kept instead."""
    changed = []
    for path in filter(Path.is_file, map(Path, sorted(names))):
        if any(filecmp.cmp(path, kept, shallow=False) for kept in RUNS.glob(f"*/{path}")):
            path.unlink()
        else:
            changed.append(path)
    if changed:
        folder = Path(tempfile.mkdtemp(prefix=f"kept-{datetime.now():%Y-%m-%d}-", dir=RUNS))
        for path in changed:
            path.replace(folder / path.name)
            print(f"{path} was not a copy of an earlier run's, and is kept in {folder}")


def _tidy() -> None:
    """Drop the replicates of finished projections, and what killed jobs were writing."""
    for folder in Path("work").glob("*/*/"):
        if folder.parent.name in ("outlook", "project") and folder.with_suffix(".h5").exists():
            shutil.rmtree(folder, ignore_errors=True)
    for pattern in ("", "runs/*/", "work/*/"):
        for partial in Path().glob(f"{pattern}.*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)


def run(task: Task, out: Path) -> None:
    for receipt in out.parent.glob("*.h5"):
        receipt.unlink()
    earlier = (Path(*path.parts[2:]) for path in RUNS.glob("*/**/*") if path.is_file())
    _clear({*task.names, *map(str, earlier)})
    for name in task.names:
        write_atomically(Path(name), Path(task.run_folder, name).read_bytes())
    _tidy()
    write_receipt(out)
