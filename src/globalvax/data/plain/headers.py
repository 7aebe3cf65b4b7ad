"""Map a table's headers to fields, by their common names or by the setting `data.columns`.

A field is a column's meaning, such as `date`, `province` or `total_cases`. The field of a count is
a series, with an optional prefix that gives its kind: cumulative, daily, weekly or monthly. Where
several columns add up to one series, the later ones have a suffix, as in `cases+1`.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from globalvax.data.geography.regions import is_place
from globalvax.data.options import WHERE, DataOptions
from globalvax.data.plain.words import (
    KIND_WORDS,
    disease_in,
    field_by_tag,
    is_sum_of_classes,
    series_by_words,
    words_of,
)
from globalvax.data.reading.layouts import key_of
from globalvax.data.sources import ADMISSIONS, ALL_SERIES

LEVELS = ("region", "province", "district")
"""The places inside a country, from the largest to the smallest."""
PLACE_FIELDS = ("code", "country", *LEVELS)
CODE_FIELDS = ("place_code", "province_code", "district_code")
TIME_FIELDS = ("date", "start", "week", "month", "year", "day")
GROUP_FIELDS = ("age", "sex", "part")
CLASSES = ("suspected", "probable")
"""The classes of cases that are added to the confirmed ones."""
KINDS = {
    "total_": "cumulative",
    "": "",
    "new_": "daily",
    "weekly_": "weekly",
    "monthly_": "monthly",
}
"""The kind of count that each prefix of a field stands for, as in `total_cases`."""
VALUE = "value"
"""The placeholder series of counts that the `indicator` column or the file's name identifies."""
FACTS = ("place", "series", "counts", "date_order", "weeks")
"""The keys of `data.columns` that state something about a file, and name no column."""

