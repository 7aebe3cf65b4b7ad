"""Download the public files of a snapshot unchanged, and reject any that arrive truncated."""

import csv
import gzip
import json
import os
import time
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import requests
import urllib3
from filelock import FileLock

from globalvax.data.burden.excess import read_excess
from globalvax.data.folder import LAYOUTS
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import builtin_regions
from globalvax.data.options import DataOptions
from globalvax.data.public_files import (
    ARCHIVE,
    BURDEN,
    FLUSIGHT,
    PATHOGENS,
    SOURCES,
    US_MEASLES,
    US_PLACES,
    PublicFile,
)
from globalvax.data.publishers.us_counties import county_regions
from globalvax.data.reading.files import BURDEN_FOLDER, RECORD, hash_file
from globalvax.data.reading.finding import find_tables
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.data.reading.unpacking import require_size
from globalvax.model.errors import InputError

FORMAT_VERSION = 1
MIRROR_VARIABLE = "GLOBALVAX_DATA_URL"
_ATTEMPTS, _PAUSE_SECONDS = 3, 0.5  # Each retry waits this much longer than the one before.
_CONNECT_SECONDS = 5
_LOCK, _REGIONS = ".fetch.lock", "regions.csv"
_CHUNK_BYTES = 1 << 16
_TAIL_BYTES = 1 << 18  # This is enough for the last two rows, even with a column for each day.

Progress = Callable[[str, int, int | None], None]
"""A callback that receives a file's name, the bytes so far, and the total size if it is known."""


class _TryAgainError(Exception):
    """The server was reached but the download failed, so a retry may succeed."""


def _request(addresses: list[str], seconds: float) -> tuple[str, requests.Response]:
    """Return the first address that serves the file, and its response with the body unread."""
    for address in addresses:
        try:
            response = requests.get(
                address,
                headers={"Accept-Encoding": "gzip"},
                stream=True,
                timeout=(_CONNECT_SECONDS, seconds),
            )
        except requests.ReadTimeout:
            raise _TryAgainError("the server is silent") from None
        except requests.exceptions.SSLError:
            raise InputError("the server's certificate or encryption was not accepted") from None
        except requests.RequestException as error:
            if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
                raise _TryAgainError("the server hung up") from None
            # No connection at all means offline, and a user should hear that at once.
            raise InputError("there is no connection") from None
        if response.status_code == requests.codes.ok:
            return address, response
        response.close()
        if response.status_code != requests.codes.not_found:
            break
    problem = f"the server answered {response.status_code} {response.reason}"
    is_transient = response.status_code in (408, 429) or response.status_code >= 500
    raise _TryAgainError(problem) if is_transient else InputError(problem)


def _receive(response: requests.Response, name: str, to: Path, show: Progress) -> bool:
    """Write the response's body to the path `to`, and return whether it is proven complete.

    The proof is a stated length, the final chunk of a chunked transfer, or gzip's checksum.
    """
    is_gzip = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
    size = response.raw.length_remaining
    # Unpacked here, because urllib3 takes a gzip stream that stops short for a whole one.
    body = gzip.GzipFile(fileobj=response.raw) if is_gzip else response.raw
    try:
        with response, to.open("wb") as file:
            while piece := body.read(_CHUNK_BYTES):
                file.write(piece)
                require_size(name, file.tell())
                show(name, file.tell(), None if is_gzip else size)
    except (urllib3.exceptions.HTTPError, EOFError, gzip.BadGzipFile, zlib.error):
        raise _TryAgainError("the download broke off") from None
    return is_gzip or size is not None or bool(response.raw.chunked)


