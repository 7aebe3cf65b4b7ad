"""Tasks as JSON."""

import hashlib
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from globalvax.errors import InputError
from globalvax.version import MODEL_VERSION

FORMAT_VERSION = 1
Task = TypeVar("Task")

SITE_FIELDS = "SITE_FIELDS"
"""A task's class may list under this name the fields that cannot change its numbers."""


def _plain(task: Any) -> Any:
    return msgspec.to_builtins(task, enc_hook=lambda value: value.tolist())


def digest_of(task: Any) -> str:
    plain = _plain(task)
    for name in getattr(task, SITE_FIELDS, ()):
        del plain[name]
    return hashlib.sha256(msgspec.json.encode([MODEL_VERSION, plain])).hexdigest()[:16]


def encode_task(task: Any) -> bytes:
    return msgspec.json.encode({"format_version": FORMAT_VERSION, "task": _plain(task)})


def read_task(path: Path, kind: type[Task]) -> Task:
    try:
        plain = msgspec.json.decode(path.read_bytes())["task"]
        return msgspec.convert(plain, kind, dec_hook=lambda _, value: np.array(value))
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is not a task of this step and version ({error}). "
            "`globalvax run` writes it anew."
        ) from None
