"""Compute `hindsight.csv`, the retrospective evaluation of policies.

Each policy is compared with `foresight`, the benchmark of perfect information, and with the best of
the simple allocation rules.
"""

import numpy as np

from globalvax.model.arrays import Floats
from globalvax.report.tables.labels import label
from globalvax.report.tables.summary import Row, standard_error, with_interval
from globalvax.store.results import StoredResults

ALL_DATES = "all"
# If the best rule is within this share of foresight, `gap_closed` would be noise, so it is NaN.
_MIN_GAP = 0.01


def _share(part: float, whole: float, minimum: float = 0) -> float:
    """Return `part / whole`, or NaN unless `whole` is positive and above `minimum`."""
    return part / whole if whole > max(0, minimum) else np.nan


def _rows(date: str, names: list[str], averted: Floats, rule: Floats, interval: float) -> list[Row]:
    """Return a row for each scenario on one date.

    `averted` holds deaths averted by scenario and replicate, and `rule` holds those of the best
    simple rule by replicate. In terms of their means, `share_of_foresight` is scenario / foresight,
    and `gap_closed` is (scenario - rule) / (foresight - rule).
    """
    foresight = averted[names.index("foresight")].mean()
    return [
        {"date": date, "scenario": name, "label": label(name)}
        | with_interval("averted_true_deaths", own, interval)
        | {
            "standard_error": standard_error(own),
            "share_of_foresight": _share(own.mean(), foresight),
            "gap_closed": _share(
                own.mean() - rule.mean(), foresight - rule.mean(), _MIN_GAP * foresight
            ),
        }
        for name, own in zip(names, averted, strict=True)
    ]


def _in_cases(cases: dict[str, Floats], dates: list[int], scenario: int, foresight: int) -> Row:
    """Return a scenario's columns of reported cases, summed over `dates`."""
    averted, reached = (
        cases["averted_cases"][dates].mean(axis=-1).sum(axis=0),
        cases["reached_cases"],
    )
    return {
        "averted_cases": averted[scenario],
        "share_of_foresight_cases": _share(averted[scenario], averted[foresight]),
        "expected_cases": cases["expected_cases"][dates, scenario].sum(),
        "share_reached": _share(
            reached[dates, scenario].sum(), cases["reachable_cases"][dates].sum()
        ),
    }


def hindsight_table(results: StoredResults) -> list[Row]:
    """Return a row for each date and scenario, with each date's best scenario first.

    The last rows, dated `all`, sum over the dates. Their simple rule is whichever was best on each
    date.
    """
    names, dates = results.read("judged/scenario").tolist(), results.read("judged/date")
    averted = results.read("judged/averted_true_deaths")
    years = results.read("judged/averted_life_years_lost").mean(axis=-1)
    courses = results.read("judged/extra_courses")
    best = np.where(results.read("judged/is_simple_rule"), averted.mean(axis=-1), -np.inf).argmax(1)
    rules, table = averted[np.arange(len(dates)), best], []
    # The first release's files have no cases, and the second's have no expected deaths.
    stored = (name for name in results.names("judged") if name.endswith("_cases"))
    cases = {name: results.read(f"judged/{name}") for name in stored}
    later = {
        name: results.read(f"judged/{name}")
        for name in ("expected_true_deaths", "taken_courses")
        if f"judged/{name}" in results
    }
    periods = {str(date): [row] for row, date in enumerate(dates)}
    for date, rows in (periods | {ALL_DATES: [*range(len(dates))]}).items():
        found = _rows(date, names, averted[rows].sum(0), rules[rows].sum(0), results.interval)
        for number, row in enumerate(found):
            row |= {
                "averted_life_years_lost": years[rows, number].sum(),
                "extra_courses": courses[rows, number].sum(),
                "best_simple_rule": " ".join(dict.fromkeys(names[best[one]] for one in rows)),
                "data": results.data_kind,
            }
            row |= _in_cases(cases, rows, number, names.index("foresight")) if cases else {}
            row |= {name: values[rows, number].sum() for name, values in later.items()}
        table += sorted(found, key=lambda row: -row["averted_true_deaths"])
    return table
