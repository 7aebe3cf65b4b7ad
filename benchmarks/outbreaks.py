"""Time one simulator in a process of its own, which is ended when its time is up."""

import contextlib
import multiprocessing
import os
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

from benchmarks.peak import Peak
from benchmarks.simulators import ENGINE, SIMULATORS
from benchmarks.table import Row

_WARM_UP_AGENTS = 2000
_ENGINE_SEEDS, _PEER_SEEDS = 17, 3


@dataclass(frozen=True)
class Run:
    seconds: float
    infections: int
    peak_bytes: float


def _serve(package: str, outbreak: str, agents: int, seeds: range, results: Connection) -> None:
    simulate, transmission = SIMULATORS[package]
    with (
        Path(os.devnull).open("w") as nowhere,  # For banners and progress bars.
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        simulate(_WARM_UP_AGENTS, transmission[outbreak], 0)
        peak = Peak()
        results.send(None)
        for seed in seeds:
            began = time.process_time()
            infections = simulate(agents, transmission[outbreak], seed)
            results.send(Run(time.process_time() - began, infections, peak.bytes()))


def time_runs(package: str, outbreak: str, agents: int, seeds: range, cap: float) -> list[Run]:
    """The runs that finish within `cap` seconds in all. None starts that is unlikely to."""
    context = multiprocessing.get_context("spawn")
    results, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(package, outbreak, agents, seeds, sender))
    process.start()
    sender.close()
    runs: list[Run] = []
    try:
        results.recv()
        deadline = time.monotonic() + cap
        for _ in seeds:
            left = deadline - time.monotonic()
            if (runs and runs[-1].seconds > left) or not results.poll(left):
                break
            runs.append(results.recv())
    except EOFError:
        raise SystemExit(f"error: {package} failed with {agents:,} agents; see above.") from None
    finally:
        process.kill()
        process.join()
    return runs


def _median_seconds(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def _row(name: str, runs: list[Run], agents: int, ratio: str) -> Row:
    return Row(
        name,
        _median_seconds(runs),
        statistics.median(run.infections for run in runs),
        runs[0].peak_bytes / agents,
        ratio,
    )


def compare(outbreak: str, agents: int, cap: float) -> Iterator[Row]:
    """The engine is timed again before each peer, since a shared machine's speed drifts."""
    ours: list[Run] = []
    theirs = {}
    for package in [name for name in SIMULATORS if name != ENGINE]:
        seeds = range(len(ours) + 1, len(ours) + 1 + _ENGINE_SEEDS)
        ours += time_runs(ENGINE, outbreak, agents, seeds, 600)
        theirs[package] = time_runs(package, outbreak, agents, range(1, _PEER_SEEDS + 1), cap)
    own_seconds = _median_seconds(ours)
    yield _row(ENGINE, ours, agents, "1")
    for package, runs in theirs.items():
        name = f"{package} {version(package)}"
        if runs:
            yield _row(name, runs, agents, f"{_median_seconds(runs) / own_seconds:,.0f}")
        else:
            yield Row(f"{name}, stopped", cap, ratio=f"over {cap / own_seconds:,.0f}")


def beyond_the_cache(agents: int) -> Iterator[Row]:
    yield _row(ENGINE, time_runs(ENGINE, "large", agents, range(1, 2), 600), agents, "")
