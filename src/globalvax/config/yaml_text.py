"""YAML as nested text, with the place that each key came from."""

import codecs
from pathlib import Path
from typing import Any

import yaml

from globalvax.errors import InputError

Key = tuple[str | int, ...]
Places = dict[Key, str]
_MOST_BYTES, _MOST_KEYS = 10_000_000, 200_000


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _as_text(node: yaml.Node, key: Key, source: str, lines: bool, places: Places) -> Any:
    def place(part: yaml.Node) -> str:
        return f"{source}, line {part.start_mark.line + 1}" if lines else source

    if len(key) > 20 or len(places) > _MOST_KEYS:
        raise InputError(f"{place(node)}: the settings nest or repeat without end. Spell them out.")
    places.setdefault(key, place(node))
    if isinstance(node, yaml.SequenceNode):
        return [
            _as_text(item, (*key, index), source, lines, places)
            for index, item in enumerate(node.value)
        ]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag.endswith(":null") else node.value
    merged: dict[str, Any] = {}
    mapping: dict[str, Any] = {}
    for name_node, value in node.value:
        name = str(name_node.value).strip()
        if name == "<<" and isinstance(value, yaml.MappingNode):
            merged = _as_text(value, key, source, lines, places)
            continue
        if name in mapping:
            raise InputError(f"{place(name_node)}: {name} is given twice. Keep one.")
        places[(*key, name)] = place(name_node)
        mapping[name] = _as_text(value, (*key, name), source, lines, places)
    return merged | mapping


def parse(text: str, source: str, places: Places, key: Key = (), lines: bool = True) -> Any:
    try:
        node = yaml.compose(text.replace("\u00a0", " ").expandtabs(4), yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        where = f"{source}, line {mark.line + 1}" if mark and lines else source
        raise InputError(
            f"{where}: this is not YAML ({problem}). Check the indentation, brackets and quotes."
        ) from None
    return None if node is None else _as_text(node, key, source, lines, places)


def read(path: Path, places: Places) -> dict[str, Any]:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is too large to be a settings file. Check the name.")
    content = parse(_decode(path.read_bytes()), str(path), places)
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines of `key: value`. `globalvax init` writes some.")
    return content or {}
