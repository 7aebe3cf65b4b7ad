"""`allocation.csv`: what each country gets each week, and what that averts."""

from collections.abc import Iterator

import numpy as np

from globalvax.arrays import Floats
from globalvax.report.tables.grouping import Grouping
from globalvax.report.tables.summary import Row, supplied_days, with_interval
from globalvax.store.results import StoredResults


def doses_per_course(results: StoredResults) -> float:
    """Without a product of several doses, a course is the papers': two reported doses."""
    products = results.config["vaccination"]["products"]
    doses = sum(product["share"] * product["doses"] for product in products)
    return float(doses) if any(product["doses"] > 1 for product in products) else 2.0


def allocation_rows(results: StoredResults) -> Iterator[Row]:
    countries, dates = Grouping(results, "country"), results.read("plan/date")
    starts, interval = np.arange(0, len(dates), 7), results.interval
    population, doses = countries.population[:, None], doses_per_course(results)

    def weekly(name: str, *scenario: int) -> Floats:
        by_region = np.add.reduceat(results.read(name, scenario), starts, axis=-1)
        return countries.total(by_region, axis=-2)

    own = weekly("plan/own_courses")
    before = countries.total(results.read("regions/vaccinated"))[:, None]
    baseline = {outcome: weekly(f"projection/{outcome}", 0) for outcome in results.outcomes}
    for number, scenario in enumerate(results.scenarios):
        extra = weekly("plan/extra_courses", number)
        given = weekly("projection/courses", number).mean(axis=0)
        columns = {
            "courses": extra,
            "doses": extra * doses,
            "own_courses": own,
            "not_given": np.maximum(0, own + extra - given),
            "coverage": np.minimum(1, (before + given.cumsum(axis=1)) / population),
        }
        for outcome in results.outcomes:
            averted = baseline[outcome] - weekly(f"projection/{outcome}", number)
            columns |= with_interval(f"averted_{outcome}", averted, interval)
        for name in ("marginal_deaths", "marginal_objective"):
            columns[name] = np.full(own.shape, np.nan)
            if f"plan/{name}" in results:  # By week of supply, which may start after a lead time.
                worth = countries.mean(results.read(f"plan/{name}", number), axis=-2)
                columns[name][:, supplied_days(results).start // 7 :][:, : worth.shape[1]] = worth
        if "plan/extra_boosters" in results:
            columns["boosters"] = weekly("plan/extra_boosters", number)
        cells = np.stack([*columns.values()], axis=-1).tolist()
        for row, week in np.ndindex(own.shape):
            place = {"scenario": scenario, "country": countries.names[row], "week": week + 1}
            values = dict(zip(columns, cells[row][week], strict=True))
            yield place | {"week_start": dates[starts[week]]} | values | {"data": results.data_kind}
