"""Fetch a snapshot, with its progress on the screen."""

from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TextColumn

from globalvax.data.fetching import fetch
from globalvax.data.public_files import ARCHIVE


def download_snapshot(
    folder: Path, mirror: str | None = None, seconds: float = 30, source: str = ARCHIVE
) -> list[str]:
    columns = TextColumn("{task.description}"), BarColumn(), DownloadColumn()
    bars = Progress(*columns, console=Console(stderr=True))
    rows: dict[str, TaskID] = {}

    def show(name: str, done: int, size: int | None) -> None:
        if name not in rows:
            bars.start()
            rows[name] = bars.add_task(name)
        bars.update(rows[name], completed=done, total=size)

    try:
        return fetch(folder, show, mirror, seconds, source)
    finally:
        if rows:
            bars.stop()
