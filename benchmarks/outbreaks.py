"""Time one simulator in a process of its own, which is ended when its time is up."""

import contextlib
import multiprocessing
import os
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

from benchmarks import with_ages
from benchmarks.peak import Peak
from benchmarks.simulators import ENGINE, SIMULATORS
from benchmarks.table import Row

_WARM_UP_AGENTS = 2000
_ENGINE_SEEDS, _PEER_SEEDS = 13, 3
_CASES = {
    size: {package: (simulate, levels[size]) for package, (simulate, levels) in SIMULATORS.items()}
    for size in ("small", "large")
} | {"with ages": with_ages.SIMULATORS}
_AVX2 = {
    "NUMBA_CPU_NAME": "znver3",
    "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt",
}


@dataclass(frozen=True)
class Run:
    seconds: float
    infections: int
    peak_bytes: float


def _serve(
    package: str,
    outbreak: str,
    agents: int,
    seeds: range,
    environment: dict[str, str],
    results: Connection,
) -> None:
    os.environ.update(environment)
    simulate, transmission = _CASES[outbreak][package]
    with (
        Path(os.devnull).open("w") as nowhere,  # For banners and progress bars.
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        simulate(_WARM_UP_AGENTS, transmission, 0)
        peak = Peak()
        results.send(None)
        for seed in seeds:
            began = time.process_time()
            infections = simulate(agents, transmission, seed)
            results.send(Run(time.process_time() - began, infections, peak.bytes()))


def time_runs(
    package: str, outbreak: str, agents: int, seeds: range, cap: float = 600, **environment: str
) -> list[Run]:
    """The runs that finish within `cap` seconds in all. None starts that is unlikely to."""
    context = multiprocessing.get_context("spawn")
    results, sender = context.Pipe(duplex=False)
    arguments = package, outbreak, agents, seeds, environment, sender
    process = context.Process(target=_serve, args=arguments)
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
    for package in [name for name in _CASES[outbreak] if name != ENGINE]:
        seeds = range(len(ours) + 1, len(ours) + 1 + _ENGINE_SEEDS)
        ours += time_runs(ENGINE, outbreak, agents, seeds)
        theirs[package] = time_runs(package, outbreak, agents, range(1, _PEER_SEEDS + 1), cap)
    own_seconds = _median_seconds(ours)
    yield _row(ENGINE, ours, agents, "1")
    for package, runs in theirs.items():
        name = f"{package} {version(package)}"
        if runs:
            yield _row(name, runs, agents, f"{_median_seconds(runs) / own_seconds:,.0f}")
        else:
            yield Row(f"{name}, stopped", cap, ratio=f"over {cap / own_seconds:,.0f}")


def without_avx512(agents: int) -> Iterator[Row]:
    """The same processor, with code that is compiled for it and for Zen 3, taking turns."""
    for outbreak in ("large", "with ages"):
        seeds = range(1, _ENGINE_SEEDS + 1)
        rounds = [
            [time_runs(ENGINE, outbreak, agents, seeds, 600, **target) for target in ({}, _AVX2)]
            for _ in range(3)
        ]
        own, narrow = ([run for runs in each for run in runs] for each in zip(*rounds, strict=True))
        ratio = _median_seconds(narrow) / _median_seconds(own)
        yield _row(f"{outbreak.capitalize()}: this processor", own, agents, "1")
        yield _row(f"{outbreak.capitalize()}: AVX2 only", narrow, agents, f"{ratio:.2f}")


def beyond_the_cache(small: int, large: int) -> Iterator[Row]:
    """The ratio is that of the time for each infection."""
    sizes = {small: range(1, _ENGINE_SEEDS + 1), large: range(1, _PEER_SEEDS + 1)}
    rows = [
        _row(f"{agents:,} agents", time_runs(ENGINE, "large", agents, seeds), agents, "")
        for agents, seeds in sizes.items()
    ]
    costs = [row.seconds / row.infections for row in rows]
    for row, cost in zip(rows, costs, strict=True):
        yield replace(row, ratio=f"{cost / costs[0]:.2f}")
