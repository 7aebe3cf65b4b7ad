"""`globalvax inspect`, `export` and `diff`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from globalvax.cli.options import console

_Stored = Annotated[Path, typer.Argument(metavar="FILE.h5", help="Or a folder with a results.h5.")]
_Json = Annotated[bool, typer.Option("--json", help="Everything, for scripts.")]


def _print_json(found: dict[str, Any]) -> None:
    from globalvax.report.formatting import plain

    print(json.dumps(plain(found), indent=1, default=str))


def inspect(
    file: _Stored,
    region: Annotated[str | None, typer.Option(help="A region's id or name.")] = None,
    scenario: Annotated[str | None, typer.Option(help="A scenario's name.")] = None,
    as_json: _Json = False,
) -> None:
    """Describe any HDF5 file that the workflow writes, or one slice of the results."""
    from globalvax.report.tables import inspection
    from globalvax.report.terminal.inspection import print_inspection

    found = inspection.inspect(file, region, scenario)
    if as_json:
        _print_json(found)
    else:
        print_inspection(found, console())


def export(
    file: _Stored,
    out: Annotated[Path, typer.Option(help="A .csv, .parquet or .xlsx file.")],
    by: Annotated[
        str, typer.Option(help="region, country, income_group, who_region or world.")
    ] = "region",
    totals: Annotated[bool, typer.Option("--totals", help="Sum over the days.")] = False,
    replicates: Annotated[
        bool, typer.Option("--replicates", help="Each one, not their mean.")
    ] = False,
    kind: Annotated[str | None, typer.Option("--format", help="In place of the ending.")] = None,
) -> None:
    """Write the projection as a tidy table."""
    from globalvax.report.files import exporting
    from globalvax.report.results import Results

    kind, by = exporting.format_of(out, kind), by.lower().replace("-", "_")
    table = Results(file).table(
        by + "_group" * (by == "income"), daily=not totals, replicates=replicates
    )
    exporting.write_table(table, out, kind)
    print(f"Wrote {len(table):,} rows to {out}")


def diff(
    old: Annotated[Path, typer.Argument(help="A results.h5, or the folder that holds one.")],
    new: Annotated[Path, typer.Argument(help="The same for the later run.")],
    top: Annotated[int, typer.Option(min=0, help="Regions to show in each list.")] = 5,
    as_json: _Json = False,
) -> None:
    """Tell what changed between two runs: data, fits, outcomes and the ranking of policies."""
    from globalvax.report.tables.comparison import Comparison
    from globalvax.report.terminal.comparison import print_comparison
    from globalvax.store.results import StoredResults

    found = Comparison(StoredResults(old), StoredResults(new)).as_plain()
    if as_json:
        _print_json(found)
    else:
        print_comparison(found, console(), top)