# Headers are compared without case, spaces and punctuation. The first that a table has is taken.
_NAMES = {
    "date": "dateymd yyyymmdd date daterep observationdate submissiondate reportdate reportingdate "
    "datereported reporteddate dateofreport notificationdate weekending weekendingdate weekend "
    "weekenddate enddate targetenddate weekended periodend periodenddate dateend dateto monthend "
    "end to asofdate datetime timestamp yearweek yearweekiso periodid period periodname pe "
    "daterange dateofissue dateconfirmed dateconfirmation dateofconfirmation confirmationdate "
    "dateofnotification dateonset dateofonset onsetdate",
    "start": "weekstart weekstartdate weekstarting weekbeginning weekcommencing weekof startdate "
    "periodstart periodstartdate datestart datefrom monthstart isoweekstartdate mmwrweekstartdate "
    "start from",
    "week": "isoweek mmwrweek epiweek epidemiologicalweek epiwk week weeknumber weekno weeknum wk "
    "reportingweek semanaepidemiologica semana semaine woche",
    "year": "isoyear mmwryear currentmmwryear epiyear year annee ano anio jahr",
    "month": "month yearmonth monthyear reportingmonth mois mes monat",
    "day": "day",
    "code": "isocode iso3 iso3code countryterritorycode countrycode iso2 geoid code",
    "country": "country countryregion countryname countriesandterritories countryterritory nation "
    "admin0 adm0name adm0en admin0name orgunitlevel1",
    "region": "region regionid regionname location locationname entity place area areaname "
    "jurisdiction reportingarea orgunitlevel2 organisationunitname organisationunit orgunit ou",
    "province": "province state provincestate stateprovince provincename statename "
    "stateunionterritory prefecture canton admin1 adm1 adm1name adm1en admin1name admin1nameen "
    "orgunitlevel3",
    "district": "district county municipality city admin2 adm2 adm2name adm2en admin2name "
    "admin2nameen districtname countyname",
    "place_code": "pcode locationid locationcode fips fipscode countyfips statefips "
    "organisationunitid",
    "province_code": "adm1pcode admin1pcode adm1code admin1code",
    "district_code": "adm2pcode admin2pcode adm2code admin2code",
    "disease": "disease pathogen virus diseasename conditionname maladie enfermedad",
    "fatality": "cfr lethality casefatalityratio casefatalityrate",
    "age": "agegroup age ageband agerange agecategory",
    "sex": "sex gender",
    "part": "vaccine",
    "indicator": "indicator status casetype metric measure variable series type target "
    "outcometype dataname dataelement dataelementname dx classification caseclassification "
    "casestatus",
}
_COUNTS = {
    "cases": "cases case confirmed confirmedcases casesconfirmed reportedcases positive positives "
    "positivecases",
    "deaths": "deaths death deceased fatalities confirmeddeaths reporteddeaths",
    "doses": "doses vaccinations dosesadministered dosesadmin administered vaccinedoses",
    "vaccinated": "vaccinated peoplevaccinated personsvaccinated peopleatleastonedose "
    # GOVEX's data dictionary defines "partially vaccinated" as having had at least one dose.
    "peoplepartiallyvaccinated firstdoses firstdose administereddose1recip",
    "fully_vaccinated": "fullyvaccinated peoplefullyvaccinated personsfullyvaccinated courses "
    "seriescompleteyes",
    "boosters": "boosters booster boosterdoses additionaldoses",
    ADMISSIONS: "admissions hospitaladmissions hospadmissions covidadmissions admissionscovid "
    "covidhospitaladmissions admittedtohospital hospitaladmission",
    **{name: f"{name} {name}cases" for name in CLASSES},
    VALUE: "value count number observation countvalue",
}
_KIND_AFFIXES = {
    "total_": "total cumulative tot cum cumul lastavailable",
    "": "",
    "new_": "new daily increase",
    "weekly_": "weekly",
    "monthly_": "monthly",
}
# These words count only with their prefix or suffix. "Hospitalized" alone may mean bed occupancy.
_WHOLE_NAMES = {
    "total_vaccinated": "cumulpartial",
    "total_fully_vaccinated": "cumulfull",
    "total_admissions": "hospitalizedcumulative cumulativehospitalized cumulativehospitalizations "
    "cumulativehospitalisations",
    "new_admissions": "dailynewadmissions dailynewhospitaladmissions newhospitalizations "
    "newhospitalisations hospitalizedincrease",
    "weekly_admissions": "weeklynewadmissions weeklynewhospitaladmissions",
}
_NAMES |= {
    prefix + series: " ".join(
        [
            *(
                name
                for word in words.split()
                for mark in marks.split() or [""]
                for name in (mark + word, word + mark)
            ),
            _WHOLE_NAMES.get(prefix + series, ""),
        ]
    )
    for series, words in _COUNTS.items()
    for prefix, marks in _KIND_AFFIXES.items()
}
_MEANINGS = {
    name: (field, rank)
    for field, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
FIELDS = tuple(_NAMES)
# Words of other languages can mean something else in English, so they only count as places in a
# table that `data.columns` describes. The code comes first, as towns of one name are many.
_FOREIGN_PLACES = {
    "country": "stato pais pays paese",
    "region": "denominazioneregione regione estado uf bundesland ccaa comunidad",
    "province": "denominazioneprovincia provincia provincie departamento departement",
    "district": "codmun municipio cidade comune landkreis gemeente",
    "age": "altersgruppe grupoedad faixaetaria",
    "sex": "sexo sexe sesso geschlecht",
}
_NO_SERIES = re.compile("recover.*|active|excess|tests?|testing|rates?|per|fully|icu|hospital.*")
_START_WORDS = re.compile("start.*|begin.*|commencing|from|inicio|debut|anfang")
_END_WORDS = re.compile("end|ending|ended|to|until|fin|ende")
_UNIT_WORDS = {"week": "week|semana|semaine|woche", "month": "month|^mes$|mois|monat"}
_BY_WORDS = 1_000  # This rank puts a header that is known by its words after all common names.


def split_field(field: str) -> tuple[str, str]:
    """Split a count field into its series and its kind, which is "" if it has no prefix."""
    prefix = next((one for one in KINDS if one and field.startswith(one)), "")
    return field.removeprefix(prefix).partition("+")[0], KINDS[prefix]


def series_of(field: str) -> str:
    return split_field(field)[0]


def is_count(field: str) -> bool:
    return series_of(field) in _COUNTS


def is_admissions(field: str) -> bool:
    return series_of(field) == ADMISSIONS


def is_dated(fields: Mapping[str, int]) -> bool:
    """Return whether a table's rows have a date, a week or a month."""
    return not fields.keys().isdisjoint(("date", "start", "week", "month"))


def is_start(title: str) -> bool:
    """Return whether a header says that its dates are the first days of periods."""
    return any(map(_START_WORDS.fullmatch, words_of(title))) or key_of(title) == "weekof"


def unit_in(title: str) -> str:
    """Return `week` or `month` if a header names one, or else ""."""
    return next((unit for unit, form in _UNIT_WORDS.items() if re.search(form, key_of(title))), "")


def _kind_by_words(title: str) -> str:
    kinds = [kind for kind, words in KIND_WORDS.items() if {*words.split()} & {*words_of(title)}]
    kinds = kinds[1:] if kinds[:1] == ["daily"] and len(kinds) > 1 else kinds  # "New weekly".
    return kinds[0] if len(kinds) == 1 and not is_sum_of_classes(title) else ""


def _is_confirmed(title: str) -> bool:
    return "confirmed" in title.lower()


@lru_cache(maxsize=50_000)
def _meaning(title: str) -> tuple[str, int]:
    """Return a header's field, and its rank among the headers of that field."""
    if found := _MEANINGS.get(key_of(title)):
        return found
    field = field_by_tag(title) or series_by_words(title)
    prefix = {kind: prefix for prefix, kind in KINDS.items()}[_kind_by_words(title)]
    return prefix * (field in _COUNTS) + field, _BY_WORDS + _is_confirmed(title)


def meaning_of(title: str) -> str:
    """Return the field that a header commonly stands for, or "" if it is unknown."""
    return _meaning(title)[0]


def kind_in(title: str) -> str:
    """Return the kind of count that a header's words indicate, or "" if they do not."""
    return _kind_by_words(title) or split_field(meaning_of(title))[1]


def place_and_count(title: str) -> tuple[str, str] | None:
    """Split a header like `OH_cases` or `New deaths (Peru)` into its place and its field."""
    pieces = re.findall(r"[^\s_:()]+", title)
    found = [
        (" ".join(place).strip("- "), field)
        for size in range(len(pieces) - 1, 0, -1)
        for count, place in ((pieces[:size], pieces[size:]), (pieces[-size:], pieces[:-size]))
        if is_count(field := _MEANINGS.get(key_of("".join(count)), ("", 0))[0])
        if series_of(field) != VALUE
    ]
    # `cases_New_York` is not York's new cases.
    return max(found, key=lambda one: is_place(one[0]) * len(one[0]), default=None)


def diseases_in(titles: Sequence[str]) -> list[str]:
    """Return the diseases that the headers of counts name."""
    return [
        *dict.fromkeys(disease_in(t) for t in titles if is_count(meaning_of(t)) and disease_in(t))
    ]


def known_titles(titles: Sequence[str], file: str) -> list[tuple[str, int]]:
    """Return the field and the index of each header that may be read, the preferred ones first.

    Of several diseases, only the one in the file's name may be. Suspected and probable cases may be
    only if no column holds all cases.
    """
    known = sorted((*_meaning(title), at) for at, title in enumerate(titles) if meaning_of(title))
    named = {series_of(field) for field, rank, _ in known if rank < _BY_WORDS}
    others = {*diseases_in(titles)} - {disease_in(file)} if len(diseases_in(titles)) > 1 else set()
    found = [
        (field, at)
        for field, rank, at in known
        if rank < _BY_WORDS
        or (series_of(field) not in named and disease_in(titles[at]) not in others)
    ]
    if any(series_of(field) == "cases" and not _is_confirmed(titles[at]) for field, at in found):
        return [(field, at) for field, at in found if series_of(field) not in CLASSES]
    return found


def series_in_name(file: str) -> str:
    """Return the one series that a name mentions, or "" if there is none or several.

    The sheet's name is tried first, then the file's, then the archive's.
    """
    for name in reversed(re.split("/|, sheet ", file)):
        words = words_of(name)
        found = {series_of(meaning_of(word)) for word in words} & {*ALL_SERIES, ADMISSIONS}
        found -= {"cases"} if "deaths" in found and "cases" not in words else set()
        if any(
            _NO_SERIES.fullmatch(word)
            for word in words
            if word != "hospital" or ADMISSIONS not in words
        ):
            return ""
        if found:
            return found.pop() if len(found) == 1 else ""
    return ""


def told_of(file: str, options: DataOptions) -> tuple[dict[str, str], dict[str, str]]:
    """Return the entries of `data.columns` for all files and for this one, apart from `where`."""
    of_all, of_this = (
        {key: value for key, value in entry.items() if key != WHERE}
        for entry in options.entries_for(file)
    )
    return of_all, of_this


def told_for(file: str, options: DataOptions) -> dict[str, str]:
    """Return the entries of `data.columns` that hold for a file, apart from `where`."""
    of_all, of_this = told_of(file, options)
    return of_all | of_this


def told_titles(titles: Sequence[str], told: Mapping[str, str]) -> dict[str, int]:
    """Return the index of each title that `told` names, by field. `A + B` names two that add up."""
    keys = [*map(key_of, titles)]
    found: dict[str, int] = {}
    for field, title in told.items():
        names = title.split(" + ") if is_count(field) and key_of(title) not in keys else [title]
        if field not in FACTS and {*map(key_of, names)} <= {*keys}:
            found |= {
                f"{field}+{n}" if n else field: keys.index(key_of(t)) for n, t in enumerate(names)
            }
    return found


def settled_by(given: Mapping[str, int]) -> set[str]:
    """Return the fields and series for which no header is looked for, as the user named one."""
    settled = {*map(series_of, given)}
    return settled | {*CLASSES} if "cases" in settled else settled


def other_places(header: Sequence[str], fields: Mapping[str, int]) -> dict[str, int]:
    """Return `fields` plus the columns of places and groups that have non-English headers."""
    keys, found = [*map(key_of, header)], dict(fields)
    for field, names in _FOREIGN_PLACES.items():
        columns = [keys.index(name) for name in names.split() if name in keys]
        levels = LEVELS[LEVELS.index(field) :] if field in LEVELS else [field]
        free = [level for level in levels if level not in found]
        if columns and free and not {*columns} & {*found.values()}:
            found[free[0]] = columns[0]
    return found


def _settle_time(header: Sequence[str], fields: dict[str, int], given: Mapping[str, int]) -> None:
    """Remove the fields of time that do not date the rows, in place."""
    if {"year", "month", "day"} <= fields.keys():
        fields.setdefault("date", fields["day"])
    elif (day := fields.pop("day", None)) is not None and fields.pop("month", None) is None:
        fields.setdefault("date", day)
    if {"date", "start"} <= fields.keys() and not {"date", "start"} <= given.keys():
        title = header[fields["date"]]
        if not any(map(_END_WORDS.fullmatch, words_of(title))) and "end" not in key_of(title):
            del fields["date" if "start" in given else "start"]
    if "date" not in given and given.keys() & {"week", "month"} and "day" not in fields:
        fields.pop("date", None)
    is_by_day = "date" in fields and not unit_in(header[fields["date"]])
    if is_by_day and fields.keys().isdisjoint(("week", "month")):
        fields.pop("year", None)


def _settle_units(keys: Sequence[str], fields: dict[str, int]) -> None:
    """Give DHIS2's and the hubs' headers their meanings, which depend on the others, in place."""
    free = {key: at for at, key in enumerate(keys) if at not in fields.values()}
    if "organisationunitname" in free and "orgunitlevel2" in keys:
        fields.setdefault("district", free["organisationunitname"])
    if "organisationunit" in keys and "data" in free:
        fields.setdefault("indicator", free["data"])
    if "dataname" in keys and "total" in free:
        fields.setdefault(VALUE, free["total"])
    if "locationname" in free and keys[fields.get("region", free["locationname"])] == "location":
        fields["place_code"], fields["region"] = fields["region"], free["locationname"]


def fields_of(header: Sequence[str], told: Mapping[str, str], file: str = "") -> dict[str, int]:
    """Return the column index of each field in a header.

    `told` holds the user's entries from `data.columns`, which take precedence over common names.
    """
    keys, given = [*map(key_of, header)], told_titles(header, told)
    fields, settled = dict(given), settled_by(given)
    for field, column in known_titles(header, file):
        if series_of(field) not in settled and column not in given.values():
            fields.setdefault(field, column)
    for series in _COUNTS:  # A cumulative column is preferred to any other of its series.
        for prefix in [*KINDS][1:] if f"total_{series}" in fields else ():
            fields.pop(prefix + series, None)
    if "fatality" in fields and {*CLASSES}.isdisjoint(map(series_of, fields)):
        del fields["fatality"]
    _settle_time(header, fields, given)
    if "region" not in given:
        _settle_units(keys, fields)
    is_of_country = "code" in given or {"country", "location", "entity"} & {*keys}
    if "code" in fields and keys[fields["code"]] == "code" and not is_of_country:
        del fields["code"]  # Beside `region` or `state`, CAN may be the Canary Islands.
    return other_places(header, fields) if given else fields
