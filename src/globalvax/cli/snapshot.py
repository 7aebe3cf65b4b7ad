"""`globalvax snapshot`."""

from pathlib import Path
from typing import Annotated

import typer

from globalvax.cli.options import console

app = typer.Typer(no_args_is_help=True, help="Work with a folder of data files.")


@app.command()
def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the cleaned cumulative series.")
    ] = None,
) -> None:
    """Read and clean a snapshot, and list every change made to it."""
    from globalvax import data
    from globalvax.store.atomic import write_atomically

    snapshot, screen = data.clean(data.read_reports(folder, data.builtin_regions())), console()
    for change in snapshot.changes:
        screen.print(f"{change.region} {change.date} {change.series}: {change.detail}")
    for line in (*snapshot.notes, *(f"{what}: {file}" for what, file in snapshot.sources.items())):
        screen.print(line)
    screen.print(
        f"{len(snapshot.regions)} regions, {snapshot.dates[0]} to {snapshot.dates[-1]}, "
        f"{len(snapshot.changes)} changes"
    )
    if csv:
        lines = ["region,date,cases,deaths,courses"]
        for row, region in enumerate(snapshot.regions.ids):
            series = snapshot.cases[row], snapshot.deaths[row], snapshot.courses[row]
            for date, *values in zip(snapshot.dates, *series, strict=True):
                lines.append(",".join((region, str(date), *(f"{value:.15g}" for value in values))))
        write_atomically(csv, "\n".join([*lines, ""]).encode())
