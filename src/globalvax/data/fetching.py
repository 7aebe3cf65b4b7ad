"""Download the public files of a snapshot."""

import json
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import requests
from filelock import FileLock

from globalvax.data.files import RECORD, hash_file
from globalvax.data.options import DataOptions
from globalvax.data.reading.finding import find_tables
from globalvax.data.reading.table import Table
from globalvax.data.reading.unpacking import require_size
from globalvax.data.reports import LAYOUTS
from globalvax.errors import InputError

FORMAT_VERSION = 1
MIRROR_VARIABLE, _GITHUB = "GLOBALVAX_DATA_URL", "https://raw.githubusercontent.com"
_ATTEMPTS, _CONNECT_SECONDS, _PIECE = 3, 5, 1 << 16

Progress = Callable[[str, int, int | None], None]
"""Is told a file's name, its bytes so far, and its size if that is known."""


@dataclass(frozen=True)
class PublicFile:
    path: str
    layout: str
    publisher: str
    licence: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


_JHU = "CSSEGISandData/COVID-19/master/csse_covid_19_data/csse_covid_19_time_series"
_OWID = "owid/covid-19-data/master/public/data/vaccinations"
_COVERAGE = "timriffe/covid_age/2460aed203a37e3c4ad10ebb5bd43b1b1c1d73a8/Data"
_CC, _NYT = "CC BY 4.0", "Non-commercial use, with credit"
PUBLIC_FILES = (
    PublicFile(f"{_JHU}/time_series_covid19_confirmed_global.csv", "jhu-global", "JHU CSSE", _CC),
    PublicFile(f"{_JHU}/time_series_covid19_deaths_global.csv", "jhu-global", "JHU CSSE", _CC),
    PublicFile("nytimes/covid-19-data/master/us-states.csv", "nyt-states", "New York Times", _NYT),
    PublicFile(f"{_OWID}/vaccinations.csv", "owid-vaccinations", "Our World in Data", _CC),
    PublicFile(
        f"{_OWID}/us_state_vaccinations.csv", "owid-us-vaccinations", "Our World in Data", _CC
    ),
    PublicFile(f"{_COVERAGE}/Output_10.csv", "coverage-db", "COVerAGE-DB", _CC),
)


class _TryAgainError(Exception):
    """The server answered, and may do better next time."""


def _pieces(address: str, seconds: float) -> Iterator[tuple[bytes, int | None]]:
    with requests.get(address, stream=True, timeout=(_CONNECT_SECONDS, seconds)) as response:
        if response.status_code != requests.codes.ok:
            passing = response.status_code in (408, 429) or response.status_code >= 500
            problem = f"the server answered {response.status_code} {response.reason}"
            raise _TryAgainError(problem) if passing else InputError(problem)
        length = response.headers.get("Content-Length", "")
        size = (
            int(length) if length.isdigit() and "Content-Encoding" not in response.headers else None
        )
        try:
            for piece in response.iter_content(_PIECE):
                yield piece, size
        except requests.RequestException:
            raise _TryAgainError("the download broke off") from None


def _require_data(path: Path, wanted: PublicFile) -> None:
    table = next(find_tables(path, wanted.name, LAYOUTS, DataOptions()), "it is empty")
    if not isinstance(table, Table):
        raise _TryAgainError(table.rstrip("."))
    if table.layout != wanted.layout or not len(table):
        raise _TryAgainError(f"it holds no rows of the layout {wanted.layout}")
    # Without a stated length, a download that broke off shows only by its last line.
    if table.cut_off or not path.read_bytes().endswith(b"\n"):
        raise _TryAgainError("its last line is cut off")


def _download(address: str, wanted: PublicFile, to: Path, seconds: float, show: Progress) -> None:
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            with to.open("wb") as file:
                for piece, size in _pieces(address, seconds):
                    file.write(piece)
                    require_size(wanted.name, file.tell())
                    show(wanted.name, file.tell(), size)
            return _require_data(to, wanted)
        except (_TryAgainError, requests.ReadTimeout) as error:
            if attempt == _ATTEMPTS:
                problem = (
                    str(error) if isinstance(error, _TryAgainError) else "the server is silent"
                )
                raise InputError(f"{problem}, in {_ATTEMPTS} tries") from None
        except requests.RequestException as error:
            # No connection at all means offline, and a user should hear that at once.
            if attempt == _ATTEMPTS or "Connection aborted" not in str(error):
                raise InputError("there is no connection") from None
        time.sleep(0.5 * attempt)
    return None


def _record(folder: Path, wanted: PublicFile, address: str, digest: str) -> None:
    path = folder / RECORD
    files = json.loads(path.read_text())["files"] if path.is_file() else {}
    files[wanted.name] = {
        "address": address,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": digest,
        "publisher": wanted.publisher,
        "licence": wanted.licence,
    }
    partial = folder / f".{RECORD}.partial"
    partial.write_text(json.dumps({"format_version": FORMAT_VERSION, "files": files}, indent=1))
    partial.replace(path)


def fetch(
    folder: Path, show: Progress, mirror: str | None = None, seconds: float = 30
) -> list[str]:
    """Download the files that `folder` lacks, and return their names. None is ever replaced."""
    base = (mirror or os.environ.get(MIRROR_VARIABLE) or _GITHUB).rstrip("/")
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".fetch.lock"):
        missing = [one for one in PUBLIC_FILES if not (folder / one.name).exists()]
        for number, wanted in enumerate(missing):
            address, partial = f"{base}/{wanted.path}", folder / f".{wanted.name}.partial"
            try:
                _download(address, wanted, partial, seconds, show)
                _record(folder, wanted, address, hash_file(partial))
                partial.replace(folder / wanted.name)
            except InputError as error:
                addresses = "".join(f"\n  {base}/{one.path}" for one in missing[number:])
                raise InputError(
                    f"{wanted.name} was not downloaded: {error}. Try again, or get these files "
                    f"another way and put them in {folder}:{addresses}"
                ) from None
            finally:
                partial.unlink(missing_ok=True)
    return [one.name for one in missing]
