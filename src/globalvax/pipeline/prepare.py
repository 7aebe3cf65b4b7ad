"""Check everything that can be checked before the first job, and write the run's job sheet."""

import hashlib
import os
from pathlib import Path

from globalvax import engine
from globalvax.config import Settings
from globalvax.config.settings import LOCAL_STUDIES
from globalvax.errors import InputError
from globalvax.pipeline import costs
from globalvax.pipeline.backtest_jobs import add_backtest
from globalvax.pipeline.folders import cache_folder, out_folder
from globalvax.pipeline.grid_jobs import add_grid_fits
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import JobList
from globalvax.pipeline.loading import load_inputs
from globalvax.pipeline.local_jobs import add_local_study
from globalvax.pipeline.projection_jobs import add_projection
from globalvax.pipeline.result_jobs import add_results
from globalvax.pipeline.sheet import Job, Sheet
from globalvax.pipeline.tracking_jobs import add_tracking_fits
from globalvax.steps import compile_kernels
from globalvax.steps.simulate_grid import CACHE_LINK
from globalvax.store.atomic import write_atomically

SHEET_FILE = Path("work/jobs.json")


def _link_cache(out: Path, cache: Path) -> None:
    """Steps reach the cache by a short relative path, whatever its own name holds."""
    try:
        cache.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The cache {cache} cannot be made ({error.strerror}). Set cache to a writable folder."
        ) from None
    link = out / CACHE_LINK
    link.parent.mkdir(parents=True, exist_ok=True)
    if not link.is_symlink() or link.readlink() != cache:
        link.unlink(missing_ok=True)
        link.symlink_to(cache)


def _add_kernels(jobs: JobList, cache: Path, study: str) -> Job:
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
    return jobs.add(
        "compile_kernels",
        compile_kernels.Task(digest, str(cache), study if study in LOCAL_STUDIES else ""),
        **costs.COMPILING,
    )


def _require_known_ids(inputs: Inputs) -> None:
    calibration, known = inputs.settings.calibration, inputs.reports.everywhere
    by_id = {
        "starts": set(calibration.starts),
        "tracking.reported_shares": set(calibration.tracking.reported_shares),
    }
    for key, values in by_id.items():
        if unknown := sorted(values - {*known.ids, *known.countries}):
            raise InputError(
                f"Setting calibration.{key}: no region has the id {unknown[0]!r}. "
                "Use ids like KEN or US-CA."
            )


def _add_allocation(jobs: JobList, settings: Settings, kernels: Job) -> None:
    inputs = load_inputs(settings, jobs.out)
    _require_known_ids(inputs)
    add_fits = add_grid_fits if settings.calibration.method == "grid" else add_tracking_fits
    fits = add_fits(jobs, inputs, kernels)
    jobs.most_ranks = len(fits.jobs)
    add_results(jobs, inputs, fits.jobs, *add_projection(jobs, inputs, fits, kernels))


_STUDIES = {"allocation": _add_allocation, "backtest": add_backtest}
_STUDIES |= dict.fromkeys(LOCAL_STUDIES, add_local_study)


def prepare(settings: Settings) -> Sheet:
    """The caller holds the output folder's lock."""
    out, cache = out_folder(settings), cache_folder(settings)
    os.environ["GLOBALVAX_CACHE"] = str(cache)
    jobs = JobList(out)
    _STUDIES[settings.study](jobs, settings, _add_kernels(jobs, cache, settings.study))
    _link_cache(out, cache)
    jobs.settle()
    if settings.cluster.pack:
        for rule in ("fit_chunk", "select_fit", "track_chunk", "respond"):
            jobs.pack(rule, settings.cluster.pack)
    jobs.write_tasks()
    ranks = settings.projection.ranks
    sheet = Sheet(
        str(out),
        str(cache),
        settings.cluster.model_dump(),
        None if ranks == "auto" else ranks,
        jobs.most_ranks,
        jobs.jobs,
    )
    write_atomically(out / SHEET_FILE, sheet.encode())
    return sheet
