"""The outcomes of a projection. One that is listed here is recorded, stored and reported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from globalvax.arrays import Floats
from globalvax.observe.delays import delayed_rows, gamma_delay, still_to_come

Event = Literal["infections", "onsets", "cases", "deaths", "courses"]
"""What a projection simulates. An onset is the start of symptoms, and a case a reported onset."""


@dataclass(frozen=True)
class Outcome:
    """A daily count: each `source` event leads to one with `probability`, after a gamma delay."""

    name: str
    meaning: str
    source: Event
    probability: float = 1.0
    mean_delay_days: float = 0.0
    units: str = "people"

    def __post_init__(self) -> None:
        if self.mean_delay_days and self.source not in ("onsets", "cases"):
            raise ValueError(
                f"{self.name}: give the delay from onsets or cases, whose past is kept"
            )

    def count(self, events: Mapping[Event, Floats], past: Mapping[Event, Floats]) -> Floats:
        """From one region's daily `events`, days last, and those of its fitted `past`."""
        daily = events[self.source]
        if self.mean_delay_days:
            delay, days = gamma_delay(self.mean_delay_days), daily.shape[-1]
            daily = delayed_rows(daily, delay) + still_to_come(past[self.source], delay, days)
        return self.probability * daily


OUTCOMES = (
    Outcome("cases", "New cases", "cases"),
    Outcome("deaths", "New deaths; under tracking, those expected of the agents' cases", "deaths"),
)
"""What vaccine averts. Stored runs have each under its name, so only ever add to these."""

COURSES = Outcome(
    "courses",
    "Courses given; fewer than planned where nobody was eligible",
    "courses",
    units="courses",
)
RECORDED = (*OUTCOMES, COURSES)
