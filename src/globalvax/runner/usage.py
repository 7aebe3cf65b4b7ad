"""What a study is expected to cost, and what its jobs then used."""

import re
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console

from globalvax.report.terminal.text import plain_table
from globalvax.runner.site.jobs import Job, read_jobs
from globalvax.store.manifest import (
    MANIFEST,
    PACKED_RULES,
    SUBMITTED_RULES,
    Cost,
    Manifest,
    own_rule,
)
from globalvax.store.step_logs import measured_costs

_START_SECONDS = 4.5


def core_hours(seconds: float) -> str:
    hours = seconds / 3600
    return f"{hours:,.0f} core-hours" if hours >= 10 else f"{hours:.2g} core-hours"


def _size(megabytes: float) -> str:
    return f"{megabytes / 1000:,.1f} GB" if megabytes >= 1000 else f"{megabytes:.0f} MB"


def expected_cost(manifest: Manifest, dates: list[Manifest], ranks: int, submits: bool) -> str:
    """Of the whole study. In hindsight, the manifests of its `dates` have the packs."""
    costs = [cost for step in manifest.steps.values() for cost in step.costs.values()]
    seconds, jobs = sum(cost.seconds for cost in costs), f"{len(costs):,} jobs"
    if submits:
        rules = set(SUBMITTED_RULES) - set(PACKED_RULES if manifest.cluster["pack"] else ())
        rules -= {"simulate_grid"} if manifest.grid_is_cached else set()
        count = sum(
            len(one.costs) for rule, one in manifest.steps.items() if own_rule(rule) in rules
        )
        count += sum(len(one.packs) for one in (manifest, *dates))
        seconds, jobs = seconds + count * _START_SECONDS, f"{jobs}, submitted as {count:,}"
    memory = max(
        (one.mb + one.spare_mb) * (ranks if one.shared_mb else 1) + one.shared_mb for one in costs
    )
    return (
        f"The whole study is {jobs}. Expect about {core_hours(seconds)}, {_size(memory)} of memory "
        f"in the largest job, and {_size(sum(cost.disk_mb for cost in costs))} of disk."
    )


def _measured(out: Path, rule: str) -> list[Cost]:
    """Of the jobs that ran since the folder was last prepared."""
    date = "-".join(re.findall(r"\d+", rule.removesuffix(own_rule(rule))))
    return [*measured_costs(out / date, own_rule(rule), (out / MANIFEST).stat().st_mtime).values()]


def _print_table(jobs: list[Job], used: Mapping[str, list[Cost]], console: Console) -> None:
    headers = "rule", "jobs", "longest,\nminutes", "asked", "largest,\nMB a task", "asked"
    table = plain_table(headers, title="Used and asked for")
    for rule in dict.fromkeys(own_rule(job.rule) for job in jobs):
        own = [job.status for job in jobs if own_rule(job.rule) == rule]
        longest, peaks = (
            max(own, key=lambda one: one.seconds),
            [one.mb for one in used.get(rule, [])],
        )
        table.add_row(
            rule,
            f"{len(own):,}",
            f"{longest.seconds / 60:.1f}",
            f"{longest.limit / 60:.0f}",
            f"{max(peaks):,.0f}" if peaks else "",
            f"{max(one.mb for one in own):,.0f}",
        )
    console.print(table)


def print_usage(manifest: Manifest, out: Path, console: Console) -> None:
    used: dict[str, list[Cost]] = {}
    for rule in manifest.steps:
        used.setdefault(own_rule(rule), []).extend(_measured(out, rule))
    if not (steps := [cost for own in used.values() for cost in own]):
        return
    if jobs := [*read_jobs(out).values()]:
        _print_table(jobs, used, console)
        total = sum(job.core_seconds + job.earlier for job in jobs)
        finished = sum(job.core_seconds for job in jobs if job.ending == "COMPLETED")
        rules = {own_rule(job.rule) for job in jobs}
        work = sum(cost.seconds for rule in rules for cost in used.get(rule, []))
        share = max(0, 1 - work / finished) if finished else 0
        console.print(f"SLURM's jobs held {core_hours(total)}; start-up was {share:.0%} of it.\n")
    else:
        seconds, peak = sum(cost.seconds for cost in steps), max(cost.mb for cost in steps)
        console.print(f"The steps took {core_hours(seconds)}, and up to {_size(peak)} a process.\n")
