"""`report.html`: one file that works offline."""

import importlib.util
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from globalvax.report import quality
from globalvax.report.backtest_text import headline_scores
from globalvax.report.comparison import flat_settings
from globalvax.report.findings import COLOURS, COVERAGE_BANDS, Findings
from globalvax.report.terminal import short
from globalvax.report.world_map import map_shapes
from globalvax.store.atomic import write_atomically
from globalvax.store.results import StoredResults
from globalvax.store.schema import RESULTS

_PAGE = Path(__file__).with_name("page")
_LISTED = 10


def plain(value: Any, digits: int = 9) -> Any:
    """For JSON, with so many significant digits, and null for NaN."""
    if isinstance(value, dict):
        return {key: plain(item, digits) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), digits)
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if value - value == 0 else None
    return value


def render(template: str, path: Path, **values: Any) -> None:
    """Everything from a user's files is escaped, in the page and in its data."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PAGE), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pages.filters |= {"short": short, "whole": "{:,.0f}".format, "percent": "{:.0%}".format}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    # Plotly's Python side is slow to import, and only its script is needed.
    plotly = importlib.util.find_spec("plotly")
    library = Path(str(plotly and plotly.origin)).with_name("package_data") / "plotly.min.js"
    page = pages.get_template(template).render(
        plotly=library.read_text("utf-8"), colours=COLOURS, **values
    )
    write_atomically(path, page.encode())


def provenance(results: StoredResults) -> dict[str, Any]:
    settings = [
        (key, value) for key, value in flat_settings(results.config) if value not in (None, "", [])
    ]
    return {"facts": results.attributes, "synthetic": results.synthetic, "settings": settings}


def _worst_fits(results: StoredResults) -> tuple[str, list[tuple[str, float]]]:
    name = "weekly_error" if "calibration/weekly_error" in results else "mape_period2"
    errors, names = np.nan_to_num(results.read(f"calibration/{name}")), results.read("regions/name")
    worst = [(str(names[row]), errors[row]) for row in np.argsort(-errors)[:_LISTED]]
    return RESULTS["calibration"][name].meaning.removeprefix("Tracking: "), worst


def _changes(results: StoredResults) -> dict[str, Any]:
    columns = {name: results.read(f"changes/{name}").tolist() for name in RESULTS["changes"]}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    notable = [
        row
        for row in rows
        if row["rule"] in ("backlog", "falling total", "no reports", "impossible")
    ]
    notable.sort(key=lambda row: -abs(row["amount"]))
    return {"counts": Counter(columns["rule"]).most_common(), "notable": notable[:300]}


def _page_data(found: Findings) -> dict[str, Any]:
    results = found.results
    ids, names = results.regions, results.read("regions/name").tolist()
    name_of = dict(zip(ids, names, strict=True))
    repeated = Counter(names)
    return {
        "scenarios": results.scenarios,
        "interval": f"{found.interval:.0%}",
        "ids": ids,
        "names": [
            name if repeated[name] == 1 else f"{name} ({one})" for one, name in name_of.items()
        ],
        "population": plain(results.read("regions/population")),
        "countries": [name_of.get(country, country) for country in found.countries.names],
        "ranked": plain(found.ranked),
        "equity": plain(found.equity),
        "regions": plain(found.by_place()),
        "byCountry": plain(found.by_place(found.countries)),
        "bands": COVERAGE_BANDS,
        "incomes": plain(list(found.coverage_bands().items())),
        "validation": plain(found.validation(), 4),
        "validationDays": len(results.read("validation/date")),
        "series": plain(found.weekly_series(), 5),
    }


def write_report(found: Findings, backtest: StoredResults | None, path: Path) -> None:
    results, ranked = found.results, found.ranked
    best = ranked[0] if ranked else None
    rivals = [row["scenario"] for row in ranked[1:2]] + [row["comparator"] for row in ranked[:1]]
    render(
        "report.html",
        path,
        **provenance(results),
        config=results.config,
        data=_page_data(found),
        dates=results.read("projection/date")[[0, -1]],
        rows=found.rows,
        equity=[row for row in found.equity if row["source"] == "projection"],
        best=best,
        leads=[found.lead(ranked[0]["scenario"], name) for name in dict.fromkeys(rivals) if name],
        reported=quality.against_reported(results),
        validation=quality.validation_quality(results),
        worst=_worst_fits(results),
        scores=headline_scores(backtest) if backtest else [],
        changes=_changes(results),
        map=map_shapes(results),
    )
