"""`globalvax run`."""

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
    snakemake: Annotated[list[str] | None, typer.Option(hidden=True)] = None,
) -> None:
    """Calibrate, plan and project. Arguments after `--` go to Snakemake."""
    from globalvax.config import load_settings
    from globalvax.pipeline import controller
    from globalvax.pipeline.locking import lock_folder
    from globalvax.pipeline.prepare import out_folder, prepare
    from globalvax.report.terminal import print_summary
    from globalvax.store.results import StoredResults

    places = {key: value for key, value in {"snapshot": snapshot, "out": out}.items() if value}
    settings = load_settings([settings_file], assignments or [], places)
    profile_folder, folder, screen = (
        controller.find_profile(profile),
        out_folder(settings),
        console(),
    )
    with lock_folder(folder) as lock:
        sheet = prepare(settings)
        screen.print(f"{len(sheet.pending)} of {len(sheet.jobs)} jobs to run in {folder}")
        if sheet.pending or snakemake:
            controller.run_snakemake(sheet, profile_folder, cores, snakemake or [], lock, screen)
    if (folder / sheet.target).exists() and not controller.only_asks(snakemake or []):
        print_summary(StoredResults(folder / "results.h5"), screen)
        screen.print(f"Results are in {folder}")
