"""`globalvax doctor`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from globalvax.cli.options import Assignments, SettingsFile, console

if TYPE_CHECKING:
    from globalvax.config import Settings
    from globalvax.runner.site.findings import Finding

_STYLES = {"ok": "green", "warn": "yellow", "fail": "bold red"}


def _findings(settings: "Settings", profile: str | None) -> Iterator["Finding"]:
    from globalvax.runner.site import machine, slurm
    from globalvax.runner.site.findings import Finding

    site, out, cache = settings.cluster, settings.out_folder, settings.cache_folder
    yield machine.check_folder("output", out, "out")
    yield machine.check_folder("cache", cache, "cache")
    cure = "Set cluster.local_launcher to the mpiexec of the MPI that mpi4py uses."
    yield machine.check_world("local MPI", machine.local_launcher(site.local_launcher), cure)
    if profile == "local":
        return
    cluster = slurm.connect(site.model_dump())
    if isinstance(cluster, Finding):
        optional = Finding("ok", "SLURM", f"Not in use, so runs will be local. {cluster.text}")
        yield cluster if profile else optional
        return
    findings = list(slurm.check_before_run(cluster))
    if all(finding.level != "fail" for finding in findings):
        findings.append(slurm.check_request(cluster, [f"--ntasks={site.node_cores}", "--time=1"]))
    yield from findings
    if all(finding.level != "fail" for finding in findings):
        yield slurm.check_launcher(cluster, [*map(machine.nearest_existing, (out, cache))])


def doctor(
    settings_file: SettingsFile = "paper",
    assignments: Assignments = None,
    profile: Annotated[
        str | None, typer.Option(help="local skips SLURM, and slurm requires it.")
    ] = None,
) -> None:
    """Say whether runs will work on this machine or cluster, and what to change."""
    from rich.text import Text

    from globalvax.config import load_settings

    screen, failed = console(), False
    for finding in _findings(load_settings([settings_file], assignments or []), profile):
        level = (f"{finding.level:<5}", _STYLES[finding.level])
        screen.print(Text.assemble(level, f"{finding.topic}: {finding.text}"))
        failed |= finding.level == "fail"
    raise typer.Exit(int(failed))
