"""Layouts of tables of excess deaths and serosurveys, and of unused files that come with them."""

from collections.abc import Sequence
from dataclasses import dataclass

from globalvax.data.options import DataOptions
from globalvax.data.plain.headers import is_count, meaning_of, series_of, told_of
from globalvax.data.reading.layouts import Layout, Match, key_of


@dataclass(frozen=True)
class Evidence(Layout):
    """A layout of excess deaths or serosurveys.

    Its last required column is unique to it, so it offers advice only on tables with that column.
    """

    is_marked: bool = True


@dataclass(frozen=True)
class ExcessByPeriod(Evidence):
    """The layout of excess deaths with a start and an end date in each row.

    A column `total_deaths` here means deaths of all causes. A table that also has cases or doses,
    or whose counts `data.columns` names, is left to the plain reader.
    """

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        match = super().match(header, file, options)
        if match is None:
            return None
        keys, of_this = {*map(key_of, header)}, told_of(file, options)[1]
        is_told = any(is_count(field) and key_of(one) in keys for field, one in of_this.items())
        named = {series_of(meaning_of(title)) for title in header}
        return None if is_told or not named.isdisjoint(("cases", "doses")) else match


_CODE, _COUNTRY = "iso3|iso3c|iso_code|country_code", "country|country_name"
_REGION = "region|region_id|state|province|location|area|jurisdiction"
_PLACE = f"{_REGION}|{_CODE}|{_COUNTRY}"
_PLACES = {"code": _CODE, "country": _COUNTRY, "region": _REGION}
_PERIOD = {
    "start": "start|start_date|sampling_start_date",
    "end": "end|end_date|sampling_end_date",
}

WHO_EXCESS = Evidence(
    "who-excess",
    {
        "code": "iso3",
        "year": "year",
        "month": "month",
        "type": "type",
        "expected": "expected_mean",
        "deaths": "excess_mean",
    },
    {"country": "country", "low": "cumul_excess_low", "high": "cumul_excess_high"},
)
EXCESS = ExcessByPeriod(
    "excess",
    {"place": _PLACE, **_PERIOD, "deaths": "excess_deaths"},
    _PLACES | {"expected": "expected_deaths", "type": "type", "error": "cumulative_standard_error"},
)
MODELLED_EXCESS = Evidence(
    "economist-model",
    {"code": "iso3", "date": "date", "deaths": "cum_excess"},
    {"low": "cum_excess_low95", "high": "cum_excess_high95"},
)
SURVEYS = Evidence(
    "serosurveys",
    {
        "place": _PLACE,
        **_PERIOD,
        "size": "sample_size",
        "share": "seroprevalence|seroprevalence_percent|seroprevalence_pct",
    },
    _PLACES
    | {
        "target": "antibody_target",
        "age": "age_group|age|age_band|age_range|ages",
        "sex": "sex|gender",
        "site": "city|town|district|county|municipality|village|site|locality|admin1|admin2",
    },
)
EXCESS_LAYOUTS = (WHO_EXCESS, EXCESS, MODELLED_EXCESS)
"""Where files overlap and `data.prefer` does not decide, the earliest layout here is used."""


@dataclass(frozen=True)
class _Unused(Layout):
    """A layout that is recognised only to tell the user why its table is not read."""

    def advice(self, rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> None:
        return None


def _unused(holds: str, *headers: str) -> Layout:
    return _Unused(key_of(holds), {one: one for one in headers}, unused=f"it holds {holds}")


LAYOUTS = (
    *EXCESS_LAYOUTS,
    SURVEYS,
    _unused(
        "other estimates than the WHO's final ones by country and month", "year", "excess_mean"
    ),
    _unused("contacts by age", "age", "contact_age"),
    _unused("a life table", "country_code", "sex", "age", "2015-2020"),
    _unused("doses delivered, not doses given", "month", "bilateral", "donations", "covax"),
    _unused("a model's estimates of deaths averted", "group", "averted_excess_fit"),
)
