"""The folder `runs/`, which keeps a copy of the files of every run that finished."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from globalvax.store.atomic import PARTIAL_SUFFIX, write_atomically
from globalvax.store.manifest import FIGURES

RUNS = "runs"
PRODUCTS: tuple[str, ...] = ("results.h5", "backtest.h5", "report.html", *FIGURES)
PRODUCTS += ("summary.csv", "allocation.csv", "equity.csv", "scores.csv", "forecasts.csv")
PRODUCTS += ("hindsight.h5", "hindsight.csv")
"""What users open. A new run overwrites or removes these at the top of the output folder."""


def _has_copy(out: Path, name: str) -> bool:
    copies = filter(Path.is_file, (run / name for run in out.glob(f"{RUNS}/*")))
    return any(filecmp.cmp(out / name, copy, shallow=False) for copy in copies)


def archive(files: Iterable[Path], out: Path, run: Path | None) -> None:
    """Copy files of the folder `out` to the same places in the folder `run`, if there is one."""
    if run:
        for path in files:
            write_atomically(run / path.relative_to(out), path.read_bytes())


def keep_changed_files(out: Path) -> None:
    """Copy into `runs/` any result that a user has changed, before a job can overwrite it."""
    if changed := [
        name for name in PRODUCTS if (out / name).is_file() and not _has_copy(out, name)
    ]:
        (out / RUNS).mkdir(exist_ok=True)
        folder = tempfile.mkdtemp(prefix=f"kept-{datetime.now():%Y-%m-%d}-", dir=out / RUNS)
        archive((out / name for name in changed), out, Path(folder))


@contextmanager
def new_run(files: Sequence[Path], run: Path | None) -> Iterator[None]:
    """Around the writing of a run's first `files`: clear the last run's away, then archive these.

    The replicates of finished projections go too, and whatever killed jobs were writing.
    """
    out = files[0].parent
    keep_changed_files(out)
    for name in PRODUCTS:
        (out / name).unlink(missing_ok=True)
    yield
    archive(files, out, run)
    for replicates in out.glob("projection/*/" + "?" * 16):
        shutil.rmtree(replicates, ignore_errors=True)
    for folder in ("", "*/", "calibration/*/", f"{RUNS}/*/"):
        for partial in out.glob(f"{folder}.*.????????{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)


def is_latest(out: Path, run: str) -> bool:
    """Whether the results at the top of `out` are those of this run."""
    kept = [*(out / RUNS / run).glob("*.h5")]
    return any((out / one.name).is_file() and filecmp.cmp(one, out / one.name) for one in kept)
