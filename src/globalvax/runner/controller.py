"""Run Snakemake on a prepared output folder, and watch over it."""

import contextlib
import ctypes
import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import IO

import psutil
from rich.console import Console

from globalvax.bundled import PROFILES, SNAKEFILE
from globalvax.config import Settings
from globalvax.errors import InputError
from globalvax.prepare.workflow import prepare_folder
from globalvax.runner import paths
from globalvax.runner.failures import explain_failure
from globalvax.runner.progress import Display
from globalvax.runner.rules import OUT_VARIABLE
from globalvax.runner.site import slurm
from globalvax.runner.site.machine import memory_mb
from globalvax.steps._fork_server import serving
from globalvax.store.manifest import Manifest

# With one of these Snakemake only answers a question, and its answer is what the user wants.
_QUESTIONS = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--summary"}
_QUESTIONS |= {"-S", "--list", "--list-rules", "-l", "--lint", "--help", "-h", "-np", "-nq"}
_QUESTIONS |= {"--report", "--detailed-summary", "-D", "--list-changes", "--lc"}
_PR_SET_PDEATHSIG = 1


class RunFailedError(InputError):
    """A job failed. The message gives the cause and the log."""


def find_profile(name: str) -> Path:
    folder = PROFILES / name if name in ("local", "slurm") else Path(name).expanduser().absolute()
    if not any(folder.glob("config*.yaml")):
        raise InputError(
            f"--profile {name}: no config.yaml there. Give local, slurm, or a profile's folder."
        )
    return folder


def only_asks(arguments: Sequence[str]) -> bool:
    return not _QUESTIONS.isdisjoint(word.partition("=")[0] for word in arguments)


def _wait(process: subprocess.Popen[bytes], display: Display) -> None:
    with display.bar:
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)
            display.update()
            if process.returncode is not None:
                return


def _interrupt(_signal: int, _frame: object) -> None:
    raise KeyboardInterrupt


def _stop_with_parent() -> None:
    """Have Linux interrupt Snakemake if this process is killed, so that it cancels its jobs."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell's `&` leaves it ignored.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGINT)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Snakemake cancels its cluster jobs when interrupted, but would wait for its local ones."""
    with contextlib.suppress(psutil.NoSuchProcess):
        local_jobs = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        for job in local_jobs:
            with contextlib.suppress(psutil.NoSuchProcess):
                job.terminate()
    process.wait()


def _profile_keys(profile: Path) -> set[str]:
    texts = (path.read_text() for path in profile.glob("config*.yaml"))
    return {key for text in texts for key in re.findall(r"^([\w-]+):", text, re.MULTILINE)}


def _options(manifest: Manifest, profile: Path, cores: int | None) -> list[str]:
    """Snakemake's options that depend on the study or the machine."""
    site, jobs = manifest.cluster, sum(len(step.costs) for step in manifest.steps.values())
    # Each finished job adds a round of scheduling to every such timespan, so many need a long one.
    seconds, keys = min(10, 1 + jobs // 80), _profile_keys(profile)
    usual, needed = {"max-jobs-per-timespan": f"{100 * seconds}/{seconds}s"}, {}
    if "executor" not in keys:
        usual["resources"] = f"mem_mb={memory_mb()}"  # No more jobs at once than fit in memory.
        # Or, after each job, Snakemake would look at the input files of all that wait.
        usual["scheduler-subsample"] = str((cores or os.cpu_count() or 1) + 8)
    else:
        if site["pack"]:  # On a cluster these limit each job, and so what a pack runs at once.
            usual["resources"] = f"mem_mb={site['node_memory_mb']}"
            cores = cores or site["node_cores"]
        cluster = slurm.connect(site)
        if isinstance(cluster, slurm.Slurm) and len(cluster.status_commands) == 1:
            needed["slurm-status-command"] = cluster.status_commands[0]
    chosen = {key: value for key, value in usual.items() if key not in keys} | needed
    chosen |= {"cores": str(cores)} if cores else {}
    return [word for key, value in chosen.items() for word in (f"--{key}", value)]


def prepare(settings: Settings, profile: Path) -> tuple[Manifest, Path, Path]:
    """Returns the manifest, Snakemake's working directory, and the output folder seen from it."""
    out = workdir = settings.out_folder
    if "executor" in _profile_keys(profile):
        workdir = paths.plain_workdir(out, settings.cache_folder)
    seen = Path() if workdir == out else paths.as_seen_from(workdir, out.resolve())
    return prepare_folder(settings), workdir, seen


def run_snakemake(
    settings: Settings,
    profile: Path,
    cores: int | None,
    arguments: Sequence[str],
    lock: IO[str],
    console: Console,
) -> None:
    """Prepare the output folder, whose `lock` the caller holds, and bring it up to date."""
    (manifest, workdir, seen), out = prepare(settings, profile), settings.out_folder
    command = [sys.executable, "-m", "snakemake", *_options(manifest, profile, cores)]
    command += ["--profile", str(profile), "--snakefile", str(SNAKEFILE), *arguments]
    environment = os.environ | {OUT_VARIABLE: str(seen)}
    if only_asks(arguments):
        if subprocess.run(command, cwd=workdir, env=environment, check=False).returncode:
            raise RunFailedError("Snakemake refused those arguments; see its message above.")
        return
    log = out / "logs" / f"snakemake-{datetime.now():%Y-%m-%dT%H%M%S}-{os.getpid()}.log"
    log.parent.mkdir(exist_ok=True)
    display = Display(manifest, out, log, console)
    is_local = sys.platform == "linux" and "executor" not in _profile_keys(profile)
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving()) if is_local and not arguments else {}
        status = _follow(command, workdir, environment | server, lock, log, display, console)
    if status:
        raise RunFailedError(explain_failure(out, log))


def _follow(
    command: list[str],
    workdir: Path,
    environment: dict[str, str],
    lock: IO[str],
    log: Path,
    display: Display,
    console: Console,
) -> int:
    """Run Snakemake to its end, and return its exit status."""
    with log.open("wb") as file:
        process = subprocess.Popen(
            command,
            cwd=workdir,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            pass_fds=[lock.fileno()],
            preexec_fn=_stop_with_parent,
        )
    previous = signal.signal(signal.SIGTERM, _interrupt)
    try:
        _wait(process, display)
    except KeyboardInterrupt:
        console.print("Stopping. Finished work is kept, and the same command carries on from it.")
        _stop(process)
        raise
    finally:
        signal.signal(signal.SIGTERM, previous)
    return process.returncode


def detach(out: Path, arguments: Sequence[str]) -> tuple[int, Path]:
    """Start `globalvax ARGUMENTS` where a logout does not reach it. Returns its id and its log."""
    log = out / "logs" / "controller.log"
    log.parent.mkdir(exist_ok=True)
    with log.open("ab") as file:
        process = subprocess.Popen(
            [sys.executable, "-m", "globalvax", *arguments],
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    return process.pid, log
