"""From presets, files and overrides to validated settings, or to one message."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from globalvax.bundled import PRESETS, preset_names
from globalvax.config import yaml_text
from globalvax.config.settings import Settings
from globalvax.config.yaml_text import Key, Places
from globalvax.errors import InputError

_MOST_MISTAKES = 20


def find_settings_file(name: str | Path) -> Path:
    if str(name) in preset_names():
        return PRESETS / f"{name}.yaml"
    if not Path(name).is_file():
        raise InputError(
            f"{name} is neither a preset nor a file. "
            f"Give one of {', '.join(preset_names())}, or the path of a YAML file."
        )
    return Path(name)


def merge(settings: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for dotted, value in changes.items():
        name, _, rest = dotted.partition(".")
        if rest:
            value = {rest: value}
        if isinstance(value, Mapping):
            if not isinstance(settings.get(name), dict):
                settings[name] = {}
            merge(settings[name], value)
        elif value is None:  # An empty value asks for the default.
            settings.pop(name, None)
        else:
            settings[name] = value


def all_fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every setting under its dotted key, sections before their contents."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        inner = get_args(field.annotation)
        for kind in (field.annotation, *inner, *(part for one in inner for part in get_args(one))):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from all_fields(kind, f"{prefix}{name}.")


def _shortened(text: str, most: int) -> str:
    """Without its middle, since a message starts with the place and ends with the cure."""
    return text if len(text) <= most else f"{text[: most // 2]}...{text[-most // 2 :]}"


def _explain(error: Mapping[str, Any], places: Places) -> str:
    key: Key = error["loc"]
    dotted = ".".join(map(str, key))
    known = [key[:length] for length in range(len(key), 0, -1) if key[:length] in places]
    place = places[known[0]] if known else "settings"
    if error["type"] == "extra_forbidden":
        keys = [name for name, _ in all_fields(Settings)]
        elsewhere = [name for name in keys if name.endswith(f".{key[-1]}")]
        close = elsewhere or difflib.get_close_matches(dotted.lower()[:200], keys, 1)
        cure = f"Did you mean {close[0]}?" if close else "docs/settings.md lists them all."
        return f"{place}: {dotted} is not a setting. {cure}"
    problem = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "model_type":
        problem = "it should hold keys of its own, which docs/settings.md lists"
    given = "" if error["type"] in ("value_error", "missing") else f" is {error['input']!r}"
    return f"{place}: {dotted}{given}: {problem}." if key else f"Settings: {problem}."


def load_settings(
    files: Sequence[str | Path] = ("demo",),
    assignments: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
) -> Settings:
    """Later sources win: presets or files, then `KEY=VALUE` texts, then ready values."""
    settings: dict[str, Any] = {}
    places: Places = {}
    stem = "run"
    for name in files:
        path, own_places = find_settings_file(name), Places()
        stem = path.stem
        merge(settings, yaml_text.read(path, own_places))
        places |= own_places
    for assignment in assignments:
        dotted, equals, text = (part.strip() for part in assignment.partition("="))
        source = f"--set {_shortened(assignment, 80)}"
        if not equals or not dotted:
            raise InputError(f"{source}: write KEY=VALUE, like projection.days=30.")
        key, own_places = tuple(dotted.split(".")), Places()
        if len(key) > yaml_text.MOST_DEPTH:
            raise yaml_text.too_deep(source)
        merge(settings, {dotted: yaml_text.parse(text, source, own_places, key, lines=False)})
        places |= own_places | {key[:length]: source for length in range(1, len(key) + 1)}
    merge(settings, overrides or {})
    ending = f"-{study}" if (study := settings.get("study")) in ("backtest", "hindsight") else ""
    settings.setdefault("out", f"results/{stem}{ending}")
    try:
        return Settings.model_validate(settings)
    except ValidationError as error:
        mistakes = error.errors()
        lines = [_shortened(_explain(one, places), 600) for one in mistakes[:_MOST_MISTAKES]]
        if len(mistakes) > len(lines):
            lines.append(f"{len(mistakes) - len(lines):,} more mistakes follow.")
        raise InputError("\n".join(lines)) from None
