"""Checks of a SLURM cluster against the settings under `cluster`."""

import re
import shlex
import shutil
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalvax.runner.site.findings import Finding, ask, last_line
from globalvax.runner.site.machine import check_world

# The plugin may wait 180 s between polls, and squeue must still know the job then.
_LEAST_JOB_AGE = 240


@dataclass(frozen=True)
class Slurm:
    """`config` is what `scontrol show config` says, and `site` the settings under `cluster`."""

    config: dict[str, str]
    site: Mapping[str, Any]

    @property
    def has_accounting(self) -> bool:
        return "slurmdbd" in self.config.get("AccountingStorageType", "")

    @property
    def remembers_jobs(self) -> bool:
        return int(self.config.get("MinJobAge", "0").split()[0]) >= _LEAST_JOB_AGE

    @property
    def status_commands(self) -> list[str]:
        """Those that can follow a job to its end here, the better first."""
        return ["squeue"] * self.remembers_jobs + ["sacct"] * self.has_accounting

    @property
    def placement(self) -> list[str]:
        return [f"--{key}={self.site[key]}" for key in ("partition", "account") if self.site[key]]


def connect(site: Mapping[str, Any]) -> Slurm | Finding:
    if not shutil.which("sbatch"):
        text = "sbatch is not on the path. Run on a login node, or use --profile local."
        return Finding("fail", "SLURM", text)
    worked, printed = ask(["scontrol", "show", "config"], 5)
    if not worked:
        text = f"The controller does not answer ({last_line(printed)}). Try `sinfo`; ask your site."
        return Finding("fail", "SLURM", text)
    return Slurm(dict(re.findall(r"^(\w+)\s*= (.*)$", printed, re.MULTILINE)), site)


def check_accounting(slurm: Slurm) -> Finding:
    age = f"MinJobAge is {slurm.config.get('MinJobAge')}"
    if slurm.remembers_jobs:
        state = "on" if slurm.has_accounting else "off"
        return Finding("ok", "accounting", f"It is {state}. Jobs are followed with squeue; {age}.")
    if slurm.has_accounting:
        return Finding("ok", "accounting", f"It is on. Jobs are followed with sacct, as {age}.")
    return Finding(
        "fail",
        "accounting",
        f"It is off and {age}, so a run could miss the end of a job and wait for ever. Ask for a "
        f"MinJobAge of {_LEAST_JOB_AGE} or more, or use --profile local inside one allocation.",
    )


def minutes_of(limit: str) -> float:
    """SLURM prints a limit as `infinite`, or as [[days-]hours:]minutes:seconds."""
    if not limit[0].isdigit():
        return float("inf")
    *larger, _ = map(int, re.split("[-:]", limit))
    return sum(part * size for part, size in zip(reversed(larger), (1, 60, 1440), strict=False))


def _check_partition(slurm: Slurm) -> Iterator[Finding]:
    printed = ask(["sinfo", "--noheader", "--exact", "--format=%P|%a|%l|%c|%m"])[1]
    rows = [line.split("|") for line in printed.splitlines() if line.count("|") == 4]
    wanted = slurm.site["partition"].split(",")
    own = [
        row for row in rows if row[0].rstrip("*") in wanted or (wanted == [""] and "*" in row[0])
    ]
    if not own:
        names = ", ".join(dict.fromkeys(row[0].rstrip("*") for row in rows))
        problem = f"There is no partition {wanted[0]}" if wanted[0] else "None is the default"
        yield Finding("fail", "partition", f"{problem}. Set cluster.partition to one of {names}.")
        return
    name = own[0][0].rstrip("*")
    if all(row[1] != "up" for row in own):
        yield Finding("fail", "partition", f"{name} is {own[0][1]}. Set another cluster.partition.")
    limits = {
        "longest_minutes": max(minutes_of(row[2]) for row in own),
        "node_cores": max(int(row[3].rstrip("+")) for row in own),
        "node_memory_mb": max(int(row[4].rstrip("+")) for row in own),
    }
    over = {key: limit for key, limit in limits.items() if slurm.site[key] > limit}
    for key, limit in over.items():
        text = f"cluster.{key} is {slurm.site[key]}, more than {name} has. Set it to {limit:.0f}."
        yield Finding("warn", "partition", text)
    if not over:
        text = f"{name} has {limits['node_cores']} cores and {limits['node_memory_mb']} MB a node."
        yield Finding("ok", "partition", text)


def check_request(slurm: Slurm, request: list[str]) -> Finding:
    """Have SLURM judge a request without queueing it."""
    options = [*slurm.placement, *request]
    worked, printed = ask(["sbatch", "--test-only", *options, "--wrap=true"])
    if worked:
        return Finding("ok", "submission", f"sbatch accepts {' '.join(options)}.")
    reason = "; ".join(printed.splitlines())
    cure = "Set the keys under cluster to your site's; `globalvax doctor` shows them."
    return Finding("fail", "submission", f"sbatch refuses {' '.join(options)} ({reason}). {cure}")


def check_before_run(slurm: Slurm) -> Iterator[Finding]:
    """The checks that start no job."""
    yield Finding("ok", "SLURM", f"Version {slurm.config.get('SLURM_VERSION')} answers.")
    if shlex.quote(sys.executable) != sys.executable:
        text = (
            f"Snakemake puts the path of Python, {sys.executable}, into job scripts unquoted. "
            "Install globalvax in a folder without spaces, quotes or `$`."
        )
        yield Finding("fail", "Python", text)
    yield check_accounting(slurm)
    yield from _check_partition(slurm)


def check_launcher(slurm: Slurm, folders: list[Path]) -> Finding:
    allocation = ["salloc", *slurm.placement, "--ntasks=2", "--time=2", "--mem-per-cpu=500"]
    kinds = re.findall(r"\b(pmi\w+|cray_shasta)\b", ask(["srun", "--mpi=list"])[1])
    cure = f"Set cluster.launcher to `srun --mpi=` and one of {', '.join(dict.fromkeys(kinds))}, "
    launcher = [*allocation, "--immediate=10", "--quiet", *shlex.split(slurm.site["launcher"])]
    return check_world("cluster MPI", launcher, f"{cure}or use your site's MPI.", folders, 40)
