"""`globalvax diff`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from globalvax.cli.options import console


def diff(
    old: Annotated[Path, typer.Argument(help="A results.h5, or the folder that holds one.")],
    new: Annotated[Path, typer.Argument(help="The same for the later run.")],
    top: Annotated[int, typer.Option(min=0, help="Regions to show in each list.")] = 5,
    as_json: Annotated[bool, typer.Option("--json", help="Everything, for scripts.")] = False,
) -> None:
    """Tell what changed between two runs: data, fits, outcomes and the ranking of policies."""
    from globalvax.report.comparison import Comparison
    from globalvax.report.comparison_text import print_comparison
    from globalvax.store.results import StoredResults

    found = Comparison(StoredResults(old), StoredResults(new)).as_plain()
    if as_json:
        print(json.dumps(found, indent=1, default=lambda number: number.item()))
    else:
        print_comparison(found, console(), top)
