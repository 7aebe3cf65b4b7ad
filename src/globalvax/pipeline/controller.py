"""Run Snakemake on a prepared job sheet, and watch over it."""

import contextlib
import ctypes
import os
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
from globalvax.errors import InputError
from globalvax.pipeline import start_snakemake
from globalvax.pipeline.failures import explain_failure
from globalvax.pipeline.prepare import SHEET_FILE
from globalvax.pipeline.progress import Display
from globalvax.pipeline.sheet import SHEET_VARIABLE, Sheet
from globalvax.site.machine import memory_mb

# With one of these Snakemake only answers a question, and its answer is what the user wants.
_QUESTIONS = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--summary"}
_QUESTIONS |= {"-S", "--list", "--list-rules", "-l", "--lint", "--help", "-h", "-np", "-nq"}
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
    return not _QUESTIONS.isdisjoint(arguments)


def _wait(process: subprocess.Popen[bytes], display: Display) -> None:
    with display.bar:
        while True:
            display.update()
            try:
                process.wait(timeout=1)
                return
            except subprocess.TimeoutExpired:
                continue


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


def _command(profile: Path, cores: int | None) -> list[str]:
    command = [sys.executable, "-m", start_snakemake.__name__, "--snakefile", str(SNAKEFILE)]
    if not any("executor" in path.read_text() for path in profile.glob("config*.yaml")):
        # So that no more jobs run at once than fit in memory.
        command += ["--resources", f"mem_mb={memory_mb()}"]
        # Or, after each job, Snakemake would look at the input files of all that wait.
        command += ["--scheduler-subsample", str((cores or os.cpu_count() or 1) + 8)]
    return [*command, "--profile", str(profile), *(["--cores", str(cores)] if cores else [])]


def run_snakemake(
    sheet: Sheet,
    profile: Path,
    cores: int | None,
    arguments: Sequence[str],
    lock: IO[str],
    console: Console,
) -> None:
    out = Path(sheet.out)
    command = [*_command(profile, cores), *arguments]
    environment = os.environ | {SHEET_VARIABLE: str(out / SHEET_FILE)}
    if only_asks(arguments):
        if subprocess.run(command, cwd=out, env=environment, check=False).returncode:
            raise RunFailedError("Snakemake refused those arguments; see its message above.")
        return
    log = out / "logs" / f"snakemake-{datetime.now():%Y-%m-%dT%H%M%S}-{os.getpid()}.log"
    log.parent.mkdir(exist_ok=True)
    display = Display(sheet, console)
    with log.open("wb") as file:
        process = subprocess.Popen(
            command,
            cwd=out,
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
    # With arguments of its own, Snakemake may have been told to stop early.
    if process.returncode or not (arguments or (out / sheet.target).exists()):
        raise RunFailedError(explain_failure(out, log))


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
