"""The folder in which a run of any study keeps its files, and the job that ends the run."""

from collections.abc import Sequence
from typing import Any

from globalvax.pipeline import costs
from globalvax.pipeline.jobs import JobList
from globalvax.pipeline.sheet import Job
from globalvax.steps import publish
from globalvax.store.tasks import digest_of


def run_folder(label: object, task: Any) -> str:
    return f"{publish.RUNS}/{label}-{digest_of(task)[:8]}"


def add_publication(
    jobs: JobList, folder: str, names: tuple[str, ...], needs: Sequence[Job]
) -> None:
    """Each run keeps its files in a folder of its own. The top of the output has the latest's."""
    products = [*names, *(f"{folder}/{name}" for name in names)]
    jobs.add(
        "publish", publish.Task(folder, names), needs=needs, products=products, **costs.TRIVIAL
    )
