"""A campaign, from inside a kernel."""

from typing import Any

from globalvax.arrays import Ints
from globalvax.compiling import inline


@inline
def protection_class(day: int, first_day: int, product: int, stages: Ints) -> Any:
    """An index of `Campaign.risks`."""
    since = day - first_day
    if since < stages[product, 0]:
        return 0
    return 1 + 2 * product + (since >= stages[product, 1])
