"""What the workflow's rules ask of a study: its folder, params, resources and launchers."""

import atexit
import gc
import hashlib
import math
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from globalvax.runner.records import forget_stale_records
from globalvax.runner.site.machine import local_launcher
from globalvax.store.manifest import Cost, Manifest, rule_prefix

OUT_VARIABLE = "GLOBALVAX_PREPARED"
"""Tells the Snakefile, also inside cluster jobs, the output folder that is already prepared."""
PACKED: tuple[str, ...] = ("fit_chunk", "select_fit", "track_chunk", "respond")
PACKED += ("hindsight_chunk", "hindsight_respond")
_PART = "prepared part"
_WILDCARDS = ("region", "date", "strategy", "block", "chunk")
# Each cluster job also holds two Snakemake processes, and spends time starting them.
_OVERHEAD_MB, _OVERHEAD_MINUTES = 400, 5
_MEMORY_MARGIN, _TIME_MARGIN = 1.5, 4


def memory_request(cost: Cost, ranks: int, attempt: int, node_mb: int, node_cores: int) -> int:
    """Megabytes for each process, doubled on each retry, and never more than its part of a node."""
    expected = cost.mb + (cost.shared_mb + _OVERHEAD_MB) / ranks
    wanted = expected * _MEMORY_MARGIN * 2 ** (attempt - 1)
    return int(min(wanted, node_mb // min(ranks, node_cores)))


def time_request(cost: Cost, ranks: int, attempt: int, slowness: float, longest: int) -> int:
    """Minutes, doubled on each retry, and never more than the partition allows."""
    # Ranks wait for the slowest region of each day, so they are given less than their due.
    minutes = _OVERHEAD_MINUTES + cost.seconds * _TIME_MARGIN / 60 / ranks**0.7
    return min(longest, math.ceil(minutes * slowness * 2.0 ** (attempt - 1)))


def _job(wildcards: Any) -> str:
    return "/".join(filter(None, map(wildcards.get, _WILDCARDS)))


class PreparedStudy:
    """The `study` of the rules. `out` is the output folder as Snakemake sees it.

    Its kernels are compiled `after` those files are made.
    """

    def __init__(self, workflow: Any, out: Path, is_main: bool, after: Sequence[Path] = ()) -> None:
        self.after = list(after)
        self.out, self.is_main, self._workflow = out, is_main, workflow
        self._records_unchecked: bool = workflow.is_main_process
        self.manifest = manifest = Manifest.read(out)
        self._site, self.wildcards = manifest.cluster, manifest.wildcards
        regions = len(self.wildcards.get("region", [""]))
        self.ranks: int = manifest.ranks or min(regions, self._site["node_cores"])
        self.packs: dict[str, list[str]] = {}
        for rule in filter(self.needs, PACKED if self._site["pack"] else ()):
            jobs = list(manifest.steps[rule].costs)
            count = math.ceil(len(jobs) / self._site["pack"])
            self.packs |= {f"{rule}-{number}": jobs[number::count] for number in range(count)}

    def needs(self, rule: str) -> bool:
        return rule in self.manifest.steps

    def dates(self) -> dict[str, dict[str, Any]]:
        """In hindsight, each date's module and its config. The first compiles for all."""
        folders = {rule_prefix(date): self.out / date for date in self.wildcards["date"]}
        first = next(iter(folders.values()))
        return {
            name: {_PART: (folder, [first / "work/kernels.done"] * (folder != first))}
            for name, folder in folders.items()
        }

    def stamp(self, rule: str) -> Callable[[Any], Path]:
        """An input that stands in for `params` where Snakemake has no record of the outputs."""

        def path(wildcards: Any) -> Path:
            if self._records_unchecked:  # Snakemake's options are set only as it builds the graph.
                self._records_unchecked = False
                forget_stale_records(self._workflow, self.out)
            return self.out / "work/stamps" / rule

        return path

    def settings(self, rule: str) -> Callable[[Any], str]:
        """The rule's slice of the settings, as JSON. In a bare string, braces are wildcards."""
        return lambda wildcards: self.manifest.steps[rule].settings

    def code(self, rule: str) -> Callable[[Any], str]:
        """A digest of the source that the rule's step imports, which Snakemake cannot see."""
        return lambda wildcards: self.manifest.steps[rule].code

    def conda_env(self, wildcards: Any) -> str | None:
        """That of envs/conda.yaml. Snakemake would call conda for it even where that is unused."""
        methods = self._workflow.deployment_settings.deployment_method
        return "globalvax" if "conda" in map(str, methods) else None

    def step(self, wildcards: Any, threads: int) -> str:
        """The command that runs a step. A param that takes `threads` never causes a rerun."""
        python = "python" if self.conda_env(wildcards) else shlex.quote(sys.executable)
        return f"{python} -m globalvax.steps"

    def mpi_ranks(self, wildcards: Any, threads: int) -> int:
        """Left to itself, a local run has no more ranks than cores, which would busy-wait."""
        return self.ranks if self._workflow.remote_exec or self.manifest.ranks else threads

    def launcher(self, wildcards: Any, threads: int) -> str:
        if (ranks := self.mpi_ranks(wildcards, threads)) == 1:
            return ""
        if self._workflow.remote_exec:
            words = shlex.split(self._site["launcher"])
        else:
            words = local_launcher(self._site["local_launcher"])
        return shlex.join([*words, "-n", str(ranks)])

    def pack(self, rule: str) -> Callable[[Any], str] | None:
        """The group of each of the rule's jobs, under `cluster.pack`."""
        own = {name: jobs for name, jobs in self.packs.items() if name.startswith(f"{rule}-")}
        groups = {job: name for name, jobs in own.items() for job in jobs}
        return (lambda wildcards: groups[_job(wildcards)]) if groups else None

    def packed_files(self, rules: Any, pack: str) -> list[str]:
        pattern = getattr(rules, pack.rpartition("-")[0]).output[0]
        jobs = (job.partition("/") for job in self.packs[pack])
        return [str(pattern).format(region=region, chunk=chunk) for region, _, chunk in jobs]

    def resources(self, rule: str, ranks: int = 1) -> dict[str, Any]:
        site, longest = self._site, self._site["longest_minutes"]
        if site["pack"] and rule in (*PACKED, "pack"):  # Snakemake adds up a group's times.
            longest = max(1, longest // (1 + math.ceil(site["pack"] / site["node_cores"])))

        def cost(wildcards: Any) -> Cost:
            step = self.manifest.steps.get(rule)
            return step.costs[_job(wildcards)] if step else Cost(0, 0)

        def memory(wildcards: Any, attempt: int) -> int:
            node = site["node_memory_mb"], site["node_cores"]
            return memory_request(cost(wildcards), ranks, attempt, *node)

        def minutes(wildcards: Any, attempt: int) -> int:
            return time_request(cost(wildcards), ranks, attempt, site["slowness"], longest)

        asked = {f"slurm_{key}": site[key] for key in ("partition", "account") if site[key]}
        if ranks == 1:  # The SLURM plugin refuses an MPI job of one task.
            return asked | {"runtime": minutes, "mem_mb": memory}
        mpi = {"mpi": "srun", "tasks": ranks, "cpus_per_task": 1, "mem_mb_per_cpu": memory}
        return asked | {"runtime": minutes} | mpi

    def check_site(self, log: str) -> None:
        from globalvax.runner.preflight import before_first_job

        before_first_job(self._workflow, self.manifest, self.out, self.ranks, log)


def _prepare(files: list[Path], overrides: dict[str, Any]) -> Path:
    from globalvax.config import load_settings
    from globalvax.errors import InputError, describe
    from globalvax.prepare.workflow import prepare_folder
    from globalvax.runner import locks, paths

    try:
        settings = load_settings(files, overrides=overrides)
        for lock in (locks.claim, locks.wait_until_quiet):
            atexit.register(lock(settings.out_folder).close)
        seen = paths.as_seen_from(Path.cwd(), Path(settings.out or "results").expanduser())
        prepare_folder(settings)
    except (InputError, OSError) as error:
        sys.exit(f"error: {describe(error)}")
    return seen


def open_study(workflow: Any, snakefile: str, config: dict[str, Any]) -> PreparedStudy:
    """Prepare the study's folder, unless `globalvax run` or a cluster job's controller has.

    As the main workflow, it reads the `--configfile`s again, since Snakemake's reader takes the
    region `NO` for false. As a module, it takes `config` for the whole settings.
    """
    atexit.register(gc.freeze)  # Each cluster job ends Snakemake twice, and collecting is slow.
    if _PART in config:
        return PreparedStudy(workflow, config[_PART][0], False, config[_PART][1])
    variable, files = OUT_VARIABLE, []
    if is_main := os.path.realpath(snakefile) == os.path.realpath(workflow.main_snakefile):
        files, config = list(workflow.overwrite_configfiles), workflow.config_settings.config
        files = files or [Path("demo")]
    else:
        variable += "_" + hashlib.sha256(repr(config).encode()).hexdigest()[:12]
    if variable not in os.environ:
        os.environ[variable] = str(_prepare(files if files or config else [Path("demo")], config))
    return PreparedStudy(workflow, Path(os.environ[variable]), is_main)