def _unterminated_rows(path: Path) -> tuple[list[str], list[str]] | None:
    """Return the cells of a file's last two rows, or None if a line break ends the file."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        tail = file.read().decode(errors="replace")
    if tail.endswith(("\n", "\r")):
        return None
    before, last = (next(csv.reader([line]), []) for line in ["", *tail.splitlines()][-2:])
    return before, last


def _last_total_is_short(table: Table) -> bool:
    """Return whether the file's last cumulative count has fewer digits than the day before's."""
    if table.day_columns:
        totals = table.cells[-1, table.day_columns]
    elif table.layout == "nyt-states":
        states = table.texts("province")
        totals = table.texts("deaths")[states == states[-1]]
    else:
        return False
    return len(totals) > 1 and len(totals[-1]) < len(totals[-2])


def _last_day_is_short(table: Table) -> bool:
    """Return whether the New York Times's file has fewer states on its last day than before.

    That file is sorted by date, and a state that appears once appears on every later day.
    """
    if table.layout != "nyt-states":
        return False
    dates = table.texts("date")
    earlier = dates[dates != dates[-1]]
    return bool(len(earlier) and (dates == dates[-1]).sum() < (earlier == earlier[-1]).sum())


def _table_in(path: Path, wanted: PublicFile) -> Table:
    """Return the download's table. Raise `_TryAgainError` if it has none of the expected layout."""
    layouts, name = LAYOUTS, wanted.layout
    if not isinstance(name, str):
        layouts = [Layout("the publisher's table", {title: title for title in name})]
        name = layouts[0].name
    try:
        found = list(find_tables(path, wanted.name, layouts, DataOptions()))
    except InputError as error:  # A row that lacks cells, or a broken archive.
        rows = None if zipfile.is_zipfile(path) else _unterminated_rows(path)
        is_cut = rows and len(rows[1]) < len(rows[0])
        raise _TryAgainError(
            "its last line is cut off" if is_cut else str(error).rstrip(".")
        ) from None
    tables = (one for one in found if isinstance(one, Table))
    table = next(tables, found[-1] if found else "it is empty")
    if not isinstance(table, Table):
        raise _TryAgainError(table.rstrip("."))
    if table.layout != name or not len(table):
        raise _TryAgainError(f"it holds no rows of {name}")
    return table


def _require_complete(path: Path, wanted: PublicFile, proven: bool) -> None:
    """Raise `_TryAgainError` unless the download is a complete table of the expected layout.

    Even a transfer that is `proven` complete may hold an error page or a truncated copy.
    """
    table = _table_in(path, wanted)
    if wanted in BURDEN.values():  # An optional file must not make a later run fail.
        list(read_excess(table, Places(builtin_regions())))
    if zipfile.is_zipfile(path):  # Its checksums have proved it whole.
        return
    rows = _unterminated_rows(path)
    is_short = rows and (len(rows[1]) < len(rows[0]) or _last_total_is_short(table))
    if is_short or (rows and wanted.final_newline and not proven):
        raise _TryAgainError("its last line is cut off")
    if (rows or not proven) and _last_day_is_short(table):
        raise _TryAgainError("its last day is cut off")


def _download(
    wanted: PublicFile, mirror: str | None, to: Path, seconds: float, show: Progress
) -> str:
    """Download a file to the path `to`, with retries, and return the address that served it."""

    def receive() -> tuple[str, bool]:
        address, response = _request(wanted.addresses(mirror), seconds)
        return address, _receive(response, wanted.name, to, show)

    attempts = 1 if wanted in BURDEN.values() else _ATTEMPTS  # Optional files get no retry.
    for attempt in range(attempts):
        time.sleep(_PAUSE_SECONDS * attempt)
        try:
            address, proven = receive()
            if not proven:
                # A cut between two rows leaves no trace, but is unlikely to fall there twice.
                first = hash_file(to)
                address, proven = receive()
                if not proven and hash_file(to) != first:
                    raise _TryAgainError("it came with no length, and differently each time")
            _require_complete(to, wanted, proven)
            return address
        except _TryAgainError as error:
            problem = error
    raise InputError(f"{problem}, in {attempts} tries" if attempts > 1 else str(problem))


def _record(folder: Path, wanted: PublicFile, address: str, digest: str) -> None:
    """Add a downloaded file's address, date, hash and licence to the snapshot's record."""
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


def other_sources_in(folder: Path, source: str) -> list[str]:
    """Return the names of the files in `folder` that belong only to sources other than `source`."""
    others = {one for files in SOURCES.values() for one in files} - {*SOURCES[source]}
    return sorted(one.name for one in others if (folder / one.name).exists())


