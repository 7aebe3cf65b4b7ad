"""Who meets whom within a region."""

from dataclasses import dataclass

from globalvax.model.bounds import require_within


@dataclass(frozen=True)
class Mixing:
    """Agents live in mixing groups, such as households, and meet inside or outside them.

    `group_size` is the papers' G. `in_group` (gamma_G) is the chance that a meeting stays in the
    agent's mixing group. `sick_contacts` (gamma_M) scales an agent's weight while it has symptoms.
    """

    group_size: int
    in_group: float
    sick_contacts: float

    def __post_init__(self) -> None:
        require_within("group_size", self.group_size, 1)
        require_within("in_group", self.in_group, 0, 1)
        require_within("sick_contacts", self.sick_contacts, 0, 1)
