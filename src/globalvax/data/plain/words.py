"""Work out what a header counts from its words, or what a column holds from its HXL tag."""

import re

from globalvax.data.reading.layouts import key_of

KIND_WORDS = {
    "cumulative": "total totale totali tot cumulative cumul cum acumulado acumulados cumulato",
    "daily": "new daily nuovi novos nuevos nouveaux neue",
    "weekly": "weekly wk",
    "monthly": "monthly",
}
_DISEASES = re.compile(
    "measles|rubella|mumps|cholera|mpox|monkeypox|covid|influenza|flu|rsv|dengue|malaria|ebola"
    "|polio|diphtheria|pertussis|meningitis|typhoid|chikungunya|zika|hepatitis|tetanus|varicella"
    "|rougeole|sarampion|sarampo|grippe"
)
# In a header with several of these words, the first series here is the one that it counts.
_SERIES_WORDS = {
    "deaths": {"deaths", "death"},
    "admissions": {"admissions", "hosp"},
    "suspected": {"suspected", "suspect"},
    "probable": {"probable"},
    "cases": {"cases", "case", "confirmed"},
}
_FILLERS = {"number", "of", "num", "count", "reported", "lab", "laboratory", "idsr", "inc"}
_KNOWN = _FILLERS.union(*_SERIES_WORDS.values(), *map(str.split, KIND_WORDS.values()))
# Each field's hashtags, with the attributes that it needs. The first that fits a tag is taken.
_TAGS = {
    "start": "date+start",
    "year": "date+year",
    "month": "date+month",
    "week": "date+week date+epiweek",
    "date": "date",
    "code": "country+code",
    "country": "country",
    "province_code": "adm1+code",
    "province": "adm1",
    "district_code": "adm2+code",
    "district": "adm2",
    "place_code": "loc+code",
    "region": "loc",
    "indicator": "indicator+name",
    "value": "indicator+value indicator+num",
    "deaths": "affected+killed affected+dead affected+deaths",
    "suspected": "affected+suspected",
    "probable": "affected+probable",
    "cases": "affected+infected affected+cases affected+confirmed",
}
_COUNT_ATTRIBUTES = _KNOWN | {"affected", "infected", "killed", "dead"}


def words_of(text: str) -> list[str]:
    """Split a text like `casosAcumulado` or `covid19_deaths.csv` into lower-case words."""
    return [
        key_of(word) for word in re.findall(r"[^\W\d_]+", re.sub("([a-z])([A-Z])", r"\1 \2", text))
    ]


def disease_in(text: str) -> str:
    """Return the first disease that a text names, or ""."""
    return next(filter(_DISEASES.fullmatch, words_of(text)), "")


def is_sum_of_classes(title: str) -> bool:
    """Return whether a header like `measles_total` sums classes of cases, and not days."""
    return {*words_of(title)} == {disease_in(title), "total"}


def series_by_words(title: str) -> str:
    """Return the series of a header like `Number of new measles cases`, or "".

    Every word must be known and there may be no number, so that `cases per 1000`, `active cases`
    and `cases under 5` are not taken for all cases.
    """
    words = {*words_of(title)} - {disease_in(title)}
    if not words <= _KNOWN or re.search(r"\d", re.sub("(?i)covid.?19", "", title)):
        return ""
    if "hosp" in words and "inc" not in words:  # Without it, these may be the people in hospital.
        return ""
    found = (series for series, names in _SERIES_WORDS.items() if words & names)
    return next(found, "cases" if is_sum_of_classes(title) else "")


def field_by_tag(title: str) -> str:
    """Return the field of a header that ends in an HXL tag, such as `#adm1+name`, or ""."""
    if not (tag := re.search(r"#(\w+(?: *\+\w+)*)$", title.lower())):
        return ""
    hashtag, *attributes = re.findall(r"\w+", tag[1])
    if hashtag == "affected" and not {*attributes} <= _COUNT_ATTRIBUTES:
        return ""  # The recovered, or one sex or age.
    for field, tags in _TAGS.items():
        for own, *needed in (one.split("+") for one in tags.split()):
            if own == hashtag and {*needed} <= {*attributes}:
                return field
    return ""
