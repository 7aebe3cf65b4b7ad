"""Settings for reading a snapshot."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator

from globalvax.values import Keyword, Listed, Section


def _known_encoding(name: str) -> str:
    try:
        return name if name == "auto" else codecs.lookup(name).name
    except LookupError:
        raise ValueError(f"{name!r} is no encoding; give one like cp1250 or cp1251") from None


class DataSettings(Section):
    prefer: Annotated[tuple[str, ...], Listed] = ()
    """Files, layouts or publishers to use first, where several cover the same thing."""
    extra_files: Annotated[tuple[str, ...], Listed] = ()
    """Files to read as if they were in the snapshot, such as your own regions."""
    date_order: Annotated[Literal["auto", "day-first", "month-first"], Keyword] = "auto"
    """`day-first` or `month-first`, for files whose dates do not show it."""
    decimal: Annotated[Literal["auto", "point", "comma"], Keyword] = "auto"
    """The decimal mark, `point` or `comma`, for files whose numbers do not show it."""
    counts: Annotated[Literal["auto", "cumulative", "daily", "weekly"], Keyword] = "auto"
    """Whether a plain table is `cumulative`, `daily` or `weekly`, unless its header says."""
    courses: Annotated[Literal["people", "half-doses"], Keyword] = "people"
    """Courses are `people` who completed one, or `half-doses`: the papers' doses over two."""
    territories: bool = True
    """Whether the territories that JHU lists beside a national row are added to it."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] = "auto"
    """Code page of files that are not Unicode. `auto` is Western European, cp1252."""
