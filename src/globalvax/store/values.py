"""Plain values, such as dataclasses of arrays, as JSON. This is how a step gets its arguments."""

import hashlib
import uuid
from typing import Any, TypeVar

import msgspec
import numpy as np

Value = TypeVar("Value")
FORMAT_VERSION = 2


def _plain(value: Any) -> Any:
    """Nothing shows whether a function still does what it did, so it is new every time."""
    return uuid.uuid4().hex if callable(value) else value.tolist()


def encode(value: Any) -> bytes:
    return msgspec.json.encode(value, enc_hook=_plain)


def decode(text: bytes | str, kind: type[Value]) -> Value:
    return msgspec.json.decode(text, type=kind, dec_hook=lambda _, listed: np.array(listed))


def digest_of(*values: Any) -> str:
    return hashlib.sha256(encode(values)).hexdigest()[:16]


def file_content(value: Any) -> bytes:
    """Two lines of JSON: a header with the format version, and the value."""
    return encode({"format_version": FORMAT_VERSION}) + b"\n" + encode(value)
