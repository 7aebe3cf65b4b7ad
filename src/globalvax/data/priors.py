"""Built-in priors for COVID-19's ascertainment and fatality, from `scripts/build_priors.py`."""

import csv
from functools import cache
from math import log
from pathlib import Path

from globalvax.data.geography.regions import Facts
from globalvax.model.observation.evidence import Levels

TABLE = Path(__file__).with_name("priors.csv")
ANYWHERE = "anywhere"
LEVELS = ("cases", "deaths", "fatality")


def group_of(region: Facts) -> str:
    """Return the name of the group of regions whose pooled priors apply to this region.

    Groups follow income, except that US states and Africa's low and lower-middle income countries
    each form their own.
    """
    income = region.income_group.lower()
    if region.country == "USA":
        return "US states"
    if income.startswith("high"):
        return "high income"
    if income.startswith("upper"):
        return "upper middle income"
    if region.who_region.lower().startswith("afr"):
        return "Africa"
    return "lower income" if income.startswith("low") else ANYWHERE


@cache
def _rows() -> dict[str, dict[str, str]]:
    with TABLE.open(encoding="utf-8") as file:
        return {row["place"]: row for row in csv.DictReader(file)}


def _priors(place: str) -> dict[str, tuple[float, float]]:
    """Return the mean and standard deviation of each log level that a region or group has."""
    row = _rows().get(place, {})
    return {
        name: (float(row[name]), float(row[f"{name}_deviation"]))
        for name in LEVELS
        if row.get(name)
    }


def vague_levels(case_share: float, death_share: float) -> Levels:
    """Return wide priors centred on the given ascertainment ratios of cases and deaths.

    They are for pathogens that the built-in table does not describe.
    """
    return Levels((log(case_share), 1.0), (log(death_share), 0.5), (0.0, 0.5))


def levels_of(region: Facts, has_excess: bool, has_surveys: bool, made_up: bool = False) -> Levels:
    """Return a region's priors: its own built-in estimates where allowed, or else its group's.

    A region's own estimate was fitted to excess deaths or serosurveys. It is skipped when the
    snapshot supplies that kind of evidence, which would otherwise count twice.

    Args:
        region: The region.
        has_excess: Whether the snapshot has excess deaths for this region.
        has_surveys: Whether the snapshot has serosurveys for any region. This keeps a survey that
            the user left out from coming back through the built-in table.
        made_up: Whether the data is synthetic, so that only the group's priors apply.
    """
    group, unwanted = group_of(region), {"deaths": has_excess, "fatality": has_surveys}
    own = {} if made_up else _priors(region.id)
    own = {name: prior for name, prior in own.items() if not unwanted[name]}
    survey_error = float(_rows()[group]["survey_error"])
    return Levels(**_priors(group) | own, built_in=bool(own), survey_error=survey_error)