def _require_one_pathogen(folder: Path, source: str) -> None:
    """Refuse a folder that has another pathogen's files, whose cases a run would take for its own.

    FluSight's file can lie beside any other, because it alone gives admissions.
    """
    for pathogen, sources in PATHOGENS.items():
        if source not in sources and FLUSIGHT not in (source, *sources):
            for other in (one for name in sources for one in SOURCES[name][:1]):
                if _is_in(folder, other):
                    raise InputError(
                        f"{folder} has {other.name}, which counts {pathogen}. A run could not tell "
                        f"it from the source {source}. Fetch into a new folder."
                    )


def _is_in(folder: Path, wanted: PublicFile) -> bool:
    names = filter(None, (wanted.name, wanted.also_named))
    return any(
        (folder / name).exists() or (folder / BURDEN_FOLDER / name).exists() for name in names
    )


def _get(
    folder: Path, wanted: PublicFile, mirror: str | None, seconds: float, show: Progress
) -> None:
    """Download under a temporary name, so that a failure leaves no partial file in `folder`."""
    partial = folder / f".{wanted.name}.partial"
    try:
        address = _download(wanted, mirror, partial, seconds, show)
        _record(folder, wanted, address, hash_file(partial))
        partial.replace(folder / wanted.name)
    finally:
        partial.unlink(missing_ok=True)


def _add_counties(folder: Path) -> list[str]:
    """Write the table of US counties, unless the folder has its own, and return its name if new."""
    if (folder / _REGIONS).exists():
        return []
    partial = folder / f".{_REGIONS}.partial"
    partial.write_text(county_regions(folder / US_MEASLES.name, folder / US_PLACES.name), "utf-8")
    _record(folder, replace(US_PLACES, saved_as=_REGIONS), US_PLACES.name, hash_file(partial))
    partial.replace(folder / _REGIONS)
    return [_REGIONS]


def fetch(
    folder: Path,
    show: Progress,
    mirror: str | None = None,
    seconds: float = 30,
    source: str = ARCHIVE,
) -> list[str]:
    """Download the files that `folder` lacks, and return their names. No file is replaced.

    Args:
        folder: The snapshot's folder, which is created if necessary.
        show: The callback that displays progress.
        mirror: A base URL to use instead of the publishers' hosts.
        seconds: How long to wait for a server that sends nothing.
        source: The set of files to download, as a key of `SOURCES`.
    """
    mirror = mirror or os.environ.get(MIRROR_VARIABLE)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / _LOCK):
        _require_one_pathogen(folder, source)
        missing = [one for one in SOURCES[source] if not _is_in(folder, one)]
        for number, wanted in enumerate(missing):
            try:
                _get(folder, wanted, mirror, seconds, show)
            except InputError as error:
                addresses = "".join(f"\n  {one.addresses(mirror)[0]}" for one in missing[number:])
                raise InputError(
                    f"{wanted.name} was not downloaded: {error}. Try again, or get these files "
                    f"another way and put them in {folder}:{addresses}"
                ) from None
        made = _add_counties(folder) if US_PLACES in SOURCES[source] else []
    return [one.name for one in missing] + made


def fetch_burden(
    folder: Path, show: Progress, mirror: str | None = None, seconds: float = 30
) -> tuple[list[str], list[str]]:
    """Download the optional files of excess deaths, with the same arguments as `fetch`.

    Return the names of the files downloaded, and a warning for each file that failed.
    """
    mirror, names, warnings = mirror or os.environ.get(MIRROR_VARIABLE), [], []
    with FileLock(folder / _LOCK):
        for places, wanted in BURDEN.items():
            if _is_in(folder, wanted):
                continue
            try:
                _get(folder, wanted, mirror, min(seconds, _CONNECT_SECONDS), show)
                names.append(wanted.name)
            except InputError as error:
                warnings.append(
                    f"{wanted.name} was not downloaded: {error}. Unless another file gives the "
                    f"excess deaths of {places}, built-in priors are used for them. Try again, or "
                    f"get it by hand and put it in {folder}:\n  {wanted.address}"
                )
    return names, warnings
