"""What the workflow's rules ask of a study: its folder, params, resources and launchers."""

import atexit
import gc
import hashlib
import os
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from globalvax.caches import default_cache
from globalvax.runner import requests
from globalvax.runner.records import forget_stale_records
from globalvax.runner.site import wrappers
from globalvax.runner.site.jobs import read_jobs
from globalvax.runner.site.machine import local_launcher, memory_mb
from globalvax.steps._fork_server import serving
from globalvax.store.manifest import PACKED_RULES, Cost, Manifest, rule_prefix

if TYPE_CHECKING:
    from globalvax.runner.site.slurm import Slurm

OUT_VARIABLE = "GLOBALVAX_PREPARED"
"""Tells the Snakefile, also inside cluster jobs, the output folder that is already prepared."""
_PART = "prepared part"
_WILDCARDS = ("region", "date", "strategy", "block", "chunk")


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
        self._site, self.wildcards, self.packs = (
            manifest.cluster,
            manifest.wildcards,
            manifest.packs,
        )
        regions = len(self.wildcards.get("region", [""]))
        self.ranks: int = manifest.ranks or min(regions, self._site["node_cores"])
        self._configuration = os.environ.get("SLURM_CONF")
        self._cluster: Slurm | None = None

    def needs(self, rule: str) -> bool:
        return rule in self.manifest.steps

    @property
    def calibration(self) -> str:
        """The file of the rules that make the regions' fits."""
        files = {"fit_chunk": "grid", "track_chunk": "tracking", "start_regions": "emergence"}
        return next(name for rule, name in files.items() if self.needs(rule))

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
        python = ["python" if self.conda_env(wildcards) else sys.executable]
        if self._workflow.remote_exec:
            if self._site["container"]:
                python = wrappers.contained_python(self._site, [self.out, default_cache()])
            python = [*wrappers.after_setup(self._site), *python]
        return shlex.join([*python, "-m", "globalvax.steps"])

    def previous(self, wildcards: Any, threads: int) -> str:
        """The results of the run before this one, if there was one. Nor does this cause a rerun."""
        name = self.manifest.previous
        return str(self.out / "runs" / name / "results.h5") if name else ""

    def mpi_ranks(self, wildcards: Any, threads: int) -> int:
        """Left to itself, a local run has no more ranks than cores, which would busy-wait."""
        return self.ranks if self._workflow.remote_exec or self.manifest.ranks else threads

    def rank_memory(self, rule: str) -> Callable[..., int]:
        """The megabytes that a rank may plan on: two thirds of its request, or of its machine."""

        def megabytes(wildcards: Any, threads: int) -> int:
            whole = memory_mb() // self.mpi_ranks(wildcards, threads)
            if self._workflow.remote_exec and (step := self.manifest.steps.get(rule)):
                whole = requests.memory_request(step.costs[""], self.ranks, Counter(), self._site)
            return whole * 2 // 3

        return megabytes

    def launcher(self, wildcards: Any, threads: int) -> str:
        if (ranks := self.mpi_ranks(wildcards, threads)) == 1:
            return ""
        if self._workflow.remote_exec:
            words = [*wrappers.after_setup(self._site), *shlex.split(self._site["launcher"])]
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

    def serve_packs(self, stack: ExitStack) -> None:
        """Inside a cluster job, let a pack's steps share one start of the engine."""
        is_inside = self._workflow.remote_exec and "SLURM_STEP_ID" in os.environ
        if is_inside and self._site["pack"] and not self._site["container"]:
            # Where SLURM does not bind a job to its cores, Snakemake would use the whole node's.
            cores = int(os.environ.get("SLURM_CPUS_PER_TASK", 0))
            server = serving(wrappers.after_setup(self._site), at_once=cores)
            os.environ.update(stack.enter_context(server))

    def _slurm(self) -> "Slurm | None":
        """The cluster, in the Snakemake that submits to it."""
        if self._cluster is None and self._workflow.non_local_exec:
            if self._configuration:  # The plugin removes it from a controller that is a job itself.
                os.environ["SLURM_CONF"] = self._configuration
            if self._workflow.is_main_process:
                from globalvax.runner.preflight import cluster_of

                self._cluster = cluster_of(self._workflow, self.manifest)
        return self._cluster

    def _limits(self, rule: str) -> dict[str, Any]:
        cluster = self._slurm()
        return cluster.within_limits(rule) if cluster else self._site

    def _endings(self, name: str, attempt: int) -> Counter[str]:
        """How a job's earlier attempts ended. In hindsight, the folder above has the record."""
        jobs = (read_jobs(self.out) or read_jobs(self.out.parent)).values() if attempt > 1 else ()
        return Counter(job.ending for job in jobs if job.name == name)

    def resources(self, rule: str, ranks: int = 1) -> dict[str, Any]:
        pack = self.pack(rule)

        def asked(request: Callable[..., int]) -> Callable[..., int]:
            def resource(wildcards: Any, attempt: int, rulename: str) -> int:
                step, own = self.manifest.steps.get(rule), "_".join(wildcards)
                name = pack(wildcards) if pack else f"{rulename}/{own}".rstrip("/")
                cost = step.costs[_job(wildcards)] if step else Cost(0, 0)
                return request(cost, ranks, self._endings(name, attempt), self._limits(rule))

            return resource

        found: dict[str, Any] = requests.as_resources(requests.sbatch_options(self._site, rule))
        # Snakemake adds up a group's times, so the rule `pack` asks for the whole of it.
        found |= {"runtime": 0 if pack else asked(requests.time_request)}
        if ranks == 1:  # The SLURM plugin refuses an MPI job of one task.
            return found | {"mem_mb": asked(requests.memory_request)}
        return found | {
            "mpi": "srun",
            "tasks": ranks,
            "nodes": lambda wildcards: requests.node_request(ranks, self._limits(rule)),
            "cpus_per_task": 1,
            "mem_mb_per_cpu": asked(requests.memory_request),
        }

    def pack_resources(self) -> dict[str, Any]:
        """Those of the rule `pack`, whose options must be the same as its members'."""

        def minutes(wildcards: Any, attempt: int) -> int:
            name, cost = wildcards.pack, Cost(self.manifest.pack_seconds[wildcards.pack], 0)
            limits = self._limits(name.rpartition("-")[0])
            return requests.time_request(cost, 1, self._endings(name, attempt), limits)

        def option(name: str) -> Callable[[Any], str | None]:
            return lambda wildcards: by_rule[wildcards.pack.rpartition("-")[0]].get(name)

        options = (requests.sbatch_options(self._site, rule) for rule in PACKED_RULES)
        by_rule = dict(zip(PACKED_RULES, map(requests.as_resources, options), strict=True))
        names = {name for own in by_rule.values() for name in own}
        return {"runtime": minutes, "mem_mb": 1} | {name: option(name) for name in names}

    def check_site(self, log: str) -> None:
        from globalvax.runner.preflight import before_first_job

        before_first_job(self._workflow, self._slurm(), self.manifest, self.out, self.ranks, log)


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
    study, stack = PreparedStudy(workflow, Path(os.environ[variable]), is_main), ExitStack()
    atexit.register(stack.close)
    study.serve_packs(stack)
    return study
