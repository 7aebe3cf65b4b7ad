"""Write the arguments that made a region as JSON, and read them back."""

import json
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

import msgspec

from globalvax.model.demography import Demography
from globalvax.model.mixing import Mixing
from globalvax.model.pathogen import Disease
from globalvax.model.vaccines import Vaccine
from globalvax.simulate.agents.state.schema import as_in_code, as_stored


def _plain(value: Any) -> Any:
    """Convert a dataclass or a NumPy value to something that JSON can hold."""
    if is_dataclass(value):
        return as_stored({field.name: getattr(value, field.name) for field in fields(value)})
    return value.tolist()


def describe(region: object) -> bytes:
    """Return a region's dataclass fields as JSON, under their stored names."""
    return json.dumps(region, default=_plain).encode()


@lru_cache(maxsize=512)
def _demography(text: bytes) -> Demography:
    """Return one object for each description, so that the tables made from it are made once."""
    return Demography(**as_in_code(msgspec.json.decode(text)))


def read_description(text: bytes) -> dict[str, Any]:
    """Return the fields that `describe` wrote, under their names in the code."""
    parts = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
    demography = _demography(bytes(parts.pop("demography")))
    facts: dict[str, Any] = json.loads(msgspec.json.encode(parts), object_hook=as_in_code)
    return facts | {
        "demography": demography,
        "disease": Disease(**facts["disease"]),
        "mixing": Mixing(**facts["mixing"]),
        "vaccines": tuple(Vaccine(**vaccine) for vaccine in facts["vaccines"]),
        "priority": facts["priority"] and tuple(facts["priority"]),
    }
