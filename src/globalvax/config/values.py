"""The types of value that settings hold.

YAML scalars reach the schema as text, and each setting parses the text as its own type. `NO` is
therefore a region's id where a region is expected, and false where a boolean is.
"""

import contextlib
import datetime
import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError


class Section(BaseModel):
    """The base of every section of the settings. It is immutable, and refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_default=True,  # So that 100 and 100.0 give the same task, and the same digest.
        allow_inf_nan=False,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
    )


def _plain_number(value: Any) -> Any:
    """Read 1e6 and 1,000,000 as whole numbers too."""
    if isinstance(value, str):
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", value):
            return value.replace(",", "")
        if re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d{1,2}", value):
            return float(value)
    return value


def _iso_date(value: Any) -> Any:
    """Parse a date in ISO form, or in any other form that can be read in only one way."""
    if isinstance(value, datetime.date):
        return value
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(str(value))
    from globalvax.data.reading.dates import read_date

    readings = set(read_date(str(value))) - {None}
    if len(readings) != 1:
        raise ValueError("write the date as year-month-day, like 2021-06-30")
    return readings.pop()


def _listed(value: Any) -> Any:
    """Read a single value, or text with commas such as `KEN, UGA`, as a list."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return value if isinstance(value, list | tuple | dict) else [value]


def or_word(kind: Any, word: str) -> BeforeValidator:
    """Return a validator that accepts a value of `kind`, or text that matches the regex `word`.

    A plain union would report one error for each alternative, whereas this reports one in all.
    """

    def validate(value: Any) -> Any:
        text = value.strip().lower() if isinstance(value, str) else ""
        if re.fullmatch(word, text):
            return text
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            problem = error.errors()[0]["msg"].removeprefix("Value error, ")
            words = " or ".join(f"`{one}`" for one in word.split("|"))
            other = f", or be {words}" if word.replace("|", "").isalpha() else ""
            raise ValueError(f"{problem}{other} (got {value!r})") from None

    return BeforeValidator(validate)


Whole = Annotated[int, BeforeValidator(_plain_number), Field(ge=0)]
Count = Annotated[int, BeforeValidator(_plain_number), Field(ge=1)]
Amount = Annotated[float, BeforeValidator(_plain_number), Field(ge=0)]
Positive = Annotated[float, BeforeValidator(_plain_number), Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Day = Annotated[datetime.date, BeforeValidator(_iso_date)]
When = Annotated[
    int | datetime.date,
    BeforeValidator(lambda v: int(v) if re.fullmatch(r"\s*\d{1,4}\s*", str(v)) else _iso_date(v)),
]
"""A day, given as a date or as a number of days after the projection's first day."""
Keyword = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Listed = BeforeValidator(_listed)
NotEmpty = Field(min_length=1)
Ids = Annotated[tuple[str, ...], Listed, NotEmpty]
LEAST_AGENTS, _MAX_AGENTS = 10_000, 2**32 - 1
AgentCount = Annotated[Count, Field(ge=LEAST_AGENTS, le=_MAX_AGENTS)]


def days_after(first: datetime.date, when: int | datetime.date) -> int:
    """Return `when` as a number of days after `first`, the projection's first day."""
    return when if isinstance(when, int) else (when - first).days
