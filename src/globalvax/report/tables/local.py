"""What a study inside a country found, as a table and in sentences."""

import numpy as np

from globalvax.arrays import Floats
from globalvax.report.tables.summary import Row, with_interval
from globalvax.store.results import StoredResults

_PEAKS, _FINALS = ("active", "hospital"), ("cumulative", "deaths", "vaccinated", "protected")
HEADLINES = {
    "peak_active": "Peak active",
    "cumulative": "Ever infected",
    "peak_hospital": "Peak in hospital",
    "deaths": "Deaths",
    "fewer_infections": "Fewer infections than with none",
    "more_protected": "More protected than with none",
}


def percent_series(results: StoredResults) -> dict[str, Floats]:
    return {name: 100 * results.read(f"series/{name}") for name in results.names("series")}


def strategy_table(results: StoredResults) -> list[Row]:
    """Percent of the people, and for the differences from `none`, percent of its mean."""
    series, interval = percent_series(results), results.interval
    measures = {f"peak_{name}": series[name].max(axis=-1) for name in _PEAKS if name in series}
    measures |= {name: series[name][..., -1] for name in _FINALS if name in series}
    changes = {
        "cumulative": ("fewer_infections", -1),
        "deaths": ("fewer_deaths", -1),
        "protected": ("more_protected", 1),
    }
    for measure, (name, sign) in changes.items():
        if measure in measures:
            none = measures[measure][:, :1]
            usual = none.mean(axis=-1, keepdims=True)
            measures[name] = (
                sign * 100 * (measures[measure] - none) / np.where(usual > 0, usual, np.nan)
            )
    cases = results.read("series/case").tolist()
    strategies = results.read("series/strategy").tolist()
    rows = []
    for case, strategy in np.ndindex(len(cases), len(strategies)):
        row: Row = {
            "case": cases[case],
            "strategy": strategies[strategy],
            "data": results.data_kind,
        }
        for name, values in measures.items():
            row |= with_interval(name, values[case, strategy], interval)
        rows.append(row)
    return rows


def findings(results: StoredResults, rows: list[Row]) -> list[str]:
    """The answer, in sentences."""
    lines, tried = [], [row for row in rows if row["strategy"] != "none"]
    if results.config["study"] == "trajectories":
        k = results.read("encounters/encounters")
        limit = results.config["trajectories"]["controlled_below"]
        lines.append(
            f"A person has k = {k.mean():.2f} encounters a day "
            f"(standard deviation {k.std():.2f} over {len(k)} repeats)."
        )
        for strategy in dict.fromkeys(row["strategy"] for row in tried):
            enough = [
                row["case"]
                for row in tried
                if row["strategy"] == strategy and row["cumulative"] < 100 * limit
            ]
            lowest = min(enough, key=lambda case: float(case[:-1]), default="no")
            lines.append(
                f"{strategy} holds the attack rate under {limit:.0%} "
                f"at {lowest} coverage{'' if enough else ' tried'}."
            )
        return lines
    for case in dict.fromkeys(row["case"] for row in tried):
        own = [row for row in tried if row["case"] == case]
        for name, what in (("deaths", "deaths"), ("cumulative", "infections")):
            best = own[int(np.argmin([row[name] for row in own]))]
            spread = f"{best[f'{name}_low']:.3g} to {best[f'{name}_high']:.3g}"
            lines.append(
                f"{case}: {best['strategy']} has the fewest {what}, "
                f"{best[name]:.3g}% of the people ({spread})."
            )
    return lines
