"""Check everything that can be checked before the first job, and write the run's job sheet."""

import hashlib
import os
from pathlib import Path

from globalvax import engine
from globalvax.config import Settings
from globalvax.errors import InputError
from globalvax.pipeline import costs
from globalvax.pipeline.folders import cache_folder, out_folder
from globalvax.pipeline.grid_jobs import add_grid_fits
from globalvax.pipeline.inputs import Inputs, load_inputs
from globalvax.pipeline.jobs import JobList
from globalvax.pipeline.projection_jobs import add_projection
from globalvax.pipeline.result_jobs import add_results
from globalvax.pipeline.sheet import Job, Sheet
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


def _add_kernels(jobs: JobList, cache: Path) -> Job:
    sources = sorted(Path(engine.__file__).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
    return jobs.add("compile_kernels", compile_kernels.Task(digest, str(cache)), **costs.COMPILING)


def _require_known_starts(inputs: Inputs) -> None:
    starts = inputs.settings.calibration.starts
    if unknown := sorted(starts.keys() - set(inputs.reports.everywhere.ids)):
        raise InputError(
            f"Setting calibration.starts: no region has the id {unknown[0]!r}. "
            "Use ids like KEN or US-CA."
        )


def prepare(settings: Settings) -> Sheet:
    """The caller holds the output folder's lock."""
    out, cache = out_folder(settings), cache_folder(settings)
    os.environ["GLOBALVAX_CACHE"] = str(cache)
    inputs = load_inputs(settings, out)
    _require_known_starts(inputs)
    jobs = JobList(out)
    kernels = _add_kernels(jobs, cache)
    fits = add_grid_fits(jobs, inputs, kernels)
    add_results(jobs, inputs, fits, *add_projection(jobs, inputs, fits, kernels))

    _link_cache(out, cache)
    jobs.settle()
    if settings.cluster.pack:
        for rule in ("fit_chunk", "select_fit"):
            jobs.pack(rule, settings.cluster.pack)
    jobs.write_tasks()
    ranks = settings.projection.ranks
    sheet = Sheet(
        str(out),
        str(cache),
        settings.cluster.model_dump(),
        None if ranks == "auto" else ranks,
        len(fits),
        jobs.jobs,
    )
    write_atomically(out / SHEET_FILE, sheet.encode())
    return sheet
