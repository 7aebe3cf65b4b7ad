"""Write a study's inputs and manifest into its output folder, before Snakemake builds the graph.

Snakemake reruns every job below one that reruns. So inputs are not made by a rule. They are
written here, each only if its content has changed, and the regions whose data did not change are
left alone.
"""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from globalvax.config import Settings
from globalvax.errors import InputError
from globalvax.prepare.studies import prepare_study
from globalvax.store import runs
from globalvax.store.atomic import write_atomically
from globalvax.store.hdf5 import is_whole
from globalvax.store.manifest import MANIFEST, Manifest
from globalvax.store.values import file_content, without_header

_OUTPUTS = ("results", "backtest", "grid/block-*", "calibration/*/chunk-*", "calibration/*/fit")
_OUTPUTS += ("allocation/plan", "allocation/responses/*", "forecasts/*-*-*", "strategies/survey")
_OUTPUTS += ("projection/baseline-forecast", "projection/scenarios", "strategies/*/chunk-*")


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _link_cache(out: Path, cache: Path) -> None:
    """Steps reach the cache by a short relative path, whatever its own name holds."""
    try:
        cache.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The cache {cache} cannot be made ({error.strerror}). Set cache to a writable folder."
        ) from None
    link = out / "work" / "cache"
    if not link.is_symlink() or link.readlink() != cache:
        link.unlink(missing_ok=True)
        link.symlink_to(cache)


def _token(out: Path, token_file: Path) -> str:
    """A token that changes whenever Snakemake comes to `out` from another working directory.

    Snakemake records checksums in that directory, where they go stale if `out` is then run from
    another. An input that holds the token cannot match such a record.
    """
    if not (token := _read(token_file)) or token != _read(out / "work/token"):
        token = uuid.uuid4().hex.encode()
        for path in (out / "work/token", token_file):
            write_atomically(path, token)
    return token.decode()


def _touch_stamps(out: Path, manifest: Manifest, token: str) -> None:
    """Make a rule's stamp newer than its outputs if its settings or its code have changed.

    With records of the outputs, Snakemake finds the stamp's checksum unchanged, and goes by
    `params`. Without them it could not see such a change, and now goes by the stamp's time.
    """
    before = {}
    with suppress(OSError, ValueError, TypeError, KeyError):
        before = Manifest.read(out).params()
    for rule, params in manifest.params().items():
        if not (stamp := out / "work/stamps" / rule).exists() or params != before.get(rule):
            write_atomically(stamp, token.encode())


def _discard_damaged(out: Path) -> None:
    """Snakemake takes any output that exists for whole."""
    for pattern in _OUTPUTS:
        for path in out.glob(f"{pattern}.h[5]"):  # With a wildcard, broken links are found too.
            if not is_whole(path):
                path.unlink()


def prepare_folder(settings: Settings, token_file: Path) -> Manifest:
    """The caller holds the folder's lock. `token_file` lies among Snakemake's records of it."""
    out, cache = settings.out_folder, settings.cache_folder
    os.environ["GLOBALVAX_CACHE"] = str(cache)
    work = prepare_study(settings, out / "work")
    _link_cache(out, cache)
    runs.keep_changed_files(out)
    _discard_damaged(out)
    token = _token(out, token_file)
    for name, value in work.inputs.items():
        path, is_file = out / "inputs" / name, isinstance(value, bytes)
        new, old = value if is_file else file_content(value, token=token), _read(path)
        if (new != old) if is_file else (without_header(new) != without_header(old)):
            write_atomically(path, new, durable=False)
    write_atomically(out / "work/settings.jsonl", file_content(settings.as_plain()))
    _touch_stamps(out, work.manifest, token)
    write_atomically(out / MANIFEST, work.manifest.encode())
    return work.manifest
