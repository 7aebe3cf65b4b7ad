"""`globalvax run`."""

import shlex
import socket
import sys
from typing import Annotated

import typer

from globalvax.cli.options import Assignments, SettingsFile, console


def run(
    settings_file: SettingsFile = "demo",
    snapshot: Annotated[str | None, typer.Option(metavar="DIR", help="Data files.")] = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Where outputs go.")] = None,
    assignments: Assignments = None,
    profile: Annotated[str, typer.Option(help="local, slurm, or a profile's folder.")] = "local",
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use; all by default.")] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Carry on in the background, also after logout.")
    ] = False,
    snakemake: Annotated[list[str] | None, typer.Option(hidden=True)] = None,
) -> None:
    """Calibrate, plan and project. Arguments after `--` go to Snakemake."""
    from globalvax.config import load_settings
    from globalvax.pipeline import controller
    from globalvax.pipeline.folders import claim, out_folder, wait_until_quiet
    from globalvax.pipeline.prepare import prepare
    from globalvax.report.terminal import print_summary
    from globalvax.store.results import StoredResults

    places = {key: value for key, value in {"snapshot": snapshot, "out": out}.items() if value}
    settings = load_settings([settings_file], assignments or [], places)
    profile_folder, folder, screen = (
        controller.find_profile(profile),
        out_folder(settings),
        console(),
    )
    with claim(folder), wait_until_quiet(folder) as lock:
        sheet = prepare(settings)
        screen.print(f"{len(sheet.pending)} of {len(sheet.jobs)} jobs to run in {folder}")
        if (sheet.pending or snakemake) and not detach:
            controller.run_snakemake(sheet, profile_folder, cores, snakemake or [], lock, screen)
    if detach:
        process, log = controller.detach(
            folder, [word for word in sys.argv[1:] if word != "--detach"]
        )
        screen.print(f"Running on {socket.gethostname()} as process {process}.")
        screen.print(f"Follow it: tail -f {shlex.quote(str(log))}\nStop it: kill {process}")
    elif (folder / sheet.target).exists() and not controller.only_asks(snakemake or []):
        print_summary(StoredResults(folder / "results.h5"), screen)
        screen.print(f"Results are in {folder}")
