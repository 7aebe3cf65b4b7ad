"""The list of a run's jobs. Every cluster job reads it twice, so it imports next to nothing."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

FORMAT_VERSION = 1
SHEET_VARIABLE = "GLOBALVAX_JOB_SHEET"
"""Holds the sheet's path for Snakemake and its jobs. A variable never passes through a shell."""


@dataclass
class Job:
    """`seconds` is the expected time of one core, and `mb` the expected memory of one process.

    `products` are files besides the output without which the job is not done. `parts` appear one
    by one while it runs. `shared_mb` is memory that the job's ranks divide between them.
    """

    rule: str
    name: str
    seconds: float
    mb: float
    needs: list[str] = field(default_factory=list)
    products: list[str] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    shared_mb: float = 0.0
    pending: bool = True

    @property
    def output(self) -> str:
        return f"work/{self.rule}/{self.name}.h5"

    @property
    def task(self) -> str:
        return f"work/{self.rule}/{self.name}.json"

    @property
    def log(self) -> str:
        return f"logs/{self.rule}/{self.name}.log"


@dataclass
class Sheet:
    """`jobs` is by output, with each after those it needs. `ranks` is None to suit the machine."""

    out: str
    cache: str
    cluster: dict[str, Any]
    ranks: int | None
    most_ranks: int
    jobs: dict[str, Job]

    @property
    def target(self) -> str:
        return next(reversed(self.jobs))

    @property
    def pending(self) -> list[Job]:
        return [job for job in self.jobs.values() if job.pending]

    def encode(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}).encode()

    @classmethod
    def read(cls, path: Path) -> Self:
        plain = json.loads(path.read_bytes())
        del plain["format_version"]
        plain["jobs"] = {output: Job(**job) for output, job in plain["jobs"].items()}
        return cls(**plain)
