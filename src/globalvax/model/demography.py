"""The age bands, and the demographic groups that differ in susceptibility and fatality."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from globalvax.arrays import Floats
from globalvax.errors import InputError
from globalvax.model.bounds import require_within

AGES = {"child": 0, "adult": 20, "senior": 60}
"""Each age band, with its first year of age."""
SENIOR = list(AGES).index("senior")
DECADES = tuple(range(0, 90, 10))
"""The first years of the ten-year bands. The last band is open."""
PLACES = ("home", "work", "school", "other")
"""Where contacts happen."""
SEXES = ("female", "male")
GROUP_SHAPE = (len(SEXES), len(AGES), 2)
"""Demographic groups are by sex, age band and race (majority, minority)."""
AGE_OF_GROUP = np.indices(GROUP_SHAPE)[1].ravel()
"""The age band of each group, when groups are numbered in one row."""


@dataclass(frozen=True, eq=False)
class Demography:
    """Each group's share of people, relative susceptibility and deaths per case."""

    shares: Floats
    susceptibility: Floats
    fatality: Floats

    def __post_init__(self) -> None:
        for name, high in (("shares", 1.0), ("susceptibility", math.inf), ("fatality", 1.0)):
            values = np.array(getattr(self, name), dtype=np.float64)
            if values.shape != GROUP_SHAPE:
                raise InputError(f"{name} has shape {values.shape}; it must have {GROUP_SHAPE}.")
            require_within(f"the lowest of {name}", values.min(), 0, high)
            require_within(f"the highest of {name}", values.max(), 0, high)
            object.__setattr__(self, name, values)
        require_within("the sum of shares", self.shares.sum(), 0.999, 1.001)

    @classmethod
    def default(cls) -> Self:
        """That of Li and Huang (2022), which has no minority."""

        def by_race(values: list[list[float]], minority_factor: float) -> Floats:
            return np.stack([values, np.multiply(values, minority_factor)], axis=-1)

        return cls(
            by_race([[0.12, 0.26, 0.12], [0.13, 0.265, 0.105]], 0.0),
            by_race([[0.476, 0.976, 1.0], [0.5236, 1.0736, 1.1]], 1.2),
            by_race([[0.00018, 0.00327, 0.10143], [0.00025, 0.00723, 0.12524]], 1.9),
        )

    @property
    def mean_susceptibility(self) -> float:
        return float((self.shares * self.susceptibility).sum())
