"""The days of the venue model.

Nobody infected today is infectious today. So a day is two passes: the infectious mark the rooms and
hours of their schedules, and then the susceptible add up the hazard along theirs.
"""

from typing import Any

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.compiling import inline, kernel, stage
from globalvax.engine.layout import Record, Records
from globalvax.engine.vectors.draws import below, draw, uniform
from globalvax.local.campaign import NEVER, protection_class
from globalvax.model.vaccines import stage_after

MEASURES = ("active", "cumulative", "hospital", "deaths")
HOURS, VISITS = 24, 2
_STOPS = VISITS + 2

KIND = np.dtype(
    [(name, "i8") for name in ("first_room", "rooms", "opens", "starts", "visit_hours", "youngest")]
    + [("is_open", "i8"), ("masked", "i8"), ("visits_below", "f8")],
    align=True,
)
"""One kind of venue on one day. `visits_below` is cumulative over the kinds."""
COURSE = np.dtype(
    [(name, "i8") for name in ("latent_days", "infection_days")]
    + [("hospital_after", "i8", (3,)), ("fatality", "f8", (3,))]
    + [("severe", "f8", (5,)), ("critical", "f8", (5,)), ("key", "u8")],
    align=True,
)
"""Arrays of three are for mild, severe and critical infections."""
STATE = np.dtype(
    [("first_dose", "i2"), ("infected", "i2"), ("product", "u1"), ("grade", "u1")], align=True
)
_stage_after, _protection_class = inline(stage_after), inline(protection_class)


@inline
def _class_on(day: int, state: Record, stages: Ints) -> Any:
    product = state.product
    step = _stage_after(day - state.first_dose, stages[product, 0], stages[product, 1])
    return _protection_class(product, step)


@inline
def _schedule(person: Record, kinds: Records, key: np.uint64, stops: Ints) -> int:
    """Fill `stops` with the day's kind, room and hours. A visit needs its hours to be free."""
    busy, count = np.int64(person.hours) * kinds[person.kind].is_open, 0
    if busy:
        stops[0, 0], stops[0, 1], stops[0, 2], count = person.kind, person.room, busy, 1
    for visit in range(VISITS):
        wish = uniform(draw(key, visit))
        if wish < kinds[len(kinds) - 1].visits_below:
            number = 0
            while wish >= kinds[number].visits_below:
                number += 1
            kind, bits = kinds[number], draw(key, VISITS + visit)
            hours = (1 << kind.visit_hours) - 1 << kind.opens + below(
                bits << np.uint64(40), kind.starts
            )
            if kind.is_open and person.age >= kind.youngest and not hours & busy:
                room = kind.first_room + below(bits, kind.rooms)
                stops[count, 0], stops[count, 1], stops[count, 2] = number, room, hours
                busy, count = busy | hours, count + 1
    stops[count, 0], stops[count, 1], stops[count, 2] = 0, person.home, ~busy & (1 << HOURS) - 1
    return count + 1


@inline
def _key_of(course: Record, agent: int, day: int) -> np.uint64:
    return draw(course.key, (agent << 16) + day + 1)


@inline
def _infect(
    course: Record, person: Record, state: Record, agent: int, day: int, risk: float
) -> None:
    """`risk` is the vaccine's factor on the chance of a severe or critical course."""
    chance = uniform(_key_of(course, agent, -1))
    critical, severe = course.critical[person.severity], course.severe[person.severity]
    state.infected = day
    state.grade = np.int64(chance < critical * risk) + (chance < critical * risk + severe * risk)


@stage
def _mark(
    course: Record,
    people: Records,
    states: Records,
    kinds: Records,
    stages: Ints,
    day: int,
    marked: Any,
    present: Any,
) -> None:
    """`present[room, hour, class]` counts the infectious, where `marked[room]` is today."""
    stops = np.empty((_STOPS, 3), np.int64)
    for agent in range(len(people)):
        state = states[agent]
        if not course.latent_days <= day - state.infected < course.hospital_after[state.grade]:
            continue
        own = _class_on(day, state, stages)
        for stop in range(_schedule(people[agent], kinds, _key_of(course, agent, day), stops)):
            room, hours = stops[stop, 1], stops[stop, 2]
            if marked[room] != day:
                marked[room], present[room] = day, 0
            for hour in range(HOURS):
                present[room, hour, own] += hours >> hour & 1


@stage
def _expose(
    course: Record,
    people: Records,
    states: Records,
    kinds: Records,
    stages: Ints,
    day: int,
    marked: Any,
    present: Any,
    hazards: Floats,
    risks: Floats,
) -> None:
    stops = np.empty((_STOPS, 3), np.int64)
    for agent in range(len(people)):
        state = states[agent]
        if state.infected != NEVER:
            continue
        own, hazard = _class_on(day, state, stages), 0.0
        key = _key_of(course, agent, day)
        for stop in range(_schedule(people[agent], kinds, key, stops)):
            kind, room, hours = stops[stop, 0], stops[stop, 1], stops[stop, 2]
            for other in range(present.shape[2] if marked[room] == day else 0):
                together = 0
                for hour in range(HOURS):
                    together += present[room, hour, other] * (hours >> hour & 1)
                hazard += together * hazards[kind, kinds[kind].masked, other, own]
        if hazard and uniform(draw(key, 2 * VISITS)) < -np.expm1(-hazard):
            _infect(course, people[agent], state, agent, day, risks[own])


@stage
def _count(course: Record, states: Records, day: int, counts: Ints) -> None:
    for agent in range(len(states)):
        state = states[agent]
        if state.infected != NEVER:
            active = day - state.infected < course.infection_days
            counts[0] += active
            counts[1] += 1
            if state.grade:
                counts[2] += active and day - state.infected >= course.hospital_after[state.grade]
                fate = uniform(draw(_key_of(course, agent, -1), 0))
                counts[3] += not active and fate < course.fatality[state.grade]


@kernel
def run_days(
    courses: Records,
    people: Records,
    states: Records,
    calendar: Records,
    stages: Ints,
    hazards: Floats,
    risks: Floats,
    first_infected: Ints,
    rooms: int,
) -> Ints:
    """`MEASURES` as each day begins, and after the last.

    `hazards` is an hour's, by kind, masks, and the classes of the infectious and the susceptible.
    `risks` is by class: the factor on the chance of a severe or critical infection.
    """
    course, counts = courses[0], np.zeros((len(calendar) + 1, len(MEASURES)), np.int64)
    marked, present = np.full(rooms, -1, np.int16), np.empty((rooms, HOURS, len(risks)), np.uint16)
    for agent in first_infected:
        _infect(course, people[agent], states[agent], agent, 0, 1.0)
    _count(course, states, 0, counts[0])
    for day in range(len(calendar)):
        _mark(course, people, states, calendar[day], stages, day, marked, present)
        _expose(course, people, states, calendar[day], stages, day, marked, present, hazards, risks)
        _count(course, states, day + 1, counts[day + 1])
    return counts
